"""Load above a rating: how far, since when, and for how much longer."""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.engine.alarms.latch import Evidence
from rtrating.engine.assessment import Assessment
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import kernel

_FULL_REST = 1800.0  # s of being cool, with no break, after which an emergency is over


def highest(passed: Flags) -> Ints:
    """Return the number, from 1, of the highest rating level that is exceeded; 0 for none.

    `passed` has a row of flags for each level, from normal to the shortest emergency. The result
    has the shape of one row.
    """
    counts = np.zeros(passed.shape[1:], np.int64)
    for count, flags in enumerate(passed, start=1):
        counts[flags] = count
    return counts


def overload_evidence(seen: Assessment) -> Evidence:
    """Return how many ratings (normal, then emergency) each facility's current exceeds.

    That is the severity of the `overload` alarm. The result also counts the ratings that are still
    too near for it to clear. An unknown current neither raises nor clears it.
    """
    rating, hysteresis = seen.in_force.value, seen.fleet.alarms.load_hysteresis
    eased = seen.current <= rating * (1 - hysteresis)
    return Evidence(highest(seen.current > rating), highest(~eased))


class Overload(NamedTuple):
    """How each facility's load stands toward the emergency levels at each tick."""

    grade: Ints  # the count of levels whose rating it is taken to pass
    expired: Ints  # the last level whose duration is used up, or 0
    seconds_left: Floats  # of the level that runs out first; infinite with no overload


def cooled(seen: Assessment) -> Flags:
    """Flag where a facility is cool enough to regain the time allowed at an emergency rating.

    The flags are by emergency level, tick and facility. Every element must be within the
    temperature limit of the next lower level, and the current must be known.
    """
    return np.asarray((seen.headroom.value[:-1] >= 0) & ~np.isnan(seen.current))


class _Timers(NamedTuple):
    """The state of each timer, by emergency level and facility."""

    since: Floats  # the present less the time used, while the load is in the level; else NaN
    used: Floats  # seconds not yet given back, while the load is out of the level
    cool_at: Floats  # the time of the last tick, if the facility was cool then; else NaN
    rested: Floats  # seconds for which it has been cool with no break


class EmergencyTimers:
    """Time spent in each emergency level, which is time above the rating of the level before.

    A timer stops when the load leaves its level. It runs backwards once the facility has `cooled`,
    and goes to zero after a full rest.
    """

    def __init__(self, fleet: Fleet) -> None:
        """Start with no time used in any emergency level of any facility."""
        self._allowance = np.array([level.allowance for level in fleet.rules.levels[1:]], float)
        shape = len(self._allowance), len(fleet.facilities)
        self._timers = _Timers(*(np.full(shape, first) for first in (np.nan, 0.0, np.nan, 0.0)))
        self.state = self._timers._asdict()

    def update(self, grade: Ints, cool: Flags, times: Floats) -> Overload:
        """Count the time that each facility spends at emergency ratings, over the ticks at `times`.

        `grade` is how many ratings (normal, then emergency) each load exceeds, by (tick, facility).
        `cool` flags, for each emergency level, where the facility is cool enough to regain time.
        Returns the highest level whose allowed time is used up, and the seconds left.
        """
        overload = Overload(grade, np.empty_like(grade), np.empty(grade.shape))
        _run_timers(overload, self._timers, self._allowance, cool, times)
        return overload

    def shift(self, seconds: float) -> None:
        """Shift the stored times by `seconds` after the system clock was stepped."""
        self._timers.since[:] += seconds
        self._timers.cool_at[:] += seconds


@kernel
def _run_timers(
    out: Overload, timers: _Timers, allowance: Floats, cool: Flags, times: Floats
) -> None:
    """Advance the timers of how long each facility has run at each emergency rating.

    A timer runs while `out.grade`, the number of ratings that the load exceeds, reaches its level,
    and runs backwards while `cool` is set. `allowance` is the seconds that each level permits.
    `out` gets the highest level whose time is used up, and the least time left.
    """
    since, used, cool_at, rested = timers
    for tick in range(len(times)):
        now = times[tick]
        for i in range(since.shape[1]):
            expired, soonest = 0, math.inf
            for level in range(len(since)):
                at, running = (level, i), level < out.grade[tick, i]
                if running:
                    since[at] = np.fmin(since[at], now - used[at])
                    used[at] = 0.0
                    left = allowance[level] - (now - since[at])
                    expired, soonest = level + 1 if left < 0 else expired, min(soonest, left)
                elif not math.isnan(since[at]):
                    used[at], since[at] = max(now - since[at], 0.0), math.nan
                if running or not cool[level, tick, i]:
                    cool_at[at], rested[at] = math.nan, 0.0
                    continue
                step = np.fmax(now - cool_at[at], 0.0)  # A step counts if it also began cool.
                cool_at[at], rested[at] = now, min(rested[at] + step, _FULL_REST)
                used[at] = max(used[at] - step, 0.0) if rested[at] < _FULL_REST else 0.0
            out.expired[tick, i], out.seconds_left[tick, i] = expired, soonest
