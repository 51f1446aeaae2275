"""Many short texts as stretches of one array of bytes, so that none needs a Python object."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Ints
from rtrating.thermal.jit import formula, kernel

Bytes = NDArray[np.uint8]


class PackedText(NamedTuple):
    """A column of texts in UTF-8: text n is `data[starts[n]:ends[n]]`."""

    data: Bytes
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, texts: Sequence[str]) -> Self:
        """Encode strings as UTF-8 into one byte array, with the start and end offset of each."""
        encoded = [text.encode() for text in texts]
        bounds = np.cumsum([0, *map(len, encoded)])
        return cls(as_array(b"".join(encoded)), bounds[:-1], bounds[1:])

    @classmethod
    def between(cls, data: bytes, separator: str) -> Self:
        """Split `data` at each ASCII `separator`, as offsets into one byte array."""
        marks = np.flatnonzero((array := as_array(data)) == ord(separator))
        return cls(array, np.append(0, marks + 1), np.append(marks, len(array)))

    def take(self, which: Ints | Flags) -> Self:
        """Return the chosen texts, without copying their bytes."""
        return type(self)(self.data, self.starts[which], self.ends[which])

    def strings(self) -> NDArray[np.object_]:
        """Return the texts as Python strings. None of the texts may hold a newline."""
        return np.array(str(interleaved([self], [b"\n"]), "utf-8").split("\n")[:-1], object)

    def factorize(self) -> tuple[Ints, Self]:
        """Return an integer code for each text, and the distinct texts that the codes index.

        The distinct texts are in order of first appearance, as with `pandas.factorize`.
        """
        count = len(self.starts)
        codes, firsts = np.empty(count, np.int64), np.empty(count, np.int64)
        slots = np.zeros(2 << count.bit_length(), np.int32)
        distinct = _factorize(self.data, self.starts, self.ends, slots, codes, firsts)
        return codes, self.take(firsts[:distinct])


def as_array(data: bytes) -> Bytes:
    """Copy bytes into a writable uint8 array.

    A read-only array would make Numba compile a second version of each function that takes it.
    """
    return np.frombuffer(bytearray(data), np.uint8)


def interleaved(columns: Sequence[PackedText], endings: Sequence[bytes]) -> memoryview:
    """Return the columns' texts row by row, each followed by the ending of its column."""
    sizes = np.full(len(columns[0].starts), sum(map(len, endings)))
    for column in columns:
        sizes += column.ends - column.starts
    out, cursors = np.empty(sizes.sum(), np.uint8), sizes.cumsum() - sizes
    for column, ending in zip(columns, endings, strict=True):
        _append_to_rows(*column, as_array(ending), out, cursors)
    return out.data


@formula
def byte_at(data: Bytes, place: int) -> int:
    """Return `data[place]` in compiled code, skipping the slow check for a negative index."""
    return data[np.uint64(place)]  # type: ignore[no-any-return]


@kernel
def _append_to_rows(
    data: Bytes, starts: Ints, ends: Ints, ending: Bytes, out: Bytes, cursors: Ints
) -> None:
    """Append one column's cells to the output rows that are being built in the buffer `out`.

    Row n gets `data[starts[n]:ends[n]]` and then the separator `ending`, at offset `cursors[n]`,
    which is advanced past them.
    """
    for row in range(len(starts)):
        at, start, size = cursors[row], starts[row], ends[row] - starts[row]
        for n in range(size):
            out[np.uint64(at + n)] = byte_at(data, start + n)
        for n in range(len(ending)):
            out[np.uint64(at + size + n)] = ending[n]
        cursors[row] = at + size + len(ending)


@kernel
def _factorize(
    data: Bytes, starts: Ints, ends: Ints, slots: NDArray[np.int32], codes: Ints, firsts: Ints
) -> int:
    """Give equal texts equal integer codes, and return how many distinct texts there are.

    Text n is `data[starts[n]:ends[n]]`. `codes` receives each text's code, and `firsts` the index
    of the first text with each code. `slots` is zeroed room for a hash table, a power of two long.
    """
    count, mask = 0, len(slots) - 1
    for row in range(len(starts)):
        start, size, digest = starts[row], ends[row] - starts[row], 0
        for place in range(start, start + size):
            digest = ((digest ^ byte_at(data, place)) * 16_777_619) & 0xFFFF_FFFF  # as in FNV-1a
        slot = (digest ^ (digest >> 15)) & mask
        while slots[slot]:
            other = firsts[slots[slot] - 1]
            if ends[other] - starts[other] == size:
                same, twin = 0, starts[other]
                while same < size and byte_at(data, start + same) == byte_at(data, twin + same):
                    same += 1
                if same == size:
                    break
            slot = (slot + 1) & mask
        if not slots[slot]:
            firsts[count] = row
            count += 1
            slots[slot] = count
        codes[row] = slots[slot] - 1
    return count
