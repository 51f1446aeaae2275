"""The earth around the sources of one trench: its steady resistances, and how they build up.

Every matrix is over all sources in order. [i, j] is the rise at the surface of source i for each
W/m out of source j, in K·m/W. The ground's surface stays at the soil's own temperature.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal import duct_bank, hollow
from rtrating.thermal.circuit import Circuit, Ground
from rtrating.thermal.duct_bank import Places

TIME_CONSTANTS: Floats = 400 * 3.2 ** np.arange(14)  # s: from 7 minutes to 47 years

_DAY = 86400.0
_FIRST_FITTED = 900.0  # s
_TIMES = np.geomspace(10, 10 * TIME_CONSTANTS[-1], 160)  # at which the modes are fitted
_RISEN = -np.expm1(-_TIMES[:, None] / TIME_CONSTANTS)
_CACHED_TRENCHES = 1024

# T4 of three touching sources with equal losses, over the resistivity, for u = 2 depth / diameter
# (IEC 60287-2-1: cables with metal sheaths, and ducts as cables with none).
_TOUCHING: dict[str, Callable[[float], float]] = {
    "trefoil": lambda u: 1.5 / math.pi * (math.log(2 * u) - 0.630),
    "trefoil_ducts": lambda u: (math.log(2 * u) + 2 * math.log(u)) / (2 * math.pi),
    "flat": lambda u: 0.475 * math.log(2 * u) - 0.346,
    "flat_ducts": lambda u: 0.475 * math.log(2 * u) - 0.142,
}


class _Geometry(NamedTuple):
    """The positions and size of a circuit's sources, hashable so that results can be cached."""

    places: tuple[complex, ...]  # across + i·depth
    diameter: float
    touching: str | None


_Trench = tuple[_Geometry, ...]


def resistances(circuits: Sequence[Circuit], ground: Ground) -> Floats:
    """Return the earth's steady thermal resistances among all sources of a trench, K·m/W.

    [i, j] is the rise at source i for each W/m out of source j (T4 of IEC 60287-2-1). Multiplied by
    each source's own loss, the matrix gives unequal mutual heating.
    """
    return _steady(_geometry_of(circuits), ground).copy()


def daily_part(circuits: Sequence[Circuit], ground: Ground) -> Floats:
    """Return the part of the earth's resistance matrix that follows a daily load cycle, K·m/W.

    This is the soil within Neher and McGrath's diameter Dx of each source. The rest feels only the
    day's mean loss. The shape is (sources, sources).
    """
    trench = _geometry_of(circuits)
    near, _ = _distances(trench)
    reach = 1.02 * math.sqrt(ground.diffusivity * _DAY) / 2
    within = _resistivity_nearby(ground) / (2 * math.pi) * np.log(reach / near)
    part: Floats = np.clip(within, 0, _steady(trench, ground))
    return part


def modes(circuits: Sequence[Circuit], ground: Ground) -> Floats:
    """Return the earth's resistances among a trench's sources as a sum of first-order lags.

    [i, j, k] is the part of the steady resistance [i, j], in K·m/W, that builds up with
    `TIME_CONSTANTS[k]`. A source's own terms are never negative. A neighbour's have both signs,
    which makes its heat arrive late.
    """
    return _modes(_geometry_of(circuits), ground).copy()


def soil_shares(circuits: Sequence[Circuit], ground: Ground, dry_resistivity: float) -> Floats:
    """Return, for each source, the share of the earth's rise that grows when the soil dries out.

    It is 1 unless there is a bank, which is taken not to dry. The share then depends on which
    circuit gives the heat, and the largest is returned.
    """
    trench = _geometry_of(circuits)
    firsts = np.cumsum([0, *(len(laid.places) for laid in trench[:-1])])
    moist, dry = (
        np.add.reduceat(_steady(trench, each), firsts, axis=1)
        for each in (ground, ground._replace(resistivity=dry_resistivity))
    )
    shares: Floats = (dry / moist - 1).max(axis=1) / (dry_resistivity / ground.resistivity - 1)
    return shares


def _geometry_of(circuits: Sequence[Circuit]) -> _Trench:
    """Return the positions and sizes of the circuits' sources, as a hashable cache key."""
    return tuple(
        _Geometry(tuple(complex(s.across, s.depth) for s in c.sources), c.diameter, c.touching)
        for c in circuits
    )


def _places(trench: _Trench) -> Places:
    """Return the axis of every source in a trench, as across + i·depth in m."""
    return np.array([place for laid in trench for place in laid.places])


def _distances(trench: _Trench) -> tuple[Floats, Floats]:
    """Return the matrices of distances from each source to each source, and to its image, m.

    An image is the source mirrored in the ground's surface. A source's distance to itself is its
    radius.
    """
    places = _places(trench)
    near: Floats = np.abs(places[:, None] - places)
    np.fill_diagonal(near, [laid.diameter / 2 for laid in trench for _ in laid.places])
    return near, np.abs(places[:, None] - places.conj())


def _resistivity_nearby(ground: Ground) -> float:
    """Return the thermal resistivity next to the cables, K·m/W: the bank's, or else the soil's."""
    return ground.bank.resistivity if ground.bank else ground.resistivity


@lru_cache(_CACHED_TRENCHES)
def _steady(trench: _Trench, ground: Ground) -> Floats:
    """Return the earth's steady resistances among a trench's sources, K·m/W, by their images.

    Touching groups and a bank are corrected for. The matrix is cached, so do not change it.
    """
    near, far = _distances(trench)
    shape = np.log(far / near) / (2 * math.pi)
    np.fill_diagonal(shape, np.arccosh(far.diagonal() / near.diagonal() / 2) / (2 * math.pi))
    first = 0
    for laid in trench:
        own = slice(first, first := first + len(laid.places))
        if laid.touching:
            u = 2 * float(np.imag(laid.places).mean()) / laid.diameter
            shape[own, own] *= _TOUCHING[laid.touching](u) / shape[own, own].sum(1, keepdims=True)
    matrix: Floats = _resistivity_nearby(ground) * shape
    if ground.bank:
        matrix += duct_bank.correction(ground.bank, ground.resistivity, _places(trench))
    return matrix


@lru_cache(_CACHED_TRENCHES)
def _modes(trench: _Trench, ground: Ground) -> Floats:
    """Fit first-order lags to the earth's step response, and return them as [i, j, k] in K·m/W.

    The sum over k is the steady resistance between sources i and j. The array is cached, so do not
    change it.
    """
    steady, response = _steady(trench, ground), _step_response(trench, ground)
    fitted: Floats = response @ _least_squares().T
    fitted[..., -1] += steady - fitted.sum(-1)
    for source in range(len(steady)):
        own = _fit_own_modes(response[source, source])
        fitted[source, source] = own * steady[source, source] / own.sum()
    return fitted


def _step_response(trench: _Trench, ground: Ground) -> Floats:
    """Return the rise at source i after a step of 1 W/m at source j, as [i, j, time] in K.

    The sources are hollow cylinders, and the times are `_TIMES`. What else the steady matrix holds
    builds up as the exponential integrals of IEC 60853-2. What the soil around a bank adds comes
    only when heat reaches it. That distance, and the quicker of the two materials, are chosen to
    err on the hot side of a finite-difference solution.
    """
    near, far = _distances(trench)
    nearby, edge = _resistivity_nearby(ground), near
    if bank := ground.bank:
        room = duct_bank.clearances(bank, _places(trench))
        between = np.sqrt(np.minimum.outer(room, room) * duct_bank.equivalent_radius(bank))
        edge = np.maximum(near, np.minimum(between, far / 2))
    quickest = ground.diffusivity * max(1, ground.resistivity / nearby)
    rest = 2 * math.pi * _steady(trench, ground) - nearby * np.log(far / near)
    later = (rest / np.log(far / edge))[..., None] * _line_source(edge, far, ground.diffusivity)
    response: Floats = nearby * hollow.step_response(near, far, quickest, _TIMES) + later
    return response


def _line_source(near: Floats, far: Floats, diffusivity: float) -> Floats:
    """Return the rise around a line source at `near` m, less that at `far` m, over time.

    The heat is a step of 1 W/m, in soil of 1 K·m/W with `diffusivity` in m²/s. The result has a
    last axis for `_TIMES`.
    """
    from scipy.special import exp1  # SciPy is slow to import, and only cables need it.

    spread = 4 * diffusivity * _TIMES
    rise: Floats = exp1(near[..., None] ** 2 / spread) - exp1(far[..., None] ** 2 / spread)
    return rise / (4 * math.pi)


@cache
def _least_squares() -> Floats:
    """Return the matrix that approximates the soil's warming by a sum of exponential rises.

    Multiply it by the warming at each of `_TIMES`, to get a weight for each of `TIME_CONSTANTS`.
    """
    return np.linalg.pinv(_RISEN)


def _fit_own_modes(response: Floats) -> Floats:
    """Fit non-negative weights of the soil's lags to a source's step response at its own surface.

    The fit leaves out the first minutes, which even the shortest lag is too slow to follow.
    """
    from scipy.optimize import nnls

    weight = np.where(_FIRST_FITTED <= _TIMES, 1 / np.maximum(response, 1e-9), 0)
    weight[-1] *= 100  # The steady value.
    found: Floats = nnls(_RISEN * weight[:, None], response * weight, maxiter=1000)[0]
    return found
