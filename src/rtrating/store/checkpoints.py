"""Stores the engine's latest checkpoint in `state.db`, as little-endian doubles."""

import json
import sqlite3
import zlib

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.errors import InputError
from rtrating.base.quantities import MEASURES
from rtrating.engine.checkpoint import Checkpoint
from rtrating.store.damage import DamagedError, is_transient
from rtrating.store.database import DOUBLE, END_OF_TIME

# By the end of a column's name: its least and its most, and whether NaN has a meaning in it.
_RANGES = {
    **{f"{name}.value": (-2 * m.high + m.low, 2 * m.high, True) for name, m in MEASURES.items()},
    ".time": (-np.inf, END_OF_TIME, False),
    ".since": (-END_OF_TIME, END_OF_TIME, True),
    ".grade": (0, 1000, False),
    "hold.in_force": (0, np.inf, False),
    "hold.held": (0, np.inf, False),
    "hold.ignorance": (0, np.inf, False),
    "hold.ignorance_before": (-1, np.inf, False),
    "hold.until": (-END_OF_TIME, END_OF_TIME, True),
    "_by": (-1e6, 1e6, False),
    "thermal.surface": (-273, 1e6, True),
}


def load_checkpoint(database: sqlite3.Connection) -> Checkpoint | None:
    """Return the engine's saved state from `state.db`, or None if there is none.

    Raises `DamagedError` if it is damaged, since ignoring that could lift a cap on ratings early,
    and `InputError` if the database is locked or the disk fails.
    """
    try:
        return _read(database)
    except (sqlite3.Error, TypeError, ValueError) as error:
        if isinstance(error, sqlite3.Error) and is_transient(error):
            raise InputError(f"state.db: the checkpoint cannot be read: {error}") from None
        raise DamagedError(f"state.db: the checkpoint is damaged ({error})") from None


def _read(database: sqlite3.Connection) -> Checkpoint | None:
    """Read and validate the stored checkpoint; raise `ValueError` if a column is damaged."""
    rows = database.execute("SELECT scope, name, time, shape, data, crc FROM checkpoint").fetchall()
    if not rows:
        return None
    stored = database.execute("SELECT scope, ids FROM checkpoint_ids")
    ids, columns = {scope: json.loads(names) for scope, names in stored}, {}
    for scope, name, time, shape, data, crc in rows:
        if crc != _crc(scope, name, time, data):
            raise ValueError(f"{name} fails its checksum")
        columns[scope, name] = column = np.frombuffer(data, DOUBLE).reshape(json.loads(shape))
        if column.shape[-1:] != (len(ids.get(scope, ())),):
            raise ValueError(f"{name} does not fit its ids")
        if not (0 <= time < END_OF_TIME and _is_possible(name, column)):
            raise ValueError(f"{name} holds an impossible value")
    return Checkpoint(rows[0][2], ids, columns)


def _is_possible(name: str, column: Floats) -> bool:
    """Return whether an array of saved engine state holds only plausible values.

    The end of the array's `name` selects its range in `_RANGES`. Any other array passes.
    """
    return all(
        ((least <= column) & (column <= most) | np.isnan(column) & may_be_nan).all()
        for ending, (least, most, may_be_nan) in _RANGES.items()
        if name.endswith(ending)
    )


def _crc(scope: str, name: str, time: float, data: bytes) -> int:
    """Return the CRC-32 of one array of saved engine state, with its scope, name and time.

    It is stored with the array, since SQLite does not notice a corrupted value.
    """
    return zlib.crc32(data, zlib.crc32(f"{scope} {name} {time:.3f}".encode()))


def save_checkpoint(database: sqlite3.Connection, checkpoint: Checkpoint, with_ids: bool) -> None:
    """Replace the stored checkpoint, within the caller's transaction.

    `with_ids` also rewrites the ids of stations, facilities and elements, which is needed only when
    they have changed.
    """
    if with_ids:
        database.execute("DELETE FROM checkpoint_ids")
        ids = ((scope, json.dumps(list(names))) for scope, names in checkpoint.ids.items())
        database.executemany("INSERT INTO checkpoint_ids VALUES (?, ?)", ids)
    database.execute("DELETE FROM checkpoint")
    for key, column in checkpoint.columns.items():
        time, data = checkpoint.time, column.astype(DOUBLE).tobytes()
        row = *key, time, json.dumps(column.shape), data, _crc(*key, time, data)
        database.execute("INSERT INTO checkpoint VALUES (?, ?, ?, ?, ?, ?)", row)
