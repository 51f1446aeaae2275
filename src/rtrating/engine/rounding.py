"""How numbers are rounded for publishing."""

import math

import numpy as np

from rtrating.base.arrays import Floats


def round_down(values: Floats, places: int) -> Floats:
    """Round down to some decimal places, but keep 2000 where round-off left 1999.9999999."""
    return np.asarray(np.floor(values * 10**places + 1e-6) / 10**places)


def or_none(value: float) -> float | None:
    """Return a number for JSON, which has neither NaN nor infinity: None stands for those."""
    return float(value) if math.isfinite(value) else None
