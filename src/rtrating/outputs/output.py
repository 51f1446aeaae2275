"""The batch that each output is handed at a tick, and the interface that outputs implement."""

import asyncio
from collections.abc import Sequence
from types import MappingProxyType
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from rtrating.base.arrays import Ints
from rtrating.base.status import Health, Status
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.responses import Responses, Standing, standing
from rtrating.engine.alarms.returned import Returned
from rtrating.engine.forecast.hourly import Forecast
from rtrating.engine.snapshot import Record, Snapshot


class Batch(NamedTuple):
    """Everything that one tick has to publish."""

    snapshot: Snapshot
    payloads: list[bytes]  # the record of each facility that is due, as JSON
    events: list[Alarm]
    service_alarms: Sequence[Alarm] = ()  # the daemon's own active alarms
    due: Ints = np.empty(0, np.int64)  # indices of the facilities to publish, ascending
    valid_for: float = 0.0  # s for which each published record is valid
    responses: Responses = MappingProxyType({})
    health: Health | None = None
    returned: Sequence[Returned] = ()  # the alarms that have cleared

    @property
    def records(self) -> list[Record]:
        """The rating record of each facility that is to be published in this rating cycle.

        The list is built anew at each access, which is slow for thousands of facilities.
        """
        return self.snapshot.records(self.due, self.valid_for)

    def standing(self, now: float | None = None) -> list[Standing]:
        """Return every active alarm, with whether an operator has acknowledged or muted it.

        `now` defaults to the time of the ratings. For thousands of alarms this is slow, so call it
        on a thread.
        """
        seen, alarms = self.snapshot.seen, [*self.service_alarms, *self.snapshot.alarms]
        return standing(alarms, self.responses, seen.fleet.levels, now or seen.time)


class Output(Protocol):
    """A destination for ratings and alarms."""

    status: Status

    def offer(self, batch: Batch) -> None:
        """Queue one rating cycle's ratings and alarms for delivery.

        It must not block, and must keep its memory bounded if the destination is down.
        """

    async def run(self) -> None:
        """Deliver the queued batches until cancelled."""

    async def flush(self) -> None:
        """Wait until all that is queued is delivered.

        Called at shutdown, while `run` still runs.
        """


@runtime_checkable
class ForecastOutput(Protocol):
    """An output that also takes the ten-day rating forecast."""

    def offer_forecast(self, forecast: Forecast) -> None:
        """Queue a rating forecast for delivery, without waiting."""


@runtime_checkable
class SavingOutput(Protocol):
    """An output that saves each batch on disk, so that it outlives the process."""

    async def wait_until_saved(self) -> None:
        """Wait briefly for the offered batches to be saved. This never waits for the network."""


class Backlog:
    """Signals that wake a worker when there is work, and tell others when it is idle."""

    def __init__(self) -> None:
        """Create the signals between a producer and its worker task, with the worker idle."""
        self._work, self._idle = asyncio.Event(), asyncio.Event()
        self._idle.set()

    def add(self) -> None:
        """Signal that new work is queued: wake the worker task, and mark it as busy."""
        self._idle.clear()
        self._work.set()

    async def wait_for_work(self) -> None:
        """Mark the worker as idle, and wait until more work is added. The worker calls this."""
        self._work.clear()
        self._idle.set()
        await self._work.wait()

    async def wait_until_idle(self) -> None:
        """Wait until the worker has no work left."""
        await self._idle.wait()
