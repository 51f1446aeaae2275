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
from rtrating.study.csv_text import csv_rows

_MOST_SHEET_ROWS = 1 << 20
_CSV_ROWS = 1 << 15  # that are formatted at once
_GROUP_ROWS, _GROUP_CHUNKS = 50_000, 500  # Either fills a row group of a Parquet file.


def write_csv(chunks: Iterable[pd.DataFrame], path: Path) -> int:
    """Write the rows of all chunks to a CSV file under one header, and return their count."""
    with new_file(path) as file:
        return _write_rows(chunks, file)


def write_parquet(chunks: Iterable[pd.DataFrame], path: Path) -> int:
    """Write the rows of all chunks to a Parquet file, and return their count. It needs pyarrow.

    NaN becomes null, and text is written as it is.
    """
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    rows, writer = 0, None
    with new_file(path) as file, ExitStack() as stack:
        for group in _row_groups(map(_with_plain_text, chunks)):
            table = pa.Table.from_pandas(group, preserve_index=False)
            writer = writer or stack.enter_context(ParquetWriter(file, table.schema))
            writer.write_table(table)
            rows += len(group)
    return rows


@contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    """Open a file for writing that replaces any earlier one at `path` only if all goes well."""
    with _replacing(path) as draft, draft.open("wb") as file:
        yield file


def print_csv(chunks: Iterable[pd.DataFrame]) -> None:
    """Write the rows of all chunks as CSV to standard output, in UTF-8 whatever the locale."""
    _write_rows(chunks, sys.stdout.buffer)


def write_xlsx(table: pd.DataFrame, path: Path) -> None:
    """Write a workbook of one sheet, in which text is never a formula."""
    if len(table) >= _MOST_SHEET_ROWS:
        raise InputError(f"{path}: {len(table):,} rows are too many for a sheet; write CSV")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("ratings")
    sheet.freeze_panes = "A2"

    def cell(value: object) -> object:
        """Return a value ready for the sheet, with any string marked as text and not a formula."""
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
    """Write a header and the rows of all chunks as CSV to an open file. Return the row count."""
    rows = 0
    for chunk in chunks:
        if not rows:
            file.write(chunk.iloc[:0].to_csv(index=False).encode())
        for start in range(0, len(chunk), _CSV_ROWS):
            file.write(csv_rows(chunk.iloc[start : start + _CSV_ROWS]))
        rows += len(chunk)
    return rows


def _with_plain_text(chunk: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with categories as strings, so that all chunks have one Parquet schema."""
    usual = pd.Series([""]).dtype  # Before pandas 3 it is object, which has no type in Parquet.
    text = usual if isinstance(usual, pd.StringDtype) else pd.StringDtype()
    return chunk.astype(dict.fromkeys(chunk.select_dtypes("category"), text))


def _row_groups(chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Join small chunks into frames that each fill a row group of a Parquet file."""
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
    """Yield a draft's path, and move the draft to `path` unless writing it fails."""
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
