"""Reading a user's text file, however it was saved."""

import codecs
import io
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

from rtrating.base.errors import InputError

log = logging.getLogger(__name__)

LONGEST_LINE = 8 << 20  # characters, where a file is read by lines
_BLOCK = 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # It begins with UTF-16's mark, so it is tried first.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path, most_bytes: int) -> str:
    """A file's text with plain newlines, from UTF-8, UTF-16 or Windows-1252."""
    with _opened(path, most_bytes) as text:
        return text.read().rstrip("\x1a")


def read_lines(path: Path, most_bytes: int) -> Iterator[str]:
    """The same, a line at a time."""
    with _opened(path, most_bytes) as text:
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                cause = f"is over the limit of {LONGEST_LINE:,} characters in a line"
                raise InputError(f"{path}:{number}: {cause}")
            yield line.rstrip("\x1a")


@contextmanager
def _opened(path: Path, most_bytes: int) -> Iterator[IO[str]]:
    try:
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            size = path.stat().st_size
            if not path.is_file():  # A pipe can be read only once, and the encoding takes a pass.
                pipe, file = file, stack.enter_context(SpooledTemporaryFile(_BLOCK))
                while size <= most_bytes and (block := pipe.read(_BLOCK)):
                    size += file.write(block)
                    if bytes(8) in block:  # No text has that, so the rest need not be copied.
                        break
            if size > most_bytes:
                raise InputError(f"{path}: is over the limit of {most_bytes >> 20:,} MiB")
            encoding = _encoding(path, file)
            file.seek(0)
            yield stack.enter_context(io.TextIOWrapper(file, encoding))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path}: is not text; save it as UTF-8") from None


def _encoding(path: Path, file: IO[bytes]) -> str:
    """One in which the whole file is text, or `UnicodeError`."""
    file.seek(0)
    start = file.read(4)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return _tried(file, encoding)
    if b"\0" in start[:2]:
        return _tried(file, "utf-16-be" if start[0] == 0 else "utf-16-le")
    with suppress(UnicodeDecodeError):
        return _tried(file, "utf-8-sig")
    encoding = _tried(file, "cp1252")
    log.warning("%s: is not UTF-8, and is read as Windows-1252", path)
    return encoding


def _tried(file: IO[bytes], encoding: str) -> str:
    file.seek(0)
    for text in codecs.iterdecode(iter(lambda: file.read(_BLOCK), b""), encoding):
        if "\0" in text:
            raise UnicodeError
    return encoding
