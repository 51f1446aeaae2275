"""What a breaker needs after an emergency: rest, and in time an inspection."""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, over_ticks
from rtrating.equipment.group import Basis, ElementAlarm, Flagged, Members, Term
from rtrating.equipment.rules import Level, Rules
from rtrating.equipment.site import SiteConditions
from rtrating.equipment.terminal.columns import Columns
from rtrating.equipment.terminal.groups import TerminalGroup
from rtrating.equipment.terminal.sections import BreakerRules
from rtrating.thermal.cells import Constants
from rtrating.thermal.jit import formula, kernel

ALARMS = {
    "breaker_recovery": ElementAlarm("warning", "is loaded too high to recover from an emergency"),
    "breaker_inspection": ElementAlarm(
        "warning", "is due for inspection after its emergencies; then set its inspected date"
    ),
}

_LONGEST_STEP = 3600.0  # s. What happened in a longer gap between ticks is not known.
# The rows of the counts, with their names in the checkpoint.
_COUNTS = ("closed", "running", "least", "calm", "owed", "relieved", "unrested", "inspected")
_CLOSED = 0  # seconds charged for earlier emergencies
_RUNNING = 1  # seconds above the normal rating in the present one
_LEAST = 2  # what the present one is charged at least
_CALM = 3  # seconds since the load was last above the normal rating
_OWED = 4  # seconds of recovery still to come
_RELIEVED = 5  # 1 once the load has been back under the normal rating, until it has recovered
_UNRESTED = 6  # 1 while a relieved breaker is loaded too high to recover
_INSPECTED = 7  # the day of the inspection from which the charges count


class _Duty(NamedTuple):
    """The numbers of `BreakerRules` that the counts go by."""

    emergency_period: float
    recovery_time: float
    recovery_load: float
    inspection_after: float


class BreakerGroup(TerminalGroup):
    """Breakers, with the count of their emergencies (tie-line report, section VI, B and C)."""

    def __init__(self, members: Members, rules: Rules, section: BreakerRules) -> None:
        """Set up the rating of a fleet's breakers, with no emergency loading counted yet.

        `rules` is the methodology. `section` is its part on breakers, which says how long one must
        rest after an emergency load and when it is due for inspection.
        """
        super().__init__(members, rules, section)
        self._duty = _Duty(*(float(getattr(section, name)) for name in _Duty._fields))
        # The standard's own two ratings decide what is an emergency, whatever the owner's levels.
        period = Level.model_construct(name="emergency", duration=section.emergency_period)
        self._standard = Columns(members, [rules.levels[0], period])
        self._steady = Constants(np.zeros_like(self._standard.periods))
        self._inspected = members.column(lambda b, _: b.inspected.toordinal() if b.inspected else 0)
        self._counts = np.zeros((len(_COUNTS), self._standard.size))
        self._flags = np.zeros((len(ALARMS), 1, self._standard.size), bool)
        self.state |= dict(zip(_COUNTS, self._counts, strict=True))

    def advance(self, site: SiteConditions, current: Floats, seconds: Floats) -> None:
        """Step the breakers' temperatures and overload counts through ticks of `seconds` each.

        `site` has the readings at each tick. `current` is the amperes of each element's facility,
        by tick and element. The counts are of the time above the normal rating and of the rest owed
        after it. A new inspection date clears the time counted.
        """
        super().advance(site, current, seconds)
        counts, standard, air = self._counts, self._standard, self._air("dynamic", site)
        if (inspected := self._inspected > counts[_INSPECTED]).any():
            counts[_CLOSED : _LEAST + 1, inspected] = 0.0
            counts[_INSPECTED, inspected] = self._inspected[inspected]
        any_start = over_ticks(standard.lags.rise, site.ticks)
        ratings = np.minimum(standard.thermal(air, any_start, self._steady), standard.caps(air))
        self._flags = np.empty((len(ALARMS), *air.shape), bool)
        amps = site.current * self._members.ratio
        _count(self._flags, counts, self._duty, amps, ratings, seconds)

    def flagged(self, site: SiteConditions, rating: Floats) -> Flagged:
        """Return, by alarm name, which breakers cannot recover or are due for inspection.

        The flags are by tick and breaker, as the last `advance` found them. The arguments are
        unused.
        """
        return dict(zip(ALARMS, self._flags, strict=True))

    def explain(self, member: int, basis: Basis, site: SiteConditions) -> list[Term]:
        """Return the lines that explain the ratings of breaker number `member` on `basis`.

        They are those of any terminal equipment, plus the hours of emergency load after which an
        inspection is due.
        """
        return [
            *super().explain(member, basis, site),
            Term("inspection after emergencies of", self._duty.inspection_after / 3600, "h"),
        ]


@kernel
def _count(
    flags: Flags, counts: Floats, duty: _Duty, amps: Floats, ratings: Floats, seconds: Floats
) -> None:
    """Update `counts`, each breaker's overload time and rest owed, over ticks of `seconds` each.

    `amps` is the measured load, and `ratings` are the standard's normal and emergency amperes at
    each tick. `duty` has the rules for rest and inspection. The two rows of `flags` are filled with
    whether a breaker is loaded too high to recover, and whether it is due for inspection.
    """
    for tick in range(len(seconds)):
        for i in range(counts.shape[1]):
            load, normal, emergency = amps[tick, i], ratings[0, tick, i], ratings[1, tick, i]
            # An unknown load counts for nothing: neither as an emergency nor as rest.
            step = 0.0 if math.isnan(load) else min(seconds[tick], _LONGEST_STEP)
            charged = _charge(counts, i, duty, load > normal, load > emergency, step)
            _recover(counts, i, duty, load, normal, step)
            flags[0, tick, i] = counts[_UNRESTED, i] > 0
            flags[1, tick, i] = charged >= duty.inspection_after


@formula
def _charge(counts: Floats, i: int, duty: _Duty, over: bool, far_over: bool, step: float) -> float:
    """Add `step` seconds to breaker `i`'s overload record, and return its total overload seconds.

    `over` says that the load is above the normal rating; only such time counts. `far_over` says
    that it is above the emergency rating, which makes the event count as a whole emergency period
    at least. An event ends after `duty.recovery_time` without overload. `counts` changes in place.
    """
    counts[_RUNNING, i] += step * over
    counts[_CALM, i] = 0.0 if over else counts[_CALM, i] + step
    if far_over:
        counts[_LEAST, i] = duty.emergency_period
    charged: float = counts[_CLOSED, i] + max(counts[_RUNNING, i], counts[_LEAST, i])
    if counts[_CALM, i] >= duty.recovery_time:
        counts[_CLOSED, i], counts[_RUNNING, i], counts[_LEAST, i] = charged, 0.0, 0.0
    return charged


@formula
def _recover(counts: Floats, i: int, duty: _Duty, load: float, normal: float, step: float) -> None:
    """Count down by `step` seconds the rest that breaker `i` needs after an overload.

    A `load` above `normal`, the normal rating in A, starts the rest again. So does one above the
    share `duty.recovery_load` of it while rest is owed. `counts` changes in place, and also notes
    whether the load is keeping the breaker from recovering.
    """
    heavy = load > normal * duty.recovery_load
    anew = load > normal or (heavy and counts[_OWED, i] > 0)
    counts[_OWED, i] = duty.recovery_time if anew else max(counts[_OWED, i] - step, 0.0)
    relieved = counts[_OWED, i] > 0 and (counts[_RELIEVED, i] > 0 or load <= normal)
    counts[_RELIEVED, i] = relieved
    counts[_UNRESTED, i] = relieved and (counts[_UNRESTED, i] > 0 if math.isnan(load) else heavy)
