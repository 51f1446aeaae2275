"""How well each facility has kept its promise over the last 30 days, in state of a fixed size."""

import math
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.engine.promise.margin import TOLERANCE
from rtrating.engine.promise.promises import Judged
from rtrating.engine.rounding import or_none
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import formula, kernel

# The 30 days are kept as periods, of which the oldest is dropped whole when a new one begins.
_PERIODS, _PERIOD = 6, 5 * 86_400.0
_LEAST_JUDGED = 144  # before a promise can be called broken
# Misses come in runs, so their count varies about this many times as much as if each were alone.
_CLUSTERING = 6.0


class Totals(NamedTuple):
    """The normal ratings that were judged in the last 30 days, for each tick and facility."""

    judged: Floats
    misses: Floats
    allowed: Floats  # the misses that the promise of their time allowed
    rating: Floats  # This and the next three are sums of amperes.
    realised: Floats
    aar: Floats
    seasonal: Floats
    worst: Floats  # the highest excess over the realised rating, as a share of that
    longest_run: Floats  # misses in a row

    def beyond_chance(self, deviations: float) -> Flags:
        """Flag facilities whose ratings proved too high more often than their confidence allows.

        The excess must be over `deviations` standard deviations, with enough ratings checked.
        """
        if not (enough := self.judged >= _LEAST_JUDGED).any():
            return enough
        spread = np.sqrt(_CLUSTERING * self.allowed)
        too_many = self.misses > self.allowed + deviations * spread
        return np.asarray(too_many & enough)

    def figures(self, facilities: int | slice) -> dict[str, float | None]:
        """Return statistics on how the last 30 days' ratings compared with the real weather.

        They include the share that proved too high, and the gain over seasonal ratings.
        `facilities` is one index, or a slice to pool. A figure that is unknown is None.
        """
        total = Totals._make(np.sum(column[facilities]) for column in self)
        with np.errstate(divide="ignore", invalid="ignore"):
            shares: dict[str, Any] = {
                "too_high": total.misses / total.judged,
                "allowed": total.allowed / total.judged,
                "excess_worst": np.max(self.worst[facilities]) if total.judged else math.nan,
                "mean_rating": total.rating / total.judged,
                "mean_realised": total.realised / total.judged,
                "gain_over_seasonal": total.rating / total.seasonal - 1,
                "gain_over_aar": total.rating / total.aar - 1,
            }
        counts = {
            "judged": int(total.judged),
            "longest_run": int(np.max(self.longest_run[facilities])),
        }
        return counts | {name: or_none(round(float(each), 6)) for name, each in shares.items()}


_FIGURES = len(Totals._fields)
_JUDGED, _MISSES, _ALLOWED, _RATING, _REALISED, _AAR, _SEASONAL, _WORST, _LONGEST = range(_FIGURES)


class RunningScore:
    """Adds up the judgements of each facility's normal rating."""

    def __init__(self, fleet: Fleet) -> None:
        """Start an empty 30-day tally of how often each facility's rating proved too high."""
        self._allowed, count = 1 - fleet.confidences, len(fleet.facilities)
        self.state: dict[str, Floats] = {}  # A fleet that promises nothing stores nothing.
        if not np.isnan(self._allowed).all():
            self.state = {
                "periods": np.zeros((_PERIODS, _FIGURES, count)),
                "period": np.zeros(count),  # the number of the latest, counted from 1970
                "run": np.zeros(count),  # misses in a row, up to now
            }
        self._totals = np.full((_FIGURES, count), np.nan)  # NaN until summed from the state

    def update(self, judged: Judged, times: Floats) -> Totals:
        """Add ratings that were just checked against the real weather to the 30-day tally.

        Returns each facility's totals at each of the ticks at `times`.
        """
        shape = _FIGURES, *judged.rating.shape
        if not self.state:
            return Totals(*np.broadcast_to(0.0, shape))
        out, (periods, period, run) = np.empty(shape), self.state.values()
        own = Judged(*map(np.ascontiguousarray, judged))
        _count(out, self._totals, periods, period, run, self._allowed, own, times // _PERIOD)
        return Totals(*out)


@kernel
def _count(
    out: Floats,
    totals: Floats,
    periods: Floats,
    period: Floats,
    run: Floats,
    allowed: Floats,
    judged: Judged,
    numbers: Floats,
) -> None:
    """Tally the ratings checked at each tick, and write each facility's 30-day totals to `out`.

    `periods` is a ring of five-day sums, `numbers` the period of each tick, and `period` each
    facility's latest. `totals` is their sum, and `run` counts too-high ratings in a row. All but
    `numbers` are updated in place. `allowed` is the share of ratings that may be too high.
    """
    for tick in range(len(numbers)):
        number = int(numbers[tick])
        for i in range(len(run)):
            changed = number != period[i] or math.isnan(totals[_JUDGED, i])
            if changed:
                for begun in range(max(int(period[i]), number - _PERIODS) + 1, number + 1):
                    for figure in range(_FIGURES):
                        periods[begun % _PERIODS, figure, i] = 0
                period[i] = number
            if not math.isnan(judged.rating[tick, i] + judged.realised[tick, i] + allowed[i]):
                _add(periods[number % _PERIODS], run, allowed[i], judged, tick, i)
                changed = True
            if changed:
                _sum_up(totals, periods, i)
        for figure in range(_FIGURES):
            for i in range(len(run)):
                out[figure, tick, i] = totals[figure, i]


@formula
def _add(sums: Floats, run: Floats, allowed: float, judged: Judged, tick: int, i: int) -> None:
    """Add facility `i`'s rating that was checked in hindsight at `tick` to a period's `sums`.

    `run`, the count of too-high ratings in a row, is updated too. `allowed` is the share of ratings
    that may be too high.
    """
    rating, realised, aar = judged.rating[tick, i], judged.realised[tick, i], judged.aar[tick, i]
    missed = rating > realised * (1 + TOLERANCE)
    run[i] = run[i] + 1 if missed else 0
    sums[_JUDGED, i] += 1
    sums[_MISSES, i] += missed
    sums[_ALLOWED, i] += allowed
    sums[_RATING, i] += rating
    sums[_REALISED, i] += realised
    sums[_AAR, i] += judged.seasonal[tick, i] if math.isnan(aar) else aar  # as it falls back
    sums[_SEASONAL, i] += judged.seasonal[tick, i]
    sums[_WORST, i] = max(sums[_WORST, i], (rating - realised) / max(realised, 1.0))
    sums[_LONGEST, i] = max(sums[_LONGEST, i], run[i])


@formula
def _sum_up(totals: Floats, periods: Floats, i: int) -> None:
    """Recompute facility `i`'s 30-day rating statistics in `totals` from its five-day `periods`.

    Counts and amperes are summed. The worst excess and the longest run take the maximum.
    """
    for figure in range(_FIGURES):
        total = 0.0
        for each in range(_PERIODS):
            value = periods[each, figure, i]
            total = max(total, value) if figure >= _WORST else total + value
        totals[figure, i] = total
