"""Watches whether the ticks come on time."""

from rtrating.base.status import Ticks
from rtrating.service.clock import Clock

_FIRST_TICK_SECONDS = 600.0  # The first tick may have to compile every kernel.
_LEAST_STALL = 10.0


class TickMonitor:
    """Counts ticks done and missed, and detects a stall, unaffected by clock steps."""

    def __init__(self, every: float, clock: Clock) -> None:
        """Start watching that a tick finishes about every `every` seconds by `clock`.

        The first tick is allowed ten minutes more, since it may have to compile code.
        """
        self.ticks, self._clock, self._stepped = Ticks(every), clock, clock.stepped()
        self.stall_seconds = max(3 * every, _LEAST_STALL)  # s without a tick
        self._deadline = self._unstepped_time() + every + _FIRST_TICK_SECONDS

    def count_tick(self, time: float, stepped: float) -> None:
        """Count the tick of POSIX time `time` as finished, and any missed before it.

        `stepped` is the net seconds by which the clock had been set forward when the tick began, so
        that a jump of the clock is not taken for missed ticks.
        """
        every, done, missed, latest, _ = self.ticks
        if done > 1 and latest:  # Ticks missed while the first compiles do not count.
            missed += max(round((time - latest - stepped + self._stepped) / every) - 1, 0)
        finished = self._unstepped_time()
        self.ticks = Ticks(every, done + 1, missed, time, max(finished + stepped - time, 0))
        self._deadline, self._stepped = finished + self.stall_seconds, stepped

    def stall(self) -> list[str]:
        """Return a list of one fault message if the ticks have stopped, or an empty list."""
        return ["the ticks have stopped"] if self._unstepped_time() > self._deadline else []

    def _unstepped_time(self) -> float:
        """Return the present in POSIX seconds as if the clock had never been stepped."""
        return self._clock.now() - self._clock.stepped()
