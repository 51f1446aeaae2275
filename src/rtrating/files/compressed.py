"""One file inside a gzip, bzip2, xz or zip wrapper."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, cast

from rtrating.base.errors import InputError, shown

ZIP = b"PK\x03\x04"
# An encrypted member gives a RuntimeError, and so does a method of compression that Python lacks.
_DAMAGE = EOFError, RuntimeError, lzma.LZMAError, zipfile.BadZipFile, zlib.error, gzip.BadGzipFile


@contextmanager
def unpacked(path: Path, file: IO[bytes], suffix: str = "") -> Iterator[IO[bytes]]:
    """Give the content of a compressed file, or `file` itself if it is not compressed.

    The kind is told from the first bytes. Of a zip archive's files, only those with `suffix` count.
    Damage raises `InputError`, which names `path`.
    """
    file.seek(0)
    start = file.read(10)
    file.seek(0)
    try:
        with ExitStack() as stack:
            if start.startswith(b"\x1f\x8b"):
                file = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=file, mode="rb")))
            elif start.startswith(b"BZh") and start.endswith(b"1AY&SY"):
                file = stack.enter_context(bz2.BZ2File(file))
            elif start.startswith(b"\xfd7zXZ"):
                file = stack.enter_context(lzma.LZMAFile(file))
            elif start.startswith(ZIP):
                archive = stack.enter_context(zipfile.ZipFile(file))
                file = stack.enter_context(archive.open(_only_member(path, archive, suffix)))
            yield file
    except _DAMAGE as error:
        raise InputError(f"{path}: cannot be unpacked: {error}") from None


def _only_member(path: Path, archive: zipfile.ZipFile, suffix: str) -> str:
    """Return the name of a zip archive's one file with `suffix`, apart from those of macOS."""
    names = [
        name
        for name in archive.namelist()
        if not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX/")
        if name.lower().endswith(suffix)
    ]
    if len(names) != 1:
        some = ", ".join(map(shown, names[:3]))
        raise InputError(f"{path}: is an archive of {len(names)} files ({some}); unpack it first")
    return names[0]
