"""The catenary and its change of state."""

import numpy as np
import pytest

from rtrating.thermal import sag

LENGTH, WEIGHT = 213.36, 15.966  # Drake, in the Electric Power Engineering Handbook, Table 14.5


def drake(surveyed=3.7673, creep=0.0):
    tension = sag.tension_at_sag(LENGTH, WEIGHT, surveyed)
    return sag.SagCurve(LENGTH, LENGTH, WEIGHT, 74e9 * 468.6e-6, 18.9e-6, 15.56, tension, creep)


def test_drake_matches_an_independent_catenary():
    degrees = np.array([15.56, 48.89, 50, 75, 100, 125])
    metres = [3.767, 4.746, 4.777, 5.454, 6.082, 6.667]
    newtons = [24125, 19157, 19031, 16673, 14954, 13646]
    assert sag.sag_at_temperature(drake(), degrees) == pytest.approx(metres, abs=0.002)
    assert sag.tension_at_temperature(drake(), degrees) == pytest.approx(newtons, abs=2)
    reached = sag.temperature_at_sag(drake(), np.array([4.5, 5, 6]))
    assert reached == pytest.approx([40.3, 58.0, 96.6], abs=0.05)


def test_the_sag_is_never_less_than_the_handbooks():
    ours = sag.sag_at_temperature(drake(), np.array([48.89, 75, 100]))
    assert (ours >= [4.730, 5.172, 5.499]).all()
    assert ours[0] == pytest.approx(4.730, abs=0.02)  # below the knee point


@pytest.mark.parametrize(
    ("creep", "degrees", "metres"), [(0, 48.89, 4.249), (325e-6, 15.56, 3.767), (600e-6, 75, 5.824)]
)
def test_creep_deepens_an_initial_sag(creep, degrees, metres):
    assert sag.sag_at_temperature(drake(3.246, creep), degrees) == pytest.approx(metres, abs=0.01)


def test_any_span_sags_with_heat_and_gives_its_temperature_back():
    uniform = np.random.default_rng(1).uniform
    length, weight = uniform(5, 3000, 5000), uniform(1, 40, 5000)
    tension = sag.tension_at_sag(length, weight, length * 10 ** uniform(-3, -1, 5000))
    ruling = length * uniform(0.5, 2, 5000)
    curve = sag.SagCurve(length, ruling, weight, weight * 2e6, 2e-5, 15, tension, 3e-4)
    degrees = uniform(-70, 1100, 5000)
    metres = sag.sag_at_temperature(curve, degrees)
    assert sag.temperature_at_sag(curve, metres) == pytest.approx(degrees, abs=1e-4)
    assert (sag.sag_at_temperature(curve, degrees + 1) > metres).all()
