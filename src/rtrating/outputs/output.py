"""What an output is handed, and what it must provide."""

import asyncio
from collections.abc import Sequence
from types import MappingProxyType
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from rtrating.base.arrays import Ints
from rtrating.base.status import Health, Status
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.responses import Responses, Standing, standing
from rtrating.engine.forecast.hourly import Forecast
from rtrating.engine.snapshot import Record, Snapshot


class Batch(NamedTuple):
    """What one tick has to publish."""

    snapshot: Snapshot
    payloads: list[bytes]  # the record of each facility that is due, as JSON
    events: list[Alarm]
    service_alarms: Sequence[Alarm] = ()  # those that are active
    due: Ints = np.empty(0, np.int64)  # those facilities, rising
    valid_for: float = 0.0  # s for which each of those records stands
    responses: Responses = MappingProxyType({})
    health: Health | None = None

    @property
    def records(self) -> list[Record]:
        """The records, made anew. For thousands it is slow, so outputs read the columns."""
        return self.snapshot.records(self.due, self.valid_for)

    def standing(self, now: float | None = None) -> list[Standing]:
        """Every active alarm with its answers. For thousands it is slow, so call it on a thread."""
        seen, alarms = self.snapshot.seen, [*self.service_alarms, *self.snapshot.alarms]
        return standing(alarms, self.responses, seen.fleet.levels, now or seen.time)


class Output(Protocol):
    """Somewhere that ratings and alarms go."""

    status: Status

    def offer(self, batch: Batch) -> None:
        """Queue a batch, within a bound and without waiting."""

    async def run(self) -> None:
        """Deliver until cancelled."""

    async def flush(self) -> None:
        """Wait until all is delivered. It is called last, while `run` still runs."""


@runtime_checkable
class ForecastOutput(Protocol):
    """An output that takes the ten-day forecast."""

    def offer_forecast(self, forecast: Forecast) -> None:
        """Queue a forecast, without waiting."""


class Backlog:
    """Whether a worker has something to do, for the worker and for whoever waits on it."""

    def __init__(self) -> None:
        self._work, self._idle = asyncio.Event(), asyncio.Event()
        self._idle.set()

    def add(self) -> None:
        """Say that there is work."""
        self._idle.clear()
        self._work.set()

    async def wait_for_work(self) -> None:
        """Called by the worker when it has nothing left."""
        self._work.clear()
        self._idle.set()
        await self._work.wait()

    async def wait_until_idle(self) -> None:
        """Wait until the worker has nothing left."""
        await self._idle.wait()
