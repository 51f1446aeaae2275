"""The daemon's source of time, which tests replace."""

import asyncio
import math
import time
from typing import Protocol


class Clock(Protocol):
    """A source of time and of ticks, in POSIX seconds."""

    def now(self) -> float:
        """Return the present time in POSIX seconds."""

    def stepped(self) -> float:
        """Return the net seconds by which the clock has been set, as by NTP, since the start.

        Forward is positive.
        """

    async def next_tick(self, every: float) -> float:
        """Sleep until the next multiple of `every` seconds, and return that time."""


class WallClock:
    """The system's clock. Ticks that have been missed are skipped, not made up for."""

    def __init__(self) -> None:
        """Note the system clock's offset from the monotonic one, to detect later jumps."""
        self._lead = time.time() - time.monotonic()

    def now(self) -> float:
        """Return the system clock's time in POSIX seconds."""
        return time.time()

    def stepped(self) -> float:
        """Return the net seconds by which the system clock was stepped since the start."""
        return time.time() - time.monotonic() - self._lead

    async def next_tick(self, every: float) -> float:
        """Sleep until the next multiple of `every` seconds, and return that time."""
        while True:
            due = (math.floor(self.now() / every) + 1) * every
            while 0 < (left := due - self.now()) <= every:  # noqa: ASYNC110
                await asyncio.sleep(min(left, 1.0))
            if -every < left <= 0:  # Otherwise the clock was set, or the process was stopped.
                return round(due, 3)
