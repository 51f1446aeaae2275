"""Range, age and order of readings, and what is tracked through gaps in them."""

import math

import pytest

from rtrating.base.quantities import RefusedError
from tests import reference
from tests.engine.bench import NIGHT, WEATHER, Bench, amps


@pytest.fixture
def bench(fleet_file):
    return Bench(fleet_file(), NIGHT)


def temperature(record):
    return record["temperatures"]["span-1"]


def test_reverse_flow_heats_like_forward_flow(bench):
    expected = reference.steady_temperature(bench.case(), 900)
    assert temperature(bench.tick(**WEATHER, current=-900)) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("quantity", ["air_temperature", "wind_speed", "irradiance", "current"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -9999, -7999, 1e9])
def test_a_bad_value_is_refused_and_poisons_nothing(bench, quantity, value):
    before = bench.settle(**WEATHER, current=900)
    bench.now += 10
    with pytest.raises(RefusedError):
        bench.send(**{quantity: value})
    after = bench.tick()
    assert (after["in_force"], after["temperatures"]) == (
        before["in_force"],
        before["temperatures"],
    )


def test_fahrenheit_is_refused_with_a_hint_that_reaches_the_record(bench):
    with pytest.raises(RefusedError, match="°F"):
        bench.send(air_temperature=95)
    assert "°F" in bench.tick()["reason"]


def test_slightly_negative_irradiance_is_none(bench):
    record = bench.tick(**WEATHER, irradiance=-3)
    assert amps(record) == pytest.approx(reference.steady_rating(bench.case(flux=0), 100), rel=1e-3)


def test_a_gust_cools_the_conductor_but_sets_no_rating(bench):
    calm = WEATHER | {"wind_speed": 1}
    start = temperature(bench.run(1200, **calm, current=900))
    record = bench.tick(60, **calm | {"wind_speed": 4}, current=900)
    by_mean = reference.steady_rating(bench.case(wind_speed=1.3), 100)
    assert amps(record) == pytest.approx(by_mean, rel=1e-3)
    cooled = reference.advance(bench.case(wind_speed=4), 900, start, 60)
    assert temperature(record) == pytest.approx(cooled, abs=0.1)
    # Nor is it believed once the readings before it are ten minutes old, or after a restart.
    bench.restart()
    assert amps(bench.tick(660)) == pytest.approx(by_mean, rel=1e-3)


@pytest.mark.parametrize("change", [{"wind_speed": 1}, {"wind_direction": 90}])
def test_a_lull_or_a_turn_lowers_the_rating_at_once(bench, change):
    windy = WEATHER | {"wind_speed": 5}
    bench.run(600, **windy)
    expected = reference.steady_rating(bench.case(**windy | change), 100)
    assert amps(bench.tick(60, **windy | change)) == pytest.approx(expected, rel=1e-3)


def test_one_reading_across_the_line_sets_no_rating(bench):
    along = WEATHER | {"wind_speed": 5, "wind_direction": 270}
    before = amps(bench.run(600, **along))
    assert amps(bench.tick(60, **along | {"wind_direction": 0})) == pytest.approx(before, rel=1e-3)


def test_a_stuck_anemometer_is_lost_until_it_has_moved_for_a_while(fleet_file):
    bench = Bench(fleet_file(checks=None), NIGHT)
    assert bench.run(4200, every=600, **WEATHER)["reason"].count("stuck on one value") == 1
    bases = [bench.tick(600, **WEATHER | {"wind_speed": speed})["basis"] for speed in (0.9, 0.6)]
    assert bases == ["aar", "dynamic"]


def test_calm_air_or_a_few_equal_readings_are_not_stuck(fleet_file):
    calm = Bench(fleet_file(checks=None)).run(6000, every=600, air_temperature=20, wind_speed=0)
    hourly = Bench(fleet_file(checks=None)).run(5 * 3600, every=3600, **WEATHER)
    assert calm["basis"] == hourly["basis"] == "dynamic"


def test_a_late_reading_or_one_from_tomorrow_does_not_count(bench):
    accept = bench.engine.readings.accept
    bench.send(current=500)
    for time in (bench.now - 1, bench.now + 86_400):
        with pytest.raises(RefusedError):
            accept("current", 0, time, 900.0, bench.now)
    assert bench.tick()["current"] == 500
    assert bench.tick(10, current=600)["current"] == 600


def test_readings_are_taken_again_after_the_clock_steps_back(bench):
    bench.tick(**WEATHER, current=500)
    assert bench.tick(-7200)["basis"] == "seasonal"
    assert bench.tick(10, **WEATHER, current=600)["current"] == 600


def test_the_temperature_follows_a_step_in_load(bench):
    start = temperature(bench.tick(**WEATHER, current=400))
    record = bench.run(900, every=10, **WEATHER, current=1200)
    expected = reference.advance(bench.case(), 1200, start, 900)
    assert temperature(record) == pytest.approx(expected, abs=0.1)


def test_ticks_before_the_first_readings_leave_no_trace(bench):
    assert temperature(bench.run(120)) is None
    assert temperature(bench.tick(10, current=700)) is None
    expected = reference.steady_temperature(bench.case(), 700)
    assert temperature(bench.tick(10, **WEATHER)) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("last", [200, 1400])
def test_without_a_current_tracking_goes_on_at_the_last_or_the_normal_rating(bench, last):
    normal = amps(bench.tick(**WEATHER, current=last))
    start = temperature(bench.run(300, **WEATHER))
    record = bench.run(600, **WEATHER)
    assert (record["current"], temperature(record)) == (None, None)
    expected = reference.advance(bench.case(), max(last, normal), start, 600)
    assert temperature(bench.tick(current=0)) == pytest.approx(expected, abs=0.1)


def test_with_no_current_ever_emergency_levels_start_at_the_normal_limit(bench):
    expected = reference.transient_rating(bench.case(), 100, 125, 900)
    assert amps(bench.run(120, **WEATHER), level="ste") == pytest.approx(expected, rel=1e-3)


def test_a_long_outage_of_the_daemon_counts_as_the_normal_rating(bench):
    record = bench.tick(**WEATHER, current=200)
    bench.restart()
    expected = reference.advance(bench.case(), amps(record), temperature(record), 1200)
    back = bench.tick(1200, **WEATHER, current=200)
    assert temperature(back) == pytest.approx(expected, abs=0.1)


def test_a_lost_station_does_not_cool_a_hot_conductor(bench):
    hot_and_still = {"air_temperature": 45, "wind_speed": 0}
    before = temperature(bench.tick(**hot_and_still, current=900))
    record = bench.run(3000, current=900)
    assert record["basis"] == "seasonal"
    assert temperature(record) == pytest.approx(before, abs=0.1)
