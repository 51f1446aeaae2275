"""A conductor's hours at each level's temperature, against the methodology's budget for them."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, ValidationInfo

from rtrating.base.arrays import Flags, Floats
from rtrating.base.errors import suggestion
from rtrating.base.units import Quantity
from rtrating.equipment.group import ElementAlarm, Members, Term
from rtrating.equipment.rules import Rules

ALARMS = {
    "lifetime_spent": ElementAlarm("warning", "has used up its hours at a level's temperature")
}

_NEAR = 5.0  # K under the normal limit that count as being at it
_LONGEST_STEP = 3600.0  # s. What happened in a longer gap between ticks is not known.


def _of_known_levels(hours: dict[str, float], info: ValidationInfo) -> dict[str, float]:
    names = [level.name for level in info.context.rules.levels] if info.context else hours
    for name in hours.keys() - set(names):
        raise ValueError(f'names no level "{name}"{suggestion(name, names)}')
    return hours


# The type of a design's `hours_used`: what was spent before the daemon began to count.
HoursUsed = Annotated[
    dict[str, Annotated[float, Quantity("s", "h", 0, 1e10)]], AfterValidator(_of_known_levels)
]


class Lifetime:
    """Time above one level's limit counts against the next, and time past the last against it."""

    def __init__(self, members: Members, rules: Rules, limits: Floats) -> None:
        levels = rules.levels
        self._budget = np.array([[level.lifetime] for level in levels])
        self._before = members.column(lambda d, _: [d.hours_used.get(v.name, 0) for v in levels])
        self._floors = np.vstack([limits[0] - _NEAR, limits[:-1]])
        self._facility = members.facility
        self._seconds: Floats = np.zeros_like(limits)
        # By name, so that a count stays with its level when the methodology gains or loses one.
        self.state = {f"seconds_at_{v.name}": self._seconds[k] for k, v in enumerate(levels)}

    def count(self, temperature: Floats, measured_current: Floats, seconds: float) -> None:
        """Add a step, but not where the facility's current, and so the temperature, is assumed."""
        if len(hot := np.flatnonzero(temperature > self._floors[0])):
            hot = hot[~np.isnan(measured_current[self._facility[hot]])]
            level = (temperature[hot] > self._floors[:, hot]).sum(axis=0) - 1
            self._seconds[level, hot] += min(seconds, _LONGEST_STEP)

    def flagged(self) -> dict[str, Flags]:
        """The elements whose budget for some level is spent."""
        return {"lifetime_spent": np.asarray((self._seconds + self._before > self._budget).any(0))}

    def explain(self, member: int) -> list[Term]:
        """The budget, where the methodology has one."""
        if np.isinf(self._budget).all():
            return []
        used = self._seconds[:, member] + self._before[:, member]
        return [
            Term("lifetime budget", self._budget[:, 0] / 3600, "h", "Tie-line report, section I"),
            Term("of which used", used / 3600, "h"),
        ]
