import csv
import io
import subprocess
import sys
import zipfile
from contextlib import suppress
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating.base.errors import InputError
from rtrating.files import tables, workbooks
from rtrating.files.tables import numbers, open_table, read_table, sheet_names

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "old" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as book:
        for name, part in parts.items():
            book.writestr(name, part.replace(old, new))


@seeded
@given(
    rows=st.lists(st.tuples(*[st.text('aé1 ,;|\t"\n', max_size=6).map(str.strip)] * 2), max_size=4),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", 'The "old register\n', "sep=;\n\n"]),
)
def test_cells_come_back_however_they_were_saved(path, rows, delimiter, encoding, newline, title):
    rows = [["x", *row] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([["ID", "a", "b"], *rows])
    path.write_bytes((title + text.getvalue()).replace("\n", newline).encode(encoding))
    assert read_table(path, "id").to_numpy().tolist() == rows


@seeded
@given(st.sampled_from([b"", b"id,a\n", b"PK\x03\x04", b"\xff\xfe"]), st.binary(max_size=40))
def test_any_bytes_are_a_table_or_an_input_error(path, start, rest):
    path.write_bytes(start + rest)
    with suppress(InputError):
        assert "id" in read_table(path, "id")


@seeded
@given(st.integers(-(10**9), 10**9), st.sampled_from([",.", ".,", " ,", "\xa0,", "'."]))
def test_thousands_are_read_beside_a_decimal_mark(cents, marks):
    cell = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert numbers(pd.Series([cell])).tolist() == [pytest.approx(cents / 100, rel=1e-14)]


def test_what_is_not_surely_a_number_is_none():
    assert numbers(pd.Series(["2,100", "1,2,3", "1 2", "n/a", "", None])).isna().all()


def test_a_workbook_is_read_as_text(path):
    cells = [7, 0.1 + 0.2, True, datetime.fromisoformat("2026-07-10T18:00"), time(6, 30)]
    rows = [["Register"], [], ["ID", *"abcde"], [*cells, timedelta(days=1)], [], [" x "]]
    workbook(path, notes=[["Hello"]], Lines=rows, old=rows)
    table = read_table(path, "id")
    assert table.T.to_dict("list") == {
        4: ["7", "0.3", "true", "2026-07-10T18:00:00", "06:30:00", "24:00:00"],
        6: ["x", "", "", "", "", ""],
    }
    assert sheet_names(path) == ["notes", "Lines"]
    assert read_table(path, "id", "lines").equals(table)


def test_two_sheets_with_the_table_are_not_guessed_between(path):
    workbook(path, june=[["id"], [1]], july=[["id"], [2]])
    with pytest.raises(InputError, match=r"\[june\] and .*\[july\]: .*name the sheet"):
        read_table(path, "id")
    with pytest.raises(InputError, match='did you mean "july"'):
        read_table(path, "id", "jully")


def test_a_formula_needs_its_stored_value(path):
    workbook(path, lines=[["id", "a"], ["x", "=1+1"]])
    with pytest.raises(InputError, match="formula in B2 has no stored value"):
        read_table(path, "id")
    with zipfile.ZipFile(path) as book:
        empty = book.read("xl/worksheets/sheet1.xml").split(b"</f>")[1].split(b"</c>")[0]
    rewrite(path, b"</f>" + empty, b"</f><v>2</v>")
    assert read_table(path, "id")["a"].tolist() == ["2"]


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MOST_BYTES", "MiB"), ("MOST_COLUMNS", "2 columns"), ("MOST_CELLS", "2 cells")],
)
def test_a_file_past_a_limit_is_refused(path, monkeypatch, limit, message):
    path.write_text("id,a,b\n1,2,3\n")
    monkeypatch.setattr(tables, limit, 2)
    with pytest.raises(InputError, match=f"over the limit of .*{message}"):
        read_table(path, "id")


def test_a_workbook_is_measured_unpacked(path, monkeypatch):
    workbook(path, lines=[["id"], ["x" * 30_000]])
    monkeypatch.setattr(workbooks, "MOST_UNPACKED_BYTES", 2 * path.stat().st_size)
    with pytest.raises(InputError, match="MiB unpacked"):
        read_table(path, "id")


def test_rows_come_in_chunks(path, monkeypatch):
    path.write_text("id,a\n" + "1,2\n" * 5)
    monkeypatch.setattr(tables, "CHUNK_CELLS", 4)
    chunks = open_table(path, lambda cells: "id" in cells, "id").chunks()
    assert [list(chunk.index) for chunk in chunks] == [[2, 3], [4, 5], [6]]


def test_importing_the_reader_does_not_import_pandas():
    code = "import sys, rtrating.files.tables; print({'pandas', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_spreadsheets_error_is_not_taken_for_a_remark(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("scale,address\n# checked in May\n#DIV/0!,1\n#N/A,2\n#0.1,3\n")
    assert list(read_table(path, "address")["address"]) == ["1", "2"]
