"""Results as files. Those that a spreadsheet can open are safe to open in one."""

import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from rtrating.base.errors import InputError
from rtrating.base.extras import require_extra
from rtrating.study.csv_text import csv_rows

Writer = Callable[[Iterable[pd.DataFrame]], int]  # takes chunks of rows, and returns their count

# Suffixes of formats that are not written. CSV under such a name would not open.
_OTHER_FORMATS = re.compile(
    r"\.(xls[mb]?|xlt[xm]?|f?ods|numbers|docx?|pdf|html?|xml|ya?ml|toml|jsonl|ndjson|geojson"
    r"|pq|parq|feather|arrow|orc|avro|h5|hdf5?|nc|mat|np[yz]|pkl|pickle|db|sqlite3?"
    r"|gz|bz2|xz|zst|zip|7z|tar)"
)
_MOST_SHEET_ROWS = (1 << 20) - 1  # under the header
_ROWS_AT_ONCE = 1 << 15  # that are formatted
_GROUP_ROWS, _GROUP_CHUNKS = 50_000, 500  # Either fills a row group of a Parquet file.


def writer_for(path: Path) -> Writer:
    """Return the function that writes a table to `path`, in the format that its suffix names.

    A suffix that names no format gives CSV. Raises `InputError` for a format that cannot be
    written, so a command calls this before it does any work.
    """
    writers: dict[str, Callable[..., int]] = {
        ".csv": write_csv,
        ".tsv": partial(write_csv, delimiter="\t"),
        ".xlsx": write_xlsx,
        ".parquet": write_parquet,
        ".json": write_json,
    }
    suffix = path.suffix.lower()
    if _OTHER_FORMATS.fullmatch(suffix):
        raise InputError(f"--out {path}: cannot write {suffix}; use one of {', '.join(writers)}")
    if suffix == ".parquet":
        try:
            require_extra("parquet", "pyarrow.parquet")
        except ValueError as error:
            raise InputError(f"--out {path}: {error}") from None
    return partial(writers.get(suffix, write_csv), path=path)


def write_csv(chunks: Iterable[pd.DataFrame], path: Path, delimiter: str = ",") -> int:
    """Write the rows of all chunks to a CSV file under one header, and return their count."""
    with new_file(path) as file:
        return _write_rows(chunks, file, delimiter)


def write_json(chunks: Iterable[pd.DataFrame], path: Path) -> int:
    """Write the rows of all chunks as a JSON list of objects, one a line. Return their count."""
    rows = 0
    with new_file(path) as file:
        file.write(b"[")
        for chunk in chunks:
            keys = chunk.columns.tolist()
            for row in _plain_rows(chunk):
                file.write(b",\n" if rows else b"\n")
                file.write(msgspec.json.encode(dict(zip(keys, row, strict=True))))
                rows += 1
        file.write(b"\n]\n")
    return rows


def write_xlsx(chunks: Iterable[pd.DataFrame], path: Path) -> int:
    """Write the rows of all chunks as a workbook of one sheet, and return their count.

    Text is never a formula. Raises `InputError` if the rows do not fit on a sheet.
    """
    rows = 0
    with new_file(path) as file:
        book = Workbook(write_only=True)
        with closing(book.create_sheet("ratings")) as sheet:
            sheet.freeze_panes = "A2"
            for number, chunk in enumerate(chunks):
                if (rows := rows + len(chunk)) > _MOST_SHEET_ROWS:
                    cause = f"a sheet holds at most {_MOST_SHEET_ROWS:,} rows, and there are more"
                    raise InputError(f"{path}: {cause}; write .csv or .parquet")
                if number == 0:
                    sheet.append([_sheet_cell(sheet, heading) for heading in chunk.columns])
                for row in _plain_rows(chunk):
                    sheet.append([_sheet_cell(sheet, value) for value in row])
        book.save(file)
    return rows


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


def _write_rows(chunks: Iterable[pd.DataFrame], file: BinaryIO, delimiter: str = ",") -> int:
    """Write a header and the rows of all chunks as CSV to an open file. Return the row count."""
    rows = 0
    for number, chunk in enumerate(chunks):
        if number == 0:
            file.write(chunk.iloc[:0].to_csv(index=False, sep=delimiter).encode())
        for part in _parts(chunk):
            file.write(csv_rows(part, delimiter))
        rows += len(chunk)
    return rows


def _parts(chunk: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield a chunk in parts that are small enough to format at once."""
    for start in range(0, len(chunk), _ROWS_AT_ONCE):
        yield chunk.iloc[start : start + _ROWS_AT_ONCE]


def _plain_rows(chunk: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """Yield a chunk's rows as Python values, with times as CSV has them and None for no value."""
    for part in _parts(chunk):
        yield from zip(*(_plain_values(column) for _, column in part.items()), strict=True)


def _plain_values(column: "pd.Series[Any]") -> list[Any]:
    """Return a column as Python values. Times are text, as a sheet's own have no zone."""
    values = column.tolist()
    if pd.api.types.is_datetime64_any_dtype(column):
        values = bytes(csv_rows(column.to_frame())).decode().splitlines()
    return [None if gap else value for value, gap in zip(values, column.isna(), strict=True)]


def _sheet_cell(sheet: Any, value: object) -> object:
    """Return a value ready for `sheet`, with any string marked as text and not as a formula."""
    if isinstance(value, float) and math.isinf(value):  # A sheet has no such number.
        value = str(value)
    if not isinstance(value, str):
        return value
    text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", value))
    text.data_type = "s"
    return text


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
