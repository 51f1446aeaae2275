"""Keeps overrides on the safe side after the system clock was stepped."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from rtrating.engine.fallback.overrides import Override


class ClockSteps:
    """Tracks how far the system clock has been stepped since each override was known.

    Nobody knows whether the old or the new clock is right. So an override lowers a rating while
    either clock is within its period, and raises a rating only while both are.
    """

    def __init__(self) -> None:
        """Start with no jump of the system clock recorded for any override."""
        self._offsets: dict[str, float] = {}  # net clock step in s, by override id

    def record(self, overrides: Iterable[Override], seconds: float) -> None:
        """Note that the system clock jumped forward by `seconds`, or back if negative.

        The jump is added to the total of each of `overrides`, the rating overrides that were
        entered before it. The totals of any others are forgotten.
        """
        self._offsets = {o.id: self._offsets.get(o.id, 0.0) + seconds for o in overrides}

    def earliest(self, now: float) -> float:
        """Return `now` less the largest net forward jump of the clock that an override has seen.

        An override that ended before this POSIX time is over by both the old clock and the new.
        """
        return now - max([0.0, *self._offsets.values()])

    def standing(self, overrides: Iterable[Override], now: float) -> tuple[Override, ...]:
        """Return the rating overrides that have not ended at `now`, allowing for clock jumps.

        After a jump either clock may be right, so an override lowers a rating while it holds by
        either clock, and raises one only while it holds by both.
        """
        return tuple(
            form for o in overrides for form in self._by_both_clocks(o) if now < form.until
        )

    def _by_both_clocks(self, override: Override) -> Iterator[Override]:
        """Yield the overrides to apply in place of `override`, in case the clock has jumped.

        With no jump that is the override itself. Otherwise there are two copies that can only lower
        a rating: for its period by the old clock and by the new. If it is confirmed, and so may
        raise a rating, a third copy does that where the two periods overlap.
        """
        if not (offset := self._offsets.get(override.id)):
            yield override
            return
        other = replace(
            override, start=override.start + offset, end=override.end and override.end + offset
        )
        yield from (override.as_ceiling(), other.as_ceiling())
        earlier, later = (override, other) if offset > 0 else (other, override)
        if override.confirmed and later.start < earlier.until:
            yield replace(earlier, start=later.start)
