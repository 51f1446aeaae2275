"""Reads the audit trail, with or without a running daemon."""

import math
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.engine.snapshot import Record
from rtrating.store.audit.entries import BLOCK, Kind, Layout, read_layout
from rtrating.store.audit.months import MIGRATIONS, month_files, month_of
from rtrating.store.audit.packing import unpack_forecast, unpack_ratings
from rtrating.store.database import checked_format, connect_read_only


class StoredEntry(NamedTuple):
    """An entry that was read from the audit trail, with its file and its fleet's layout."""

    path: Path
    number: int  # in the order of writing, within its file
    time: float
    kind: Kind
    fleet: int
    layout: Layout
    block: int
    valid_for: float
    data: bytes
    only: int | None  # the facility that was asked for

    @property
    def place(self) -> tuple[Path, int]:
        """The entry's file and row number, which sort in the order of writing."""
        return self.path, self.number

    def records(self) -> Iterator[Record]:
        """Yield the entry's rating records, or its forecast hours; `InputError` if damaged."""
        unpack = unpack_ratings if self.kind == Kind.RATING else unpack_forecast
        try:
            yield from unpack(self.data, self.layout, self.block, self.only)
        except zlib.error:
            when = timestamp(self.time)
            raise InputError(f"{self.path}: the entry of {when} is damaged") from None

    def sources(self) -> dict[str, str]:
        """Return the text of each fleet file that was in use at this entry, by file name."""
        with _reading(self.path) as database:
            rows = database.execute("SELECT name, text FROM sources WHERE fleet = ?", [self.fleet])
            return {name: zlib.decompress(text).decode() for name, text in rows}


class Trail:
    """A reader of a state directory's audit trail. It takes no lock, and changes no entry."""

    def __init__(self, state_dir: Path) -> None:
        """Prepare to read the audit trail's monthly files under `state_dir`."""
        self._state_dir = state_dir
        self._layouts: dict[str, Layout] = {}

    def entries(
        self,
        kind: Kind,
        start: float,
        end: float,
        facility: str | None = None,
        backwards: bool = False,
    ) -> Iterator[StoredEntry]:
        """Yield the audit entries of one kind from `start` to `end`, in order of time.

        With `facility`, only the entries that can hold it are read, and they yield only its
        records.
        """
        first, last = month_of(start), month_of(end)
        paths = [path for path in month_files(self._state_dir) if first <= path.stem <= last]
        for path in reversed(paths) if backwards else paths:
            yield from self._entries_in(path, kind, (start, end), facility, backwards)

    def last(self, time: float) -> StoredEntry | None:
        """Return the latest audit entry up to `time` that shows the daemon's state, or None.

        That is an entry of ratings, a mark that entries were lost, or the daemon's stop. A stop at
        exactly `time` is passed over, because the daemon was still running then.
        """
        ends = {Kind.RATING: time, Kind.LOST: time, Kind.STOP: math.nextafter(time, 0)}
        for path in reversed(month_files(self._state_dir)):
            if path.stem <= month_of(time):
                each = (self._entries_in(path, k, (0, end), None, True) for k, end in ends.items())
                if found := [entry for entries in each for entry in islice(entries, 1)]:
                    return max(found, key=lambda entry: (entry.time, entry.number))
        return None

    def layouts(self) -> Iterator[Layout]:
        """Yield the ids and names of each fleet version in the audit trail, latest month first.

        A version that was in use in several months is yielded once for each.
        """
        for path in reversed(month_files(self._state_dir)):
            with _reading(path) as database:
                yield from self._layouts_in(database).values()

    def _entries_in(
        self, path: Path, kind: Kind, span: tuple[float, float], facility: str | None, back: bool
    ) -> Iterator[StoredEntry]:
        """Yield the audit entries of one `kind` in the monthly file `path`, oldest first.

        `span` is the first and last POSIX time to include, and `back` reverses the order. With
        `facility`, only the entries that can hold that facility are read.
        """
        with _reading(path) as database:
            layouts, order = self._layouts_in(database), "DESC" if back else "ASC"
            places = {
                fleet: None if facility is None else layout.facilities.index(facility)
                for fleet, layout in layouts.items()
                if facility is None or facility in layout.facilities
            }
            if not places:
                return
            ours = " OR ".join(
                f"fleet = {fleet:d}" + ("" if i is None else f" AND block = {i // BLOCK}")
                for fleet, i in places.items()
            )
            query = f"""SELECT number, time, fleet, block, valid_for, data FROM entries
                WHERE kind = ? AND time BETWEEN ? AND ? AND ({ours})
                ORDER BY time {order}, number {order}"""
            for number, time, fleet, block, lasts, data in database.execute(query, (kind, *span)):
                layout, only = layouts[fleet], places[fleet]
                yield StoredEntry(path, number, time, kind, fleet, layout, block, lasts, data, only)

    def _layouts_in(self, database: sqlite3.Connection) -> dict[int, Layout]:
        """Return the ids and names of each fleet version in a monthly audit file, by row number."""
        if not database.execute("PRAGMA user_version").fetchone()[0]:
            return {}  # The daemon is just making it.
        keys = dict(database.execute("SELECT number, key FROM fleets"))
        for number, key in keys.items():
            if key not in self._layouts:
                row = database.execute("SELECT layout FROM fleets WHERE number = ?", [number])
                self._layouts[key] = read_layout(row.fetchone()[0])
        return {number: self._layouts[key] for number, key in keys.items()}


@contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a month's audit file read-only, and turn any failure to read it into `InputError`."""
    try:
        with closing(connect_read_only(path)) as database:
            checked_format(database, path, MIGRATIONS)
            yield database
    except (sqlite3.Error, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
