"""A whole state directory and its fleet files, as the daemon of commit 7a500ab left them.

`released-1/` is never changed. That daemon ran its fleet on a test clock, for 15 ticks of two
minutes up to 18:30 UTC on 2023-06-10, and was then stopped. On the way:

- `hilltop` had a gusty wind, and a weather forecast for 30 hours came for it.
- `valley` lost its anemometer in a calm, so `river-line` fell to `aar` under a hold.
- `ridge` fell silent in a calm, so `ridge-line` went over to its backup station under a hold.
- The load of `bank-1`, `city-1` and `north-tie` stepped up, and `mill-line` was overloaded.
- An operator set three overrides, acknowledged one alarm and shelved another, over HTTP.
- InfluxDB was down, and the receiver of the route `desk` refused every notification.

`state/` has each database as `Connection.iterdump` wrote it, with its `user_version`. The empty
lock file and the reserve of disk space are left out. The same release was then started again on
that state. `ticks.jsonl` has the messages that it was sent before each of four ticks, and its
records and alarms after each. `answers.json` has its HTTP answers after the first of them.
"""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.equipment.cable.group import REMARKS
from rtrating.store.checkpoints import load_checkpoint
from rtrating.store.database import open_state
from rtrating.store.outbox import Outbox
from rtrating.store.recovery import damage_report
from tests.outputs.notify.receivers import Webhook
from tests.service.daemons import NOON, connected, driven, until
from tests.web.callers import served

RELEASED = Path(__file__).with_name("released-1")
TICK = 120
STOPPED = NOON + 6.5 * 3600
SETTINGS = {"start": STOPPED, "tick_seconds": TICK, "forecast": {"source": "mqtt"}}
ROUNDING = 0.1 + 1e-9  # Amperes are published in tenths, and no number more coarsely.

# By tick, the cables' `dynamic` amperes for `lte` and `ste`; then `ste` on `aar` and `seasonal`.
CABLE_RATINGS = {
    "city-1": [(973.7, 1541.8), (973.6, 1536.2), (970.9, 1423.0), (970.5, 1405.8)],
    "city-2": [(983.8, 1690.0), (984.5, 1695.4), (999.0, 1772.9), (1001.9, 1786.2)],
}
ASSUMED_STE = {"aar": 1547.1, "seasonal": 1528.3}
CABLE_TEMPERATURES = {"city-1": {2: 39.65, 3: 40.5}, "city-2": {2: 27.85, 3: 27.89}}


@pytest.fixture
def fleet(tmp_path):
    """The path of the released fleet file, with the released state directory beside it."""
    for source in RELEASED.glob("*.yaml"):
        shutil.copy(source, tmp_path)
    for dump in RELEASED.rglob("*.sql"):
        path = tmp_path / dump.relative_to(RELEASED).with_suffix(".db")
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path)) as database:
            database.executescript(dump.read_text(encoding="utf-8"))
    return tmp_path / "fleet.yaml"


def assert_as_released(actual, released, where):
    """Compare JSON values, numbers within rounding. Fields that came later are passed over."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_as_released(actual[key], value, f"{where}/{key}")
    elif isinstance(released, list):
        assert len(actual) == len(released), where
        for index, pair in enumerate(zip(actual, released, strict=True)):
            assert_as_released(*pair, f"{where}/{index}")
    elif isinstance(released, float):
        assert actual == pytest.approx(released, abs=ROUNDING), where
    elif where.endswith("/reason") and released:  # A reason may have gained further causes.
        assert set(released.split("; ")) <= set(actual.split("; ")), where
    else:
        assert actual == released, where


def warm_sooner(record, number):
    """Put right a cable's record at a tick. The release let cables warm too slowly."""
    name, ratings = record["facility"], record["ratings"]
    lte, ste = CABLE_RATINGS[name][number]
    lowered = [(ratings["dynamic"]["lte"], lte), (ratings["dynamic"]["ste"], ste)]
    lowered += [(ratings[basis]["ste"], amps) for basis, amps in ASSUMED_STE.items()]
    if record["basis"] == "dynamic":
        lowered += [(record["in_force"]["lte"], lte), (record["in_force"]["ste"], ste)]
    for rating, amps in lowered:
        assert amps < rating["amps"]
        rating.update(amps=amps, mva=rating["mva"] * amps / rating["amps"])
    if warmer := CABLE_TEMPERATURES[name].get(number):
        assert warmer > record["temperatures"]["main-street"]
        record["temperatures"]["main-street"] = warmer


def correct(number, step, active):
    """Put right what the release got wrong at a tick, and return the alarms that it knew of.

    It followed a top-oil probe below the model, and it let `city-1` take headroom that `city-2`
    may use too. Their shares are the trench's full loads, which it gave as the `aar` ratings.
    """
    records = {record["facility"]: record for record in step["records"]}
    records["bank-1"]["temperatures"]["t1"] = (82.46, 82.91, 90.71, 92.17)[number]
    for name in "city-1", "city-2":
        records[name]["notes"].append(f"main-street {REMARKS['shared_trench']}")
        warm_sooner(records[name], number)
    city = records["city-1"]
    city["in_force"]["normal"] = city["ratings"]["aar"]["normal"]
    city["reason"] = "main-street shares its trench's headroom with the neighbouring circuits"
    city["alarms"] = ["overload"] * (number > 0)
    return [alarm for alarm in active if alarm["facility"] != "city-1"]


async def play(daemon, client, step):
    """Send the messages of a line of `ticks.jsonl` half a tick ahead, and then tick."""
    daemon.time = step["tick"] - TICK / 2
    async with daemon.taking(sum(map(len, step["messages"].values()))):
        for topic, body in step["messages"].items():
            await client.send(topic, body)
    await daemon.tick(step["tick"])


def test_the_engine_takes_up_every_stored_column(fleet):
    with open_state(fleet.parent / "state") as database:
        stored, engine = load_checkpoint(database), Engine(load_fleet(fleet))
    engine.restore(stored)
    restored = engine.checkpoint()
    assert restored.time == stored.time == STOPPED
    assert len(stored.columns) == 137
    for (scope, name), column in stored.columns.items():
        places = [list(restored.ids[scope]).index(each) for each in stored.ids[scope]]
        taken_up = restored.columns[scope, name]
        if name.startswith("hold.ignorance"):  # It held a second number, which now has a column.
            shortfall = restored.columns[scope, name.replace("ignorance", "shortfall")]
            taken_up = taken_up + shortfall / (shortfall + 1)
        np.testing.assert_array_equal(taken_up[..., places], column, name)


async def test_ratings_temperatures_and_alarms_go_on_as_in_the_release(fleet, broker):
    lines = (RELEASED / "ticks.jsonl").read_text(encoding="utf-8").splitlines()
    records, alarms = [], []
    async with connected(broker) as client, served(fleet, broker, **SETTINGS) as (daemon, api):
        for number, step in enumerate(map(json.loads, lines)):
            await play(daemon, client, step)
            rated, active = await api.get("facilities"), await api.get("alarms")
            for record in rated:  # The release did not say what an override is.
                if record["basis"] == "override":
                    effect = "fixed value" if record["facility"] == "north-tie" else "ceiling"
                    record["reason"], count = re.subn(f", as a {effect}:", ":", record["reason"])
                    assert count == 1
            active = correct(number, step, active)
            assert_as_released(rated, step["records"], f"tick {number}: records")
            assert_as_released(active, step["alarms"], f"tick {number}: alarms")
            records.append({record["facility"]: record for record in rated})
            alarms.append({(alarm["facility"], alarm["kind"]): alarm for alarm in active})
    assert damage_report(fleet.parent / "state") is None

    def amps(facility):
        return [tick[facility]["in_force"]["normal"]["amps"] for tick in records]

    # The ticks are at 18:32, 18:34, 19:20 and 19:30, and the holds end at 19:20 and 19:22.
    for facility, basis in ("river-line", "aar"), ("ridge-line", "dynamic"):
        unheld = [tick[facility]["ratings"][basis]["normal"]["amps"] for tick in records]
        assert np.less(amps(facility), unheld).tolist() == [True, True, True, False]
    assert amps("north-tie") == [3600] * 4  # confirmed, and above the computed rating
    assert amps("bank-1")[:2] == [900] * 2  # a ceiling until 19:00
    assert amps("city-2") == [450] * 4  # a standing exception
    assert alarms[0]["mill-line", "overload"]["acknowledged"]["author"] == "ana"
    assert alarms[0]["river-line", "stale_weather"]["shelved"]["until"] == "2023-06-10T20:30:00Z"
    assert alarms[0]["bank-1", "overload"]["seconds_left"] == 4 * 3600 - 20 * 60  # from 18:12


async def test_overrides_history_audit_and_forecast_answer_as_in_the_release(fleet, broker):
    answers = json.loads((RELEASED / "answers.json").read_text(encoding="utf-8"))
    async with served(fleet, broker, **SETTINGS) as (daemon, api):
        await daemon.tick()
        await until(lambda: daemon.service.forecast)
        for path, released in answers.items():
            assert_as_released(await api.get(path), released, path)
        forecast = await api.get("facilities/mill-line/forecast")
    assert forecast["basis"][0] == "aar"  # Only the stored weather forecast can give that.


async def test_undelivered_notifications_are_sent(fleet, broker):
    (fleet.parent / "state" / "state.db").unlink()  # So only the route's own file knows of them.
    with Webhook() as hook:
        async with driven(fleet, broker, STOPPED, notify={"desk": {"apprise": hook.url}}) as daemon:
            await daemon.tick(STOPPED + TICK)
            await until(lambda: hook.heard("overload", "mill-line", "1030 A"))


async def test_points_in_the_outbox_reach_influxdb(fleet, broker, influxdb):
    with closing(Outbox(fleet.parent / "state" / "outbox.db", np.inf)) as outbox:
        assert sum(chunk.points for chunk in outbox.newest(1 << 20, taken=())) == 531
    influx = influxdb.new_database()
    query = f"SELECT current FROM rating WHERE facility = 'mill-line' AND time <= {STOPPED:.0f}s"

    def currents():
        rows = influxdb.query(query, influx["database"])
        return {row["time"] / 1000: row["current"] for row in rows}

    async with driven(fleet, broker, STOPPED, influx=influx):
        await until(lambda: len(currents()) == 15)
    assert currents() == {STOPPED - TICK * k: 1030 if k < 3 else 400 for k in range(15)}
