"""A fleet's equipment at work: elements are stepped and rated, and facilities take the weakest."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats, Ints, over_ticks
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.sites import Sites
from rtrating.engine.limiting import Limiting, limiting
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
        """Return the amperes that each of a facility's elements allows it, on the last axis."""
        pairs, members = self.fleet.members_of(facility), self.fleet.members
        return np.stack([self.by_kind[k][..., i] / members[k].ratio[i] for k, i in pairs], axis=-1)


class EquipmentGroups:
    """The changing state of a fleet's equipment, with a `Group` for each kind.

    Arrays have the ticks of a block on their last axis but one, as a group's do.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self.sites = fleet, Sites(fleet)
        self.groups: dict[str, Group] = {
            name: KINDS[name].group(members, fleet.rules, getattr(fleet.rules, name, None))
            for name, members in fleet.members.items()
        }
        kinds = [KINDS[name] for name in self.groups]
        self.own_alarms = {name: alarm for kind in kinds for name, alarm in kind.alarms.items()}
        self.remarks = {name: text for kind in kinds for name, text in kind.remarks.items()}
        self._resolved: tuple[Conditions | None, dict[str, SiteConditions]] = None, {}
        self._seasonal: dict[str, tuple[int, Floats]] = {}  # by kind: a day, and its ratings

    def site(self, kind: str, conditions: Conditions) -> SiteConditions:
        """Return the conditions at the sites of one kind. The last block's are kept."""
        if self._resolved[0] is not conditions:
            self._resolved = conditions, {k: self.sites.resolve(k, conditions) for k in self.groups}
        return self._resolved[1][kind]

    def advance(self, conditions: Conditions, current: Floats, seconds: Floats) -> None:
        """Step every temperature through a block, at each facility's `current`."""
        for kind, group, members in self._each():
            group.advance(self.site(kind, conditions), _of_members(current, members), seconds)

    def rate(self, basis: Basis, conditions: Conditions) -> Rated:
        """Rate every element on one basis, and each facility by its weakest element."""
        amps = {kind: self._amps(kind, basis, conditions) for kind in self.groups}
        return Rated(self._fleet, limiting(self._fleet, amps, in_amperes=True), amps)

    def rate_once(self, basis: Basis, conditions: Conditions) -> Rated:
        """Rate a block of one tick as `rate` does, and leave out the axis of ticks."""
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
        """Return the kelvins left under each level's limit: by facility, and by kind and member."""
        by_kind = {name: group.headroom() for name, group in self.groups.items()}
        return limiting(self._fleet, by_kind), by_kind

    def flagged(self, ticks: int) -> dict[str, Ints]:
        """Return each facility's first element that calls for each own alarm and remark, or -1."""
        shape = ticks, len(self._fleet.facilities)
        found = {name: np.full(shape, -1) for name in (*self.own_alarms, *self.remarks)}
        for _, group, members in self._each():
            for name, flags in group.flagged().items():
                if flags.any():
                    tick, member = (places[::-1] for places in flags.nonzero())
                    found[name][tick, members.facility[member]] = members.element[member]
        return found

    def time_to_limit(self, conditions: Conditions, current: Floats, level: Ints) -> Floats:
        """Return the seconds until a facility, at `current`, first reaches the limit of `level`."""
        seconds = {
            kind: group.time_to_limit(
                self.site(kind, conditions),
                _of_members(current, members),
                _of_members(level, members),
            )
            for kind, group, members in self._each()
        }
        return limiting(self._fleet, seconds).value

    def _amps(self, kind: str, basis: Basis, conditions: Conditions) -> Floats:
        """Return one kind's ratings. A seasonal rating that holds for a whole day is kept."""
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

    def _each(self) -> Iterator[tuple[str, Group, Members]]:
        """Yield each kind's name, group and members."""
        return ((kind, group, self._fleet.members[kind]) for kind, group in self.groups.items())


def _of_members(by_facility: NDArray[Any], members: Members) -> NDArray[Any]:
    """Spread a block of values by facility over the members of one kind."""
    return np.take(by_facility, members.facility, axis=1)
