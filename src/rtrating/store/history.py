"""The history of published ratings and alarms, bounded in age and in size."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import msgspec

from rtrating.base.arrays import Ints
from rtrating.base.time import timestamp
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.assessment import Assessment
from rtrating.engine.rounding import or_none
from rtrating.engine.snapshot import Record
from rtrating.store.database import MIGRATIONS, bytes_in_use, connect

Row = tuple[Any, ...]

_MOST_DELETED = 100_000  # rows at a time, so that a long backlog does not hold up new ones
_SLICE = 1000  # rows between two looks at the size
_TABLES = "rating_history", "alarm_history"
_ALARM = msgspec.json.Decoder(Alarm)


def rating_rows(seen: Assessment, due: Ints) -> Iterator[Row]:
    """Yield a row for the table of rating history for each facility index in `due`.

    `seen` is the tick's result. A row has the time, the facility's id, the rating method and the
    reason for it, the current, the hottest temperature, and the published ratings as JSON.
    """
    fleet = seen.fleet
    columns = due, seen.current[due], seen.hottest()[due].round(2), seen.in_force.value.T[due]
    for i, current, hottest, amps in zip(*(column.tolist() for column in columns), strict=True):
        head = seen.time, fleet.facilities[i].id, seen.basis_name(i), seen.reason(i)
        in_force = dict(zip(fleet.levels, amps, strict=True))
        yield *head, or_none(current), or_none(hottest), _json(in_force)


def alarm_row(time: float, alarm: Alarm) -> Row:
    """Return the history row for an alarm that was raised, changed or cleared at `time`."""
    return time, alarm.facility or "", alarm.kind, alarm.active, _json(alarm)


def append(database: sqlite3.Connection, ratings: Iterable[Row], alarms: Iterable[Row]) -> None:
    """Add rows to the rating and alarm histories, within the caller's transaction."""
    database.executemany("REPLACE INTO rating_history VALUES (?, ?, ?, ?, ?, ?, ?)", ratings)
    database.executemany("REPLACE INTO alarm_history VALUES (?, ?, ?, ?, ?)", alarms)


def forget_old(database: sqlite3.Connection, now: float, retention: float) -> None:
    """Delete rating and alarm history that is older than `retention` seconds.

    One call deletes a bounded number of rows. The freed pages are used again, so the file stops
    growing.
    """
    # Age counts from a row and not from now, or a clock that leaps ahead would wipe them all.
    query = "SELECT max(time) FROM rating_history WHERE time <= ?"
    (recent,) = database.execute(query, [now - retention / 10]).fetchone()
    time = (recent or 0.0) - retention * 0.9
    for table in _TABLES:
        oldest = f"SELECT time FROM {table} WHERE time < ? ORDER BY time LIMIT {_MOST_DELETED}"
        database.execute(
            f"DELETE FROM {table} WHERE time <= (SELECT max(time) FROM ({oldest}))", [time]
        )


def forget_excess(database: sqlite3.Connection, most_bytes: float) -> None:
    """Delete the oldest ticks of history while the database uses over `most_bytes`.

    The latest tick always stays.
    """
    oldest = f"""SELECT max(time) FROM (SELECT time FROM rating_history
        WHERE time < (SELECT max(time) FROM rating_history) ORDER BY time LIMIT {_SLICE})"""
    for _ in range(_MOST_DELETED // _SLICE):
        if bytes_in_use(database) <= most_bytes:
            return
        (time,) = database.execute(oldest).fetchone()
        for table in _TABLES:
            database.execute(f"DELETE FROM {table} WHERE time <= ?", [time])


def series(directory: Path, facility: str, start: float, end: float, step: float) -> list[Record]:
    """Return a facility's ratings, load and temperature from `start` to `end`, for a chart.

    The period is cut into steps of `step` seconds, and each gives its most heavily loaded record.
    `directory` is the state directory, to which a daemon may be writing meanwhile.
    """
    # Rows lie in the order of time, so this hops from tick to tick and reads no other facility's.
    query = """
        WITH RECURSIVE ticks(time) AS (
            SELECT min(time) FROM rating_history WHERE time >= :start
            UNION ALL SELECT (SELECT min(time) FROM rating_history WHERE time > ticks.time)
            FROM ticks WHERE time < :end
        )
        SELECT time, basis, current, temperature, in_force,
            max(coalesce(current, 1e-3) / max(json_extract(in_force, '$.normal'), 1e-3))
        FROM ticks CROSS JOIN rating_history USING (time)
        WHERE facility = :facility AND time <= :end
        GROUP BY CAST(time / :step AS INTEGER) ORDER BY time"""
    values = {"facility": facility, "start": start, "end": end, "step": step}
    with closing(connect(directory / "state.db", MIGRATIONS)) as database:
        rows = database.execute(query, values).fetchall()
    return [
        {
            "time": timestamp(time),
            "basis": basis,
            "current": current,
            "temperature": temperature,
            "in_force": msgspec.json.decode(levels),
        }
        for time, basis, current, temperature, levels, _ in rows
    ]


def alarm_events(
    directory: Path, start: float, end: float, facility: str | None, limit: int
) -> list[tuple[float, Alarm]]:
    """Return the last `limit` alarm events from `start` to `end` with their times, newest first.

    An event is an alarm that was raised, changed or cleared. `facility` may be None for all.
    `directory` is the state directory, to which a daemon may be writing meanwhile.
    """
    query = """SELECT time, alarm FROM alarm_history WHERE time BETWEEN ?1 AND ?2
        AND (?3 IS NULL OR facility = ?3) ORDER BY time DESC LIMIT ?4"""
    with closing(connect(directory / "state.db", MIGRATIONS)) as database:
        rows = database.execute(query, (start, end, facility, limit)).fetchall()
    return [(time, _ALARM.decode(text)) for time, text in rows]


def _json(value: Any) -> str:
    """Encode a value as JSON text, for a column of the history tables."""
    return msgspec.json.encode(value).decode()
