"""Damaged files are kept aside for a person to look at, and never deleted. Gaps are noted."""

import logging
import os
import sqlite3
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from rtrating.base.errors import InputError

log = logging.getLogger(__name__)

FOLDER = "damaged"
_GAPS = "incomplete.txt"  # in that folder: a line for each file that was missing or out of date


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
        folder.mkdir(0o700, exist_ok=True)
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


def note_gap(directory: Path, name: str, fault: str) -> None:
    """Log that the file `name` is missing or out of date, and note that in `damaged/`."""
    log.error("%s is incomplete: %s %s", directory, name, fault)
    path = directory / FOLDER / _GAPS
    try:
        path.parent.mkdir(0o700, exist_ok=True)
        path.touch(0o600)
        with path.open("a", encoding="utf-8") as file:
            file.write(f"{name}\t{fault}\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot note that {name} {fault}: {error.strerror}") from None


def noted_gaps(directory: Path) -> dict[str, str]:
    """Return the latest fault that `note_gap` has noted for each file of a state directory."""
    try:
        text = (directory / FOLDER / _GAPS).read_text(encoding="utf-8", errors="replace")
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        return {f"{FOLDER}/{_GAPS}": f"cannot be read ({error.strerror})"}
    return dict(line.partition("\t")[::2] for line in text.splitlines())


def _primary_code(error: sqlite3.Error) -> int:
    """Return an SQLite error's result code without its extended bits, or 0 if it has none."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
