import asyncio
from datetime import UTC, datetime

import c104
import pytest
from hat.drivers import iec104 as hat

from rtrating.feeds.devices import iec104
from simulators.iec104 import Cause, Iec104Simulator, floating, quality
from tests.feeds.devices.polling import current, held, polling
from tests.servers import LOOPBACK, free_port
from tests.service.daemons import NOON, until


def device(port=2404, **fields):
    usual = {"common_address": 1, "poll_seconds": 3600}
    return iec104.Iec104Device(protocol="iec104", host=LOOPBACK, port=port, **usual | fields)


def tag(hour, minute, invalid=False):
    """A summer time on the day of `NOON`, which is 14:00 in Paris."""
    return hat.Time(hat.TimeSize.SEVEN, 0, invalid, False, minute, True, hour, 6, 10, 6, 23)


@pytest.fixture
async def rtu():
    async with Iec104Simulator(free_port()) as simulator:
        yield simulator


@pytest.fixture
async def channel(rtu, tmp_path):
    """That of address 1, which the first interrogation did not bring."""
    async with polling(tmp_path, device(rtu.port, timezone="Europe/Paris"), 1) as feed:
        await until(lambda: feed.channels[0].hint)
        yield feed.channels[0]


async def tell(rtu, channel, *messages):
    """Send messages of which one counts, and wait for that."""
    before = channel.count
    await rtu.send(*messages)
    await until(lambda: channel.count > before)


async def test_each_type_and_quality_bit_from_a_second_library(tmp_path):
    kind, bits = c104.Type, c104.Quality
    flags = [bits.Invalid, bits.NonTopical, bits.Substituted, bits.Blocked, bits.Overflow]
    sent = [
        (kind.M_ME_NC_1, c104.ShortInfo(678.5)),
        (kind.M_ME_TF_1, c104.ShortInfo(-12.25)),
        (kind.M_ME_NB_1, c104.ScaledInfo(c104.Int16(-300))),
        (kind.M_ME_NA_1, c104.NormalizedInfo(c104.NormalizedFloat(-0.5))),
        (kind.M_ST_NA_1, c104.StepInfo(c104.Int7(-3), False)),
        *((kind.M_ME_NC_1, c104.ShortInfo(1.0, flag)) for flag in flags),
    ]
    server = c104.Server(ip=LOOPBACK, port=free_port())
    station = server.add_station(common_address=1)
    for address, (type_id, info) in enumerate(sent, 1):
        station.add_point(io_address=address, type=type_id).info = info
    server.start()
    try:
        async with polling(tmp_path, device(server.port), *range(1, 12)) as feed:
            await until(lambda: feed.channels[10].hint)
            assert [c.value for c in feed.channels[:5]] == [678.5, -12.25, -300, -0.5, -3]
            assert [c.refusal[-3:-1] for c in feed.channels[5:10]] == ["IV", "NT", "SB", "BL", "OV"]
            assert not any(c.time for c in feed.channels[5:])
            station.get_point(1).value = 700.0
            await asyncio.to_thread(station.get_point(1).transmit, c104.Cot.SPONTANEOUS)
            await until(lambda: feed.channels[0].value == 700)
    finally:
        await asyncio.to_thread(server.stop)


async def test_an_old_bad_event_from_a_second_library_voids_nothing(tmp_path):
    server = c104.Server(ip=LOOPBACK, port=free_port())
    point = server.add_station(common_address=1).add_point(1, c104.Type.M_ME_TF_1)
    point.info = c104.ShortInfo(800.0)
    server.start()
    try:
        async with polling(tmp_path, device(server.port), 1, 2) as feed:
            channel, absent = feed.channels
            await until(lambda: absent.hint)
            long_ago = datetime.fromtimestamp(NOON - 86_400, UTC)
            point.info = c104.ShortInfo(5.0, c104.Quality.Invalid, long_ago)
            await asyncio.to_thread(point.transmit, c104.Cot.SPONTANEOUS)
            assert "newer reading" in await until(lambda: channel.refusal)
            assert held(channel) == 800
    finally:
        await asyncio.to_thread(server.stop)


@pytest.mark.parametrize(
    ("time", "cause", "left"),
    [
        (tag(13, 50), Cause.SPONTANEOUS, 800),
        (tag(13, 59), Cause.SPONTANEOUS, None),  # The station's clock may be that slow.
        (tag(13, 50, invalid=True), Cause.SPONTANEOUS, None),
        (None, Cause.SPONTANEOUS, None),
        (tag(13, 50), Cause.INTERROGATED_STATION, None),
    ],
)
async def test_a_bad_value_voids_unless_it_is_an_older_event(rtu, channel, time, cause, left):
    await tell(rtu, channel, rtu.message(1, floating(800), cause=Cause.INTERROGATED_STATION))
    await tell(rtu, channel, rtu.message(1, floating(5, "not_topical"), time, cause))
    assert held(channel) == left


async def test_events_count_in_the_order_of_their_tags(rtu, channel):
    for data, minute, left in [
        (floating(800), 57, 800),
        (floating(5, "invalid"), 56, 800),
        (floating(5, "invalid"), 59, None),
        (floating(700), 58, None),
        (floating(900), 59, 900),
    ]:
        await tell(rtu, channel, rtu.message(1, data, tag(13, minute)))
        assert held(channel) == left


async def test_an_event_is_as_old_as_its_tag_in_the_devices_zone(rtu, channel):
    await tell(rtu, channel, rtu.message(1, floating(5), tag(13, 50)))
    assert (channel.value, channel.time) == (5, NOON - 600)
    await tell(rtu, channel, rtu.message(1, floating(6), tag(13, 55, invalid=True)))
    assert "flagged invalid" in channel.refusal
    await tell(rtu, channel, rtu.message(1, floating(7), tag(15, 0)))
    assert "in the future" in channel.refusal
    assert channel.time == NOON - 600


async def test_an_interrogated_value_is_current_whatever_its_tag(rtu, channel):
    await tell(rtu, channel, rtu.message(1, floating(5), tag(14, 1)))  # from a clock that is ahead
    await tell(rtu, channel, rtu.message(1, floating(6), tag(3, 0), Cause.INTERROGATED_STATION))
    assert (channel.value, channel.time, channel.refusal) == (6, NOON, None)


async def test_what_is_no_measurement_of_this_station_is_not_taken(rtu, channel):
    good, moving = rtu.message(1, floating(5)), hat.StepPositionValue(3, True)
    step = rtu.message(1, hat.StepPositionData(moving, quality()))
    await tell(rtu, channel, good._replace(is_test=True), good._replace(asdu_address=2), step)
    assert "between two steps" in channel.refusal
    closed = hat.SingleData(hat.SingleValue.ON, hat.IndicationQuality(False, False, False, False))
    await tell(rtu, channel, rtu.message(1, closed))
    assert "neither a measured value" in channel.refusal
    assert channel.time is None


async def test_an_asdu_of_a_private_type_costs_nothing_else(rtu, channel):
    (master,) = rtu._masters
    await master._conn.send(bytes.fromhex("c8 01 0300 0100 010000 ff"))
    await tell(rtu, channel, rtu.message(1, floating(5)))
    assert (channel.value, len(rtu.requests)) == (5, 1)


async def test_buffered_events_are_not_fresh_and_only_interrogations_go_out(rtu, tmp_path):
    rtu.buffered, rtu.points = [rtu.message(1, floating(5))], {2: floating(6)}
    async with polling(tmp_path, device(rtu.port, poll_seconds=0.05), 1, 2) as feed:
        await until(lambda: feed.channels[1].count > 2)
    assert feed.channels[0].count == 0
    assert {type(request) for request in rtu.requests} == {hat.InterrogationMsg}


async def test_a_wrong_common_address_is_a_fault(rtu, tmp_path):
    async with polling(tmp_path, device(rtu.port, common_address=2), 1) as feed:
        await until(lambda: "check common_address" in feed.status.fault)


async def test_a_silent_device_is_a_fault_until_it_answers(rtu, tmp_path, monkeypatch):
    monkeypatch.setattr(iec104, "_ANSWER_SECONDS", 0.3)
    rtu.points, rtu.is_mute = {1: floating(5)}, True
    async with polling(tmp_path, device(rtu.port), 1) as feed:
        await until(lambda: "no answer to an interrogation" in feed.status.fault)
        rtu.is_mute = False
        await until(lambda: feed.channels[0].value == 5 and not feed.status.fault)


async def test_a_server_of_another_protocol_is_a_fault(tmp_path):
    def greet(_, writer):
        writer.write(b"220 ready\r\n")
        writer.close()

    port = free_port()
    server = await asyncio.start_server(greet, LOOPBACK, port)
    async with server, polling(tmp_path, device(port), 1) as feed:
        await until(lambda: "does not speak IEC 104" in feed.status.fault)


@pytest.mark.parametrize("address", ["0", "16777216", "1.2.3", "-1", ""])
def test_an_address_outside_the_protocol_is_refused(address):
    with pytest.raises(ValueError, match="from 1 to 16777215"):
        device().check(current(address))
