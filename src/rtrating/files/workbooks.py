"""The cells of an XLSX workbook, as text."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from rtrating.base.errors import InputError
from rtrating.files.compressed import ZIP

MOST_UNPACKED_BYTES = 512 << 20
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"  # the container of .xls, and of an encrypted .xlsx
_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format, where a % does not multiply by 100


def is_workbook(path: Path) -> bool:
    """Return whether a file's first bytes are those of XLSX. An .xls file raises `InputError`."""
    try:
        if not path.is_file():  # A pipe can be read only once.
            return False
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if start == _OLD_OR_LOCKED:
        raise InputError(f"{path}: is an .xls file or has a password; save it as plain XLSX or CSV")
    return start == ZIP and not _is_plain_archive(path)


def _is_plain_archive(path: Path) -> bool:
    """Return whether a zip file is whole, and holds something other than an office document."""
    try:
        with zipfile.ZipFile(path) as archive:
            return not any(name.endswith(".xml") for name in archive.namelist())
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False  # Opening it as a workbook tells the user that it is damaged.


def sheet_names(path: Path, hidden: bool = False) -> list[str]:
    """Return a workbook's visible sheets, or with `hidden` the others. A text file has none."""
    if not is_workbook(path):
        return []
    with _opened(path, data_only=True) as book:
        return [
            sheet.title for sheet in book.worksheets if (sheet.sheet_state != "visible") == hidden
        ]


def sheet_rows(
    path: Path, sheet: str, percent_signs: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row of a sheet as its number and its cells as text.

    A formula gives the value that was stored with it, and raises `InputError` if there is none.
    With `percent_signs`, a number in a percent format is given as it is shown: 21 as "2100%".
    """
    with _opened(path, data_only=True) as stored, _opened(path, data_only=False) as typed:
        for book in stored, typed:
            book[sheet].reset_dimensions()  # Some writers state too small a size.
        formulas = enumerate(typed[sheet].iter_rows(), 1)
        for number, row in enumerate(stored[sheet].iter_rows(), 1):
            # Only the formulas tell a blank from a missing result. "str" is a result of "".
            blanks = [c for c in row if c.value is None and c.data_type != "str"]
            if blanks := [cell for cell in blanks if hasattr(cell, "column")]:
                twin = next(cells for place, cells in formulas if place == number)
                for cell in blanks:
                    if twin[cell.column - 1].data_type == "f":
                        raise InputError(
                            f"{path}[{sheet}]:{number}: the formula in {cell.coordinate} has no "
                            "stored value; open the file in a spreadsheet program and save it"
                        )
            yield number, [_shown(c) if percent_signs else _cell_text(c.value) for c in row]


@contextmanager
def _opened(path: Path, data_only: bool) -> Iterator[Any]:
    """Open a workbook to read values (`data_only`) or formulas. Failures become `InputError`."""
    import openpyxl

    try:
        with path.open("rb") as file:
            if sum(e.file_size for e in zipfile.ZipFile(file).infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: is over the limit of {MOST_UNPACKED_BYTES >> 20} MiB unpacked"
                )
            with warnings.catch_warnings(action="ignore"):  # of styles, which are not needed
                book = openpyxl.load_workbook(file, True, data_only=data_only, keep_links=False)
            yield book
    except InputError:
        raise
    except Exception as error:  # Zip, XML and openpyxl each fail in many ways of their own.
        cause = f"is not a whole XLSX workbook ({type(error).__name__})"
        raise InputError(f"{path}: {cause}; save it again, as XLSX or CSV") from None


def _shown(cell: Any) -> str:
    """Return a cell as text, with a percent sign and 100 times as large if its format says so."""
    if type(cell.value) in (int, float) and "%" in _LITERAL.sub("", cell.number_format or ""):
        return f"{100 * cell.value:.15g}%"
    return _cell_text(cell.value)


def _cell_text(value: object) -> str:
    """Return a cell's value as text, as it would stand in a CSV file."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.15g}"  # all the digits that a spreadsheet shows
        case date() | time():
            return value.isoformat()
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
