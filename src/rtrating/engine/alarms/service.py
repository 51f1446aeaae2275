"""Alarms about the daemon itself, which belong to no facility."""

import threading
from collections.abc import Callable

from msgspec.structs import replace

from rtrating.base.time import timestamp
from rtrating.engine.alarms.alarm import Alarm

# Given a kind of alarm and what is wrong, or None once all is well. Any thread may call it.
Report = Callable[[str, str | None], None]

_CRITICAL = {"state_damaged"}


class ServiceAlarms:
    """What the daemon's parts have reported. A fault shorter than a tick is still an alarm."""

    def __init__(self) -> None:
        """Start with no fault reported and no alarm active."""
        self._lock = threading.Lock()
        self._faults: dict[str, str] = {}
        self._unseen: dict[str, str] = {}
        self._active: dict[str, Alarm] = {}

    @property
    def active(self) -> list[Alarm]:
        """The alarms that stood at the last tick, the critical and then the oldest first."""
        return sorted(self._active.values(), key=lambda alarm: alarm.kind not in _CRITICAL)

    def report(self, kind: str, message: str | None) -> None:
        """Record a fault of the daemon itself, which the next tick raises as an alarm of `kind`.

        A `message` of None says that the fault is over. Any thread may call this.
        """
        with self._lock:
            if message is None:
                self._faults.pop(kind, None)
            else:
                self._faults[kind] = self._unseen[kind] = message

    def events(self, now: float) -> list[Alarm]:
        """Update the daemon's own alarms from the reported faults; call it once for each tick.

        Returns the alarms that were cleared or raised since the last call.
        """
        with self._lock:
            faults, self._unseen = self._unseen | self._faults, {}
        time, before = timestamp(now), self._active
        new = {
            kind: Alarm(facility=None, kind=kind, active=True, time=time, since=time, message="")
            for kind in faults.keys() - before.keys()
        }
        self._active = {
            kind: replace(
                alarm,
                time=time,
                message=faults[kind],
                severity="critical" if kind in _CRITICAL else "warning",
            )
            for kind, alarm in (before | new).items()
            if kind in faults
        }
        gone = (alarm for kind, alarm in before.items() if kind not in faults)
        cleared = [alarm.cleared(now) for alarm in gone]
        return cleared + [self._active[kind] for kind in sorted(new)]
