"""The NumPy arrays that hold a fleet's columns, and what is done to a block of ticks.

In a block, every array has the ticks on its last axis but one. The stations, facilities or
elements are on the last axis, and anything else, such as levels, comes first.
"""

from dataclasses import fields, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Array = TypeVar("Array", bound=NDArray[Any])


class OverTicks:
    """Base of a dataclass whose arrays all span the same block of ticks."""

    def at(self, ticks: int | slice) -> Self:
        """Return a view of this object with every array cut to the time steps `ticks`.

        A slice keeps the axis of ticks, and an int drops it.
        """
        own: Any = self
        parts = {field.name: _select(getattr(own, field.name), ticks) for field in fields(own)}
        selected: Self = replace(own, **parts)
        return selected


def _select(value: Any, ticks: int | slice) -> Any:
    """Return `value` with each array in it, at any depth, indexed as `[..., ticks, :]`."""
    if isinstance(value, np.ndarray):
        return value[..., ticks, :]
    if isinstance(value, OverTicks):
        return value.at(ticks)
    if isinstance(value, dict):
        return {key: _select(item, ticks) for key, item in value.items()}
    if isinstance(value, list):
        return [_select(item, ticks) for item in value]
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*(_select(item, ticks) for item in value))
    return value


def over_ticks(columns: Array, ticks: int) -> Array:
    """Repeat an array of shape (..., n) for each of `ticks` time steps, giving (..., ticks, n).

    For one tick the result is a view, not a copy.
    """
    block: Any = columns[..., np.newaxis, :]
    repeated: Array = block if ticks == 1 else block.repeat(ticks, axis=-2)
    return repeated


def previous(block: Array, before: Array) -> Array:
    """Shift an array of shape (..., ticks, n) so that each tick has the previous tick's values.

    The first tick gets `before`, which has the shape (..., n).
    """
    shifted: Any = np.concatenate([over_ticks(before, 1), block[..., :-1, :]], axis=-2)
    result: Array = shifted
    return result


def carried_forward(block: Floats, known: Flags, before: Floats) -> Floats:
    """Fill a time series forward: where a value is not `known`, use the last one that was.

    Args:
        block: Values of shape (..., ticks, columns).
        known: Flags of shape (ticks, columns).
        before: The values from before the first tick, of shape (..., columns).
    """
    if len(known) == 1 or not known.any():
        return np.where(known, block, over_ticks(before, 1))
    latest = np.maximum.accumulate(known * np.arange(1, len(known) + 1)[:, np.newaxis])
    candidates = np.concatenate([over_ticks(before, 1), block], axis=-2)
    return np.asarray(candidates[..., latest, np.arange(known.shape[1])])
