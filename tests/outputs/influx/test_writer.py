"""What counts as stored, what is blamed on the points, and several writes at once."""

import asyncio
import time
from dataclasses import replace

import numpy as np
import pytest
from aiohttp import web

from rtrating.engine.forecast.hourly import forecast
from rtrating.outputs.influx import spool, writer
from rtrating.outputs.influx.client import InfluxSettings
from rtrating.outputs.influx.output import InfluxOutput
from rtrating.outputs.output import Batch
from tests.engine.bench import WEATHER, Bench
from tests.fleets import facility, span
from tests.outputs.influx.gateway import gateway_to
from tests.outputs.influx.test_output import output
from tests.outputs.influx.test_spool import stamp
from tests.outputs.influx.version_3 import version_3
from tests.outputs.trolie.clearinghouses import running
from tests.servers import InfluxDB
from tests.service.daemons import NOON, driven, until

DATABASE_LIMIT = "Adding a new database would exceed limit of 5 databases"


class Rig:
    """An output, and the engine that feeds it."""

    def __init__(self, fleet, url, **settings):
        self.bench, self.alarms, self.folder = Bench(fleet), {}, fleet.parent
        self._settings = InfluxSettings(url=url, bucket="ratings", **settings)
        self.restart()

    def restart(self):
        self.output = InfluxOutput(self._settings, self.folder, self.alarms.__setitem__)
        self.status = self.output.status

    def batch(self, **readings):
        self.bench.tick(10, **WEATHER | {"current": 500} | readings)
        return Batch(
            self.bench.snapshot, [], [], due=np.arange(len(self.bench.snapshot.seen.basis))
        )

    def forecast(self):
        return forecast(self.bench.engine.fleet, {}, NOON, NOON)

    async def offer(self, batch=None):
        self.output.offer(batch or self.batch())
        await self.output.wait_until_saved()

    async def sent(self, points):
        await until(lambda: self.status.counts["sent"] >= points and not self.status.queued)
        assert self.status.counts == {"sent": points}


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(writer, "FIRST_WAIT", 0.01)
    monkeypatch.setattr("rtrating.outputs.influx.output.SAVE_SECONDS", 60)


@pytest.fixture
def fleet(fleet_file):
    """Each tick makes 20 ratings and 20 temperatures."""
    return fleet_file(*(facility(f"f{k}") for k in range(20)))


@pytest.mark.parametrize(
    ("status", "text"),
    [
        (200, "<html>Sign in</html>"),
        (202, ""),
        (302, ""),
        (307, ""),
        (400, "Authorization header was malformed"),
        (413, "over your plan's quota"),
        (422, DATABASE_LIMIT),
        (422, "words that we have never seen"),
    ],
)
async def test_a_fault_of_the_request_keeps_every_point(fleet, status, text):
    async def refuse(_):
        return web.Response(status=status, text=text, headers={"Location": "/login"})

    async with version_3(refuse) as server:
        rig = Rig(fleet, server.url)
        async with running(rig.output):
            await rig.offer()
            assert f": {status} " in await until(lambda: rig.status.fault)
            assert (rig.status.queued, rig.status.counts) == (40, {})
            server.answer = None
            await rig.sent(40)
    assert not rig.status.fault
    assert len(server.values(b"")) == 40
    assert {request.path for request in server.requests} == {"/api/v2/write"}
    assert not (rig.folder / "influx-rejected.txt").exists()


async def test_a_limit_shows_in_the_health_and_as_an_alarm(fleet, broker, monkeypatch):
    async def refuse(_):
        return web.Response(status=422, text=DATABASE_LIMIT)

    monkeypatch.setattr("rtrating.service.workers.GRACE_SECONDS", 0)
    async with (
        version_3(refuse) as server,
        driven(fleet, broker, influx={"url": server.url, "bucket": "b"}) as daemon,
    ):
        await daemon.tick()
        status = output(daemon).status
        await until(lambda: status.fault)
        health = (await daemon.tick()).health
    assert any(DATABASE_LIMIT in fault for fault in health.faults)
    assert "influx" in health.alarms


class CrampedInfluxDB(InfluxDB):
    """It has room for 20 series."""

    def _prepare(self):
        command, file = super()._prepare(), self.folder / "influxdb.conf"
        file.write_text(file.read_text().replace("[data]", "[data]\nmax-series-per-database = 20"))
        return command


async def test_at_its_limit_of_series_a_server_still_gets_new_ticks_and_none_is_dropped(
    fleet, broker, start_server, monkeypatch
):
    monkeypatch.setattr(spool, "MOST_REQUESTS", 1)
    server = start_server(CrampedInfluxDB)
    tried = []

    async def note(body):
        tried.append(body)

    async with gateway_to(server) as gateway:
        gateway.trouble, influx = note, server.new_database() | {"url": gateway.url}
        async with driven(fleet, broker, influx=influx, heartbeat_seconds=0) as daemon:
            for _ in range(4):
                await daemon.tick()
                await until(lambda: stamp(daemon.time) in b"".join(tried))
    status = output(daemon).status
    assert "max-series-per-database limit exceeded" in status.fault
    assert status.queued > 4 * 20
    assert not status.counts


async def test_a_bad_point_is_found_whatever_the_server_calls_it(fleet):
    async def refuse_one(body):
        return web.Response(status=400, text="no") if b"rating,facility=f0 " in body else None

    async with version_3(refuse_one) as server:
        rig = Rig(fleet, server.url)
        async with running(rig.output):
            await rig.offer()
            await rig.output.flush()
    assert rig.status.counts == {"sent": 39, "rejected": 1}
    assert rig.alarms["influx_rejected"].endswith("400 no")


async def test_100_000_points_a_second_do_not_queue_up_at_a_second_a_request(fleet_file):
    """An answer also waits for the rest of its second's points, so a busy machine cannot fail this.

    Too few requests at once would never get them all there.
    """
    spans = [span(f"from-tower-{k:03}-to-tower-{k + 1:03}-{'x' * 20}") for k in range(199)]
    fleet = fleet_file(*(facility(f"f{k}", *spans) for k in range(25)))  # 5,000 points a tick
    goal = 0

    async def after_a_second(_):
        wanted = goal
        await asyncio.sleep(1)
        await until(lambda: server.points_arrived >= wanted)

    async with version_3() as server:
        rig = Rig(fleet, server.url)
        first, *batches = [rig.batch() for _ in range(61)]
        async with running(rig.output):
            await rig.offer(first)
            await rig.sent(goal := 5000)
            server.answer, began = after_a_second, time.monotonic()
            for second in range(3):
                await asyncio.sleep(began + second - time.monotonic())
                goal += 100_000
                for batch in batches[20 * second :][:20]:
                    await rig.offer(batch)
                await until(lambda: server.points_arrived == goal)  # noqa: B023
                await until(lambda: rig.status.queued <= 100_000)
            await rig.sent(305_000)
    assert 20 <= server.most_under_way <= 2 * spool.MOST_REQUESTS


async def test_requests_at_once_are_bounded_and_an_outage_among_them_loses_none(fleet, monkeypatch):
    monkeypatch.setattr(spool, "CHUNK_BYTES", 1)  # a line or two in each request
    monkeypatch.setattr(spool, "MOST_REQUESTS", 4)
    failing = asyncio.Event()

    async def hang_then_fail(_):
        await failing.wait()
        return web.Response(status=503)

    async with version_3() as server:
        rig = Rig(fleet, server.url)
        async with running(rig.output):
            await rig.offer()
            await rig.sent(40)
            server.answer = hang_then_fail
            await rig.offer()
            await rig.offer()
            await until(lambda: server.under_way == 8)
            failing.set()
            await until(lambda: rig.status.fault)
            server.answer = None
            await rig.sent(120)
    assert (server.most_under_way, len(server.values(b""))) == (8, 120)


def slow_to_store(mark, ready):
    async def answer(body):
        if mark in body:
            await ready.wait()

    return answer


@pytest.mark.parametrize("restarts", [False, True])
async def test_after_the_clock_is_set_back_the_later_value_of_a_time_stands(fleet, restarts):
    ready = asyncio.Event()
    async with version_3() as server:
        rig = Rig(fleet, server.url)
        server.answer = slow_to_store(b"current=111", ready)
        first, earlier, last = rig.batch(), rig.batch(current=111), rig.batch()
        rig.bench = Bench(fleet)
        _, later = rig.batch(), rig.batch(current=222)
        if restarts:
            async with running(rig.output):
                await rig.offer(earlier)
            rig.restart()
            first, last = last, first
        async with running(rig.output):
            await rig.offer(first)
            await until(lambda: server.stored)
            for batch in [*[earlier] * (not restarts), later, last]:
                await rig.offer(batch)
            await until(lambda: len(server.values(b"rating")) >= 40)
            ready.set()
            await rig.sent(160)
    stored = b" ".join(server.values(b"rating").values())
    assert (stored.count(b"current=222"), stored.count(b"current=111")) == (20, 0)


async def test_forecasts_go_several_at_once_and_the_later_one_stands(fleet):
    ready = asyncio.Event()
    async with version_3(slow_to_store(b"rating_normal=111", ready)) as server:
        rig = Rig(fleet, server.url)
        made = rig.forecast()
        async with running(rig.output):
            rig.output.offer_forecast(replace(made, tenths=np.full_like(made.tenths, 1110)))
            await until(lambda: server.under_way == 3)
            rig.output.offer_forecast(replace(made, tenths=np.full_like(made.tenths, 2220)))
            await rig.offer()
            await rig.sent(40)
            ready.set()
            await rig.sent(40 + 2 * 20 * 240)
    assert b" ".join(server.values(b"forecast").values()).count(b"rating_normal=222") == 20 * 240


async def test_no_sync_and_no_forecasts(fleet):
    async with version_3() as server:
        rig = Rig(fleet, server.url, token="horse", no_sync=True, forecasts=False)
        async with running(rig.output):
            rig.output.offer_forecast(rig.forecast())
            await rig.offer()
            await rig.sent(40)
    (request,) = server.requests
    assert request.path_qs == "/api/v3/write_lp?db=ratings&precision=millisecond&no_sync=true"
    assert request.headers["Authorization"] == "Bearer horse"
    with pytest.raises(ValueError, match="needs a bucket"):
        InfluxSettings(url=server.url, database="ratings", no_sync=True)
