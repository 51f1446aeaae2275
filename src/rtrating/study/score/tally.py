"""The running sums of a score, in memory that does not grow with the ratings judged."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats, Ints
from rtrating.engine.promise.margin import TOLERANCE
from rtrating.thermal.jit import formula, kernel

_DEADBAND = 0.01  # The daemon's default: a smaller move is not published.
# The upper edges of the bins of excess: 0.1 % apart up to 10 %, and then each 2 % above the last.
_EDGES = np.concatenate([np.arange(100) / 1000, 0.1 * 1.02 ** np.arange(230), [np.inf]])


class Rows(NamedTuple):
    """Ratings as flat columns. Those of one series come in order of time."""

    series: Ints
    time: Floats  # POSIX seconds
    rating: Floats  # This and the next three are amperes, and NaN where unknown.
    realised: Floats
    seasonal: Floats
    aar: Floats
    temperature: Floats  # °C


class _Sums(NamedTuple):
    """What is known of each series so far."""

    judged: Floats
    misses: Floats
    rating: Floats
    realised: Floats
    seasonal: Floats
    aar: Floats
    beside_aar: Floats  # the sum of the ratings at whose time there was an `aar`
    worst: Floats
    run: Floats  # misses in a row, up to now
    run_began: Floats
    longest_run: Floats
    longest_seconds: Floats
    changes: Floats
    seconds: Floats  # for which changes were counted
    last_time: Floats  # 0 after a rating that was not judged
    published: Floats
    hottest: Floats


class Tally:
    """Scores many series of ratings at once. A series is one facility, basis, level and lead."""

    def __init__(self, count: int) -> None:
        """Start zeroed accuracy statistics for `count` separate series of ratings.

        A series is one combination of facility, rating method, rating level and lead time.
        """
        self._sums = _Sums(*np.zeros((len(_Sums._fields), count)))
        self._sums.hottest[:] = -np.inf
        self._excess = np.zeros((count, len(_EDGES)), np.int32)

    def add(self, rows: Rows) -> None:
        """Add ratings, each with the amperes that the weather really allowed, to the statistics.

        A row in which either is NaN is not counted, and ends any streak of too-high ratings.
        """
        _add(self._sums, self._excess, _EDGES, rows)

    def figures(self, series: Ints) -> dict[str, float]:
        """Return accuracy statistics pooled over the series of ratings with these indices.

        They say how often, how far and for how long ratings were above what the weather allowed,
        and give mean ratings and gains. Proportions are fractions of 1, and a figure without data
        is NaN.
        """
        own = _Sums(*(column[series] for column in self._sums))
        total = _Sums(*(column.sum() for column in own))
        judged, worst, hottest = float(total.judged), own.worst.max(), own.hottest.max()
        reached = self._excess[series].sum(axis=0).cumsum()
        return {
            "judged": int(judged),
            "too_high": _ratio(total.misses, judged),
            "excess_p99": float(min(_EDGES[np.searchsorted(reached, 0.99 * judged)], worst)),
            "excess_worst": float(worst),
            "longest_run": int(own.longest_run.max()),
            "longest_run_seconds": float(own.longest_seconds.max()),
            "mean_rating": _ratio(total.rating, judged),
            "mean_realised": _ratio(total.realised, judged),
            "gain_over_seasonal": _ratio(total.rating, total.seasonal) - 1,
            "gain_over_aar": _ratio(total.beside_aar, total.aar) - 1,
            "hottest": float(hottest) if hottest > -np.inf else math.nan,
            "changes_per_hour": _ratio(total.changes, total.seconds) * 3600,
        }


def _ratio(part: Floats, whole: Floats | float) -> float:
    """Return one sum over another, or NaN if that is 0."""
    return float(part / whole) if whole else math.nan


@kernel
def _add(sums: _Sums, excess: NDArray[np.int32], edges: Floats, rows: Rows) -> None:
    """Add each rating in `rows` to the running accuracy statistics of its series, in place.

    `excess` is a histogram for each series, with upper bin `edges`, of the fraction by which a
    rating was above what the weather allowed.
    """
    for k in range(len(rows.series)):
        i, rating, realised = rows.series[k], rows.rating[k], rows.realised[k]
        if math.isnan(rating + realised):
            sums.run[i] = sums.last_time[i] = 0
            continue
        sums.judged[i] += 1
        sums.rating[i] += rating
        sums.realised[i] += realised
        sums.seasonal[i] += rows.seasonal[k]
        if not math.isnan(rows.aar[k]):
            sums.aar[i] += rows.aar[k]
            sums.beside_aar[i] += rating
        if rows.temperature[k] > sums.hottest[i]:
            sums.hottest[i] = rows.temperature[k]
        over = (rating - realised) / max(realised, 1.0)
        excess[i, np.searchsorted(edges, over) if over > 0 else 0] += 1
        sums.worst[i] = max(sums.worst[i], over)
        _count_run(sums, i, rows.time[k], rating > realised * (1 + TOLERANCE))
        _count_change(sums, i, rows.time[k], rating)


@formula
def _count_run(sums: _Sums, i: int, time: float, missed: bool) -> None:
    """Update the count and streaks of too-high ratings in series `i` with one more rating.

    `missed` says that the rating at POSIX `time` was above what the weather allowed. If it was not,
    the current streak ends.
    """
    if not missed:
        sums.run[i] = 0
        return
    if not sums.run[i]:
        sums.run_began[i] = time
    sums.misses[i] += 1
    sums.run[i] += 1
    sums.longest_run[i] = max(sums.longest_run[i], sums.run[i])
    sums.longest_seconds[i] = max(sums.longest_seconds[i], time - sums.run_began[i])


@formula
def _count_change(sums: _Sums, i: int, time: float, rating: float) -> None:
    """Count a change in series `i` if `rating` is over 1 % from the last one published.

    It then becomes the published one. The time since the previous rating is added to `sums` too, so
    that changes per hour can be computed.
    """
    if not sums.last_time[i]:
        sums.published[i] = rating
    else:
        sums.seconds[i] += time - sums.last_time[i]
        if abs(rating - sums.published[i]) > _DEADBAND * sums.published[i]:
            sums.changes[i] += 1
            sums.published[i] = rating
    sums.last_time[i] = time
