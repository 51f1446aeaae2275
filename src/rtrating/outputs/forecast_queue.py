"""Hands out the latest forecast a few facilities at a time."""

import asyncio

import numpy as np

from rtrating.base.arrays import Flags
from rtrating.engine.forecast.hourly import Forecast


class ForecastQueue:
    """Goes round the facilities whose forecast is new, and keeps only the latest, still packed.

    A round begins where the last one stopped, so that no facility starves however often they come.
    """

    def __init__(self) -> None:
        self._forecast: Forecast | None = None
        self._unsent, self._next = np.zeros(0, bool), 0
        self._begun = asyncio.Event()

    def begin(self, forecast: Forecast) -> None:
        """Go on with a forecast, in place of the one before."""
        old, self._forecast = self._forecast, forecast
        if old and old.fleet is forecast.fleet and old.start == forecast.start:
            self._unsent |= _changed(old, forecast)
            self._begun.set()
        else:
            self.repeat()

    def repeat(self) -> None:
        """Start again on the whole of the latest, if there is one."""
        if self._forecast:
            self._unsent = np.ones(len(self._forecast.basis), bool)
            self._begun.set()

    async def take(self, most: int) -> tuple[Forecast, list[int]]:
        """Wait for a forecast, and return it with the facilities whose turn it is."""
        while not (self._forecast and self._unsent.any()):
            self._begun.clear()
            await self._begun.wait()
        waiting = np.flatnonzero(self._unsent)
        taken = np.roll(waiting, -waiting.searchsorted(self._next))[:most].tolist()
        self._unsent[taken], self._next = False, taken[-1] + 1
        return self._forecast, taken


def _changed(old: Forecast, new: Forecast) -> Flags:
    changed = np.zeros(len(new.basis), bool)
    for name in "tenths", "limited_by", "basis", "dynamic":
        if (column := getattr(new, name)) is not None:
            changed |= (column != getattr(old, name)).reshape(len(changed), -1).any(axis=1)
    return changed
