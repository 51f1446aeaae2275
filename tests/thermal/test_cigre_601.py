"""Spans by CIGRE TB 601, beside its literal equations and beside linerate."""

import random
from dataclasses import replace

import numpy as np
import pytest

from tests import reference
from tests.published.cigre_peer import RandomSpans
from tests.reference import Case
from tests.thermal.product import solve, spans
from tests.thermal.test_accuracy import random_case, spread

EXAMPLE_A = Case(
    standard="cigre601",
    diameter=0.0281,
    outer_strand_diameter=0.0044,
    wind_direction=30,
    albedo=0.1,
    clearness=1,
)


def random_cigre_case(draw):
    case = random_case(draw)
    return replace(
        case,
        standard="cigre601",
        atmosphere="clear",
        outer_strand_diameter=case.diameter * draw.choice([0, 0.07, 0.2]),
        inclination=draw.uniform(0, 60),
        albedo=draw.uniform(0, 0.8),
        clearness=draw.uniform(0.1, 1.4),
        max_reynolds_number=draw.choice([None, None, 4000]),
    )


@pytest.mark.parametrize("seed", range(40))
def test_every_solver_matches_the_literal_equations(seed):
    draw = random.Random(seed)
    case = random_cigre_case(draw)
    air = case.air_temperature
    limit = draw.uniform(air + 30, 250)
    start, seconds = draw.uniform(air, limit + 20), spread(draw, 1, 3e4)
    current = reference.steady_rating(case, air + 80) * draw.uniform(0.3, 1.6)

    def check(method, *arguments, **tolerance):
        expected = getattr(reference, method)(case, *arguments)
        assert solve(method, case, *arguments) == pytest.approx(expected, **tolerance), method

    check("steady_rating", limit, rel=1e-3)
    check("transient_rating", start, limit, seconds, rel=1e-3)
    check("steady_temperature", current, abs=0.1)
    check("advance", current, start, seconds, abs=0.1)


@pytest.mark.parametrize("cap", [4000, 50_000])
def test_steady_ratings_agree_with_linerate(cap):
    """The benchmark compares 100,000."""
    assert RandomSpans(10_000, cap).differences().max() < 5e-3


@pytest.mark.parametrize("speed", np.linspace(0.18, 0.21, 7))
@pytest.mark.parametrize("seconds", [60, 900, 14_400])
def test_a_transient_rating_holds_where_the_wind_stops_counting_on_the_way(speed, seconds):
    """The Reynolds number falls through 100 as this wire warms, and its cooling drops at once."""
    wire = replace(
        EXAMPLE_A,
        diameter=0.01,
        outer_strand_diameter=0.003,
        resistance=((25, 5.5e-4), (75, 6.6e-4)),
        heat_capacity=165,
        wind_speed=speed,
        wind_direction=0,
    )
    # Literally, a current that stalls just short of the drop is allowed. Ours need not count on it.
    literal, steady = (
        reference.transient_rating(wire, 60, 100, seconds),
        solve("steady_rating", wire, 100),
    )
    assert 0.999 * steady < solve("transient_rating", wire, 60, 100, seconds) < 1.001 * literal


@pytest.mark.parametrize(
    ("speed", "cap", "amps"),
    [(0, None, 757.8), (5, None, 1791.9), (10, None, 2344.5), (10, 4000, 1441.5)],
)
def test_the_cap_on_the_reynolds_number_is_an_option(speed, cap, amps):
    case = replace(EXAMPLE_A, wind_speed=speed, max_reynolds_number=cap)
    assert solve("steady_rating", case, 100) == pytest.approx(amps, rel=1e-3)


def test_wind_past_the_end_of_the_table_gains_nothing():
    gale, worse = (solve("steady_rating", replace(EXAMPLE_A, wind_speed=v), 100) for v in (40, 80))
    assert gale == worse


def test_an_unknown_strand_rates_no_higher_than_any_known_one():
    speeds, angles = np.meshgrid(np.geomspace(0.01, 100, 200), np.linspace(0, 90, 19))
    case = replace(EXAMPLE_A, wind_speed=speeds, wind_direction=angles, inclination=40)
    unknown, *known = (
        solve("steady_rating", replace(case, outer_strand_diameter=strand), 100)
        for strand in (None, 0, 0.002, 0.0044)
    )
    assert (unknown <= np.min(known, axis=0)).all()


@pytest.mark.parametrize("irradiance", [0, 150, 600, 1000])
@pytest.mark.parametrize("hour", [6, 11])
def test_measured_irradiance_is_split_and_reflected(irradiance, hour):
    time = EXAMPLE_A.time.replace(hour=hour)
    case = replace(EXAMPLE_A, irradiance=irradiance, time=time, albedo=0.5, azimuth=20)
    expected = reference.steady_rating(case, 100)
    assert solve("steady_rating", case, 100) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"standard": "cigre"}, 'standard must be "ieee738" or "cigre601"'),
        ({"standard": "ieee738"}, 'albedo needs standard="cigre601"'),
        ({"atmosphere": "industrial"}, "give clearness instead"),
        ({"inclination": 75}, "inclination must be from 0 to 60"),
        ({"outer_strand_diameter": 4.4}, "outer_strand_diameter must be from 0 to diameter"),
    ],
)
def test_a_wrong_argument_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        spans(replace(EXAMPLE_A, **change))
