"""The published form of an alarm."""

from datetime import datetime
from typing import Literal

import msgspec

from rtrating.base.time import timestamp

Severity = Literal["warning", "critical"]


class Alarm(msgspec.Struct, frozen=True, kw_only=True):
    """An alarm as it stands at one tick. A facility has at most one of each kind."""

    facility: str | None  # None for an alarm about the daemon itself
    kind: str
    active: bool
    severity: Severity = "warning"
    time: str
    since: str
    message: str
    level: str | None = None
    element: str | None = None
    station: str | None = None
    seconds_left: float | None = None

    @property
    def owner(self) -> str:
        """The facility that the alarm is about, or the daemon's name, for people to read."""
        return self.facility or "rtrating"

    def cleared(self, now: float) -> "Alarm":
        """Return the event that says that this alarm has ended at `now`."""
        return Alarm(
            facility=self.facility,
            kind=self.kind,
            active=False,
            time=timestamp(now),
            since=self.since,
            message="cleared",
        )

    @property
    def began(self) -> float:
        """When the alarm was raised, in POSIX seconds."""
        return datetime.fromisoformat(self.since).timestamp()
