"""Answers operators' what-if questions beside the ticks, one at a time."""

import asyncio
from typing import Protocol

from rtrating.engine.engine import Engine
from rtrating.engine.forecast.hourly import Forecast
from rtrating.engine.what_if.answer import Present, answer
from rtrating.engine.what_if.excerpt import Excerpt
from rtrating.engine.what_if.question import Answer, NoAnswerError, Question
from rtrating.outputs.output import Batch

MOST_WAITING = 4  # questions, with the one that is being answered


class _Daemon(Protocol):
    """What is read of the running service."""

    latest: Batch | None

    @property
    def engine(self) -> Engine:
        """The engine of the fleet that is running."""

    @property
    def forecast(self) -> Forecast | None:
        """The latest ten-day rating forecast, or None if there is none."""

    def now(self) -> float:
        """Return the present time in POSIX seconds."""


class WhatIf:
    """Copies one facility's state between two ticks, and tries a load on it on another thread."""

    def __init__(self, daemon: _Daemon, ticking: asyncio.Lock) -> None:
        """Prepare to answer for `daemon`, whose engine changes only while `ticking` is held."""
        self._daemon, self._ticking = daemon, ticking
        self._answering, self._waiting = asyncio.Lock(), 0

    async def ask(self, question: Question) -> Answer:
        """Return the answer to a question, or raise `InputError` or `NoAnswerError`."""
        if self._waiting >= MOST_WAITING:
            raise NoAnswerError(f"{MOST_WAITING} other questions are waiting; ask again")
        self._waiting += 1
        try:
            async with self._answering:
                fleet = self._daemon.engine.fleet
                excerpt = await asyncio.to_thread(Excerpt, fleet, question.facility)
                async with self._ticking:
                    present = self._present(excerpt)
                return await asyncio.to_thread(answer, question, excerpt, present)
        finally:
            self._waiting -= 1

    def _present(self, excerpt: Excerpt) -> Present:
        """Return the latest tick with a copy of the excerpt's state. Call this between ticks."""
        daemon = self._daemon
        engine, batch, forecast = daemon.engine, daemon.latest, daemon.forecast
        if not batch or daemon.now() > batch.snapshot.seen.time + batch.valid_for:
            raise NoAnswerError("the ratings are not live, so no answer can be trusted")
        seen = batch.snapshot.seen
        fleets = engine.fleet, seen.fleet, (forecast or seen).fleet
        if any(fleet is not excerpt.whole for fleet in fleets):
            raise NoAnswerError("the fleet has just been reloaded; ask again")
        weather = engine.readings.forecast.forecasts
        return Present(seen, engine.state_of(excerpt.chosen), weather, forecast)
