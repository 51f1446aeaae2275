"""How the daemon and each of its feeds and outputs are doing."""

import logging
import math
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

log = logging.getLogger(__name__)

PROBATION_SECONDS = 60.0  # that a part has to run again before it counts as sound
HANG_SECONDS = 600.0  # that one piece of work may take
_SETTLING_SECONDS = 2.0


class Status:
    """One feed or output. Its owner writes to it, and anyone may read it."""

    def __init__(self, name: str, fault: str | None = None, own_alarms: Sequence[str] = ()) -> None:
        """A part that has to connect first is at fault from the start.

        A lasting fault becomes an alarm of the part's name. `own_alarms` are those that it raises.
        """
        self.name, self.fault, self.own_alarms = name, fault, own_alarms
        self.counts: Counter[str] = Counter()  # of what was sent, dropped and the like
        self.queued = 0
        self.lag = 0.0  # s that a feed reads behind its source, where it measures that
        self._failed_at, self._recovered_at = time.monotonic(), -math.inf
        self._crash, self._working_since = (-math.inf, ""), math.inf

    @property
    def crashed(self) -> str | None:
        """Its name and error, if it has crashed a short while ago, or hangs."""
        if time.monotonic() - self._working_since > HANG_SECONDS:
            return f"{self.name}: it hangs"
        at, error = self._crash
        return f"{self.name}: {error}" if time.monotonic() - at < PROBATION_SECONDS else None

    @property
    def failing_for(self) -> float:
        """Seconds since it last worked for more than a moment."""
        return time.monotonic() - self._failed_at if self.fault else 0.0

    @property
    def has_settled(self) -> bool:
        """Whether its last recovery is more than a moment ago."""
        return time.monotonic() - self._recovered_at > _SETTLING_SECONDS

    @contextmanager
    def working(self) -> Iterator[None]:
        """Around work that no timeout can end, such as a thread's."""
        self._working_since = time.monotonic()
        try:
            yield
        finally:
            self._working_since = math.inf

    def fail(self, fault: str) -> None:
        """Say what is wrong. It is logged unless it is the same as before."""
        if fault != self.fault:
            log.warning("%s: %s; retrying", self.name, fault)
        if not self.fault and self.has_settled:
            self._failed_at = time.monotonic()
        self.fault = fault

    def recover(self, news: str = "works again") -> None:
        """Say that all is well."""
        if self.fault:
            log.info("%s: %s", self.name, news)
            self._recovered_at = time.monotonic()
        self.fault = None

    def crash(self, error: BaseException) -> None:
        """Count and log an error that the part did not expect."""
        log.error("%s failed", self.name, exc_info=error)
        self.counts["crashed"] += 1
        self._crash = time.monotonic(), type(error).__name__

    def drop(self, count: int, what: str) -> None:
        """Count what a full queue has lost, and log it ever more rarely."""
        before = self.counts["dropped"]
        self.counts["dropped"] = total = before + count
        if before.bit_length() != total.bit_length():
            log.error("%s: the queue is full; %d %s dropped so far", self.name, total, what)


class Ticks(NamedTuple):
    """The ticks since the start."""

    every: float
    done: int = 0
    missed: int = 0
    latest: float | None = None  # its time
    took: float = 0.0  # s from then until its batch was handed to the outputs


class Health(NamedTuple):
    """The daemon at one moment."""

    time: float
    broken: Sequence[str]  # what a restart might mend: ticks that have stopped, tasks that die
    faults: Sequence[str]  # what else keeps it from doing its whole job
    alarms: Sequence[str]  # the kinds that are active about the daemon
    ticks: Ticks
    parts: Sequence[Status]
    accepted: int  # readings
    refused: Mapping[str, int]  # by cause
    instance: str | None = None  # its name, where it is one of several

    def works(self, part: Status) -> bool:
        """Whether a part does its job."""
        alarmed = any(kind in self.alarms for kind in part.own_alarms)
        return not (part.fault or part.crashed or alarmed)
