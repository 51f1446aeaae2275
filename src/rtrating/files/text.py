"""Reading a user's text file, however it was saved."""

import codecs
import io
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Self

from rtrating.base.errors import InputError
from rtrating.files.compressed import unpacked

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
    """Return a file's text with plain newlines, from UTF-8, UTF-16, UTF-32 or Windows-1252.

    Raise `InputError` if the file cannot be read, is not text or is longer than `most_bytes`.
    """
    with _opened(path, most_bytes) as text:
        return text.read().rstrip("\x1a")


class Lines:
    """A text file's lines, with plain newlines, to be read one by one or many at once."""

    def __init__(self, path: Path, most_bytes: int) -> None:
        """Prepare to read a text file line by line; one over `most_bytes` fails when read."""
        self.number = 0  # of the last line that was read
        self._path, self._blocks = path, _blocks(path, most_bytes)
        self._ahead = io.BytesIO()  # whole lines in UTF-8

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> str:
        """Return the next line and count it. Raise `InputError` if it is too long."""
        if not (data := self._ahead.readline()):
            self._ahead = io.BytesIO(next(self._blocks))
            data = self._ahead.readline()
        self.number += 1
        if len(line := data.decode()) > LONGEST_LINE:
            cause = f"is over the limit of {LONGEST_LINE:,} characters in a line"
            raise InputError(f"{self._path}:{self.number}: {cause}")
        return line.rstrip("\x1a")

    def peek(self, size: int) -> bytes:
        """Return upcoming whole lines as UTF-8 bytes, without consuming them.

        There are at least `size` bytes, unless the file ends first.
        """
        blocks = [self._ahead.read()]
        while sum(map(len, blocks)) < size and (block := next(self._blocks, None)):
            blocks.append(block)
        self._ahead = io.BytesIO(data := b"".join(blocks))
        return data

    def skip(self, size: int, count: int) -> None:
        """Pass over the first `count` lines that `peek` returned, which fill `size` bytes."""
        self._ahead.seek(size, io.SEEK_CUR)
        self.number += count

    def unread(self, lines: list[str]) -> None:
        """Put back the lines that were read last, so that they come again."""
        self._ahead = io.BytesIO("".join(lines).encode() + self._ahead.read())
        self.number -= len(lines)


def _blocks(path: Path, most_bytes: int) -> Iterator[bytes]:
    """Yield a text file's content as UTF-8, in large blocks that end at a line break.

    Only an overlong line is split between blocks. A file over `most_bytes` raises `InputError`.
    """
    with _opened(path, most_bytes) as text:
        while block := text.read(_BLOCK):
            yield (block + text.readline(LONGEST_LINE + 1)).encode()


@contextmanager
def _opened(path: Path, most_bytes: int) -> Iterator[IO[str]]:
    """Open a file or pipe as text in its own encoding, and turn failures into `InputError`.

    A compressed file is unpacked, and `most_bytes` also limits its content.
    """
    try:
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            size = path.stat().st_size
            if not path.is_file():  # A pipe can be read only once, and the encoding takes a pass.
                file = stack.enter_context(_copy(file, most_bytes))
                size = file.tell()
            if size <= most_bytes:
                with unpacked(path, file) as content:
                    if content is not file:
                        file = stack.enter_context(_copy(content, most_bytes))
                        size = file.tell()
            if size > most_bytes:
                raise InputError(f"{path}: is over the limit of {most_bytes >> 20:,} MiB")
            encoding = _encoding(path, file)
            file.seek(0)
            yield stack.enter_context(io.TextIOWrapper(file, encoding))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except UnicodeError:
        raise InputError(f"{path}: is not text; save it as UTF-8") from None


@contextmanager
def _copy(stream: IO[bytes], most_bytes: int) -> Iterator[IO[bytes]]:
    """Copy a stream to a temporary file, and stop soon after `most_bytes` or if it is not text."""
    with SpooledTemporaryFile(_BLOCK) as file:
        while file.tell() <= most_bytes and (block := stream.read(_BLOCK)):
            file.write(block)
            if bytes(64) in block:  # No text has that, so the rest need not be copied.
                break
        yield file


def _encoding(path: Path, file: IO[bytes]) -> str:
    """Return an encoding in which the whole file is text, or raise `UnicodeError`."""
    file.seek(0)
    start = file.read(4)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return _checked_encoding(file, encoding)
    if b"\0" in start[:2]:
        return _checked_encoding(file, "utf-16-be" if start[0] == 0 else "utf-16-le")
    with suppress(UnicodeDecodeError):
        return _checked_encoding(file, "utf-8-sig")
    encoding = _checked_encoding(file, "cp1252")
    log.warning("%s: is not UTF-8, and is read as Windows-1252", path)
    return encoding


def _checked_encoding(file: IO[bytes], encoding: str) -> str:
    """Return `encoding` if it decodes the whole file without a NUL. Else raise `UnicodeError`."""
    file.seek(0)
    for text in codecs.iterdecode(iter(lambda: file.read(_BLOCK), b""), encoding):
        if "\0" in text:
            raise UnicodeError
    return encoding
