"""What a grid file holds, in terms that do not depend on its format."""

import math
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
Window = tuple[slice, slice]  # rows and columns of a grid
# Air at 2 m in K, wind at 10 m in m/s, and downward short-wave radiation or its two parts.
Variable = Literal["air", "u", "v", "sun", "direct_sun", "diffuse_sun"]

WEATHER_VARIABLES: tuple[Variable, ...] = ("air", "u", "v")
HEIGHTS = {"air": 2.0, "u": 10.0, "v": 10.0}  # m above the ground
MOST_NODES = 50_000_000
KNOWN_PROJECTIONS = (
    "regular or rotated latitude/longitude, Lambert conformal, polar stereographic or Mercator"
)
_METRES_PER_DEGREE = 111_195.0


class Grid(NamedTuple):
    """Evenly spaced nodes on a map projection. Columns run along x, and rows along y.

    Coordinates are metres if there is a `proj`, and else degrees of longitude and latitude.
    """

    projection: str  # its name, for people
    columns: int
    rows: int
    first: tuple[float, float]  # x and y of the first node
    step: tuple[float, float]  # in x and y; either may be negative
    proj: str = ""  # the projection and the shape of the earth, as a PROJ string
    first_in_degrees: bool = False  # whether `first` is a longitude and latitude despite `proj`
    south_pole: tuple[float, float] | None = None  # longitude and latitude, of a rotated grid

    @property
    def spacing(self) -> float:
        """The nominal distance between two rows of nodes, in metres."""
        return abs(self.step[1]) * (1.0 if self.proj else _METRES_PER_DEGREE)

    def checked(self) -> "Grid":
        """Return the grid, or raise `ValueError` if its size or spacing is impossible."""
        if min(self.columns, self.rows) < 1 or self.columns * self.rows > MOST_NODES:
            size = f"{self.columns} × {self.rows}"
            raise ValueError(f"its grid has {size} nodes; it must have 1 to {MOST_NODES:,}")
        if not (all(self.step) and all(map(math.isfinite, self.first + self.step))):
            raise ValueError("its grid has no valid origin or spacing")
        return self


class Field(NamedTuple):
    """One variable at one time on one grid, and where its values are. Times are POSIX seconds."""

    path: Path
    address: Any  # within the file; only the reader of its format understands it
    centre: str  # that made it, or empty
    model: str  # a name for people
    grid: Grid
    variable: Variable
    run: float | None  # None for an analysis, or where the file does not say
    time: float  # at which it is valid
    start: float  # of the period that it is the mean or sum of; `time` for an instant
    is_sum: bool = False  # J/m² over the period, and not W/m²
    along_grid: bool = False  # whether wind follows the grid's axes, and not east and north
    member: int = 0  # of an ensemble
    offset: float = 0.0  # to add to its values, to get the unit of `Variable`
