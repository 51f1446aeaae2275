"""The temperatures of all cables in one trench, in steady state and over time.

A source is one body that heats the soil: a cable, or a duct or pipe with its cables. The soil's
response is a sum of modes, which are first-order lags with fixed time constants.

`heat` is the thermal state, with shape (sources, WIDTH). A row holds the nodes of the source's
ladder in °C, then the rise in K that each mode adds at its surface in moist soil. `squared` holds,
for each source, the square of its facility's current in A².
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
_STEADY_TOLERANCE, _STAGE_TOLERANCE = 1e-4, 1e-2  # K
_MOST_SWEEPS = 300


class Trench(NamedTuple):
    """The sources of one trench, and the thermal resistances of the earth between them.

    In each matrix, [i, j] is the rise at source i for each W/m out of source j, in K·m/W.
    """

    sources: Records
    whole: Floats  # [i, j], in steady state
    slow: Floats  # [i, j], the part of it that feels only the mean of a daily cycle
    modes: Floats  # [i, j, k], the part of it that lags by each time constant


@formula
def _loss_coefficient(terms: Floats, temperature: float) -> float:
    """Return a loss in W/m for each A² at `temperature` °C, from the four `terms` of its cubic.

    The result is never negative, and stops changing above `RUNAWAY`.
    """
    cubic = terms[0], terms[1], terms[2], terms[3]
    return max(polynomial(cubic, min(temperature, RUNAWAY)), 0.0)


@formula
def joule_losses(
    source: Any, squared: float, conductor: float, sheath: float
) -> tuple[float, float, float]:
    """Return the Joule losses in a source's conductors, sheaths and pipe, each in W/m.

    Args:
        source: The `SOURCE` record of a cable, or of a duct or pipe with its cables.
        squared: The square of the facility's current, A².
        conductor, sheath: Their temperatures, °C.
    """
    return (
        squared * _loss_coefficient(source["conductor_ohms"], conductor),
        squared * _loss_coefficient(source["sheath_ohms"], sheath),
        squared * source["pipe_ohms"],
    )


@formula
def gap_resistance(source: Any, jacket: float, duct: float) -> float:
    """Return the thermal resistance between a source's cables and their duct or pipe, K·m/W.

    `jacket` and `duct` are the temperatures on either side of the gap, °C. A cable that is buried
    directly has no gap, and gets 0.
    """
    if not source["has_gap"]:
        return 0.0
    terms = source["gap"]
    gap = Gap(terms[0], terms[1], terms[2], terms[3], 0.0)
    duct, rise = min(duct, RUNAWAY), min(jacket - duct, RUNAWAY)
    return 1 / conductance(gap, duct + rise, duct)


@formula
def drying(source: Any, soil: float) -> tuple[float, float]:
    """Return the surface °C above which a source's soil dries out, and the gain beyond that.

    Each kelvin by which the surface would pass that onset in moist soil adds `gain` kelvins more.
    This is the two-zone model of IEC 60287-1-1, 1.4.2. `soil` is the undisturbed soil's °C.
    """
    if not source["dry_gain"]:
        return np.inf, 0.0
    rise = max(min(source["critical_rise"], source["critical_temperature"] - soil), 0.0)
    return soil + rise / source["soil_share"], source["dry_gain"] * source["soil_share"]


@routine
def _solve_ladders(
    sources: Records,
    squared: Floats,
    soil: Floats,
    beyond: Floats,
    earth: Floats,
    per_second: float,
    before: Floats,
    heat: Floats,
    flow: Floats,
    scratch: Floats,
) -> None:
    """Solve the thermal ladders of a trench for the end of one backward Euler step, in place.

    In moist soil the surfaces are at `beyond + earth @ flow`. Each sweep takes losses and gaps at
    the temperatures of the sweep before, so unequal mutual heating (Sellers and Black, eq. 5 to 7)
    is iterated with them.

    Args:
        sources: A `SOURCE` record for each cable, duct or pipe.
        squared: A² for each source.
        soil: The undisturbed soil's temperature at each source, °C.
        beyond: Each surface's temperature if no heat flowed out in this step, °C.
        earth: The earth's resistances for this step, (sources, sources), K·m/W.
        per_second: One over the step's length; 0 gives the steady state.
        before: Node temperatures at the start of the step, a row for each source, °C.
        heat: Node temperatures, °C: a first guess, which the result overwrites.
        flow: W/m out of each source: a first guess, which the result overwrites.
        scratch: Work space of shape (2, NODES).
    """
    count, tolerance = len(sources), _STAGE_TOLERANCE if per_second else _STEADY_TOLERANCE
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
            onset, dry_gain = drying(source, soil[i])
            if temperature > onset:
                outside += dry_gain * (outside - onset)
                dried = (1 + dry_gain) * earth[i, i]
                out = (gain - uptake * outside) / (scale + uptake * dried)
                temperature = outside + dried * out
            for node in range(SURFACE, -1, -1):
                heat[i, node] = temperature = scratch[0, node] + scratch[1, node] * temperature
            change = max(abs(temperature - was), abs(out - flow[i]) * earth[i, i])
            moved, flow[i] = max(moved, change), out
        if moved < tolerance:
            return


@routine
def settle(trench: Trench, squared: Floats, soil: Floats, cyclic: bool, heat: Floats) -> None:
    """Fill `heat` with the steady thermal state of a trench's cables.

    Args:
        trench: The sources and the earth between them.
        squared: A² for each source.
        soil: The undisturbed soil's temperature at each source, °C.
        cyclic: Whether `squared` is the peak of a daily load cycle, and not a constant load.
        heat: Receives the state, (sources, WIDTH).
    """
    sources, count = trench.sources, len(soil)
    earth, beyond, flow = trench.whole.copy(), soil.copy(), np.zeros(count)
    for i in range(count):
        heat[i, :NODES] = soil[i]
        for j in range(count if cyclic else 0):
            spared = (1 - sources[j]["loss_factor"]) * trench.slow[i, j]
            earth[i, j] -= spared
            beyond[i] += spared * sources[j]["dielectric_loss"]  # Dielectric loss has no cycle.
    scratch = np.empty((2, NODES))
    _solve_ladders(sources, squared, soil, beyond, earth, 0.0, heat, heat, flow, scratch)
    for i in range(count):
        heat[i, NODES:] = 0.0
        for j in range(count):
            beyond[i] += (earth[i, j] - trench.whole[i, j]) * flow[j]
            for k in range(MODES):
                heat[i, NODES + k] += trench.modes[i, j, k] * flow[j]
        # What a daily cycle spares the soil goes into the slowest mode, which outlasts any level.
        heat[i, WIDTH - 1] += beyond[i] - soil[i]


@routine
def carry(
    trench: Trench, squared: Floats, soil: Floats, heat: Floats, seconds: float, steps: int
) -> Floats:
    """Advance a trench's thermal state `heat` in place by `seconds`, in equal implicit steps.

    `squared` (A²) and `soil` (°C) have a value for each source and stay constant. Returns each
    conductor's highest temperature at the end of any step, °C.
    """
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
        _solve_ladders(
            trench.sources, squared, soil, beyond, earth, 1 / stage, before, heat, flow, scratch
        )
        for i in range(count):
            for j in range(count):
                for k in range(MODES):
                    heat[i, NODES + k] += trench.modes[i, j, k] * taken[k] * flow[j]
            if turn % 2:
                peak[i] = max(peak[i], heat[i, CONDUCTOR])
    return peak
