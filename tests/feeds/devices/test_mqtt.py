"""Mapped MQTT topics, from their bytes to the published rating."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.feeds.devices.mqtt import PointReader, TopicReader
from rtrating.feeds.devices.paths import ABSENT, Document, split_path
from rtrating.feeds.messages import MOST_BYTES
from simulators.mqtt_senders import kepware, send, telegraf, weewx
from tests import reference
from tests.feeds.devices.wired import Wired
from tests.fleets import facility, write_fleet
from tests.manual import blocks, toml_blocks
from tests.service.daemons import NOON, connected, driven, until

PAGE = "feeds/mqtt-topics.md"
TAG = {"field": "values/id=a/v", "time": "values/t", "quality": "values/q", "good": "true"}
KEYS = st.sampled_from(["values", "id", "v", "t", "q", "0", "a/b", "~1", "x=y"])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["a", "1", NOON])
BODIES = st.recursive(LEAVES, lambda s: st.lists(s) | st.dictionaries(KEYS, s), max_leaves=20)
PATHS = st.lists(KEYS | st.sampled_from(["id=a", "v.id=1", ""]), max_size=4).map("/".join)


class Topic(Wired):
    def __init__(self, fleet, **point):
        super().__init__(fleet, address="t", **point)
        self._tap = TopicReader([PointReader(self.channel)])

    def take(self, body, retained=False):
        payload = body if isinstance(body, bytes) else json.dumps(body).encode()
        self._tap.take(payload, retained, self.now)
        return self


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return load_fleet(write_fleet(tmp_path_factory.mktemp("fleet")))


def tags(*samples, name="a"):
    return {"values": [{"id": name, "v": v, "t": NOON - age, "q": q} for v, age, q in samples]}


def values(document, path):
    return [found.value for found in document.find(split_path(path)) if found.value is not ABSENT]


@given(st.lists(st.text() | st.integers(0, 3), min_size=1, max_size=5))
def test_a_path_finds_what_was_put_there(route):
    body = "here"
    for step in reversed(route):
        body = {step: body} if isinstance(step, str) else [0] * step + [body]
    path = "/".join(str(step).replace("~", "~0").replace("/", "~1") for step in route)
    assert values(Document(body), path) == ["here" if path else body]


@given(st.lists(st.tuples(st.sampled_from("abc"), st.integers(0, 2))))
def test_conditions_select_what_a_plain_search_does(labels):
    entries = [{"id": n, "tags": {"k": k}, "v": i, "t": -i} for i, (n, k) in enumerate(labels)]
    document = Document(entries)
    for name, k in [(name, k) for name in "abcd" for k in range(3)]:
        path = f"id={name}/tags.k={k}/v"
        expected = [i for i, label in enumerate(labels) if label == (name, k)]
        assert values(document, path) == expected
        times = [document.find_sibling(found, ("t",)) for found in document.find(split_path(path))]
        assert times == ([-i for i in expected] or [ABSENT])


def test_ten_thousand_tags_are_each_looked_at_a_few_times():
    looks = 0

    class Counted(dict):
        def __contains__(self, key):
            nonlocal looks
            looks += 1
            return super().__contains__(key)

    document = Document([Counted(name="m", id=i, v=i, t=-i) for i in range(10_000)])
    for i in range(10_000):
        (found,) = document.find(split_path(f"name=m/id={i}/v"))
        assert (found.value, document.find_sibling(found, ("t",))) == (i, -i)
    assert looks <= 5 * 10_000


@given(BODIES | st.binary(), PATHS, PATHS, PATHS, st.booleans())
def test_no_message_raises_or_poisons_a_reading(fleet, body, field, time, quality, retained):
    topic = Topic(fleet, field=field, time=time, quality=quality, good="true")
    assert 0 <= (topic.take(body, retained).current or 0) <= 100_000


@given(st.lists(st.tuples(st.integers(1, 999), st.integers(0, 99), st.booleans()), min_size=1))
def test_the_newest_sample_decides_in_any_order(fleet, samples):
    samples = list({sample[1]: sample for sample in samples}.values())
    amps, _, is_good = min(samples, key=lambda sample: sample[1])
    assert Topic(fleet, **TAG).take(tags(*samples)).current == (amps if is_good else None)


def test_a_gust_at_the_end_of_a_list_does_not_set_the_mean(fleet):
    wind = {"station": "hilltop", "quantity": "wind_speed", "unit": "m/s"}
    topic = Topic(fleet, about=wind, field="v", time="t")
    topic.take([{"t": NOON - age, "v": 1 if age else 4} for age in range(0, 600, 10)])
    assert topic.engine.readings.latest["wind_speed"].mean[0] < 1.2


@pytest.mark.parametrize(
    "text", [b"678.5", b" 678.5\r\n", b'"678.5"', b"+0678.5", b"678.5\0", b"\xef\xbb\xbf678.5"]
)
def test_a_plain_number_in_any_usual_form(fleet, text):
    assert Topic(fleet).take(text).current == 678.5


@pytest.mark.parametrize("form", [int, str])
@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_epoch_times_from_seconds_to_nanoseconds(fleet, per_second, form):
    body = {"v": "5", "t": form(int(NOON - 7) * per_second)}
    assert Topic(fleet, field="v", time="t").take(body).channel.time == pytest.approx(
        NOON - 7, abs=1e-3
    )


@pytest.mark.parametrize(
    ("point", "body", "retained", "why"),
    [
        ({}, b"678,5", False, "'678,5' is not JSON or a number"),
        ({}, b"1" * (MOST_BYTES + 1), False, "over the limit"),
        ({}, b"[" * 100_000, False, "nested too deep"),
        ({}, b"678", True, "its age is unknown"),
        ({}, b"nan", False, "no value"),
        ({}, {"v": 1}, False, "not a number"),
        (TAG, {"values": [{"id": "a", "v": 1, "q": True}]}, False, "no time"),
        (TAG, {"values": [{"id": "a", "v": 1, "t": NOON}]}, False, "no quality"),
        (TAG, tags((1, -86_400, True)), False, "future"),
    ],
    ids=range(9),
)
def test_a_refusal_says_why(fleet, point, body, retained, why):
    topic = Topic(fleet, **point).take(body, retained)
    assert why in topic.channel.refusal
    assert (topic.current, topic.intake.refused.total()) == (None, 1)


def test_a_retained_message_is_aged_by_its_own_time(fleet):
    assert Topic(fleet, **TAG).take(tags((5, 10, True)), retained=True).current == 5
    assert Topic(fleet, **TAG).take(tags((5, 3600, True)), retained=True).current is None


def test_a_bad_quality_needs_no_value_or_time(fleet):
    topic = Topic(fleet, **TAG).take(tags((5, 0, True)))
    assert topic.take({"values": [{"id": "a", "q": False}]}).current is None


def test_a_late_good_sample_does_not_undo_a_bad_quality(fleet):
    topic = Topic(fleet, **TAG).take(tags((5, 10, False)))
    assert topic.take(tags((5, 20, True))).current is None
    assert topic.take(tags((6, 5, True))).current == 6


def test_an_old_bad_sample_does_not_void_a_newer_reading(fleet):
    topic = Topic(fleet, **TAG).take(tags((5, 10, True)))
    assert topic.take(tags((6, 20, False))).current == 5
    assert topic.take(tags((5, 10, False))).current is None


def test_the_quality_of_another_tag_does_not_count(fleet):
    topic = Topic(fleet, **TAG).take(tags((5, 9, True)))
    assert topic.take(tags((7, 0, False), name="b")).current == 5
    assert "none has" in topic.channel.hint
    topic = Topic(fleet, field="tags.line=a/v", quality="q", good="1")
    topic.take({"tags": {"line": "a"}, "v": 5, "q": 1})
    assert topic.take({"tags": {"line": "b"}, "v": 7, "q": 0}).current == 5


def test_a_quality_may_be_a_tag_of_its_own(fleet):
    topic = Topic(fleet, field="id=a/v", quality="id=ok/v", good="192")
    assert topic.take([{"id": "ok", "v": 192}, {"id": "a", "v": 5}]).current == 5
    assert topic.take([{"id": "ok", "v": 0}]).current is None


async def deliver(daemon, broker, *messages):
    """Send until every point has had one, as nothing tells when a device has subscribed."""
    channels = [channel for feed in daemon.service.devices for channel in feed.channels]
    counts = [channel.count for channel in channels]

    def arrived():
        return all(channel.count > count for channel, count in zip(channels, counts, strict=True))

    await until(lambda: not any(feed.status.fault for feed in daemon.service.devices))
    for _ in range(1000):
        await send(broker.port, *messages)
        if arrived():
            return
    pytest.fail("the messages did not arrive")


@pytest.mark.parametrize("load", [1, 2], ids=["telegraf", "kepware"])
async def test_the_examples_give_a_rating(fleet_file, broker, load):
    sent = [
        weewx(NOON, 86, 4.5, 180, 0),
        telegraf(NOON, {"north": 678, "south": 212}),
        kepware(NOON, {"Sub1.NorthTie.Amps": 678, "Sub1.SouthTie.Amps": 212}),
    ]
    assert [body for _, body in sent] == list(map(json.loads, blocks(PAGE, "json")))
    weather, meter = (toml_blocks(PAGE)[i] for i in (0, load))
    settings = {
        "devices": weather["devices"] | meter["devices"],
        "points": weather["points"] + meter["points"],
    }
    fleet = fleet_file(facility("north-tie"))
    async with driven(fleet, broker, **settings) as daemon, connected(broker) as client:
        await deliver(daemon, broker, *sent)
        await daemon.tick()
        record = await client.hear("ratings/north-tie", basis="dynamic", current=678)
    case = reference.Case(air_temperature=30, wind_speed=2.01168, wind_direction=180, irradiance=0)
    amps = reference.steady_rating(case, 100)
    assert record["in_force"]["normal"]["amps"] == pytest.approx(amps, rel=1e-3)


async def test_a_bad_quality_and_a_restart(fleet_file, broker):
    def amps(value, good=True):
        return kepware(daemon.time, {"Sub1.NorthTie.Amps": value}, good)

    async with driven(fleet_file(facility("north-tie")), broker, **toml_blocks(PAGE)[2]) as daemon:
        (feed,) = daemon.service.devices
        async with connected(broker) as client:
            await deliver(daemon, broker, amps(678))
            await daemon.tick()
            await client.hear("ratings/north-tie", current=678)
            await send(broker.port, amps(678, good=False))
            await until(lambda: feed.channels[0].refusal)
            await daemon.tick(daemon.time + 60)
            await client.hear("ratings/north-tie", current=None)
        broker.stop()
        await until(lambda: feed.status.fault)
        broker.start()
        async with connected(broker) as client:
            await deliver(daemon, broker, amps(900))
            await daemon.tick(daemon.time + 60)
            await client.hear("ratings/north-tie", current=900)
