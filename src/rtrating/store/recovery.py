"""Starts safely when state files are lost, old or damaged, from the last audited ratings."""

import logging
import math
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

import msgspec
import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.errors import InputError
from rtrating.engine.engine import Engine
from rtrating.engine.fallback.overrides import MOST_TEXT, Override
from rtrating.engine.snapshot import Record
from rtrating.fleet.model import Fleet
from rtrating.store import actions, notices, weather_forecasts
from rtrating.store.actions import Action, Actions, new_id
from rtrating.store.audit.entries import Kind
from rtrating.store.audit.months import month_files
from rtrating.store.audit.reader import Trail
from rtrating.store.checkpoints import load_checkpoint
from rtrating.store.damage import (
    FOLDER,
    DamagedError,
    is_damage,
    kept_aside,
    note_gap,
    noted_gaps,
    set_aside,
)
from rtrating.store.database import (
    END_OF_TIME,
    check_not_emptied,
    connect,
    connect_read_only,
    replace_state,
)
from rtrating.store.inventory import lagging_files, missing_files
from rtrating.store.priming import is_only_primed

log = logging.getLogger(__name__)

_MOST_UNREADABLE = 10_000  # actions in a row, before the rest of a file is given up
_MOST_NAMED = 8  # files in the alarm; the log names all
_LOSSES = {
    "audit": "part of the audit trail is lost",
    "state": "temperatures, timers and history may be lost",
    "actions": "overrides and answers may be lost, so check every override",
    "outbox": "the points that waited for InfluxDB are lost",
}


def mend_state(directory: Path, now: float) -> None:
    """Note the databases that are missing or out of date, and set aside small ones if damaged.

    An action log that is not whole is rebuilt from what can be salvaged and from the audit trail.
    """
    path = directory / "actions.db"
    gaps = dict(lagging_files(directory)) | dict(missing_files(directory))
    for name, migrations in (
        (path.name, actions.MIGRATIONS),
        ("notifications.db", notices.MIGRATIONS),
        ("weather-forecast.db", weather_forecasts.MIGRATIONS),
    ):
        try:
            _check_integrity(directory / name, migrations)
        except DamagedError as error:
            set_aside(directory / name, error)
    if path.exists() and path.name not in gaps and (lost := _first_lost_override(directory, now)):
        gaps[path.name] = f"is older than the audit trail, and lacks an override of {lost.facility}"
    for name, fault in gaps.items():
        note_gap(directory, name, fault)
    if path.exists() and path.name in gaps:  # It may lack the end of an override that raises.
        set_aside(path, f"{path}: is not whole")
    if not path.exists():  # Also where the last start was killed just here.
        _rebuild_actions(path, now)


def resume(
    fleet: Fleet, database: sqlite3.Connection, directory: Path, now: float
) -> tuple[Engine, sqlite3.Connection]:
    """Return an engine restored from its saved state, and the database to use from now.

    A damaged database is replaced. If the saved state is absent or out of date, the ratings are
    capped at the last ones in the audit trail, for the time that the fleet's `hold` setting gives.
    """
    engine = Engine(fleet)
    try:
        checkpoint = load_checkpoint(database)
    except DamagedError as error:
        checkpoint, database = None, replace_state(database, directory / "state.db", error)
    if checkpoint:
        engine.restore(checkpoint)
    if not checkpoint or is_only_primed(checkpoint) or "state.db" in dict(lagging_files(directory)):
        engine.hold_under(*_last_published(directory, fleet, now), now)
    return engine, database


def damage_report(directory: Path) -> str | None:
    """Return the alarm message about damaged, missing or outdated files, or None if none is."""
    faults = {f"{path.name.partition('.')[0]}.db": "was damaged" for path in kept_aside(directory)}
    if not (faults := faults | (gaps := noted_gaps(directory))):
        return None
    named = [f"{name} {fault}: {_loss(name)}" for name, fault in sorted(faults.items())]
    if len(named) > _MOST_NAMED:
        named[_MOST_NAMED:] = [f"and {len(named) - _MOST_NAMED} more"]
    opening = "the state directory is incomplete: " if gaps else ""
    return f"{opening}{'; '.join(named)}. Then move {FOLDER}/ out of the state directory"


def _loss(name: str) -> str:
    """Say what is lost with the file `name` of a state directory."""
    return _LOSSES.get(name.partition("/")[0].removesuffix(".db"), "it begins anew")


def _last_published(directory: Path, fleet: Fleet, now: float) -> tuple[Floats, Floats]:
    """Return the audit trail's last ratings in amperes, and the elements that limited them.

    Both arrays have the shape (rating levels, facilities). An unknown rating is infinite. An
    element is given by its index within its facility.
    """
    amps = np.full((len(fleet.levels), len(fleet.facilities)), np.inf)
    by = np.zeros_like(amps)
    for name, record in _last_records(directory, now).items():
        if (i := fleet.facility_index.get(name)) is not None:
            levels = record["in_force"]
            places = {name: k for k, name in enumerate(fleet.element_ids[fleet.elements_of(i)])}
            for k, level in enumerate(fleet.levels):
                rating = levels.get(level, levels["normal"])
                amps[k, i], by[k, i] = rating["amps"], places.get(rating["limited_by"], 0)
    return amps, by


def _check_integrity(path: Path, migrations: Sequence[str]) -> None:
    """Raise `DamagedError` if a database exists and fails SQLite's integrity check.

    The action log must also not be emptied, and each of its rows must decode.
    """
    if not path.exists():
        return
    if migrations is actions.MIGRATIONS:
        check_not_emptied(path)
    with closing(connect(path, migrations)) as database:
        try:
            (verdict,) = database.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict == "ok" and migrations is actions.MIGRATIONS:
                for (text,) in database.execute("SELECT CAST(action AS BLOB) FROM actions"):
                    msgspec.json.decode(text, type=Action)
        except (ValueError, TypeError, msgspec.DecodeError) as error:
            verdict = error
        except sqlite3.Error as error:
            if not is_damage(error):
                raise InputError(f"{path}: cannot be read: {error}") from None
            verdict = error
    if verdict != "ok":
        raise DamagedError(f"{path}: is damaged: {verdict}")


def _rebuild_actions(path: Path, now: float) -> None:
    """Write a new log of operators' actions at `path`, after the old was lost or damaged.

    It gets the rows that can still be read, and a cap on the rating for each override that only the
    audit trail still shows. The file appears whole or not at all.
    """
    kept = [each for each in kept_aside(path.parent) if each.name.startswith("actions.")]
    saved = list(_salvage(kept[-1])) if kept else []
    if not (saved := saved + list(_lost_overrides(path.parent, saved, now))):
        return
    draft = path.with_name("rebuilding")
    try:
        draft.mkdir(0o700, exist_ok=True)
        for leftover in draft.iterdir():
            leftover.unlink()
        with closing(Actions(draft)) as new:
            for action in saved:
                new.add(action)
        (draft / path.name).rename(path)
        draft.rmdir()
    except OSError as error:
        raise InputError(f"{path}: cannot be rebuilt: {error.strerror}") from None
    log.warning("%s: rebuilt with %d actions", path, len(saved))


def _salvage(path: Path) -> Iterator[Action]:
    """Yield the operators' actions that can still be read from the damaged log at `path`.

    Overrides are changed so that they can only lower a rating. Rows are fetched one at a time,
    because a scan ends at the first bad page.
    """
    query, number, unreadable = "SELECT CAST(action AS BLOB) FROM actions WHERE number = ?", 0, 0
    with closing(connect_read_only(path)) as database:
        with suppress(sqlite3.Error):  # Then no row can be read either.
            database.execute("PRAGMA writable_schema = ON")  # It lets a truncated file be read.
        while unreadable < _MOST_UNREADABLE:
            number += 1
            try:
                (text,) = database.execute(query, [number]).fetchone()
                action: Action = msgspec.json.decode(text, type=Action)
            except (sqlite3.Error, ValueError, TypeError, msgspec.DecodeError):
                unreadable += 1
                continue
            unreadable = 0
            # Its withdrawal may be what is lost, so no override may raise a rating any more.
            yield action.as_ceiling() if isinstance(action, Override) else action


def _first_lost_override(directory: Path, now: float) -> Override | None:
    """Return the replacement for an override that the audit trail has and the action log lacks."""
    with closing(Actions(directory)) as kept:
        saved = kept.between(-math.inf, math.inf)
    return next(_lost_overrides(directory, saved, now), None)


def _lost_overrides(directory: Path, saved: Sequence[Action], now: float) -> Iterator[Override]:
    """Yield a replacement for each override that was lost with the log of actions.

    An override is lost if the audit trail's last rating names it and `saved` does not have it. The
    replacement caps the facility at that rating, and has no end.
    """
    known = [action.id for action in saved if isinstance(action, Override)]
    replaced = {(each.facility, each.reason) for each in saved if isinstance(each, Override)}
    for name, record in _last_records(directory, now).items():
        if record["basis"] != "override" or any(each in record["reason"] for each in known):
            continue
        reason = f"in place of the lost {record['reason']}"[:MOST_TEXT]
        if (name, reason) not in replaced:  # It is, if the last start ended before its first tick.
            yield Override(
                id=new_id(),
                time=now,
                author="rtrating",
                facility=name,
                amps={level: each["amps"] for level, each in record["in_force"].items()},
                reason=reason,
                start=0.0,
                end=None,
            )


def _last_records(directory: Path, now: float) -> dict[str, Record]:
    """Return each facility's latest rating record where the audit trail ends, by id."""
    records: dict[str, Record] = {}
    trail, oldest = Trail(directory), -math.inf
    try:
        # A trail that lies wholly ahead means that the clock has been set back.
        end = now if trail.last(now) or not month_files(directory) else END_OF_TIME
        for entry in trail.entries(Kind.RATING, 0, end, backwards=True):
            if entry.time < (oldest := max(oldest, entry.time - entry.valid_for)):
                break
            for record in entry.records():
                records.setdefault(record["facility"], record)
    except InputError as error:
        log.error("the last ratings cannot be had from the audit trail: %s", error)
    return records
