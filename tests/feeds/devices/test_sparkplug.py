"""Sparkplug B, from its bytes to the published rating."""

import asyncio

import aiomqtt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.base.quantities import RefusedError
from rtrating.base.time import timestamp
from rtrating.feeds.devices.sparkplug.device import SparkplugDevice
from rtrating.feeds.devices.sparkplug.payloads import decode, flattened, rebirth_request, signed
from rtrating.feeds.messages import MOST_BYTES
from rtrating.feeds.points import Point
from simulators import sparkplug as edge
from simulators.sparkplug import FLOAT, INT16, INT32, TEMPLATE, EdgeNode, metric, payload
from tests.feeds.devices.wired import CURRENT, Wired
from tests.fleets import facility, write_fleet
from tests.manual import toml_blocks
from tests.servers import LOOPBACK
from tests.service.daemons import NOON, connected, driven, until

(EXAMPLE,) = toml_blocks("feeds/sparkplug.md")
DEVICE = SparkplugDevice(protocol="sparkplug")
PATIENT = SparkplugDevice(protocol="sparkplug", reorder_seconds=2)
KINDS = ["NBIRTH", "NDATA", "NDEATH", "DBIRTH", "DDATA", "DDEATH", "NCMD"]
TYPED = st.one_of(
    *(st.tuples(st.just(1 + i), st.integers(-(h := 2 ** (8 * 2**i - 1)), h - 1)) for i in range(4)),
    *(st.tuples(st.just(5 + i), st.integers(0, 2 ** (8 * 2**i) - 1)) for i in range(4)),
    st.tuples(st.just(FLOAT), st.floats(width=32, allow_nan=False)),
    st.tuples(st.just(edge.DOUBLE), st.floats(allow_nan=False)),
    st.tuples(st.just(edge.STRING), st.text()),
)


class Host(Wired):
    """The metric `amps` of the device `g/n/d`."""

    def __init__(self, fleet, field="amps", device=DEVICE):
        super().__init__(fleet, address="g/n/d", field=field)
        (self.node,), self.seq = device.nodes([self.channel]).values(), 0

    def send(self, kind, *metrics, device="d"):
        data = payload(self.now, self.seq, *metrics)
        self.node.take(kind, device if kind[0] == "D" else "", data, self.now)
        self.seq = (self.seq + 1) % 256

    def deliver(self, *seqs):
        """A report of 1,000 A plus `seq` for each `seq`, all measured at one time."""
        for seq in seqs:
            self.seq = seq
            self.report(1000 + seq)
        return self

    def born(self, *metrics):
        self.seq = 0
        self.send("NBIRTH", metric("bdSeq", edge.INT64, 3))
        self.send("DBIRTH", *metrics or [metric("amps", INT16, 500, alias=0)])
        return self

    def report(self, value, **details):
        self.send("DDATA", metric(None, INT16, value, **{"alias": 0} | details))
        return self

    def wait(self, seconds, heard=True):
        for _ in range(0, seconds, 50):
            self.now += 50
            if heard:
                self.send("NDATA")
            self.node.renew(self.now)
        return self

    def asks(self):
        return self.node.claim_rebirth(self.now)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return load_fleet(write_fleet(tmp_path_factory.mktemp("fleet")))


@pytest.fixture
def host(fleet):
    return Host(fleet).born()


@given(TYPED, st.text(min_size=1), st.none() | st.integers(0, 2**64 - 1), st.integers(0, 500))
def test_what_another_encoder_wrote_is_read_back(typed, name, alias, quality):
    sent = metric(name, *typed, alias=alias, at=NOON + 0.5, quality=quality)
    time, seq, (read,) = decode(payload(NOON, 0, sent))
    assert (time, seq, read.time) == (NOON, 0, NOON + 0.5)
    assert (read.name, read.alias, read.quality) == (name, alias, quality)
    assert (read.datatype, signed(read.value, read.datatype)) == typed


def test_a_message_made_with_the_tahu_schema():
    time, seq, metrics = decode(
        bytes.fromhex(
            "0880ecb5a98a3112120a01611000188ce8b5a98a31200250ffff0312330a01622009280142034201784a"
            "200a07656e67556e69740a075175616c6974791205080c4201411205080318f403650000204012070a01"
            "63200a3801121b0a01642013920113120e0a0165200a699a9999999999b9bf2201541807"
        )
    )
    a, b, c, _, e = flattened(metrics, {})
    assert (time, seq) == (NOON, 7)
    assert (a.alias, a.time, signed(a.value, a.datatype)) == (0, NOON - 0.5, -1)
    assert (b.value, b.quality, b.is_historical, c.is_null) == (2.5, 500, True, True)
    assert (e.name, e.value) == ("d/e", -0.1)


@pytest.mark.parametrize(
    ("datatype", "sent"), [(INT16, 2**16 - 1), (INT16, 2**32 - 1), (INT32, 2**32 - 1), (1, 255)]
)
def test_minus_one_however_its_sign_was_extended(fleet, datatype, sent):
    host = Host(fleet).born(metric("amps", datatype, 5, alias=0))
    assert host.report(sent).channel.value == -1


def test_the_request_is_the_rebirth_metric_alone():
    assert rebirth_request(NOON) == payload(
        NOON, None, metric("Node Control/Rebirth", edge.BOOLEAN, True, at=NOON)
    )


def test_a_message_past_a_limit_is_refused():
    nested = metric("a", FLOAT, 1)
    for _ in range(2000):
        nested = metric("a", TEMPLATE, [nested])
    for data in (payload(NOON, 0, nested), bytes(MOST_BYTES + 1)):
        with pytest.raises(RefusedError, match=r"too deep|limit"):
            decode(data)


@given(
    st.lists(st.tuples(st.sampled_from(KINDS), TYPED, st.integers(0, 50), st.binary(max_size=2)))
)
def test_no_damaged_message_raises_or_poisons_a_reading(fleet, messages):
    host = Host(fleet, device=PATIENT if len(messages) % 2 else DEVICE).born()
    for seq, (kind, typed, place, noise) in enumerate(messages, 2):
        data = payload(NOON, seq, metric("amps", *typed, alias=0, at=NOON, quality=192))
        damaged = data[:place] + noise + data[place + len(noise) :]
        host.node.take(kind, "d" if kind[0] == "D" else "", damaged, NOON)
        assert 0 <= (host.current or 0) <= 100_000


def test_a_new_birth_replaces_the_aliases(host):
    host.born(metric("volts", INT16, 230, alias=0), metric("amps", INT16, 400, alias=1))
    assert host.report(231).current == 400
    assert host.report(410, alias=1).current == 410


@pytest.mark.parametrize("name", ["amps", None])
def test_a_member_of_a_template(fleet, name):
    host = Host(fleet, "bay/amps")
    host.born(metric("bay", TEMPLATE, [metric("amps", INT16, 5, alias=1)], alias=0))
    change = [metric(name, INT16, -7, alias=1)]
    host.send("DDATA", metric(None, TEMPLATE, change, alias=0))
    assert (host.current, host.asks()) == (7, False)
    host.send("DDATA", metric(None, TEMPLATE, change, alias=0, quality=0))
    assert host.current is None


def test_a_steady_value_stays_fresh_however_long_ago_it_changed(fleet):
    host = Host(fleet).born(metric("amps", INT16, 500, at=NOON - 86_400))
    assert (host.wait(3600).current, host.node.fault, host.asks()) == (500, None, False)


def test_a_silent_node_is_asked_for_a_birth_and_goes_stale(host):
    assert (host.wait(300, heard=False).current, host.asks()) == (500, False)
    assert (host.wait(350, heard=False).current, host.asks()) == (None, True)
    assert "silent" in host.node.fault
    assert (host.wait(50).current, host.node.fault) == (500, None)


def test_the_sequence_wraps_and_counts_other_devices_but_not_commands(host):
    for _ in range(300):
        host.send("DDATA", metric(None, INT16, 9, alias=0), device="other")
        host.node.take("NCMD", "", rebirth_request(NOON), NOON)
    assert (host.current, host.asks()) == (500, False)


@pytest.mark.parametrize("trouble", ["gap", "alias", "garbage"])
def test_what_may_hide_a_change_asks_for_a_rebirth_and_ends_renewal(host, trouble):
    if trouble == "gap":
        host.seq += 1
        host.send("NDATA")
    elif trouble == "alias":
        host.report(1, alias=9)
    else:
        host.node.take("DDATA", "d", b"\xff", NOON)
    assert (host.asks(), bool(host.node.fault), host.wait(350).current) == (True, True, None)
    assert (host.born().current, host.node.fault, host.asks()) == (500, None, False)


@given(st.integers(0, 300), st.permutations(range(5)))
def test_messages_out_of_order_are_applied_in_order_with_no_rebirth(fleet, before, order):
    host = Host(fleet, device=PATIENT).born()
    for _ in range(before):
        host.send("NDATA")
    first = host.seq
    host.deliver(*((first + k) % 256 for k in order))
    assert host.channel.count == 6
    assert (host.current, host.asks()) == (1000 + (first + 4) % 256, False)


def test_seq_1_3_2_and_a_swap_across_the_wrap_ask_for_no_rebirth(fleet):
    host = Host(fleet, device=PATIENT).born().deliver(3, 2)
    assert (host.current, host.asks()) == (1003, False)
    host.deliver(*range(4, 255), 0, 255, 1)
    assert (host.wait(600).current, host.node.fault, host.asks()) == (1001, None, False)


def test_a_gap_asks_for_a_rebirth_only_when_its_time_is_up(fleet):
    host = Host(fleet, device=PATIENT).born().deliver(5, 3)
    host.node.renew(NOON + 1.9)
    assert (host.current, host.asks()) == (500, False)
    host.node.renew(NOON + 2)
    assert (host.current, host.asks()) == (1005, True)
    assert "gap" in host.node.fault


def test_by_default_disorder_asks_for_a_rebirth_and_names_the_setting(host, caplog):
    assert host.deliver(3).asks()
    assert "reorder_seconds" not in caplog.text
    host.deliver(2, 5, 4)
    assert caplog.text.count("reorder_seconds") == 1


@pytest.mark.parametrize("kind", ["DDATA", "DDEATH"])
def test_bad_news_behind_a_gap_voids_at_once(fleet, kind):
    host = Host(fleet, device=PATIENT).born()
    host.seq = 3
    host.send(kind, metric(None, INT16, 9, alias=0, quality=0))
    assert host.current is None
    assert (host.deliver(2).current, host.asks()) == (None, False)


def test_a_birth_keeps_what_overtook_it_and_drops_what_is_older(fleet):
    host = Host(fleet, device=PATIENT).born().deliver(2, 3)
    host.send("NDEATH")
    host.deliver(2)  # of the session that has ended
    host.now, host.seq = NOON + 1, 1
    host.send("DBIRTH", metric("amps", INT16, 600, alias=0))
    host.seq = 0
    host.send("NBIRTH")
    assert (host.current, host.node.fault, host.asks()) == (600, None, False)


@pytest.mark.parametrize("seqs", [(1,), (3, 3), (140,)])
def test_a_repeated_or_distant_seq_is_not_waited_for(fleet, seqs):
    assert Host(fleet, device=PATIENT).born().deliver(*seqs).asks()


def test_waiting_messages_have_a_limit(fleet):
    host = Host(fleet, device=PATIENT).born()
    host.seq, asked = 3, []
    for _ in range(3):
        host.send("NDATA", metric("bdSeq", edge.STRING, "x" * (6 << 20)))
        asked.append(host.asks())
    assert asked == [False, False, True]


@pytest.mark.parametrize(("value", "quality"), [(None, None), (9, 0)])
def test_a_bad_metric_voids_unless_it_is_older_than_the_last_change(host, value, quality):
    assert host.report(value, quality=quality, at=NOON - 600).current == 500
    assert host.report(600).report(value, quality=quality, at=NOON - 1).current == 600
    assert host.wait(50).report(value, quality=quality).current is None
    assert host.report(700, at=host.now - 1).current is None


def test_a_quality_that_keeps_the_stamp_of_a_steady_value_voids_it(fleet):
    host = Host(fleet).born(metric("amps", INT16, 500, alias=0, at=NOON - 86_400)).wait(600)
    assert host.report(500, quality=0, at=NOON - 86_400).current is None


def test_requests_that_go_unanswered_come_ever_more_rarely(fleet):
    node = Host(fleet).node
    asked = [second for second in range(1000) if node.claim_rebirth(NOON + second)]
    assert asked == [0, 5, 15, 35, 75, 155, 315, 615, 915]


@pytest.mark.parametrize("kind", ["NDEATH", "DDEATH"])
def test_a_death_voids_the_readings_until_a_birth(host, kind):
    host.send(kind, metric("bdSeq", edge.INT64, 3))
    assert (host.current, host.asks()) == (None, False)
    assert "offline" in host.node.fault
    host.send("DDATA", metric("amps", INT16, 9))
    assert (host.current, host.asks(), host.wait(50).current) == (None, True, None)
    assert host.born().current == 500


def test_the_will_of_an_earlier_session_is_ignored(host):
    host.node.take("NDEATH", "", payload(None, None, metric("bdSeq", edge.INT64, 2)), NOON)
    assert (host.wait(600).current, host.node.fault) == (500, None)


def test_a_death_that_cannot_be_read_still_counts(host):
    host.node.take("NDEATH", "", b"offline", NOON)
    assert host.current is None


@pytest.mark.parametrize(("value", "quality"), [(None, None), (500, 0), (500, 500)])
def test_null_or_a_bad_quality_voids_the_reading(host, value, quality):
    assert host.report(value, quality=quality).current is None
    assert host.wait(50).current is None
    assert host.report(600, quality=192).current == 600


def test_a_birth_without_the_metric_voids_it(host):
    assert host.born(metric("Amps", INT16, 5)).current is None
    assert host.channel.refusal == 'the birth has no metric "amps"'


def test_a_historical_metric_changes_nothing(host):
    assert host.report(9, historical=True).current == 500
    assert host.report(9, historical=True, quality=0).wait(600).current == 500


@pytest.mark.parametrize(("value", "age"), [(-9999, 0), (9, 3600), (9, -3600)])
def test_a_refused_change_ends_the_renewal_of_the_value_before(host, value, age):
    assert host.report(value, at=NOON - age).current == 500
    assert host.wait(350).current is None


def test_a_change_measured_just_before_a_birth_or_renewal_is_taken(host):
    assert host.report(600, at=NOON - 1).current == 600
    assert host.wait(50).report(700, at=host.now - 3).current == 700
    assert host.report(650, at=host.now - 4).current == 700


def test_data_before_any_birth_counts_only_if_it_explains_itself(fleet):
    host = Host(fleet)
    assert (host.report(5).current, host.asks()) == (None, True)
    host.send("DDATA", metric("amps", 0, -5))
    assert "its sign is unknown" in host.channel.refusal
    host.send("DDATA", metric("amps", INT16, -5))
    assert (host.current, host.wait(350).current) == (5, None)


@pytest.mark.parametrize(
    ("address", "field"),
    [("g", "a"), ("g/n/d/e", "a"), ("g/+", "a"), ("g//d", "a"), ("spBv1.0/g/n", "a"), ("g/n", "")],
)
def test_a_wrong_address_is_refused(address, field):
    with pytest.raises(ValueError, match=r"group/node|needs a field"):
        DEVICE.check(Point(device="d", address=address, field=field, **CURRENT))


async def test_from_an_edge_node_to_the_published_rating(fleet_file, broker):
    async def published(current):
        await daemon.tick(daemon.time + 60)
        return await client.hear("ratings/north-tie", time=timestamp(daemon.time), current=current)

    fleet = fleet_file(facility("north-tie"))
    async with connected(broker) as client, driven(fleet, broker, **EXAMPLE) as daemon:
        (feed,) = daemon.service.devices
        node, amps = EdgeNode(broker.port, daemon.now), feed.channels[-1]
        await until(lambda: "no birth" in (feed.status.fault or ""))
        async with node.online():
            await until(lambda: not feed.status.fault)
            assert (await published(678))["basis"] == "dynamic"

            await node.report("NorthTie/Amps", -700, quality=0)
            await until(lambda: amps.refusal)
            await published(None)

            node.commands.clear()
            node.seq += 1
            await node.report("NorthTie/Amps", -710)
            await until(lambda: node.commands and not feed.status.fault)
            await published(710)
        await until(lambda: "offline" in (feed.status.fault or ""))
        assert (await published(None))["basis"] == "seasonal"

        async with node.online():
            await until(lambda: not feed.status.fault)
            await published(710)
            await until(lambda: amps.time == daemon.time)  # renewed


async def test_a_swap_through_the_broker_causes_no_rebirth(fleet_file, broker):
    settings = EXAMPLE | {"devices": {"edge": {"protocol": "sparkplug", "reorder_seconds": 2}}}
    node = EdgeNode(broker.port, lambda: NOON)
    async with node.online(), driven(fleet_file(facility("north-tie")), broker, **settings) as run:
        (feed,) = run.service.devices
        await until(lambda: feed.channels[-1].value and not feed.status.fault)  # after the birth
        amps, first = feed.channels[-1], node.seq
        goal, run.time = amps.count + 2, NOON + 1
        for node.seq, value in (first + 1, 720), (first, 710):
            await node.report("NorthTie/Amps", value)
        await until(lambda: amps.count >= goal)
        await asyncio.sleep(0.3)  # one round of supervision
        assert (amps.value, feed.status.fault, len(node.commands)) == (720, None, 1)


async def test_a_node_that_was_there_first_is_asked_for_its_births(fleet_file, broker):
    node = EdgeNode(broker.port, lambda: NOON)
    async with (
        node.online(),
        driven(fleet_file(facility("north-tie")), broker, **EXAMPLE) as daemon,
    ):
        await until(lambda: daemon.service.devices[0].channels[-1].value == -678)
    assert node.commands == [rebirth_request(NOON)]


async def test_without_rebirth_it_publishes_nothing_and_a_retained_birth_is_ignored(
    fleet_file, broker
):
    settings = EXAMPLE | {"devices": {"edge": {"protocol": "sparkplug", "rebirth": False}}}
    birth = payload(NOON, 1, metric("NorthTie/Amps", INT16, 5))
    async with aiomqtt.Client(LOOPBACK, broker.port) as watcher:
        await watcher.publish("spBv1.0/Grid/DBIRTH/Sub1/Bay1", birth, qos=1, retain=True)
        await watcher.subscribe("spBv1.0/Grid/NCMD/#")
        async with driven(fleet_file(facility("north-tie")), broker, **settings) as daemon:
            (feed,) = daemon.service.devices
            await until(lambda: "no birth" in (feed.status.fault or ""))
            data = payload(NOON, 9, metric("Weather/Air", FLOAT, 20))
            await watcher.publish("spBv1.0/Grid/DDATA/Sub1/Bay1", data)
            await until(lambda: feed.channels[0].value == 20)
            assert feed.channels[-1].count == 0
        await watcher.publish("spBv1.0/Grid/NCMD/end", b"")
        assert (await anext(watcher.messages)).topic.value == "spBv1.0/Grid/NCMD/end"
