"""Hands out the latest rating forecast a few facilities at a time."""

import asyncio
from collections.abc import Iterable

import numpy as np

from rtrating.base.arrays import Flags
from rtrating.engine.forecast.hourly import Forecast


class ForecastQueue:
    """Queues the facilities whose rating forecast is unsent, and keeps only the latest forecast.

    Facilities are taken round robin, so none starves however often new forecasts come.
    """

    def __init__(self) -> None:
        """Create an empty queue of the facilities whose rating forecast is still to be sent."""
        self._forecast: Forecast | None = None
        self._unsent, self._next = np.zeros(0, bool), 0
        self._has_unsent = asyncio.Event()

    def put(self, forecast: Forecast) -> None:
        """Replace the queued forecast, and queue each facility whose forecast has changed.

        All facilities are queued if the fleet or the first hour differs.
        """
        old, self._forecast = self._forecast, forecast
        if old and old.fleet is forecast.fleet and old.start == forecast.start:
            self._unsent |= _changed(old, forecast)
            self._has_unsent.set()
        else:
            self.requeue_all()

    def requeue_all(self) -> None:
        """Queue every facility of the latest forecast again, if there is one."""
        if self._forecast:
            self._unsent = np.ones(len(self._forecast.basis), bool)
            self._has_unsent.set()

    def requeue(self, facilities: Iterable[str]) -> None:
        """Queue the facilities with these ids again, if the latest forecast has them."""
        if self._forecast:
            index = self._forecast.fleet.facility_index
            self._unsent[[index[name] for name in facilities if name in index]] = True
            self._has_unsent.set()

    async def take(self, most: int) -> tuple[Forecast, list[int]]:
        """Wait until some facilities' rating forecasts are unsent, and dequeue up to `most`.

        Returns the latest forecast of the whole fleet, and the indices of the facilities to send.
        """
        while not (self._forecast and self._unsent.any()):
            self._has_unsent.clear()
            await self._has_unsent.wait()
        waiting = np.flatnonzero(self._unsent)
        taken = np.roll(waiting, -waiting.searchsorted(self._next))[:most].tolist()
        self._unsent[taken], self._next = False, taken[-1] + 1
        return self._forecast, taken


def _changed(old: Forecast, new: Forecast) -> Flags:
    """Return a flag for each facility: whether its ratings differ between two forecasts."""
    changed = np.zeros(len(new.basis), bool)
    for name in "tenths", "limited_by", "basis", "dynamic", "aar", "band":
        if (column := getattr(new, name)) is not None:
            changed |= (column != getattr(old, name)).reshape(len(changed), -1).any(axis=1)
    return changed
