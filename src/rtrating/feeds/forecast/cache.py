"""The last good weather forecast of each station."""

import logging
from collections.abc import Callable, Mapping

import numpy as np

from rtrating.base.quantities import RefusedError
from rtrating.base.time import CLOCK_SKEW, timestamp
from rtrating.engine.forecast.weather import WeatherForecast

log = logging.getLogger(__name__)


class ForecastCache:
    """Each station's last good weather forecast. Use it on the event loop only."""

    def __init__(
        self, kept: dict[str, WeatherForecast], max_age: float, now: Callable[[], float]
    ) -> None:
        """Start the cache with the saved weather forecasts in `kept`, by station.

        A forecast is usable for `max_age` seconds after its issue. `now` is the clock.
        """
        self.faults: dict[str, str] = {}  # by station, if its latest update failed
        self.unsaved: dict[str, WeatherForecast] = {}
        self._kept, self._max_age, self._now = kept, max_age, now
        self._usable: dict[str, WeatherForecast] = {}

    def usable(self, now: float) -> Mapping[str, WeatherForecast]:
        """Return the weather forecasts that are still usable, by station.

        The same mapping object is returned until one of them changes.
        """
        usable = {name: one for name, one in self._kept.items() if not self._why_unusable(one, now)}
        last = self._usable
        if usable.keys() != last.keys() or any(usable[name] is not last[name] for name in last):
            self._usable = usable
        return self._usable

    def put(self, station: str, forecast: WeatherForecast) -> None:
        """Store a station's weather forecast, unless it is a repeat or an earlier issue.

        Raises `RefusedError` if the forecast is too old, or otherwise unusable.
        """
        now, kept = self._now(), self._kept.get(station)
        if flaw := self._why_unusable(forecast, now):
            raise RefusedError("stale", flaw)
        self.faults.pop(station, None)
        if kept and kept.source == forecast.source and not self._why_unusable(kept, now):
            # A cache or a broker can bring back an earlier issue. A file is put there on purpose.
            is_earlier = forecast.issued < kept.issued and forecast.source != "file"
            if is_earlier or _are_equal(forecast, kept):
                return
        self._kept[station] = self.unsaved[station] = forecast

    def refuse(self, station: str, fault: str) -> None:
        """Record and log why a station got no new forecast. Its last good forecast stays."""
        if fault not in self.faults.values():
            log.warning("weather forecast for %s: %s", station, fault)
        self.faults[station] = fault

    def _why_unusable(self, forecast: WeatherForecast, now: float) -> str | None:
        """Return why a weather forecast cannot be used at `now`, or None if it can."""
        if now - forecast.issued > self._max_age:
            return f"it is too old, from {timestamp(forecast.issued)}"
        if forecast.issued > now + CLOCK_SKEW:
            return f"it is dated in the future, {timestamp(forecast.issued)}"
        if np.isnan(forecast.values["air_temperature"][forecast.times > now]).all():
            return "it has no air temperature for the time ahead"
        return None


def _are_equal(one: WeatherForecast, other: WeatherForecast) -> bool:
    """Return whether two weather forecasts have the same issue time, times and values."""
    return (
        one.issued == other.issued
        and np.array_equal(one.times, other.times)
        and one.values.keys() == other.values.keys()
        and all(np.array_equal(v, other.values[q], equal_nan=True) for q, v in one.values.items())
    )
