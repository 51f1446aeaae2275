"""The memory of an alarm: its delay and its hysteresis."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.thermal.jit import kernel


class Evidence(NamedTuple):
    """For each tick and facility, a grade from 0 (all is well) up. Both differ by hysteresis."""

    raises: Ints | Flags  # the grade that the present calls for
    keeps: Ints | Flags  # the highest grade that the present gives no reason to lower


class Latched(NamedTuple):
    """Alarms at each tick and facility. Where there are several kinds, those are a first axis."""

    grade: Floats  # 0 where the alarm is clear
    since: Floats  # when it was last raised
    changed: Flags  # whether it came, went or changed its grade at this tick


class Latch:
    """One kind of alarm, for every facility."""

    def __init__(self, count: int, delay: int) -> None:
        """Start with the alarm clear at `count` facilities.

        An alarm is raised, regraded or cleared only after `delay` ticks in a row have called for
        that.
        """
        self._delay = delay
        self.state = {
            "grade": np.zeros(count),
            "since": np.full(count, np.nan),
            "waited": np.zeros(count),  # ticks in a row that called for another grade
        }

    def update(self, out: Latched, evidence: Evidence, times: Floats) -> None:
        """Raise and clear one kind of alarm at every facility, over consecutive ticks.

        `evidence` has the severity that each tick calls for, as a number with 0 for no alarm, and
        `times` the ticks' POSIX times. `out` is filled with the alarm's state at each tick.
        """
        raises, keeps = (np.ascontiguousarray(grades, np.int64) for grades in evidence)
        grade, since, waited = self.state.values()
        _latch(out, grade, since, waited, raises, keeps, times, self._delay)


@kernel
def _latch(
    out: Latched,
    grade: Floats,
    since: Floats,
    waited: Floats,
    raises: Ints,
    keeps: Ints,
    times: Floats,
    delay: int,
) -> None:
    """Debounce an alarm: change it only once `delay` ticks in a row have called for that.

    `grade` is each facility's severity (0 for clear), `since` when the alarm was raised, and
    `waited` the ticks counted so far. They are updated in place, and `out` gets the state at each
    tick. A tick calls for at least the severity in `raises`, and lets an active alarm keep up to
    that in `keeps`.
    """
    for tick in range(len(times)):
        for i in range(len(grade)):
            target = max(min(grade[i], keeps[tick, i]), raises[tick, i])
            waited[i] = waited[i] + 1 if target != grade[i] else 0
            out.changed[tick, i] = changed = waited[i] >= delay
            if changed:
                since[i] = since[i] if grade[i] else times[tick]
                grade[i], waited[i] = target, 0
            out.grade[tick, i], out.since[tick, i] = grade[i], since[i]
