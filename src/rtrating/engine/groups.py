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
        self._reasons = [name for kind in kinds for name in kind.reasons]
        self._taps = BeyondTaps(fleet, self.groups.get(TAPPED))
        self._resolved: tuple[Conditions | None, dict[str, SiteConditions]] = None, {}
        self._seasonal: dict[str, tuple[int, Floats]] = {}  # by kind: a day, and its ratings

    def site(self, kind: str, conditions: Conditions) -> SiteConditions:
        """Return the conditions at the sites of one kind. The last block's are kept."""
        if self._resolved[0] is not conditions:
            self._resolved = conditions, {k: self.sites.resolve(k, conditions) for k in self.groups}
            for beyond in self._taps.kinds:
                site = self._resolved[1][beyond]
                current = self._currents(beyond, conditions, conditions.current)
                self._resolved[1][beyond] = replace(site, current=current)
        return self._resolved[1][kind]

    def advance(self, conditions: Conditions, current: Floats, seconds: Floats) -> None:
        """Step every temperature through a block, at each facility's `current`."""
        for kind, group in self.groups.items():
            site = self.site(kind, conditions)
            group.advance(site, self._currents(kind, conditions, current), seconds)

    def rate(self, basis: Basis, conditions: Conditions) -> Rated:
        """Rate every element on one basis, and each facility by its weakest element."""
        amps = self.rate_kinds(basis, conditions, self.groups)
        return Rated(self._fleet, limiting(self._fleet, amps, in_amperes=True), amps)

    def rate_kinds(
        self, basis: Basis, conditions: Conditions, kinds: Iterable[str]
    ) -> dict[str, Floats]:
        """Return the own amperes of the elements of some kinds, as in `Rated.by_kind`."""
        amps = {kind: self._amps(kind, basis, conditions) for kind in kinds}
        for kind in amps.keys() & self._taps.kinds:
            amps[kind] = amps[kind] / self.tap_factor(kind, basis, conditions)
        return amps

    def capped(self, basis: Basis, conditions: Conditions, rated: Rated) -> Rated:
        """Return a basis's ratings as they may be in force: under each group's `ceiling`."""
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

    def flagged(
        self, conditions: Conditions, rating: Floats
    ) -> tuple[dict[str, Ints], dict[str, Ints]]:
        """Return the element that calls for each own alarm, remark and reason, and the figures.

        Each facility names the first of its elements with the highest figure, or -1. Only reasons
        have figures, which are 0 with no element. `rating` is the normal one in force.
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
        """Return the seconds until a facility, at `current`, first reaches the limit of `level`."""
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

    def _currents(self, kind: str, conditions: Conditions, current: Floats) -> Floats:
        """Spread the facilities' amperes over one kind's members, raised beyond a tap."""
        amps = _of_members(current, self._fleet.members[kind])
        return (
            amps * self.tap_factor(kind, "dynamic", conditions)
            if kind in self._taps.kinds
            else amps
        )

    def tap_factor(self, kind: str, basis: Basis, conditions: Conditions) -> Floats | float:
        """Return the amperes in one kind's members, over those at the nominal voltage ratio."""
        if kind not in self._taps.kinds:
            return 1.0
        return self._taps.factor(kind, basis, self.site(TAPPED, conditions))

    def _each(self) -> Iterator[tuple[str, Group, Members]]:
        """Yield each kind's name, group and members."""
        return ((kind, group, self._fleet.members[kind]) for kind, group in self.groups.items())


def _of_members(by_facility: NDArray[Any], members: Members) -> NDArray[Any]:
    """Spread a block of values by facility over the members of one kind."""
    return np.take(by_facility, members.facility, axis=1)
