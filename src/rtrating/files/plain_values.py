"""Compiled parsers for the usual spellings of numbers and times. They decline all others.

The kernels use whole numbers only, because their fast math could round a quotient differently.
"""

import msgspec
import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.files.packed_text import Bytes, PackedText, byte_at, interleaved
from rtrating.thermal.jit import formula, kernel

YEARS = 1900, 2200  # the first and the last in which a time may lie
_EXACT_DIGITS = 15  # A float holds so many, so one division by a power of ten rounds correctly.
_MOST_DIGITS = 30
_POWERS = np.array([float(10**n) for n in range(_EXACT_DIGITS + 1)])
_MONTH_STARTS = (  # days since 1970
    np.arange(f"{YEARS[0]}-01", f"{YEARS[1] + 1}-02", dtype="M8[M]").astype("M8[D]").view(np.int64)
)
_EMPTY, _SHORT, _LONG, _OTHER = range(4)  # what a cell holds: a short or long decimal number
_ZERO, _NINE, _PLUS, _MINUS, _POINT, _COLON, _SPACE, _T, _Z = b"09+-.: TZ"


def plain_numbers(cells: PackedText) -> tuple[Floats, Flags]:
    """Parse the cells that are simple decimals like -12.5, and give NaN for the others.

    The second array flags the cells that were neither parsed nor empty.
    """
    digits, decimals, kinds = np.zeros((3, len(cells.starts)), np.int64)
    _scan_numbers(*cells, digits, decimals, kinds)
    values = np.where(kinds == _SHORT, digits / _POWERS[decimals], np.nan)
    if (long := kinds == _LONG).any():
        listed = interleaved([cells.take(long)], [b","])[:-1]
        values[long] = msgspec.json.decode(b"[" + listed + b"]", type=list[float])
    return values, kinds == _OTHER


def plain_times(cells: PackedText) -> tuple[Floats, Floats] | None:
    """Parse ISO 8601 cells into times as written and their UTC offsets, or return None.

    Times are seconds since 1970, and offsets are seconds (NaN for no zone). Every cell must be a
    real time like 2026-07-10T18:00:00.5+02:00. The seconds and the zone may be left out, the zone
    may be Z, and a space may stand for the T.
    """
    parts = np.zeros((6, len(cells.starts)), np.int64)
    days, minutes, digits, decimals, offsets, has_zone = parts
    if not _scan_times(*cells, _MONTH_STARTS, days, minutes, digits, decimals, offsets, has_zone):
        return None
    clock = days * 86_400 + (minutes * 60 + digits / _POWERS[decimals])
    return clock, np.where(has_zone, offsets * 60.0, np.nan)


@kernel
def _scan_numbers(
    data: Bytes, starts: Ints, ends: Ints, digits: Ints, decimals: Ints, kinds: Ints
) -> None:
    """Scan each cell `data[starts[n]:ends[n]]` as a decimal number, filling the other arrays.

    `kinds` says whether it is empty, a number of up to 15 digits, a longer one or something else.
    For the short numbers, -12.5 gives -125 in `digits` and 1 in `decimals`.
    """
    for cell in range(len(starts)):
        start, end = starts[cell], ends[cell]
        if start == end:
            kinds[cell] = _EMPTY
            continue
        sign = -1 if byte_at(data, start) == _MINUS else 1
        start += sign < 0
        number, count, point = 0, 0, -1
        for place in range(start, min(end, start + _MOST_DIGITS)):
            if _ZERO <= byte_at(data, place) <= _NINE:
                number = number * 10 + (byte_at(data, place) - _ZERO)
                count += 1
            elif byte_at(data, place) == _POINT and start < place < end - 1:
                point = place
        if count == 0 or count + (point >= 0) != end - start:
            kinds[cell] = _OTHER
        elif count <= _EXACT_DIGITS:
            kinds[cell], digits[cell] = _SHORT, sign * number
            decimals[cell] = end - 1 - point if point >= 0 else 0
        else:  # JSON's parser takes it, and allows no needless zero in front.
            is_json = point >= 0 and (byte_at(data, start) != _ZERO or point == start + 1)
            kinds[cell] = _LONG if is_json else _OTHER


@formula
def _two_digits(data: Bytes, at: int) -> int:
    """Parse the two ASCII digits at offset `at`; return 10,000 if they are not both digits."""
    tens, ones = byte_at(data, at) - _ZERO, byte_at(data, at + 1) - _ZERO
    return tens * 10 + ones if 0 <= tens <= 9 and 0 <= ones <= 9 else 10_000


@kernel
def _scan_times(
    data: Bytes,
    starts: Ints,
    ends: Ints,
    month_starts: Ints,
    days: Ints,
    minutes: Ints,
    digits: Ints,
    decimals: Ints,
    offsets: Ints,
    has_zone: Ints,
) -> bool:
    """Parse each cell `data[starts[n]:ends[n]]` as an ISO 8601 time; return whether all are.

    `month_starts` is a lookup table of each month's first day. The arrays after it must start as
    zeros, and receive: days since 1970, minutes of the day, the seconds' digits as an integer, how
    many of those are decimals, minutes ahead of UTC, and whether a zone is given.
    """
    for cell in range(len(starts)):
        at, end = starts[cell], ends[cell]
        if end - at < 16 or data[at + 4] != _MINUS or data[at + 7] != _MINUS:
            return False
        if (data[at + 10] != _T and data[at + 10] != _SPACE) or data[at + 13] != _COLON:
            return False
        year = _two_digits(data, at) * 100 + _two_digits(data, at + 2)
        month, day = _two_digits(data, at + 5), _two_digits(data, at + 8)
        hour, minute = _two_digits(data, at + 11), _two_digits(data, at + 14)
        if not (YEARS[0] <= year <= YEARS[1] and 1 <= month <= 12 and hour < 24 and minute < 60):
            return False
        months = (year - YEARS[0]) * 12 + month - 1
        days[cell], minutes[cell] = month_starts[months] + day - 1, hour * 60 + minute
        if day < 1 or days[cell] >= month_starts[months + 1]:
            return False
        at += 16
        if end - at >= 3 and data[at] == _COLON:
            digits[cell] = _two_digits(data, at + 1)
            at += 3
            if digits[cell] >= 60:
                return False
            if end - at >= 2 and data[at] == _POINT and _ZERO <= data[at + 1] <= _NINE:
                at += 1
                while at < end and decimals[cell] < 9 and _ZERO <= data[at] <= _NINE:
                    digits[cell] = digits[cell] * 10 + (data[at] - _ZERO)
                    decimals[cell] += 1
                    at += 1
        has_zone[cell] = at < end
        if end - at == 6 and (data[at] == _PLUS or data[at] == _MINUS) and data[at + 3] == _COLON:
            hour, minute = _two_digits(data, at + 1), _two_digits(data, at + 4)
            if hour >= 20 or minute >= 60:
                return False
            offsets[cell] = (hour * 60 + minute) * (1 if data[at] == _PLUS else -1)
        elif at < end and (end - at > 1 or data[at] != _Z):
            return False
    return True
