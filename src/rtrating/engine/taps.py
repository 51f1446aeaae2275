"""The current in elements beyond a transformer, which follows that transformer's tap."""

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.equipment.group import Basis
from rtrating.equipment.site import SiteConditions
from rtrating.equipment.transformer.group import TransformerGroup
from rtrating.fleet.model import Fleet

KIND = "transformer"


class BeyondTaps:
    """The elements of other kinds that state a voltage of their own, beside a tapped transformer."""

    def __init__(self, fleet: Fleet, transformers: object) -> None:
        """`transformers` is the fleet's group of that kind, or None."""
        self._fleet = fleet
        self._beyond: dict[str, Flags] = {}
        if not isinstance(transformers, TransformerGroup):
            return
        self._transformers, own = transformers, fleet.members[KIND]
        tapped = own.facility[own.column(lambda transformer, _: bool(transformer.taps), bool)]
        for kind, members in fleet.members.items():
            beyond = (members.ratio != 1) & np.isin(members.facility, tapped)
            if kind != KIND and beyond.any():
                self._beyond[kind] = beyond

    def __contains__(self, kind: str) -> bool:
        return kind in self._beyond

    def factor(self, kind: str, basis: Basis, transformers: SiteConditions) -> Floats:
        """Return the amperes in each element of a kind, over those at the nominal voltage ratio.

        `transformers` are the conditions at the transformers' sites, with their tap readings.
        """
        members = self._fleet.members
        by_facility = np.ones((transformers.ticks, len(self._fleet.facilities)))
        ratios = self._transformers.tap_ratio(basis, transformers)
        np.multiply.at(by_facility, (slice(None), members[KIND].facility), ratios)
        return np.where(self._beyond[kind], np.take(by_facility, members[kind].facility, 1), 1.0)
