"""Times and time zones. Inside the package a time is POSIX seconds."""

from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from rtrating.base.errors import suggestion

CLOCK_SKEW = 120.0  # s that a source's clock may run ahead of ours


def timestamp(time: float) -> str:
    """POSIX seconds as ISO 8601 in UTC."""
    moment = datetime.fromtimestamp(time, UTC)
    digits = "milliseconds" if moment.microsecond else "seconds"
    return moment.isoformat(timespec=digits).replace("+00:00", "Z")


def time_zone(name: Any) -> ZoneInfo:
    """The zone of that name."""
    try:
        return ZoneInfo(str(name))
    except (KeyError, OSError, ValueError):
        hint = suggestion(str(name), available_timezones()) or "; use a name like Europe/Paris"
        raise ValueError(f'"{name}" is no time zone{hint}') from None
