"""Packs, each of which holds the entries of one kind, fleet and block from one hour."""

import lzma
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from rtrating.store.audit.entries import Kind
from rtrating.store.audit.inputs import join_inputs, split_inputs
from rtrating.store.audit.packing import join_ratings, split_ratings
from rtrating.store.audit.series import Contents, compress, expand

PACKED_KINDS = Kind.RATING, Kind.INPUTS
DAMAGE = zlib.error, lzma.LZMAError  # what is raised for bytes that fail their checksum
ROW_COLUMNS = "time, number, fleet, block, valid_for, data"


class Row(NamedTuple):
    """An entry as its month's file has it, whether it stands alone there or in a pack."""

    time: float
    number: int  # in the order of writing
    fleet: int
    block: int
    valid_for: float
    data: Callable[[], bytes]  # A pack is expanded only when one of its entries is asked for this.

    @classmethod
    def alone(cls, *columns: Any) -> "Row":
        """Return the entry that has these `ROW_COLUMNS` in the table `entries`."""
        return cls._make((*columns[:-1], lambda: columns[-1]))


def make_pack(kind: Kind, rows: Sequence[Row]) -> tuple[bytes, bytes]:
    """Return a pack's catalog, which lists `rows`, and their compressed data.

    The rows are to be deleted on the strength of it, so the pack is read back first. `ValueError`
    is raised if it differs.
    """
    contents = [_split(kind, row.data()) for row in rows]
    seconds = np.array([(row.time, row.valid_for) for row in rows], np.float64).T.view(np.int64)
    listing = np.vstack([[row.number for row in rows], seconds])
    pack = zlib.compress(np.diff(listing, prepend=0).astype("<i8").tobytes()), compress(contents)
    listed = [(row.time, row.number, row.valid_for) for row in rows]
    if listed != list(_listed(pack[0])) or not all(map(_same, contents, expand(pack[1]))):
        raise ValueError("a pack does not read back as its entries")
    return pack


def rows_of(kind: Kind, fleet: int, block: int, catalog: bytes, data: bytes) -> Iterator[Row]:
    """Yield the entries in a pack, in the order of writing."""
    contents = cache(partial(expand, data))

    def data_of(place: int) -> bytes:
        """Return an entry's data in the form in which it was written, but not compressed."""
        head, tables = contents()[place]
        return join_ratings(head, tables[""], 0) if kind == Kind.RATING else join_inputs(tables, 0)

    for place, (time, number, valid_for) in enumerate(_listed(catalog)):
        yield Row(time, number, fleet, block, valid_for, partial(data_of, place))


def _listed(catalog: bytes) -> Iterator[tuple[float, int, float]]:
    """Return the time, the number and the seconds of validity of each entry in a catalog."""
    listing = np.frombuffer(zlib.decompress(catalog), "<i8").reshape(3, -1).cumsum(axis=1)
    times, valid_for = listing[1:].view(np.float64).tolist()
    return zip(times, listing[0].tolist(), valid_for, strict=True)


def _split(kind: Kind, data: bytes) -> Contents:
    """Return the header and the tables in an entry's data."""
    if kind == Kind.INPUTS:
        return b"", split_inputs(data)
    head, table = split_ratings(data)
    return head, {"": table}


def _same(one: Contents, other: Contents) -> bool:
    """Return whether two entries have equal contents."""
    (head, tables), (other_head, others) = one, other
    alike = head == other_head and tables.keys() == others.keys()
    return alike and all(np.array_equal(tables[label], others[label]) for label in tables)
