import json

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

from rtrating.base.errors import InputError
from rtrating.study import export

TEXTS = ["plain", "", None, "a,b", 'say "no"', "two\nlines", "cr\r", "=1+1", "-a,", "@", " é ", "+"]
EDGES = [0.0, -0.0, np.nan, np.inf, -np.inf, 1e-4, 9e-5, 5e-324, 1e16, 9999999.0, 9999999.5, 1e7]


def by_pandas(frame):
    changed = {}
    for name, column in frame.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            changed[name] = column.dt.strftime("%Y-%m-%dT%H:%M:%S.%fZ").str.replace(".000000", "")
        elif not pd.api.types.is_numeric_dtype(column):
            changed[name] = column.astype("str").str.replace(r"^([-=+@])", r"'\1", regex=True)
    return frame.assign(**changed).to_csv(index=False).encode()


def random_frame(seed, rows):
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(-1, 1, rows) * 10.0 ** rng.integers(-6, 18, rows)
    steps = rng.choice([1, 10**6, 10**9], rows)
    times = pd.Series(pd.to_datetime(rng.integers(0, 4 * 10**18, rows) // steps * steps, utc=True))
    return pd.DataFrame(
        {
            "time": times.mask(rng.random(rows) < 0.1),
            "any": sizes,
            "bits": rng.integers(0, 2**64, rows, np.uint64).view(float),
            **{f"rounded, {n}": sizes.round(n) for n in (0, 1, 2, 4, 5)},
            "single": sizes.astype(np.float32),
            "edge": rng.choice(EDGES, rows),
            "count": rng.integers(-5, 10**12, rows),
            "flag": rng.random(rows) < 0.5,
            "text": rng.choice(TEXTS, rows),
            "category": pd.Categorical(rng.choice(TEXTS, rows)),
            "nothing": pd.Categorical([None] * rows, ["unused"]),
        }
    )


@pytest.mark.parametrize("seed", range(3))
def test_csv_has_the_bytes_that_pandas_writes(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_AT_ONCE", 1500)
    frame = random_frame(seed, 5000)
    chunks = frame[:1], frame[1:1], frame[1:]
    assert export.write_csv(chunks, path := tmp_path / "out.csv") == 5000
    assert path.read_bytes().split(b"\n") == by_pandas(frame).split(b"\n")


@pytest.mark.parametrize("name", ["time", "edge", "text"])
def test_a_lone_empty_cell_is_no_blank_line(name, capfdbinary):
    export.print_csv([frame := random_frame(0, 100)[[name]]])
    assert capfdbinary.readouterr().out == by_pandas(frame)


def test_parquet_holds_categories_as_plain_text(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_GROUP_ROWS", 1)
    parts = [None, None], ["a", None], ["b", "=c"]
    path, plain = tmp_path / "categories.parquet", tmp_path / "plain.parquet"
    export.write_parquet((pd.DataFrame({"note": pd.Categorical(part)}) for part in parts), path)
    export.write_parquet([pd.DataFrame({"note": [None, None, "a", None, "b", "=c"]})], plain)
    assert pq.read_table(path).equals(pq.read_table(plain), check_metadata=True)


ROWS = [
    ["time", "facility", "amps", "count"],
    ["2026-07-10T18:00:00Z", "=1+1", 1025.5, 1],
    [None, "007\ta,b", None, 2],
    ["2026-07-10T19:00:00Z", None, 900.0, 3],
]


def written(path):
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"facility": "category"})
    frame["time"] = pd.to_datetime(frame["time"])
    assert export.writer_for(path)([frame[:0], frame[:1], frame[1:]]) == 3
    return path


def test_a_workbook_holds_numbers_as_numbers_and_text_as_text(tmp_path):
    sheet = openpyxl.load_workbook(written(tmp_path / "out.XLSX")).active
    assert list(map(list, sheet.values)) == ROWS
    assert sheet["B2"].data_type == "s"


def test_a_workbook_takes_what_a_sheet_cannot_hold_as_text(tmp_path):
    frame = pd.DataFrame({"reason": ["bell\a"], "amps": [np.inf]})
    export.write_xlsx([frame], path := tmp_path / "out.xlsx")
    assert list(openpyxl.load_workbook(path).active.values)[1] == ("bell\ufffd", "inf")


def test_json_is_a_list_of_objects(tmp_path):
    objects = json.loads(written(tmp_path / "out.Json").read_text())
    assert objects == [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]


@pytest.mark.parametrize(
    ("name", "delimiter"), [("a.TSV", "\t"), ("a.csv", ","), ("a.txt", ","), ("a", ",")]
)
def test_text_is_separated_as_its_suffix_says(tmp_path, name, delimiter):
    table = pd.read_csv(written(tmp_path / name), sep=delimiter)
    assert table.columns.tolist() == ROWS[0]
    assert table["facility"].tolist()[:2] == ["'=1+1", "007\ta,b"]


@pytest.mark.parametrize("name", ["a.xls", "a.ODS", "a.xlsm", "a.csv.gz", "a.feather"])
def test_a_format_that_cannot_be_written_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"cannot write \.\w+; use one of \.csv, "):
        export.writer_for(tmp_path / name)


def test_too_many_rows_for_a_sheet_leave_the_earlier_file(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_MOST_SHEET_ROWS", 3)
    before = written(path := tmp_path / "out.xlsx").read_bytes()
    monkeypatch.setattr(export, "_MOST_SHEET_ROWS", 2)
    with pytest.raises(InputError, match="a sheet holds at most 2 rows"):
        written(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == before
