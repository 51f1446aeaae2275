import asyncio
import socket
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import c104
import pytest
from hat.drivers import net
from hat.drivers.iec60870 import apci

from rtrating.base.status import Status
from rtrating.outputs.ems.board import Board
from rtrating.outputs.ems.iec104 import MOST_MASTERS, Iec104Outstation
from tests.engine.bench import WEATHER, Bench, amps
from tests.manual import toml_blocks
from tests.servers import LOOPBACK, PATIENCE, free_port
from tests.service.daemons import connected, driven, until

STALE = c104.Quality.Invalid | c104.Quality.NonTopical


def is_single_below(value, rating):
    """Whether it is the rating, rounded down to single precision."""
    return 0 <= rating - value <= rating * 2**-23


@asynccontextmanager
async def serving(port, points=1, stale_after=3600, **keys):
    ratings = [{"address": k + 1, "facility": "tie"} for k in range(points)]
    outstation = Iec104Outstation(
        protocol="iec104", port=port, common_address=7, ratings=ratings, **keys
    )
    board, status = Board(outstation.ratings, stale_after), Status("ems", "not yet listening")
    running = asyncio.create_task(outstation.serve(board, status))
    try:
        await until(lambda: status.fault != "not yet listening")
        yield board, status
    finally:
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running


@asynccontextmanager
async def second_library(port, addresses):
    """A master's connection, its station and its points."""
    client = c104.Client(tick_rate_ms=50)
    connection = client.add_connection(ip=LOOPBACK, port=port, init=c104.Init.MUTED)
    station = connection.add_station(common_address=7)
    points = [station.add_point(io_address=k, type=c104.Type.M_ME_TF_1) for k in addresses]
    await asyncio.to_thread(client.start)
    try:
        await until(lambda: connection.is_connected)
        await asyncio.to_thread(connection.unmute)  # Left to itself, it at times sends no STARTDT.
        await until(lambda: connection.state == c104.ConnectionState.OPEN)
        yield connection, station, points
    finally:
        await asyncio.to_thread(client.stop)


@asynccontextmanager
async def master(port):
    """A link on which ASDUs are bytes, after the first of them."""
    async with (
        asyncio.timeout(PATIENCE),
        await apci.connect(net.TcpAddress(LOOPBACK, port)) as link,
    ):
        await link.receive()
        yield link


async def test_the_pages_ratings_reach_a_second_library(fleet_file, broker):
    settings, port = toml_blocks("feeds/iec104.md")[1], free_port()
    settings["ems"]["control"]["port"] = port
    async with AsyncExitStack() as outlasting:
        async with driven(fleet_file(), broker, **settings) as daemon, connected(broker) as client:
            (status,) = (o.status for o in daemon.service.outputs if o.status.name == "ems:control")
            await until(lambda: not status.fault)
            ems = second_library(port, [1001, 1002])
            _, station, (normal, ste) = await outlasting.enter_async_context(ems)
            await until(lambda: normal.quality == ste.quality == STALE)

            await daemon.tell(client, 678)
            await daemon.tick()
            in_force = (await client.hear("ratings/tie"))["in_force"]
            await until(lambda: normal.quality.is_good() and ste.quality.is_good())
            assert is_single_below(normal.value, in_force["normal"]["amps"])
            assert is_single_below(ste.value, in_force["ste"]["mva"])

            command = station.add_point(io_address=5, type=c104.Type.C_SE_NC_1)
            command.value = 9999.0
            assert not await asyncio.to_thread(command.transmit, c104.Cot.ACTIVATION)
            assert status.counts["refused"] == 1
        await until(lambda: normal.quality == ste.quality == STALE)


async def test_a_second_library_interrogates_many_points(fleet_file):
    bench, port = Bench(fleet_file()), free_port()
    rating = amps(bench.tick(**WEATHER))
    async with serving(port, points=500) as (board, _):
        board.post(bench.snapshot.seen)
        async with second_library(port, range(1, 501)) as (connection, station, points):
            await until(lambda: all(is_single_below(point.value, rating) for point in points))
            for k in range(1, 501):
                station.remove_point(k)
            points = [station.add_point(k, c104.Type.M_ME_NC_1) for k in range(1, 501)]
            assert await asyncio.to_thread(connection.interrogation, 7)
            await until(lambda: all(is_single_below(point.value, rating) for point in points))
            assert all(point.quality.is_good() for point in points)


async def test_a_change_has_the_ticks_time_and_goes_invalid_when_ticks_stop(fleet_file):
    bench, port = Bench(fleet_file()), free_port()
    bench.tick(**WEATHER)
    async with serving(port, stale_after=1) as (board, _), master(port) as link:
        board.post(bench.snapshot.seen)
        good, stale = bytes(await link.receive()), bytes(await link.receive())
    assert good[:9] == bytes.fromhex("24 01 0300 0700 010000")
    assert good[13:] == bytes.fromhex("00 0000 00 0b ca 06 17")  # Saturday 10 June 2023, 11:00
    assert stale[:14] == good[:13] + b"\xc0"


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ("2d 01 0600 0700 010000 01", 44),  # single command
        ("32 01 0600 0700 010000 00007a44 00", 44),  # set point
        ("67 01 0600 0700 000000 0000000bca0617", 44),  # clock
        ("69 01 0600 0700 000000 01", 44),  # reset
        ("c8 01 0600 0700 010000", 44),  # a private type
        ("64 01 0800 0700 000000 14", 45),  # deactivation
        ("64 01 0600 0800 000000 14", 46),  # another station
        ("64 01 0600 0700 000000 15", 7),  # a group
    ],
)
async def test_all_but_a_general_interrogation_is_refused(asked, cause):
    port, request = free_port(), bytes.fromhex(asked)
    async with serving(port), master(port) as link:
        for asdu in (request, b"\x64", bytes.fromhex("64 01 0609 ffff 000000 14")):
            await link.send(asdu)
        refusal, *answers = [bytes(await link.receive()) for _ in range(4)]
    assert refusal == request[:2] + bytes([0x40 | cause]) + request[3:]
    assert answers == [
        bytes.fromhex("64 01 0709 0700 000000 14"),
        bytes.fromhex("0d 01 1409 0700 010000 00000000 c0"),
        bytes.fromhex("64 01 0a09 0700 000000 14"),
    ]


async def test_a_taken_port_is_a_fault_that_is_retried():
    with socket.create_server((LOOPBACK, 0)) as squatter:
        port = squatter.getsockname()[1]
        async with serving(port) as (_, status):
            assert f"cannot listen on 127.0.0.1 port {port}" in status.fault
            squatter.close()
            await until(lambda: not status.fault)


async def test_masters_are_limited_and_one_that_leaves_makes_room():
    port = free_port()
    async with serving(port) as (_, status), AsyncExitStack() as stack:
        links = [await stack.enter_async_context(master(port)) for _ in range(MOST_MASTERS)]
        with pytest.raises(ConnectionError):
            await stack.enter_async_context(master(port))
        await links[0].async_close()
        await until(lambda: status.counts["disconnected"])
        await stack.enter_async_context(master(port))


@pytest.mark.parametrize("is_required", [True, False])
async def test_no_master_is_a_fault_if_one_is_required_and_else_a_warning(is_required, caplog):
    async with serving(port := free_port(), require_master=is_required) as (_, status):
        assert bool(status.fault) == is_required
        master = await apci.connect(net.TcpAddress(LOOPBACK, port))
        await until(lambda: not status.fault)
        await master.async_close()
        await until(lambda: "no master is" in caplog.text or "master has left" in caplog.text)
        assert bool(status.fault) == is_required
