import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.engine.fallback.overrides import Override, Overrides
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.service import auditor
from rtrating.store.actions import Actions
from tests.audits import Audited, ask, everything, kept
from tests.engine.bench import MORNING, WEATHER
from tests.fleets import facility, span, write_fleet

T0 = MORNING.timestamp()


@pytest.fixture
def start(tmp_path):
    """Starts a daemon's worth of engine and auditor on one state directory."""
    started = []

    def start(*facilities, at=MORNING, years=5, **top):
        started.append(Audited(write_fleet(tmp_path, *facilities, **top), at, years))
        return started[-1]

    yield start
    for bench in started:
        bench.auditor.close()


def kinds(folder):
    return [record["entry"] for record in everything(folder)]


def test_the_trail_holds_just_what_was_published(start, tmp_path):
    lines = (facility(f"f{i}", span("a", azimuth=i), span("b", azimuth=45)) for i in range(131))
    bench, published = start(*lines), []
    for step in range(4):
        bench.send(129, current=100 * step)
        bench.tick(10, **WEATHER) if step < 3 else bench.tick(7200)
        published += bench.batch.records
    assert 262 < len(published) < 4 * 131
    assert published[-1]["reason"]
    keys = "facility", "time", "valid_until", "basis", "reason", "current", "in_force"
    expected = [{k: r[k] for k in keys} | {"in_force": kept(r["in_force"])} for r in published]
    assert [{k: r[k] for k in keys} for r in everything(tmp_path)[1:]] == expected
    for name, current in ("f129", 200), ("f130", None), ("f0", None):
        rating = ask(tmp_path, T0 + 35, name)["rating"]
        assert (rating["facility"], rating["current"]) == (name, current)
    assert len(everything(tmp_path, limit=7)) == 7


def test_an_override_is_named_with_its_author(start, tmp_path):
    bench = start()
    fields = {"id": "a1", "author": "desk", "facility": "tie", "reason": "ice"}
    override = Override(**fields, time=T0, start=T0, end=None, amps={"normal": 500})
    with closing(Actions(tmp_path)) as actions:
        actions.add(override)
    bench.engine.overrides = Overrides(bench.engine.fleet, [override])
    bench.tick(**WEATHER)
    answer = json.loads(json.dumps(ask(tmp_path, T0 + 5), allow_nan=False))
    normal = {"amps": 500, "mva": 199.18, "limited_by": "override"}  # √3 × 230 kV × 500 A
    assert answer["rating"]["in_force"]["normal"] == normal
    assert answer["rating"]["reason"] == "standing exception a1 by desk, as a ceiling: ice"
    assert answer["actions"][0]["action"]["start"] == "2023-06-10T11:00:00Z"


def test_times_without_a_daemon_are_answered_as_such(start, tmp_path):
    killed = start()
    killed.tick(**WEATHER)
    stopped = start(at=MORNING + timedelta(hours=1))
    stopped.tick(**WEATHER)
    stopped.auditor.close()
    states = {-1: "unknown", 0: "rated", 79: "rated", 80: "down", 3600: "rated", 3601: "down"}
    assert {t: ask(tmp_path, T0 + t)["state"] for t in states} == states
    assert ask(tmp_path, T0 + 3601)["rating"]  # It is still valid for whoever holds it.
    assert ask(tmp_path, T0 + 90 * 86_400)["rating"] is None


def test_old_entries_outlive_their_fleet(start, tmp_path):
    old = start(facility("gone"), facility("tie", span("old-span")))
    old.tick(**WEATHER)
    old.auditor.close()
    start(facility("tie", span("new-span")), at=MORNING + timedelta(seconds=20)).tick(**WEATHER)
    before, after = (ask(tmp_path, T0 + t)["rating"] for t in (0, 20))
    assert before["in_force"]["normal"]["limited_by"] == "old-span"
    assert after["in_force"]["normal"]["limited_by"] == "new-span"
    assert before["fleet"] == old.engine.fleet.fingerprint != after["fleet"]
    assert ask(tmp_path, T0 + 20, "gone")["state"] == "absent"
    assert kinds(tmp_path) == ["start", "rating", "rating", "stop", "start", "fleet", "rating"]


def test_a_clock_that_steps_back_overwrites_nothing(start, tmp_path):
    bench = start()
    bench.tick(**WEATHER, current=100)
    bench.tick(60, current=200)
    bench.send(current=900)
    bench.tick(-60)
    ratings = [(r["time"], r["current"]) for r in everything(tmp_path) if r["entry"] == "rating"]
    assert ratings[0] == (timestamp(T0), 100)
    assert [time for time, _ in ratings] == [timestamp(T0 + t) for t in (0, 0, 60)]
    assert "clock" in kinds(tmp_path)
    answer = ask(tmp_path, T0 + 5)
    assert answer["rating"]["current"] == bench.batch.records[0]["current"] != 100
    assert "stepped back" in answer["note"]


def test_every_hour_of_a_forecast_is_kept(start, tmp_path):
    bench = start(facility("other"), facility(), forecast={"dynamic": True})
    times = T0 + 3600 * np.arange(100.0)
    values = {"air_temperature": 20 + 15 * np.sin(times / 9000), "wind_speed": np.full(100, 2.0)}
    bench.tick(**WEATHER)
    made = bench.forecast({"hilltop": WeatherForecast("file", T0, times, values)})
    bench.auditor.keep_forecast(made)
    hours, published = everything(tmp_path, facility="tie", forecasts=True)[2:], made.record(1)
    assert [hour["basis"] for hour in hours] == published["basis"]
    assert set(published["basis"]) == {"aar", "seasonal"}
    for level, columns in published["ratings"].items():
        assert {k: [hour["ratings"][level][k] for hour in hours] for k in columns} == columns
        assert [hour["dynamic"][level] for hour in hours] == published["dynamic"][level]

    assert ask(tmp_path, T0 + 3599)["forecast"] is None
    bench.now += 2 * 3600
    bench.auditor.keep_forecast(bench.forecast({}))
    assert ask(tmp_path, T0 + 2.5 * 3600)["forecast"] == hours[1]
    assert ask(tmp_path, T0 + 3.5 * 3600)["forecast"]["basis"] == "seasonal"


def test_a_rating_is_kept_though_its_inputs_cannot_be(start, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(auditor, "pack_inputs", lambda _: 1 / 0)
    start().tick(**WEATHER)
    assert "the inputs of ratings could not be packed" in caplog.text
    assert ask(tmp_path, T0)["state"] == "rated"


def test_what_the_disk_refuses_is_written_later(start, tmp_path):
    (tmp_path / "audit").touch()
    bench = start()
    bench.run(180, **WEATHER)
    assert "held in memory" in bench.faults["audit"]
    (tmp_path / "audit").unlink()
    bench.tick(60)
    assert bench.faults["audit"] is None
    assert kinds(tmp_path) == ["start", *["rating"] * 4]


def test_a_full_disk_leaves_no_half_of_a_tick(start, tmp_path):
    bench = start()
    bench.tick(**WEATHER)
    bench.auditor._writer._database.execute("PRAGMA max_page_count = 1")
    ticks = 1
    while not bench.faults["audit"]:
        ticks += bool(bench.tick(60))
    assert "full" in bench.faults["audit"]
    bench.tick(60)  # The limit went with the connection.
    assert kinds(tmp_path).count("rating") == ticks + 1


def test_what_passes_the_bound_is_marked_as_lost(start, tmp_path, monkeypatch):
    monkeypatch.setattr(auditor, "MOST_BYTES", 1)
    (tmp_path / "audit").touch()
    bench = start()
    for current in (100, 500, 900):
        bench.tick(10, **WEATHER, current=current)
    assert "being lost" in bench.faults["audit"]
    (tmp_path / "audit").unlink()
    bench.tick(10)
    bench.tick(0.01)
    assert not bench.batch.records
    answers = [ask(tmp_path, T0 + t) for t in (15, 25, 35, 41)]
    assert [answer["state"] for answer in answers] == ["rated", "unknown", "unknown", "rated"]
    assert [a["rating"] and a["rating"]["current"] for a in answers] == [100, None, None, 900]


def test_a_damaged_file_is_left_alone_until_it_is_put_aside(start, tmp_path):
    path = tmp_path / "audit" / "2023-06.db"
    path.parent.mkdir()
    path.write_text("no database" * 100)
    bench = start()
    bench.tick(**WEATHER)
    assert "2023-06.db" in bench.faults["audit"]
    with pytest.raises(InputError, match=r"2023-06\.db: cannot be read"):
        ask(tmp_path, T0)
    path.rename(tmp_path / "damaged")
    bench.tick(10)
    assert ask(tmp_path, T0)["state"] == "rated"


def test_months_are_dropped_whole_and_not_for_a_leap_of_the_clock(start, tmp_path):
    def months():
        return sorted(path.stem for path in (tmp_path / "audit").glob("*.db"))

    bench = start(at=datetime(2023, 1, 31, 23, 59, 50, tzinfo=UTC), years=0.25)
    bench.tick(**WEATHER)
    assert ask(tmp_path, bench.now + 20)["state"] == "rated"  # in February
    for _ in range(5):
        bench.tick(28 * 86_400)
    assert months() == ["2023-03", "2023-04", "2023-05", "2023-06"]
    bench.tick(20 * 365 * 86_400)
    assert months() == ["2023-04", "2023-05", "2023-06", "2043-06"]


@pytest.mark.parametrize("change", ["DELETE FROM entries", "UPDATE entries SET time = 0"])
def test_entries_cannot_be_changed(start, tmp_path, change):
    start().tick(**WEATHER)
    with (
        closing(sqlite3.connect(tmp_path / "audit" / "2023-06.db")) as database,
        pytest.raises(sqlite3.IntegrityError, match="append-only"),
    ):
        database.execute(change)


def test_format_1_stays_readable_and_a_later_one_is_refused(tmp_path):
    (tmp_path / "audit").mkdir()
    with closing(sqlite3.connect(tmp_path / "audit" / "2023-06.db")) as database:
        database.executescript((Path(__file__).parent / "audit-format-1.sql").read_text())
        answer = ask(tmp_path, T0)
        database.execute("PRAGMA user_version = 99")
    assert (answer["rating"]["basis"], answer["rating"]["current"]) == ("dynamic", 800)
    normal = answer["rating"]["in_force"]["normal"]
    assert normal["amps"] == pytest.approx(1025, rel=0.002)  # IEEE 738-2012, 4.6.1
    assert normal["limited_by"] == "span-1"
    assert answer["forecast"]["ratings"]["lte"]["amps"] == 700
    assert answer["forecast"]["basis"] == "override"
    with pytest.raises(InputError, match="needs a newer rtrating"):
        ask(tmp_path, T0)


def test_a_backup_and_a_fall_to_aar_are_published_and_in_the_trail(start, tmp_path):
    bench, published = start(stations=[{"id": "hilltop", "backups": ["b"]}, {"id": "b"}]), []
    for station, readings in (1, WEATHER), (0, WEATHER), (0, {"air_temperature": 40}):
        bench.now += 1000
        bench.send(station, **readings)
        bench.tick()
        (record,), kept_then = bench.batch.records, ask(tmp_path, bench.now + 5)["rating"]
        assert (kept_then["basis"], kept_then["reason"]) == (record["basis"], record["reason"])
        published.append((record["basis"], str(record["reason"])[:32]))
    assert published == [
        ("dynamic", "b stands in for air_temperature,"),
        ("dynamic", "None"),
        ("aar", "wind_speed from hilltop is stale"),
    ]
