"""The time spent in an emergency level is given back only as the elements cool."""

import pytest

from tests import reference
from tests.engine.bench import NIGHT, Bench
from tests.engine.test_overrides import RELAY
from tests.fleets import facility

STILL = {"air_temperature": 40, "wind_speed": 0}
LTE = 4 * 3600


def overloaded(path, current=None):
    """A bench after three hours in `lte`, by default at 110 °C, and that load."""
    bench = Bench(path, NIGHT.replace(month=12))
    current = current or reference.steady_rating(bench.case(wind_speed=0, flux=0), 110)
    bench.tick(**STILL, current=current)
    carry(bench, current, 3 * 3600, 600)
    assert bench.alarm("overload").seconds_left == 3600
    return bench, current


def carry(bench, current, seconds, every):
    """The load wavers a little, as a real one does."""
    for step in range(round(seconds / every)):
        record = bench.tick(
            every, air_temperature=40 + step % 2 / 5, wind_speed=0, current=current + step % 2
        )
    return record


def used_on_return(bench, current):
    """Seconds of `lte` that were on the clock when the load came back."""
    carry(bench, current, 20, 10)
    return LTE - bench.alarm("overload").seconds_left - 10


@pytest.fixture
def path(fleet_file):
    return fleet_file(facility(latitude=80))  # The polar night.


@pytest.mark.parametrize("restart", [False, True])
def test_a_dip_of_90_s_that_leaves_the_span_hot_gives_nothing_back(path, restart):
    bench, current = overloaded(path)
    record = carry(bench, 800, 90, 10)
    assert "overload" not in record["alarms"]
    assert record["temperatures"]["span-1"] > 100
    if restart:
        bench.restart()
    # The clock ran on for the two ticks that the alarm took to clear, and stopped at the third.
    assert used_on_return(bench, current) == 3 * 3600 + 30
    assert "emergency_expired" not in carry(bench, current, 3540, 590)["alarms"]
    assert "emergency_expired" in carry(bench, current, 40, 10)["alarms"]


def test_time_comes_back_second_for_second_from_when_the_span_is_under_its_limit(path):
    bench, current = overloaded(path)
    case, temperature, hot = bench.case(wind_speed=0, flux=0), 110.0, 0
    while temperature > 100:
        temperature, hot = reference.advance(case, 600, temperature, 10), hot + 10
    carry(bench, 600, 900, 10)
    assert used_on_return(bench, current) == pytest.approx(3 * 3600 + 30 - (900 - hot), abs=10)


def test_half_an_hour_under_the_limit_ends_the_emergency(path):
    bench, current = overloaded(path)
    carry(bench, 300, 2100, 60)
    assert used_on_return(bench, current) == 0


def test_an_unknown_load_gives_nothing_back(path):
    bench, current = overloaded(path)
    carry(bench, 800, 30, 10)
    bench.run(3600, 600, **STILL)
    assert used_on_return(bench, current) == 3 * 3600 + 30


def test_an_element_with_no_temperature_gets_back_only_the_time_that_it_rested(fleet_file):
    overloads = {"overloads": {"4 h": "130 %"}, "kind": "series_capacitor"}
    bench, current = overloaded(fleet_file(facility("tie", RELAY | overloads)), 900)
    carry(bench, 100, 90, 10)
    assert used_on_return(bench, current) == 3 * 3600 + 30 - 60
