"""A fleet's forecast weather at any time, whether it comes place by place or from grids."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.engine.forecast.grids import GridForecast
from rtrating.engine.forecast.points import Blend, Points, by_place, on_grid
from rtrating.engine.forecast.weather import FORECAST_QUANTITIES, HOUR, WeatherForecast
from rtrating.fleet.model import Fleet

Forecasts = Mapping[str, WeatherForecast] | GridForecast  # The mapping is by station or cell.

_LAID_OUT_HOURS = 72


class PointWeather(NamedTuple):
    """Forecast weather by (time, point), in telemetry's units; NaN where it is unknown."""

    air: Floats
    speed: Floats
    direction: Floats  # where the forecast states it for this very time
    heading: Floats  # the likeliest direction, which turns the short way between two stated ones
    lead: Floats  # seconds since the forecast was issued, or 0


class ModelWeather:
    """Interpolates the forecasts of one fleet. One thread at a time may use it."""

    def __init__(self, fleet: Fleet, forecasts: Forecasts | None = None) -> None:
        """Prepare to give the weather of `forecasts` at the fleet's points."""
        self._fleet = fleet
        self.forecasts: Forecasts = forecasts or {}  # Replace it between ticks.
        self._laid_out: tuple[object, Floats, Floats] = None, np.zeros(0), np.zeros(0)

    @property
    def points(self) -> Points:
        """The points at which the present forecasts give weather."""
        return (self._on_grid if isinstance(self.forecasts, GridForecast) else self._by_place)[0]

    def at(self, times: Floats, stations_only: bool = False) -> PointWeather:
        """Return the forecast weather at rising POSIX `times`, at all points or at the stations."""
        wanted = slice(len(self._fleet.stations if stations_only else self.points.station))
        if isinstance(self.forecasts, GridForecast):
            air, east, north, issued, is_stated = self.forecasts.at(times, wanted.stop)
            speed = np.hypot(east, north) * self._on_grid[1][wanted]
            heading = np.degrees(np.arctan2(-east, -north), dtype=float)
            direction = np.where(is_stated, heading, np.nan)
        else:
            _, columns, warmer = self._by_place[1]
            each = self._interpolated(self.forecasts, times)[..., columns[:, wanted]]
            air, speed = np.fmax.reduce(each[0] + warmer[:, wanted], 1), np.fmin.reduce(each[1], 1)
            direction, east, north, issued = each[2:, :, 0]
            heading = np.degrees(np.arctan2(east, north))
        lead = np.fmax(times[:, np.newaxis] - issued, 0)
        return PointWeather(air.astype(float), speed, direction, heading, lead)

    def stated_margin(self, lead: Floats) -> Floats:
        """Return the kelvins that the fleet file adds to air forecast `lead` seconds ahead."""
        rules = self._fleet.forecast
        return rules.margin + rules.margin_per_day * lead / 86_400

    @cached_property
    def _on_grid(self) -> tuple[Points, Floats]:
        """The points of a weather grid, and the share of its wind that counts at each."""
        return on_grid(self._fleet)

    @cached_property
    def _by_place(self) -> tuple[Points, Blend]:
        """The points of forecasts that come place by place, and how they are filled."""
        return by_place(self._fleet)

    def _interpolated(self, forecasts: Mapping[str, WeatherForecast], times: Floats) -> Floats:
        """Return the forecasts of all stations and cells at some times, between whole hours.

        The result is by (row, time, forecast). Its rows are `FORECAST_QUANTITIES`, the east and
        north parts of the heading, and the time of issue.
        """
        source, hours, table = self._laid_out
        if source is not forecasts or times[0] < hours[0] or times[-1] >= hours[-1]:
            hours = np.arange(times[0] // HOUR * HOUR, times[-1] + _LAID_OUT_HOURS * HOUR, HOUR)
            ids = self._by_place[1].ids
            table = np.full((len(FORECAST_QUANTITIES) + 3, len(hours), len(ids)), np.nan)
            for column, name in enumerate(ids):
                if one := forecasts.get(name):
                    table[:3, :, column] = [one.at(q, hours) for q in FORECAST_QUANTITIES]
                    table[3:5, :, column], table[5, :, column] = one.heading(hours), one.issued
            self._laid_out = forecasts, hours, table
        share, whole = np.modf((times - hours[0]) / HOUR)
        before, after = (table[:, whole.astype(int) + later] for later in (0, 1))
        between = before + share[:, np.newaxis] * (after - before)
        between[FORECAST_QUANTITIES.index("wind_direction")] = np.nan
        return np.where(share[:, np.newaxis] == 0, before, between)
