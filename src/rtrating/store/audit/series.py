"""Compresses the tables of many audit entries together, with no loss.

A table has a column for each facility, station or element, whose index is in the first row. From
one entry to the next such a column changes little, so the columns are sorted by that index, and
only their changes are kept. Everything here is part of the stored format.
"""

import lzma
from collections import defaultdict
from collections.abc import Sequence

import msgspec
import numpy as np

from rtrating.base.arrays import Ints

Tables = dict[str, Ints]  # by label. Tables with one label have the same rows.
Contents = tuple[bytes, Tables]  # of one entry: a header, and its tables
Planes = tuple[int, list[int], bytes]  # the count of columns, each row's count of bytes, the bytes

_SLOPE_BITS = 8  # binary places of the factor by which a row follows the one above
_STEEPEST = 1 << 16
# The bytes are noise and not text, so looking far for repeats only takes time.
_FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 6, "lc": 0, "pb": 0, "dict_size": 1 << 16}]


def compress(entries: Sequence[Contents]) -> bytes:
    """Return the contents of some entries, in their order of time, as compressed bytes."""
    pieces = defaultdict(list)
    for place, (_, tables) in enumerate(entries):
        for label, table in tables.items():
            pieces[label].append((place, table))
    series = {}
    for label, own in pieces.items():
        places = np.repeat([place for place, _ in own], [table.shape[1] for _, table in own])
        table = np.vstack([places, np.hstack([table for _, table in own])])
        changes = np.diff(table[:, np.argsort(table[1], kind="stable")], prepend=0)
        slopes = _take_out_row_above(changes)
        series[label] = slopes, to_planes(changes)
    encoded = msgspec.msgpack.encode(([head for head, _ in entries], series))
    return lzma.compress(encoded, filters=_FILTERS)


def expand(data: bytes) -> list[Contents]:
    """Return the contents of the entries that `compress` was given."""
    heads, series = msgspec.msgpack.decode(lzma.decompress(data))
    entries: list[Contents] = [(head, {}) for head in heads]
    for label, (slopes, planes) in series.items():
        changes = from_planes(*planes)
        for row, slope in enumerate(slopes, start=1):
            changes[row] += _predicted(changes[row - 1], slope)
        table = changes.cumsum(axis=1, out=changes)
        table = table[:, np.argsort(table[0], kind="stable")]
        places, firsts = np.unique(table[0], return_index=True)
        for place, own in zip(places.tolist(), np.hsplit(table[1:], firsts[1:]), strict=True):
            entries[place][1][label] = own
    return entries


def to_planes(table: Ints) -> Planes:
    """Lay out a table for a compressor: by row, the lowest bytes first, with no leading zeros."""
    folded = np.ascontiguousarray((table << 1) ^ (table >> 63), "<i8")  # Zigzag: -1 is small too.
    widths = [(most.bit_length() + 7) // 8 for most in folded.view("<u8").max(axis=1).tolist()]
    planes = folded.view(np.uint8).reshape(*table.shape, 8).transpose(0, 2, 1)
    return table.shape[1], widths, planes[np.arange(8) < np.c_[widths]].tobytes()


def from_planes(columns: int, widths: list[int], data: bytes) -> Ints:
    """Return the table that `to_planes` laid out."""
    numbers = np.zeros((len(widths), columns, 8), np.uint8)
    planes = np.frombuffer(data, np.uint8).reshape(-1, columns)
    numbers.transpose(0, 2, 1)[np.arange(8) < np.c_[widths]] = planes
    folded = numbers.view("<u8")[..., 0]
    return np.asarray((folded >> 1).view(np.int64) ^ -(folded & 1).view(np.int64))


def _take_out_row_above(changes: Ints) -> list[int]:
    """Subtract from each row, in place, the multiple of the row above that foretells it best.

    An emergency rating, for one, moves with the normal rating. Returns those factors.
    """
    slopes = []
    for row in range(len(changes) - 1, 0, -1):
        own, above, slope = changes[row], changes[row - 1], 0
        if len(moved := np.flatnonzero(above)[:2000]):
            ratio = np.median(own[moved] / above[moved]) * (1 << _SLOPE_BITS)
            slope = round(ratio.clip(-_STEEPEST, _STEEPEST))
        if slope and _bits(rest := own - _predicted(above, slope)) < _bits(own):
            changes[row] = rest
        else:
            slope = 0
        slopes.append(slope)
    return slopes[::-1]


def _predicted(above: Ints, slope: int) -> Ints:
    """Return the changes that follow from those of the row `above`, in integer arithmetic."""
    return (above * slope + (1 << _SLOPE_BITS - 1)) >> _SLOPE_BITS


def _bits(values: Ints) -> float:
    """Estimate the bits that some integers take when compressed."""
    return float(np.log2(1 + abs(values.astype(np.float32))).sum())
