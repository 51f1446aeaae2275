import asyncio
import socket
import threading
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest
from dnp3.application import builder
from dnp3.application.fragment import ObjectBlock
from dnp3.application.qualifiers import ObjectHeader
from dnp3.core.enums import FunctionCode
from dnp3.core.flags import IIN

from rtrating.outputs.ems.dnp3 import Dnp3Outstation
from rtrating.outputs.ems.output import EmsOutput
from tests.dnp3_peers import COMM_LOST, ONLINE, RESTART, ems, inputs, inputs_once
from tests.engine.bench import WEATHER, Bench, amps
from tests.manual import toml_blocks
from tests.servers import LOOPBACK, PATIENCE, free_port
from tests.service.daemons import until


@pytest.fixture
def bench(fleet_file):
    return Bench(fleet_file())


@asynccontextmanager
async def serving(bench, port, stale_after=3600, listening=True, **keys):
    """The documented outstation. `tick` gives it new ratings, and returns their record."""
    documented = toml_blocks("feeds/dnp3.md")[1]["ems"]["control-centre"]
    outstation = Dnp3Outstation(**documented | {"port": port} | keys)
    output = EmsOutput("x", outstation, bench.engine.fleet, stale_after)

    def tick(**readings):
        record = bench.tick(10, **WEATHER | readings)
        output.offer(SimpleNamespace(snapshot=bench.snapshot))
        return record

    task = asyncio.create_task(output.run())
    try:
        await until(lambda: not (listening and output.status.fault))
        yield output, tick
    finally:
        task.cancel()
        await asyncio.wait([task])
        assert task.cancelled()


def read(group, variation):
    return builder.build_all_objects_request(FunctionCode.READ, group, variation, seq=9)


async def test_no_variation_rounds_a_rating_up(bench):
    async with serving(bench, port := free_port()) as (_, tick), ems(port) as master:
        assert await inputs(master) == dict.fromkeys(range(4), (0, RESTART))
        fractions = []
        for air in range(30, 36):
            record = tick(air_temperature=air)
            exact = {0: amps(record), 3: record["in_force"]["ste"]["mva"]}
            fractions += [value % 1 for value in exact.values()]
            assert (await inputs_once(master, 0, (int(exact[0]), ONLINE)))[2] == (0, RESTART)
            for variation in range(1, 7):
                served = await inputs(master, read(30, variation))
                for index, value in exact.items():
                    assert 0 <= value - served[index][0] < (1 if variation < 5 else 1e-3)
        assert max(fractions) > 0.5


async def test_change_is_an_event_with_the_time_of_its_tick(bench):
    async with serving(bench, port := free_port()) as (_, tick), ems(port) as master:
        record = tick()
        async with asyncio.timeout(PATIENCE):
            while not (served := await inputs(master, read(32, 7))):
                continue
        assert served[0] == (pytest.approx(amps(record), abs=1e-3), ONLINE)
        assert master.master.handler.analog_inputs[0].timestamp.timestamp() == bench.now


async def test_points_go_invalid_even_while_the_event_loop_hangs(bench):
    async def watch(expected):
        async with ems(port) as master:
            await inputs_once(master, 0, expected)
        seen.append(expected)

    async with serving(bench, port := free_port(), stale_after=0.5) as (_, tick):
        value, seen = int(amps(tick())), []
        await asyncio.sleep(0.01)
        elsewhere = threading.Thread(target=asyncio.run, args=[watch((value, COMM_LOST))])
        elsewhere.start()
        elsewhere.join()
        assert seen
        async with ems(port) as master, asyncio.timeout(PATIENCE):
            while (await inputs(master))[0][1] != ONLINE:
                tick()


async def test_points_are_invalid_in_any_variation_as_the_daemon_stops(bench):
    async with serving(bench, port := free_port()) as (output, tick), ems(port) as master:
        value = int(amps(tick()))
        await inputs_once(master, 0, (value, ONLINE))
        await output.flush()
        await inputs_once(master, 0, (value, COMM_LOST))
        for without_flags in 3, 4:
            assert (await inputs(master, read(30, without_flags)))[0] == (value, COMM_LOST)


async def test_controls_restarts_and_time_are_refused(bench):
    async with serving(bench, port := free_port()) as (output, tick), ems(port) as master:
        before = await inputs_once(master, 0, (int(amps(tick())), ONLINE))
        for commands in (
            master.master.command_builder().latch_on(0),
            master.master.command_builder().add_analog(0, 9999),
        ):
            for task in commands.build_select(), commands.build_direct_operate():
                await master.request(task.build_request(master.master.next_request_sequence()))
        assert output.status.counts["refused"] == 4
        clock = ObjectBlock(ObjectHeader(50, 1, 0x07), bytes([1, 0, 0, 0, 0, 0, 1]))
        for request in (
            builder.build_cold_restart_request(10),
            builder.build_warm_restart_request(11),
            builder.build_write_request((clock,), 12),
        ):
            (answer,) = await master.request(request)
            assert answer.iin & IIN.NO_FUNC_CODE_SUPPORT
        assert await inputs(master) == before


async def test_taken_port_is_a_fault_until_it_is_free(bench):
    with socket.create_server((LOOPBACK, 0)) as other:
        port = other.getsockname()[1]
        async with serving(bench, port, listening=False) as (output, tick):
            await until(lambda: "in use" in output.status.fault)
            value = int(amps(tick()))
            other.close()
            await until(lambda: not output.status.fault)
            async with ems(port) as master:
                await inputs_once(master, 0, (value, ONLINE))


async def test_it_listens_on_loopback_alone(bench):
    async with serving(bench, port := free_port()):
        socket.create_server(("127.0.0.2", port)).close()  # That fails beside 0.0.0.0.


async def test_many_points_come_in_several_fragments(bench):
    ratings = [{"address": address, "facility": "tie"} for address in range(2000)]
    async with (
        serving(bench, port := free_port(), ratings=ratings) as (_, tick),
        ems(port) as master,
    ):
        expected = int(amps(tick())), ONLINE
        assert await inputs_once(master, 0, expected) == dict.fromkeys(range(2000), expected)


async def test_no_master_is_a_fault_if_one_is_required(bench):
    port = free_port()
    async with serving(bench, port, listening=False, require_master=True) as (output, _):
        await until(lambda: "no master has connected" in output.status.fault)
        async with ems(port):
            await until(lambda: not output.status.fault)
        await until(lambda: output.status.fault == "no master is connected")
