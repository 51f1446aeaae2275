"""Disk space reserved for the next start: on a full disk SQLite cannot even open a file."""

import shutil
from contextlib import suppress
from pathlib import Path

from rtrating.store.layout import RESERVE, create_private

_BYTES = 1 << 20


def release_reserve(directory: Path) -> None:
    """Delete the reserve file to free disk space, just before the databases are opened."""
    with suppress(OSError):  # Opening the databases then says what is wrong.
        (directory / RESERVE).unlink()


def keep_reserve(directory: Path) -> None:
    """Create the file that reserves space for the next start, if the disk can spare it."""
    path = directory / RESERVE
    with suppress(OSError):  # The databases raise the alarm for a disk that fails.
        if not path.exists() and shutil.disk_usage(directory).free > 2 * _BYTES:
            create_private(path)
            path.write_bytes(b"\xff" * _BYTES)
