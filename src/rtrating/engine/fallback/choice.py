"""The basis of each element, and the rating that a facility's elements come to on those bases."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.fallback.needs import of_basis
from rtrating.engine.groups import EquipmentGroups, Rated
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.limiting import Limiting, limiting
from rtrating.equipment.group import BASES, Context, Design
from rtrating.fleet.model import Fleet


class Chosen(NamedTuple):
    """The ratings that come from each element's own basis, before the hold and any override."""

    rated: Rated
    element_basis: NDArray[np.int8]  # into `BASES`, by tick and element


class ElementBases:
    """Gives each element the best basis that its own inputs allow, or the one that is pinned."""

    def __init__(self, fleet: Fleet, equipment: EquipmentGroups) -> None:
        """Prepare to choose each element's rating method: dynamic, ambient-adjusted or seasonal.

        This notes the weather that each method needs, and the best one that the element's facility
        is configured to use.
        """
        self._fleet, self._equipment = fleet, equipment
        self._needs = {kind: each.column(_needs, bool) for kind, each in fleet.members.items()}
        self._pinned = fleet.pinned.repeat(np.diff(fleet.first_element)).astype(np.int8)
        promises = ~np.isnan(fleet.confidences)
        self._trusts_forecast = {  # for a dynamic rating
            kind: (members.source == fleet.no_station) & promises[members.facility]
            for kind, members in fleet.members.items()
        }

    def choose(
        self,
        conditions: Conditions,
        basis: Ints,
        rated: Sequence[Rated],
        headroom: Mapping[str, Floats],
    ) -> Chosen:
        """Rate each element by the best method it has data for, and each facility by its weakest.

        A method, or basis, is dynamic, ambient-adjusted or seasonal. Returns the ratings, and the
        method of each element.

        Args:
            conditions: The weather and loads at some ticks.
            basis: The index in `BASES` of the simplest method that each facility has to use.
            rated: The fleet's ratings by each method, with safe values for missing inputs.
            headroom: By kind of equipment, each element's kelvins under each temperature limit.
        """
        fleet = self._fleet
        bases = np.broadcast_to(self._pinned, (conditions.ticks, len(self._pinned)))
        capped = self._equipment.capped
        if not basis.any():
            return Chosen(capped("dynamic", conditions, rated[0]), bases)
        rated = [capped(name, conditions, each) for name, each in zip(BASES, rated, strict=True)]
        bases, amps = bases.copy(), {}
        for kind, members in fleet.members.items():
            by_basis = [each.by_kind[kind] for each in rated]
            own, amps[kind] = self._of_kind(kind, conditions, by_basis, headroom[kind][0])
            bases[:, members.element] = own
        least: Limiting = limiting(fleet, amps, in_amperes=True)
        return Chosen(Rated(fleet, least, amps), bases)

    def _of_kind(
        self, kind: str, conditions: Conditions, by_basis: list[Floats], headroom: Floats
    ) -> tuple[Ints, Floats]:
        """Return the rating method and the rating in amperes of each element of one equipment kind.

        The method is an index into `BASES`: the best whose weather readings are fresh. `by_basis`
        has the ratings by each method, and `headroom` the kelvins under the normal temperature
        limit. Falling back must not raise a rating, so the better method stays a ceiling where a
        reading is only suspect, and on the emergency ratings of an element that is too hot.
        """
        site, needs = self._equipment.site(kind, conditions), self._needs[kind]
        pinned = self._pinned[self._fleet.members[kind].element]
        basis = np.broadcast_to(pinned, headroom.shape).astype(np.int64)
        too_hot, ceilings = (headroom < 0) & ~np.isnan(site.current), []
        is_emergency = np.arange(len(self._fleet.levels)).reshape(-1, 1, 1) > 0
        for better, needed in enumerate(needs[:-1]):
            used = [
                (q, members) for q, members in zip(WEATHER, needed, strict=True) if members.any()
            ]
            lost, doubted = np.zeros((2, *basis.shape), bool)
            for quantity, members in used:
                lost |= np.isnan(site.fresh[quantity]) & members
                if conditions.model and better == 0:
                    lost |= site.modelled[quantity] & members & ~self._trusts_forecast[kind]
                doubted |= site.doubted[quantity] & members
            falls = lost & (basis == better)
            basis += falls
            ceilings.append(falls & (doubted | (too_hot & is_emergency)))
        amps = of_basis(basis, by_basis)
        for better, caps in enumerate(ceilings):
            if caps.any():
                amps = np.where(caps, np.minimum(amps, by_basis[better]), amps)
        return basis, amps


def _needs(design: Design, _: Context) -> list[list[bool]]:
    """Flag the weather quantities that an equipment design needs for each rating method.

    There is a row for each of `BASES` (dynamic, aar, seasonal) and a column for each of `WEATHER`.
    """
    return [[quantity in design.needs(basis) for quantity in WEATHER] for basis in BASES]
