"""Gives a stopped daemon what the promise has learnt in a replay."""

import sqlite3

import numpy as np

from rtrating.base.errors import InputError
from rtrating.engine.checkpoint import Checkpoint, Columns
from rtrating.engine.engine import Engine
from rtrating.store.checkpoints import load_checkpoint, save_checkpoint


def is_only_primed(checkpoint: Checkpoint) -> bool:
    """Return whether saved state came only from `replay --prime`, and not from a daemon.

    Such state has learnt statistics for ratings with a confidence, and no temperatures or timers.
    """
    return checkpoint.columns.keys() == _learnt(checkpoint).keys()


def prime(database: sqlite3.Connection, replayed: Engine) -> tuple[int, int]:
    """Copy what a replay has learnt about safety margins into a stopped daemon's database.

    This covers each facility that has a `confidence`, and leaves all other state as it is. Returns
    how many facilities were copied, and how many were skipped because the daemon's saved state does
    not have them.
    """
    fleet, names = replayed.fleet, list(replayed.fleet.facility_index)
    stored = load_checkpoint(database)
    if stored is None:
        stored = Checkpoint(0.0, {"facility": names}, {})
    places = {name: place for place, name in enumerate(stored.ids.get("facility", ()))}
    promising = np.flatnonzero(~np.isnan(fleet.confidences)).tolist()
    known = [i for i in promising if names[i] in places]
    columns, unlearnt = dict(stored.columns), Engine(fleet).checkpoint().columns
    for key, column in _learnt(replayed.checkpoint()).items():
        if key in columns and columns[key].shape[:-1] == column.shape[:-1]:
            columns[key] = columns[key].copy()
        else:
            columns[key] = unlearnt[key][..., :1].repeat(len(places), axis=-1)
        columns[key][..., [places[names[i]] for i in known]] = column[..., known]
    try:
        with database:
            save_checkpoint(database, stored._replace(columns=columns), with_ids=True)
    except sqlite3.Error as error:
        raise InputError(f"state.db: cannot be written: {error}") from None
    return len(known), len(promising) - len(known)


def _learnt(checkpoint: Checkpoint) -> Columns:
    """Return the arrays of saved engine state whose names begin with "promise.".

    They hold what each facility has learnt in order to meet its ratings' stated confidence.
    """
    return {
        (scope, name): column
        for (scope, name), column in checkpoint.columns.items()
        if scope == "facility" and name.startswith("promise.")
    }
