"""Which facilities a weather forecast covers."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.base.quantities import WEATHER
from rtrating.engine.inputs.sites import quantities_read
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet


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
        """Note which weather each element needs, and which rating methods its facility may use."""
        self._first = fleet.first_element[:-1]
        self._allowed = np.arange(len(BASES))[:, np.newaxis] >= fleet.pinned
        # By quantity, the elements whose dynamic rating needs it.
        self.reads = dict(zip(WEATHER, quantities_read(fleet)[0], strict=True))
        below = self.reads["water_temperature"] | self.reads["soil_temperature"]
        self._needs_more: Flags = np.logical_or.reduceat(below, self._first)

    def any_reads(self, quantity: str, elements: Flags) -> Flags:
        """Flag the facilities in which one of the flagged `elements` needs a weather quantity.

        The elements are on the last axis, and the facilities on that of the result.
        """
        return np.logical_or.reduceat(elements & self.reads[quantity], self._first, axis=-1)

    def of(self, air: Floats, speed: Floats) -> Cover:
        """Flag the facilities that one moment's forecast suffices to rate, by method.

        `air` and `speed` are by element, and NaN where they are not forecast. A method that a
        facility is configured not to use is unset.
        """
        known = self.any_reads("air_temperature", ~np.isnan(air))
        unknown = self.any_reads("air_temperature", np.isnan(air))
        dynamic = ~(unknown | self._needs_more | self.any_reads("wind_speed", np.isnan(speed)))
        aar = ~unknown & (known | ~self._needs_more)
        may_dynamic, may_aar, _ = self._allowed
        return Cover(dynamic & may_dynamic, aar & may_aar, (aar | known) & may_aar)
