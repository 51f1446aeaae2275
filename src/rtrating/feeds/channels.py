"""The run-time side of a mapped point: raw values are converted and handed to the engine."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rtrating.base.quantities import RefusedError
from rtrating.base.time import CLOCK_SKEW
from rtrating.feeds.intake import Intake, parse_reading
from rtrating.feeds.points import Point


class Channel:
    """Converts one mapped point's raw values and hands them to the engine as readings.

    Call it on the event loop; it never raises. The latest value and refusal are kept for
    commissioning.
    """

    def __init__(self, point: Point, intake: Intake, now: Callable[[], float]) -> None:
        """Prepare to convert the raw values of one telemetry `point` into engine readings.

        `intake` passes the readings to the engine, and `now` is the clock, in POSIX seconds.
        """
        self.point, self.count = point, 0
        self.raw: Any = None
        self.value: float | None = None
        self.time: float | None = None  # of the last value that was taken
        self.refusal: str | None = None
        self.hint: str | None = None  # why nothing may have come
        self._intake, self._now = intake, now
        self._owner, self._factors = point.owner, point.factors
        self.source = f"{point.device} {point.address}: {self._owner}: {point.quantity}"
        self._polled_at = self._stamped_at = 0.0  # latest poll and latest source time stamp
        self._bad_at = 0.0  # The point is known to have been bad at this time or later.

    def take(
        self, raw: Any, time: float | None = None, factors: tuple[float, float] | None = None
    ) -> None:
        """Scale a raw value of good quality and hand it to the engine, or count it as refused.

        `time` is the source's time stamp in POSIX seconds. A value without one, such as a polled
        value, is dated now. `factors` are a scale and an offset to use in place of the point's.
        """
        now = self._now()
        self.raw, self.value, self.count = raw, None, self.count + 1
        time = self._reading_time(time, now)
        try:
            self.value = value = parse_reading(self.point.quantity, raw, factors or self._factors)
            self._intake.accept(self.point.quantity, self._index(), time, value, now)
            self.time, self.refusal = time, None
        except RefusedError as refusal:
            self._record_refusal(refusal)

    def take_event(self, raw: Any, time: float | None) -> None:
        """Hand the engine a value that a polled device has reported between polls.

        A time stamp slightly ahead of our clock is replaced by now, or the polls that follow would
        all get that same time and count as one reading. An event from before the point was flagged
        bad is refused.
        """
        now = self._now()
        if time is not None and time < self._bad_at <= now:
            self.refuse("late", "it has been flagged bad since")
        else:
            self.take(raw, now if time and now < time <= now + CLOCK_SKEW else time)

    def end_direction(self, time: float | None) -> None:
        """Announce a wind speed of this point, from a message that should have a direction too.

        Call it before `take`. An earlier direction of the station then no longer counts.
        """
        now = self._now()
        with suppress(RefusedError):  # `take` counts a station that the fleet has lost.
            self._intake.end_direction(self._index(), now if time is None else time, now)

    def refuse(self, cause: str, why: str) -> None:
        """Count a sample that is not a usable reading.

        The last good reading stands until stale. `cause` is the category that is counted, and `why`
        the explanation that is logged.
        """
        self.raw, self.value, self.count = None, None, self.count + 1
        self._record_refusal(RefusedError(cause, why))

    def void(self, why: str, raw: Any = None, time: float | None = None) -> None:
        """Withdraw the point's last reading from the engine, because the device flags it as bad.

        `time` is the stamp of an event, or None for a present value. An event that is older than
        the last reading withdraws nothing, and is counted as late.
        """
        now = self._now()
        if time is not None and self._is_before_reading(time, now):
            self.refuse("late", f"{why}, but a newer reading is already in")
            return
        self._bad_at = now - CLOCK_SKEW if time is None else min(max(time, self._bad_at), now)
        self.raw, self.value, self.count = raw, None, self.count + 1
        refusal = RefusedError("quality", why)
        try:
            self._intake.void(self.point.quantity, self._index(), why)
        except RefusedError as unknown:
            refusal = unknown
        self._record_refusal(refusal)

    def _is_before_reading(self, time: float, now: float) -> bool:
        """Return whether the device's stamp `time` is surely older than the last reading.

        A polled reading is dated by our clock, so only a stamp `CLOCK_SKEW` before it is sure.
        """
        if self.time is None or not time < self.time <= now + CLOCK_SKEW:
            return False
        return time < self._stamped_at or self.time - time >= CLOCK_SKEW

    def _reading_time(self, time: float | None, now: float) -> float:
        """Return the time stamp, in POSIX seconds, under which to store a new reading.

        `time` is the device's own stamp, or None for a polled value, which is dated `now`. As the
        two clocks may differ, the stamp is moved forward by up to `CLOCK_SKEW` seconds where the
        reading would otherwise look older than the one before it.
        """
        if time is None:
            self._polled_at = now
            return self.time if self.time and 0 < self.time - now <= CLOCK_SKEW else now
        if time > now + CLOCK_SKEW or time < self._stamped_at <= now + CLOCK_SKEW:
            return time  # Too far ahead, or older than the source's previous stamp.
        self._stamped_at = time
        return self._polled_at if 0 < self._polled_at - time < CLOCK_SKEW else time

    def _index(self) -> int:
        """Return the position of the point's station, facility or element in the present fleet."""
        return self._intake.index(self.point.scope, self._owner)  # Not cached: fleets reload.

    def _record_refusal(self, refusal: RefusedError) -> None:
        """Remember why this telemetry point's latest value was rejected, and count and log it."""
        self.refusal = str(refusal)
        self._intake.refuse(self.source, refusal, self._now())
