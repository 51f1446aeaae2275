"""A point at work: what its device says is converted and handed to the engine."""

from collections.abc import Callable
from typing import Any

from rtrating.base.quantities import RefusedError, measured
from rtrating.base.time import CLOCK_SKEW
from rtrating.feeds.intake import Intake, parse_number
from rtrating.feeds.points import Point


class Channel:
    """Call it on the event loop; it never raises. It keeps what came last, for commissioning."""

    def __init__(self, point: Point, intake: Intake, now: Callable[[], float]) -> None:
        self.point, self.count = point, 0
        self.raw: Any = None
        self.value: float | None = None
        self.time: float | None = None  # of the last value that was taken
        self.refusal: str | None = None
        self.hint: str | None = None  # why nothing may have come
        self._intake, self._now = intake, now
        self._owner, self._factors = point.owner, point.factors
        self.source = f"{point.device} {point.address}: {self._owner}: {point.quantity}"
        self._polled = self._stamped = 0.0  # the last times that we gave, and that its source did

    def take(self, raw: Any, time: float | None = None) -> None:
        """A value of good quality. Without its source's time it is of now, as a polled one is."""
        now, (scale, offset) = self._now(), self._factors
        self.raw, self.value, self.count = raw, None, self.count + 1
        time = self._in_order(time, now)
        try:
            self.value = value = measured(parse_number(raw)) * scale + offset
            self._intake.accept(self.point.quantity, self._index(), time, value, now)
            self.time, self.refusal = time, None
        except RefusedError as refusal:
            self._refused(refusal)

    def take_event(self, raw: Any, time: float | None) -> None:
        """The same between polls. Dated ahead, it would make those that follow count as one."""
        now = self._now()
        self.take(raw, now if time and now < time <= now + CLOCK_SKEW else time)

    def refuse(self, cause: str, why: str) -> None:
        """Something came that is no reading. The last good one stands until it is stale."""
        self.raw, self.value, self.count = None, None, self.count + 1
        self._refused(RefusedError(cause, why))

    def void(self, why: str, raw: Any = None) -> None:
        """The device says that the point is bad, so its last reading no longer counts either."""
        self.raw, self.value, self.count = raw, None, self.count + 1
        refusal = RefusedError("quality", why)
        try:
            self._intake.void(self.point.quantity, self._index(), why)
        except RefusedError as unknown:
            refusal = unknown
        self._refused(refusal)

    def _in_order(self, time: float | None, now: float) -> float:
        """Polls are on our clock and events on the source's. Neither may mask the other."""
        if time is None:
            self._polled = now
            return self.time if self.time and 0 < self.time - now <= CLOCK_SKEW else now
        if time > now + CLOCK_SKEW or time < self._stamped <= now + CLOCK_SKEW:
            return time  # It is ahead, or late by its own clock.
        self._stamped = time
        return self._polled if 0 < self._polled - time < CLOCK_SKEW else time

    def _index(self) -> int:
        return self._intake.index(self.point.scope, self._owner)  # Anew, as fleets are reloaded.

    def _refused(self, refusal: RefusedError) -> None:
        self.refusal = str(refusal)
        self._intake.refuse(self.source, refusal, self._now())
