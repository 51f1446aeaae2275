"""Spans with `station: nearest`, beside the literal equations in the weather that they feel."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.fleet.problems import FleetError
from tests import reference
from tests.engine.bench import NIGHT, Bench, amps
from tests.fleets import facility, span, write_fleet

KM = 1 / 111.195  # degrees of latitude


def station(name, km_north, elevation=0, **fields):
    place = {"latitude": 30 + km_north * KM, "longitude": 0, "elevation": f"{elevation} m"}
    return {"id": name, **place, **fields}


def between(folder, *stations, line=None, **top):
    stations = list(stations) or [station("north", 3), station("south", -4)]
    line = line or facility(station="nearest")
    return Bench(write_fleet(folder, line, stations=stations, **top), NIGHT)


def send(bench, *weathers):
    for index, weather in enumerate(weathers):
        names = "air_temperature", "wind_speed", "wind_direction"
        bench.send(index, **dict(zip(names, weather, strict=False)))


def allowed(bench, air, speed, direction):
    case = bench.case(air_temperature=air, wind_speed=speed, wind_direction=direction, flux=0)
    return pytest.approx(reference.steady_rating(case, 100), rel=1e-3)


def test_the_warmest_air_the_least_wind_and_the_flattest_angle_count(tmp_path):
    bench = between(tmp_path)
    send(bench, (30, 4, 60), (20, 2, 200))
    assert amps(bench.tick()) == allowed(bench, 30, 2, 60)


def test_winds_on_either_side_of_the_axis_may_blow_along_it(tmp_path):
    bench = between(tmp_path)
    send(bench, (20, 3, 70), (20, 3, 115))
    assert amps(bench.tick()) == allowed(bench, 20, 3, 90)


weathers = st.tuples(st.floats(-10, 40), st.floats(0, 12), st.floats(0, 360))


def test_no_station_in_reach_allows_less_than_the_rating(tmp_path):
    bench = between(tmp_path, *(station(f"at-{km}", km) for km in (-9, 2, 7)))

    @settings(max_examples=40, derandomize=True, deadline=None)
    @given(st.lists(weathers, min_size=3, max_size=3))
    def holds(three):
        bench.now += 86_400
        send(bench, *three)
        rating = amps(bench.tick(), "dynamic")
        assert rating <= min(allowed(bench, *each).expected for each in three) * 1.001

    holds()


def test_air_is_corrected_from_each_station_s_elevation_to_the_span_s(tmp_path):
    line = facility(station="nearest", elevation="200 m")
    bench = between(tmp_path, station("peak", 3, 1200), station("vale", -4, 0), line=line)
    send(bench, (15, 2, 0), (21, 2, 0))  # At 200 m they give 21.5 and 19.7 °C.
    case = bench.case(air_temperature=21.5, wind_speed=2, wind_direction=0, flux=0, elevation=200)
    assert amps(bench.tick()) == pytest.approx(reference.steady_rating(case, 100), rel=1e-3)


def test_a_span_at_a_station_asks_the_others_only_when_that_is_lost(tmp_path):
    bench = between(tmp_path, station("here", 0.2), station("there", 5), telemetry={"hold": "0 s"})
    send(bench, (20, 5, 0), (25, 1, 0))
    record = bench.tick()
    assert (amps(record), record["reason"]) == (allowed(bench, 20, 5, 0), None)
    bench.now += 1000
    send(bench, (), (25, 1, 0))
    assert amps(bench.tick()) == allowed(bench, 25, 1, 0)


def test_when_the_calm_station_is_lost_the_others_carry_on_after_the_hold(tmp_path):
    bench = between(tmp_path)
    send(bench, (20, 1, 0), (20, 5, 0))
    calm = amps(bench.tick())
    for minute in range(1, 80):
        bench.now += 60
        send(bench, (), (20, 5, 0))
        record = bench.tick()
        assert record["basis"] == "dynamic"
        assert amps(record) == (calm if minute <= 75 else allowed(bench, 20, 5, 0))
        if minute == 30:
            bench.restart()
    assert "stand in for air_temperature, wind_speed, as" in record["reason"]
    assert bench.alarm("stale_weather").station == "north"


def test_with_every_station_lost_the_span_falls_to_seasonal(tmp_path):
    bench = between(tmp_path)
    send(bench, (20, 1, 0), (20, 5, 0))
    bench.tick()
    record = bench.tick(1000)
    assert record["basis"] == "seasonal"
    assert "from north is stale" in record["reason"]
    assert "no other station in reach has it" in record["reason"]


def test_a_suspect_reading_still_counts_where_it_is_the_worst(tmp_path):
    bench, noise = between(tmp_path, checks=None), np.random.default_rng(1)
    for _ in range(70):
        bench.now += 60
        air = 20 + noise.normal(0, 0.2)
        send(bench, (air, 0.8, 0), (air, 4 + noise.normal(0, 0.3), 0))
        record = bench.tick()
    assert "wind_speed from north is suspect" in record["reason"]
    assert amps(record, "dynamic") == allowed(bench, air, 0.8, 0)


def test_a_station_beyond_reach_does_not_count(tmp_path):
    bench = between(tmp_path, nearest={"within": "3.5 km"})
    send(bench, (20, 4, 0), (35, 0, 0))
    assert amps(bench.tick()) == allowed(bench, 20, 4, 0)


def test_a_station_that_is_called_nearest_is_a_named_one(tmp_path):
    bench = between(tmp_path, station("nearest", 30, 900), station("close", 1))
    send(bench, (20, 4, 0), (35, 0, 0))
    assert amps(bench.tick()) == allowed(bench, 20, 4, 0)


@pytest.mark.parametrize(("second", "felt"), [("10 m", 2 * 2**0.143), (None, 2.0)])
def test_wind_rises_to_the_span_only_if_every_anemometer_has_a_height(tmp_path, second, felt):
    stations = station("a", 3, anemometer_height="5 m"), station("b", -4, anemometer_height=second)
    line = facility("tie", span(height="20 m"), station="nearest")
    bench = between(tmp_path, *stations, line=line)
    assert bench.engine.fleet.wind_shear == pytest.approx(0.143, abs=1e-3)
    send(bench, (20, 2, 0), (20, 2, 0))
    assert amps(bench.tick()) == allowed(bench, 20, felt, 0)


def test_a_span_takes_the_elevation_of_its_nearest_station_or_is_refused(tmp_path):
    line = facility(station="nearest", elevation=None)
    fleet = load_fleet(write_fleet(tmp_path, line, stations=[station("a", 3, 640)]))
    assert fleet.by_element("elevation").tolist() == [640]
    with pytest.raises(FleetError, match=r"fleet.yaml:\d+: tie/span-1: elevation is missing"):
        load_fleet(write_fleet(tmp_path, line, stations=[station("a", 300, 640)]))


def test_check_tells_how_far_the_farthest_span_is(tmp_path, run):
    far = span("span-2", latitude=30 - 9 * KM)
    lines = facility("near", station="nearest"), facility("long", span(), far, station="nearest")
    away = facility("away", station="nearest", latitude=31)
    path = write_fleet(tmp_path, *lines, away, stations=[station("mast", 3)])
    status, out, err = run(f"check {path}")
    assert (status, out) == (0, f"{path}: valid, with 3 facilities, 4 elements, 1 station\n")
    assert f"{path}: near: span-1 is farthest from a station, 3.0 km from mast\n" in err
    assert "warning: long: span-2 is farthest from a station, 12.0 km from mast; that is" in err
    assert "away: has elements with no station in reach" in err


def test_stated_weather_holds_at_every_span_as_it_is(tmp_path, run):
    lines = [facility(str(name), station=name) for name in ("mast", "nearest", None)]
    path = write_fleet(tmp_path, *lines, stations=[station("mast", 3, 1500)])
    rated = run(f"rate {path} --time 2026-07-10T12:00Z --air-temperature '30 degC' --json")[1]
    ratings = [record["ratings"] for record in json.loads(rated)]
    assert ratings[0]["aar"] is not None
    assert ratings[0] == ratings[1] == ratings[2]
