"""From a local clock's readings to moments, also when the clock is changed."""

from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtrating.base.arrays import Floats

_NEAR = 6 * 3600.0  # s around a repeated hour, in which the rows must be in order


def moments(clock: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """Return the first and last POSIX time at which a zone's clocks showed each reading.

    `clock` is in seconds since 1970 on the local clock. A reading that was skipped gives NaN.
    """
    local = pd.DatetimeIndex(pd.to_datetime(np.floor(clock), unit="s"))
    summer, winter = (
        local.tz_localize(zone, ambiguous=np.full(len(local), is_summer), nonexistent="NaT")
        for is_summer in (True, False)
    )
    one, other = (
        (placed - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy() + clock % 1
        for placed in (summer, winter)
    )
    return np.minimum(one, other), np.maximum(one, other)


def by_order(first: Floats, last: Floats, series: NDArray[np.intp]) -> Floats:
    """Choose each row's time from its `first` and `last`, which differ in a repeated hour.

    The order of the rows with one number in `series` decides. Where it leaves a doubt, return NaN.
    """
    twice = first < last
    times = np.where(twice, np.nan, first)
    while twice.any():
        near = np.flatnonzero(abs(first - first[twice.argmax()]) < _NEAR)
        for places in pd.Series(near).groupby(series[near]).indices.values():
            rows = near[places]
            forward = _only_rising(first[rows], last[rows])
            backward = _only_rising(first[rows[::-1]], last[rows[::-1]])
            if forward is not None and backward is None:
                times[rows] = forward
            elif backward is not None and forward is None:
                times[rows] = backward[::-1]
        twice[near] = False
    return times


def _only_rising(first: Floats, last: Floats) -> Floats | None:
    """Return the choice of `first` or `last` for each row that makes the times rise, or None.

    The clock must be seen to go back, and just once.
    """
    twice = np.flatnonzero(first < last)
    if len(back := twice[1:][np.diff(first[twice]) <= 0]) != 1:
        return None
    times = np.concatenate([first[: back[0]], last[back[0] :]])
    return times if (np.diff(times) > 0).all() else None
