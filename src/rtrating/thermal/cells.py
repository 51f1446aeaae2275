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
        self.columns = columns
        self._repeated = 1, columns

    def for_cells(self, ticks: int) -> Columns:
        """Return the columns repeated end to end, once for each tick. The last result is kept."""
        if ticks == 1:
            return self.columns
        if ticks != self._repeated[0]:
            self._repeated = ticks, _map_arrays(self.columns, lambda array: np.tile(array, ticks))
        return self._repeated[1]


def as_cells(argument: Any, shape: tuple[int, ...]) -> Any:
    """Return a kernel's argument as flat columns of cells.

    Args:
        argument: `Constants`, a scalar, or an array or named tuple of arrays that end in `shape`.
        shape: (ticks, elements), or (elements,) for one moment.
    """
    if isinstance(argument, Constants):
        return argument.for_cells(math.prod(shape[:-1]))
    if len(shape) == 1:
        return argument
    return _map_arrays(argument, lambda array: array.reshape(*array.shape[:-2], math.prod(shape)))


def fill_cells(
    loop: Callable[..., None], shape: tuple[int, ...], *arguments: Any, rows: int = 0, cost: int = 1
) -> Floats:
    """Return an array of `shape` that a kernel has filled, as `fill` does, cell by cell.

    The arguments are those of `as_cells`. With `rows`, the result has that many on a first axis.
    """
    leading = (rows,) if rows else ()
    flat = (as_cells(argument, shape) for argument in arguments)
    return fill(loop, (*leading, math.prod(shape)), *flat, cost=cost).reshape(*leading, *shape)


def some_cells(argument: Any, cells: Ints) -> Any:
    """Return a copy of some `cells` of a kernel's argument that `as_cells` has made flat."""
    return _map_arrays(argument, lambda array: np.take(array, cells, axis=-1))


def _map_arrays(value: Any, change: Callable[[Any], Any]) -> Any:
    """Apply `change` to an array, or to each array in a named tuple. Leave other values alone."""
    if isinstance(value, np.ndarray):
        return change(value)
    if isinstance(value, tuple):
        return type(value)(*(_map_arrays(item, change) for item in value))
    return value
