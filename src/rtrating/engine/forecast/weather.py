"""Weather forecasts: one station's, and a whole fleet's at common times."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.fleet.model import Fleet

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

    def heading(self, times: Floats) -> Floats:
        """Return the likeliest wind direction at some times, turning the short way between two."""
        angles = np.radians(self.values.get("wind_direction", np.full_like(self.times, np.nan)))
        parts = self._replace(values={"east": np.sin(angles), "north": np.cos(angles)})
        return np.asarray(np.degrees(np.arctan2(parts.at("east", times), parts.at("north", times))))


class StationWeather(NamedTuple):
    """The forecasts of a fleet's stations, as tables by time and station; NaN where unknown."""

    times: Floats
    values: dict[str, Floats]  # for each of `FORECAST_QUANTITIES`
    heading: Floats  # degrees; see `WeatherForecast.heading`
    lead: Floats  # seconds since the station's forecast was issued, or 0
    margin: Floats  # the kelvins that the fleet file adds to the air

    @classmethod
    def of(
        cls, fleet: Fleet, forecasts: Mapping[str, WeatherForecast], times: Floats
    ) -> "StationWeather":
        """Interpolate forecasts, which are by station id, to some POSIX times."""
        shape = len(times), len(fleet.stations)
        values = {quantity: np.full(shape, np.nan) for quantity in FORECAST_QUANTITIES}
        heading, lead, margin = np.full(shape, np.nan), np.zeros(shape), np.zeros(shape)
        for i, station in enumerate(fleet.stations):
            if predicted := forecasts.get(station.id):
                for quantity, table in values.items():
                    table[:, i] = predicted.at(quantity, times)
                heading[:, i] = predicted.heading(times)
                lead[:, i] = np.maximum(times - predicted.issued, 0)
                days_ahead = lead[:, i] / 86_400
                margin[:, i] = fleet.forecast.margin + fleet.forecast.margin_per_day * days_ahead
        return cls(times, values, heading, lead, margin)
