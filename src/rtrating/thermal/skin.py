"""Skin effect in a straight conductor far from others, from its cross-section.

The section is cut into filaments, each with its resistance and its inductance to every other. All
see one voltage, which gives their currents and so the loss.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats

_INDUCTANCE = 2e-7  # H/m: μ₀ / 2π
_RINGS = 100
_CELLS = 480  # in a whole section
_LAYERS = 4  # across a plate's thickness, at least


class Plate(NamedTuple):
    """A rectangle of metal in a cross-section, m."""

    left: float
    bottom: float
    width: float
    height: float


class Filaments(NamedTuple):
    """A conductor's cross-section, cut into filaments that each carry a uniform current."""

    area: Floats  # m², of each filament
    log_distance: Floats  # of each pair's geometric mean distance


def rings(diameter: float, wall: float) -> Filaments:
    """Cut the cross-section of a tube into concentric filaments, for the skin effect.

    Sizes are in m. A solid round conductor has a `wall` of half its `diameter`.
    """
    edges = np.linspace(diameter / 2 - wall, diameter / 2, _RINGS + 1)
    radius = (edges[1:] + edges[:-1]) / 2
    distance = np.maximum.outer(radius, radius) + np.eye(_RINGS) * wall / _RINGS / 6
    return Filaments(math.pi * np.diff(edges**2), np.log(distance))


def cells(plates: Sequence[Plate]) -> Filaments:
    """Cut a cross-section of rectangular plates into filaments, for the skin effect.

    The plates must not overlap. Cells are finest at the edges, where the current crowds.
    """
    total = sum(plate.width * plate.height for plate in plates)
    side = math.sqrt(total / _CELLS)
    parts = []
    for plate in plates:
        across = max(_LAYERS, round(min(plate.width, plate.height) / side))
        along = max(_LAYERS, round(plate.width * plate.height / side**2 / across))
        columns, rows = (along, across) if plate.width > plate.height else (across, along)
        xs, ys = _edges(plate.left, plate.width, columns), _edges(plate.bottom, plate.height, rows)
        corners = np.meshgrid(xs[:-1], ys[:-1]) + np.meshgrid(np.diff(xs), np.diff(ys))
        parts.append(np.reshape(corners, (4, -1)))
    left, bottom, width, height = np.hstack(parts)
    x, y = left + width / 2, bottom + height / 2
    # Oblong cells that lie close are further apart than their centres. With this spread, a cell's
    # distance from itself is Maxwell's 0.2235 (w + h).
    own = 0.2235 * (width + height)
    square = np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2
    spread = np.outer(own, own)
    return Filaments(width * height, np.log(square**2 + spread**2) / 4)


def _edges(start: float, length: float, count: int) -> Floats:
    """Return `count + 1` positions that cut a line of `length` from `start` into strips.

    The strips are narrowest near both ends, where the current crowds.
    """
    even = np.linspace(0, 1, count + 1)
    return np.asarray(start + length * (even + (1 - np.cos(math.pi * even)) / 2) / 2)


def factor(filaments: Filaments, resistivity: float, frequency: float) -> float:
    """Return the skin effect factor of a cross-section: AC resistance over DC resistance.

    `resistivity` is in Ω·m and `frequency` in Hz.
    """
    resistance = resistivity / filaments.area
    reactance = -math.tau * frequency * _INDUCTANCE * filaments.log_distance
    currents = np.linalg.solve(np.diag(resistance) + 1j * reactance, np.ones_like(resistance))
    return float((1 / currents.sum()).real * (1 / resistance).sum())
