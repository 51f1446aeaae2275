"""Modbus registers: how a point names them, what they hold, and which are read together."""

import re
import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

MOST_AT_ONCE = 125  # registers in one read

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_KINDS = (*_FORMATS, *(f"bit{k}" for k in range(16)))
_NOTATION = re.compile(r"(holding|input)/([0-9]{1,5})/(\w+)")


class Cell(NamedTuple):
    """The location and type of one Modbus value, which fills one register or two."""

    table: str
    start: int  # as on the wire, from 0
    kind: str

    @property
    def end(self) -> int:
        """The number of the first register after this value."""
        return self.start + (2 if self.kind.endswith("32") else 1)

    def decode(self, words: Sequence[int], low_first: bool) -> float:
        """Return the number held in one or two 16-bit Modbus registers, by this value's data type.

        `low_first` says that the first of two `words` is the less significant one.
        """
        if self.kind not in _FORMATS:
            return words[0] >> int(self.kind.removeprefix("bit")) & 1
        packed = struct.pack(f">{len(words)}H", *(words[::-1] if low_first else words))
        value: float = struct.unpack(_FORMATS[self.kind], packed)[0]
        return value


def parse_cell(text: str, numbered_from: int) -> Cell:
    """Parse an address such as `holding/100/float32`, or raise `ValueError`.

    `numbered_from` is the number, 0 or 1, that the user gives to the first register.
    """
    if not (match := _NOTATION.fullmatch(text.strip().lower())):
        raise ValueError(
            "must look like holding/100/float32 or input/7/int16"
            " (a manual's 40101 is holding/101 with numbered_from = 1)"
        )
    cell = Cell(match[1], int(match[2]) - numbered_from, match[3])
    if cell.kind not in _KINDS:
        raise ValueError(f"must end in {', '.join(_FORMATS)}, or bit0 to bit15")
    if cell.start < 0 or cell.end > 1 << 16:
        raise ValueError(f"must lie in registers {numbered_from} to {65535 + numbered_from}")
    return cell


def blocks(cells: Iterable[Cell]) -> list[list[Cell]]:
    """Group Modbus values into runs of adjacent registers that one request can read.

    No run spans a gap, as the device may refuse the registers in it.
    """
    runs: list[list[Cell]] = []
    for cell in sorted(set(cells)):
        run = runs[-1] if runs and runs[-1][0].table == cell.table else []
        if run and cell.start <= span(run).stop and cell.end - run[0].start <= MOST_AT_ONCE:
            run.append(cell)
        else:
            runs.append([cell])
    return runs


def span(block: Sequence[Cell]) -> range:
    """Return the range of Modbus registers to read to get all the values in the sorted `block`."""
    return range(block[0].start, max(cell.end for cell in block))
