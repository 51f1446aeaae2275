"""The weather forecast for one place."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats

HOUR = 3600.0  # s
FORECAST_QUANTITIES = ("air_temperature", "wind_speed", "wind_direction")
LONGEST_GAP = 3 * HOUR  # s between two values, past which the time between is not covered


class WeatherForecast(NamedTuple):
    """One station's forecast weather at instants, in telemetry's units; NaN where unknown."""

    source: str
    issued: float
    times: Floats  # rising
    values: Mapping[str, Floats]  # for any of `FORECAST_QUANTITIES`

    def at(self, quantity: str, times: Floats) -> Floats:
        """Interpolate a quantity to other POSIX times; NaN where the forecast has a gap."""
        values = self.values.get(quantity, np.full_like(self.times, np.nan))
        known, values = self.times[~np.isnan(values)], values[~np.isnan(values)]
        if not len(known):
            return np.full_like(times, np.nan)
        after = np.searchsorted(known, times).clip(max=len(known) - 1)
        before = (np.searchsorted(known, times, side="right") - 1).clip(min=0)
        # Between two directions the wind may be anywhere, which counts as along the line.
        gap = 0.0 if quantity == "wind_direction" else LONGEST_GAP
        covered = (known[0] <= times) & (times <= known[-1]) & (known[after] - known[before] <= gap)
        return np.where(covered, np.interp(times, known, values), np.nan)

    def heading(self, times: Floats) -> tuple[Floats, Floats]:
        """Return the east and north parts of the direction that the wind comes from at some times.

        Between two stated directions they give the likeliest one, which turns the short way.
        """
        angles = np.radians(self.values.get("wind_direction", np.full_like(self.times, np.nan)))
        parts = self._replace(values={"east": np.sin(angles), "north": np.cos(angles)})
        return parts.at("east", times), parts.at("north", times)
