"""What the daemon relies on below the public interface, where inputs are not checked."""

import numpy as np
import pytest

from rtrating.thermal.conductor import Conductor, properties
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.overhead_loops import Exposure

COUNT = 67  # Enough for both the vector and the scalar part of each loop.
GAPS = [3, 66]
GOOD = {
    "air": 30,
    "flux": 900,
    "speed": 2,
    "current": 1900,
    "temperature": 60,
    "limit": 100,
    "seconds": 900,
}
SOLVERS = {
    "steady_rating": ["limit"],
    "steady_temperature": ["current"],
    "advance": ["current", "temperature", "seconds"],
    "transient_rating": ["temperature", "limit", "seconds"],
    "time_to_limit": ["current", "temperature", "limit"],
}


@pytest.mark.parametrize("limit_on_core", [False, True])
@pytest.mark.parametrize(
    ("solver", "unknown"),
    [(solver, name) for solver in SOLVERS for name in ["air", "flux", "speed", *SOLVERS[solver]]],
)
def test_a_nan_gives_nan_for_that_span_alone(solver, unknown, limit_on_core):
    ones = np.ones(COUNT)
    drake = Conductor(
        diameter=0.02814 * ones,
        resistance={25: 7.283e-5, 75: 8.688e-5},
        heat_capacity=1310,
        radial_conductivity=1,
        magnetic_factor={1000: 1.02},
    )
    model = SpanModel(
        properties(drake),
        bundle=ones,
        elevation=0 * ones,
        emissivity=0.8 * ones,
        absorptivity=0.8 * ones,
        limit_on_core=np.full(COUNT, limit_on_core),
    )
    given = {name: value * ones for name, value in GOOD.items()}

    def results():
        exposure = Exposure(given["air"], given["flux"], model.wind(given["speed"], 90 * ones))
        return getattr(model, solver)(exposure, *(given[name] for name in SOLVERS[solver]))

    expected = results()
    assert np.isfinite(expected).all()
    given[unknown][GAPS] = expected[GAPS] = np.nan
    assert results() == pytest.approx(expected, rel=1e-9, nan_ok=True)
