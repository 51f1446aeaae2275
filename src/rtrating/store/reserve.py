"""Disk space reserved for the next start: on a full disk SQLite cannot even open a file."""

import shutil
from contextlib import suppress
from pathlib import Path

_BYTES = 1 << 20


def release_reserve(directory: Path) -> None:
    """Delete the reserve file to free disk space, just before the databases are opened."""
    (directory / "reserve").unlink(missing_ok=True)


def keep_reserve(directory: Path) -> None:
    """Create the file that reserves space for the next start, if the disk can spare it."""
    path = directory / "reserve"
    with suppress(OSError):  # The databases raise the alarm for a disk that fails.
        if not path.exists() and shutil.disk_usage(directory).free > 2 * _BYTES:
            path.write_bytes(b"\xff" * _BYTES)
