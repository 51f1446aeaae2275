import asyncio
import json
import signal
import struct
import sys
from contextlib import asynccontextmanager, closing
from pathlib import Path

import pytest
from dnp3.core.flags import AnalogQuality

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.feeds.devices.dnp3 import Dnp3Device
from rtrating.feeds.devices.feed import DeviceFeed
from rtrating.feeds.intake import Intake
from rtrating.feeds.points import Point
from rtrating.service.settings import load_settings
from simulators.dnp3_outstation import Rtu
from tests import dnp3_peers as dnp3
from tests.dnp3_peers import COMM_LOST, ONLINE, Peer, ems, inputs, inputs_once
from tests.engine.bench import Bench
from tests.manual import toml_blocks
from tests.servers import LOOPBACK, PATIENCE, free_port
from tests.service.daemons import NOON, connected, driven, process, until

LOAD = {"device": "rtu", "facility": "tie", "quantity": "current", "unit": "A"}
SOON = {"poll_seconds": 0.05, "timeout_seconds": PATIENCE}


@pytest.fixture
def bench(fleet_file):
    return Bench(fleet_file())


@pytest.fixture
async def peer():
    async with Peer() as peer:
        peer.database.add_analog_input(7, value=800, quality=AnalogQuality.ONLINE)
        yield peer


@asynccontextmanager
async def reading(bench, port, **keys):
    """The channel of input 7, and the status of its device."""
    place = {"protocol": "dnp3", "host": LOOPBACK, "port": port, "outstation_address": 10}
    device, points = Dnp3Device(**place | SOON | keys), [Point(address="7", **LOAD)]
    feed = DeviceFeed(device, points, Intake(bench.engine), None, lambda: bench.now)
    task = asyncio.create_task(feed.run())
    try:
        yield feed.channels[0], feed.status
    finally:
        task.cancel()
        await asyncio.wait([task])
        assert task.cancelled()


def current(bench):
    return bench.engine.readings.at(bench.now).current[0][0]


def event(value, time=None, flags=ONLINE):
    """Input 7 as g32v7, or without a time as g32v5."""
    stamp = round(1000 * time).to_bytes(6, "little") if time else b""
    return bytes([32, 7 if time else 5, 0x17, 1, 7, flags]) + struct.pack("<f", value) + stamp


def present(value, flags=ONLINE):
    """Input 7 as g30v5."""
    return bytes([30, 5, 0, 7, 7, flags]) + struct.pack("<f", value)


def documented(rtu_port, ems_port):
    feed, output = toml_blocks("feeds/dnp3.md")
    feed["devices"]["rtu"]["port"], output["ems"]["control-centre"]["port"] = rtu_port, ems_port
    feed["devices"]["rtu"]["poll_seconds"] = 0.2
    return feed | output


async def test_master_sends_only_reads_and_housekeeping(bench, peer):
    peer.database.update_analog_input(7, 900)
    async with reading(bench, peer.port) as (channel, _):
        await until(lambda: channel.count > 3)
        peer.volunteer(event(950))
        await until(lambda: bytes([dnp3.CONFIRM]) in peer.requests)
    assert peer.outstation.iin.name == "NEED_TIME"  # It has asked all along.
    events = bytes.fromhex("3c0206 3c0306 3c0406")
    assert set(peer.requests) == {
        bytes([dnp3.READ]) + events + bytes.fromhex("3c0106"),
        bytes([dnp3.DISABLE_UNSOLICITED]) + events,
        bytes([dnp3.ENABLE_UNSOLICITED]) + events,
        bytes([dnp3.WRITE, 80, 1, 0, 7, 7, 0]),
        bytes([dnp3.CONFIRM]),
    }


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        (0, "not flagged ONLINE"),
        (0x03, "RESTART"),
        (0x05, "COMM_LOST"),
        (0x09, "REMOTE_FORCED"),
        (0x11, "LOCAL_FORCED"),
        (0x21, "OVER_RANGE"),
        (0x41, "REFERENCE_ERR"),
    ],
)
async def test_flag_voids_the_reading_until_it_clears(bench, peer, flags, why):
    async with reading(bench, peer.port) as (channel, _):
        await until(lambda: current(bench) == 800)
        peer.database.analog_inputs[7].quality = AnalogQuality(flags)
        assert why in await until(lambda: channel.refusal)
        assert bench.tick()["current"] is None
        peer.database.analog_inputs[7].quality = AnalogQuality.ONLINE
        await until(lambda: current(bench) == 800)


@pytest.mark.parametrize(
    ("variation", "data", "value"),
    [
        (2, struct.pack("<Bh", ONLINE, -900), -900),
        (3, struct.pack("<i", 70_000), 70_000),
        (5, struct.pack("<Bf", ONLINE, 812.5), 812.5),
        (6, struct.pack("<Bd", ONLINE, 812.3), 812.3),
    ],
)
async def test_variations_are_read_and_other_types_passed_over(bench, peer, variation, data, value):
    counter = bytes([20, 1, 0, 7, 7, ONLINE, 5, 0, 0, 0])
    peer.objects = bytes([30, variation, 0, 7, 7]) + data + counter
    async with reading(bench, peer.port) as (channel, _):
        assert await until(lambda: channel.value) == value


@pytest.mark.parametrize(
    "other",
    [
        bytes([31, 1, 0, 7, 7]) + struct.pack("<Bi", ONLINE, 100),
        bytes([31, 7, 0, 7, 7]) + struct.pack("<Bf", COMM_LOST, 100),
        bytes([33, 7, 0x17, 1, 7]) + event(100, NOON)[5:],
        bytes([34, 1, 0, 7, 7, 100, 0]),
        bytes([40, 1, 0, 7, 7]) + struct.pack("<Bi", ONLINE, 100),
        bytes([42, 7, 0x17, 1, 7]) + event(100, NOON)[5:],
        bytes([102, 1, 0, 7, 7, 100]),
    ],
    ids=lambda other: f"g{other[0]}v{other[1]}",
)
async def test_only_live_analogs_are_read(bench, peer, other):
    """Frozen analogs, deadbands, outputs and 8-bit integers have indices of their own."""
    bench.now, peer.objects = NOON, present(800) + other
    async with reading(bench, peer.port) as (channel, _):
        await until(lambda: channel.count)
        assert (channel.value, channel.refusal) == (800, None)


async def test_bcd_fails_the_whole_poll(bench, peer):
    peer.objects = present(800) + bytes([101, 1, 0, 3, 3, 0x34, 0x12])
    async with reading(bench, peer.port) as (channel, status):
        await until(lambda: "cannot be read" in status.fault)
        assert channel.count == 0


@pytest.mark.parametrize(("age", "left"), [(600, 800), (30, None), (0, None), (-600, None)])
async def test_bad_event_voids_unless_it_is_surely_older_than_the_poll(bench, peer, age, left):
    async with reading(bench, peer.port, poll_seconds=3600) as (channel, _):
        await until(lambda: channel.count == 2)
        peer.volunteer(event(5, bench.now - age, COMM_LOST))
        assert "COMM_LOST" in await until(lambda: channel.refusal)
        assert bench.tick()["current"] == left


@pytest.mark.parametrize(
    ("objects", "left"),
    [
        (present(800) + event(5, NOON - 600, COMM_LOST), 800),
        (present(800, COMM_LOST) + event(5, NOON - 200), None),
        (event(5, NOON, COMM_LOST) + event(5, NOON - 200), None),
    ],
    ids=["good value", "bad value", "bad event"],
)
async def test_old_event_does_not_hide_what_is_before_it_in_an_answer(bench, peer, objects, left):
    bench.now, peer.objects = NOON, objects
    async with reading(bench, peer.port) as (channel, _):
        await until(lambda: channel.count)
        assert bench.tick(0)["current"] == left


async def test_steady_value_stays_fresh(bench, peer):
    async with reading(bench, peer.port) as (channel, _):
        await until(lambda: channel.time)
        bench.now += 3600
        await until(lambda: current(bench) == 800)


async def test_event_is_of_its_own_time(bench, peer):
    async with reading(bench, peer.port, poll_seconds=3600) as (channel, _):
        await until(lambda: sum(request[0] == dnp3.READ for request in peer.requests) == 2)
        peer.volunteer(event(850))
        await until(lambda: channel.value == 850)
        bench.now += 1000
        for sequence, (value, ahead, taken) in enumerate([(900, -600, -600), (950, 60, 0)], 1):
            peer.volunteer(event(value, bench.now + ahead), sequence)
            await until(lambda: channel.value == value)  # noqa: B023
            assert channel.time == bench.now + taken
        peer.volunteer(event(10, bench.now + 86_400), 3)
        assert "in the future" in await until(lambda: channel.refusal)
        assert current(bench) == 950


async def test_buffered_event_without_a_time_is_not_taken_for_fresh(bench, peer):
    peer.objects = event(100)
    async with reading(bench, peer.port, poll_seconds=3600) as (channel, status):
        await until(lambda: sum(request[0] == dnp3.READ for request in peer.requests) == 2)
        await until(lambda: not status.fault)
        assert channel.count == 0
        assert "no input 7" in channel.hint


async def test_silent_peer_is_a_fault_and_gets_a_new_connection(bench, peer):
    peer.is_silent = True
    async with reading(bench, peer.port, timeout_seconds=0.3) as (channel, status):
        await until(lambda: "no answer in 0.3 s; are outstation_address" in status.fault)
        peer.is_silent = False
        await until(lambda: channel.value == 800 and not status.fault)
        assert len(peer.writers) > 1


async def test_unreadable_answer_is_a_fault(bench, peer):
    peer.objects = bytes([30, 1, 0, 0, 200, ONLINE])
    async with reading(bench, peer.port) as (channel, status):
        await until(lambda: "cannot be read" in status.fault)
        assert channel.count == 0


async def test_connections_leave_no_thread_or_file_behind(bench, peer):
    def held():
        return sum(len(list(Path("/proc/self", kind).iterdir())) for kind in ("task", "fd"))

    before = held()
    for _ in range(30):
        async with reading(bench, peer.port) as (channel, _):
            await until(lambda: channel.value)
        peer.writers.pop().close()
    assert held() - before < 30


async def test_host_may_be_a_name(bench, peer):
    async with reading(bench, peer.port, host="localhost") as (channel, _):
        await until(lambda: channel.value == 800)


@pytest.mark.parametrize("address", ["AI7", "-1", "65536", ""])
def test_address_must_be_an_index(address):
    device = Dnp3Device(protocol="dnp3", host=LOOPBACK, outstation_address=10)
    with pytest.raises(ValueError, match="index of an analog input"):
        device.check(Point(address=address, **LOAD))


@pytest.mark.parametrize("table", ["devices", "ems"])
def test_missing_library_is_refused_with_the_install_command(tmp_path, monkeypatch, table):
    monkeypatch.setitem(sys.modules, "opendnp3", None)
    keys = f'protocol = "dnp3"\nhost = "{LOOPBACK}"\noutstation_address = 1'
    (path := tmp_path / "settings.toml").write_text(f"[{table}.x]\n{keys}")
    with pytest.raises(InputError, match=r'pip install "\.\[dnp3\]"'):
        load_settings(path)


async def test_documented_settings_from_simulator_to_published_rating(fleet_file, broker):
    port, ems_port = free_port(), free_port()
    settings = documented(port, ems_port)
    async with driven(fleet_file(), broker, **settings) as daemon, connected(broker) as client:
        (feed,) = daemon.service.devices
        _, wind, load = feed.channels

        async def tick():
            await daemon.tick()
            return await client.hear("ratings/tie", time=timestamp(daemon.time))

        await until(lambda: "cannot connect" in feed.status.fault)
        with closing(Rtu(port)) as rtu:
            rtu.enter("0=300 1=20 2=800")
            await until(lambda: load.value == 800)
            record = await tick()
            assert (record["basis"], record["current"]) == ("dynamic", 800)
            amps = int(record["in_force"]["normal"]["amps"])
            async with ems(ems_port) as master:
                await inputs_once(master, 1, (amps, ONLINE))
                rtu.enter("1=20:COMM_LOST")
                await until(lambda: wind.refusal)
                record = await tick()
                assert record["basis"] == "aar"
                assert "COMM_LOST" in record["reason"]
                served = await inputs_once(master, 1, (amps, COMM_LOST))
                assert served[0] == (int(record["in_force"]["normal"]["amps"]), ONLINE)
        await until(lambda: feed.status.fault)
        with closing(Rtu(port)) as rtu:
            await until(lambda: "RESTART" in (load.refusal or ""))
            rtu.enter("0=300 1=20 2=900")
            await until(lambda: load.value == 900 and not feed.status.fault)
            record = await tick()
            assert (record["basis"], record["current"]) == ("dynamic", 900)


async def test_sigterm_exits_cleanly_with_both_ends_connected(fleet_file, broker, peer, tmp_path):
    settings = documented(peer.port, ems_port := free_port())
    as_text = {key: json.dumps(value) for key, value in settings.items()}
    with process(fleet_file(), broker, **as_text) as daemon:
        await until(lambda: peer.requests, 4 * PATIENCE)
        await until(lambda: "listening on 127.0.0.1 port" in (tmp_path / "daemon.log").read_text())
        async with ems(ems_port) as master:
            await inputs(master)
            daemon.send_signal(signal.SIGTERM)
            assert await asyncio.to_thread(daemon.wait, 4 * PATIENCE) == 0
