"""What the place and the date allow a station to read."""

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.seasons import DAYS, day_of_year, season_shift
from rtrating.engine.inputs.pooling import LAPSE_RATE
from rtrating.engine.inputs.sites import station_places
from rtrating.fleet.model import Fleet
from rtrating.thermal import sun

_WARMEST_DAY = day_of_year(7, 20)  # in the north


class Climate:
    """Each station's place under the sun, and the coldest air that it can have."""

    def __init__(self, fleet: Fleet) -> None:
        """Work out each station's coldest air in summer and winter, by latitude and elevation."""
        latitude, longitude, elevation = station_places(fleet)
        self.elevation: Floats = np.nan_to_num(elevation)
        zero = np.zeros_like(latitude)
        self._sites = sun.sites(latitude, longitude, zero, zero, zero > 0)
        self._shift = season_shift(latitude)
        latitudes, lows = zip(*sorted(fleet.checks.air_temperature.coldest.items()), strict=True)
        self._summer, self._winter = (
            np.interp(abs(latitude), latitudes, season) - LAPSE_RATE * self.elevation
            for season in zip(*lows, strict=True)
        )
        self._wintriness = (1 - np.cos(2 * np.pi * (np.arange(DAYS) - _WARMEST_DAY) / DAYS)) / 2

    def coldest_air(self, day: Ints) -> Floats:
        """Return the lowest believable air temperature, °C, at each station on days of the year.

        It is NaN for a station whose location is unknown.
        """
        wintriness = self._wintriness[(day + self._shift) % DAYS]
        return np.asarray(self._summer + (self._winter - self._summer) * wintriness)

    def sine_of_sun(self, time: Floats) -> Floats:
        """Return the sine of the sun's altitude at POSIX times, by station; NaN with no place."""
        return sun.sine_of_altitude(self._sites, time)
