"""The state directory: one daemon's lock, and its database at the current format."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rtrating.base.errors import InputError
from rtrating.store.damage import DamagedError, is_damage, note_gap, set_aside
from rtrating.store.layout import (
    LOCK,
    PRIVATE_FILE,
    PRIVATE_FOLDER,
    RESTORING,
    create_private,
    database_names,
    make_private,
)
from rtrating.store.reserve import release_reserve

END_OF_TIME = 3e10  # POSIX seconds, later than any stored time
DOUBLE = "<f8"  # the dtype of stored arrays

# The format's version is the count of steps applied. A released step is never changed.
MIGRATIONS = (
    """
    CREATE TABLE checkpoint_ids (scope TEXT PRIMARY KEY, ids TEXT NOT NULL);
    CREATE TABLE checkpoint (
        scope TEXT, name TEXT, time REAL NOT NULL, shape TEXT NOT NULL, data BLOB NOT NULL,
        crc INTEGER NOT NULL, PRIMARY KEY (scope, name)
    );
    CREATE TABLE rating_history (
        time REAL, facility TEXT, basis TEXT NOT NULL, reason TEXT, current REAL, temperature REAL,
        in_force TEXT NOT NULL,
        PRIMARY KEY (time, facility)
    ) WITHOUT ROWID;
    CREATE TABLE alarm_history (
        time REAL, facility TEXT, kind TEXT, active INTEGER NOT NULL, alarm TEXT NOT NULL,
        PRIMARY KEY (time, facility, kind)
    ) WITHOUT ROWID;
    """,
)


@contextmanager
def open_state(directory: Path) -> Iterator[sqlite3.Connection]:
    """Lock a state directory for one daemon, and yield a connection to its `state.db`.

    What is missing is created, a damaged database is set aside and replaced, and the files are made
    private. Raises `InputError` if another daemon holds the lock.
    """
    with locked(directory):
        check_no_restore_was_cut_short(directory)
        release_reserve(directory)
        make_private(directory)
        # A daemon makes `state.db` before any other file.
        if {*database_names(directory)} - {"state.db"} and (how := absence(directory / "state.db")):
            note_gap(directory, "state.db", how)
        with closing(_connect_or_replace(directory / "state.db")) as database:
            yield database


@contextmanager
def locked(directory: Path, advice: str = "") -> Iterator[None]:
    """Create a state directory if need be, and hold its lock, which one process can have.

    Raises `InputError`, ending in `advice`, if another process holds the lock.
    """
    lock = FileLock(directory / LOCK, timeout=0, mode=PRIVATE_FILE, thread_local=False)
    try:
        directory.mkdir(PRIVATE_FOLDER, parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        fault = f"another rtrating is running on this state_dir{advice}"
        raise InputError(f"{directory}: {fault}") from None
    except OSError as error:
        raise InputError(f"{directory}: cannot be used as state_dir: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def check_no_restore_was_cut_short(directory: Path) -> None:
    """Raise `InputError` if a restore has replaced only some of a state directory's files."""
    if (directory / RESTORING).exists():
        raise InputError(f"{directory}: a restore did not finish; run `rtrating restore` again")


def replace_state(database: sqlite3.Connection, path: Path, why: object) -> sqlite3.Connection:
    """Close a damaged `state.db`, set it aside, and return a connection to an empty one."""
    database.close()
    if path.exists():
        set_aside(path, why)
    return connect(path, MIGRATIONS)


def connect(path: Path, migrations: Sequence[str]) -> sqlite3.Connection:
    """Open or create an SQLite database, and apply the `migrations` that it still lacks.

    Raises `DamagedError` for a corrupt file, and `InputError` for a newer format or any other
    failure.
    """
    try:
        create_private(path)  # SQLite gives its logs the same mode.
        with ExitStack() as on_error:
            database = sqlite3.connect(path, check_same_thread=False)
            on_error.callback(database.close)
            database.execute("PRAGMA writable_schema = ON")  # Even a truncated file has a format.
            version = checked_format(database, path, migrations)
            database.execute("PRAGMA writable_schema = RESET")
            database.execute("PRAGMA journal_mode = WAL")
            for number, step in enumerate(migrations[version:], start=version + 1):
                database.executescript(f"BEGIN; {step} PRAGMA user_version = {number}; COMMIT;")
                write_through(database)
            on_error.pop_all()
    except OSError as error:
        raise InputError(f"{path}: cannot be opened: {error.strerror}") from None
    except sqlite3.Error as error:
        kind = DamagedError if is_damage(error) else InputError
        raise kind(f"{path}: cannot be opened: {error}") from None
    except UnicodeError:  # SQLite's message quotes the garbage.
        raise DamagedError(f"{path}: cannot be opened: its schema is damaged") from None
    return database


def connect_read_only(path: Path) -> sqlite3.Connection:
    """Open an existing SQLite database for reading, without migrating or creating anything."""
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, check_same_thread=False)


def write_through(database: sqlite3.Connection) -> bool:
    """Copy what is committed from a database's log into its own file, for plain copies.

    This waits for nobody, and returns whether another connection was in the way. What that or a
    full disk keeps out of the file stays safe in the log, for the next call.
    """
    try:
        busy, logged, copied = database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
    except sqlite3.Error:
        return False
    return bool(busy or copied < logged)


def absence(path: Path) -> str | None:
    """Say how a database that ought to exist is absent, or return None if it is there."""
    if not path.exists():
        return "is missing"
    # A file that cannot be read is not absent but damaged, which is found when it is opened.
    with suppress(sqlite3.Error, UnicodeError), closing(connect_read_only(path)) as database:
        if path.stat().st_size > 1 and not database.execute("PRAGMA user_version").fetchone()[0]:
            return f"is blank, like a copy that was made without {path.name}-wal"
    return None


def checked_format(database: sqlite3.Connection, path: Path, migrations: Sequence[str]) -> int:
    """Return a database's format version, or raise `InputError` if a newer release wrote it."""
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > len(migrations):
        raise InputError(f"{path}: has format {version}, which needs a newer rtrating")
    return version


def bytes_in_use(database: sqlite3.Connection) -> int:
    """Return the size of a database in bytes, without its free pages."""
    query = """SELECT (page_count - freelist_count) * page_size
        FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
    return int(database.execute(query).fetchone()[0])


def check_not_emptied(path: Path) -> None:
    """Raise `DamagedError` if a database file is empty though a daemon has run before.

    SQLite would take a file that was cut to nothing for a new one. An audit trail shows earlier
    runs.
    """
    if path.is_file() and path.stat().st_size <= 1 and (path.parent / "audit").exists():
        raise DamagedError(f"{path}: is empty")


def _connect_or_replace(path: Path) -> sqlite3.Connection:
    """Open `state.db`; if it is damaged, set it aside and open an empty one."""
    try:
        check_not_emptied(path)
        return connect(path, MIGRATIONS)
    except DamagedError as error:
        set_aside(path, error)
        return connect(path, MIGRATIONS)
