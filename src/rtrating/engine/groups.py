"""A fleet's groups at work: elements are stepped and rated, and facilities take their weakest."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.equipment.group import Basis, Conditions, Group, Members
from rtrating.equipment.registry import KINDS
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import kernel


class Limiting(NamedTuple):
    """The least of some value over each facility's elements, and which element has it."""

    value: Floats
    element: Ints
    runner_up: Ints  # the element with the next least, or -1


class Rated(NamedTuple):
    """A fleet's ratings on one basis."""

    fleet: Fleet
    least: Limiting  # each facility's amperes, a row a level
    by_kind: Mapping[str, Floats]  # each element's own amperes

    def of(self, facility: int) -> Floats:
        """What each of a facility's elements allows it, a row a level."""
        pairs, members = self.fleet.members_of(facility), self.fleet.members
        return np.array([self.by_kind[k][:, i] / members[k].ratio[i] for k, i in pairs]).T


@kernel
def _take_least(
    least: Limiting, second: Floats, values: Floats, ratio: Floats, facility: Ints, element: Ints
) -> None:
    for row in range(values.shape[0]):
        for i in range(values.shape[1]):
            value, own = values[row, i] / ratio[i], facility[i]
            best = least.value[row, own]
            if value < best or (value == best and element[i] < least.element[row, own]):
                if best < np.inf:
                    second[row, own], least.runner_up[row, own] = best, least.element[row, own]
                least.value[row, own], least.element[row, own] = value, element[i]
            elif value < second[row, own]:
                second[row, own], least.runner_up[row, own] = value, element[i]


class EquipmentGroups:
    """The changing state of a fleet's equipment."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self.groups: dict[str, Group] = {
            name: KINDS[name].group(members, fleet.rules, getattr(fleet.rules, name, None))
            for name, members in fleet.members.items()
        }
        self.own_alarms = {
            name: a for kind in self.groups for name, a in KINDS[kind].alarms.items()
        }
        self.remarks = {name: r for kind in self.groups for name, r in KINDS[kind].remarks.items()}
        self._seasonal: dict[str, tuple[int, Floats]] = {}  # by kind, with its day

    def rehearse(self, conditions: Conditions) -> None:
        """Run the kernels that only some weather or load calls for, so none compiles mid-crisis."""
        everything = {name: np.ones_like(values) for name, values in conditions.fresh.items()}
        pretend = replace(conditions, fresh=everything, recent=everything)
        idle = np.zeros_like(conditions.current)
        self.time_to_limit(pretend, idle, idle.astype(np.int64))

    def advance(self, conditions: Conditions, current: Floats, seconds: float) -> None:
        """Step every tracked temperature."""
        for group in self.groups.values():
            group.advance(conditions, current, seconds)

    def rate(self, basis: Basis, conditions: Conditions) -> Rated:
        """Rate every element, and each facility by its weakest."""
        amps = {kind: self._amps(kind, basis, conditions) for kind in self.groups}
        return Rated(self._fleet, self._least(amps, referred=True), amps)

    def temperatures(self) -> Floats:
        """Each element's temperature, in the fleet's order."""
        temperatures = np.empty(len(self._fleet.element_ids))
        for group, members in self._each():
            temperatures[members.element] = group.temperature
        return temperatures

    def headroom(self) -> tuple[Limiting, Mapping[str, Floats]]:
        """Kelvins left under each level's limit: each facility's least, and all by kind."""
        by_kind = {name: group.headroom() for name, group in self.groups.items()}
        return self._least(by_kind), by_kind

    def flagged(self) -> dict[str, Ints]:
        """For each own alarm and remark, each facility's first such element or -1."""
        names = *self.own_alarms, *self.remarks
        found = {name: np.full(len(self._fleet.facilities), -1) for name in names}
        for group, members in self._each():
            for name, flags in group.flagged().items():
                found[name][members.facility[flags][::-1]] = members.element[flags][::-1]
        return found

    def time_to_limit(self, conditions: Conditions, current: Floats, level: Ints) -> Floats:
        """Seconds until each facility's first element reaches its limit for the given level."""
        seconds = {
            name: group.time_to_limit(conditions, current, level)[np.newaxis]
            for name, group in self.groups.items()
        }
        return self._least(seconds).value.reshape(-1)

    def _amps(self, kind: str, basis: Basis, conditions: Conditions) -> Floats:
        day, amps = self._seasonal.get(kind, (None, None))
        if basis != "seasonal" or day != conditions.day or amps is None:
            # An element whose rating cannot be computed allows nothing, rather than anything.
            amps = np.fmax(self.groups[kind].rate(basis, conditions), 0)
            # Within a day it can change by nightfall, or by a reading such as of a failed fan.
            varies = self._fleet.rules.has_nights or KINDS[kind].design.senses
            if basis == "seasonal" and not varies:
                self._seasonal[kind] = conditions.day, amps
        return amps

    def _least(self, by_kind: Mapping[str, Floats], referred: bool = False) -> Limiting:
        shape = len(next(iter(by_kind.values()))), len(self._fleet.facilities)
        first = np.full(shape, self._fleet.first_element[:-1])
        least = Limiting(np.full(shape, np.inf), first, np.full(shape, -1))
        second = np.full(shape, np.inf)
        for name, values in by_kind.items():
            members = self._fleet.members[name]
            ratio = members.ratio if referred else np.ones_like(members.ratio)
            _take_least(least, second, values, ratio, members.facility, members.element)
        return least

    def _each(self) -> Iterator[tuple[Group, Members]]:
        return ((group, self._fleet.members[name]) for name, group in self.groups.items())
