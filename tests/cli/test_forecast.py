import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.fleets import facility, shared, write_fleet

EXAMPLE = "forecast fleet.yaml --weather forecast.csv --start 2026-07-10T18:00:00Z"


def table(run, command):
    status, out, errors = run(command)
    assert status == 0, errors
    return pd.read_csv(io.StringIO(out)), errors


@pytest.fixture
def no_promise(run):
    """Take the confidence out of the example fleet."""
    path = Path("fleet.yaml")
    path.write_text(re.sub(r"(?m)^confidence:.*", "", path.read_text("utf-8")), "utf-8")


def test_the_example_marks_the_hours_past_its_three_days(run):
    rows, errors = table(run, EXAMPLE)
    ratings = ["in_force_normal", "in_force_lte", "in_force_ste"]
    promise = ["aar_normal", "aar_lte", "aar_ste", "low_normal", "median_normal", "high_normal"]
    assert list(rows) == ["time", "facility", "basis", *ratings, *promise, "limited_by"]
    later = ["seasonal"] * 168  # The second facility is pinned to `aar`.
    assert rows["basis"].tolist() == [*["dynamic"] * 72, *later, *["aar"] * 72, *later]
    assert rows["time"][[0, 239]].tolist() == ["2026-07-10T18:00:00Z", "2026-07-20T17:00:00Z"]
    assert "336 of 480" in errors


@pytest.mark.usefixtures("no_promise")
def test_an_hour_is_what_rate_gives_at_its_warmer_end(run):
    Path("own.csv").write_text(
        "time;air temperature (degF)\n2026-07-10 14:00;86\n2026-07-10 15:00;95"
    )
    rows, _ = table(run, f"{EXAMPLE} --weather own.csv --timezone America/New_York")
    _, out, _ = run('rate fleet.yaml --time 2026-07-10T19:00Z --air-temperature "35 degC" --json')
    for record, row in zip(json.loads(out), rows[::240].itertuples(), strict=True):
        expected = record["ratings"]["aar"]["normal"]
        assert (row.facility, row.limited_by) == (record["facility"], expected["limited_by"])
        assert row.in_force_normal == expected["amps"]


def test_a_name_stays_text_and_a_dynamic_forecast_gets_its_columns(run, tmp_path):
    write_fleet(tmp_path, facility("=1*2"), forecast={"dynamic": True})
    rows, _ = table(run, EXAMPLE)
    assert set(rows["facility"]) == {"'=1*2"}
    assert rows["dynamic_normal"].notna().tolist() == [True] * 72 + [False] * 168


@pytest.mark.parametrize(
    ("name", "start", "covered", "is_old"),
    [
        ("open_meteo_hourly.json", "2026-02-06T00:00-05:00", 167, False),
        ("nws_gridpoint.json", "2022-02-10T11:30Z", 24, True),
    ],
)
@pytest.mark.usefixtures("no_promise")
def test_a_saved_reply_is_read(run, name, start, covered, is_old):
    path = shared(f"data/forecasts/{name}")
    rows, errors = table(run, f"forecast fleet.yaml --weather {path} --start {start}")
    assert rows["basis"][:240].tolist() == ["aar"] * covered + ["seasonal"] * (240 - covered)
    assert ("over a day old" in errors) == is_old


def test_a_trolie_proposal_needs_no_settings(run):
    status, out, _ = run(f"{EXAMPLE} --format trolie")
    assert status == 0
    periods = {one["resource-id"]: len(one["periods"]) for one in json.loads(out)["ratings"]}
    assert periods == {"north-tie": 240, "mill-line": 240}


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('{"hourly": ', "is not JSON"),
        ('# saved on Friday\n\n// by hand\n{"hourly": {}}', "JSON cannot have a comment"),
        ("[1]", "is not a gridpoint forecast"),
        ("time,wind_speed\n2026-07-10T18:00Z,3", "no usable air temperature"),
        ("time,air_temperature\n2026-07-10T18:00Z,95", "is it in °F?"),
        ("time,station,air_temperature\n2026-07-10T18:00Z,hiltop,30", 'did you mean "hilltop"'),
    ],
)
def test_bad_weather_files_are_named_with_the_cause(run, text, told):
    Path("forecast.csv").write_text(text)
    status, out, errors = run(EXAMPLE)
    assert (status, out) == (2, "")
    assert errors.startswith("forecast.csv:")
    assert told in errors
