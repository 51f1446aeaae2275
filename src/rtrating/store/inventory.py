"""Notices a state directory that is incomplete, from what `state.db` last saw of the other files.

Each file is written before the inventory says so. A crash can therefore leave the inventory a
little behind a file, but never ahead of it.
"""

import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import msgspec

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.store.audit.entries import Kind
from rtrating.store.audit.months import month_files, month_of
from rtrating.store.audit.reader import Trail
from rtrating.store.database import END_OF_TIME, absence, connect_read_only
from rtrating.store.layout import database_names

_SAME_TIME = 120.0  # s. Files that differ by less are as a crash or a quick copy leaves them.


class Inventory(msgspec.Struct, frozen=True):
    """The databases of a state directory, and how far its two logs had been written."""

    files: list[str] = []
    last_action: str | None = None  # its id
    audit_end: float | None = None  # the latest POSIX time in the audit trail


class Stocktaker:
    """Keeps the inventory in `state.db` up to date. Use it from one thread at a time."""

    def __init__(self, directory: Path) -> None:
        """Prepare to take the inventory of a state directory."""
        self._directory, self._trail, self._latest = directory, Trail(directory), Inventory()

    def save(self, database: sqlite3.Connection) -> None:
        """Take the inventory, and store it in `state.db` within the caller's transaction."""
        last_action, audit_end = self._latest.last_action, self._latest.audit_end
        # A log that cannot be read has its own alarm, and keeps its earlier mark.
        with suppress(sqlite3.Error):
            query = "SELECT id FROM actions ORDER BY number DESC LIMIT 1"
            last_action = _first_value(self._directory / "actions.db", query) or last_action
        with suppress(InputError):
            audit_end = _end_of(self._trail)
        self._latest = Inventory(database_names(self._directory), last_action, audit_end)
        # This is no migration, so that a release that knows nothing of it can still open the file.
        database.execute("CREATE TABLE IF NOT EXISTS inventory (inventory TEXT NOT NULL)")
        database.execute("DELETE FROM inventory")
        text = msgspec.json.encode(self._latest).decode()
        database.execute("INSERT INTO inventory VALUES (?)", [text])


def load_inventory(directory: Path) -> Inventory:
    """Return the inventory in a directory's `state.db`, or an empty one if none can be read."""
    try:
        text = _first_value(directory / "state.db", "SELECT inventory FROM inventory")
        return msgspec.json.decode(text or "{}", type=Inventory)
    except (sqlite3.Error, ValueError, TypeError, msgspec.DecodeError):
        return Inventory()  # An earlier release wrote the file, or it is about to be set aside.


def missing_files(directory: Path) -> Iterator[tuple[str, str]]:
    """Yield the name of each database that a state directory should have and lacks, and how."""
    listed, has_ticked = load_inventory(directory).files, _has_ticked(directory)
    for name in listed:
        if name != "actions.db" and not (directory / name).exists():
            yield name, "is missing"
    # The rest is known even of a state from a release that took no inventory.
    if (has_ticked or month_files(directory)) and (fault := absence(directory / "actions.db")):
        yield "actions.db", fault
    with suppress(InputError):  # A damaged trail has its own alarm.
        if has_ticked and not listed and _end_of(Trail(directory)) is None:
            yield "audit/", "is missing or empty"


def lagging_files(directory: Path) -> Iterator[tuple[str, str]]:
    """Yield the name of each database that is older than the rest of the state, and how."""
    inventory, trail = load_inventory(directory), Trail(directory)
    # A file that cannot be read is not late but damaged, which is found elsewhere.
    with suppress(sqlite3.Error):
        query, last = "SELECT id FROM actions WHERE id = ?", inventory.last_action
        if last and not _first_value(directory / "actions.db", query, last):
            yield "actions.db", f"is older than state.db, and lacks the action {last}"
    if (seen := inventory.audit_end) is None:
        return
    with suppress(InputError):
        end, month = _end_of(trail) or 0.0, f"audit/{month_of(seen)}.db"
        if end < seen - _SAME_TIME and (directory / month).exists():
            yield month, f"is older than state.db, and lacks entries up to {timestamp(seen)}"
        # From the first entry that it has not seen, as the daemon may have been stopped till then.
        unseen = next(trail.entries(Kind.RATING, math.nextafter(seen, math.inf), end), None)
        if unseen and end > unseen.time + _SAME_TIME:
            yield "state.db", f"is older than the audit trail, and ends at {timestamp(seen)}"


def _has_ticked(directory: Path) -> bool:
    """Return whether the history in a directory's `state.db` shows that a daemon has ticked."""
    with suppress(sqlite3.Error):
        query = "SELECT facility FROM rating_history LIMIT 1"
        return _first_value(directory / "state.db", query) is not None
    return False


def _end_of(trail: Trail) -> float | None:
    """Return the latest POSIX time in an audit trail, or None if the trail is empty."""
    return last.time if (last := trail.last(END_OF_TIME)) else None


def _first_value(path: Path, query: str, *values: str) -> str | None:
    """Return the text that a query finds in the database at `path`, or None if it finds no row."""
    with closing(connect_read_only(path)) as database:
        return row[0] if (row := database.execute(query, values).fetchone()) else None
