"""Which facilities a weather forecast covers."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags
from rtrating.engine.fallback.needs import Needs
from rtrating.equipment.group import BASES, Conditions, Context, Design
from rtrating.fleet.model import Fleet


class Cover(NamedTuple):
    """What can be forecast for each facility at one moment."""

    dynamic: Flags
    aar: Flags
    in_part: Flags  # `aar` for at least one of its elements


class Coverage:
    """Soil and water are never forecast. They stand at their design values, and air decides."""

    def __init__(self, fleet: Fleet) -> None:
        self._needs = Needs(fleet)
        self._allowed = np.arange(len(BASES))[:, np.newaxis] >= fleet.pinned
        pairs = [
            np.array([members.facility, members.station])[:, members.column(_in_air, bool)]
            for members in fleet.members.values()
        ]
        self._facility, self._station = np.unique(np.hstack(pairs), axis=1)

    def of(self, conditions: Conditions) -> Cover:
        """What these conditions cover. A facility has no basis before the one it is pinned to."""
        dynamic, aar, _ = self._needs.available(conditions)
        lost = np.isnan(conditions.fresh["air_temperature"][self._station])
        known, unknown = (
            np.bincount(self._facility[which], minlength=len(aar)) > 0 for which in (~lost, lost)
        )
        may_dynamic, may_aar, _ = self._allowed
        return Cover(
            dynamic & may_dynamic, (aar | (known & ~unknown)) & may_aar, (aar | known) & may_aar
        )


def _in_air(design: Design, _: Context) -> bool:
    return "air_temperature" in design.needs("aar")
