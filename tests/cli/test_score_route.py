"""`rtrating score` with `--leave-out`, and on weather grids."""

import json
from pathlib import Path

import pandas as pd
import pytest

from rtrating import replay
from tests import reference
from tests.fleets import facility
from tests.grid_files import write_grib
from tests.promise.test_distance import station
from tests.promise.test_live import gusty

STATIONS = [station("hilltop", 0, backups=["yard"]), station("yard", 3), station("far", 90)]
RUN = pd.Timestamp("2023-06-10T21:00Z")  # Night, so that there is no sun to model.
LEAVE_OUT = "score fleet.yaml --weather day.csv --leave-out"


def steady(air, wind):
    case = reference.Case(air_temperature=air, wind_speed=wind, flux=0)
    return reference.steady_rating(case, 100)


def normal_rows():
    return pd.read_csv("rows.csv").query("level == 'normal'")


def test_each_site_is_rated_from_the_others_and_judged_on_its_own_weather(run, fleet_file):
    windy = gusty(0.1).assign(station="hilltop")
    weather = pd.concat([windy, windy.assign(station="yard", wind_speed=0, air_temperature=35)])
    weather.to_csv("day.csv", index=False)
    fleet_file(stations=STATIONS, confidence=0.98)
    status, out, _ = run(f"{LEAVE_OUT} --out rows.csv --report page.html --json")
    too_high = {s["facility"]: s["too_high"] for s in json.loads(out) if s["basis"] == "in_force"}
    assert (status, too_high) == (0, {"hilltop": 0, "yard": 1})
    assert "rated from the other stations" in Path("page.html").read_text("utf-8")

    yard = normal_rows().query("facility == 'yard'")
    assert yard["realised"].iloc[0] == pytest.approx(steady(35, 0), rel=1e-3)
    line = facility(station="nearest", latitude=STATIONS[1]["latitude"])
    alone = replay(fleet_file(line, stations=[station("hilltop", 0)], confidence=0.98), windy)
    assert yard["rating"].tolist() == alone["in_force_normal"][: len(yard)].tolist()


@pytest.mark.parametrize(
    ("stations", "more", "told"),
    [
        ([station("hilltop", 0), {"id": "yard"}], "", "two or more stations with a latitude"),
        ([station("hilltop", 0), station("far", 90)], "", "no two stations are within 15 km"),
        (STATIONS, "", 'needs a column "station"'),
        (STATIONS, "--load day.csv", "takes the weather alone"),
    ],
)
def test_what_cannot_be_left_out_is_refused(run, fleet_file, stations, more, told):
    fleet_file(stations=stations)
    gusty(0.1).to_csv("day.csv", index=False)
    status, _, errors = run(f"{LEAVE_OUT} {more}")
    assert (status, told in errors) == (2, True)


@pytest.mark.parametrize("promise", [{}, {"confidence": 0.98}])
def test_ratings_from_grids_are_judged_on_the_next_field_without_margins(run, fleet_file, promise):
    for hour in range(4):
        write_grib(Path(f"grids/{hour}.grib2"), RUN, hour, air=20 + hour, u=0, v=2)
    fleet_file(response_time="1 h", forecast={"margin": "3 K"}, **promise)
    assert run("score fleet.yaml --weather grids --out rows.csv")[0] == 0
    expected = [steady(air, 2) for air in (21, 22, 23)]
    assert normal_rows()["realised"].tolist() == pytest.approx(expected, rel=1e-3)

    fleet_file(**promise)
    assert "at least the grids' step" in run("score fleet.yaml --weather grids")[2]
    assert "table of stations" in run("score fleet.yaml --weather grids --forecasts grids")[2]


@pytest.mark.parametrize("promise", [{}, {"confidence": 0.98}])
def test_each_run_of_a_grid_is_a_forecast_that_knows_no_later_one(run, fleet_file, promise):
    times = pd.date_range(RUN, periods=5, freq="h")
    for issued, air in zip(times, (10, 30), strict=False):
        write_grib(Path(f"grids/{air}.grib2"), issued, range(4), air=air)
    weather = {"time": times, "air_temperature": 20, "wind_speed": 2, "wind_direction": 0}
    pd.DataFrame(weather).to_csv("day.csv", index=False)
    fleet_file(stations=[station("hilltop", 0)], **promise)
    assert run("score fleet.yaml --weather day.csv --forecasts grids --out rows.csv")[0] == 0
    rows = normal_rows()
    assert rows["realised"].tolist() == pytest.approx([steady(20, 2)] * 8, rel=1e-3)
    cool, warm = rows[pd.to_datetime(rows["time"]) == times[2]]["rating"]
    assert cool > 1.1 * warm
