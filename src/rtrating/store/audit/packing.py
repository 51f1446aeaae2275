"""Encodes the ratings or forecasts of `BLOCK` facilities as bytes, guarded by zlib's checksum."""

import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats, Ints
from rtrating.base.time import timestamp
from rtrating.engine.assessment import Assessment
from rtrating.engine.forecast.hourly import Forecast
from rtrating.engine.forecast.weather import HOUR
from rtrating.engine.rounding import round_down
from rtrating.engine.snapshot import Record
from rtrating.store.audit.entries import BLOCK, Layout

_UNKNOWN = -1
_Table = NDArray[np.signedinteger[Any]]


def pack_ratings(seen: Assessment, due: Ints) -> Iterator[tuple[int, bytes]]:
    """Encode one tick's published ratings, from `seen`, for the audit trail.

    `due` has the sorted indices of the facilities to include. The fleet is stored in blocks of
    `BLOCK` facilities; this yields the number and compressed data of each block with any of them.
    """
    basis, by = seen.basis_in_force()[due], seen.in_force.element[:, due]
    table = np.vstack(
        [
            due % BLOCK,
            basis,
            _tenths(seen.current[due]),
            _tenths(seen.in_force.value[:, due]),
            np.where(by < 0, by, by - seen.fleet.first_element[due]),
        ]
    )
    pairs = zip(due.tolist(), seen.has_reason()[due].tolist(), strict=True)
    reasons = [seen.reason(i) if has_one else None for i, has_one in pairs]
    blocks, firsts = np.unique(due // BLOCK, return_index=True)
    for block, (a, b) in zip(blocks.tolist(), pairwise([*firsts.tolist(), len(due)]), strict=True):
        yield block, _pack(reasons[a:b], table[:, a:b])


def unpack_ratings(
    data: bytes, layout: Layout, block: int, only: int | None = None
) -> Iterator[Record]:
    """Decode an audit entry's `data` into a rating record for each facility in it.

    `layout` gives the fleet's ids and names, and `block` says which group of `BLOCK` facilities the
    entry holds. With `only`, a facility's index in the fleet, the others are skipped.
    """
    reasons, values = _unpack(data)
    table, count = values.reshape(-1, len(reasons)), len(layout.levels)
    facilities = block * BLOCK + table[0]
    for k in range(len(reasons)) if only is None else np.flatnonzero(facilities == only).tolist():
        i, (_, basis, current, *rest) = int(facilities[k]), table[:, k].tolist()
        yield {
            "facility": layout.facilities[i],
            "basis": layout.bases[basis],
            "reason": reasons[k],
            "current": _amps(current),
            "in_force": _levels(layout, i, rest[:count], rest[count:]),
        }


def pack_forecast(made: Forecast) -> Iterator[tuple[int, bytes]]:
    """Encode a rating forecast for the audit trail, as changes from hour to hour.

    Yields a block number and compressed data for each group of `BLOCK` consecutive facilities.
    """
    parts: list[NDArray[Any]] = [made.basis[:, np.newaxis], made.tenths, made.limited_by]
    parts += [] if made.dynamic is None else [made.dynamic]
    # The methodology's ratings are kept where they, and not the published ones, go to TROLIE.
    has_aar = made.proposed is not made.tenths
    parts += [made.proposed] * has_aar
    for block, first in enumerate(range(0, len(made.basis), BLOCK)):
        table = np.concatenate([part[first : first + BLOCK] for part in parts], axis=1)
        steps = np.diff(table, prepend=0)
        folded = (steps << 1) ^ (steps >> 63)  # Zigzag coding keeps a small fall a small number.
        yield block, _pack([made.start, table.shape, *["aar"] * has_aar], folded)


def unpack_forecast(
    data: bytes, layout: Layout, block: int, only: int | None = None
) -> Iterator[Record]:
    """Decode an audit entry's forecast `data` into a record for each facility and hour.

    `layout` gives the fleet's ids and names, and `block` says which group of `BLOCK` facilities the
    entry holds. With `only`, a facility's index in the fleet, the others are skipped.
    """
    (start, shape, *has_aar), folded = _unpack(data)
    folded, count = folded.reshape(shape), len(layout.levels)
    for i, own in enumerate(folded, start=block * BLOCK):
        if only not in (None, i):
            continue
        for hour, (basis, *rest) in enumerate(((own >> 1) ^ -(own & 1)).cumsum(axis=1).T.tolist()):
            further = dict(zip(layout.levels, map(_amps, rest[2 * count :]), strict=False))
            yield {
                "facility": layout.facilities[i],
                "hour": timestamp(start + hour * HOUR),
                "basis": layout.bases[basis],
                "ratings": _levels(layout, i, rest[:count], rest[count : 2 * count]),
                **({"dynamic": None, "aar": further} if has_aar else {"dynamic": further or None}),
            }


def split_ratings(data: bytes) -> tuple[bytes, Ints]:
    """Return the reasons in an entry of ratings, as JSON, and its table with a column for each."""
    reasons, values = _unpack(data)
    return msgspec.json.encode(reasons), values.reshape(-1, len(reasons)).astype(np.int64)


def join_ratings(reasons: bytes, table: Ints, level: int) -> bytes:
    """Return the entry's data that `split_ratings` took apart, compressed at zlib's `level`."""
    return _pack(msgspec.Raw(reasons), table, level)


def _pack(head: object, table: _Table, level: int = 3) -> bytes:
    """Compress a JSON header and a table of 32-bit integers into an audit entry's data.

    The lowest bytes of all numbers come first, then the next bytes, which compresses better.
    """
    planes = np.ascontiguousarray(table, "<i4").reshape(-1, 1).view(np.uint8).T
    return zlib.compress(msgspec.json.encode(head) + b"\n" + planes.tobytes(), level)


def _unpack(data: bytes) -> tuple[Any, _Table]:
    """Decompress an audit entry's data into its JSON header and a flat array of its integers."""
    head, _, body = zlib.decompress(data).partition(b"\n")
    planes = np.frombuffer(body, np.uint8).reshape(4, -1)
    return msgspec.json.decode(head), np.ascontiguousarray(planes.T).view("<i4").ravel()


def _tenths(amps: Floats) -> Ints:
    """Convert currents or ratings in amperes to whole tenths of an ampere, for storage.

    The sign is dropped, and a value that is not finite becomes `_UNKNOWN`.
    """
    return np.where(np.isfinite(amps), np.rint(abs(amps) * 10), _UNKNOWN).astype(np.int64)


def _amps(tenths: int) -> float | None:
    """Convert stored tenths of an ampere to amperes, or to None for an unknown value."""
    return None if tenths == _UNKNOWN else tenths / 10


def _levels(layout: Layout, facility: int, tenths: list[int], by: list[int]) -> Record:
    """Return a facility's stored ratings as a dict by rating level, such as "normal".

    Each has amperes, MVA and the id of the limiting element. `tenths` has each level's rating in
    tenths of an ampere, and `by` its limiting element's index within the facility.
    """
    mva = round_down(np.array(tenths) / 10 * layout.mva_per_amp[facility], 2).tolist()
    return {
        level: {
            "amps": _amps(tenths[k]),
            "mva": None if tenths[k] == _UNKNOWN else mva[k],
            "limited_by": layout.limiter(facility, by[k]),
        }
        for k, level in enumerate(layout.levels)
    }
