"""Takes a backup of a state directory, to which a daemon may be writing."""

import os
import sqlite3
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from rtrating.base.errors import InputError
from rtrating.store import damage
from rtrating.store.backup.archive import Manifest, pack
from rtrating.store.database import check_no_restore_was_cut_short, connect_read_only
from rtrating.store.layout import LOG_SUFFIXES, create_private, is_database, state_files


def back_up(directory: Path, target: Path, now: float) -> Manifest:
    """Write the state in `directory` to the archive `target`, which appears whole or not at all.

    Raises `InputError`, and leaves an earlier file at `target` as it was, if anything fails.
    """
    check_no_restore_was_cut_short(directory)
    if target.resolve().is_relative_to(directory.resolve()):
        raise InputError(f"{target}: is inside the state directory; name a file elsewhere")
    if target.exists() and not target.is_file():
        raise InputError(f"{target}: is not a regular file; name the file to write")
    try:
        with TemporaryDirectory(prefix=".rtrating-backup-", dir=target.parent) as scratch:
            create_private(draft := Path(scratch, "archive"))
            with draft.open("wb") as file, closing(_copies(directory, Path(scratch))) as copies:
                manifest = pack(copies, file, now)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    return manifest


def sync_folder(folder: Path) -> None:
    """Wait until the names in a folder are on the disk."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _copies(directory: Path, scratch: Path) -> Generator[tuple[str, Path], None, None]:
    """Yield the relative name of each file of the state, and the path of a sound copy of it.

    A read transaction is begun on every database first, so that all copies show the same moment
    however long they take. A database's copy lasts only until the next is asked for.
    """
    names = {path: path.relative_to(directory).as_posix() for path in state_files(directory)}
    in_use = [path for path in names if path.parent != directory / damage.FOLDER]
    databases = [path for path in in_use if is_database(path)]
    logs = [path for path in in_use if path.name.endswith(LOG_SUFFIXES)]
    # `state.db` comes first, because its inventory must not be ahead of the others.
    databases.sort(key=lambda path: names[path] != "state.db")
    with ExitStack() as stack:
        readers = {path: stack.enter_context(_frozen(path)) for path in databases}
        # A log grows while its database is frozen, so those that are being written come first.
        for path in sorted(databases, key=_urgency):
            with closing(readers[path]) as reader:
                _copy_database(reader, path, scratch / "copy")
            yield names[path], scratch / "copy"
            (scratch / "copy").unlink()
    yield from ((name, path) for path, name in names.items() if path not in (*databases, *logs))


def _urgency(path: Path) -> tuple[bool, int]:
    """Return a sort key that puts databases with a log before idle ones, and small ones first."""
    log = Path(f"{path}-wal")
    return not (log.exists() and log.stat().st_size), path.stat().st_size


@contextmanager
def _frozen(path: Path) -> Iterator[sqlite3.Connection]:
    """Yield a connection that sees a database as it is now, whatever is written to it later."""
    with ExitStack() as stack:
        try:
            reader = stack.enter_context(closing(connect_read_only(path)))
            reader.execute("BEGIN")
            reader.execute("SELECT count(*) FROM sqlite_master").fetchall()
        except (sqlite3.Error, UnicodeError) as error:
            raise InputError(f"{path}: cannot be read, so no backup was taken: {error}") from None
        yield reader


def _copy_database(reader: sqlite3.Connection, path: Path, copy: Path) -> None:
    """Copy the database at `path` through its `reader`, and check the copy's structure."""
    try:
        with closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA synchronous = OFF")  # Only the archive has to last.
            reader.backup(database)
            (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        if not damage.is_damage(error):
            raise InputError(f"{path}: cannot be copied, so no backup was taken: {error}") from None
        verdict = error
    if verdict != "ok":
        raise InputError(f"{path}: is damaged, so no backup was taken: {verdict}")
