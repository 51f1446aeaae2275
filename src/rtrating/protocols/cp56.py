"""CP56Time2a, the time tag of IEC 60870-5: a wall clock's reading, with no zone."""

import struct
from datetime import datetime, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field

from rtrating.base.quantities import RefusedError
from rtrating.base.time import time_zone

Zone = Annotated[ZoneInfo, BeforeValidator(time_zone), Field(validate_default=True)]

_LAYOUT = struct.Struct("<H5B")
_INVALID = _SUMMER = 0x80  # in the bytes of the minute and of the hour


def encode_tag(time: float, zone: ZoneInfo) -> bytes:
    """Encode POSIX seconds as the 7 bytes of a CP56Time2a tag, in the local time of `zone`."""
    at = datetime.fromtimestamp(time, zone)
    millis = at.second * 1000 + at.microsecond // 1000
    hour, day = at.hour | _SUMMER * _is_summer(at), at.day | at.isoweekday() << 5
    return _LAYOUT.pack(millis, at.minute, hour, day, at.month, at.year % 100)


def decode_tag(tag: bytes, zone: ZoneInfo) -> float:
    """Return the POSIX seconds of a CP56Time2a tag in `zone`, or raise `RefusedError`.

    The summer-time bit is used only to tell apart the hour that repeats in autumn.
    """
    millis, minute, hour, day, month, year = _LAYOUT.unpack(tag)
    if minute & _INVALID:
        raise RefusedError("undated", "its time is flagged invalid, so its age is unknown")
    date = 2000 + (year & 0x7F), month & 0x0F, day & 0x1F
    try:
        at = datetime(*date, hour & 0x1F, minute & 0x3F, millis // 1000, tzinfo=zone)
    except ValueError as error:
        raise RefusedError("malformed", f"its time is no date: {error}") from None
    return at.replace(microsecond=millis % 1000 * 1000, fold=0 if hour & _SUMMER else 1).timestamp()


def _is_summer(at: datetime) -> bool:
    """Return whether a local time is in summer time, judged by its offset from UTC.

    `dst()` will not do: it may be negative in an Irish winter and zero in its summer.
    """
    winter = min(at.replace(month=month, day=1).utcoffset() or timedelta() for month in (1, 7))
    return (at.utcoffset() or timedelta()) > winter
