"""Load above a rating: how far, since when, and for how much longer."""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.engine.alarms.latch import Evidence
from rtrating.engine.assessment import Assessment
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import kernel


def highest(passed: Flags) -> Ints:
    """Return the count of levels up to the last that is passed. Levels are the first axis."""
    counts = np.zeros(passed.shape[1:], np.int64)
    for count, flags in enumerate(passed, start=1):
        counts[flags] = count
    return counts


def overload_evidence(seen: Assessment) -> Evidence:
    """Grade each load by the levels whose rating it passes. An unknown load changes nothing."""
    rating, hysteresis = seen.in_force.value, seen.fleet.alarms.load_hysteresis
    eased = seen.current <= rating * (1 - hysteresis)
    return Evidence(highest(seen.current > rating), highest(~eased))


class Overload(NamedTuple):
    """How each facility's load stands toward the emergency levels at each tick."""

    grade: Ints  # the count of levels whose rating it is taken to pass
    expired: Ints  # the last level whose duration is used up, or 0
    seconds_left: Floats  # of the level that runs out first; infinite with no overload


class EmergencyTimers:
    """Time spent in each emergency level, which is time above the rating of the level before."""

    def __init__(self, fleet: Fleet) -> None:
        self._allowance = np.array([level.allowance for level in fleet.rules.levels[1:]], float)
        self.state = {"since": np.full((len(self._allowance), len(fleet.facilities)), np.nan)}

    def update(self, grade: Ints, times: Floats) -> Overload:
        """Move on through a block, given how many levels' ratings each load passes at each tick."""
        overload = Overload(grade, np.empty_like(grade), np.empty(grade.shape))
        _run_timers(overload, self.state["since"], self._allowance, times)
        return overload


@kernel
def _run_timers(out: Overload, since: Floats, allowance: Floats, times: Floats) -> None:
    """Start, run and stop each level's timer by `out.grade`, and fill the rest of `out`."""
    for tick in range(len(times)):
        for i in range(since.shape[1]):
            expired, soonest = 0, math.inf
            for level in range(len(since)):
                if level >= out.grade[tick, i]:
                    since[level, i] = math.nan
                    continue
                since[level, i] = np.fmin(since[level, i], times[tick])
                left = allowance[level] - (times[tick] - since[level, i])
                expired, soonest = level + 1 if left < 0 else expired, min(soonest, left)
            out.expired[tick, i], out.seconds_left[tick, i] = expired, soonest
