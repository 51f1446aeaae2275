"""Recorded rows of any number, put in order of time. SQLite sorts them in temporary files."""

import sqlite3
import weakref
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.errors import InputError
from rtrating.base.quantities import QUANTITIES, Scope
from rtrating.files.recordings.reader import Chunk, nothing_known

CACHE_KIB = 8192  # in memory, and as much again for each sort
_STEPS = 1_000_000  # of a query, between two looks for Ctrl-C

Row = tuple[Any, ...]  # the time, line and id, and then a cell for each of the tape's quantities


@dataclass(frozen=True)
class Recording:
    """Rows of readings in order of time, all in memory."""

    source: str
    scope: Scope
    lines: list[Any]  # each row's line in its file, or its place in its frame
    times: Floats  # POSIX seconds
    ids: list[str] | None  # None where the rows do not say whom they are about
    values: dict[str, list[float | str | None]]  # None for no reading, text for no number


class SortedRecording:
    """A table's rows, on disk. Its files have no name, so not even a kill leaves them behind."""

    def __init__(self, source: str, scope: Scope, chunks: Iterable[Chunk]) -> None:
        self.source, self.scope = source, scope
        self.quantities: list[str] = []
        self._db = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._db.close)
        self._db.set_progress_handler(lambda: None, _STEPS)
        with self._on_disk():
            self._db.executescript(
                f"PRAGMA cache_size = -{CACHE_KIB}; PRAGMA journal_mode = OFF;"
                f"CREATE TABLE rows (time REAL, line, id, {', '.join(QUANTITIES[scope])})"
            )
            for chunk in chunks:
                self._add(chunk)
        [totals] = self._ask("SELECT count(*), min(time), max(time), min(id) FROM rows")
        self._count, self.first, self.last, self.an_id = totals  # No id: each row holds for all.
        if not self._count:
            raise nothing_known(source, scope)

    def rows(self) -> Iterator[Row]:
        """In order of time. Those of one time stay in the order of their table."""
        cells = ", ".join(self.quantities)
        return self._ask(f"SELECT time, line, id, {cells} FROM rows ORDER BY time, rowid")

    def whole(self) -> Recording:
        """The same, for a table that is known to be short."""
        times, lines, ids, *cells = map(list, zip(*self.rows(), strict=True))
        values = dict(zip(self.quantities, cells, strict=True))
        named = None if self.an_id is None else ids
        return Recording(self.source, self.scope, lines, np.array(times), named, values)

    @cached_property
    def interval(self) -> float:
        """The usual time between two rows about the same station or facility."""
        gaps = "SELECT time - lag(time) OVER (PARTITION BY id ORDER BY time) AS gap FROM rows"
        counts = f"SELECT gap, count(*) AS n FROM ({gaps}) WHERE gap > 0 GROUP BY gap"
        sums = f"SELECT *, sum(n) OVER (ORDER BY gap) AS upto, sum(n) OVER () AS m FROM ({counts})"
        middle = "2 * upto >= m AND 2 * (upto - n) <= m"
        [(median,)] = self._ask(f"SELECT avg(gap) FROM ({sums}) WHERE {middle}")
        return float(median or 0)

    @property
    def middle(self) -> float:
        """The time of the middle row."""
        [(time,)] = self._ask(f"SELECT time FROM rows ORDER BY 1 LIMIT 1 OFFSET {self._count // 2}")
        return float(time)

    def names_any(self, ids: Collection[str]) -> bool:
        """Whether some row is about one of these."""
        return any(name in ids for (name,) in self._ask("SELECT id FROM rows"))

    def require_one_source(self) -> None:
        """Rows with no id hold for all. Were they of several stations, the last would rate all."""
        for quantity in self.quantities:
            for _, line in self._ask(
                f"SELECT max(rowid), line FROM rows WHERE {quantity} IS NOT NULL GROUP BY time, id "
                f"HAVING count(DISTINCT {quantity}) > 1 ORDER BY time LIMIT 1"
            ):
                fix = f'add a column "{self.scope}" that says whom each row is about'
                raise InputError(f"{self.source}:{line}: an earlier row has the same time; {fix}")

    def _add(self, chunk: Chunk) -> None:
        if not len(chunk.times):
            return
        self.quantities += [name for name in chunk.values if name not in self.quantities]
        lines = chunk.lines.tolist() if chunk.lines.dtype.kind == "i" else map(str, chunk.lines)
        ids = repeat(None, len(chunk.times)) if chunk.ids is None else chunk.ids
        names = "time", "line", "id", *chunk.values
        self._db.executemany(
            f"INSERT INTO rows ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})",
            zip(chunk.times.tolist(), lines, ids, *chunk.values.values(), strict=True),
        )

    def _ask(self, query: str) -> Iterator[Row]:
        with self._on_disk():
            cursor = self._db.execute(query)
            while rows := cursor.fetchmany(1000):
                yield from rows

    @contextmanager
    def _on_disk(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_INTERRUPT:
                raise KeyboardInterrupt from None
            fix = "set TMPDIR to a folder with more room"
            raise InputError(f"{self.source}: cannot be sorted on disk: {error}; {fix}") from None
