"""A fleet's equipment at work: elements are stepped and rated, and facilities take the weakest."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats, Ints, over_ticks
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.sites import Sites
from rtrating.engine.limiting import Limiting, limiting
from rtrating.engine.taps import TAPPED, BeyondTaps
from rtrating.equipment import line_sensors
from rtrating.equipment.bare_group import BareGroup
from rtrating.equipment.group import Basis, Group, Members
from rtrating.equipment.level_order import cap_by_shorter
from rtrating.equipment.registry import KINDS
from rtrating.equipment.site import SiteConditions
from rtrating.fleet.model import Fleet


class Rated(NamedTuple):
    """A fleet's ratings on one basis, with the levels on the first axis."""

    fleet: Fleet
    least: Limiting  # each facility's amperes
    by_kind: dict[str, Floats]  # each element's own amperes

    def of(self, facility: int) -> Floats:
        """Return the rating of each of a facility's elements, in amperes at the facility's voltage.

        The rating levels are the first axis, and the elements the last.
        """
        pairs, members = self.fleet.members_of(facility), self.fleet.members
        return np.stack([self.by_kind[k][..., i] / members[k].ratio[i] for k, i in pairs], axis=-1)


class EquipmentGroups:
    """The changing state of a fleet's equipment, with a `Group` for each kind.

    Arrays have the ticks of a block on their last axis but one, as a group's do.
    """

    def __init__(self, fleet: Fleet) -> None:
        """Make the group that steps and rates each kind of equipment, with no history yet."""
        self._fleet, self.sites = fleet, Sites(fleet)
        self.groups: dict[str, Group] = {
            name: KINDS[name].group(members, fleet.rules, getattr(fleet.rules, name, None))
            for name, members in fleet.members.items()
        }
        kinds = [KINDS[name] for name in self.groups]
        unused = () if fleet.has_line_sensors else (*line_sensors.ALARMS, *line_sensors.REASONS)
        self.own_alarms = {
            n: a for kind in kinds for n, a in kind.alarms.items() if n not in unused
        }
        self.remarks = {name: text for kind in kinds for name, text in kind.remarks.items()}
        self._reasons = [name for kind in kinds for name in kind.reasons if name not in unused]
        spans = self.groups.get("overhead")
        self.line_sensors = spans.sensors if isinstance(spans, BareGroup) else None
        self._taps = BeyondTaps(fleet, self.groups.get(TAPPED))
        self._resolved: tuple[Conditions | None, dict[str, SiteConditions]] = None, {}
        self._seasonal: dict[str, tuple[int, Floats]] = {}  # by kind: a day, and its ratings

    def site(self, kind: str, conditions: Conditions) -> SiteConditions:
        """Return the weather and current at each element of one kind, for a run of ticks.

        The result for the last `conditions` is kept, so asking again costs nothing.
        """
        if self._resolved[0] is not conditions:
            self._resolved = conditions, {k: self.sites.resolve(k, conditions) for k in self.groups}
            for beyond in self._taps.kinds:
                site = self._resolved[1][beyond]
                current = self._currents(beyond, conditions, conditions.current)
                self._resolved[1][beyond] = replace(site, current=current)
        return self._resolved[1][kind]

    def advance(self, conditions: Conditions, current: Floats, seconds: Floats) -> None:
        """Advance every element's temperature through the ticks of `conditions`.

        `current` is each facility's load in amperes at each tick, and `seconds` each tick's length.
        """
        for kind, group in self.groups.items():
            site = self.site(kind, conditions)
            group.advance(site, self._currents(kind, conditions, current), seconds)

    def rate(self, basis: Basis, conditions: Conditions) -> Rated:
        """Rate every element by one method, such as "dynamic", and each facility by its weakest."""
        amps = self.rate_kinds(basis, conditions, self.groups)
        return Rated(self._fleet, limiting(self._fleet, amps, in_amperes=True), amps)

    def rate_kinds(
        self, basis: Basis, conditions: Conditions, kinds: Iterable[str]
    ) -> dict[str, Floats]:
        """Rate the elements of some `kinds` of equipment by one method, such as "dynamic".

        Each kind's array is amperes at the element's own voltage, by (rating level, tick, element).
        """
        amps = {kind: self._amps(kind, basis, conditions) for kind in kinds}
        for kind in amps.keys() & self._taps.kinds:
            amps[kind] = amps[kind] / self.tap_factor(kind, basis, conditions)
        return amps

    def capped(self, basis: Basis, conditions: Conditions, rated: Rated) -> Rated:
        """Return the ratings `rated`, lowered by equipment limits that their method leaves out.

        Such a limit is lost transformer cooling or a shared cable trench. `basis` is that method.
        """
        amps = {}
        for kind, group in self.groups.items():
            if (most := group.ceiling(basis, self.site(kind, conditions))) is not None:
                most = most / self.tap_factor(kind, basis, conditions)
                amps[kind] = np.minimum(rated.by_kind[kind], np.fmax(most, 0))
                cap_by_shorter(amps[kind], self._fleet.rules.levels, basis)
        if not amps:
            return rated
        amps = rated.by_kind | amps
        return Rated(self._fleet, limiting(self._fleet, amps, in_amperes=True), amps)

    def rate_once(self, basis: Basis, conditions: Conditions) -> Rated:
        """Rate the fleet by one method at a single tick, giving arrays with no axis of ticks."""
        fleet, least, by_kind = self.rate(basis, conditions)
        amps = {kind: values[:, 0] for kind, values in by_kind.items()}
        return Rated(fleet, Limiting._make(part[:, 0] for part in least), amps)

    def temperatures(self) -> Floats:
        """Return each element's temperature, °C, in the fleet's order."""
        ticks = len(next(iter(self.groups.values())).temperature)
        temperatures = np.empty((ticks, len(self._fleet.element_ids)))
        for _, group, members in self._each():
            temperatures[:, members.element] = group.temperature
        return temperatures

    def headroom(self) -> tuple[Limiting, dict[str, Floats]]:
        """Return the kelvins left under the temperature limit of each rating level.

        The first result is each facility's least, and the second each element's, by equipment kind.
        """
        by_kind = {name: group.headroom() for name, group in self.groups.items()}
        return limiting(self._fleet, by_kind), by_kind

    def flagged(
        self, conditions: Conditions, rating: Floats
    ) -> tuple[dict[str, Ints], dict[str, Ints]]:
        """Find the elements that report a condition which calls for an alarm, a note or a reason.

        Both results are keyed by the condition's name, with arrays by (tick, facility). The first
        has the index of the worst such element, or -1. The second has, for reasons only, the number
        that their text quotes, or 0. `rating` is each facility's normal rating in amperes.
        """
        shape = rating.shape
        found = {n: np.full(shape, -1) for n in (*self.own_alarms, *self.remarks, *self._reasons)}
        figures = {name: np.zeros(shape, np.int64) for name in self._reasons}
        for kind, group, members in self._each():
            site, amps = self.site(kind, conditions), _of_members(rating, members)
            for name, flags in group.flagged(site, amps).items():
                if flags.any():
                    tick, member = flags.nonzero()
                    order = np.lexsort((-member, flags[tick, member]))  # The last one stays.
                    tick, member = tick[order], member[order]
                    found[name][tick, members.facility[member]] = members.element[member]
                    if name in figures:
                        figures[name][tick, members.facility[member]] = flags[tick, member]
        return found, figures

    def time_to_limit(self, conditions: Conditions, current: Floats, level: Ints) -> Floats:
        """Return the seconds until each facility, at `current` amperes, hits a temperature limit.

        `level` is, for each facility, the index of the rating level whose limit is meant.
        """
        seconds = {
            kind: group.time_to_limit(
                self.site(kind, conditions),
                self._currents(kind, conditions, current),
                _of_members(level, members),
            )
            for kind, group, members in self._each()
        }
        return limiting(self._fleet, seconds).value

    def _amps(self, kind: str, basis: Basis, conditions: Conditions) -> Floats:
        """Return the ratings of one equipment kind by one method, in amperes; 0 if not computable.

        They are by (rating level, tick, element). Seasonal ones that hold all day are cached.
        """
        # Within a day it can change by nightfall, or by a reading such as of a failed fan.
        varies = self._fleet.rules.has_nights or KINDS[kind].design.senses
        is_daily = basis == "seasonal" and not varies and conditions.season_day is None
        day, amps = self._seasonal.get(kind, (None, None))
        if is_daily and amps is not None and (conditions.day == day).all():
            return over_ticks(amps, conditions.ticks)
        # An element whose rating cannot be computed allows nothing, rather than anything.
        amps = np.fmax(self.groups[kind].rate(basis, self.site(kind, conditions)), 0)
        cap_by_shorter(amps, self._fleet.rules.levels, basis)
        if is_daily:
            self._seasonal[kind] = int(conditions.day[-1, 0]), amps[:, -1].copy()
        return amps

    def _currents(self, kind: str, conditions: Conditions, current: Floats) -> Floats:
        """Return the current in each element of one equipment kind, from its facility's `current`.

        On the far side of a transformer it is scaled for the tap position.
        """
        amps = _of_members(current, self._fleet.members[kind])
        return (
            amps * self.tap_factor(kind, "dynamic", conditions)
            if kind in self._taps.kinds
            else amps
        )

    def tap_factor(self, kind: str, basis: Basis, conditions: Conditions) -> Floats | float:
        """Return the factor by which transformer taps scale the current in one kind's elements.

        It is 1 for an element that is not on the far side of a transformer with taps.
        """
        if kind not in self._taps.kinds:
            return 1.0
        return self._taps.factor(kind, basis, self.site(TAPPED, conditions))

    def _each(self) -> Iterator[tuple[str, Group, Members]]:
        """Yield, for each kind of equipment, its name, its thermal model and its elements."""
        return ((kind, group, self._fleet.members[kind]) for kind, group in self.groups.items())


def _of_members(by_facility: NDArray[Any], members: Members) -> NDArray[Any]:
    """Give each element in `members` its facility's value, from an array by (tick, facility)."""
    return np.take(by_facility, members.facility, axis=1)
