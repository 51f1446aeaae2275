"""The outbox's file. A sample of each released format is kept here, and is never changed."""

import random
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.status import Status
from rtrating.outputs.influx import spool
from rtrating.store.outbox import LossError, Outbox, Stamp

FORMAT_1 = """
    CREATE TABLE chunks (
        id INTEGER PRIMARY KEY AUTOINCREMENT, points INTEGER NOT NULL, lines BLOB NOT NULL
    );
    INSERT INTO chunks VALUES (7, 2, X'78014b5428b3355430e44a04d2460a46001d6d0379');
    PRAGMA user_version = 1;
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "outbox.db"


def execute(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def noise(seed):
    """A line that takes about 10 kB on disk."""
    return random.Random(seed).randbytes(10_000).hex().encode()


def test_format_1_is_taken_up(path):
    execute(path, FORMAT_1)
    with closing(Outbox(path, 1e6)) as outbox:
        assert outbox.newest(100, ()) == [(7, 2, b"a v=1 1\na v=2 2", Stamp(0))]
        assert outbox.points == 2


def test_the_oldest_make_room_unless_taken_and_the_file_shrinks(path):
    with closing(Outbox(path, 100_000)) as outbox:
        dropped = sum(outbox.add([noise(seed)], Stamp(seed), taken=[1])[1] for seed in range(30))
        kept = [chunk.lines for chunk in outbox.newest(10**9, ())]
        assert kept == [*map(noise, range(29, dropped, -1)), noise(0)]
        assert outbox.points == 30 - dropped > 5
        outbox.close()
        assert 80_000 < path.stat().st_size <= 100_000
        outbox.remove(range(31))
    assert path.stat().st_size == 5 * 4096  # the pages of an empty outbox


def test_a_repeated_time_waits_for_the_earlier_chunks_of_that_time(path):
    with closing(Outbox(path, 1e6)) as outbox:
        outbox.add([b"early", b"early too"], Stamp(10), ())
        outbox.add([b"late"], Stamp(10, may_repeat=True), ())
        outbox.add([b"other"], Stamp(5, may_repeat=True), ())
        assert [chunk.lines for chunk in outbox.newest(100, [1])] == [b"other", b"early too"]
        outbox.remove([1, 2, 4])
        assert [chunk.lines for chunk in outbox.newest(100, ())] == [b"late"]


def test_a_damaged_chunk_is_the_only_one_lost(path):
    with closing(Outbox(path, 1e6)) as outbox:
        outbox.add([b"a", b"b\nb", b"c"], Stamp(1), ())
        execute(path, "UPDATE chunks SET lines = substr(lines, 1, 5) WHERE id = 2")
        with pytest.raises(LossError, match="chunk of 2 points"):
            outbox.newest(100, ())
        assert [chunk.lines for chunk in outbox.newest(100, ())] == [b"c", b"a"]


@pytest.mark.parametrize("keep", [50, 5000, 30_000])
def test_a_torn_file_is_kept_aside_and_a_new_one_begun(path, keep):
    with closing(Outbox(path, 1e6)) as outbox:
        outbox.add([noise(seed) for seed in range(9)], Stamp(1), ())
        outbox.close()
        path.write_bytes(torn := path.read_bytes()[:keep])
        with pytest.raises(LossError, match="was damaged"):
            outbox.newest(10**9, ())
        outbox.add([b"a"], Stamp(1), ())
        assert outbox.points == 1
    assert (path.parent / "damaged" / "outbox.0001.db").read_bytes() == torn


@given(st.lists(st.text("ab", min_size=1, max_size=30).map(str.encode)), st.booleans())
def test_chunks_hold_every_line_whole(lines, ends_a_line):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spool, "CHUNK_BYTES", 20)
        chunks = spool.cut(b"\n".join(lines + [b""] * ends_a_line))
    assert [line for chunk in chunks for line in chunk.split(b"\n")] == lines


def test_memory_is_bounded_while_neither_server_nor_disk_takes_points(path, monkeypatch):
    monkeypatch.setattr(spool, "MOST_MEMORY_BYTES", 30)
    status = Status("influx")
    queue = spool.Spool(Outbox(path, 1e6), status, print)
    for time in range(10):
        queue.add([b"aaaa\nbbbbb"], time)
    assert (status.queued, status.counts["dropped"]) == (6, 14)
