"""What a clock that is set means for the overrides that stood at the time."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from rtrating.engine.fallback.overrides import Override


class Steps:
    """Nobody knows which clock was right. An override lowers by either, and raises only by both."""

    def __init__(self) -> None:
        self._moved: dict[str, float] = {}  # by id: how far the clock has been set since

    def note(self, overrides: Iterable[Override], seconds: float) -> None:
        """The clock has been set by so much, and these were known before."""
        self._moved = {o.id: self._moved.get(o.id, 0.0) + seconds for o in overrides}

    def earliest(self, now: float) -> float:
        """The present by the slowest of those clocks."""
        return now - max([0.0, *self._moved.values()])

    def standing(self, overrides: Iterable[Override], now: float) -> tuple[Override, ...]:
        """What holds or is still to come."""
        return tuple(form for o in overrides for form in self._forms(o) if now < form.until)

    def _forms(self, override: Override) -> Iterator[Override]:
        if not (moved := self._moved.get(override.id)):
            yield override
            return
        other = replace(
            override, start=override.start + moved, end=override.end and override.end + moved
        )
        yield from (override.as_ceiling(), other.as_ceiling())
        earlier, later = (override, other) if moved > 0 else (other, override)
        if override.confirmed and later.start < earlier.until:
            yield replace(earlier, start=later.start)
