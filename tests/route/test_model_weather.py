"""Live ratings and forecasts from a weather model, for spans whose station is lost or absent."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from rtrating import load_fleet
from rtrating.engine.forecast.weather import HOUR, WeatherForecast
from rtrating.feeds.forecast.grids import read_grid_forecast
from rtrating.feeds.forecast.stations import sites
from tests import reference
from tests.engine.bench import NIGHT, Bench, amps
from tests.fleets import facility, shared, span, write_fleet
from tests.grid_files import write_grib

START = NIGHT.timestamp()
ASSUMED = 0.9144  # m/s, the 3 ft/s of `nyto`


def predicted(bench, air, speed=5.0, hours=6):
    times = START + HOUR * np.arange(hours)
    values = {"air_temperature": air, "wind_speed": speed, "wind_direction": 0.0}
    one = WeatherForecast("file", START, times, {q: v + 0 * times for q, v in values.items()})
    bench.engine.readings.forecast.forecasts = dict.fromkeys(sites(bench.engine.fleet), one)


def allowed(air, speed=ASSUMED, direction=0):
    case = reference.Case(air_temperature=air, wind_speed=speed, wind_direction=direction, flux=0)
    return pytest.approx(reference.steady_rating(case, 100), rel=1e-3)


def alone(folder, *facilities, **top):
    return write_fleet(folder, *(facilities or [facility(station=None)]), stations=None, **top)


def table(text):
    return pd.read_csv(io.StringIO(text))


def test_with_no_station_aar_comes_from_the_present_hour_and_raises_no_alarm(tmp_path):
    bench = Bench(alone(tmp_path), NIGHT)
    predicted(bench, 10 + 4.0 * np.arange(6))
    record = bench.run(1.5 * HOUR, current=500)
    assert (record["basis"], amps(record)) == ("aar", allowed(16))
    assert amps(record, "dynamic") == allowed(16, 5)
    assert record["reason"] == (
        "air_temperature comes from the weather model's forecast for the present hour"
    )
    assert not bench.events


def test_a_model_s_wind_does_not_cool_the_tracked_temperature(tmp_path):
    bench = Bench(alone(tmp_path), NIGHT)
    predicted(bench, 20, speed=10)
    case = reference.Case(air_temperature=20, wind_speed=ASSUMED, wind_direction=0, flux=0)
    expected = reference.steady_temperature(case, 900)
    assert bench.tick(current=900)["temperatures"]["span-1"] == pytest.approx(expected, abs=0.2)


def test_when_the_forecast_ends_the_rating_is_held_and_an_alarm_says_why(tmp_path):
    bench = Bench(alone(tmp_path), NIGHT)
    predicted(bench, 50, hours=2)
    record = bench.run(1.5 * HOUR)
    assert (record["basis"], amps(record)) == ("seasonal", allowed(50))
    assert amps(record) < amps(record, "seasonal")
    assert "no station and no forecast" in bench.alarm("stale_weather").message


@pytest.mark.parametrize("station", ["hilltop", "nearest"])
def test_a_lost_station_falls_to_the_forecast_s_air_under_the_hold(tmp_path, station):
    stations = [{"id": "hilltop", "latitude": 30.02, "longitude": 0, "elevation": "0 m"}]
    bench = Bench(write_fleet(tmp_path, facility(station=station), stations=stations), NIGHT)
    predicted(bench, 12)
    last = amps(bench.tick(air_temperature=20, wind_speed=0.2, wind_direction=0))
    assert last == allowed(20, 0.2)
    record = bench.run(HOUR)
    assert (record["basis"], amps(record), record["ratings"]["dynamic"]) == ("aar", last, None)
    record = bench.run(HOUR / 2)
    assert (record["basis"], amps(record)) == ("aar", allowed(12))
    assert "from hilltop is stale" in record["reason"]
    assert "weather model's forecast" in record["reason"]
    assert bench.alarm("stale_weather").station == "hilltop"


def test_forecast_air_with_a_measured_wind_is_no_dynamic_rating_in_force(tmp_path):
    bench = Bench(write_fleet(tmp_path), NIGHT)
    predicted(bench, 12)
    record = bench.tick(wind_speed=6, wind_direction=0)
    assert (record["basis"], amps(record)) == ("aar", allowed(12))


def test_model_wind_is_in_force_only_under_a_confidence_and_less_for_a_higher_one(tmp_path):
    lines = [facility(str(c), station=None, confidence=c) for c in (0.9, 0.98, None)]
    bench = Bench(alone(tmp_path, *lines), NIGHT)
    predicted(bench, 20, speed=8)
    bench.run(HOUR)
    bold, careful, plain = bench.records
    assert [record["basis"] for record in bench.records] == ["dynamic", "dynamic", "aar"]
    assert amps(plain) < amps(careful) < amps(bold) < 0.9 * amps(plain, "dynamic")
    assert "air_temperature and wind_speed come from the weather model" in careful["reason"]
    predicted(bench, 20, speed=0)
    bench.tick(60)
    assert allowed(26, 0).expected < amps(bench.records[1]) < allowed(21, 0).expected


def test_a_facility_outside_the_grid_does_not_stop_the_others(tmp_path):
    lines = facility("in", station=None), facility("out", station=None, latitude=33)
    bench = Bench(alone(tmp_path, *lines), NIGHT)
    grids = read_grid_forecast(write_grib(tmp_path / "a.grib2", START, [0, 1]), bench.engine.fleet)
    bench.engine.readings.forecast.forecasts = grids
    bench.tick(600)
    assert [record["basis"] for record in bench.records] == ["aar", "seasonal"]


@pytest.mark.parametrize(
    ("height", "asks", "felt"), [(5, False, 0.5), (20, False, 1), (20, True, 2), (5, True, 0.5)]
)
def test_model_wind_goes_down_to_a_low_span_and_up_only_if_asked(tmp_path, run, height, asks, felt):
    line = facility("tie", span(height=f"{height} m"), station=None)
    path = alone(tmp_path, line, forecast={"raise_wind": asks, "dynamic": True})
    grid = write_grib(tmp_path / "a.grib2", START, [0, 1], u=0, v=-4)
    rows = table(run(f"forecast {path} --weather {grid} --start {NIGHT.isoformat()}")[1])
    assert rows.dynamic_normal[0] == allowed(20, 4 * felt ** load_fleet(path).wind_shear)


@pytest.mark.parametrize("station", [None, "hilltop"])
def test_routes_and_a_folder_of_grids_give_each_hour_and_its_limiting_span(tmp_path, run, station):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "LineString", "coordinates": [[x / 100, y] for x in range(5)]},
        }
        for name, y in (("north", 30.5), ("south", 29.5))
    ]
    collection = {"type": "FeatureCollection", "features": features}
    (tmp_path / "routes.geojson").write_text(json.dumps(collection))
    own = {"station": station, "latitude": None, "longitude": None}
    lines = [
        facility(name, span("s", azimuth=None, route=f"routes.geojson[{name}]"), **own)
        for name in ("north", "south")
    ]
    path = write_fleet(tmp_path, *lines, stations=station and [{"id": station}])

    def fine(latitude, longitude):  # In the north it is warmer eastward, in the south westward.
        return 20 + 200 * (latitude - 30) * longitude

    box = {"box": (29.5, 30.5, 0, 0.25), "spacing": 0.25}
    write_grib(tmp_path / "runs/old.grib2", START - HOUR, range(4), air=0, **box)
    write_grib(tmp_path / "runs/fine.grib2", START, range(2), air=fine, **box)
    write_grib(tmp_path / "runs/coarse.grib2", START, range(0, 241, 3), air=5, spacing=1)
    status, out, _ = run(f"forecast {path} --weather {tmp_path}/runs --start {NIGHT.isoformat()}")
    rows = table(out).set_index("facility")
    assert (status, len(rows), set(rows.basis)) == (0, 480, {"aar"})
    north, south = rows.loc["north"], rows.loc["south"]
    ids = load_fleet(path).element_ids
    assert (north.limited_by.iloc[0], south.limited_by.iloc[0]) == (ids[3], ids[4])
    assert list(north.in_force_normal[:3]) == [allowed(23.5), allowed(23.5), allowed(5)]
    assert (south.in_force_normal.iloc[0], south.in_force_normal.iloc[216]) == (
        allowed(19.5),
        allowed(5),
    )


def test_between_fields_six_hours_apart_the_air_allows_for_an_unseen_peak(tmp_path, run):
    for lead, air in (0, 10), (6, 20), (18, 20):
        write_grib(tmp_path / f"runs/f{lead}.grib2", START - 4 * HOUR, lead, air=air)
    start = pd.Timestamp(START - 2 * HOUR, unit="s", tz="UTC").isoformat()
    rows = table(
        run(f"forecast {alone(tmp_path)} --weather '{tmp_path}/runs/f*' --start {start}")[1]
    )
    assert rows.in_force_normal[0] == allowed(22.05)
    assert list(rows.basis[:6]) == ["aar"] * 4 + ["seasonal"] * 2


def test_replay_rates_each_known_point_of_a_real_model_in_its_weather(tmp_path, run):
    points = pd.read_csv(shared("data/grids/points.csv")).query("file == 'hrrr-idaho.grib2'")
    lines = [
        facility(f"at-{k}", latitude=row.latitude, longitude=row.longitude)
        for k, row in points.iterrows()
    ]
    grid, out = shared("data/grids/hrrr-idaho.grib2"), tmp_path / "out.csv"
    assert run(f"replay {write_fleet(tmp_path, *lines)} --weather {grid} --out {out}")[0] == 0
    rows = pd.read_csv(out).set_index(["facility", "time"])
    assert (len(rows), set(rows.basis)) == (15, {"aar"})
    for k, row in points.iterrows():
        known = row[["latitude", "longitude", "air_temperature", "wind_speed", "wind_direction"]]
        case = reference.Case(time=pd.Timestamp(row.time).to_pydatetime(), **known)
        rating = rows.dynamic_normal[f"at-{k}", row.time]
        assert rating == pytest.approx(reference.steady_rating(case, 100), rel=3e-3)
