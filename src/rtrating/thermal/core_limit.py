"""The surface temperature at which a conductor's core meets its limit (IEEE 738-2012, eq. 11)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.thermal.cells import some_cells
from rtrating.thermal.jit import kernel, share
from rtrating.thermal.overhead_loops import Bodies

_MOST_STEPS = 20
_FIRST_STEP = 10.0  # K at most
_COLDEST = -99.0  # °C


class _Search(NamedTuple):
    """The columns of a search by secants, with a value for each cell."""

    limit: Floats  # °C, of the core
    gradient: Floats  # K from surface to core, for each W/m of Joule heat
    surface: Floats  # °C, to be tried next
    step: Floats  # K that led there
    miss: Floats  # K by which the core passed the limit before that step
    slope: Floats  # of the miss over the surface temperature


def search(
    limit: Floats, gradient: Floats, heating: Callable[..., Floats], bodies: Bodies, *columns: Any
) -> tuple[Floats, Floats]:
    """Return the surface's °C that puts each core at `limit`, and the heating there in A².

    Args:
        limit: °C. This and all other arrays are flat columns of cells.
        gradient: K from surface to core for each W/m; 0 where the limit is on the surface.
        heating: Called as `heating(surface, bodies, *columns)`, on all cells or on some.
        bodies: The conductors' constants.
        columns: Whatever else `heating` needs.
    """
    state = _Search(limit, gradient, limit.copy(), *np.zeros((3, len(limit))))
    surface, heat = np.empty((2, len(limit)))
    cells: Any = slice(None)
    for turn in range(_MOST_STEPS):
        tried = heating(state.surface, bodies, *columns)
        surface[cells], heat[cells] = state.surface, tried
        moving = np.empty(len(tried), bool)
        _step(moving, state, bodies.resistance_at_zero, bodies.resistance_slope, tried, turn == 0)
        if not (left := np.count_nonzero(moving)):
            break
        if left < len(moving) / 4:  # Copying the few that are left costs less than solving all.
            kept = np.flatnonzero(moving)
            cells = np.arange(len(limit))[cells][kept]
            state, bodies, *rest = (some_cells(each, kept) for each in (state, bodies, *columns))
            columns = tuple(rest)
    return surface, heat


@kernel
def _step(
    moving: Flags, s: _Search, at_zero: Floats, per_kelvin: Floats, heating: Floats, first: bool
) -> None:
    """Take one secant step toward the surface temperatures that put the cores at their limits.

    The search state `s` changes in place, and `moving` is set where it has not converged. `at_zero`
    and `per_kelvin` give the resistance in Ω/m, and `heating` is the squared current in A² at the
    surface temperature just tried. `first` marks the first step.
    """
    for i in share(0, len(moving)):
        at, limit = s.surface[i], s.limit[i]
        miss = at + s.gradient[i] * heating[i] * (at_zero[i] + per_kelvin[i] * at) - limit
        secant = (miss - s.miss[i]) / s.step[i]
        if first:
            s.slope[i] = max(miss / _FIRST_STEP, 1.0)
        elif secant >= 1:
            s.slope[i] = secant
        unsolved = miss > 0 if first else s.step[i] != 0
        moving[i] = unsolved and abs(miss) > 1e-4 * (limit - at) + 1e-9
        ahead = min(max(at - miss / s.slope[i], _COLDEST), limit) if moving[i] else at
        s.surface[i], s.step[i], s.miss[i] = ahead, ahead - at, miss
