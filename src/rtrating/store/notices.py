"""Stores which alarms each notification route has been sent, and which it still awaits."""

import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path

import msgspec

from rtrating.base.errors import InputError
from rtrating.engine.alarms.alarm import Alarm
from rtrating.store.database import connect

MIGRATIONS = (
    """
    CREATE TABLE notices (
        route TEXT, key TEXT, notice TEXT NOT NULL, PRIMARY KEY (route, key)
    ) WITHOUT ROWID;
    """,
)


class Notice(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The delivery state of one alarm on one route; a station's alarms share one notice."""

    alarm: Alarm  # as it last stood
    served: tuple[str, ...] = ()  # a station's facilities
    untold: Alarm | None = None  # the worst that it has been since the route was last told
    ended: str | None = None
    acknowledged: bool = False
    shelved: bool = False
    told_at: float = 0.0
    told_as: tuple[str, ...] = ()  # its labels in Alertmanager
    incident: str = ""  # its key in PagerDuty
    reached: tuple[str, ...] = ()  # the targets that have its latest message, while others lack it

    @property
    def has_news(self) -> bool:
        """Whether its alarm has ended, or is new or worse and not shelved."""
        return bool(self.ended or (self.untold and not self.shelved))


class NoticeStore:
    """The file `notifications.db` of a state directory. Any thread may use it."""

    def __init__(self, directory: Path) -> None:
        """Prepare to keep the delivery state of alarm notifications in a state directory."""
        self._path = directory / "notifications.db"

    def load(self, routes: Iterable[str]) -> dict[str, dict[str, Notice]]:
        """Return the saved delivery state of each alarm, by route and then by the alarm's key.

        A route is a configured destination of notifications. What is stored for a route that is not
        in `routes` is deleted.
        """
        kept: dict[str, dict[str, Notice]] = {route: {} for route in routes}
        try:
            with closing(connect(self._path, MIGRATIONS)) as database, database:
                marks = ", ".join("?" * len(kept))
                database.execute(f"DELETE FROM notices WHERE route NOT IN ({marks})", list(kept))
                for route, key, text in database.execute("SELECT * FROM notices"):
                    kept[route][key] = msgspec.json.decode(text, type=Notice)
        except (sqlite3.Error, msgspec.DecodeError) as error:
            raise InputError(f"{self._path}: cannot be read: {error}") from None
        return kept

    def save(self, route: str, changes: Mapping[str, Notice | None]) -> None:
        """Save the changed delivery states of alarms for one destination of notifications.

        `route` names the destination. `changes` maps an alarm's key to its new state, or to None to
        delete it.
        """
        rows = [(route, k, msgspec.json.encode(n).decode()) for k, n in changes.items() if n]
        gone = [(route, key) for key, notice in changes.items() if not notice]
        try:
            with closing(connect(self._path, MIGRATIONS)) as database, database:
                database.executemany("REPLACE INTO notices VALUES (?, ?, ?)", rows)
                database.executemany("DELETE FROM notices WHERE route = ? AND key = ?", gone)
        except sqlite3.Error as error:
            raise InputError(f"{self._path}: cannot be written: {error}") from None
