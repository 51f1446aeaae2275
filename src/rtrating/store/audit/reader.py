"""Reads the audit trail, with or without a running daemon."""

import heapq
import math
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import islice, starmap
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.engine.evidence import Evidence
from rtrating.engine.forecast.weather import HOUR
from rtrating.engine.snapshot import Record
from rtrating.store.audit.entries import BLOCK, Kind, Layout, read_layout
from rtrating.store.audit.inputs import unpack_inputs
from rtrating.store.audit.months import FIRST_WITH_PACKS, MIGRATIONS, month_files, month_of
from rtrating.store.audit.packing import unpack_forecast, unpack_ratings
from rtrating.store.audit.packs import DAMAGE, ROW_COLUMNS, Row, rows_of
from rtrating.store.database import checked_format, connect_read_only

_IN_ORDER = attrgetter("time", "number")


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
    data: Callable[[], bytes]
    only: int | None  # the facility that was asked for

    @property
    def place(self) -> tuple[Path, int]:
        """The entry's file and row number, which sort in the order of writing."""
        return self.path, self.number

    def records(self) -> Iterator[Record]:
        """Yield the entry's rating records, or its forecast hours; `InputError` if damaged."""
        unpack = unpack_ratings if self.kind == Kind.RATING else unpack_forecast
        with self._decoding():
            yield from unpack(self.data(), self.layout, self.block, self.only)

    def evidence(self) -> Evidence:
        """Return what an entry of inputs holds; `InputError` if it is damaged."""
        with self._decoding():
            return unpack_inputs(self.data())

    def sources(self) -> dict[str, str]:
        """Return the text of each fleet file that was in use at this entry, by file name."""
        with _reading(self.path) as database:
            query = "SELECT name, text FROM sources WHERE fleet = ? ORDER BY rowid"
            rows = database.execute(query, [self.fleet])
            return {name: zlib.decompress(text).decode() for name, text in rows}

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        """Turn a failed checksum of the entry's data into `InputError`."""
        try:
            yield
        except DAMAGE:
            when = timestamp(self.time)
            raise InputError(f"{self.path}: the entry of {when} is damaged") from None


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

    def inputs_of(self, rating: StoredEntry) -> StoredEntry | None:
        """Return the entry of inputs that was written with an entry of ratings, if there is one."""
        same_time = self._entries_in(rating.path, Kind.INPUTS, (rating.time,) * 2, None, True)
        # A clock that was set back can give two ticks the same time.
        earlier = (e for e in same_time if e.number < rating.number and e.fleet == rating.fleet)
        return next(earlier, None)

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
            layouts = self._layouts_in(database)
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
            both = (rows(database, kind, span, ours, back) for rows in (_single, _packed))
            merged = heapq.merge(*both, key=_IN_ORDER, reverse=back)
            for time, number, fleet, block, lasts, data in merged:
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


def _single(
    database: sqlite3.Connection, kind: Kind, span: tuple[float, float], ours: str, back: bool
) -> Iterator[Row]:
    """Return a month's entries that are not packed, in order of time or `back`wards.

    `span` is the first and last POSIX time to include, and `ours` a condition on fleet and block.
    """
    order = "DESC" if back else "ASC"
    query = f"""SELECT {ROW_COLUMNS} FROM entries
        WHERE kind = ? AND time BETWEEN ? AND ? AND ({ours})
        ORDER BY time {order}, number {order}"""
    return starmap(Row.alone, database.execute(query, (kind, *span)))


def _packed(
    database: sqlite3.Connection, kind: Kind, span: tuple[float, float], ours: str, back: bool
) -> Iterator[Row]:
    """Yield a month's entries that are in packs, an hour at a time. See `_single`."""
    if database.execute("PRAGMA user_version").fetchone()[0] < FIRST_WITH_PACKS:
        return
    start, end = span
    query = "SELECT DISTINCT hour FROM packs WHERE kind = ? AND hour > ? AND hour <= ?"
    hours = database.execute(query, (kind, start / HOUR - 1, end / HOUR)).fetchall()
    query = (
        f"SELECT fleet, block, catalog, data FROM packs WHERE kind = ? AND hour = ? AND ({ours})"
    )
    for (hour,) in sorted(hours, reverse=back):
        packs = database.execute(query, (kind, hour))
        rows = (row for pack in packs for row in rows_of(kind, *pack) if start <= row.time <= end)
        # Each is let go once it is yielded, and so is its pack after the last of them.
        waiting = sorted(rows, key=_IN_ORDER, reverse=not back)
        while waiting:
            yield waiting.pop()


@contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a month's audit file read-only, and turn any failure to read it into `InputError`."""
    try:
        with closing(connect_read_only(path)) as database:
            database.execute("BEGIN")  # Entries may move into a pack between two statements.
            checked_format(database, path, MIGRATIONS)
            yield database
    except (sqlite3.Error, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
