"""Finds grid files and tells their format by their content. It needs no optional library."""

import bz2
import glob
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

from rtrating.base.errors import InputError

MOST_FILES = 200_000
MOST_PADDING = 1024  # bytes before a GRIB message, such as the heading of a WMO bulletin
GRIB_START = re.compile(rb"GRIB...[\x01\x02]", re.DOTALL)
_NETCDF_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_SIDECAR = re.compile(
    r"\.(idx|index|inv|md5|sha\d*|json|txt|log|lock|part|partial|filepart|tmp|temp|download"
    r"|crdownload|aria2)$|~$",
    re.IGNORECASE,
)
_GRID_NAME = re.compile(r"gri?b|\.nc4?$", re.IGNORECASE)


class Version(NamedTuple):
    """What changes when a file is written to or replaced."""

    modified: float
    changed: float  # Unlike `modified`, a downloader cannot set this back.
    size: int


def version_of(path: Path) -> Version | None:
    """Return the present version of a file, or None if it is gone."""
    try:
        status = path.stat()
    except OSError:
        return None
    return Version(status.st_mtime, status.st_ctime, status.st_size)


def open_unpacked(path: Path) -> io.BufferedIOBase:
    """Open a file to read its bytes, through bzip2 or gzip if its content is compressed."""
    with path.open("rb") as file:
        start = file.read(3)
    if start == b"BZh":
        return bz2.open(path)
    return gzip.open(path) if start.startswith(b"\x1f\x8b") else path.open("rb")


def head_of(path: Path) -> bytes:
    """Return the first 4 kB of a regular file, unpacked. They are empty if it cannot be read."""
    try:
        if not path.is_file():  # Reading from a pipe would use its content up.
            return b""
        with open_unpacked(path) as file:
            return file.read(4096)
    except (OSError, EOFError, zlib.error):
        return b""


def format_of(path: Path) -> Literal["GRIB", "NetCDF"] | None:
    """Return the format of a grid file, told from its first bytes, or None for anything else."""
    head = head_of(path)
    if head.startswith(_NETCDF_STARTS):
        return "NetCDF"
    return "GRIB" if GRIB_START.search(head, 0, MOST_PADDING) else None


def is_meant_as_grid(path: Path) -> bool:
    """Return whether a file has the name or the content of a grid file."""
    return bool(_GRID_NAME.search(path.name) or format_of(path))


def is_collection(path: Path) -> bool:
    """Return whether a path is a folder, or a glob pattern that is not itself a file's name."""
    return os.path.isdir(path) or (glob.has_magic(str(path)) and not os.path.exists(path))  # noqa: PTH110, PTH112


def files_in(path: Path) -> list[Path]:
    """List the files in a folder and its subfolders, or those that match a pattern, by name.

    Hidden files, sidecars such as `.idx` and partial downloads are left out. Any other path is
    returned as the only file. Raises `InputError` for more than `MOST_FILES` files.
    """
    if not is_collection(path):
        return [path]
    matches = [str(path)] if path.is_dir() else glob.iglob(str(path), recursive=True)  # noqa: PTH207
    found = (name for match in matches for name in _walk(match) if not _SIDECAR.search(name))
    names = list(islice(found, MOST_FILES + 1))
    if len(names) > MOST_FILES:
        raise InputError(f"{path}: has more than {MOST_FILES:,} files; name fewer with a pattern")
    return [Path(name) for name in sorted(set(names))]


def _walk(name: str) -> Iterator[str]:
    """Yield `name` if it is a file, or else each file below it that is not hidden."""
    if Path(name).is_file():
        yield name
    for folder, folders, files in os.walk(name):
        folders[:] = [inner for inner in folders if not inner.startswith(".")]
        yield from (f"{folder}/{file}" for file in files if not file.startswith("."))
