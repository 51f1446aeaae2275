"""The memory of an alarm: its delay and its hysteresis."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Ints


class Evidence(NamedTuple):
    """For each facility, a grade from 0 (all is well) up. The two differ by the hysteresis."""

    raises: Ints | Flags  # the grade that the present calls for
    keeps: Ints | Flags  # the highest grade that it gives no reason to lower


class Latch:
    """One kind of alarm, for every facility."""

    def __init__(self, count: int) -> None:
        self.state = {
            "grade": np.zeros(count),
            "since": np.full(count, np.nan),
            "waited": np.zeros(count),  # ticks in a row that called for another grade
        }

    def update(self, evidence: Evidence, now: float, delay: int) -> Ints:
        """Move on by a tick, and return the facilities whose grade changed."""
        grade, since, waited = self.state.values()
        target = np.maximum(np.minimum(grade, evidence.keeps), evidence.raises)
        waited += 1
        waited *= target != grade
        changed = (waited >= delay).nonzero()[0]
        if len(changed):
            since[changed[grade[changed] == 0]] = now
            grade[changed], waited[changed] = target[changed], 0
        return changed
