"""The framing of GRIB: messages and their sections (WMO-No. 306, volume I.2, FM 92).

ecCodes could find the messages itself, but it passes over a cut one, and it reaches the second
field of a message only through a global switch. Walking the sections here also means that only the
few wanted fields of a large file are read.
"""

import io
from collections.abc import Iterator
from typing import NamedTuple

from rtrating.files.grids.paths import GRIB_START, MOST_PADDING

MOST_MESSAGE_BYTES = 1 << 29
_END = b"7777"
_EARLIER_BITMAP = 254

Pieces = tuple[tuple[int, int], ...]  # the offset and length of each stretch of a file


class Message(NamedTuple):
    """One field of a GRIB file, with the code numbers that say what it is."""

    edition: int
    parameter: tuple[int, ...]  # GRIB 1: table, number. GRIB 2: discipline, category, number.
    level_type: int
    pieces: Pieces  # from which `assemble` makes a message of this field alone
    grid_section: bytes


def messages(file: io.BufferedIOBase) -> Iterator[Message]:
    """Yield each field of a GRIB file. Raises `ValueError` if the file is cut or damaged."""
    size, offset = file.seek(0, io.SEEK_END), 0
    while offset < size:
        ahead = _read(file, offset, MOST_PADDING)
        if not (found := GRIB_START.search(ahead)):
            if size - offset < MOST_PADDING and not ahead.strip(b"\0\r\n\x03 "):
                return
            raise ValueError(f"is cut short or damaged: no GRIB message starts at byte {offset:,}")
        offset += found.start()
        start = _read(file, offset, 16)
        length = _number(start[8:]) if start[7] == 2 else _length_in_edition_1(file, offset)
        if len(start) < 16 or offset + length > size:
            raise ValueError(f"is cut short: it ends inside the GRIB message at byte {offset:,}")
        if not 16 < length <= MOST_MESSAGE_BYTES or _read(file, offset + length - 4, 4) != _END:
            raise ValueError(f"is cut or damaged: the GRIB message at byte {offset:,} has no end")
        if start[7] == 2:
            yield from _fields_in_edition_2(file, offset, length, discipline=start[6])
        else:
            product = _read(file, offset + 8, 10)
            grid_at = offset + 8 + _number(product[:3])
            grid = _read(file, grid_at, min(_number(_read(file, grid_at, 3)), 64))
            yield Message(1, (product[3], product[8]), product[9], ((offset, length),), grid)
        offset += length


def assemble(file: io.BufferedIOBase, pieces: Pieces) -> bytes:
    """Read the `pieces` of one field from a GRIB file, and return them as a whole message."""
    body = b"".join(_read(file, *piece) for piece in pieces)
    if len(pieces) == 1:
        return body
    return b"".join([body[:8], (len(body) + len(_END)).to_bytes(8), body[16:], _END])


def run_mark(head: bytes) -> bytes | None:
    """Return bytes that all GRIB files of one model run share, or None if `head` has too few.

    `head` is the start of a file, which may be cut or damaged further on. The mark is the first
    message's reference time and the start of its grid definition.
    """
    if not (found := GRIB_START.search(head)):
        return None
    head = head[found.start() :]
    if head[7] == 1:
        time, grid_at = head[20:25], 8 + _number(head[8:11])
    else:
        time, grid_at = head[28:35], 16 + _number(head[16:20])
        if head[grid_at + 4 : grid_at + 5] == b"\x02":  # a section for local use
            grid_at += _number(head[grid_at : grid_at + 4])
    size = 28 if head[7] == 1 else 54
    return time + grid if len(grid := head[grid_at : grid_at + size]) == size else None


def _fields_in_edition_2(
    file: io.BufferedIOBase, offset: int, length: int, discipline: int
) -> Iterator[Message]:
    """Yield the fields of the GRIB 2 message at `offset`.

    A message may repeat its later sections. Each field then takes the latest of every section.
    """
    sections, bitmap = {0: (offset, 16)}, None
    at, end, number, product, grid = offset + 16, offset + length - len(_END), 0, b"", b""
    damaged = ValueError(f"is damaged: the GRIB message at byte {offset:,} has a bad section")
    while at < end:
        head = _read(file, at, 23)
        size, before, number = _number(head[:4]), number, head[4]
        follows = number == before + 1 or (before, number) in ((1, 3), (7, 2), (7, 3), (7, 4))
        if not (follows and number <= 7 and 5 <= size <= end - at):
            raise damaged
        sections[number] = at, size
        if number == 3:
            grid = _read(file, at, min(size, 256))
        elif number == 4:
            product = head.ljust(23, b"\xff")
        elif number == 6 and head[5] == 0:
            bitmap = sections[6]
        elif number == 6 and head[5] == _EARLIER_BITMAP:
            if bitmap is None:
                raise damaged
            sections[6] = bitmap
        elif number == 7:
            pieces = tuple(sections[key] for key in sorted(sections))
            yield Message(2, (discipline, product[9], product[10]), product[22], pieces, grid)
        at += size
    if number != 7:
        raise damaged


def _length_in_edition_1(file: io.BufferedIOBase, offset: int) -> int:
    """Return the length in bytes of the GRIB 1 message at `offset`.

    ECMWF states the length of a very large message in units of 120 bytes, with a correction in
    place of the length of the data section.
    """
    start = _read(file, offset, 16).ljust(16, b"\0")
    if (length := _number(start[4:7])) < 0x800000:
        return length
    at = offset + 8
    for _ in range(1 + (start[15] >> 6).bit_count()):  # product, grid and bitmap sections
        at += _number(_read(file, at, 3))
    correction = _number(_read(file, at, 3))
    return (length - 0x800000) * 120 - correction + 4 if correction < 120 else length


def _read(file: io.BufferedIOBase, offset: int, length: int) -> bytes:
    """Return up to `length` bytes of a file, from `offset` on."""
    file.seek(offset)
    return file.read(length)


def _number(octets: bytes) -> int:
    """Return the unsigned big-endian integer in `octets`."""
    return int.from_bytes(octets)
