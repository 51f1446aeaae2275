"""The state directory. A dump of each released format is kept here, and is never changed."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from rtrating.base.errors import InputError
from rtrating.store.checkpoints import load_checkpoint
from rtrating.store.database import MIGRATIONS, open_state
from tests import reference
from tests.service.daemons import NOON, driven


def execute(folder, script):
    folder.mkdir(exist_ok=True)
    with closing(sqlite3.connect(folder / "state.db")) as database:
        database.executescript(script)


def dump(version):
    return Path(__file__).with_name(f"format-{version}.sql").read_text(encoding="utf-8")


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
async def test_every_released_format_is_taken_up(fleet_file, broker, tmp_path, version):
    execute(tmp_path / "state", dump(version))
    async with driven(fleet_file(), broker) as daemon:
        batch = await daemon.tick(NOON + 1030)
    (record,), alarm = batch.records, batch.snapshot.active_alarms(0)[0]
    calm = reference.Case(air_temperature=40, wind_speed=0, irradiance=0)
    assert record["in_force"]["normal"]["amps"] == pytest.approx(
        reference.steady_rating(calm, 100), rel=1e-3
    )
    assert "until 2023-06-10T13:00:20Z" in record["reason"]
    assert (alarm.kind, alarm.since) == ("over_temperature", "2023-06-10T12:00:20Z")
    assert record["current"] == 100
    assert record["temperatures"]["span-1"] > 125
    with open_state(tmp_path / "state") as database:
        assert database.execute("PRAGMA user_version").fetchone() == (len(MIGRATIONS),)
        assert database.execute("SELECT min(time) FROM rating_history").fetchone() == (NOON + 10,)


def test_a_newer_format_is_refused(tmp_path):
    execute(tmp_path, "PRAGMA user_version = 999")
    with pytest.raises(InputError, match="format 999, which needs a newer"), open_state(tmp_path):
        pass


def test_two_daemons_cannot_share_a_directory(tmp_path):
    with open_state(tmp_path), pytest.raises(InputError, match="another"), open_state(tmp_path):
        pass


def test_a_damaged_checkpoint_is_not_passed_over(tmp_path):
    execute(tmp_path, f"{dump(1)} UPDATE checkpoint SET data = x'00';")
    with open_state(tmp_path) as database, pytest.raises(InputError, match="is damaged"):
        load_checkpoint(database)
