"""Damaged files are kept aside for a person to look at, and never deleted."""

import logging
import sqlite3
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from rtrating.base.errors import InputError

log = logging.getLogger(__name__)

FOLDER = "damaged"


class DamagedError(InputError):
    """A file holds something other than what was written to it."""


def is_damage(error: sqlite3.Error) -> bool:
    """Return whether an SQLite error means a corrupt file, not a full or locked disk."""
    return _primary_code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def is_transient(error: sqlite3.Error) -> bool:
    """Return whether an SQLite error lies with the disk or another process, not in the file."""
    return _primary_code(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def set_aside(path: Path, why: object) -> None:
    """Move a closed, damaged database into `damaged/` under a free number, and log `why`."""
    folder = path.parent / FOLDER
    names = (folder / f"{path.stem}.{number:04d}.db" for number in count(1))
    try:
        folder.mkdir(exist_ok=True)
        place = next(name for name in names if not name.exists())
        for suffix in ("-shm", "-wal", ""):  # A new file must not meet the old one's log.
            if (part := Path(f"{path}{suffix}")).exists():
                part.rename(f"{place}{suffix}")
    except OSError as error:
        raise InputError(f"{path}: is damaged, and cannot be moved: {error.strerror}") from None
    log.error("%s; it is kept as %s", why, place)


def kept_aside(directory: Path) -> Sequence[Path]:
    """Return the damaged databases in a state directory's `damaged/`, by name and then age."""
    return sorted((directory / FOLDER).glob("*.db"))


def _primary_code(error: sqlite3.Error) -> int:
    """Return an SQLite error's result code without its extended bits, or 0 if it has none."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
