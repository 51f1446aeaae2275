"""Decides when each kind of proposal is due."""

import asyncio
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

_FALL = 0.01  # of a rating, that does not wait for its turn


class TrolieOutput:
    """A ratings provider. Each kind has a task of its own, so that none waits for another."""

    def __init__(self, settings: TrolieSettings, report: Report) -> None:
        self._settings, self._tls = settings, settings.tls()
        self._senders = {kind: Sender(kind, settings, report) for kind in settings.proposals}
        self.status = Status("trolie", own_alarms=[f"trolie_{kind}" for kind in self._senders])
        self._proposed: Assessment | None = None
        self._seasons_of: tuple[Fleet, int, list[Override]] | None = None

    def offer(self, batch: Batch) -> None:
        seen = batch.snapshot.seen
        if (sender := self._senders.get("realtime")) and self._is_due(seen):
            self._proposed = seen
            sender.offer(partial(realtime_proposal, seen))
        exceptions = [override for override in seen.overrides.all if override.end is None]
        month = datetime.fromtimestamp(seen.time, seen.fleet.timezone).month
        seasons_of = seen.fleet, month, exceptions
        if (sender := self._senders.get("seasonal")) and seasons_of != self._seasons_of:
            self._seasons_of = seasons_of
            sender.offer(partial(seasonal_proposal, seen.fleet, seen.time, exceptions))

    def offer_forecast(self, forecast: Forecast) -> None:
        if sender := self._senders.get("forecast"):
            sender.offer(partial(forecast_proposal, forecast))

    async def run(self) -> None:
        connector = aiohttp.TCPConnector(ssl=self._tls)
        async with (
            aiohttp.ClientSession(connector=connector, timeout=TIMEOUT) as session,
            asyncio.TaskGroup() as tasks,
        ):
            client = Client(self._settings, session)
            for sender in self._senders.values():
                tasks.create_task(sender.run(client))

    async def flush(self) -> None:
        for sender in self._senders.values():
            await sender.backlog.wait_until_idle()

    def _is_due(self, seen: Assessment) -> bool:
        last = self._proposed
        return (
            last is None
            or last.fleet is not seen.fleet
            or not 0 <= seen.time - last.time < self._settings.realtime_seconds
            or bool((seen.in_force.value < (1 - _FALL) * last.in_force.value).any())
        )
