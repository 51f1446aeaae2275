"""The rows of a data frame as CSV, spelled as pandas spells them but many times faster."""

import csv
import io
import os
import re
from typing import Any

import msgspec
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.files.packed_text import Bytes, PackedText, interleaved
from rtrating.thermal.jit import kernel

# A round number has at most four decimals and seven digits before them. It is put together from
# the groups of digits below, in a slot of two 8-byte words: whole part, then point and decimals.
_GROUP = 10_000
_LARGEST_ROUND = 9_999_999.0
_FOUR_DIGITS = np.array([b"%04d" % n for n in range(_GROUP)]).view(np.uint32)
_FRACTIONS = np.array([b"." + ((b"%04d" % n).rstrip(b"0") or b"0") for n in range(_GROUP)], "S8")
_FRACTION_SIZES = np.char.str_len(_FRACTIONS).astype(np.uint8)
_NO_EXPONENT = 1e-4, 1e16  # the range in which Python and JSON write a number alike
_TIME = b"0000-00-00T00:00:00.000000Z"
_ZERO, _MINUS, _Z = b"0-Z"
_may_need_quotes = re.compile(r'[,\t"\r\n]').search


def csv_rows(frame: pd.DataFrame, delimiter: str = ",") -> memoryview:
    """Return a frame's rows as CSV in UTF-8, without its header and index.

    Times are written like 2026-07-10T18:00:00Z. A missing value is an empty cell, and text that a
    spreadsheet would take for a formula gets an apostrophe in front.
    """
    columns = [_cells(column, delimiter) for _, column in frame.items()]
    if len(columns) == 1:  # A lone empty cell would look like a blank line.
        columns = [
            _replaced(columns[0], columns[0].starts == columns[0].ends, PackedText.of(['""']))
        ]
    return interleaved(columns, [delimiter.encode()] * (len(columns) - 1) + [os.linesep.encode()])


def _cells(column: "pd.Series[Any]", delimiter: str) -> PackedText:
    """Format and quote each value of a column, ready to be written as a CSV cell."""
    if column.dtype == np.float64:
        return _float_cells(column.to_numpy())
    if pd.api.types.is_datetime64_any_dtype(column):
        return _time_cells(column)
    if isinstance(column.dtype, pd.CategoricalDtype):  # A chunk may use few of the categories.
        codes, used = pd.factorize(column.cat.codes.to_numpy())
        distinct = column.cat.categories.take(used[used >= 0]).tolist()
        codes = np.where(used >= 0, (used >= 0).cumsum() - 1, -1)[codes]
    else:
        places: dict[str, int] = {}
        texts = column.astype(str).where(column.notna(), "").tolist()
        codes = np.array([places.setdefault(text, len(places)) for text in texts], np.int64)
        distinct = list(places)
    if not pd.api.types.is_numeric_dtype(column):
        distinct = [_text_cell(text, delimiter) for text in distinct]
    return PackedText.of([*distinct, ""]).take(codes)


def _text_cell(text: str, delimiter: str) -> str:
    """Return text as a CSV cell that a spreadsheet will not take for a formula."""
    text = f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
    if not _may_need_quotes(text):
        return text
    line = io.StringIO()
    csv.writer(line, delimiter=delimiter, lineterminator=os.linesep).writerow([text])
    return line.getvalue().removesuffix(os.linesep)


def _float_cells(values: Floats) -> PackedText:
    """Format floats as CSV cells, in the shortest text that parses back to the same value.

    NaN becomes an empty cell.
    """
    sizes = np.abs(values)
    with np.errstate(invalid="ignore"):  # of a signalling NaN
        scaled = np.rint(np.fmin(sizes, _LARGEST_ROUND) * _GROUP)
    is_round = scaled / _GROUP == sizes  # Not in the kernel, whose fast math divides inexactly.
    slots, (starts, ends) = np.empty(2 * len(values), np.uint64), np.empty((2, len(values)), int)
    tables = _FOUR_DIGITS, _FRACTIONS.view(np.uint64), _FRACTION_SIZES
    _write_round(scaled, np.signbit(values), is_round, *tables, slots, starts, ends)
    cells = PackedText(slots.view(np.uint8), starts, ends)
    if is_round.all():
        return cells
    rest = ~(is_round | np.isnan(values))
    if (fixed := rest & (sizes >= _NO_EXPONENT[0]) & (sizes < _NO_EXPONENT[1])).any():
        listed = msgspec.json.encode(values[fixed].tolist())
        cells = _replaced(cells, fixed, PackedText.between(listed[1:-1], ","))
    if (extreme := rest & ~fixed).any():
        codes, distinct = pd.factorize(values[extreme])
        numbers = PackedText.of(list(map(repr, distinct.tolist())))
        cells = _replaced(cells, extreme, numbers.take(codes))
    return cells


def _time_cells(column: "pd.Series[Any]") -> PackedText:
    """Return each time in ISO 8601, with microseconds only if it has any, and nothing for NaT."""
    times = column.dt.tz_localize(None).to_numpy().astype("M8[us]")
    is_time = ~np.isnat(times)
    days, microseconds = np.divmod(times.view(np.int64) * is_time, 86_400_000_000)
    codes, distinct = pd.factorize(days)
    blanks = [date + _TIME[10:] for date in distinct.astype("M8[D]").astype("S10").tolist()]
    data = np.array(blanks)[codes].view(np.uint8)
    starts = np.arange(len(times)) * len(_TIME)
    ends = np.empty_like(starts)
    _write_clocks(microseconds, data, starts + _TIME.index(b"T") + 1, ends)
    return PackedText(data, starts, np.where(is_time, ends, starts))


def _replaced(cells: PackedText, which: Flags, others: PackedText) -> PackedText:
    """Return a copy of `cells` in which those flagged by `which` are replaced by `others`.

    `others` has a text for each flagged cell, or a single text for all of them.
    """
    starts, ends = cells.starts.copy(), cells.ends.copy()
    starts[which], ends[which] = others.starts + len(cells.data), others.ends + len(cells.data)
    return PackedText(np.append(cells.data, others.data), starts, ends)


@kernel
def _write_round(
    scaled: Floats,
    is_negative: Flags,
    is_round: Flags,
    four_digits: NDArray[np.uint32],
    fractions: NDArray[np.uint64],
    fraction_sizes: Bytes,
    slots: NDArray[np.uint64],
    starts: Ints,
    ends: Ints,
) -> None:
    """Format numbers of at most four decimals as ASCII text, each in 16 bytes of `slots`.

    `scaled` is each absolute value times 10,000. `four_digits`, `fractions` and `fraction_sizes`
    are lookup tables of digit groups. `starts` and `ends` receive each text's byte range, which is
    empty where `is_round` is false because the number has too many digits.
    """
    halves, data, group = slots.view(np.uint32), slots.view(np.uint8), np.uint64(_GROUP)
    for row in range(len(scaled)):
        number = np.uint64(scaled[row])
        whole, fraction = number // group, number % group
        halves[4 * row] = four_digits[whole // group]
        halves[4 * row + 1] = four_digits[whole % group]
        slots[2 * row + 1] = fractions[fraction]
        point, digits = 16 * row + 8, 1
        for power in (10, 100, 1000, 10_000, 100_000, 1_000_000):
            digits += int(np.int64(whole) >= power)
        data[point - digits - 1] = _MINUS  # It is left out of a positive number.
        starts[row] = point - digits - is_negative[row]
        ends[row] = point + fraction_sizes[fraction] if is_round[row] else starts[row]


@kernel
def _write_clocks(microseconds: Ints, data: Bytes, starts: Ints, ends: Ints) -> None:
    """Format times of day, given in `microseconds` since midnight, as ASCII text in `data`.

    `data` must hold the template 00:00:00.000000Z at each offset in `starts`. A fraction of zero is
    left out, and `ends` receives the offset at which each text ends.
    """
    for row, at in enumerate(starts):
        seconds, fraction = divmod(microseconds[row], 1_000_000)
        for place, part in ((0, seconds // 3600), (3, seconds // 60 % 60), (6, seconds % 60)):
            data[at + place], data[at + place + 1] = _ZERO + part // 10, _ZERO + part % 10
        ends[row] = at + (16 if fraction else 9)
        data[ends[row] - 1] = _Z
        place = at + 14
        while fraction:
            data[place] = _ZERO + fraction % 10
            fraction, place = fraction // 10, place - 1
