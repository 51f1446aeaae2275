"""State files that are damaged."""

import random
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from rtrating.base.errors import InputError
from rtrating.store.actions import Actions
from rtrating.store.checkpoints import load_checkpoint, save_checkpoint
from rtrating.store.damage import kept_aside
from rtrating.store.database import open_state
from rtrating.store.recovery import mend_state
from tests.engine.bench import amps
from tests.failures.test_clock import CALM, HOUR, override
from tests.service.daemons import NOON, connected, driven, until

PAGE = 4096


def garbage(path):
    path.write_bytes(random.Random(1).randbytes(path.stat().st_size))


def cut_to(size):
    return lambda path: path.write_bytes(path.read_bytes()[:size])


def bad_page(table):
    def damage(path):
        with closing(sqlite3.connect(path)) as database:
            query = "SELECT rootpage FROM sqlite_master WHERE name = ?"
            (page,) = database.execute(query, [table]).fetchone()
        with path.open("r+b") as file:
            file.seek((page - 1) * PAGE)
            file.write(b"\xff" * PAGE)

    return damage


def saved_as(name, value):
    def damage(path):
        with closing(sqlite3.connect(path)) as database, database:
            checkpoint = load_checkpoint(database)
            (key,) = (key for key in checkpoint.columns if key[1] == name)
            checkpoint.columns[key] = np.full_like(checkpoint.columns[key], value)
            save_checkpoint(database, checkpoint, with_ids=False)

    return damage


def cooled_on_disk(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE checkpoint SET data = zeroblob(8) WHERE name = 'thermal.surface'")


def damage_alarm(batch):
    (alarm,) = (alarm for alarm in batch.service_alarms if alarm.kind == "state_damaged")
    assert alarm.severity == "critical"
    return alarm.message


STATE_DAMAGE = {
    "garbage": garbage,
    "truncated": cut_to(PAGE + 100),
    "emptied": cut_to(0),
    "page": bad_page("checkpoint"),
    "nan": saved_as("hold.held", np.nan),
    "absurd": saved_as("thermal.surface", -1e30),
    "plausible": cooled_on_disk,
}


@pytest.mark.parametrize("damage", STATE_DAMAGE)
async def test_without_its_state_no_rating_is_above_the_last(fleet_file, broker, damage):
    fleet = fleet_file()
    state = fleet.parent / "state"
    async with driven(fleet, broker) as daemon, connected(broker) as client:
        await daemon.tell(client, 1000, weather=CALM)
        (before,) = (await daemon.tick()).records
    STATE_DAMAGE[damage](state / "state.db")
    remains = (state / "state.db").read_bytes()
    for start in NOON + 20, NOON + HOUR - 20:  # The hold and the alarm outlive a restart.
        async with driven(fleet, broker, start=start) as daemon:
            batch = await daemon.tick()
        assert "state.db" in damage_alarm(batch)
        assert batch.records[0]["in_force"] == before["in_force"]
        assert amps(before) < amps(batch.records[0], "seasonal")
    assert [path.read_bytes() for path in kept_aside(state)] == [remains]


async def test_a_page_found_damaged_later_costs_only_the_history(fleet_file, broker, monkeypatch):
    monkeypatch.setattr("rtrating.service.recorder._RETRY_SECONDS", 0.01)
    fleet = fleet_file()
    state = fleet.parent / "state"
    async with driven(fleet, broker) as daemon, connected(broker) as client:
        await daemon.tell(client, 1000, weather=CALM)
        await daemon.tick()
    bad_page("rating_history")(state / "state.db")
    async with driven(fleet, broker, start=NOON + 10) as daemon:
        await daemon.tick()
        await until(lambda: kept_aside(state))
        assert "state.db" in damage_alarm(await daemon.tick())
        await daemon.service.recorder.flush()
        shutil.rmtree(state / "damaged")
        assert not (await daemon.tick()).service_alarms
    async with driven(fleet, broker, start=NOON + 40) as daemon:
        assert (await daemon.tick()).records[0]["current"] == 1000


@pytest.mark.parametrize("damage", [garbage, cut_to(0), cut_to(PAGE), bad_page("actions")])
async def test_a_lost_override_goes_on_lowering_until_it_is_ended(fleet_file, broker, damage):
    fleet = fleet_file()
    async with driven(fleet, broker) as daemon:
        daemon.service.actions.add(override(400, NOON, NOON + HOUR))
        await daemon.tick()
    damage(fleet.parent / "state" / "actions.db")
    async with driven(fleet, broker, start=NOON + 20) as daemon:
        batch = await daemon.tick()
        assert "check every override" in damage_alarm(batch)
        assert amps(batch.records[0]) == 400
        assert "lost override o400 by ana" in batch.records[0]["reason"]
        (stand_in,) = daemon.service.actions.overrides(daemon.time)
        daemon.service.actions.withdraw(stand_in.id, "ana", daemon.time)
        assert amps((await daemon.tick()).records[0]) > 400


def test_what_can_be_read_is_salvaged_and_raises_nothing(tmp_path):
    with closing(Actions(tmp_path)) as actions:
        for rating in range(100):
            actions.add(override(rating, NOON, None, confirmed=True))
    cut_to(-PAGE)(tmp_path / "actions.db")
    mend_state(tmp_path, NOON)
    with closing(Actions(tmp_path)) as actions:
        saved = actions.overrides(NOON)
    assert 70 < len(saved) < 100  # A page holds some twenty.
    assert sorted(saved, key=lambda o: o.amps["normal"]) == [
        override(rating, NOON, None) for rating in range(len(saved))
    ]


@pytest.mark.parametrize("name", ["notifications.db", "weather-forecast.db"])
def test_a_lesser_file_is_set_aside_too(tmp_path, name):
    (tmp_path / name).write_text("not a database, though long enough to be read as one")
    mend_state(tmp_path, NOON)
    assert len(kept_aside(tmp_path)) == 1
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize("name", ["state.db", "actions.db"])
@pytest.mark.parametrize("size", [None, PAGE])
def test_a_newer_format_is_never_set_aside(tmp_path, name, size):
    with closing(sqlite3.connect(tmp_path / name)) as database:
        database.executescript("CREATE TABLE later (x); PRAGMA user_version = 999")
    cut_to(size)(tmp_path / name)
    with pytest.raises(InputError, match="needs a newer"), open_state(tmp_path):
        mend_state(tmp_path, NOON)
    assert not kept_aside(tmp_path)
