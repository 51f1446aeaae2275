"""The daemon's supply of forecast weather."""

import asyncio
import logging
import sqlite3
from collections.abc import Callable
from pathlib import Path

from rtrating.base.errors import InputError
from rtrating.base.status import Status
from rtrating.engine.alarms.service import Report
from rtrating.engine.forecast.model import Forecasts
from rtrating.feeds.forecast.cache import ForecastCache
from rtrating.feeds.forecast.grid_watch import GridWatch
from rtrating.feeds.forecast.grids import is_grid_source
from rtrating.feeds.forecast.mqtt import listen
from rtrating.feeds.forecast.settings import ForecastSettings
from rtrating.feeds.forecast.stations import sites
from rtrating.feeds.forecast.web import poll
from rtrating.fleet.model import Fleet
from rtrating.protocols.mqtt import MqttSettings
from rtrating.store.weather_forecasts import load_weather_forecasts, save_weather_forecasts

log = logging.getLogger(__name__)

LASTING_SECONDS = 900.0  # after which a fault is an alarm
ROUND_SECONDS = 2.0


class ForecastFeed:
    """Runs the configured weather forecast source, saves its forecasts, and raises alarms."""

    def __init__(
        self,
        settings: ForecastSettings,
        fleet: Fleet,
        state_dir: Path,
        mqtt: MqttSettings,
        now: Callable[[], float],
        report: Report,
    ) -> None:
        """Prepare to receive weather forecasts for the fleet's stations, and load any saved ones.

        They are saved in `state_dir`. `mqtt` is the broker to use if the source is MQTT, `now` is
        the clock, and `report` raises or clears an alarm about the daemon.
        """
        self.status = Status("forecast_in", own_alarms=["weather_forecast"])
        self._settings, self._state_dir, self._mqtt = settings, state_dir, mqtt
        self._sites, self._now, self._report = sites(fleet), now, report
        self._failing_since: dict[str, float] = {}
        max_age, self._grids = settings.max_age_hours * 3600, None
        path = settings.grid_folder or settings.weather_file
        if path and (settings.grid_folder or is_grid_source(path)):
            self._grids = GridWatch(path, fleet, max_age, settings.settle_seconds, self.status, now)
        try:
            kept = {} if self._grids else load_weather_forecasts(state_dir)
        except InputError as error:
            log.warning("%s; starting with no weather forecast", error)
            kept = {}
        kept = {station: forecast for station, forecast in kept.items() if station in self._sites}
        self._cache = ForecastCache(kept, max_age, now)

    def weather_forecasts(self, now: float) -> Forecasts:
        """Return the weather forecasts that are still usable, by station.

        Weather grids give a `GridForecast` instead, or an empty mapping while they have no run. The
        same object is returned until the weather changes.
        """
        if self._grids and (grids := self._grids.usable(now)):
            return grids
        return self._cache.usable(now)

    async def run(self) -> None:
        """Receive and save weather forecasts until cancelled."""
        # In a task of its own, for the reason given in `stay_connected`.
        await asyncio.create_task(self._work())

    async def _work(self) -> None:
        """Run the forecast source, and at intervals save new forecasts and update the alarm."""
        settings, cache = self._settings, self._cache
        if self._grids:
            source = self._grids.run()
        elif settings.weather_file:
            from rtrating.feeds.forecast.files import watch  # pandas takes 70 MB

            source = watch(settings.weather_file, self._sites, cache, self._now)
        elif settings.source == "mqtt":
            source = listen(self._mqtt, self.status, self._sites, cache, self._now)
        else:
            source = poll(settings, self._sites, cache)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(source)
            try:
                while True:
                    await asyncio.sleep(ROUND_SECONDS)
                    self._report("weather_forecast", self._lasting_fault(self._now()))
                    await self._save()
            finally:
                await self._save()

    def _lasting_fault(self, now: float) -> str | None:
        """Return an alarm message if any station's weather forecast keeps failing, or else None.

        It also records since when each station has failed; the alarm needs `LASTING_SECONDS`.
        Weather grids fail as a whole, and not by station.
        """
        if self._grids:
            if not self.status.fault or self.status.failing_for < LASTING_SECONDS:
                return None
            left = "the last good run stays in use" if self._grids.usable(now) else "there is none"
            return f"no new weather forecast, and {left}; {self.status.fault}"
        usable, faults, since = self._cache.usable(now), self._cache.faults, self._failing_since
        failing = (name for name in self._sites if name in faults or name not in usable)
        self._failing_since = since = {name: min(since.get(name, now), now) for name in failing}
        lasting = [name for name in since if now - since[name] >= LASTING_SECONDS]
        if not lasting:
            return None
        return (
            f"no new weather forecast for {len(lasting)} of {len(self._sites)} stations, of which "
            f"{sum(name not in usable for name in lasting)} have none to go on; "
            f"{lasting[0]}: {faults.get(lasting[0], 'none has come')}"
        )

    async def _save(self) -> None:
        """Write unsaved weather forecasts to the state directory. A failure raises an alarm."""
        if not (unsaved := dict(self._cache.unsaved)):
            return
        try:
            await asyncio.to_thread(save_weather_forecasts, self._state_dir, unsaved)
        except (InputError, sqlite3.Error) as error:
            self._report("weather_forecast_store", f"the weather forecast is not saved: {error}")
            return
        self._report("weather_forecast_store", None)
        for station, forecast in unsaved.items():
            if self._cache.unsaved[station] is forecast:
                del self._cache.unsaved[station]
