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
from rtrating.thermal import duct_bank
from rtrating.thermal.circuit import Circuit, Ground
from rtrating.thermal.duct_bank import Places

TIME_CONSTANTS: Floats = 400 * 3.2 ** np.arange(14)  # s: from 7 minutes to 47 years

_HOUR, _DAY = 3600.0, 86400.0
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


class _Laid(NamedTuple):
    """All of a circuit that matters to the earth."""

    places: tuple[complex, ...]  # across + i·depth
    diameter: float
    touching: str | None


_Trench = tuple[_Laid, ...]


def resistances(circuits: Sequence[Circuit], ground: Ground) -> Floats:
    """The steady matrix. Times each source's own loss, it gives the unequal mutual heating."""
    return _steady(_trench(circuits), ground).copy()


def daily_part(circuits: Sequence[Circuit], ground: Ground) -> Floats:
    """The part of the steady matrix within the diameter Dx, which follows the daily cycle."""
    trench = _trench(circuits)
    near, _ = _distances(trench)
    reach = 1.02 * math.sqrt(ground.diffusivity * _DAY) / 2
    within = _resistivity_nearby(ground) / (2 * math.pi) * np.log(reach / near)
    part: Floats = np.clip(within, 0, _steady(trench, ground))
    return part


def modes(circuits: Sequence[Circuit], ground: Ground) -> Floats:
    """[i, j, k]: the share of the steady matrix that builds up with time constant k.

    A source's own terms are never negative. A neighbour's have both signs, to make its delay.
    """
    return _modes(_trench(circuits), ground).copy()


def _trench(circuits: Sequence[Circuit]) -> _Trench:
    return tuple(
        _Laid(tuple(complex(s.across, s.depth) for s in c.sources), c.diameter, c.touching)
        for c in circuits
    )


def _places(trench: _Trench) -> Places:
    return np.array([place for laid in trench for place in laid.places])


def _distances(trench: _Trench) -> tuple[Floats, Floats]:
    """To each source's axis, which for its own is its radius, and to that axis's image."""
    places = _places(trench)
    near: Floats = np.abs(places[:, None] - places)
    np.fill_diagonal(near, [laid.diameter / 2 for laid in trench for _ in laid.places])
    return near, np.abs(places[:, None] - places.conj())


def _resistivity_nearby(ground: Ground) -> float:
    return ground.bank.resistivity if ground.bank else ground.resistivity


@lru_cache(_CACHED_TRENCHES)
def _steady(trench: _Trench, ground: Ground) -> Floats:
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
    steady, response = _steady(trench, ground), _step_response(trench, ground)
    fitted: Floats = response @ _least_squares().T
    fitted[..., -1] += steady - fitted.sum(-1)
    for source, radius in enumerate(_distances(trench)[0].diagonal()):
        own = _without_delay(response[source, source], radius**2 / (4 * ground.diffusivity))
        fitted[source, source] = own * steady[source, source] / own.sum()
    return fitted


def _step_response(trench: _Trench, ground: Ground) -> Floats:
    """[i, j, time]: the exponential integrals of IEC 60853-2, scaled to the steady matrix.

    What the soil around a bank adds comes only when heat reaches it. That distance, and the quicker
    of the two materials, are chosen to err on the hot side of a finite-difference solution.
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
    response: Floats = nearby * _line_source(near, far, quickest) + later
    return response


def _line_source(near: Floats, far: Floats, diffusivity: float) -> Floats:
    """The rise at one distance over that at another, in time, for unit heat and resistivity."""
    from scipy.special import exp1  # SciPy is slow to import, and only cables need it.

    spread = 4 * diffusivity * _TIMES
    rise: Floats = exp1(near[..., None] ** 2 / spread) - exp1(far[..., None] ** 2 / spread)
    return rise / (4 * math.pi)


@cache
def _least_squares() -> Floats:
    """[k, time]: what turns a response into modes."""
    return np.linalg.pinv(_RISEN)


def _without_delay(response: Floats, delay: float) -> Floats:
    """Modes, none negative, for a source's own response.

    A line source takes `delay` to warm the soil at the real source's radius. Such modes cannot
    wait, nor does a real surface, so they run above the response at first and are fitted after.
    """
    from scipy.optimize import nnls

    weight = np.where(max(_HOUR / 4, 3.5 * delay) <= _TIMES, 1 / np.maximum(response, 1e-9), 0)
    weight[-1] *= 100  # The steady value.
    found: Floats = nnls(_RISEN * weight[:, None], response * weight, maxiter=1000)[0]
    return found
