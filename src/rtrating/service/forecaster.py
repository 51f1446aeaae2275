"""Keeps the ten-day forecast up to date, beside the ticks."""

import asyncio
import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.status import Status
from rtrating.engine.alarms.service import Report
from rtrating.engine.engine import Engine
from rtrating.engine.fallback.overrides import Overrides
from rtrating.engine.forecast.calibration import Calibration
from rtrating.engine.forecast.hourly import HOURS, Forecast, forecast
from rtrating.engine.forecast.model import Forecasts
from rtrating.engine.forecast.observed import Observation
from rtrating.engine.forecast.weather import HOUR
from rtrating.engine.inputs.conditions import Conditions
from rtrating.fleet.model import Fleet
from rtrating.outputs.output import ForecastOutput
from rtrating.service.auditor import Auditor

log = logging.getLogger(__name__)

# Weather comes station by station, so new weather alone renews the forecast only this often.
SETTLING_SECONDS, SETTLING_PER_FACILITY = 60.0, 0.1


class _Request(NamedTuple):
    """The inputs of one rating forecast. The first six are the arguments of `forecast`."""

    fleet: Fleet
    weather: Forecasts
    start: float
    issued: float
    overrides: Overrides
    cooling_stages: Floats
    calibration: Calibration
    observed: Observation


class Forecaster:
    """Computes the ten-day rating forecast each hour, and whenever its inputs change."""

    def __init__(
        self, auditor: Auditor, outputs: Sequence[ForecastOutput], report: Report, lead: float = 0.0
    ) -> None:
        """Set up the task that computes ten-day rating forecasts.

        Each forecast is recorded by `auditor`, and then offered to `outputs`. `report(kind,
        message)` raises an alarm about the daemon, or clears it given None. `lead` is the seconds
        by which a grid operator wants a forecast before it begins; so much more is computed.
        """
        self.status = Status("forecaster", own_alarms=["forecast_failed"])
        self.latest: Forecast | None = None
        self._auditor, self._outputs, self._report = auditor, outputs, report
        self._hours = HOURS + math.ceil(lead / HOUR)
        self._request: _Request | None = None
        self._requested = asyncio.Event()

    def consider(self, engine: Engine, weather: Forecasts, tick: Conditions) -> None:
        """Request a new rating forecast if the hour or any input has changed.

        Call this at each tick, with its conditions. The inputs are the overrides, the cooling
        stages and the weather forecasts, which must be the same object for as long as
        they are unchanged.
        """
        now = tick.time.item()
        start, last = (now // HOUR + 1) * HOUR, self._request
        stages = engine.readings.values["cooling_stages"].copy()
        settling = max(SETTLING_SECONDS, SETTLING_PER_FACILITY * len(engine.fleet.facilities))
        if (
            last is None
            or last.start != start
            or last.overrides is not engine.overrides
            or not np.array_equal(last.cooling_stages, stages, equal_nan=True)
            or (weather and not last.weather)
            or (last.weather is not weather and abs(now - last.issued) >= settling)
        ):
            inputs = engine.fleet, weather, start, now, engine.overrides, stages
            self._request = _Request(*inputs, engine.calibration, Observation.of(tick))
            self._requested.set()

    async def run(self) -> None:
        """Compute each requested forecast and offer it to the outputs, until cancelled.

        Requests that come during a computation collapse into the latest.
        """
        while await self._requested.wait() and (request := self._request):
            self._requested.clear()
            try:
                with self.status.working():
                    self.latest = made = await asyncio.to_thread(self._compute, request)
            except Exception as error:
                log.exception("the forecast failed")
                self._report("forecast_failed", f"the forecast could not be computed: {error}")
                continue
            self._report("forecast_failed", None)
            for output in self._outputs:
                try:
                    output.offer_forecast(made)
                except Exception:
                    log.exception("%s failed to take a forecast", type(output).__name__)

    def _compute(self, request: _Request) -> Forecast:
        """Learn from the hour's weather, compute a forecast, and write it to the audit trail."""
        request.calibration.learn(request.observed)
        made = forecast(*request[:6], calibration=request.calibration, hours=self._hours)
        self._auditor.keep_forecast(made)
        return made.first_hours(HOURS)
