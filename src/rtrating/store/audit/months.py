"""The audit trail's monthly files, and appending to them."""

import logging
import math
import sqlite3
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from rtrating.store.audit.entries import Entry, StoredFleet
from rtrating.store.database import connect

log = logging.getLogger(__name__)

MIGRATIONS = (
    """
    CREATE TABLE fleets (number INTEGER PRIMARY KEY, key TEXT NOT NULL, layout BLOB NOT NULL);
    CREATE TABLE sources (fleet INTEGER NOT NULL, name TEXT NOT NULL, text BLOB NOT NULL);
    CREATE TABLE entries (
        number INTEGER PRIMARY KEY, time REAL NOT NULL, kind INTEGER NOT NULL,
        fleet INTEGER NOT NULL, block INTEGER NOT NULL, valid_for REAL NOT NULL, data BLOB NOT NULL
    );
    CREATE INDEX entries_by_time ON entries (kind, time, block);
    CREATE TRIGGER never_changed BEFORE UPDATE ON entries
        BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
    CREATE TRIGGER never_deleted BEFORE DELETE ON entries
        BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
    """,
    """
    CREATE TABLE packs (
        kind INTEGER NOT NULL, hour INTEGER NOT NULL, fleet INTEGER NOT NULL,
        block INTEGER NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL,
        catalog BLOB NOT NULL, data BLOB NOT NULL
    );
    CREATE INDEX packs_by_hour ON packs (kind, hour, block);
    CREATE TRIGGER pack_never_changed BEFORE UPDATE ON packs
        BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
    CREATE TRIGGER pack_never_deleted BEFORE DELETE ON packs
        BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
    DROP TRIGGER never_deleted;
    CREATE TRIGGER never_deleted BEFORE DELETE ON entries WHEN NOT EXISTS (
        SELECT 1 FROM packs WHERE kind = old.kind AND hour = CAST(old.time AS INTEGER) / 3600
            AND block = old.block AND fleet = old.fleet AND old.number BETWEEN first AND last
    ) BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
    """,
)
FIRST_WITH_PACKS = 2  # format
_YEAR = 366 * 86_400


def month_of(time: float) -> str:
    """Return the UTC month of a POSIX time as YYYY-MM, which names its audit file."""
    return f"{datetime.fromtimestamp(max(time, 0), UTC):%Y-%m}"


def month_files(state_dir: Path) -> list[Path]:
    """Return the paths of the audit trail's monthly files, oldest first."""
    return sorted((state_dir / "audit").glob("[12][0-9][0-9][0-9]-[01][0-9].db"))


class Writer:
    """Appends to the audit trail, and keeps it for `years`. Use it from one thread at a time."""

    def __init__(self, state_dir: Path, years: float) -> None:
        """Prepare to write monthly audit files under `state_dir`, and keep them for `years`."""
        self._state_dir, self._years = state_dir, years
        self._database: sqlite3.Connection | None = None
        self._path = Path()

    def append(self, entries: Sequence[Entry]) -> None:
        """Write audit entries that share one time to their month's file, all or none."""
        try:
            with self._open(entries[0].time) as transaction:
                fleets = {entry.fleet.key: entry.fleet for entry in entries}
                numbers = {key: _fleet_number(transaction, fleet) for key, fleet in fleets.items()}
                rows = ((e.time, e.kind, numbers[e.fleet.key], *e[3:]) for e in entries)
                transaction.executemany("INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?)", rows)
        except sqlite3.Error:
            self.close()  # The next try starts afresh, as the file may have been put aside.
            raise

    def close(self) -> None:
        """Close the open month's file. The next append opens it again."""
        if self._database:
            self._database.close()
        self._database = None

    def _open(self, time: float) -> sqlite3.Connection:
        """Return the audit database for the month of `time`, creating it if need be.

        Opening another file also deletes the months that are past retention.
        """
        path = self._state_dir / "audit" / f"{month_of(time)}.db"
        if self._database is None or path != self._path or not path.exists():
            self.close()
            path.parent.mkdir(0o700, exist_ok=True)
            self._drop_old(time)
            self._database, self._path = connect(path, MIGRATIONS), path
            self._database.execute("PRAGMA synchronous = FULL")
        return self._database

    def _drop_old(self, now: float) -> None:
        """Delete the monthly audit files that are past the retention period."""
        # Months are counted too, so that a clock that leaps ahead cannot wipe the trail.
        for path in month_files(self._state_dir)[: -math.ceil(12 * self._years)]:
            if path.stem < month_of(now - self._years * _YEAR):
                try:
                    for suffix in (".db-wal", ".db-shm", ".db"):
                        path.with_suffix(suffix).unlink(missing_ok=True)
                    log.info("audit: %s is past its time, and dropped", path.name)
                except OSError as error:
                    log.warning("audit: %s cannot be dropped: %s", path.name, error.strerror)


def _fleet_number(database: sqlite3.Connection, fleet: StoredFleet) -> int:
    """Return a fleet's row number in a month's audit file, inserting the fleet if it is new."""
    query = "SELECT number FROM fleets WHERE key = ?"
    if found := database.execute(query, [fleet.key]).fetchone():
        return int(found[0])
    added = database.execute("INSERT INTO fleets VALUES (NULL, ?, ?)", (fleet.key, fleet.layout))
    rows = ((added.lastrowid, name, text) for name, text in fleet.sources.items())
    database.executemany("INSERT INTO sources VALUES (?, ?, ?)", rows)
    return added.lastrowid or 0
