"""Results as files. Those that a spreadsheet can open are safe to open in one."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from rtrating.base.errors import InputError

_MOST_SHEET_ROWS = 1 << 20
_GROUP_ROWS, _GROUP_CHUNKS = 50_000, 500  # Either fills a row group of a Parquet file.


def as_text(value: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value


def write_csv(chunks: Iterable[pd.DataFrame], path: Path) -> int:
    """Write the rows and return their count."""
    with new_file(path) as file:
        return _write_rows(chunks, file)


def write_parquet(chunks: Iterable[pd.DataFrame], path: Path) -> int:
    """The same as Parquet, with null for NaN and names as they are. It needs pyarrow."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    rows, writer = 0, None
    with new_file(path) as file, ExitStack() as stack:
        for group in _groups(chunks):
            table = pa.Table.from_pandas(group, preserve_index=False)
            writer = writer or stack.enter_context(ParquetWriter(file, table.schema))
            writer.write_table(table)
            rows += len(group)
    return rows


@contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of any earlier one only if all goes well."""
    with _replacing(path) as draft, draft.open("wb") as file:
        yield file


def print_csv(chunks: Iterable[pd.DataFrame]) -> None:
    """The same to standard output, in UTF-8 whatever the locale."""
    _write_rows(chunks, sys.stdout.buffer)


def write_xlsx(table: pd.DataFrame, path: Path) -> None:
    """Write a workbook of one sheet, in which text is never a formula."""
    if len(table) >= _MOST_SHEET_ROWS:
        raise InputError(f"{path}: {len(table):,} rows are too many for a sheet; write CSV")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("ratings")
    sheet.freeze_panes = "A2"

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        return text

    sheet.append(list(table.columns))
    for row in table.itertuples(index=False):
        sheet.append([cell(value) for value in row])
    with _replacing(path) as draft:
        book.save(draft)


def _write_rows(chunks: Iterable[pd.DataFrame], file: BinaryIO) -> int:
    rows = 0
    for chunk in chunks:
        file.write(_for_spreadsheets(chunk).to_csv(header=rows == 0, index=False).encode())
        rows += len(chunk)
    return rows


def _groups(chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    held = []
    for chunk in chunks:
        held.append(chunk)
        if sum(map(len, held)) >= _GROUP_ROWS or len(held) >= _GROUP_CHUNKS:
            yield pd.concat(held)
            held = []
    if held:
        yield pd.concat(held)


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Where to write, so that a failure leaves any earlier file as it was."""
    in_place = path.exists() and not path.is_file()  # A pipe or a terminal.
    target = path.resolve()  # A link stays a link.
    draft = path if in_place else target.with_name(f"{target.name}.partial")
    try:
        yield draft
        if not in_place:
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if not in_place and draft.is_file():
            draft.unlink()


def _for_spreadsheets(chunk: pd.DataFrame) -> pd.DataFrame:
    changed = {}
    for name, column in chunk.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            iso = column.dt.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
            changed[str(name)] = iso.str.replace(".000000", "")
        elif not pd.api.types.is_numeric_dtype(column):
            changed[str(name)] = column.map(as_text, na_action="ignore")
    return chunk.assign(**changed)
