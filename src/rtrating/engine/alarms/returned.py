"""Alarms that have cleared, remembered so that none goes by without an operator seeing it."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.responses import gravity


class Returned(NamedTuple):
    """An alarm that has returned to normal. Times are POSIX seconds."""

    alarm: Alarm  # as it was at its worst
    worst_at: float
    cleared_at: float


class ReturnedAlarms:
    """Follows alarm events, and keeps the last cleared alarm of each facility and kind."""

    def __init__(self) -> None:
        """Start with no alarm known."""
        self._worst: dict[tuple[str | None, str], Alarm] = {}  # of the active alarms
        self._returned: dict[tuple[str | None, str], Returned] = {}

    @property
    def all(self) -> tuple[Returned, ...]:
        """The alarms that have cleared and have not been raised again."""
        return tuple(self._returned.values())

    def follow(self, events: Iterable[Alarm], levels: Sequence[str]) -> None:
        """Take in alarms that were raised, changed or cleared, oldest first.

        `levels` are the names of the rating levels, from normal up.
        """
        for event in events:
            key = event.facility, event.kind
            worst = self._worst.pop(key, None)
            if event.active:
                self._returned.pop(key, None)
                if worst is None or worst.since != event.since:
                    worst = event
                self._worst[key] = max(worst, event, key=lambda alarm: gravity(alarm, levels))
            elif worst:
                # The clock may have been set back while the alarm was active.
                cleared_at = _seconds(event)
                self._returned[key] = Returned(worst, min(_seconds(worst), cleared_at), cleared_at)


def _seconds(event: Alarm) -> float:
    """Return the time of an alarm event in POSIX seconds."""
    return datetime.fromisoformat(event.time).timestamp()
