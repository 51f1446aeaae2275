"""Encodes the evidence for one tick's ratings as tables of integers, and those as bytes."""

import math
import zlib

import msgspec
import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.engine.evidence import LATER_STEPS, Evidence, Section
from rtrating.store.audit.series import Tables, from_planes, to_planes

# The decimal places that are kept, by a value's name or else by the first word of that. They are
# just enough that the rounding moves a rating by less than the tenth of an ampere that it shows.
_PLACES = {
    **dict.fromkeys(("fresh", "recent", "mean", "forecast", "sensed", "state.lag"), 4),
    **dict.fromkeys(("state.surface", "state.surface_from_normal", "load"), 2),
    **dict.fromkeys(LATER_STEPS, 1),
    **dict.fromkeys(("doubted", "element", "state.aged"), 0),
}
_USUAL_PLACES = 3
_INFINITE = 1 << 50
_Label = tuple[str, list[tuple[str, list[int], int]]]  # a section; each name, shape and places


def pack_inputs(evidence: Evidence) -> bytes:
    """Encode a tick's evidence for the audit trail. Each section becomes a labelled table."""
    tables = {}
    for title, (indices, values) in evidence.items():
        fields = [(name, each.shape[:-1], _places(name)) for name, each in values.items()]
        rows = (_whole(values[name], places) for name, _, places in fields)
        label = msgspec.json.encode((title, fields)).decode()
        tables[label] = np.vstack([indices, *(each.reshape(-1, len(indices)) for each in rows)])
    return join_inputs(tables)


def unpack_inputs(data: bytes) -> Evidence:
    """Decode the evidence in an audit entry's `data`."""
    evidence = {}
    for label, table in split_inputs(data).items():
        (title, fields), values, row = msgspec.json.decode(label, type=_Label), {}, 1
        for name, shape, places in fields:
            rows, row = table[row : row + math.prod(shape)], row + math.prod(shape)
            values[name] = _real(rows, places).reshape(*shape, -1)
        evidence[title] = Section(table[0], values)
    return evidence


def join_inputs(tables: Tables, level: int = 1) -> bytes:
    """Compress labelled tables into an audit entry's data, at zlib's `level`."""
    encoded = {label: to_planes(table) for label, table in tables.items()}
    return zlib.compress(msgspec.msgpack.encode(encoded), level)


def split_inputs(data: bytes) -> Tables:
    """Decompress an audit entry's data into its labelled tables."""
    encoded = msgspec.msgpack.decode(zlib.decompress(data))
    return {label: from_planes(*planes) for label, planes in encoded.items()}


def _places(name: str) -> int:
    """Return the decimal places to which the value called `name` is kept."""
    return _PLACES.get(name, _PLACES.get(name.partition(".")[0], _USUAL_PLACES))


def _whole(values: Floats, places: int) -> Ints:
    """Convert values to integers in units of their last decimal place, with 0 for NaN."""
    units = np.rint(values * 10.0**places).clip(-_INFINITE, _INFINITE)
    return np.where(np.isnan(units), 0, units + (units >= 0)).astype(np.int64)


def _real(whole: Ints, places: int) -> Floats:
    """Convert the integers of `_whole` back to values."""
    units = whole - (whole > 0)
    values = np.where(abs(units) == _INFINITE, np.copysign(np.inf, units), units / 10**places)
    return np.where(whole == 0, np.nan, values)
