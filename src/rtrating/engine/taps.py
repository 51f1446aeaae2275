"""The current in elements beyond a transformer, which follows that transformer's tap."""

from collections.abc import Collection

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.equipment.group import Basis
from rtrating.equipment.site import SiteConditions
from rtrating.equipment.transformer.group import TransformerGroup
from rtrating.fleet.model import Fleet

TAPPED = "transformer"


class BeyondTaps:
    """The other elements that state their own voltage in a tapped transformer's facility."""

    def __init__(self, fleet: Fleet, transformers: object) -> None:
        """Find the elements on the far side of a transformer with taps.

        `transformers` is the fleet's `TransformerGroup`, or None if it has no transformer.
        """
        self._fleet = fleet
        self._beyond: dict[str, Flags] = {}
        if not isinstance(transformers, TransformerGroup):
            return
        self._transformers, own = transformers, fleet.members[TAPPED]
        tapped = own.facility[own.column(lambda transformer, _: bool(transformer.taps), bool)]
        for kind, members in fleet.members.items():
            beyond = (members.ratio != 1) & np.isin(members.facility, tapped)
            if kind != TAPPED and beyond.any():
                self._beyond[kind] = beyond

    @property
    def kinds(self) -> Collection[str]:
        """The kinds of equipment that have an element on the far side of a tapped transformer."""
        return self._beyond.keys()

    def factor(self, kind: str, basis: Basis, transformers: SiteConditions) -> Floats:
        """Return the factor by which taps raise the current in each element of a kind.

        It has the shape (ticks, elements), and is 1 for an element that is not beyond a tap.
        `transformers` are the conditions at the transformers' sites, with their tap readings.
        """
        members = self._fleet.members
        by_facility = np.ones((transformers.ticks, len(self._fleet.facilities)))
        ratios = self._transformers.tap_ratio(basis, transformers)
        np.multiply.at(by_facility.T, members[TAPPED].facility, ratios.T)
        return np.where(self._beyond[kind], np.take(by_facility, members[kind].facility, 1), 1.0)
