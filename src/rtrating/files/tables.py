"""A CSV or XLSX file as rows of text, however it was saved."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from rtrating.base.errors import InputError, suggestion
from rtrating.files.aligned import AlignedColumns, find_columns
from rtrating.files.text import Lines
from rtrating.files.workbooks import sheet_names, sheet_rows

if TYPE_CHECKING:  # It is slow to import, and a fleet with no tables does not need it.
    import pandas as pd

__all__ = [
    "CsvRows",
    "Line",
    "NoHeaderError",
    "Table",
    "is_remark",
    "numbers",
    "open_table",
    "plain_number",
    "read_table",
    "sheet_names",
    "split_heading",
    "table_with",
    "with_decimal_points",
]

MOST_BYTES = 1 << 30
MOST_COLUMNS = 100_000
MOST_CELLS = 200_000_000
STREAMED = 64  # times as many bytes and cells, in a table that is never held whole
MOST_LINES_ABOVE = 500  # in which the header is looked for
CHUNK_CELLS = 500_000
_LONGEST_HEADING = 200
_DELIMITERS = ",;\t|"
_UNIT = re.compile(r"(.*?) ?(?:[(\uff08](.+)[)\uff09]|\[(.+)\])")
_DECIMAL = re.compile(r"[-+\u2212]?\d*([.,])\d+(?:[eE][-+]?\d+)?")
_PERHAPS_THOUSANDS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_RULE = re.compile(r"[-=+| ]+")  # a line that is drawn under a header
_COMMENT_SIGN = re.compile(r"^#+ ?")

is_remark = re.compile(r"#(?![A-Z/0]+[!?]|N/A)").match  # but not a spreadsheet's #DIV/0! or #N/A

Line = tuple[int, list[str]]  # its number and its cells


class NoHeaderError(InputError):
    """No row of a file is the header that was looked for."""


class CsvRows:
    """The rows of a CSV file from its header on. Between rows, others may read from `lines`."""

    def __init__(self, path: Path, lines: Lines, delimiter: str) -> None:
        """Prepare to split `lines` into CSV rows at `delimiter`; `path` is for error messages."""
        self.lines, self.delimiter = lines, delimiter
        self._path = path
        self._row_lines: list[str] = []  # of the last row, which quotes may spread over several

    def rows(self) -> Iterator[Line]:
        """Yield each row's last line number and its cells."""
        lines, delimiter = self._tidied_lines(), self.delimiter
        try:
            for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
                yield self.lines.number, cells
                self._row_lines.clear()
        except csv.Error as error:
            line = self.lines.number - len(self._row_lines) + 1
            cause = f"is not CSV: {error}; is there a stray quote?"
            raise InputError(f"{self._path}:{line}: {cause}") from None

    def unread_row(self) -> None:
        """Put back the row that `rows` yielded last."""
        self.lines.unread(self._row_lines)

    def _tidied_lines(self) -> Iterator[str]:
        """Yield the lines without spaces after a closing quote, which strict CSV would refuse."""
        padded = re.compile(rf'(?<=[^"{self.delimiter} ])" +(?=[{self.delimiter}\n]|$)')
        for line in self.lines:
            self._row_lines.append(line)
            yield padded.sub('"', line) if '" ' in line else line


@dataclass(frozen=True)
class Table:
    """A table whose header has been found. Its rows can be gone through once."""

    source: str  # the file, and the sheet if it has several
    above: list[list[str]]
    header: list[str]
    lines: Iterator[Line]  # all that follow the header
    most_cells: int
    csv: CsvRows | None  # where `lines` come from; None for a workbook or for aligned columns

    @property
    def comma_is_free(self) -> bool:
        """Whether a comma may be a decimal mark, as something else separates the cells."""
        return self.csv is not None and self.csv.delimiter != ","

    @property
    def chunk_rows(self) -> int:
        """How many rows to read at a time, so that a chunk has a bounded number of cells."""
        return max(CHUNK_CELLS // len(self.header), 1)

    @cached_property
    def rows(self) -> Iterator[Line]:
        """An iterator of (line number, cells) for the data rows, padded to the header's width.

        Blank rows, comments and repeated headers are skipped. It can be consumed only once.
        """
        return _body(self.source, self.header, self.lines, self.most_cells)

    def chunks(self) -> Iterator["pd.DataFrame"]:
        """Yield the rows as frames of text, indexed by line number. There is at least one frame."""
        yield self.frame(islice(self.rows, self.chunk_rows))
        while len(chunk := self.frame(islice(self.rows, self.chunk_rows))):
            yield chunk

    def with_row_put_back(self, row: Line) -> "Table":
        """Return the table with `row`, the last that was taken from `rows`, still to be read."""
        if self.csv is None:
            return replace(self, lines=chain([row], self.rows))
        self.csv.unread_row()
        return self

    def frame(self, rows: Iterable[Line]) -> "pd.DataFrame":
        """Return `rows` as a frame of text under this table's header, indexed by line number."""
        import pandas as pd

        lines = dict(rows)
        frame = pd.DataFrame(list(lines.values()), list(lines), self.header, dtype=object)
        frame.attrs.update(comma_is_free=self.comma_is_free, source=self.source)
        return frame


def split_heading(heading: str) -> tuple[str, str | None]:
    """Return a heading's name in snake case, and the unit that follows it in brackets, if any."""
    name, unit = " ".join(heading.split()), None
    if len(name) <= _LONGEST_HEADING and (match := _UNIT.fullmatch(name)):
        name, unit = match[1], (match[2] or match[3]).strip()
    return re.sub(r"[\s_-]+", "_", name.casefold()), unit


def read_table(path: Path, key: str, sheet: str | None = None) -> "pd.DataFrame":
    """Read a CSV or XLSX table into a data frame of text, indexed by line number.

    Its header is the first row that has a column named `key`.
    """
    table = table_with(path, key, sheet)
    return table.frame(table.rows)


def table_with(path: Path, key: str, sheet: str | None = None) -> Table:
    """Open the table in a file whose header has the column `key`, without reading its rows."""
    return open_table(path, has_column(key), f'a column "{key}"', sheet)


def has_column(key: str) -> Callable[[list[str]], bool]:
    """Return a test of whether a row has a cell named `key`, whatever its case and unit."""
    return lambda cells: any(split_heading(cell)[0] == key for cell in cells)


def open_table(
    path: Path,
    is_header: Callable[[list[str]], bool],
    wanted: str,
    sheet: str | None = None,
    streamed: bool = False,
    percent_signs: bool = False,
) -> Table:
    """Open the table under the first row of a CSV or XLSX file that passes `is_header`.

    `wanted` describes that header in error messages. Unless `sheet` is named, just one of a
    workbook's sheets may have such a row. A `streamed` table has higher limits of size. With
    `percent_signs`, a workbook's cells in a percent format are given as they are shown.
    """
    found, scale = [], STREAMED if streamed else 1
    candidates = _candidates(path, sheet, is_header, scale * MOST_BYTES, percent_signs)
    for source, rows, csv_rows in candidates:
        above: list[list[str]] = []
        for _, cells in islice(rows, MOST_LINES_ABOVE):
            if is_header(header := [cell.strip() for cell in cells]):
                found.append(Table(source, above, header, rows, scale * MOST_CELLS, csv_rows))
                break
            above.append(header)
    if not found:
        where = f"{path}[{sheet}]" if sheet else path
        raise NoHeaderError(f"{where}: has no header with {wanted}")
    if len(found) > 1:
        sheets = " and ".join(table.source for table in found[:2])
        raise InputError(f"{sheets}: both have {wanted}; name the sheet, or keep one")
    if len(found[0].header) > MOST_COLUMNS:
        raise InputError(f"{path}: is over the limit of {MOST_COLUMNS:,} columns")
    return found[0]


def with_decimal_points(
    columns: "pd.DataFrame", source: str, marks: set[str] | None = None
) -> "pd.DataFrame":
    """Return columns of numbers as text with any decimal comma rewritten as a point.

    2,100 and 2.100 can each be two or two thousand. The other cells must settle which, or else
    `InputError` is raised. `marks` carries the decimal marks seen from one chunk to the next.
    """
    import pandas as pd

    marks = set() if marks is None else marks
    cells = columns.to_numpy(object)
    codes, distinct = pd.factorize(cells.ravel(), use_na_sentinel=False)
    unsure = []
    for code, cell in enumerate(distinct):
        if isinstance(cell, str) and (match := _DECIMAL.fullmatch(cell)):
            distinct[code] = cell.replace(",", ".")
            if _PERHAPS_THOUSANDS.fullmatch(cell):
                unsure.append((code, cell))
            else:
                marks.add(match[1])
    for code, cell in unsure:
        if marks != {cell[-4]}:
            line = columns.index[(codes == code).argmax() // cells.shape[1]]
            raise InputError(
                f'{source}:{line}: "{cell}" may hold a thousands separator; write numbers '
                "without one, or put commas between the cells"
            )
    cells = distinct[codes].reshape(cells.shape)
    return pd.DataFrame(cells, columns.index, columns.columns, dtype=object)


def numbers(cells: "pd.Series[str]") -> "pd.Series[float]":
    """Return a column of text or numbers as floats, with NaN where a cell holds no number."""
    import pandas as pd

    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(float)
    text = cells.astype(str).to_numpy(object)
    values = pd.to_numeric(text, errors="coerce").astype(float)
    odd = pd.isna(values) & pd.notna(text)
    codes, distinct = pd.factorize(text[odd])
    plain = pd.Series(list(map(plain_number, distinct)), dtype=object)
    values[odd] = pd.to_numeric(plain, errors="coerce").to_numpy(float)[codes]
    return pd.Series(values, cells.index, name=cells.name)


def plain_number(cell: str) -> str:
    """Respell a number like 1,026.5, 1 026 or 31,5 for `float`. Leave an ambiguous 1,026 alone."""
    cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    cell = cell.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    if _PERHAPS_THOUSANDS.fullmatch(cell):
        return cell
    if match := _GROUPED.fullmatch(cell):
        cell = cell.replace(match[1], "")
    return cell.replace(",", ".")


def _candidates(
    path: Path,
    sheet: str | None,
    is_header: Callable[[list[str]], bool],
    most_bytes: int,
    percent_signs: bool,
) -> Iterator[tuple[str, Iterator[Line], CsvRows | None]]:
    """Yield the name, rows and CSV reader of each sheet or text file that may hold the table."""
    names = sheet_names(path)
    if sheet is not None:
        named = [name for name in names if split_heading(name) == split_heading(sheet)]
        if not named:
            raise InputError(f'{path}: has no sheet "{sheet}"{suggestion(sheet, names)}')
        yield f"{path}[{named[0]}]", sheet_rows(path, named[0], percent_signs), None
    elif names:
        for name in names:
            source = f"{path}[{name}]" if names[1:] else str(path)
            yield source, sheet_rows(path, name, percent_signs), None
    elif found := _text_rows(path, Lines(path, most_bytes), is_header):
        yield str(path), *found


def _text_rows(
    path: Path, lines: Lines, is_header: Callable[[list[str]], bool]
) -> tuple[Iterator[Line], CsvRows | None] | None:
    """Return a text file's rows and CSV reader, or None if none of its first lines is a header.

    The file is split by the delimiter that makes a line pass `is_header`, or failing that by
    spaces. A comment is the header only if no other line is.
    """
    first: list[str] = []
    for line in islice(lines, MOST_LINES_ABOVE):
        first.append(line)
        if not is_remark(line) and (delimiter := _delimiter(line, is_header)):
            return _delimited_rows(path, lines, first, len(first) - 1, delimiter)
    comments = [index for index, line in enumerate(first) if is_remark(line)]
    for index in reversed(comments):
        uncommented = _COMMENT_SIGN.sub("", first[index])
        if delimiter := _delimiter(uncommented, is_header):
            first[index] = uncommented
            return _delimited_rows(path, lines, first, index, delimiter)
    bare = [_COMMENT_SIGN.sub(lambda sign: " " * len(sign[0]), line) for line in first]
    if not (found := find_columns(bare, is_header)):
        return None
    index, columns = found
    lines.unread(first[index + 1 :])
    titles = enumerate(([title.strip()] for title in first[:index]), 1)
    return chain(titles, [(index + 1, columns.header)], _aligned_rows(lines, columns)), None


def _delimiter(line: str, is_header: Callable[[list[str]], bool]) -> str | None:
    """Return the delimiter that splits a line into the most cells that pass `is_header`, if any."""
    splits = [(delimiter, _split(line, delimiter)) for delimiter in _DELIMITERS]
    splits.sort(key=lambda split: -len(split[1]))
    return next((mark for mark, cells in splits if len(cells) > 1 and is_header(cells)), None)


def _delimited_rows(
    path: Path, lines: Lines, first: list[str], header: int, delimiter: str
) -> tuple[Iterator[Line], CsvRows]:
    """Return a CSV file's rows and reader, given the `first` lines and the header's index there."""
    # A title is split by itself, as its quotes need not pair up.
    above = (
        [line.strip()] if is_remark(line) else _split(line, delimiter) for line in first[:header]
    )
    lines.unread(first[header:])
    csv_rows = CsvRows(path, lines, delimiter)
    return chain(enumerate(above, 1), csv_rows.rows()), csv_rows


def _aligned_rows(lines: Lines, columns: AlignedColumns) -> Iterator[Line]:
    """Yield the number and cells of each line. One that fits no columns is a single cell."""
    for line in lines:
        yield lines.number, columns.cells(line) or [line]


def _split(line: str, delimiter: str) -> list[str]:
    """Return the stripped cells of one line of CSV, or none if it is not CSV."""
    with suppress(csv.Error):  # Then it is no header.
        cells = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        return [cell.strip() for cell in next(cells, [])]
    return []


def _body(source: str, header: list[str], rows: Iterator[Line], most_cells: int) -> Iterator[Line]:
    """Yield (line number, stripped cells) for a table's data rows, padded to the header's width.

    Blank rows, comments and repeated headers are skipped. A row that is too wide, or more than
    `most_cells` cells in all, raises an `InputError` that names `source`.
    """
    width = len(header)
    for line, row in rows:
        if line * width > most_cells:
            raise InputError(f"{source}:{line}: is over the limit of {most_cells:,} cells")
        cells = list(map(str.strip, row))
        if len(cells) != width:
            if any(cells[width:]) and not is_remark(cells[0]):
                cause = f"has {len(cells)} cells under {width} headings"
                raise InputError(f"{source}:{line}: {cause}; is there a decimal comma?")
            cells = (cells + [""] * width)[:width]
        if any(cells) and cells != header and not is_remark(cells[0]) and not _is_rule(cells):
            yield line, cells


def _is_rule(cells: list[str]) -> bool:
    """Return whether a row is a line of dashes or equals signs."""
    return cells[0].startswith(("---", "===")) and bool(_RULE.fullmatch("".join(cells)))
