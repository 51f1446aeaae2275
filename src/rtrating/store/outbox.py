"""The on-disk queue of points that wait for InfluxDB."""

import json
import sqlite3
import threading
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from rtrating.base.errors import InputError
from rtrating.store.damage import DamagedError, is_damage, set_aside
from rtrating.store.database import bytes_in_use, connect

MIGRATIONS = (
    """
    CREATE TABLE chunks (
        id INTEGER PRIMARY KEY AUTOINCREMENT, points INTEGER NOT NULL, lines BLOB NOT NULL
    );
    """,
    """
    ALTER TABLE chunks ADD COLUMN time INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE chunks ADD COLUMN may_repeat INTEGER NOT NULL DEFAULT 0;
    CREATE INDEX chunks_by_time ON chunks (time);
    """,
)
_INSERT = "INSERT INTO chunks (points, lines, time, may_repeat) VALUES (?, ?, ?, ?)"
_IS_FREE = "id NOT IN (SELECT value FROM json_each(?))"
_OLDEST = f"SELECT id FROM chunks WHERE {_IS_FREE} ORDER BY id LIMIT 1"
_NEWEST = f"""
    SELECT id, points, lines, time, may_repeat FROM chunks AS own WHERE {_IS_FREE} AND NOT (
        may_repeat AND EXISTS (SELECT 1 FROM chunks WHERE time = own.time AND id < own.id)
    ) ORDER BY id DESC
"""


class OutboxError(Exception):
    """The outbox file cannot be used for now."""


class LossError(OutboxError):
    """Points in the outbox were lost to damage. The outbox can be used again at once."""


class Stamp(NamedTuple):
    """The time that all points of a chunk have."""

    time: int  # POSIX milliseconds
    may_repeat: bool = False  # whether an earlier tick may have had it, as the clock was set back


class Stored(NamedTuple):
    """A chunk of line protocol that was read from the outbox. A later chunk has a higher id."""

    id: int
    points: int
    lines: bytes
    stamp: Stamp


class Outbox:
    """Compressed chunks of line protocol in a file of bounded size. Any thread may use it.

    Chunks whose ids are passed as `taken` are being sent, so they are neither handed out again nor
    dropped.
    """

    def __init__(self, path: Path, most_bytes: float) -> None:
        """Set up the on-disk queue of points that wait for InfluxDB, in the file `path`.

        The file is opened on first use, and old points are dropped to keep it within `most_bytes`.
        """
        self.points = 0
        self.latest_time = 0  # of any chunk that was in the file when it was opened
        self._path, self._most_bytes = path, most_bytes
        self._database: sqlite3.Connection | None = None
        self._lock = threading.Lock()

    def add(
        self, chunks: Sequence[bytes], stamp: Stamp, taken: Collection[int]
    ) -> tuple[list[int], int]:
        """Queue chunks of InfluxDB lines on disk; return their ids and a count of lost points.

        To keep the file within its size, the oldest chunks are dropped, except those whose ids are
        in `taken` because they are being sent.
        """
        rows = [(lines.count(b"\n") + 1, zlib.compress(lines, 1), *stamp) for lines in chunks]
        with self._transaction() as database:
            ids, dropped = [database.execute(_INSERT, row).lastrowid or 0 for row in rows], 0
            while bytes_in_use(database) > self._most_bytes:
                spared = json.dumps([*taken, *ids])
                oldest = database.execute(_OLDEST, [spared]).fetchone()
                if not oldest:
                    break
                dropped += _delete(database, oldest)
        self.points += sum(points for points, *_ in rows) - dropped
        return ids, dropped

    def newest(self, most_bytes: int, taken: Collection[int]) -> list[Stored]:
        """Return the newest queued chunks of InfluxDB lines, up to `most_bytes` in all.

        They stay in the queue. Those whose ids are in `taken` are being sent, and are skipped. The
        first is returned even if it is too large. A damaged chunk is deleted, and raises
        `LossError`.

        A chunk whose time may repeat is held back until every earlier chunk of that time has been
        removed, as InfluxDB keeps the value that it gets last.
        """
        found: list[Stored] = []
        given = [json.dumps([*taken])]
        with self._transaction() as database, closing(database.execute(_NEWEST, given)) as rows:
            for number, points, packed, time, may_repeat in rows:
                try:
                    lines = zlib.decompress(packed)
                except (zlib.error, TypeError):
                    break
                most_bytes -= len(lines)
                if found and most_bytes < 0:
                    return found
                found.append(Stored(number, points, lines, Stamp(time, bool(may_repeat))))
            else:
                return found
        self.remove([number])
        raise LossError(f"{self._path}: a damaged chunk of {points} points is lost")

    def remove(self, ids: Collection[int]) -> None:
        """Delete the chunks with these ids from the outbox."""
        with self._transaction() as database:
            removed = _delete(database, ids)
        self.points -= removed

    def close(self) -> None:
        """Close the outbox file. Its next use opens it again."""
        with self._lock:
            self._close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Lock the outbox and yield its database in a transaction.

        Any failure becomes an `OutboxError`, and a damaged file is set aside.
        """
        with self._lock:
            try:
                with self._database or self._open() as database:
                    yield database
            except sqlite3.Error as error:
                why = f"{self._path}: {error}"
                raise self._set_aside(why) if is_damage(error) else OutboxError(why) from None
            except DamagedError as error:
                raise self._set_aside(str(error)) from None
            except InputError as error:
                raise OutboxError(str(error)) from None

    def _open(self) -> sqlite3.Connection:
        """Open the outbox database so that it shrinks as it empties, and count its points."""
        database = connect(self._path, MIGRATIONS)
        try:
            if not database.execute("PRAGMA auto_vacuum").fetchone()[0]:
                database.executescript("PRAGMA auto_vacuum = FULL; VACUUM;")  # So that it shrinks.
            database.execute(f"PRAGMA journal_size_limit = {4 << 20}")
            self.points = int(database.execute("SELECT total(points) FROM chunks").fetchone()[0])
            self.latest_time = database.execute("SELECT max(time) FROM chunks").fetchone()[0] or 0
        except sqlite3.Error:
            database.close()
            raise
        self._database = database
        return database

    def _close(self) -> None:
        """Close the outbox database if it is open. The caller holds the lock."""
        if self._database:
            self._database.close()
        self._database = None

    def _set_aside(self, why: str) -> OutboxError:
        """Move the damaged outbox file away, and return the error for the caller to raise."""
        self._close()
        self.points = 0
        try:
            set_aside(self._path, why)
        except InputError as error:
            return OutboxError(str(error))
        return LossError(f"{self._path}: was damaged, and its points are lost")


def _delete(database: sqlite3.Connection, ids: Collection[int]) -> int:
    """Delete the outbox chunks with these ids, and return how many points they held."""
    those, given = "FROM chunks WHERE id IN (SELECT value FROM json_each(?))", [json.dumps([*ids])]
    (points,) = database.execute(f"SELECT total(points) {those}", given).fetchone()
    database.execute(f"DELETE {those}", given)
    return int(points)
