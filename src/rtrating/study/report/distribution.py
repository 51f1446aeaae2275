"""How long a quantity spent at each value."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtrating.base.arrays import Floats

_MOST_BINS = 100_000  # The last also holds all that is above it.


class Distribution:
    """Seconds in bins of one width, from 0 up. Only `reached` is as coarse as the bins."""

    def __init__(self, width: float) -> None:
        self._width, self._sum = width, 0.0
        self._bins: Floats = np.zeros(1)
        self.seconds, self.least, self.most = 0.0, math.nan, math.nan

    def add(self, values: Floats, seconds: Floats) -> None:
        """Count each known value for its time."""
        counted = np.isfinite(values) & (seconds > 0)
        if not counted.any():
            return
        values, seconds = values[counted], seconds[counted]
        places = np.clip(values / self._width + 1e-6, 0, _MOST_BINS - 1).astype(int)
        bins = np.bincount(places, seconds, len(self._bins)).astype(float)
        self._bins = bins + np.pad(self._bins, (0, len(bins) - len(self._bins)))
        self._sum += float(values @ seconds)
        self.seconds += float(seconds.sum())
        self.least = float(np.fmin(self.least, values.min()))
        self.most = float(np.fmax(self.most, values.max()))

    @property
    def mean(self) -> float:
        """Weighted by time."""
        return share(self._sum, self.seconds)

    def reached(self, shares: ArrayLike) -> Floats:
        """The value that was met or passed for each share of the time, rounded down to its bin."""
        from_top = np.cumsum(self._bins[::-1])
        wanted = np.maximum(np.asarray(shares) * from_top[-1] * (1 - 1e-12), 1e-9)
        places = len(from_top) - 1 - np.searchsorted(from_top, wanted)
        return np.asarray(np.maximum(places * self._width, self.least))

    def seconds_from(self, value: float) -> float:
        """The time at or above the edge of a bin."""
        return float(self._bins[round(value / self._width) :].sum())


def share(part: float, whole: float) -> float:
    """NaN where there is no whole."""
    return part / whole if whole else math.nan
