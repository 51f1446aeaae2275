"""The temperatures of all sources in one trench, steady and in time.

`heat` has a row a source: its ladder's nodes in °C, then the rise in K that each of the soil's
modes adds at its surface. `squared` is the square of the current of each source's facility.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal.cable_ladder import (
    CONDUCTOR,
    DUCT,
    FLUID,
    JACKET,
    NODES,
    SHEATH,
    SURFACE,
    Records,
)
from rtrating.thermal.circuit import Gap
from rtrating.thermal.earth import TIME_CONSTANTS
from rtrating.thermal.elementary import polynomial
from rtrating.thermal.gap import conductance
from rtrating.thermal.jit import formula, routine

# No cable survives this, in °C. Losses grow no further, which keeps a runaway finite.
RUNAWAY = 250.0
MODES = len(TIME_CONSTANTS)
WIDTH = NODES + MODES

_STAGE = 1 - math.sqrt(0.5)  # of a step, in Alexander's L-stable method of second order
_STEADY_WITHIN, _STAGE_WITHIN = 1e-4, 1e-2  # K
_MOST_SWEEPS = 300


class Trench(NamedTuple):
    """Sources that heat one another. [i, j] is the rise at i for each W/m out of j."""

    sources: Records
    whole: Floats  # [i, j], in steady state
    slow: Floats  # [i, j], the part of it that feels only the mean of a daily cycle
    modes: Floats  # [i, j, k], the part of it that lags by each time constant


@formula
def _cubic(terms: Floats, temperature: float) -> float:
    cubic = terms[0], terms[1], terms[2], terms[3]
    return max(polynomial(cubic, min(temperature, RUNAWAY)), 0.0)


@formula
def joule_losses(
    source: Any, squared: float, conductor: float, sheath: float
) -> tuple[float, float, float]:
    """W/m in a source's conductors, sheaths and pipe, at the temperatures of the first two."""
    return (
        squared * _cubic(source["conductor_ohms"], conductor),
        squared * _cubic(source["sheath_ohms"], sheath),
        squared * source["pipe_ohms"],
    )


@formula
def gap_resistance(source: Any, jacket: float, duct: float) -> float:
    """K·m/W between the cables and their duct, at the temperatures of both."""
    if not source["has_gap"]:
        return 0.0
    terms = source["gap"]
    gap = Gap(terms[0], terms[1], terms[2], terms[3], 0.0)
    duct, rise = min(duct, RUNAWAY), min(jacket - duct, RUNAWAY)
    return 1 / conductance(gap, duct + rise, duct)


@routine
def _balance(
    sources: Records,
    squared: Floats,
    beyond: Floats,
    earth: Floats,
    per_second: float,
    before: Floats,
    heat: Floats,
    flow: Floats,
    scratch: Floats,
) -> None:
    """Solve the ladders for the end of a backward Euler step, which may be endless.

    A surface is at `beyond + earth @ flow`. Each sweep takes losses and gaps at the temperatures
    of the last, so unequal mutual heating (Sellers and Black, eq. 5 to 7) is iterated with them.
    """
    count, within = len(sources), _STAGE_WITHIN if per_second else _STEADY_WITHIN
    for _ in range(_MOST_SWEEPS):
        moved = 0.0
        for i in range(count):
            source = sources[i]
            core, sheath, pipe = joule_losses(
                source, squared[i], heat[i, CONDUCTOR], heat[i, SHEATH]
            )
            half_gap = gap_resistance(source, heat[i, JACKET], heat[i, DUCT]) / 2
            # Outward: all within a node gives off `(gain - uptake * temperature) / scale`.
            # Kept as a fraction, so that no division waits for the one before it.
            gain, uptake, scale = core + source["dielectric_loss"] / 2, 0.0, 1.0
            for node in range(NODES):
                storing = source["capacity"][node] * per_second
                added, resistance = storing * before[i, node], source["resistance"][node]
                if node == SHEATH:
                    added += sheath + source["dielectric_loss"] / 2
                elif node == DUCT:
                    added += pipe
                elif JACKET <= node <= FLUID:
                    resistance += half_gap
                gain, uptake = gain + added * scale, uptake + storing * scale
                inner, scale = scale, scale + uptake * resistance
                scratch[0, node], scratch[1, node] = gain * resistance / scale, inner / scale
            outside, was = beyond[i], heat[i, CONDUCTOR]
            for j in range(count):
                outside += earth[i, j] * flow[j] if j != i else 0.0
            out = (gain - uptake * outside) / (scale + uptake * earth[i, i])
            temperature = outside + earth[i, i] * out
            for node in range(SURFACE, -1, -1):
                heat[i, node] = temperature = scratch[0, node] + scratch[1, node] * temperature
            change = max(abs(temperature - was), abs(out - flow[i]) * earth[i, i])
            moved, flow[i] = max(moved, change), out
        if moved < within:
            return


@routine
def settle(trench: Trench, squared: Floats, soil: Floats, cyclic: bool, heat: Floats) -> Floats:
    """Fill `heat` with the steady state, or with `cyclic` that at the peak of the daily load.

    Returns the soil's temperatures, less what the cycle spares each source.
    """
    sources, count = trench.sources, len(soil)
    earth, beyond, flow = trench.whole.copy(), soil.copy(), np.zeros(count)
    for i in range(count):
        heat[i, :NODES] = soil[i]
        for j in range(count if cyclic else 0):
            spared = (1 - sources[j]["loss_factor"]) * trench.slow[i, j]
            earth[i, j] -= spared
            beyond[i] += spared * sources[j]["dielectric_loss"]  # which has no cycle
    _balance(sources, squared, beyond, earth, 0.0, heat, heat, flow, np.empty((2, NODES)))
    for i in range(count):
        heat[i, NODES:] = 0.0
        for j in range(count):
            beyond[i] += (earth[i, j] - trench.whole[i, j]) * flow[j]
            for k in range(MODES):
                heat[i, NODES + k] += trench.modes[i, j, k] * flow[j]
    return beyond


@routine
def carry(
    trench: Trench, squared: Floats, soil: Floats, heat: Floats, seconds: float, steps: int
) -> Floats:
    """Move `heat` on in equal implicit steps. Returns each conductor's highest after any step."""
    count, stage = len(soil), _STAGE * seconds / steps
    taken = stage / (stage + TIME_CONSTANTS)  # how much of the way each mode goes in a stage
    earth = np.zeros((count, count))
    for i in range(count):
        for j in range(count):
            for k in range(MODES):
                earth[i, j] += trench.modes[i, j, k] * taken[k]
    before, scratch = np.empty_like(heat), np.empty((2, NODES))
    flow, beyond, peak = np.zeros(count), np.empty(count), np.full(count, -np.inf)
    for turn in range(2 * steps):
        for i in range(count):
            for n in range(WIDTH):
                # The second stage starts from the first one's slope, carried on.
                ahead = (1 / _STAGE - 2) * (heat[i, n] - before[i, n]) if turn % 2 else 0.0
                before[i, n] = heat[i, n] = heat[i, n] + ahead
            kept = soil[i]
            for k in range(MODES):
                heat[i, NODES + k] *= 1 - taken[k]
                kept += heat[i, NODES + k]
            beyond[i] = kept
        _balance(trench.sources, squared, beyond, earth, 1 / stage, before, heat, flow, scratch)
        for i in range(count):
            for j in range(count):
                for k in range(MODES):
                    heat[i, NODES + k] += trench.modes[i, j, k] * taken[k] * flow[j]
            if turn % 2:
                peak[i] = max(peak[i], heat[i, CONDUCTOR])
    return peak
