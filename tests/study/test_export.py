import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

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
    monkeypatch.setattr(export, "_CSV_ROWS", 1500)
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
