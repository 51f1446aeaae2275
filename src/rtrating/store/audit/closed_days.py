"""Moves the entries of closed days into packs, within their month's file.

Each pack replaces its entries in one short transaction. So a reader, a backup and a restart after a
crash all find every entry exactly once, and the daemon can go on appending meanwhile.
"""

import logging
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.engine.forecast.weather import HOUR
from rtrating.store.audit.entries import Kind
from rtrating.store.audit.months import MIGRATIONS, month_files, month_of
from rtrating.store.audit.packs import DAMAGE, PACKED_KINDS, ROW_COLUMNS, Row, make_pack
from rtrating.store.database import bytes_in_use, connect, connect_read_only

log = logging.getLogger(__name__)

DAY = 86_400
_MOST_BYTES = 2 << 20  # of entries in a pack, which bounds the memory that making or reading takes
_MOST_UNUSED = 0.02  # share of a closed month's file, past which the file is rewritten
_STEPS_TO_A_LOOK = 10_000  # of SQLite's machine, between two looks at whether to stop
# A file's last entry stays, or SQLite would give its number to the next.
_PACKABLE = """FROM entries WHERE kind = ? AND time >= ? AND time < ?
    AND number < (SELECT max(number) FROM entries)"""


def pack_closed_days(
    state_dir: Path, now: float, stopping: Callable[[], bool] = lambda: False
) -> list[str]:
    """Pack all entries from before the UTC day of `now`, and return what went wrong.

    What cannot be packed stays as it is. Once `stopping` gives True, the rest is left for later.
    """
    faults: list[str] = []
    for path in month_files(state_dir):
        try:
            faults += _pack_month(path, now, stopping)
        except InputError as error:
            faults.append(str(error))
        except (sqlite3.Error, OSError) as error:
            faults.append(f"{path}: {error}")
        if stopping():
            return []  # Its statement was interrupted, which is no fault.
    return faults


def _pack_month(path: Path, now: float, stopping: Callable[[], bool]) -> Iterator[str]:
    """Pack the closed days of one file, and yield a message for each pack that cannot be made."""
    today, is_closed = now // DAY * DAY, path.stem < month_of(now)
    with closing(connect_read_only(path)) as database:  # A finished month may be write-protected.
        if not database.execute("PRAGMA user_version").fetchone()[0]:
            return  # The daemon is just making it.
        waiting = next(_hours(database, today), None)
        if not (waiting or (is_closed and _should_shrink(database, path))):
            return
    with closing(connect(path, MIGRATIONS)) as database:
        database.set_progress_handler(stopping, _STEPS_TO_A_LOOK)
        for kind, hour in _hours(database, today):
            for rows in _runs(database, kind, hour):
                if stopping():
                    return
                try:
                    _replace(database, kind, hour, rows)
                except (*DAMAGE, ValueError) as error:
                    yield f"{path}: the hour from {timestamp(hour * HOUR)} is damaged: {error}"
        if is_closed and _should_shrink(database, path):
            database.execute("VACUUM")
            log.info("audit: %s is packed", path.name)


def _hours(database: sqlite3.Connection, end: float) -> Iterator[tuple[Kind, int]]:
    """Yield each kind and hour, counted from 1970, that has entries to pack before `end`."""
    query = f"SELECT time {_PACKABLE} ORDER BY time LIMIT 1"
    for kind in PACKED_KINDS:
        hour = -1
        while found := database.execute(query, (kind, (hour + 1) * HOUR, end)).fetchall():
            hour = int(found[0][0] // HOUR)
            yield kind, hour


def _runs(database: sqlite3.Connection, kind: Kind, hour: int) -> Iterator[list[Row]]:
    """Yield the entries of one kind and hour, in the lists that each make a pack."""
    span = kind, hour * HOUR, (hour + 1) * HOUR
    query = f"SELECT fleet, block, number, length(data) {_PACKABLE} ORDER BY fleet, block, number"
    for _, alike in groupby(database.execute(query, span).fetchall(), itemgetter(0, 1)):
        rows, size = list[Row](), 0
        for *_, number, length in alike:
            if rows and size + length > _MOST_BYTES:
                yield rows
                rows, size = [], 0
            rows.append(_row(database, number))
            size += length
        yield rows


def _row(database: sqlite3.Connection, number: int) -> Row:
    """Read the entry with a `number`."""
    query = f"SELECT {ROW_COLUMNS} FROM entries WHERE number = ?"
    return Row.alone(*database.execute(query, [number]).fetchall()[0])


def _replace(database: sqlite3.Connection, kind: Kind, hour: int, rows: list[Row]) -> None:
    """Replace some entries by their pack, all or none."""
    first, last = rows[0], rows[-1]
    pack = kind, hour, first.fleet, first.block, first.number, last.number, *make_pack(kind, rows)
    with database:
        database.execute("INSERT INTO packs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", pack)
        database.executemany("DELETE FROM entries WHERE number = ?", ([r.number] for r in rows))


def _should_shrink(database: sqlite3.Connection, path: Path) -> bool:
    """Return whether a file has much unused space, and the disk has room to rewrite it.

    Within a month, each day takes up the space that packing the day before has freed.
    """
    query = "SELECT 1.0 * freelist_count / page_count FROM pragma_freelist_count, pragma_page_count"
    unused: float = database.execute(query).fetchall()[0][0]
    return unused > _MOST_UNUSED and shutil.disk_usage(path).free > 3 * bytes_in_use(database)
