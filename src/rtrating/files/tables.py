"""A CSV or XLSX file as rows of text, however it was saved."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from rtrating.base.errors import InputError, suggestion
from rtrating.files.text import read_lines
from rtrating.files.workbooks import sheet_names, sheet_rows

if TYPE_CHECKING:  # It is slow to import, and a fleet with no tables does not need it.
    import pandas as pd

__all__ = [
    "Line",
    "Table",
    "is_remark",
    "numbers",
    "open_table",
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
MOST_LINES_ABOVE = 50  # the header
CHUNK_CELLS = 500_000
_LONGEST_HEADING = 200
_DELIMITERS = ",;\t|"
_UNIT = re.compile(r"(.*?) ?(?:\((.+)\)|\[(.+)\])")
_DECIMAL = re.compile(r"[-+\u2212]?\d*([.,])\d+(?:[eE][-+]?\d+)?")
_PERHAPS_THOUSANDS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")

is_remark = re.compile(r"#(?![A-Z/0]+[!?]|N/A)").match  # but not a spreadsheet's #DIV/0! or #N/A

Line = tuple[int, list[str]]  # its number and its cells


@dataclass(frozen=True)
class Table:
    """A table whose header has been found. Its rows can be gone through once."""

    source: str  # the file, and the sheet if it has several
    above: list[list[str]]
    header: list[str]
    lines: Iterator[Line]  # all that follow the header
    comma_is_free: bool  # to be a decimal mark
    most_cells: int

    @cached_property
    def rows(self) -> Iterator[Line]:
        """Each as wide as the header, and none that is blank or a remark."""
        return _body(self.source, self.header, self.lines, self.most_cells)

    def chunks(self) -> Iterator["pd.DataFrame"]:
        """The rows, some at a time and indexed by line number. There is at least one chunk."""
        size = max(CHUNK_CELLS // len(self.header), 1)
        yield self.frame(islice(self.rows, size))
        while len(chunk := self.frame(islice(self.rows, size))):
            yield chunk

    def frame(self, rows: Iterable[Line]) -> "pd.DataFrame":
        """Some of the rows, indexed by line number."""
        import pandas as pd

        lines = dict(rows)
        frame = pd.DataFrame(list(lines.values()), list(lines), self.header, dtype=object)
        frame.attrs.update(comma_is_free=self.comma_is_free, source=self.source)
        return frame


def split_heading(heading: str) -> tuple[str, str | None]:
    """A column's name, spelled as we do, and the unit that follows it in brackets, if any."""
    name, unit = " ".join(heading.split()), None
    if len(name) <= _LONGEST_HEADING and (match := _UNIT.fullmatch(name)):
        name, unit = match[1], (match[2] or match[3]).strip()
    return re.sub(r"[\s_-]+", "_", name.casefold()), unit


def read_table(path: Path, key: str, sheet: str | None = None) -> "pd.DataFrame":
    """The table whose header has the column `key`, indexed by line number."""
    table = table_with(path, key, sheet)
    return table.frame(table.rows)


def table_with(path: Path, key: str, sheet: str | None = None) -> Table:
    """The same, still to be read."""

    def is_header(cells: list[str]) -> bool:
        return any(split_heading(cell)[0] == key for cell in cells)

    return open_table(path, is_header, f'a column "{key}"', sheet)


def open_table(
    path: Path,
    is_header: Callable[[list[str]], bool],
    wanted: str,
    sheet: str | None = None,
    streamed: bool = False,
) -> Table:
    """The table under the first row that `is_header`. `wanted` says what that looks for.

    Unless a sheet is named, just one of a workbook's may have such a row.
    """
    found, scale = [], STREAMED if streamed else 1
    for source, delimiter, rows in _readings(path, sheet, is_header, scale * MOST_BYTES):
        above: list[list[str]] = []
        for _, cells in islice(rows, MOST_LINES_ABOVE):
            if is_header(header := [cell.strip() for cell in cells]):
                comma_is_free = delimiter not in ("", ",")
                found.append(Table(source, above, header, rows, comma_is_free, scale * MOST_CELLS))
                break
            above.append(header)
    if not found:
        where = f"{path}[{sheet}]" if sheet else path
        raise InputError(f"{where}: has no header with {wanted}")
    if len(found) > 1:
        sheets = " and ".join(table.source for table in found[:2])
        raise InputError(f"{sheets}: both have {wanted}; name the sheet, or keep one")
    if len(found[0].header) > MOST_COLUMNS:
        raise InputError(f"{path}: is over the limit of {MOST_COLUMNS:,} columns")
    return found[0]


def with_decimal_points(
    columns: "pd.DataFrame", source: str, marks: set[str] | None = None
) -> "pd.DataFrame":
    """Columns of numbers from a file that may write a decimal comma, rewritten with points.

    2,100 and 2.100 can each be two or two thousand. The other cells must settle which.
    `marks` carries what they have shown from one chunk to the next.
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
    """A column as numbers, with NaN where a cell holds none."""
    import pandas as pd

    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(float)
    text = cells.astype(str).to_numpy(object)
    values = pd.to_numeric(text, errors="coerce").astype(float)
    odd = pd.isna(values) & pd.notna(text)
    codes, distinct = pd.factorize(text[odd])
    plain = pd.Series(list(map(_plain_number, distinct)), dtype=object)
    values[odd] = pd.to_numeric(plain, errors="coerce").to_numpy(float)[codes]
    return pd.Series(values, cells.index, name=cells.name)


def _plain_number(cell: str) -> str:
    """Without the separators that can mean only one thing: 1,026.5, 1 026 and 31,5."""
    cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    if _PERHAPS_THOUSANDS.fullmatch(cell):
        return cell
    if match := _GROUPED.fullmatch(cell):
        cell = cell.replace(match[1], "")
    return cell.replace(",", ".")


def _readings(
    path: Path, sheet: str | None, is_header: Callable[[list[str]], bool], most_bytes: int
) -> Iterator[tuple[str, str, Iterator[Line]]]:
    """The source, delimiter and rows of each place where the table may be."""
    names = sheet_names(path)
    if sheet is not None:
        named = [name for name in names if split_heading(name) == split_heading(sheet)]
        if not named:
            raise InputError(f'{path}: has no sheet "{sheet}"{suggestion(sheet, names)}')
        yield f"{path}[{named[0]}]", "", sheet_rows(path, named[0])
    elif names:
        for name in names:
            yield f"{path}[{name}]" if names[1:] else str(path), "", sheet_rows(path, name)
    else:
        lines = read_lines(path, most_bytes)
        above: list[str] = []
        for line in islice(lines, MOST_LINES_ABOVE):
            splits = [(delimiter, _split(line, delimiter)) for delimiter in _DELIMITERS]
            for delimiter, cells in sorted(splits, key=lambda split: -len(split[1])):
                if len(cells) > 1 and is_header(cells):
                    # A title is split by itself, as its quotes need not pair up.
                    titles = enumerate((_split(title, delimiter) for title in above), 1)
                    rows = _csv_rows(path, chain([line], lines), delimiter, len(above))
                    yield str(path), delimiter, chain(titles, rows)
                    return
            above.append(line)


def _split(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):  # Then it is no header.
        cells = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        return [cell.strip() for cell in next(cells, [])]
    return []


def _csv_rows(path: Path, lines: Iterator[str], delimiter: str, above: int) -> Iterator[Line]:
    # A space after a closing quote is a slip of the hand, which the strict reader would refuse.
    padded = re.compile(rf'(?<=[^"{delimiter} ])" +(?=[{delimiter}\n]|$)')
    lines = (padded.sub('"', line) if '" ' in line else line for line in lines)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), above
    try:
        for cells in reader:
            yield (line := above + reader.line_num), cells
    except csv.Error as error:
        cause = f"is not CSV: {error}; is there a stray quote?"
        raise InputError(f"{path}:{line + 1}: {cause}") from None


def _body(source: str, header: list[str], rows: Iterator[Line], most_cells: int) -> Iterator[Line]:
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
        if any(cells) and cells != header and not is_remark(cells[0]):
            yield line, cells
