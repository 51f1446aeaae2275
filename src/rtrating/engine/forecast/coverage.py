"""Which facilities a weather forecast covers."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags
from rtrating.base.quantities import WEATHER
from rtrating.engine.fallback.needs import Needs
from rtrating.engine.inputs.conditions import Conditions
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet

_IS_AIR = np.array([[[quantity == "air_temperature"]] for quantity in WEATHER])


class Cover(NamedTuple):
    """What can be forecast for each facility at one moment."""

    dynamic: Flags
    aar: Flags
    in_part: Flags  # `aar` for at least one of its elements


class Coverage:
    """Finds the bases that forecast weather allows each facility.

    Soil and water are never forecast. They stand at their design values, and the air decides.
    """

    def __init__(self, fleet: Fleet) -> None:
        """Note which weather each facility needs, and which rating methods it is allowed to use."""
        self._needs = Needs(fleet)
        self._allowed = np.arange(len(BASES))[:, np.newaxis] >= fleet.pinned

    def of(self, conditions: Conditions) -> Cover:
        """Flag the facilities that one moment's forecast weather suffices to rate, by method.

        The result has flags for a dynamic rating, an ambient-adjusted one, and an ambient-adjusted
        one of at least one element. A method that a facility is configured not to use is unset.
        """
        lost = conditions.lost()
        dynamic, aar, *_ = self._needs.totals(lost)[:, 0] == 0
        known, unknown = (self._needs.totals(air & _IS_AIR)[1, 0] > 0 for air in (~lost, lost))
        may_dynamic, may_aar, _ = self._allowed
        return Cover(
            dynamic & may_dynamic, (aar | (known & ~unknown)) & may_aar, (aar | known) & may_aar
        )
