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
        self._offsets: dict[str, float] = {}  # net clock step in s, by override id

    def record(self, overrides: Iterable[Override], seconds: float) -> None:
        """Record a clock step of `seconds` for the overrides that were known before the step."""
        self._offsets = {o.id: self._offsets.get(o.id, 0.0) + seconds for o in overrides}

    def earliest(self, now: float) -> float:
        """Return the earliest that the present can be, if the forward clock steps were wrong."""
        return now - max([0.0, *self._offsets.values()])

    def standing(self, overrides: Iterable[Override], now: float) -> tuple[Override, ...]:
        """Return the overrides that hold or are still to come, allowing for clock steps."""
        return tuple(
            form for o in overrides for form in self._by_both_clocks(o) if now < form.until
        )

    def _by_both_clocks(self, override: Override) -> Iterator[Override]:
        """Yield the overrides that stand for one override, after any clock steps.

        Without a step that is the override itself. After one, it is a ceiling for its period by
        each clock and, if it is confirmed, the override itself where the two periods overlap.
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
