"""Real daemons that are killed, run out of disk, hang, or have their clock set."""

import asyncio
import json
import random
import resource
import shutil
import signal
import sqlite3
from collections import Counter
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

import aiohttp
import numpy as np
import pytest

from rtrating.base.time import timestamp
from rtrating.engine.alarms.responses import Acknowledgement
from rtrating.store.actions import Actions
from rtrating.store.audit.entries import Kind
from rtrating.store.audit.reader import Trail
from rtrating.store.backup.restoring import restore
from rtrating.store.backup.taking import back_up
from rtrating.store.checkpoints import load_checkpoint
from tests.failures.launch import launched
from tests.servers import LOOPBACK, PATIENCE, free_port
from tests.service.daemons import BREEZE, connected, until
from tests.web.callers import HTTP, WRITER

SPLICE = {"facility": "tie", "amps": {"normal": 400}, "reason": "hot splice", "end": None}
OVERLOAD = {"facility": "tie", "kind": "overload"}


class Rig:
    """Starts daemons on one state directory, and talks to them."""

    def __init__(self, fleet, broker, client, session):
        self.fleet, self.broker, self.client, self.session = fleet, broker, client, session
        self.state, self.port = fleet.parent / "state", free_port()

    def fault(self, name, number):
        """See launch.py."""
        (draft := self.fleet.parent / "draft").write_text(str(number))
        draft.rename(self.fleet.parent / name)

    def start(self, **more):
        settings = {"fleet": self.fleet, "state_dir": self.state, "mqtt": self.broker.settings}
        pace = {"tick_seconds": 0.1, "heartbeat_seconds": 0}
        return launched(
            self.fleet.parent, settings | more | pace | {"http": HTTP | {"port": self.port}}
        )

    async def ask(self, path, body=None):
        url = f"http://{LOOPBACK}:{self.port}{path}"
        options = {"json": body, "headers": {"Authorization": f"Bearer {WRITER}"}}
        async with self.session.request("POST" if body else "GET", url, **options) as answer:
            return answer.status, await answer.text()

    async def rating(self, **fields):
        """The next that comes."""
        before = len(self.client.heard("ratings/tie", **fields))
        heard = lambda: self.client.heard("ratings/tie", **fields)[before:]  # noqa: E731
        return (await until(heard, 4 * PATIENCE))[-1]  # It may have to compile.

    async def answers(self, path, wanted):
        """Wait until a route's status and text please a function."""
        async with asyncio.timeout(PATIENCE):
            while True:
                with suppress(aiohttp.ClientConnectionError):
                    if wanted(*await self.ask(path)):
                        return
                await asyncio.sleep(0.02)

    def assert_audited(self, records):
        entries = Trail(self.state).entries(Kind.RATING, 0, 3e10)
        kept = {(round(e.time, 3), _amps(r)) for e in entries for r in e.records()}
        assert {(_time(record), _amps(record)) for record in records} <= kept


def _amps(record):
    return record["in_force"]["normal"]["amps"]


def _time(record):
    return round(datetime.fromisoformat(record["time"]).timestamp(), 3)


@pytest.fixture
async def rig(fleet_file, broker):
    connector = aiohttp.TCPConnector(force_close=True)
    async with connected(broker) as client, aiohttp.ClientSession(connector=connector) as session:
        rig = Rig(fleet_file(), broker, client, session)
        yield rig
    assert "Traceback" not in (rig.fleet.parent / "daemon.log").read_text()


async def act(rig, overrides, answers):
    """Overload the line, and override and acknowledge without a pause."""
    while True:
        await rig.client.send("weather/hilltop", BREEZE)
        await rig.client.send("load/tie", {"current": 1500})
        try:
            overrides.append(json.loads((await rig.ask("/api/v1/overrides", SPLICE))[1])["id"])
            status, text = await rig.ask("/api/v1/alarms/acknowledge", OVERLOAD)
            if status < 300:
                answers.append(json.loads(text)["acknowledged"]["time"])
        except (aiohttp.ClientError, KeyError):  # It is not up yet.
            await asyncio.sleep(0.02)


async def test_nothing_confirmed_or_delivered_is_lost_to_kill_9(rig, request):
    """Of every five kills, one falls in the making of a state, and one in a later start."""
    seeded, kills = random.Random(881), request.config.getoption("kills")
    totals = Counter()
    for first in range(0, kills, 5):
        rig.state, overrides, answers = rig.fleet.parent / f"state-{first}", [], []
        rig.client.messages.clear()
        for turn in range(min(5, kills - first)):
            rig.fault("statements", seeded.randint(1, 45) if turn in (0, 3) else 0)
            with rig.start() as daemon:
                acting = asyncio.create_task(act(rig, overrides, answers))
                if turn in (0, 3):
                    await until(lambda: daemon.exitcode is not None, 4 * PATIENCE)
                else:
                    before = len(answers)
                    await until(lambda n=before, got=answers: len(got) > n, 4 * PATIENCE)
                    await asyncio.sleep(seeded.uniform(0, 0.5))
                acting.cancel()
            assert daemon.exitcode == -signal.SIGKILL
        # Only a daemon opens the state between the kills, so it is the one that has to recover.
        assert not (rig.state / "damaged").exists()
        for path in rig.state.rglob("*.db"):
            with closing(sqlite3.connect(path)) as database:
                assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        with closing(Actions(rig.state)) as actions:
            kept = actions.between(0, 3e10)
        assert set(overrides) <= {action.id for action in kept}
        assert set(answers) <= {timestamp(a.time) for a in kept if isinstance(a, Acknowledgement)}
        rig.assert_audited(delivered := rig.client.heard("ratings/tie"))
        totals.update(overrides=len(overrides), answers=len(answers), ratings=len(delivered))
        await until(lambda: rig.client.heard("status")[-1:] != ["online"])
    print(f"{kills} kills: {dict(totals)}")


async def test_a_backup_under_load_restores_all_that_was_confirmed(rig):
    overrides, answers, archive = [], [], rig.fleet.parent / "state.zip"
    with rig.start():
        acting = asyncio.create_task(act(rig, overrides, answers))
        await until(lambda: len(answers) > 5, 4 * PATIENCE)
        await rig.rating(current=1500)
        confirmed, answered = set(overrides), set(answers)
        await asyncio.to_thread(back_up, rig.state, archive, 0.0)
        await until(lambda: len(overrides) > len(confirmed))
        await rig.rating()
        acting.cancel()
    shutil.rmtree(rig.state)
    restore(archive, rig.state)
    with closing(Actions(rig.state)) as actions:
        kept = actions.between(0, 3e10)
    assert confirmed <= {action.id for action in kept}
    assert answered <= {timestamp(a.time) for a in kept if isinstance(a, Acknowledgement)}
    with closing(sqlite3.connect(rig.state / "state.db")) as database:
        saved = load_checkpoint(database)
    (published,) = (r for r in rig.client.heard("ratings/tie") if _time(r) == round(saved.time, 3))
    (surface,) = (column for key, column in saved.columns.items() if key[1] == "thermal.surface")
    assert np.max(surface) == pytest.approx(published["temperatures"]["span-1"], abs=0.01)
    with rig.start():
        await rig.answers("/readyz", lambda status, _: status == 200)
        listed = json.loads((await rig.ask("/api/v1/overrides"))[1])
    assert confirmed <= {each["id"] for each in listed}


async def test_ratings_go_on_and_a_start_succeeds_on_a_full_disk(rig, influxdb, request):
    if small_disk := request.config.getoption("small_disk"):
        rig.state = Path(small_disk) / "state"

    def limit(daemon, size):
        resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def fill(daemon):
        if not small_disk:
            rig.fault(
                "file-size", 32_768
            )  # The size of the index that SQLite needs to open a file.
            return daemon and limit(daemon, 32_768)
        with suppress(OSError), (Path(small_disk) / "filler").open("ab", buffering=0) as filler:
            while True:
                filler.write(bytes(4096))

    def is_full(status, text):
        return status == 503 and "audit trail cannot" in text and "state: cannot be" in text

    with rig.start() as daemon:
        await rig.rating()
        await rig.answers("/readyz", lambda status, _: status == 200)
        assert (await rig.ask("/api/v1/overrides", SPLICE))[0] < 300
        daemon.terminate()
        await until(lambda: daemon.exitcode == 0)
    fill(None)
    rig.client.messages.clear()
    with rig.start(influx=influxdb.new_database()) as daemon:
        assert _amps(await rig.rating()) == 400
        for _ in range(2):  # At the start, and in the middle of a run.
            fill(daemon)
            await rig.answers("/readyz", is_full)
            await rig.client.hear("alarms", kind="audit", active=True)
            await rig.rating()
            taken = 0  # They fit into the room that the files already have.
            while (status := (await rig.ask("/api/v1/overrides", SPLICE))[0]) < 300:
                taken += 1
                assert taken < 1000
            assert status == 503
            print(f"{taken} overrides were stored on the full disk")
            if small_disk:
                (Path(small_disk) / "filler").unlink()
            limit(daemon, resource.RLIM_INFINITY)
            await rig.answers("/readyz", lambda status, _: status == 200)
            assert (await rig.ask("/api/v1/overrides", SPLICE))[0] < 300
    delivered = rig.client.heard("ratings/tie", basis="override")[1:]  # The first was retained.
    rig.assert_audited(delivered)
    with closing(sqlite3.connect(rig.state / "state.db")) as database:
        kept = {round(time, 3) for (time,) in database.execute("SELECT time FROM rating_history")}
    assert {_time(record) for record in delivered if _time(record) <= max(kept)} <= kept
    assert not (rig.state / "damaged").exists()


async def test_a_hung_tick_a_set_clock_and_a_second_daemon(rig):
    """They share a process, as starting one is slow."""
    with rig.start():
        await rig.rating()
        with rig.start() as second:
            assert await until(lambda: second.exitcode) == 2
        assert "another rtrating is running" in (rig.fleet.parent / "daemon.log").read_text()

        rig.fault("hang", 1)
        await rig.answers("/healthz", lambda status, _: status == 503)
        await rig.answers("/metrics", lambda _, text: "rtrating_alive 0" in text)
        await until(lambda: rig.client.heard("status")[-1] == "offline")
        rig.fault("hang", 0)
        await until(lambda: rig.client.heard("status")[-1] == "online")

        before = await rig.rating()
        for step in 183 * 86_400, -10 * 365 * 86_400:  # The other season, and the past.
            rig.fault("clock", step)
            rig.client.messages.clear()
            await until(
                lambda s=step: any(
                    abs(_time(r) - _time(before) - s) < 3600
                    for r in rig.client.heard("ratings/tie")
                )
            )
            after = await rig.rating()
            assert "held" in after["reason"]
            assert _amps(after) <= _amps(before)
            await rig.answers("/healthz", lambda status, _: status == 200)
            await rig.answers("/api/v1/alarms", lambda _, text: "the clock was set" in text)
