"""The health of the daemon, and of each of its feeds and outputs."""

import logging
import math
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

log = logging.getLogger(__name__)

PROBATION_SECONDS = 60.0  # how long a feed or output counts as crashed after a crash
HANG_SECONDS = 600.0  # after this, a piece of work that has not ended counts as hung
_SETTLING_SECONDS = 2.0  # A recovery that is shorter does not end an outage.


class Status:
    """The health and counters of one feed or output. Its owner writes them; anyone may read."""

    def __init__(self, name: str, fault: str | None = None, own_alarms: Sequence[str] = ()) -> None:
        """Start the status of a feed or output. One that must connect first passes a `fault`.

        A lasting fault becomes an alarm called `name`. `own_alarms` are the kinds of alarm that the
        feed or output raises itself.
        """
        self.name, self.fault, self.own_alarms = name, fault, own_alarms
        self.counts: Counter[str] = Counter()  # of what was sent, dropped and the like
        self.queued = 0
        self.lag = 0.0  # s that a feed reads behind its source, where it measures that
        self._failed_at, self._recovered_at = time.monotonic(), -math.inf
        self._crash, self._working_since = (-math.inf, ""), math.inf

    @property
    def crashed(self) -> str | None:
        """The feed's or output's name and error if it hangs or crashed lately, or else None."""
        if time.monotonic() - self._working_since > HANG_SECONDS:
            return f"{self.name}: it hangs"
        at, error = self._crash
        return f"{self.name}: {error}" if time.monotonic() - at < PROBATION_SECONDS else None

    @property
    def failing_for(self) -> float:
        """Seconds that the present outage has lasted, through brief recoveries; 0 with no fault."""
        return time.monotonic() - self._failed_at if self.fault else 0.0

    @property
    def has_settled(self) -> bool:
        """Whether `_SETTLING_SECONDS` have passed since the feed or output last recovered."""
        return time.monotonic() - self._recovered_at > _SETTLING_SECONDS

    @contextmanager
    def working(self) -> Iterator[None]:
        """Wrap work that no timeout can end, such as a thread's, so that a hang is reported."""
        self._working_since = time.monotonic()
        try:
            yield
        finally:
            self._working_since = math.inf

    def fail(self, fault: str) -> None:
        """Record that the feed or output has a `fault`, and log it unless it is unchanged."""
        if fault != self.fault:
            log.warning("%s: %s; retrying", self.name, fault)
        if not self.fault and self.has_settled:
            self._failed_at = time.monotonic()
        self.fault = fault

    def recover(self, news: str = "works again") -> None:
        """Clear the fault of the feed or output, and log `news` if there was one."""
        if self.fault:
            log.info("%s: %s", self.name, news)
            self._recovered_at = time.monotonic()
        self.fault = None

    def crash(self, error: BaseException) -> None:
        """Count and log an unexpected exception, and mark the feed or output as crashed."""
        log.error("%s failed", self.name, exc_info=error)
        self.counts["crashed"] += 1
        self._crash = time.monotonic(), type(error).__name__

    def drop(self, count: int, what: str) -> None:
        """Count items that a full queue dropped, and log the total at each power of two.

        `what` names the items in the log.
        """
        before = self.counts["dropped"]
        self.counts["dropped"] = total = before + count
        if before.bit_length() != total.bit_length():
            log.error("%s: the queue is full; %d %s dropped so far", self.name, total, what)


class Ticks(NamedTuple):
    """Counts and timing of the daemon's ticks since it started."""

    every: float  # s between ticks
    done: int = 0
    missed: int = 0
    latest: float | None = None  # the time of the last tick
    took: float = 0.0  # s from that time until its batch was handed to the outputs


class Health(NamedTuple):
    """A snapshot of the daemon's health: its faults, ticks, feeds, outputs and reading counts."""

    time: float
    broken: Sequence[str]  # what a restart might mend: ticks that have stopped, tasks that die
    faults: Sequence[str]  # what else keeps it from doing its whole job
    alarms: Sequence[str]  # the kinds that are active about the daemon
    ticks: Ticks
    parts: Sequence[Status]
    accepted: int  # readings
    refused: Mapping[str, int]  # by cause
    instance: str | None = None  # its name, where it is one of several
    shard: int | None = None  # the number of its part of the fleet, which a pair has in common

    def works(self, part: Status) -> bool:
        """Return whether a feed or output has no fault, no recent crash and no active alarm."""
        alarmed = any(kind in self.alarms for kind in part.own_alarms)
        return not (part.fault or part.crashed or alarmed)
