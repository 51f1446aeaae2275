"""The last good outlook of each station."""

import logging
from collections.abc import Callable, Mapping

import numpy as np

from rtrating.base.quantities import RefusedError
from rtrating.base.time import CLOCK_SKEW, timestamp
from rtrating.engine.forecast.weather import WeatherForecast

log = logging.getLogger(__name__)


class ForecastCache:
    """Sources fill it and the daemon reads it, all on the event loop."""

    def __init__(
        self, kept: dict[str, WeatherForecast], max_age: float, now: Callable[[], float]
    ) -> None:
        self.faults: dict[str, str] = {}  # of each station whose latest news was bad
        self.unsaved: dict[str, WeatherForecast] = {}
        self._kept, self._max_age, self._now = kept, max_age, now
        self._usable: dict[str, WeatherForecast] = {}

    def usable(self, now: float) -> Mapping[str, WeatherForecast]:
        """Those that are not too old: the very same object until one of them changes."""
        usable = {name: one for name, one in self._kept.items() if not self._flaw(one, now)}
        last = self._usable
        if usable.keys() != last.keys() or any(usable[name] is not last[name] for name in last):
            self._usable = usable
        return self._usable

    def put(self, station: str, outlook: WeatherForecast) -> None:
        """Take a station's outlook, or raise `RefusedError`."""
        now, kept = self._now(), self._kept.get(station)
        if flaw := self._flaw(outlook, now):
            raise RefusedError("stale", flaw)
        self.faults.pop(station, None)
        if kept and kept.source == outlook.source and not self._flaw(kept, now):
            # A cache or a broker can bring back an earlier issue. A file is put there on purpose.
            is_earlier = outlook.issued < kept.issued and outlook.source != "file"
            if is_earlier or _same(outlook, kept):
                return
        self._kept[station] = self.unsaved[station] = outlook

    def refuse(self, station: str, fault: str) -> None:
        """Note what went wrong. The station's last good outlook stays."""
        if fault not in self.faults.values():
            log.warning("weather forecast for %s: %s", station, fault)
        self.faults[station] = fault

    def _flaw(self, outlook: WeatherForecast, now: float) -> str | None:
        if now - outlook.issued > self._max_age:
            return f"it is too old, from {timestamp(outlook.issued)}"
        if outlook.issued > now + CLOCK_SKEW:
            return f"it is dated in the future, {timestamp(outlook.issued)}"
        if np.isnan(outlook.values["air_temperature"][outlook.times > now]).all():
            return "it has no air temperature for the time ahead"
        return None


def _same(one: WeatherForecast, other: WeatherForecast) -> bool:
    return (
        one.issued == other.issued
        and np.array_equal(one.times, other.times)
        and one.values.keys() == other.values.keys()
        and all(np.array_equal(v, other.values[q], equal_nan=True) for q, v in one.values.items())
    )
