"""The weather that a what-if assumes: the measured one for an hour, and then the forecast."""

from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats
from rtrating.base.seasons import local_days
from rtrating.engine.forecast.model import Forecasts, ModelWeather
from rtrating.engine.inputs.conditions import WIND, Conditions
from rtrating.engine.what_if.excerpt import Excerpt
from rtrating.engine.what_if.question import PRESENT

# What an element senses that does not follow its load. A temperature or a sag would, so each
# element goes on by its model alone.
_SETTINGS = ("tap", "cooling_stages")


class AssumedWeather:
    """Extends the conditions of the latest tick into the future, for the facilities of an excerpt.

    The sky is clear throughout, and the soil and the water stay as they are. The engine's own rules
    for a forecast and for lost readings do the rest, so no forecast wind counts for more than the
    methodology's, and air that is not forecast is the season's unless the present air is hotter.
    """

    def __init__(self, excerpt: Excerpt, now: Conditions, forecasts: Forecasts, end: float) -> None:
        """Prepare to give the weather from the whole fleet's tick `now` to the POSIX time `end`."""
        self._excerpt, self._now, fleet = excerpt, now, excerpt.fleet
        self.present_until = now.time.item() + PRESENT
        self._model = ModelWeather(fleet, excerpt.forecasts(forecasts, now.time.item(), end))
        self._reads_weather = fleet.by_element("reads_weather")
        self._has_station = fleet.by_element("source") != fleet.no_station
        self._point = MappingProxyType({kind: own.element for kind, own in fleet.members.items()})

    def is_forecast(self, times: Floats) -> Flags:
        """Flag the rising `times` at which each element that needs it has a forecast of its air."""
        return self._covered(self._forecast(times)["air_temperature"])

    def over(self, times: Floats, current: Floats) -> Conditions:
        """Return the conditions at rising POSIX `times`, with `current` by tick and facility."""
        now, forecast, sensors = self._now, self._forecast(times), self._excerpt.sensors
        later = (times > self.present_until)[:, np.newaxis]

        def held(values: dict[str, NDArray[Any]], columns: Any = slice(None)) -> dict[str, Any]:
            """Repeat each of the latest tick's arrays, or some `columns` of it, at every time."""
            rows = {name: row[columns] for name, row in values.items()}
            return {name: np.broadcast_to(r, (len(times), len(r))) for name, r in rows.items()}

        fresh, recent, mean = held(now.fresh), held(now.recent), held(now.mean)
        for readings in fresh, recent:
            readings["irradiance"] = np.broadcast_to(np.nan, readings["irradiance"].shape)
            speed = readings["wind_speed"]  # A gust must not be taken to last.
            readings["wind_speed"] = np.where(mean["wind_speed"] < speed, mean["wind_speed"], speed)
        for quantity in forecast:
            leader = "wind_speed" if quantity in WIND else quantity
            replaced = later & self._covered(forecast[leader])[:, np.newaxis]
            fresh[quantity] = np.where(later, np.nan, fresh[quantity])
            recent[quantity] = np.where(replaced, np.nan, recent[quantity])
        # As at a live tick, no forecast wind stands in for a station, which may be in a calm.
        forecast["wind_speed"][~later & self._has_station] = np.nan
        sensed = {
            quantity: values if quantity in _SETTINGS else np.full(values.shape, np.nan)
            for quantity, values in held(now.sensed, sensors).items()
        }
        time = times[:, np.newaxis]
        return replace(
            now,
            time=time,
            day=local_days(time, self._excerpt.fleet.timezone),
            fresh=fresh,
            recent=recent,
            mean={quantity: np.where(later, np.nan, mean[quantity]) for quantity in WIND},
            doubted=held(now.doubted),
            read_at=held(now.read_at),
            veer=held(now.veer),
            sensed=sensed,
            sensed_at=held(now.sensed_at, sensors),
            current=current,
        ).with_forecast(forecast, self._point)

    def _forecast(self, times: Floats) -> dict[str, Floats]:
        """Return the forecast by (time, element), with the fleet's margin on the air."""
        point = self._model.points.of_element
        air, speed, _, heading, lead = (each[:, point] for each in self._model.at(times))
        air = air + self._model.stated_margin(lead)
        return {"air_temperature": air, "wind_speed": speed, "wind_direction": heading}

    def _covered(self, forecast: Floats) -> Flags:
        """Flag the times at which a `forecast` is known at each element that reads weather."""
        return np.asarray(~np.isnan(forecast[:, self._reads_weather]).any(axis=1))
