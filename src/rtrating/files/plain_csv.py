"""A quick way through the plain stretches of a CSV file, with the results of the careful way.

Plain rows are one line each and as wide as the header. They hold no remark, no repeated header, no
control character or unusual space, and quotes only around a whole cell.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.files import text
from rtrating.files.cells import Cells, Coded, FrameCells, Numbers
from rtrating.files.packed_text import Bytes, PackedText, as_array, byte_at
from rtrating.files.plain_values import plain_numbers, plain_times
from rtrating.files.tables import CsvRows, Table
from rtrating.thermal.jit import kernel

_USUAL_CELL_BYTES, _MOST_CELL_BYTES = 12, 96  # on average, in a chunk
_LONGEST_CELL = 10_000  # bytes, well below the limit of the csv module
_NOT_PLAIN = -1
_NEWLINE, _SPACE, _QUOTE, _HASH = b'\n "#'
_WIDE_SPACES = [chr(code).encode() for code in range(0x80, 0x3001) if chr(code).isspace()]


@dataclass(frozen=True)
class PlainCells:
    """`Cells` that are still the bytes of their file. Cell n of a row is `starts[row, n]` on."""

    table: Table
    lines: Ints
    data: Bytes
    starts: Ints
    ends: Ints

    @property
    def comma_is_free(self) -> bool:
        """Whether a comma in a cell may be a decimal mark."""
        return self.table.comma_is_free

    @property
    def frame(self) -> pd.DataFrame:
        """All cells as text, indexed by line number."""
        cells = self._packed(slice(None)).strings().reshape(self.starts.shape)
        return self.table.frame(zip(self.lines.tolist(), cells.tolist(), strict=True))

    @property
    def labels(self) -> "pd.Index[Any]":
        """The label of each row for error messages, which is its line number in the file."""
        return pd.Index(self.lines)

    def take(self, rows: slice | Flags) -> Self:
        """Return only the chosen rows."""
        return replace(self, lines=self.lines[rows], starts=self.starts[rows], ends=self.ends[rows])

    def column(self, place: int) -> "pd.Series[Any]":
        """Return the text of the column at `place`, from 0, indexed by line number."""
        return pd.Series(self._packed(place).strings(), self.labels, dtype=object)

    def texts(self, place: int) -> Coded:
        """Return the text of the column at `place`, with each distinct cell decoded once."""
        return _coded(self._packed(place))

    def numbers(self, places: list[int], keep_text: bool) -> Numbers:
        """Parse simple decimals like -12.5 in the columns at indices `places`.

        Other cells are flagged and set aside as text for the caller to parse. With `keep_text`, all
        cells are.
        """
        cells, shape = self._packed(places), (len(self.lines), len(places))
        if keep_text:
            return Numbers(np.empty(shape), np.ones(shape, bool), _coded(cells))
        values, unread = plain_numbers(cells)
        return Numbers(values.reshape(shape), unread.reshape(shape), _coded(cells.take(unread)))

    def iso_times(self, place: int) -> tuple[Floats, Floats] | None:
        """Parse the column at index `place` as ISO 8601 times; None if any cell is not one.

        Return the times as written, in seconds since 1970, and their UTC offsets in seconds (NaN
        where a cell has no zone).
        """
        return plain_times(self._packed(place))

    def _packed(self, places: int | slice | list[int]) -> PackedText:
        """Return the cells of the columns at `places`, row by row, as undecoded byte ranges."""
        return PackedText(self.data, self.starts[:, places].ravel(), self.ends[:, places].ravel())


def cell_chunks(table: Table) -> Iterator[Cells]:
    """Yield a table's rows in chunks, using a fast compiled CSV splitter where it can.

    Workbooks, and chunks with anything unusual such as comments or embedded quotes, go through the
    general reader. The rows are the same either way.
    """
    careful = table.chunks()
    while True:
        if table.csv and (plain := _next_plain(table, table.csv)):
            yield plain
        elif (frame := next(careful, None)) is not None and len(frame):
            yield FrameCells.of_file(frame)
        else:
            return


def _next_plain(table: Table, csv: CsvRows) -> PlainCells | None:
    """Read a CSV table's next chunk of rows with the fast compiled splitter, if it can.

    Return None and consume nothing at the end of the file, or if the chunk needs the general
    reader, as for comments, embedded quotes or a repeated header.
    """
    shape = table.chunk_rows, len(table.header)
    lines, (starts, ends) = np.empty(shape[0], np.int64), np.empty((2, *shape), np.int64)
    cell_bytes = _USUAL_CELL_BYTES
    while True:
        ahead = csv.lines.peek(wanted := starts.size * cell_bytes)
        data = as_array(ahead if ahead.endswith(b"\n") else ahead + b"\n")
        rows, count, size = _split(data, ord(csv.delimiter), text.LONGEST_LINE, lines, starts, ends)
        if rows in (_NOT_PLAIN, len(lines)) or len(ahead) < wanted:
            break
        if (cell_bytes := 2 * cell_bytes) > _MOST_CELL_BYTES:
            return None
    above = csv.lines.number
    if rows <= 0 or (above + count) * len(table.header) > table.most_cells:
        return None
    if ahead.find(_header_sign(table), 0, size) >= 0:
        return None
    if not ahead.isascii() and any(space in ahead for space in _WIDE_SPACES):
        return None
    csv.lines.skip(size, count)
    return PlainCells(table, above + lines[:rows], data, starts[:rows], ends[:rows])


def _header_sign(table: Table) -> bytes:
    """Return the table's longest heading, without a unit in square brackets, in UTF-8.

    Searching raw CSV data for it is a quick test of whether the header may be repeated there.
    """
    return max((heading.partition(" [")[0] for heading in table.header), key=len).encode()


def _coded(cells: PackedText) -> Coded:
    """Return an integer code for each cell, and the distinct cells as Python strings."""
    codes, distinct = cells.factorize()
    return Coded(codes, distinct.strings())


@kernel
def _split(
    data: Bytes, delimiter: int, longest_line: int, lines: Ints, starts: Ints, ends: Ints
) -> tuple[int, int, int]:
    """Split raw CSV bytes, which must end with a newline, into rows and cells.

    `lines` receives each row's line number from 1. `starts` and `ends` (rows × columns) receive
    each cell's byte range without quotes and padding. Blank rows are skipped. Return how many rows,
    lines and bytes were read, with `_NOT_PLAIN` for the rows if the data needs a full CSV parser.
    """
    rows, line, at, width = 0, 0, 0, starts.shape[1]
    while rows < len(lines) and at < len(data):
        line_start, column, is_blank, byte = at, 0, True, delimiter
        while byte == delimiter:
            start, quotes = at, 0
            while byte_at(data, at) != delimiter and byte_at(data, at) >= _SPACE:
                quotes += byte_at(data, at) == _QUOTE
                at += 1
            end, byte = at, byte_at(data, at)
            at += 1
            if column == width or end - start > _LONGEST_CELL:
                return _NOT_PLAIN, 0, 0
            if quotes:
                if quotes != 2 or data[start] != _QUOTE or data[end - 1] != _QUOTE:
                    return _NOT_PLAIN, 0, 0
                start, end = start + 1, end - 1
            while start < end and byte_at(data, start) == _SPACE:
                start += 1
            while start < end and byte_at(data, end - 1) == _SPACE:
                end -= 1
            starts[rows, column], ends[rows, column] = start, end
            is_blank &= start == end
            column += 1
        line += 1
        if byte != _NEWLINE or at - line_start > longest_line:
            return _NOT_PLAIN, 0, 0
        if not is_blank:
            if column < width or data[starts[rows, 0]] == _HASH:
                return _NOT_PLAIN, 0, 0
            lines[rows] = line
            rows += 1
    return rows, line, at
