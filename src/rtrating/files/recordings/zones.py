"""From a local clock's readings to moments, also when the clock is changed."""

from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtrating.base.arrays import Floats

_NEAR = 6 * 3600.0  # s around a repeated hour, in which the rows must be in order


def moments(clock: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """Convert local times in `zone` to the earliest and latest POSIX time that each can mean.

    `clock` is in seconds since 1970 on the local clock. The two results differ only in the hour
    repeated when daylight saving ends. A time that the clocks skipped gives NaN.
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
    """Return each row's POSIX time, using row order to resolve the hour that clocks repeat.

    `first` and `last` are each row's earliest and latest possible time. Rows with the same number
    in `series`, such as those of one station, are resolved together. A row still in doubt gets NaN.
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
    """Resolve local times in the repeated daylight-saving hour so that they strictly rise.

    Rows take their earlier POSIX time, `first`, until the clock goes back, and `last` from then on.
    Return None unless it goes back exactly once and the result rises.
    """
    twice = np.flatnonzero(first < last)
    if len(back := twice[1:][np.diff(first[twice]) <= 0]) != 1:
        return None
    times = np.concatenate([first[: back[0]], last[back[0] :]])
    return times if (np.diff(times) > 0).all() else None
