"""Which files of a state directory are state, and keeping them private to their owner."""

import logging
import os
import stat
from contextlib import suppress
from pathlib import Path

from rtrating.store import damage

log = logging.getLogger(__name__)

LOCK, RESERVE = "daemon.lock", "reserve"
RESTORING = "restoring"  # the folder that exists while a restore swaps the files
REPLACED = "replaced"  # the folder that keeps what restores have replaced
LOG_SUFFIXES = ("-wal", "-shm", "-journal")  # of the files that SQLite keeps beside a database
PRIVATE_FILE, PRIVATE_FOLDER = 0o600, 0o700

_SQLITE_HEADER = b"SQLite format 3\0"
_OWN_FOLDERS = ("audit", damage.FOLDER)
_NOT_STATE = (REPLACED, RESTORING, "rebuilding", "lost+found")


def state_files(directory: Path) -> list[Path]:
    """Return every SQLite file under a state directory, its logs, and the daemon's other records.

    This reads the files, and closing a file ends all of a process's locks on it. So do not call it
    while this process has one of the databases open.
    """
    return [path for path in _files(directory) if _is_state(path, directory)]


def database_names(directory: Path) -> list[str]:
    """Return the relative paths of the `*.db` files that are in use, without opening any."""
    paths = (*directory.glob("*.db"), *directory.glob("audit/*.db"))
    return sorted(path.relative_to(directory).as_posix() for path in paths)


def is_database(path: Path) -> bool:
    """Return whether a file is an SQLite database, by its name or else by its first bytes."""
    if path.suffix == ".db":
        return True
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
    return False


def create_private(path: Path) -> None:
    """Create an empty file that only its owner can use, unless the file exists."""
    with suppress(FileExistsError):
        path.touch(PRIVATE_FILE, exist_ok=False)


def make_private(directory: Path) -> None:
    """Take away all access by other users to the state in a directory.

    A folder that also holds somebody's other files, such as a home directory, keeps its mode.
    """
    ours = {*state_files(directory), directory / LOCK, directory / RESERVE}
    folders = {directory, *(path.parent for path in ours)}
    shared = {folder for path in _files(directory) if path not in ours for folder in path.parents}
    for path in ours | (folders - shared):
        try:
            if (mode := stat.S_IMODE(path.stat().st_mode)) & 0o077:
                path.chmod(mode & ~0o077)
        except FileNotFoundError:
            continue
        except OSError as error:
            log.warning("%s: cannot be made private: %s", path, error.strerror)


def _files(directory: Path) -> list[Path]:
    """Return the regular files under a state directory, but for drafts and replaced state."""
    found: list[Path] = []
    for folder, subfolders, names in os.walk(directory, followlinks=True):
        subfolders[:] = [name for name in subfolders if name.partition(".")[0] not in _NOT_STATE]
        found += filter(Path.is_file, (Path(folder, name) for name in names))
    return sorted(found)


def _is_state(path: Path, directory: Path) -> bool:
    """Return whether a file under the state directory `directory` belongs to the state."""
    top = path.relative_to(directory).parts[0]
    if top in _OWN_FOLDERS or top.startswith("influx-rejected."):
        return True
    if path.name.endswith(LOG_SUFFIXES):
        path = path.with_name(path.name.rpartition("-")[0])
    return is_database(path)
