"""State directories that were copied plainly, that lack a file, or that mix files of two times."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from rtrating.store.actions import Actions
from rtrating.store.database import open_state
from rtrating.store.recovery import damage_report, mend_state
from tests.engine.bench import amps
from tests.failures.test_clock import CALM, override
from tests.failures.test_damage import damage_alarm
from tests.service.daemons import NOON, connected, driven


def copy_plainly(state, copy):
    """Copy the `*.db` files and not their logs, as a backup job does."""
    shutil.copytree(state, copy, ignore=shutil.ignore_patterns("*-wal", "*-shm", "reserve"))


async def run_twice(fleet, broker, first, second):
    """Run for a tick and keep the state as `early/`; then run ten minutes more.

    `first` and `second` are called with each daemon. Returns the last record.
    """
    async with driven(fleet, broker, heartbeat_seconds=0) as daemon:
        await first(daemon)
        await daemon.tick()
    shutil.copytree(fleet.parent / "state", fleet.parent / "early")
    async with driven(fleet, broker, NOON + 20, heartbeat_seconds=0) as daemon:
        await daemon.tick()
        daemon.time = NOON + 590
        await second(daemon)
        return (await daemon.tick()).records[0]


async def nothing(_):
    pass


async def derate(daemon):
    daemon.service.actions.add(override(400, NOON, None))


async def restarted(fleet, broker):
    async with driven(fleet, broker, NOON + 610, subscribed=False) as daemon:
        return await daemon.tick()


async def test_a_plain_copy_of_a_running_daemon_has_its_overrides_and_state(fleet_file, broker):
    fleet = fleet_file()
    state, copy = fleet.parent / "state", fleet.parent / "copy"
    async with driven(fleet, broker) as daemon, connected(broker) as client:
        await daemon.tell(client, 1000, weather=CALM)
        await daemon.tick()
        await daemon.service.recorder.flush()
        await derate(daemon)  # No tick follows it.
        copy_plainly(state, copy)
        assert not [path for path in (state, *state.rglob("*")) if path.stat().st_mode & 0o077]
    async with driven(fleet, broker, NOON + 10, state_dir=copy, subscribed=False) as daemon:
        (record,) = (await daemon.tick()).records
    assert (amps(record), record["current"]) == (400, 1000)


@pytest.mark.parametrize("name", ["actions.db", "state.db", "audit/2023-06.db"])
@pytest.mark.parametrize("fault", ["is missing", "is older than"])
async def test_a_missing_or_older_file_is_named_and_the_override_holds(
    fleet_file, broker, name, fault
):
    fleet = fleet_file()
    await run_twice(fleet, broker, nothing, derate)
    for part in (fleet.parent / "state").glob(f"{name}*"):
        part.unlink()
    if fault != "is missing":
        shutil.copy(fleet.parent / "early" / name, fleet.parent / "state" / name)
    for _ in range(2):  # The alarm outlives a restart.
        batch = await restarted(fleet, broker)
        assert f"the state directory is incomplete: {name} {fault}" in damage_alarm(batch)
        assert amps(batch.records[0]) == 400
    shutil.rmtree(fleet.parent / "state" / "damaged")
    assert not (await restarted(fleet, broker)).service_alarms


async def test_an_older_checkpoint_does_not_lift_a_hold(fleet_file, broker):
    async def calm(daemon):
        async with connected(broker) as client:
            await daemon.tell(client, 100, weather=CALM)

    fleet = fleet_file()
    last = await run_twice(fleet, broker, nothing, calm)
    shutil.copy(fleet.parent / "early" / "state.db", fleet.parent / "state")
    (record,) = (await restarted(fleet, broker)).records
    assert amps(record) <= amps(last) < amps(record, "seasonal")


async def test_an_ended_override_does_not_return_to_raise_a_rating(fleet_file, broker):
    async def uprate(daemon):
        daemon.service.actions.add(override(5000, NOON, None, confirmed=True))

    async def end(daemon):
        daemon.service.actions.withdraw("o5000", "ana", daemon.time)

    fleet = fleet_file()
    last = await run_twice(fleet, broker, uprate, end)
    shutil.copy(fleet.parent / "early" / "actions.db", fleet.parent / "state")
    batch = await restarted(fleet, broker)
    assert "actions.db is older than state.db" in damage_alarm(batch)
    assert amps(batch.records[0]) == amps(last) < 5000


async def test_without_an_inventory_the_audit_trail_shows_a_lost_override(fleet_file, broker):
    fleet = fleet_file()
    await run_twice(fleet, broker, nothing, derate)
    shutil.copy(fleet.parent / "early" / "actions.db", fleet.parent / "state")
    with closing(sqlite3.connect(fleet.parent / "state" / "state.db")) as database:
        database.execute("DROP TABLE inventory")
    batch = await restarted(fleet, broker)
    assert "lacks an override of tie" in damage_alarm(batch)
    assert amps(batch.records[0]) == 400


def test_a_database_that_was_all_in_its_log_is_named(tmp_path):
    """The first release left a young database so."""
    (tmp_path / "audit").mkdir()
    for name in "state.db", "actions.db", "audit/2023-06.db":
        with closing(sqlite3.connect(tmp_path / name)) as database:
            database.execute("PRAGMA journal_mode = WAL")
    with open_state(tmp_path):
        mend_state(tmp_path, NOON)
    for name in "state.db", "actions.db":
        assert f"a copy that was made without {name}-wal" in damage_report(tmp_path)


def test_the_room_in_the_log_takes_actions_without_growing(tmp_path):
    log = tmp_path / "actions.db-wal"
    with closing(Actions(tmp_path)) as actions:
        actions.keep_ready()
        room = log.stat().st_size
        for rating in range(100):
            actions.add(override(rating, NOON, None))
        assert log.stat().st_size == room == 2 << 20
        shutil.copytree(tmp_path, crashed := tmp_path / "crashed")
    with closing(Actions(crashed)) as actions:
        assert len(actions.overrides(NOON)) == 100
