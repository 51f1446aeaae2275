"""Weather models' fields, sampled at the places of a fleet and joined into one forecast."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats


class GridSeries(NamedTuple):
    """The weather that one model gives at a fleet's places, with its newest run for each time.

    The places are those of `fleet.places`. A field has three rows with a value for each place: the
    air at 2 m in °C, and the wind at 10 m toward true east and true north in m/s. It holds NaN
    where the model has nothing, as outside its grid.
    """

    name: str  # for messages
    spacing: float  # m between two nodes of the grid
    times: Floats  # POSIX seconds, rising
    issued: Floats  # for each time, that of the run which it comes from
    fields: Sequence[NDArray[np.float32]]  # for each time; the sequence may decode on demand


class GridForecast(NamedTuple):
    """Several models' weather. At each time and place, the finest one that has it counts."""

    models: tuple[GridSeries, ...]
