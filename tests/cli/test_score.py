"""`rtrating score`, and `replay --prime`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.store.checkpoints import load_checkpoint, save_checkpoint
from rtrating.store.database import open_state
from rtrating.store.recovery import resume
from tests.engine.bench import WEATHER, Bench
from tests.fleets import facility

MARKUP = "<b>[red]A&B"


@pytest.fixture
def files(run, fleet_file):
    """A fleet of which one facility makes a promise, and a day of its weather."""
    rng, times = np.random.default_rng(2), pd.date_range("2026-06-01T00:00Z", None, 289, "5min")
    weather = {"time": times, "station": "hilltop", "air_temperature": 20.0, "wind_direction": 0}
    pd.DataFrame(weather | {"wind_speed": rng.uniform(1, 3, 289)}).to_csv("day.csv", index=False)
    fleet_file(facility(MARKUP, confidence=0.95), facility("plain"))
    return "fleet.yaml --weather day.csv"


def test_the_rows_the_json_the_table_and_the_page_agree(run, files):
    status, out, _ = run(f"score {files} --out rows.csv --report page.html --json")
    scores = {(s["facility"], s["basis"], s["level"]): s for s in json.loads(out)}
    assert (status, len(scores)) == (0, 2 * 4 * 3)
    rows = pd.read_csv("rows.csv")
    assert list(rows) == ["issued", "time", "facility", "level", "rating", "realised"]
    assert (rows["issued"] == rows["time"]).all()
    for (name, level), own in rows.groupby(["facility", "level"]):
        too_high = (own["rating"] > 1.01 * own["realised"]).mean()
        assert scores[name, "in_force", level]["too_high"] == pytest.approx(too_high, abs=1e-6)
    promised, plain = (scores[name, "in_force", "normal"] for name in (MARKUP, "plain"))
    assert (promised["confidence"], plain["confidence"], plain["judged"]) == (0.95, None, 286)
    assert promised["too_high"] < 0.05 < plain["too_high"]

    shown = f"{100 * plain['too_high']:.1f}\N{NO-BREAK SPACE}%"
    page, table = Path("page.html").read_text("utf-8"), run(f"score {files}")[1]
    assert (page.count("<svg"), shown in page, MARKUP in page) == (2, True, False)
    assert (len(table.splitlines()), shown in table, MARKUP in table) == (26, True, True)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("score fleet.yaml --weather hourly.csv --out rows.csv", "no rating can be judged"),
        ("score fleet.yaml --weather day.csv --out day.csv", "is one of the inputs"),
        ("score fleet.yaml --weather day.csv --load a.csv --forecasts b.csv", "leave out --load"),
        ("replay fleet.yaml --weather day.csv --prime day.csv", "cannot be used as state_dir"),
        ("replay fleet.yaml --weather day.csv --prime s --scheduler x", "leave out --scheduler"),
    ],
)
def test_bad_input_is_explained(run, files, command, words):
    pd.read_csv("day.csv")[::12].to_csv("hourly.csv", index=False)
    status, out, errors = run(command)
    assert (status, out, words in errors, Path("rows.csv").exists()) == (2, "", True, False)


def test_a_new_daemon_starts_with_what_a_replay_has_learnt(run, files):
    status, _, errors = run(f"replay {files} --prime state")
    assert (status, "1 of the facilities are primed" in errors) == (0, True)
    with open_state(Path("state")) as database:
        engine, _ = resume(load_fleet("fleet.yaml"), database, Path("state"), 2e9)
        assert "another rtrating is running" in run(f"replay {files} --prime state")[2]
    outcomes = engine.checkpoint().columns["facility", "promise.outcomes"]
    assert (outcomes[0] > 200, outcomes[1], engine.last_tick) == (True, 0, None)


def test_priming_changes_nothing_else_in_a_used_state_directory(run, files, fleet_file):
    fleet = Path("fleet.yaml").read_bytes()
    bench = Bench(fleet_file(facility("other"), facility(MARKUP), confidence=0.9))
    bench.run(3600, 300, current=500, **WEATHER)
    before = bench.engine.checkpoint()
    with open_state(Path("state")) as database, database:
        save_checkpoint(database, before, with_ids=True)
    Path("fleet.yaml").write_bytes(fleet)
    assert run(f"replay {files} --prime state")[0] == 0
    with open_state(Path("state")) as database:
        after = load_checkpoint(database)
    assert (after.time, after.columns.keys()) == (before.time, before.columns.keys())
    for (scope, name), column in before.columns.items():
        kept = slice(1 if name.startswith("promise.") else None)
        np.testing.assert_array_equal(after.columns[scope, name][..., kept], column[..., kept])
    engine = Engine(load_fleet("fleet.yaml"))
    engine.restore(after)
    assert engine.checkpoint().columns["facility", "promise.outcomes"][0] > 200


def test_a_fleet_without_a_promise_cannot_prime(run, files, fleet_file):
    fleet_file()
    status, _, errors = run(f"replay {files} --prime state")
    assert (status, "states no confidence" in errors, Path("state").exists()) == (2, True, False)


def test_forecasts_are_scored_by_lead_time(run, files):
    hours = pd.date_range("2026-06-01T01:00Z", periods=20, freq="h")
    told = {"time": hours, "station": "hilltop", "air_temperature": 20, "wind_direction": 0}
    told |= {"issued": "2026-06-01T00:00Z", "wind_speed": [0.0] * 5 + [30.0] * 15}
    pd.DataFrame(told).to_csv("told.csv", index=False)
    status, out, _ = run(f"score {files} --forecasts told.csv --out rows.csv --json")
    assert status == 0
    scores = pd.DataFrame(json.loads(out)).query("basis == 'in_force' and level == 'normal'")
    scores = scores[scores["facility"] == MARKUP]
    assert list(scores["lead_hours"]) == [[0, 6], [6, 12], [12, 24]]
    rows = pd.read_csv("rows.csv")
    assert list(rows) == ["issued", "time", "facility", "level", "rating", "realised"]
    own = rows[(rows["facility"] == MARKUP) & (rows["level"] == "normal")]
    means = [own["rating"][part].mean() for part in (slice(6), slice(6, 12), slice(12, 20))]
    assert list(scores["judged"]) == [6, 6, 8]
    assert list(scores["mean_rating"]) == pytest.approx(means)
