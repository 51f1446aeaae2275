"""Whether a stretch of time holds day, night or both, for each facility."""

import numpy as np

from rtrating.base.arrays import Flags
from rtrating.fleet.model import Fleet
from rtrating.thermal import sun

# A day or a night that falls between two looks has the sun within 0.01° of where it rises.
_LOOK_EVERY = 900.0  # s


class Daylight:
    """Watches the sun from the four corners of each facility."""

    def __init__(self, fleet: Fleet) -> None:
        """Find the corners of each facility's bounding box, where day and night will be tested."""
        places = fleet.coordinates
        (south, west), (north, east) = (
            extreme.reduceat(places, fleet.first_element[:-1], axis=1)
            for extreme in (np.fmin, np.fmax)
        )
        latitude = np.concatenate([south, south, north, north])
        longitude = np.concatenate([west, east, west, east])
        zero = np.zeros_like(latitude)
        self._corners = sun.sites(latitude, longitude, zero, zero, zero > 0)
        self._nowhere = np.isnan(south + west)  # To such a facility the sun is all the same.

    def during(self, start: float, end: float) -> dict[bool, Flags]:
        """Flag which facilities have daylight, and which darkness, between two POSIX times.

        The key True has the flags for some daylight, and False those for some darkness.
        """
        looks = np.linspace(start, end, round((end - start) / _LOOK_EVERY) + 1)
        risen = np.array([sun.daylight(self._corners, time) for time in looks.tolist()])
        risen = risen.reshape(-1, len(self._nowhere))
        return {
            True: risen.any(axis=0) | self._nowhere,
            False: ~risen.all(axis=0) & ~self._nowhere,
        }
