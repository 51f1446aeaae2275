"""The append-only log of operators' actions: overrides, resets, responses to alarms, reloads."""

import math
import secrets
import sqlite3
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from rtrating.base.errors import InputError
from rtrating.engine.alarms.responses import Acknowledgement, Response, Responses, Shelving
from rtrating.engine.fallback.overrides import Override
from rtrating.engine.resets import Reset
from rtrating.store.database import connect, write_through

MIGRATIONS = (
    """
    CREATE TABLE actions (
        number INTEGER PRIMARY KEY, id TEXT UNIQUE NOT NULL, time REAL NOT NULL, facility TEXT,
        action TEXT NOT NULL
    );
    CREATE INDEX actions_by_time ON actions (time);
    CREATE TRIGGER never_changed BEFORE UPDATE ON actions
        BEGIN SELECT RAISE(ABORT, 'actions are append-only'); END;
    CREATE TRIGGER never_deleted BEFORE DELETE ON actions
        BEGIN SELECT RAISE(ABORT, 'actions are append-only'); END;
    """,
)
MOST_OVERRIDES = 10_000  # that hold or are still to come
_PAGE = 1000  # actions for a peer at a time
_SPARE_BYTES = 2 << 20  # that the write-ahead log keeps, for actions on a full disk
_WAITS = (0.002, 0.01, 0.05, 0.2)  # s, for a reader that keeps an action out of the main file


class Withdrawal(msgspec.Struct, frozen=True, kw_only=True, tag="withdrawal", tag_field="action"):
    """The early end of the override whose id is `override`."""

    id: str
    time: float
    author: str
    facility: str
    override: str


class Reload(msgspec.Struct, frozen=True, kw_only=True, tag="reload", tag_field="action"):
    """An attempt to reload the fleet file, with the new fleet's fingerprint or the error."""

    id: str
    time: float
    author: str
    facility: None = None
    fingerprint: str | None = None
    error: str | None = None


Shared = Override | Withdrawal | Reset | Acknowledgement | Shelving  # what peers exchange
Action = Shared | Reload
_DECODER, _SHARED = msgspec.json.Decoder(Action), msgspec.json.Decoder(Shared)


class UnwritableError(InputError):
    """An action could not be written to disk."""


def new_id() -> str:
    """Return a random id for an operator's action, such as an override: 12 hex digits."""
    return secrets.token_hex(6)


def _order(action: Override | Reset | Response) -> tuple[float, str]:
    """Return a sort key that orders actions by time, in the same way on every daemon."""
    return action.time, action.id


class Actions:
    """The action log of a state directory, which any thread or process may add to.

    An action is on disk when the call returns. What holds depends on which actions the log has, and
    not on the order in which they came.
    """

    def __init__(self, directory: Path) -> None:
        """Open or create `actions.db`, the log of operators' actions, in a state directory."""
        self._path = directory / "actions.db"
        self._database, self._lock = connect(self._path, MIGRATIONS), threading.Lock()
        self._database.execute("PRAGMA synchronous = FULL")
        self._read_up_to, self._opening = 0, new_id()
        self._withdrawn: set[str] = set()
        self._overrides: dict[str, Override] = {}
        self._resets: dict[tuple[str, str | None], Reset] = {}
        self._responses: dict[tuple[type[Response], str | None, str], Response] = {}
        self._handed_out: Responses | None = None

    def close(self) -> None:
        """Close the action log's database."""
        with self._lock:
            self._database.close()

    def add(self, action: Action) -> None:
        """Write an operator's action, such as an override, to the log, unless its id is there.

        An alarm's acknowledgement or shelving is redated, if need be, to follow the previous one.
        Raises `InputError` if there are too many overrides, and `UnwritableError` on a disk
        failure.
        """
        if isinstance(action, Override) and len(self.overrides(action.time)) >= MOST_OVERRIDES:
            raise InputError(f"there are {MOST_OVERRIDES:,} overrides already; end one first")
        if isinstance(action, Response):
            last = self.responses().get((type(action), action.facility, action.kind))
            if last and last.time >= action.time:  # Whatever the clocks say, this one is later.
                action = msgspec.structs.replace(action, time=math.nextafter(last.time, math.inf))
        self.merge([action])

    def merge(self, actions: Sequence[Action]) -> int:
        """Write operators' actions to the log as they are, and return how many were new.

        Those whose id is already stored are skipped, so a peer daemon may send one twice.
        """
        rows = [(a.id, a.time, a.facility, msgspec.json.encode(a).decode()) for a in actions]
        statement = "INSERT OR IGNORE INTO actions VALUES (NULL, ?, ?, ?, ?)"
        try:
            with self._lock, self._database as transaction:
                added = transaction.executemany(statement, rows).rowcount
        except sqlite3.Error as error:
            raise UnwritableError(f"{self._path}: cannot be written: {error}") from None
        for wait in _WAITS if added else ():
            with self._lock:
                was_held_up = write_through(self._database)
            if not was_held_up:
                break
            time.sleep(wait)
        return added

    def keep_ready(self) -> None:
        """Bring `actions.db` up to date with its write-ahead log, and keep room in that log.

        SQLite writes over the log's unused end, so actions are still stored when the disk is full.
        """
        log = Path(f"{self._path}-wal")
        # The next call tries again, and the audit trail raises the alarm for a disk that fails.
        with self._lock, suppress(OSError, sqlite3.Error):
            write_through(self._database)
            if log.stat().st_size < _SPARE_BYTES:
                with self._database as transaction, log.open("ab", buffering=0) as file:
                    transaction.execute("BEGIN IMMEDIATE")  # No other process writes meanwhile.
                    file.write(bytes(max(_SPARE_BYTES - log.stat().st_size, 0)))

    def shared(self, cursor: str) -> tuple[list[Shared], str, bool]:
        """Return a page of operators' actions for a peer daemon to copy.

        Returns the actions on facilities that follow `cursor`, the cursor for the next call, and
        whether more may follow. An empty cursor, or one from before the log was opened, starts from
        the beginning, because the file may have been replaced.
        """
        opening, _, number = cursor.partition("-")
        after = int(number[:18]) if opening == self._opening and number.isdecimal() else 0
        query = """SELECT number, action FROM actions WHERE number > ? AND facility NOT NULL
            ORDER BY number LIMIT ?"""
        with self._lock:
            rows = self._database.execute(query, (after, _PAGE)).fetchall()
        actions = [_SHARED.decode(text) for _, text in rows]
        return actions, f"{self._opening}-{rows[-1][0] if rows else after}", len(rows) == _PAGE

    def overrides(self, now: float) -> tuple[Override, ...]:
        """Return the overrides that hold at `now` or are still to come, oldest first.

        Overrides that other processes have added are included.
        """
        with self._lock:
            self._catch_up()
            unexpired = (override for override in self._overrides.values() if now < override.until)
            return tuple(sorted(unexpired, key=_order))

    def responses(self) -> Responses:
        """Return the latest acknowledgement and shelving (muting) of each alarm.

        The keys are (type of response, facility, kind of alarm). The result is the same object
        until any process adds a response.
        """
        with self._lock:
            self._catch_up()
            if self._handed_out is None:
                self._handed_out = dict(self._responses)
            return self._handed_out

    def resets(self) -> tuple[Reset, ...]:
        """Return the latest order to forget tracked temperatures, by facility or element.

        There is one for each facility and each element that an operator has ever reset.
        """
        with self._lock:
            self._catch_up()
            return tuple(self._resets.values())

    def add_reset(self, reset: Reset) -> Reset:
        """Store an operator's order to forget tracked temperatures, and return it as stored.

        Its time is moved, if need be, to just after the facility's previous reset, because the
        engine ignores a reset that is not newer than the last one it applied.
        """
        earlier = (each.time for each in self.resets() if each.facility == reset.facility)
        if (last := max(earlier, default=-math.inf)) >= reset.time:
            reset = msgspec.structs.replace(reset, time=math.nextafter(last, math.inf))
        self.add(reset)
        return reset

    def withdraw(self, override: str, author: str, now: float) -> Override:
        """End the override with the id `override` at `now`, and return it.

        Raises `InputError` if no such override holds or is still to come.
        """
        for found in self.overrides(now):
            if found.id == override:
                ending = Withdrawal(
                    id=new_id(), time=now, author=author, facility=found.facility, override=override
                )
                self.add(ending)
                return found
        raise InputError(f'no override "{override}" holds or is still to come')

    def between(self, start: float, end: float, facility: str | None = None) -> list[Action]:
        """Return the actions from `start` to `end`, oldest first, optionally of one facility."""
        query = """SELECT action FROM actions WHERE time BETWEEN ?1 AND ?2
            AND (?3 IS NULL OR facility = ?3) ORDER BY time, number"""
        with self._lock:
            rows = self._database.execute(query, (start, end, facility)).fetchall()
        return [_DECODER.decode(text) for (text,) in rows]

    def newest(
        self, start: float, end: float, facility: str | None, tags: Sequence[str], limit: int
    ) -> list[Action]:
        """Return the last `limit` actions from `start` to `end`, newest first.

        `tags` name the types to include, such as "override". `facility` may be None for all.
        """
        query = """SELECT action FROM actions WHERE time BETWEEN ?1 AND ?2
            AND (?3 IS NULL OR facility = ?3)
            AND json_extract(action, '$.action') IN (SELECT value FROM json_each(?4))
            ORDER BY time DESC, number DESC LIMIT ?5"""
        values = start, end, facility, msgspec.json.encode(tags).decode(), limit
        with self._lock:
            rows = self._database.execute(query, values).fetchall()
        return [_DECODER.decode(text) for (text,) in rows]

    def _catch_up(self) -> None:
        """Apply the log's unread rows to the cached overrides, resets and alarm responses.

        The caller holds the lock.
        """
        query = "SELECT number, action FROM actions WHERE number > ? ORDER BY number"
        for number, text in self._database.execute(query, [self._read_up_to]).fetchall():
            match _DECODER.decode(text):
                case Override() as override if override.id not in self._withdrawn:
                    self._overrides[override.id] = override
                case Withdrawal(override=ended):
                    self._overrides.pop(ended, None)
                    self._withdrawn.add(ended)
                case Reset() as reset:
                    of = reset.facility, reset.element
                    self._resets[of] = max(reset, self._resets.get(of, reset), key=_order)
                case Response() as response:
                    key = type(response), response.facility, response.kind
                    self._responses[key] = max(
                        response, self._responses.get(key, response), key=_order
                    )
                    self._handed_out = None
            self._read_up_to = number
