"""Where places lie on a grid, and bilinear interpolation there."""

from functools import lru_cache
from typing import Any

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.files.grids.fields import Grid, Singles, Window

_EDGE = 0.01  # of a cell: rounded coordinates can put a place on the edge just outside
_NUDGE = 1e-4  # degrees of latitude, over which the direction of north is measured


class Sampler:
    """Interpolates the fields of one grid at fixed places. The weights are computed once."""

    def __init__(self, grid: Grid, places: Floats) -> None:
        """Locate `places`, a row of latitudes and one of longitudes in degrees, which may be NaN.

        `inside` then flags those that the grid covers, and `window` is the part of the grid that
        `sample` needs.
        """
        self.grid = grid
        with np.errstate(invalid="ignore"):
            column, row = _positions(grid, places)
        # Around the globe, the cell after the last column ends at the first.
        is_ring = (
            not grid.proj and abs(abs(grid.step[0]) * grid.columns - 360) < abs(grid.step[0]) / 2
        )
        last = grid.columns if is_ring else grid.columns - 1
        self.inside: Flags = _within(column, last) & _within(row, grid.rows - 1)
        left, right, across = _neighbours(column[self.inside], last)
        lower, upper, up = _neighbours(row[self.inside], grid.rows - 1)
        columns, rows = np.array([left, right]) % grid.columns, np.array([lower, upper])
        self.window: Window = _extent(rows), _extent(columns)
        rows, columns = rows - self.window[0].start, columns - self.window[1].start
        width = self.window[1].stop - self.window[1].start
        self._nodes = (rows[:, None] * width + columns).reshape(4, -1)
        weights = np.array([1 - up, up])[:, None] * np.array([1 - across, across])
        self._weights = weights.reshape(4, -1).astype(np.float32)
        self._north = _north(grid, places[:, self.inside]).astype(np.float32)

    def sample(self, values: Singles) -> Singles:
        """Interpolate (fields, rows, columns) of `window` to (fields, places that are `inside`).

        A place gets NaN if a node that counts toward it is NaN.
        """
        flat = values.reshape(len(values), -1)
        total = np.zeros((len(values), self._nodes.shape[1]), np.float32)
        for nodes, weights in zip(self._nodes, self._weights, strict=True):
            total += flat.take(nodes, axis=1) * weights
        return total

    def to_true_north(self, u: Singles, v: Singles) -> tuple[Singles, Singles]:
        """Turn sampled wind along the grid's x and y into wind toward true east and north."""
        x, y = self._north
        return u * y - v * x, u * x + v * y


def extent_of(grid: Grid) -> str:
    """Describe the area that a grid covers by its corners, as latitude and longitude.

    Raises `ValueError` if its projection is not valid, or puts a corner off the earth.
    """
    first = _origin(grid)
    x = first[0] + grid.step[0] * (grid.columns - 1) * np.array([0, 1, 1, 0])
    y = first[1] + grid.step[1] * (grid.rows - 1) * np.array([0, 0, 1, 1])
    if grid.proj:
        x, y = _projection(grid.proj)(x, y, inverse=True)
    elif grid.south_pole:
        x, y = _tilted(x, y, -90 - grid.south_pole[1])
        x += grid.south_pole[0]
    if not np.isfinite([x, y]).all():
        raise ValueError("has an unknown projection: a corner of its grid is not on the earth")
    x = (x + 180) % 360 - 180
    return "corners " + ", ".join(f"({a:.2f}, {b:.2f})" for a, b in zip(y, x, strict=True))


@lru_cache(maxsize=16)
def _projection(proj: str) -> Any:
    """Return the pyproj projection for a PROJ string, or raise `ValueError`."""
    import pyproj

    try:
        return pyproj.Proj(proj)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"has an unknown projection: {proj} is not valid") from None


def _projected(grid: Grid, latitude: Any, longitude: Any) -> tuple[Floats, Floats]:
    """Return the x and y of places in the coordinates of a grid."""
    if grid.proj:
        x, y = _projection(grid.proj)(longitude, latitude)
        return np.asarray(x), np.asarray(y)
    if grid.south_pole:
        return _tilted(longitude - grid.south_pole[0], latitude, 90 + grid.south_pole[1])
    return longitude, latitude


def _tilted(longitude: Any, latitude: Any, angle: float) -> tuple[Floats, Floats]:
    """Return longitudes and latitudes on a globe whose equator lies `angle` further north at 0°.

    All are degrees.
    """
    lon, lat, tilt = np.radians(longitude), np.radians(latitude), np.radians(angle)
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    x, z = x * np.cos(tilt) + z * np.sin(tilt), z * np.cos(tilt) - x * np.sin(tilt)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def _origin(grid: Grid) -> tuple[Any, Any]:
    """Return the x and y of a grid's first node."""
    return _projected(grid, *grid.first[::-1]) if grid.first_in_degrees else grid.first


def _positions(grid: Grid, places: Floats) -> tuple[Floats, Floats]:
    """Return the column and the row of each place, with fractions."""
    (x, y), first = _projected(grid, *places), _origin(grid)
    column, row = (x - first[0]) / grid.step[0], (y - first[1]) / grid.step[1]
    if not grid.proj:
        margin = _EDGE if grid.columns > 1 else 0.5
        column = (column + margin) % (360 / abs(grid.step[0])) - margin
    return column, row


def _within(position: Floats, last: int) -> Flags:
    """Flag the positions from node 0 to node `last`. A lone node covers its own cell."""
    margin = _EDGE if last else 0.5
    return (position >= -margin) & (position <= last + margin)


def _neighbours(position: Floats, last: int) -> tuple[Ints, Ints, Floats]:
    """Return the nodes before and after each position on an axis, and the weight of the latter.

    For a position on a node both are that node, so that a missing neighbour does not count.
    """
    position = position.clip(0, last).round(4)
    before = np.floor(position)
    return before.astype(np.int64), np.ceil(position).astype(np.int64), position - before


def _extent(nodes: Ints) -> slice:
    """Return the shortest slice of an axis that holds all of `nodes`."""
    return slice(int(nodes.min()), int(nodes.max()) + 1) if nodes.size else slice(0, 1)


def _north(grid: Grid, places: Floats) -> Floats:
    """Return the unit vector toward true north at each place, as rows of the grid's x and y."""
    latitude = places[0].clip(-90 + _NUDGE, 90 - _NUDGE)
    (x, y), (to_x, to_y) = (_projected(grid, latitude + d, places[1]) for d in (-_NUDGE, _NUDGE))
    along_x = to_x - x
    if not grid.proj:
        along_x = ((along_x + 180) % 360 - 180) * np.cos(np.radians(y))
    return np.asarray(np.array([along_x, to_y - y]) / np.hypot(along_x, to_y - y))
