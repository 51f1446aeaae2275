"""The clock is set while the daemon runs."""

import sqlite3
from contextlib import closing

import pytest

from rtrating.engine.alarms.responses import Acknowledgement
from rtrating.engine.fallback.overrides import Override
from tests.engine.bench import amps
from tests.service.daemons import BREEZE, NOON, connected, driven

HOUR, YEAR = 3600, 365.5 * 86_400
CALM = BREEZE | {"air_temperature": 40, "wind_speed": 0}  # Rates below the seasonal weather.
steps = pytest.mark.parametrize("step", [s * way for s in (5, HOUR, 3.5 * YEAR) for way in (1, -1)])


def override(rating, start, end, **fields):
    head = {"id": f"o{rating}", "time": start, "author": "ana", "facility": "tie", "reason": "test"}
    return Override(**head, amps={"normal": rating}, start=start, end=end, **fields)


@steps
async def test_a_hold_and_an_emergency_timer_keep_their_length(fleet_file, broker, step):
    fleet = fleet_file(telemetry={"load_max_age": "1 h"})
    async with driven(fleet, broker, heartbeat_seconds=0) as daemon, connected(broker) as client:
        await daemon.tell(client, 960, weather=CALM)
        await daemon.tick()
        (before,) = (await daemon.tick(NOON + 1000)).records  # The hold runs from NOON + 10.
        assert amps(before) < 960 < amps(before, "seasonal")
        missed = daemon.service.health().ticks.missed
        daemon.set_clock(step)
        assert not daemon.service.health().broken
        await daemon.tick()
        assert daemon.service.health().ticks.missed == missed
        assert ("clock" in daemon.service.health().alarms) == (abs(step) > 120)
        for passed in 1020, 3609:
            (after,) = (await daemon.tick(NOON + step + passed)).records
            assert amps(after) <= amps(before)
        for passed in 4 * HOUR + 9, 4 * HOUR + 11:  # The line has been in `lte` since NOON + 10.
            daemon.time = NOON + step + passed - 0.5
            await daemon.tell(client, 960, weather=CALM | {"irradiance": 0})
            batch = await daemon.tick(daemon.time + 0.5)
            timers = daemon.service.engine.checkpoint().columns["facility", "emergency.since"]
            assert batch.snapshot.seen.time - timers[0, 0] == pytest.approx(passed - 10)
        assert "held" not in (batch.records[0]["reason"] or "")
        assert "clock" not in daemon.service.health().alarms


@steps
async def test_an_override_lowers_for_its_whole_time_and_none_comes_back(fleet_file, broker, step):
    async with driven(fleet_file(), broker, heartbeat_seconds=0) as daemon:
        daemon.service.actions.add(override(4000, NOON - 2 * HOUR, NOON + 8, confirmed=True))
        await daemon.tick()
        daemon.set_clock(step)
        assert amps((await daemon.tick(daemon.time + 1)).records[0]) < 4000
        daemon.set_clock(-step)
        await daemon.tick()
        daemon.service.actions.add(override(400, daemon.time, NOON + 2 * HOUR))
        await daemon.tick()
        daemon.set_clock(step)
        for passed in 40, 2 * HOUR - 1:
            assert amps((await daemon.tick(NOON + step + passed)).records[0]) == 400
        daemon.set_clock(-step)
        assert amps((await daemon.tick(NOON + 2 * HOUR - 0.5)).records[0]) == 400
        assert amps((await daemon.tick()).records[0]) > 400


async def test_a_step_cools_nothing_and_revives_no_reading(fleet_file, broker):
    async with driven(fleet_file(), broker, heartbeat_seconds=0) as daemon:
        async with connected(broker) as client:
            await daemon.tell(client, 1500, weather=CALM)
            hot = (await daemon.tick()).records[0]["temperatures"]["span-1"]
            daemon.set_clock(HOUR)
            await daemon.tell(client, 0, weather=CALM)
        assert (await daemon.tick()).records[0]["temperatures"]["span-1"] > 0.9 * hot
        daemon.set_clock(-HOUR)
        await daemon.tick()
        assert (await daemon.tick(NOON + HOUR + 20)).records[0]["basis"] == "seasonal"


async def test_an_old_answer_is_not_taken_for_a_new_one(fleet_file, broker):
    which = {"facility": "tie", "kind": "overload", "severity": "critical", "level": "ste"}
    async with driven(fleet_file(), broker) as daemon, connected(broker) as client:
        daemon.service.actions.add(Acknowledgement(id="a", time=NOON, author="ana", **which))
        await daemon.tick()
        daemon.set_clock(-HOUR)
        await daemon.tick()
        await daemon.tell(client, 3000)
        batch = [await daemon.tick() for _ in range(2)][-1]
    assert [s.acknowledged for s in batch.standing() if s.alarm.kind == "overload"] == [None]


async def test_steps_between_two_runs_wipe_no_history_and_lift_no_override(fleet_file, broker):
    fleet = fleet_file()
    for start in NOON, NOON + 3 * YEAR, NOON - HOUR:
        async with driven(fleet, broker, start=start) as daemon:
            if start == NOON:
                daemon.service.actions.add(override(400, NOON, None))
            assert amps((await daemon.tick()).records[0]) == 400
    with closing(sqlite3.connect(fleet.parent / "state" / "state.db")) as database:
        assert database.execute("SELECT count(*) FROM rating_history").fetchone() == (3,)
