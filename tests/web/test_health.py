"""/healthz, /readyz and /metrics when something is wrong."""

import asyncio
import subprocess

import pytest

from rtrating.base import status
from rtrating.service import workers
from tests.servers import LOOPBACK, PATIENCE, free_port, program
from tests.service.daemons import connected, until
from tests.web.callers import load, served


async def verdicts(api):
    """Whether it is alive and ready, on which all routes must agree."""
    alive, ready = [(await api.ask("GET", path)).status == 200 for path in ("/healthz", "/readyz")]
    metrics, shown = await api.metrics(), await api.get("status")
    assert (metrics["alive"], metrics["ready"]) == (alive, ready)
    assert (shown["alive"], not shown["problems"]) == (alive, ready)
    return alive, ready


async def ready(daemon):
    await daemon.tick()
    await until(lambda: not daemon.service.health().faults)


@pytest.fixture
def no_grace(monkeypatch):
    monkeypatch.setattr(workers, "GRACE_SECONDS", 0)


async def test_metrics_count_what_happened_and_pass_promtool(fleet_file, broker):
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        assert await verdicts(api) == (True, False)
        await ready(daemon)
        await load(daemon, client, 1250)
        async with daemon.taking(1):
            await client.send("load/nobody", {"current": 1})
        await daemon.tick(daemon.time + 30)
        assert await verdicts(api) == (True, True)
        metrics, text = await api.metrics(), await api.get("/metrics")
    expected = {
        "ticks_total": 4,
        "ticks_missed_total": 2,
        "last_tick_timestamp_seconds": daemon.time,
        "readings_accepted_total": 5,
        'readings_refused_total{cause="unknown"}': 1,
        'facilities{basis="dynamic"}': 1,
        'alarms{kind="overload"}': 1,
    }
    assert {name: metrics[name] for name in expected} == expected
    check = [program("promtool", "prometheus"), "check", "metrics"]
    await asyncio.to_thread(subprocess.run, check, input=text, text=True, check=True)


async def test_a_dead_broker_is_a_fault_and_then_an_alarm(fleet_file, broker, no_grace):
    async with served(fleet_file(), broker) as (daemon, api):
        await ready(daemon)
        broker.stop()
        await until(lambda: len(daemon.service.health().faults) == 2)
        assert await verdicts(api) == (True, False)
        await daemon.tick()
        metrics = await api.metrics()
        for part in "mqtt_in", "mqtt_out":
            assert metrics[f'part_up{{part="{part}"}}'] == 0
            assert metrics[f'service_alarm{{kind="{part}"}}'] == 1
        assert (await api.post("alarms/acknowledge", facility=None, kind="mqtt_in"))["acknowledged"]
        broker.start()
        await until(lambda: not daemon.service.health().faults)
        await daemon.tick()
        assert await verdicts(api) == (True, True)
        assert await api.get("alarms") == []


async def test_a_dead_influxdb_is_a_fault_that_shows_no_password(fleet_file, broker, monkeypatch):
    monkeypatch.setattr("rtrating.service.daemon.FLUSH_SECONDS", 0.1)
    influx = {"url": f"http://ana:hunter2@{LOOPBACK}:{free_port()}", "database": "ratings"}
    async with served(fleet_file(), broker, influx=influx) as (daemon, api):
        await daemon.tick()
        await until(lambda: LOOPBACK in str(daemon.service.health().faults))
        assert await verdicts(api) == (True, False)
        assert "hunter2" not in str((await api.ask("GET", "/readyz")).body)
        await daemon.tick(daemon.time + 60)  # The first tick's points are under way.
        metrics = await api.metrics()
    assert metrics['part_up{part="influx"}'] == 0
    assert metrics['part_queued{part="influx"}'] > 0


async def test_a_task_that_crashes_is_down_until_it_has_run_for_a_while(
    fleet_file, broker, monkeypatch
):
    async with served(fleet_file(), broker) as (daemon, api):
        await ready(daemon)
        with monkeypatch.context() as patch:
            patch.setattr(daemon.service.recorder, "_write", lambda *_: 1 / 0)
            await daemon.tick()
            await until(lambda: daemon.service.health().broken)
        assert await verdicts(api) == (False, False)
        assert (await api.metrics())['part_up{part="state"}'] == 0
        await daemon.tick()
        (alarm,) = await api.get("alarms")
        assert (alarm["kind"], alarm["message"]) == ("task_failed", "state: ZeroDivisionError")
        await asyncio.wait_for(daemon.service.recorder.flush(), PATIENCE)
        monkeypatch.setattr(status, "PROBATION_SECONDS", 0)
        await daemon.tick()
        assert await verdicts(api) == (True, True)


async def test_it_is_not_alive_while_the_ticks_have_stopped(fleet_file, broker):
    async with served(fleet_file(), broker) as (daemon, api):
        await ready(daemon)
        daemon.time += 30
        assert await verdicts(api) == (True, True)
        daemon.time += 1
        assert await verdicts(api) == (False, False)
        await daemon.tick()
        assert await verdicts(api) == (True, True)
