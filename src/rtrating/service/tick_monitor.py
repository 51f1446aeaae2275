"""Whether the ticks come on time."""

from rtrating.base.status import Ticks
from rtrating.service.clock import Clock

_FIRST_TICK_SECONDS = 600.0  # It may have to compile every kernel.
_LEAST_STALL = 10.0


class TickMonitor:
    """Counts the ticks that were done and missed. Setting the clock changes neither."""

    def __init__(self, every: float, clock: Clock) -> None:
        self.ticks, self._clock, self._stepped = Ticks(every), clock, clock.stepped()
        self.patience = max(3 * every, _LEAST_STALL)  # s without a tick
        self._deadline = self._steady() + every + _FIRST_TICK_SECONDS

    def beat(self, time: float, stepped: float) -> None:
        """Count the tick of a time, by which the clock had been set so far."""
        every, done, missed, latest, _ = self.ticks
        if done > 1 and latest:  # Those that pass while the first compiles were never promised.
            missed += max(round((time - latest - stepped + self._stepped) / every) - 1, 0)
        finished = self._steady()
        self.ticks = Ticks(every, done + 1, missed, time, max(finished + stepped - time, 0))
        self._deadline, self._stepped = finished + self.patience, stepped

    def stall(self) -> list[str]:
        """A line that says so, if the ticks have stopped."""
        return ["the ticks have stopped"] if self._steady() > self._deadline else []

    def _steady(self) -> float:
        return self._clock.now() - self._clock.stepped()
