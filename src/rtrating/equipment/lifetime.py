"""A conductor's hours at each level's temperature, against the methodology's budget for them."""

import math
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, ValidationInfo

from rtrating.base.arrays import Flags, Floats
from rtrating.base.errors import suggestion
from rtrating.base.units import Quantity
from rtrating.equipment.group import ElementAlarm, Members, Term
from rtrating.equipment.rules import Rules
from rtrating.thermal.jit import kernel

ALARMS = {
    "lifetime_spent": ElementAlarm("warning", "has used up its hours at a level's temperature")
}

_NEAR = 5.0  # K under the normal limit that count as being at it
_LONGEST_STEP = 3600.0  # s. What happened in a longer gap between ticks is not known.


def _of_known_levels(hours: dict[str, float], info: ValidationInfo) -> dict[str, float]:
    """Return `hours` unchanged, or raise `ValueError` if it names a level that does not exist."""
    names = [level.name for level in info.context.rules.levels] if info.context else hours
    for name in hours.keys() - set(names):
        raise ValueError(f'names no level "{name}"{suggestion(name, names)}')
    return hours


# The type of a design's `hours_used`: what was spent before the daemon began to count.
HoursUsed = Annotated[
    dict[str, Annotated[float, Quantity("s", "h", 0, 1e10)]], AfterValidator(_of_known_levels)
]


class Lifetime:
    """Counts each conductor's time at each level's temperature.

    Time above one level's limit counts against the next level, and past the last against the last.
    """

    def __init__(self, members: Members, rules: Rules, limits: Floats) -> None:
        """Set up the count of the time that each conductor spends at high temperatures.

        `rules` gives the time allowed over a conductor's life at each rating level (normal or
        emergency), from which each member's `hours_used` are deducted. `limits` are the temperature
        limits in °C, by level and conductor.
        """
        levels = rules.levels
        self._budget = np.array([level.lifetime for level in levels])
        self._before = members.column(lambda d, _: [d.hours_used.get(v.name, 0) for v in levels])
        self._allowance = self._budget[:, np.newaxis] - self._before
        self._floors = np.vstack([limits[0] - _NEAR, limits[:-1]])
        self._seconds: Floats = np.zeros_like(limits)
        # By name, so that a count stays with its level when the methodology gains or loses one.
        self.state = {f"seconds_at_{v.name}": self._seconds[k] for k, v in enumerate(levels)}
        self.spent: Flags = np.zeros((1, limits.shape[1]), bool)  # at each tick of the last block

    def count(self, temperature: Floats, measured_current: Floats, seconds: Floats) -> None:
        """Add each tick's `seconds` to the time that conductors have spent at high temperatures.

        `temperature` is in °C, by tick and conductor. A tick is left out where `measured_current`
        is NaN, as the temperature is then only assumed. `spent` is updated to flag the conductors
        that are over a budget.
        """
        self.spent = np.empty(temperature.shape, bool)
        budget = self._seconds, self._floors, self._allowance
        _count(self.spent, *budget, temperature, measured_current, seconds)

    def explain(self, member: int) -> list[Term]:
        """Return lines with conductor `member`'s allowed and used hours at high temperatures.

        They go in the explanation of its rating. There are none if the methodology sets no budget.
        """
        if np.isinf(self._budget).all():
            return []
        used = self._seconds[:, member] + self._before[:, member]
        return [
            Term("lifetime budget", self._budget / 3600, "h", "Tie-line report, section I"),
            Term("of which used", used / 3600, "h"),
        ]


@kernel
def _count(
    spent: Flags,
    used: Floats,
    floors: Floats,
    allowance: Floats,
    temperature: Floats,
    current: Floats,
    seconds: Floats,
) -> None:
    """Add each tick's `seconds` to `used`, under the highest rating level that a conductor is in.

    It is in a level when its `temperature` is above that level's °C in `floors`. Ticks whose
    `current` is NaN are left out. `spent` is filled, by tick and conductor, with whether any
    level's `used` seconds are over its `allowance`.
    """
    for tick in range(len(seconds)):
        for i in range(used.shape[1]):
            passed, over = 0, False
            for level in range(len(floors)):
                passed += temperature[tick, i] > floors[level, i]
            if passed and not math.isnan(current[tick, i]):
                used[passed - 1, i] += min(seconds[tick], _LONGEST_STEP)
            for level in range(len(floors)):
                over |= used[level, i] > allowance[level, i]
            spent[tick, i] = over
