"""Load above a rating: how far, since when, and for how much longer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.engine.alarms.latch import Evidence
from rtrating.engine.assessment import Assessment
from rtrating.fleet.model import Fleet


def highest(passed: Flags) -> Ints:
    """For each facility, the count of levels up to the last that is passed."""
    counts: Ints = (passed * np.arange(1, len(passed) + 1)[:, np.newaxis]).max(axis=0, initial=0)
    return counts


class Overload(NamedTuple):
    """The state of every facility's load at one tick."""

    over: Evidence  # graded by the levels whose rating is passed
    expired: Ints  # the last level whose duration is used up, or 0
    seconds_left: Floats  # NaN where there is no overload


class EmergencyTimers:
    """Time spent in each emergency level, which is time above the rating of the level before."""

    def __init__(self, fleet: Fleet) -> None:
        self._hysteresis = fleet.alarms.load_hysteresis
        self._allowance = np.array([[level.allowance] for level in fleet.rules.levels])[1:]
        self.state = {"since": np.full((len(self._allowance), len(fleet.facilities)), np.nan)}

    def update(
        self, seen: Assessment, alarmed: Floats, time_to_limit: Callable[[Ints], Floats]
    ) -> Overload:
        """Move on by a tick. `alarmed` is the overload alarm's grade, which a brief dip keeps."""
        rating, since = seen.in_force.value, self.state["since"]
        # An unknown load raises nothing and clears nothing.
        over = Evidence(
            highest(seen.current > rating),
            highest(~(seen.current <= rating * (1 - self._hysteresis))),
        )
        grade = np.maximum(over.raises, alarmed.astype(int))
        if not grade.any():
            since[:] = np.nan
            return Overload(over, grade, np.full(len(grade), np.nan))
        inside = np.arange(len(since))[:, np.newaxis] < grade
        since[:] = np.where(inside, np.fmin(since, seen.time), np.nan)
        left = self._allowance - (seen.time - since)
        soonest = np.minimum(
            np.fmin.reduce(left, axis=0, initial=np.inf),
            time_to_limit(np.minimum(grade, len(rating) - 1)),
        )
        known = (grade > 0) & ~np.isnan(seen.current)
        return Overload(over, highest(left < 0), np.where(known, np.maximum(soonest, 0), np.nan))
