"""Times and time zones. Inside the package a time is POSIX seconds."""

from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from rtrating.base.errors import suggestion

CLOCK_SKEW = 120.0  # s that a source's clock may run ahead of ours


def timestamp(time: float) -> str:
    """Format POSIX seconds as ISO 8601 in UTC, such as "2025-07-01T12:00:00Z"."""
    moment = datetime.fromtimestamp(time, UTC)
    digits = "milliseconds" if moment.microsecond else "seconds"
    return moment.isoformat(timespec=digits).replace("+00:00", "Z")


def time_zone(name: Any) -> ZoneInfo:
    """Return the IANA time zone called `name`, or raise `ValueError` with a suggestion."""
    try:
        return ZoneInfo(str(name))
    except (KeyError, OSError, ValueError):
        hint = suggestion(str(name), available_timezones()) or "; use a name like Europe/Paris"
        raise ValueError(f'"{name}" is no time zone{hint}') from None
