import errno
import os
import statistics
import threading
from collections import defaultdict
from contextlib import contextmanager, nullcontext
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.errors import InputError
from rtrating.files import disk_sort, tables, text
from rtrating.files.cells import Coded
from rtrating.files.recordings import frame_recording, read_recordings, sorted_recording
from rtrating.files.recordings.mapping import load_layouts
from rtrating.files.recordings.reader import Chunk
from rtrating.files.recordings.sorted_recording import SortedRecording
from rtrating.files.text import Lines

CELLS = st.none() | st.floats(-1e9, 1e9) | st.sampled_from(["n/a", "1e999", "007"])
ROWS = st.lists(
    st.tuples(st.integers(0, 30).map(float), st.sampled_from(["a", "1", "01"]), CELLS), min_size=1
)


def chunk(rows, first_line=0):
    times, ids, cells = (np.array(column, object) for column in zip(*rows, strict=True))
    values = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
    texts = np.array([cell if isinstance(cell, str) else None for cell in cells], object)
    return Chunk(
        np.arange(len(rows)) + first_line,
        times.astype(float),
        Coded(*pd.factorize(ids)),
        {"current": values},
        {"current": texts} if any(texts) else {},
    )


@contextmanager
def sorted_in_parts(rows, size):
    """Yield the rows as a recording that was sorted in many runs, pages and passes."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in ("BATCH_ROWS", size + 1), ("PAGE_ROWS", 2), ("MOST_MERGED", 3):
            patch.setattr(disk_sort, name, value)
        patch.setattr(sorted_recording, "CHUNK_ROWS", size)
        chunks = (chunk(rows[n : n + size], n) for n in range(0, len(rows), size))
        yield SortedRecording("load", "facility", chunks)


@given(ROWS, st.integers(1, 9))
def test_a_recording_is_a_stable_sort_and_knows_its_median_gap(rows, size):
    expected = sorted((time, n, *rest) for n, (time, *rest) in enumerate(rows))
    series = sorted({(name, time) for time, name, _ in rows})
    gaps = [later - time for (name, time), (same, later) in pairwise(series) if name == same]
    with sorted_in_parts(rows, size) as recording:
        whole = recording.whole()
        columns = whole.times, whole.lines, whole.ids, whole.values["current"]
        assert list(zip(*columns, strict=True)) == expected
        assert all(0 < len(part.times) <= size for part in recording.chunks())
        assert sorted(recording.ids) == sorted({name for name, _ in series})
        assert recording.interval == statistics.median(gaps or [0])
        times = recording.first, recording.middle, recording.last
        assert times == tuple(expected[n][0] for n in (0, len(rows) // 2, -1))


@given(ROWS, st.integers(1, 9))
def test_rows_that_disagree_are_found_across_chunks(rows, size):
    rows = [(time // 8, *rest) for time, *rest in rows]
    groups = defaultdict(dict)
    for line, (time, name, cell) in enumerate(rows):
        if cell is not None:
            groups[time, name][line] = cell
    lines = [max(cells) for _, cells in sorted(groups.items()) if len(set(cells.values())) > 1]
    outcome = pytest.raises(InputError, match=f"load:{lines[0]}: an e") if lines else nullcontext()
    with sorted_in_parts(rows, size) as recording, outcome:
        recording.require_one_source()


def test_a_full_disk_is_an_input_error(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(disk_sort.SpooledTemporaryFile, "write", refuse)
    with pytest.raises(InputError, match=r"load: cannot be sorted on disk: No space.*set TMPDIR"):
        SortedRecording("load", "facility", [chunk([(0.0, "a", 1.0)])])


def test_a_frames_rows_keep_their_labels():
    times = pd.to_datetime(["2026-07-10T01:00Z", "2026-07-10T00:00Z"])
    frame = pd.DataFrame({"time": times, "current": [np.inf, 5.0]}, ["late", "early"])
    [rows] = frame_recording(frame, "facility", "load").chunks()
    assert (rows.lines.tolist(), rows.ids) == (["early", "late"], None)
    assert rows.texts == {"current": {1: "inf"}}
    np.testing.assert_array_equal(rows.values["current"], [5.0, np.nan])


def test_a_streamed_table_has_higher_limits(tmp_path, monkeypatch):
    (path := tmp_path / "load.csv").write_text("time,current\n2026-07-10T00:00:00Z,1\n")
    monkeypatch.setattr(tables, "MOST_BYTES", 2)
    monkeypatch.setattr(tables, "MOST_CELLS", 1)
    [recording] = read_recordings({"facility": path}, load_layouts(None))
    assert recording.whole().values == {"current": [1.0]}
    monkeypatch.setattr(tables, "STREAMED", 2)
    with pytest.raises(InputError, match="over the limit"):
        read_recordings({"facility": path}, load_layouts(None))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_the_encoding_is_told_from_the_whole_of_a_pipe(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(text, "_BLOCK", 5)
    os.mkfifo(pipe := tmp_path / "pipe")
    data = ("plain\r\n" * 9 + "é°é").encode(encoding)
    threading.Thread(target=pipe.write_bytes, args=[data]).start()
    assert list(Lines(pipe, 1000)) == ["plain\n"] * 9 + ["é°é"]


def test_a_line_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LONGEST_LINE", 5)
    (path := tmp_path / "f").write_text("1234\n123456")
    with pytest.raises(InputError, match="f:2: is over the limit of 5 characters"):
        list(Lines(path, 1000))
