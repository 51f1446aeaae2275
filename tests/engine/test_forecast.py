"""The ten-day forecast, against the literal equations and the live engine."""

from datetime import UTC, datetime
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pvlib
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.engine.fallback.overrides import Override, Overrides
from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.weather import WeatherForecast
from simulators.grid import write_grid
from tests import reference
from tests.engine.bench import Bench, amps
from tests.equipment.test_properties import SAMPLES
from tests.fleets import facility, span, write_fleet

HOUR = 3600
JULY = datetime(2026, 7, 10, tzinfo=UTC)  # At 30° N, 0° E the sun is up from 05:06 to 19:04.
SUMMER_SUN = 94 / 0.3048**2 * np.sqrt(1 - (np.cos(np.radians(65)) * np.sin(np.radians(149))) ** 2)
RELAY = {"id": "relay", "kind": "fixed", "rated_current": "800 A"}


def outlook(air, start=JULY, hours=240, **wind):
    times = start.timestamp() + HOUR * np.arange(hours + 1.0)
    values = {"air_temperature": air, **wind}
    columns = {name: np.resize(value, len(times)).astype(float) for name, value in values.items()}
    return WeatherForecast("test", start.timestamp(), times, columns)


def records(path, weather=None, start=JULY, overrides=(), stages=None):
    """Each facility's forecast. `weather` is the outlook of `hilltop`, or outlooks by station."""
    fleet, time = load_fleet(path), start.timestamp()
    outlooks = {"hilltop": weather} if isinstance(weather, WeatherForecast) else weather or {}
    made = forecast(fleet, outlooks, time, time, Overrides(fleet, overrides), stages)
    return [made.record(i) for i in range(len(fleet.facilities))]


def hourly(record, level="normal"):
    return record["ratings"][level]["amps"]


@cache
def drake(air, sun=SUMMER_SUN):
    """The normal rating in the wind of `nyto`, by the literal equations."""
    case = reference.Case(air_temperature=air, wind_speed=0.9144, flux=sun)
    return reference.steady_rating(case, 100)


def near(expected):
    return pytest.approx(expected, rel=1e-3)


def test_an_hour_takes_the_worse_of_its_two_ends(fleet_file):
    (record,) = records(fleet_file(), outlook([10, 30, 20, 15]))
    assert hourly(record)[:4] == near([drake(air, 0) for air in (30, 30, 20, 15)])
    assert record["basis"] == ["aar"] * 240
    assert record["start"] == "2026-07-10T00:00:00Z"
    assert record["dynamic"] is None


def test_every_level_is_rated_with_its_mva(fleet_file):
    (record,) = records(fleet_file(), outlook(25))
    case = reference.Case(air_temperature=25, wind_speed=0.9144, flux=SUMMER_SUN)
    assert hourly(record, "lte")[12] == near(reference.steady_rating(case, 115))
    assert hourly(record, "ste")[12] == near(reference.transient_rating(case, 100, 125, 900))
    assert record["ratings"]["normal"]["mva"][12] == near(3**0.5 * 0.230 * drake(25))


@pytest.mark.parametrize(("latitude", "longitude"), [(30, 0), (47, -120), (-35, 150), (65, 25)])
def test_an_hour_with_any_sun_is_day(fleet_file, latitude, longitude):
    (record,) = records(fleet_file(facility(latitude=latitude, longitude=longitude)), outlook(20))
    minutes = pd.date_range(JULY, periods=48 * 60, freq="min")
    altitude = pvlib.solarposition.spa_python(minutes, latitude, longitude).elevation.to_numpy()
    day = altitude.reshape(48, 60).max(axis=1) > -0.833
    assert (np.array(hourly(record)[:48]) < 0.98 * drake(20, 0)).tolist() == day.tolist()


def test_the_hour_of_sunrise_is_night_where_that_is_lower(fleet_file):
    path = fleet_file(methodology="cigre299")  # It assumes still air at night.
    (record,) = records(path, outlook(30))
    night = reference.steady_rating(reference.Case(air_temperature=30, wind_speed=0, flux=0), 100)
    by_day = reference.Case(air_temperature=30, wind_speed=0.5, flux=1000)
    day = reference.steady_rating(by_day, 100)
    assert night < 0.99 * day
    assert hourly(record)[4:7] == near([night, night, day])
    assert hourly(record)[18:21] == near([day, night, night])


def test_a_long_line_is_in_the_sun_while_either_end_is(fleet_file):
    (record,) = records(fleet_file(facility("tie", span(), span("w", longitude=-15))), outlook(20))
    assert hourly(record)[4:6] == near([drake(20, 0), drake(20)])
    assert hourly(record)[20:22] == near([drake(20), drake(20, 0)])


@pytest.mark.parametrize(("month", "day"), [(3, 7), (10, 31)])
def test_a_change_of_clock_leaves_240_distinct_hours(fleet_file, month, day):
    zone = "America/New_York"
    start = datetime(2026, month, day, tzinfo=ZoneInfo(zone))
    dark = facility("tie", span(absorptivity=0))
    air = np.linspace(-20, 40, 241)
    (record,) = records(fleet_file(dark, timezone=zone), outlook(air, start), start)
    assert len(set(hourly(record))) == 240
    assert hourly(record)[20:32] == near([drake(each, 0) for each in air[21:33]])
    assert hourly(record)[-1] == near(drake(40, 0))


@pytest.mark.parametrize(("latitude", "sun"), [(80, SUMMER_SUN), (-80, 0)])
def test_polar_day_and_night(fleet_file, latitude, sun):
    (record,) = records(fleet_file(facility(latitude=latitude)), outlook(5))
    assert hourly(record) == near([drake(5, sun)] * 240)


def test_uncovered_hours_are_seasonal_and_marked(fleet_file):
    (record,) = records(fleet_file(), outlook(20, hours=168))
    assert record["basis"] == ["aar"] * 168 + ["seasonal"] * 72
    assert hourly(record)[168:] == near([drake(35)] * 72)


def test_a_gap_of_three_hours_is_bridged_and_a_longer_one_is_not(fleet_file):
    air = [10, np.nan, np.nan, 40, np.nan, np.nan, np.nan, 10]
    (record,) = records(fleet_file(), outlook(air, hours=7))
    assert record["basis"][:8] == ["aar"] * 3 + ["seasonal"] * 5
    assert hourly(record)[:3] == near([drake(air, 0) for air in (20, 30, 40)])


def test_heat_at_the_last_covered_moment_lowers_the_seasonal_hour_after_it(fleet_file):
    (record,) = records(fleet_file(), outlook(45, hours=12))
    assert record["basis"][12] == "seasonal"
    assert hourly(record)[12:14] == near([drake(45), drake(35)])


@pytest.mark.parametrize(("air", "rated_in"), [(20, 35), (45, 45)])
def test_one_station_of_two_can_only_lower_the_seasonal_rating(fleet_file, air, rated_in):
    tie = facility("tie", span(), span("span-2", station="valley"))
    (record,) = records(
        fleet_file(tie, stations=[{"id": "hilltop"}, {"id": "valley"}]), outlook(air)
    )
    assert record["basis"] == ["seasonal"] * 240
    assert hourly(record)[12] == near(drake(rated_in))


def test_a_facility_pinned_to_seasonal_stays_so(fleet_file):
    (record,) = records(fleet_file(facility(pinned="seasonal")), outlook(0))
    assert record["basis"] == ["seasonal"] * 240
    assert hourly(record) == near([drake(35)] * 240)


def test_the_margin_grows_with_the_age_of_the_weather_forecast(fleet_file):
    path = fleet_file(forecast={"margin": "1 K", "margin_per_day": "0.5 K"})
    (record,) = records(path, outlook(20)._replace(issued=JULY.timestamp() - 48 * HOUR))
    assert hourly(record)[23::72] == near([drake(air, 0) for air in (22.5, 24, 25.5, 27)])


@settings(max_examples=4)
@pytest.mark.parametrize("preset", ["nyto", "cigre299"])  # The second has more wind in warm air.
@given(st.lists(st.floats(15, 45), min_size=1, max_size=30), st.floats(0.1, 5))
def test_a_margin_never_raises_a_rating(tmp_path_factory, preset, air, margin):
    folder, weather = tmp_path_factory.mktemp("margin"), outlook([26.95] * 24 + air)
    without, within = (
        records(write_fleet(folder, methodology=preset, forecast={"margin": f"{k} K"}), weather)[0]
        for k in (0, margin)
    )
    for level in without["ratings"]:
        assert (np.array(hourly(within, level)) <= hourly(without, level)).all()


def test_dynamic_needs_the_fleet_to_ask_and_a_forecast_of_wind(fleet_file):
    weather = outlook(20, hours=24, wind_speed=[4, 2], wind_direction=30)
    (plain,) = records(fleet_file(), weather)
    asking = fleet_file(facility(), facility("held", pinned="aar"), forecast={"dynamic": True})
    record, pinned = records(asking, weather)
    assert plain["dynamic"] is None
    assert record["ratings"] == plain["ratings"]
    case = reference.Case(air_temperature=20, wind_speed=2, wind_direction=30, flux=0)
    assert record["dynamic"]["normal"][:2] == near([reference.steady_rating(case, 100)] * 2)
    assert record["dynamic"]["ste"][0] == near(reference.transient_rating(case, 100, 125, 900))
    assert record["dynamic"]["normal"][24:] == [None] * 216
    assert pinned["dynamic"]["normal"] == [None] * 240
    assert records(asking, outlook(20))[0]["dynamic"]["normal"] == [None] * 240


def test_forecast_wind_without_a_direction_is_along_the_line(fleet_file):
    (record,) = records(fleet_file(forecast={"dynamic": True}), outlook(20, wind_speed=3))
    case = reference.Case(air_temperature=20, wind_speed=3, wind_direction=None, flux=0)
    assert record["dynamic"]["normal"][0] == near(reference.steady_rating(case, 100))


def override(normal, first, last, **fields):
    start, end = (JULY.timestamp() + hours * HOUR for hours in (first, last))
    usual = {"id": "o1", "time": 0, "author": "ana", "facility": "tie", "reason": "test"}
    return Override(**usual, amps={"normal": normal}, start=start, end=end, **fields)


def test_an_override_lowers_every_hour_that_it_touches(fleet_file):
    path = fleet_file(facility(), facility("other"), forecast={"dynamic": True})
    record, other = records(path, outlook(20, wind_speed=2), overrides=[override(500, 1.5, 4)])
    assert record["basis"] == ["aar"] + ["override"] * 3 + ["aar"] * 236
    assert hourly(record)[:5] == near([drake(20, 0), 500, 500, 500, drake(20, 0)])
    assert hourly(record, "ste")[1] == record["dynamic"]["ste"][1] == 500
    assert record["ratings"]["normal"]["limited_by"][:2] == ["span-1", "override"]
    assert other["basis"] == ["aar"] * 240


def test_an_override_raises_only_if_confirmed_and_only_whole_hours(fleet_file):
    path, night = fleet_file(), drake(20, 0)
    (ceiling,) = records(path, outlook(20), overrides=[override(3000, 0.5, 3.5)])
    (raised,) = records(path, outlook(20), overrides=[override(3000, 0.5, 3.5, confirmed=True)])
    assert hourly(ceiling)[:4] == near([night] * 4)
    assert hourly(raised)[:4] == near([night, 3000, 3000, night])


def test_the_next_element_limits_where_one_is_uprated(fleet_file):
    uprated = override(3000, 0, 24, element="relay", confirmed=True)
    path = fleet_file(facility("other"), facility("tie", span(), RELAY))
    _, record = records(path, outlook(20), overrides=[uprated])
    assert hourly(record)[:25:12] == near([drake(20, 0), drake(20), 800])
    assert record["ratings"]["normal"]["limited_by"][23:25] == ["span-1", "relay"]


def test_four_seasons_by_day_and_night(fleet_file, tmp_path):
    rules = yaml.safe_load(files("rtrating.fleet").joinpath("data/nyto.yaml").read_text("utf-8"))
    seasons = [("03-01", "05-31", 25), ("06-01", "08-31", 38), ("09-01", "11-30", 28)]
    seasons.append(("12-01", "02-29", 12))
    own = {key: rules[key] for key in ("version", "levels", "overhead")}
    own["seasons"] = [
        {"name": first, "first_day": first, "last_day": last, "sun": {"flux": "900 W/m^2"}}
        | {"air_temperature": f"{air} degC", "night_air_temperature": f"{air - 9} degC"}
        for first, last, air in seasons
    ]
    (tmp_path / "ours.yaml").write_text(yaml.safe_dump(own))
    path = fleet_file(methodology="ours.yaml")
    for k, (first, _, air) in enumerate(seasons):
        begins = datetime.fromisoformat(f"2026-{first}T00:00Z")
        (record,) = records(path, start=begins - pd.Timedelta(days=1))
        before = seasons[k - 1][2]
        expected = [drake(before - 9, 0), drake(before, 900), drake(air - 9, 0), drake(air, 900)]
        assert hourly(record)[:48:12] == near(expected)
        assert record["basis"] == ["seasonal"] * 240


def test_every_kind_of_equipment_is_rated_as_it_is_live(fleet_file):
    lines = [facility(f"f{index}", element) for index, element in enumerate(SAMPLES)]
    path = fleet_file(*lines, forecast={"dynamic": True})
    made = records(path, outlook(17, hours=24, wind_speed=2))
    for hour in 1, 12, 36:
        bench = Bench(path, JULY + pd.Timedelta(hours=hour))
        bench.tick(**({"air_temperature": 17} if hour < 24 else {}))
        for record, live in zip(made, bench.records, strict=True):
            # Water and soil are never forecast, and live there is no reading of them here.
            basis = "aar" if live["ratings"]["aar"] else "seasonal"
            assert record["basis"][hour] == basis
            for level in record["ratings"]:
                assert hourly(record, level)[hour] == amps(live, basis, level), live["facility"]
    bench = Bench(path, JULY.replace(hour=1))  # It has seen no load, so it has no history.
    bench.tick(air_temperature=17, wind_speed=2)
    for record, live in zip(made, bench.records, strict=True):
        for level, row in record["dynamic"].items():
            assert row[1] == (live["ratings"]["dynamic"] and amps(live, "dynamic", level))


def test_a_line_with_a_cable_still_follows_the_air(fleet_file):
    cable = next(e for e in SAMPLES if e["kind"] == "cable") | {"voltage": "132 kV"}
    path = fleet_file(facility("tie", span(), cable, voltage="132 kV"))
    (record,) = records(path, outlook([0] * 24 + [68] * 24))
    assert record["basis"] == ["aar"] * 240
    assert hourly(record)[12] == amps(Bench(path, JULY).tick(), "seasonal")
    assert record["ratings"]["normal"]["limited_by"][12] == cable["id"]
    assert hourly(record)[36] == near(drake(68))


def test_a_water_cooled_unit_is_seasonal_and_the_span_beside_it_is_not(fleet_file):
    unit = next(e for e in SAMPLES if e["id"] == "ieee-water") | {"rated_current": "3000 A"}
    path = fleet_file(facility("tie", span(), unit), facility("bank", unit))
    tie, bank = records(path, outlook(0))
    assert (tie["basis"], bank["basis"]) == (["aar"] * 240, ["seasonal"] * 240)
    assert hourly(tie)[12] == near(drake(0))


def test_a_failed_fan_stays_failed(fleet_file):
    unit = next(e for e in SAMPLES if e["id"] == "stage-out") | {"stages_in_service": 2}
    path = fleet_file(facility("bank", unit))
    bench = Bench(path, JULY)
    live = bench.tick(air_temperature=20, cooling_stages=0)
    (failed,) = records(path, outlook(20), stages=np.zeros(1))
    assert hourly(failed) == [amps(live, "aar")] * 240
    assert hourly(failed)[0] < hourly(records(path, outlook(20))[0])[0]


def test_a_generated_grid_is_seeded_and_limited_as_it_is_live(tmp_path):
    path = write_grid(tmp_path / "grid.yaml", 21, seed=3)
    assert path.read_text() == write_grid(tmp_path / "again.yaml", 21, seed=3).read_text()
    bench = Bench(path, JULY.replace(hour=18))
    assert np.diff(bench.engine.fleet.first_element).tolist() == [26] * 21
    bench.tick(air_temperature=30, soil_temperature=20)
    made = records(path, {"station-0": outlook(30), "station-1": outlook(30)})
    for record, live in zip(made, bench.records, strict=True):
        for level, ours in record["ratings"].items():
            theirs = live["ratings"]["aar"][level]
            assert all(ours[key][18] == theirs[key] for key in ("amps", "mva", "limited_by"))
