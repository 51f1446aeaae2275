"""Kernels without memory, run over a whole block of ticks in one call.

A cell is one element at one tick. A kernel loops over flat columns, so a block of ticks × elements
is handed to it as that many cells, with each element's constants repeated for every tick. The loop
then vectorises just as well for one span over a year as for a whole grid at one moment.
"""

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.thermal.jit import fill

Columns = TypeVar("Columns")


class Constants(Generic[Columns]):
    """An array, or a named tuple of arrays, with the elements on the last axis and no ticks."""

    def __init__(self, columns: Columns) -> None:
        """Hold arrays with a constant for each element, so that they can be repeated for each tick.

        `columns` is an array or a named tuple of arrays, with the elements on the last axis.
        """
        self.columns = columns
        self._repeated = 1, columns

    def for_cells(self, ticks: int) -> Columns:
        """Return the elements' constant arrays repeated end to end, `ticks` times.

        A kernel can then index them like flattened (ticks, elements) data. The last result is
        cached.
        """
        if ticks == 1:
            return self.columns
        if ticks != self._repeated[0]:
            self._repeated = ticks, _map_arrays(self.columns, lambda array: np.tile(array, ticks))
        return self._repeated[1]


def as_cells(argument: Any, shape: tuple[int, ...]) -> Any:
    """Flatten a kernel's argument to one entry for each element at each tick, tick by tick.

    `shape` is (ticks, elements), or (elements,) for one moment. `Constants` are repeated for each
    tick, arrays and named tuples of arrays that end in `shape` are flattened, and a scalar stays.
    """
    if isinstance(argument, Constants):
        return argument.for_cells(math.prod(shape[:-1]))
    if len(shape) == 1:
        return argument
    return _map_arrays(argument, lambda array: array.reshape(*array.shape[:-2], math.prod(shape)))


def fill_cells(
    loop: Callable[..., None], shape: tuple[int, ...], *arguments: Any, rows: int = 0, cost: int = 1
) -> Floats:
    """Run a kernel over every element at every tick, and return its result in `shape`.

    `shape` is (ticks, elements) or (elements,). The kernel is called as `loop(start, stop, out,
    *arguments)` with flattened arguments, and fills `out` from index `start` up to `stop`. With
    `rows`, the result has that many on a further first axis. `cost` is roughly the nanoseconds for
    one entry, which decides how many threads are used.
    """
    leading = (rows,) if rows else ()
    flat = (as_cells(argument, shape) for argument in arguments)
    return fill(loop, (*leading, math.prod(shape)), *flat, cost=cost).reshape(*leading, *shape)


def some_cells(argument: Any, cells: Ints) -> Any:
    """Return the entries at the indices `cells` of a flat array, or of each in a named tuple."""
    return _map_arrays(argument, lambda array: np.take(array, cells, axis=-1))


def _map_arrays(value: Any, change: Callable[[Any], Any]) -> Any:
    """Apply `change` to an array, or to each array in a named tuple. Leave other values alone."""
    if isinstance(value, np.ndarray):
        return change(value)
    if isinstance(value, tuple):
        return type(value)(*(_map_arrays(item, change) for item in value))
    return value
