import os
import signal
import statistics
import threading
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.errors import InputError
from rtrating.files import tables, text
from rtrating.files.recordings import read_recordings
from rtrating.files.recordings.mapping import load_layouts
from rtrating.files.recordings.reader import Chunk
from rtrating.files.recordings.sorted_recording import SortedRecording
from rtrating.files.text import read_lines

CELLS = st.none() | st.floats(-1e9, 1e9) | st.sampled_from(["n/a", "1e999", "007"])
ROWS = st.lists(
    st.tuples(st.integers(0, 30).map(float), st.sampled_from(["a", "1", "01"]), CELLS), min_size=1
)


def chunk(rows, first_line=0):
    times, ids, cells = (np.array(column, object) for column in zip(*rows, strict=True))
    return Chunk(np.arange(len(rows)) + first_line, times.astype(float), ids, {"current": cells})


@given(ROWS, st.integers(1, 9))
def test_a_recording_is_a_stable_sort_and_knows_its_median_gap(rows, size):
    chunks = (chunk(rows[n : n + size], n) for n in range(0, len(rows), size))
    recording = SortedRecording("load", "facility", chunks)
    assert list(recording.rows()) == sorted(
        (time, n, *rest) for n, (time, *rest) in enumerate(rows)
    )
    series = sorted({(name, time) for time, name, _ in rows})
    gaps = [later - time for (name, time), (same, later) in pairwise(series) if name == same]
    assert recording.interval == statistics.median(gaps or [0])


def test_ctrl_c_ends_a_long_query():
    recording = SortedRecording("load", "facility", [chunk([(0.0, "a", 1.0)])])
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n"
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(recording._ask(endless))
    finally:
        signal.signal(signal.SIGVTALRM, before)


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
    assert list(read_lines(pipe, 1000)) == ["plain\n"] * 9 + ["é°é"]


def test_a_line_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LONGEST_LINE", 5)
    (path := tmp_path / "f").write_text("1234\n123456")
    with pytest.raises(InputError, match="f:2: is over the limit of 5 characters"):
        list(read_lines(path, 1000))
