"""The conditions that the elements of one kind meet at their sites, through a block of ticks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class SiteConditions:
    """All that a group is told. Arrays have the shape (ticks, elements), and NaN for no reading."""

    time: Floats  # POSIX seconds, in the shape (ticks, 1)
    season_day: Ints  # the day of the northern year whose season each element is in
    fresh: Mapping[str, Floats]  # each weather quantity
    recent: Mapping[str, Floats]  # the same, with values that are suspect or were lost lately
    doubted: Mapping[str, Flags]  # where `recent` holds a suspect value
    modelled: Mapping[str, Flags]  # where the air or the wind speed in `fresh` is a forecast
    mean: Mapping[str, Floats]  # the wind's speed and direction over the last ten minutes
    read_at: Mapping[str, Floats]  # the times of the readings of wind speed and air temperature
    sensed: Mapping[str, Floats]  # each quantity that an element measures itself
    sensed_at: Mapping[str, Floats]  # the times of those readings
    current: Floats  # the measured amperes of each element's facility
    daylight: bool | None  # day or night for all, whatever the time
    settled: bool  # whether the present load is known to have stood for ever

    @property
    def ticks(self) -> int:
        """The number of ticks (time steps) that these conditions cover."""
        return len(self.time)

    def full(self, value: float) -> Floats:
        """Return an array of shape (ticks, elements) that is filled with `value`."""
        return np.full(self.season_day.shape, value)

    def ambient(self, quantity: str, seasonal: bool, design: Callable[[], Floats]) -> Floats:
        """Return the temperature of the air, water or soil that a rating assumes, °C.

        A `seasonal` rating takes the `design` value. Any other takes the reading, and for a lost
        reading the design value, or the last reading within the hold time if that was hotter.
        """
        if seasonal:
            return design()
        fresh = self.fresh[quantity]
        if not (lost := np.isnan(fresh)).any():
            return fresh
        return np.where(lost, np.fmax(self.recent[quantity], design()), fresh)
