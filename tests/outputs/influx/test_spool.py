"""Every point reaches a real InfluxDB, whatever it or the disk does meanwhile."""

import asyncio
import sqlite3
import threading
import time
import zlib
from contextlib import closing, suppress
from datetime import datetime
from hashlib import sha256
from itertools import pairwise

import pytest
from aiohttp import web

from rtrating.store import database, outbox
from tests.fleets import facility
from tests.outputs.influx.gateway import answering, gateway_to
from tests.outputs.influx.test_output import output
from tests.service.daemons import NOON, connected, driven, process, until

NAMES = [sha256(bytes([k])).hexdigest() for k in range(100)]  # which do not compress


class Rig:
    """A fleet whose points go through a gateway, every facility at every tick."""

    def __init__(self, fleet, broker, influxdb, gateway):
        self.fleet, self.broker, self.gateway, self._server = fleet, broker, gateway, influxdb
        self.influx = influxdb.new_database() | {"url": gateway.url}
        self.file = fleet.parent / "state" / "outbox.db"

    def daemon(self, start=NOON, **influx):
        settings = {"influx": self.influx | influx, "heartbeat_seconds": 0}
        return driven(self.fleet, self.broker, start, **settings)

    def whole_ticks(self):
        """The times, in ms, at which every facility's rating is stored."""
        rows = self._server.query("SELECT basis FROM rating", self.influx["database"])
        times = [row["time"] for row in rows]
        return sorted(each for each in set(times) if times.count(each) == len(NAMES))

    def points(self):
        """How many the database holds."""
        fields = {"rating": "basis", "alarm": "active", "service": "alive", "service_part": "up"}
        counts = (f"SELECT count({field}) FROM {name}" for name, field in fields.items())
        name = self.influx["database"]
        return sum(row["count"] for text in counts for row in self._server.query(text, name))

    def on_disk(self):
        with suppress(sqlite3.OperationalError), closing(sqlite3.connect(self.file)) as file:
            rows = file.execute("SELECT lines FROM chunks").fetchall()
            return b"\n".join(zlib.decompress(lines) for (lines,) in rows)
        return b""

    async def tick(self, daemon, count=1):
        """Return how many points the ticks make."""
        batches = [await daemon.tick() for _ in range(count)]
        return sum(len(NAMES) + len(b.events) + 1 + len(b.health.parts) for b in batches)

    async def tick_to_disk(self, daemon, count=1):
        made = 0
        for _ in range(count):
            made += await self.tick(daemon)
            await until(lambda: stamp(daemon.time) in self.on_disk())
        return made


def stamp(seconds):
    return b" %d" % round(seconds * 1000)


def ticks(first, last):
    return [(NOON + 10 * k) * 1000 for k in range(first, last + 1)]


async def settled(daemon, points):
    """Wait until so many points are accounted for, and return the counts."""
    status = output(daemon).status
    await until(lambda: status.counts.total() >= points and not status.queued)
    return status.counts


async def alarm(daemon, kind):
    """Tick until an alarm about the daemon stands, and return it."""
    for _ in range(300):
        for each in (await daemon.tick()).service_alarms:
            if each.kind == kind:
                return each
        await asyncio.sleep(0.1)
    pytest.fail(f"no alarm {kind}")


async def hanging(_):
    await asyncio.Event().wait()


@pytest.fixture
async def rig(fleet_file, broker, influxdb):
    async with gateway_to(influxdb) as gateway:
        yield Rig(fleet_file(*map(facility, NAMES)), broker, influxdb, gateway)


async def test_a_tick_is_on_disk_before_any_other_output_has_it(rig, monkeypatch):
    monkeypatch.setattr("rtrating.outputs.influx.output.SAVE_SECONDS", 600)
    monkeypatch.setattr("rtrating.outputs.influx.output.EXIT_SECONDS", 0)
    rig.gateway.trouble, saved = hanging, []
    async with rig.daemon() as daemon:
        mqtt = daemon.service.outputs[0]
        monkeypatch.setattr(mqtt, "offer", lambda _: saved.append(rig.on_disk().count(b"\n") + 1))
        first, second = await rig.tick(daemon), await rig.tick(daemon)
    assert saved == [first, first + second]


async def test_a_disk_that_hangs_holds_up_neither_the_tick_nor_the_points(rig, monkeypatch):
    monkeypatch.setattr("rtrating.outputs.influx.output.SAVE_SECONDS", 0.01)
    mended, add = threading.Event(), outbox.Outbox.add
    monkeypatch.setattr(outbox.Outbox, "add", lambda *given: mended.wait(60) and add(*given))
    async with rig.daemon() as daemon:
        await rig.tick(daemon, 2)
        await until(lambda: rig.whole_ticks() == ticks(1, 2))
        mended.set()
    assert rig.on_disk() == b""


async def test_500_and_a_clean_stop_lose_nothing(rig, caplog):
    rig.gateway.trouble = answering(500)
    async with rig.daemon() as daemon:
        made = await rig.tick(daemon, 3)
    assert f"{made} points wait in the outbox" in caplog.text
    assert "influx could not deliver" not in caplog.text
    rig.gateway.trouble = None
    async with rig.daemon() as daemon:
        assert await settled(daemon, made) == {"sent": made}
    assert (rig.points(), rig.whole_ticks(), rig.on_disk()) == (made, ticks(1, 3), b"")


async def test_a_server_that_hangs_does_not_hold_up_the_exit(rig, caplog, monkeypatch):
    monkeypatch.setattr("rtrating.outputs.influx.output.EXIT_SECONDS", 0.1)
    rig.gateway.trouble = hanging
    async with rig.daemon() as daemon:
        made = await rig.tick(daemon, 2)
    assert f"{made} points wait in the outbox" in caplog.text
    assert rig.on_disk().count(b"\n") + 1 == made


async def test_a_slow_server_gets_each_point_once(rig):
    ready = asyncio.Event()

    async def slow(_):
        await ready.wait()

    rig.gateway.trouble = slow
    async with rig.daemon() as daemon:
        made = await rig.tick_to_disk(daemon, 4)
        ready.set()
        made += await rig.tick(daemon, 4)
        assert await settled(daemon, made) == {"sent": made}
    assert rig.points() == sum(body.count(b"\n") + 1 for body in rig.gateway.passed) == made


async def test_413_is_met_with_smaller_requests(rig):
    async def small(body):
        return web.Response(status=413) if len(body) > 20_000 else None

    rig.gateway.trouble = small
    async with rig.daemon() as daemon:
        made = await rig.tick(daemon, 2)
        assert await settled(daemon, made) == {"sent": made}
    assert len(rig.gateway.arrivals) > len(rig.gateway.passed)
    assert rig.points() == made


async def test_429_pauses_every_request_for_as_long_as_it_asks(rig):
    rig.gateway.trouble = answering(429, **{"Retry-After": "1"})
    async with rig.daemon() as daemon:
        made = await rig.tick(daemon)
        await until(lambda: output(daemon).status.fault)
        rig.gateway.trouble = None
        made += await rig.tick(daemon, 2)
        assert await settled(daemon, made) == {"sent": made}
    assert rig.gateway.arrivals[1] - rig.gateway.arrivals[0] >= 1
    assert rig.points() == made


async def test_live_points_pass_the_backlog(rig):
    rig.gateway.trouble, ready = answering(503), asyncio.Event()
    async with rig.daemon() as daemon:
        made = await rig.tick(daemon, 3)

    async def slow_for_the_old(body):
        if stamp(NOON + 40) not in body:
            await ready.wait()

    rig.gateway.trouble, asked = slow_for_the_old, len(rig.gateway.arrivals)
    async with rig.daemon(NOON + 30) as daemon:
        await until(lambda: len(rig.gateway.arrivals) > asked)
        made += await rig.tick(daemon)
        await until(lambda: rig.whole_ticks() == ticks(4, 4))
        ready.set()
        await settled(daemon, made)
    assert rig.points() == made


async def test_a_full_outbox_drops_the_oldest_and_raises_an_alarm(rig):
    rig.gateway.trouble = answering(500)
    async with rig.daemon(outbox_mib=0.1) as daemon:
        made = await rig.tick_to_disk(daemon, 25)
        assert "queue_full" in daemon.service.health().alarms
    dropped = output(daemon).status.counts["dropped"]
    assert rig.file.stat().st_size <= 0.1 * 2**20
    rig.gateway.trouble = None
    async with rig.daemon() as daemon:
        await settled(daemon, made - dropped)
    assert rig.points() == made - dropped
    stored = rig.whole_ticks()  # The two requests under way are spared.
    assert 5 < len(stored) < 25
    assert sum(later - each > 10_000 for each, later in pairwise(stored)) <= 2
    assert stored[-5:] == ticks(21, 25)


async def test_a_full_disk_leaves_the_points_in_memory(rig, monkeypatch):
    def cramped(path, migrations):
        file = database.connect(path, migrations)
        file.execute("PRAGMA max_page_count = 4")
        return file

    monkeypatch.setattr(outbox, "connect", cramped)
    rig.gateway.trouble = answering(500)
    async with rig.daemon() as daemon:
        assert "disk is full" in (await alarm(daemon, "outbox")).message
        rig.gateway.trouble = None
        await daemon.tick()
        await until(lambda: rig.whole_ticks() == ticks(1, round((daemon.time - NOON) / 10)))


def newer(path):
    with closing(sqlite3.connect(path)) as file:
        file.execute("PRAGMA user_version = 99")


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda path: path.write_bytes(b"not a database" * 99), "was damaged"),
        (lambda path: path.mkdir(), "unable to open"),
        (newer, "needs a newer rtrating"),
    ],
)
async def test_an_unusable_outbox_is_an_alarm_and_stops_nothing(rig, spoil, told):
    rig.file.parent.mkdir()
    spoil(rig.file)
    async with rig.daemon() as daemon:
        assert told in (await alarm(daemon, "outbox")).message
        await until(lambda: rig.whole_ticks() == ticks(1, round((daemon.time - NOON) / 10)))


async def test_kill_9_loses_no_published_point_that_waits_for_an_answer(rig):
    rig.gateway.trouble = hanging
    topic = f"ratings/{NAMES[0]}"
    async with connected(rig.broker) as client:
        with process(rig.fleet, rig.broker, influx=rig.influx, heartbeat_seconds=0, tick_seconds=1):
            await until(lambda: len(client.heard(topic)) >= 2, patience=120)
        made = [datetime.fromisoformat(r["time"]).timestamp() for r in client.heard(topic)]
    rig.gateway.trouble = None
    async with rig.daemon(time.time()) as daemon:
        await settled(daemon, len(made) * len(NAMES))
    assert rig.whole_ticks()[: len(made)] == [each * 1000 for each in made]
    assert rig.points() == output(daemon).status.counts["sent"]
