"""How long a quantity spent at each value."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtrating.base.arrays import Floats

_MOST_BINS = 100_000  # The last also holds all that is above it.


class Distribution:
    """A histogram of the seconds spent at each value, in bins of one width from 0 up.

    The mean, least and most are exact, whatever the width.
    """

    def __init__(self, width: float) -> None:
        """Start an empty histogram of the time spent at each value, in bins `width` wide from 0."""
        self._width, self._sum = width, 0.0
        self._bins: Floats = np.zeros(1)
        self.seconds, self.least, self.most = 0.0, math.nan, math.nan

    def add(self, values: Floats, seconds: Floats) -> None:
        """Add each finite value to the histogram, weighted by its `seconds`."""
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
        """The time-weighted mean of the values, or NaN if there are none."""
        return share(self._sum, self.seconds)

    def reached(self, shares: ArrayLike) -> Floats:
        """Return, for each fraction in `shares`, the value met or exceeded for that much time.

        So 0.9 gives the time-weighted 10th percentile. Values are rounded down to their bin.
        """
        from_top = np.cumsum(self._bins[::-1])
        wanted = np.maximum(np.asarray(shares) * from_top[-1] * (1 - 1e-12), 1e-9)
        places = len(from_top) - 1 - np.searchsorted(from_top, wanted)
        return np.asarray(np.maximum(places * self._width, self.least))

    def seconds_from(self, value: float) -> float:
        """Return the seconds spent at or above `value`, rounded to the edge of a bin."""
        return float(self._bins[round(value / self._width) :].sum())


def share(part: float, whole: float) -> float:
    """Return `part / whole`, or NaN if `whole` is 0."""
    return part / whole if whole else math.nan
