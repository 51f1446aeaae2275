"""The output that decides when each kind of TROLIE proposal is due."""

import asyncio
import logging
from datetime import datetime
from functools import partial

import aiohttp

from rtrating.base.status import Status
from rtrating.engine.alarms.service import Report
from rtrating.engine.assessment import Assessment
from rtrating.engine.fallback.overrides import Override
from rtrating.engine.forecast.hourly import Forecast
from rtrating.fleet.model import Fleet
from rtrating.outputs.output import Batch
from rtrating.outputs.trolie.client import TIMEOUT, Client
from rtrating.outputs.trolie.proposals import (
    forecast_proposal,
    realtime_proposal,
    seasonal_proposal,
)
from rtrating.outputs.trolie.sender import Sender
from rtrating.outputs.trolie.settings import TrolieSettings

log = logging.getLogger(__name__)

_URGENT_FALL = 0.01  # share by which a rating must fall to be proposed at once


class TrolieOutput:
    """Acts as a TROLIE ratings provider. Each kind of proposal is sent by a task of its own."""

    def __init__(self, settings: TrolieSettings, report: Report) -> None:
        """Set up a sender for each kind of rating proposal that goes to the TROLIE server.

        The kinds are real-time, forecast and seasonal. `report` raises or clears their alarms.
        """
        if "unit" not in settings.model_fields_set:
            log.warning(
                "trolie.unit is not set, so ratings are proposed in amperes; a server may take "
                "only MVA or MW, so set the unit that your grid operator asks for"
            )
        self._settings, self._tls = settings, settings.tls()
        self._senders = {kind: Sender(kind, settings, report) for kind in settings.proposals}
        self.status = Status("trolie", own_alarms=[f"trolie_{kind}" for kind in self._senders])
        self._proposed: Assessment | None = None
        self._seasonal_inputs: tuple[Fleet, int, list[Override]] | None = None

    def offer(self, batch: Batch) -> None:
        """Queue real-time and seasonal ratings for the TROLIE server after a rating cycle, if due.

        Seasonal ratings are due when the fleet, the month or the operators' open-ended overrides
        have changed.
        """
        seen = batch.snapshot.seen
        if (sender := self._senders.get("realtime")) and self._is_due(seen):
            self._proposed = seen
            sender.offer(partial(realtime_proposal, seen))
        exceptions = [override for override in seen.overrides.all if override.end is None]
        month = datetime.fromtimestamp(seen.time, seen.fleet.timezone).month
        seasonal_inputs = seen.fleet, month, exceptions
        if (sender := self._senders.get("seasonal")) and seasonal_inputs != self._seasonal_inputs:
            self._seasonal_inputs = seasonal_inputs
            sender.offer(partial(seasonal_proposal, seen.fleet, seen.time, exceptions))

    def offer_forecast(self, forecast: Forecast) -> None:
        """Queue a forecast proposal, if the settings ask for that kind."""
        if sender := self._senders.get("forecast"):
            sender.offer(partial(forecast_proposal, forecast, self._settings.forecast_lead))

    async def run(self) -> None:
        """Send each kind of proposal to the TROLIE server until cancelled."""
        connector = aiohttp.TCPConnector(ssl=self._tls)
        async with (
            aiohttp.ClientSession(connector=connector, timeout=TIMEOUT) as session,
            asyncio.TaskGroup() as tasks,
        ):
            client = Client(self._settings, session)
            for sender in self._senders.values():
                tasks.create_task(sender.run(client))

    async def flush(self) -> None:
        """Wait until no kind of proposal has anything left to send."""
        for sender in self._senders.values():
            await sender.backlog.wait_until_idle()

    def _is_due(self, seen: Assessment) -> bool:
        """Return whether to send a real-time proposal for this tick.

        One is due at the start, after a reload, every `realtime_seconds`, and when any rating falls
        by over 1 %.
        """
        last = self._proposed
        return (
            last is None
            or last.fleet is not seen.fleet
            or not 0 <= seen.time - last.time < self._settings.realtime_seconds
            or bool((seen.in_force.value < (1 - _URGENT_FALL) * last.in_force.value).any())
        )
