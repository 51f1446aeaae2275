"""The scan that follows transformers' temperatures and ageing through a block of ticks.

Two histories are followed until they meet: the likely one, and one that began at the normal rating,
as a transformer may have been unloaded just before it was first seen. A top-oil reading enters
neither. It moves a correction that is kept beside them.
"""

import math
from typing import NamedTuple

from rtrating.base.arrays import Flags, Floats
from rtrating.thermal.jit import formula, kernel, routine
from rtrating.thermal.transformer import Heat, Unit, carry, heat_in, ultimate_heat, unit_in

# The rows of the state. Each history has the three of `Heat`, and is NaN where there is none.
LIKELY, FROM_NORMAL = 0, 3
CORRECTION = 6  # K to add to the model's oil
AGED = 7  # seconds of normal life
MISMATCH = 8  # 1 while the top-oil reading is far from the model
ROWS = 9

_FORGOTTEN = 0.01  # K between the two histories at which they count as one
_LONGEST_TRUST = 300.0  # s that one tick's top-oil reading can speak for


class Service(NamedTuple):
    """What each transformer went through at each tick, in the shape (ticks, transformers)."""

    units: Floats  # with a `Unit` on a last axis
    ambient: Floats  # °C
    load: Floats  # per unit; NaN if it was never known
    load_is_measured: Flags
    may_begin: Flags  # whether the inputs are good enough to start a history from
    normal: Floats  # the normal rating per unit; read only where a history begins
    top_oil: Floats  # the reading in °C, or NaN


class Probe(NamedTuple):
    """How far a top-oil reading is trusted."""

    tolerance: float  # K under the model past which a reading is ignored
    lag: float  # s with which a cooler reading is followed


@kernel
def track(
    start: int,
    stop: int,
    out: Floats,
    state: Floats,
    service: Service,
    probe: Probe,
    seconds: Floats,
    settled: bool,
) -> None:
    """Step `state` through a block, and fill `out` with its rows after each tick.

    With `settled`, each load is known to have stood for ever, and replaces the history.
    """
    for tick in range(len(seconds)):
        units = service.units[tick]
        for i in range(start, stop):
            unit, ambient, load = unit_in(units, i), service.ambient[tick, i], service.load[tick, i]
            aged = _step(state, i, unit, ambient, load, seconds[tick])
            if service.load_is_measured[tick, i] and aged > 0:
                state[AGED, i] += aged
            if service.may_begin[tick, i] and (settled or math.isnan(state[LIKELY, i])):
                _put(state, LIKELY, i, ultimate_heat(unit, ambient, load))
                unseen = ultimate_heat(unit, ambient, max(load, service.normal[tick, i]))
                _put(state, FROM_NORMAL, i, _unknown() if settled else unseen)
            _correct(state, i, unit, service.top_oil[tick, i], probe, seconds[tick])
            for row in range(ROWS):
                out[row, tick, i] = state[row, i]


@routine
def _step(state: Floats, i: int, unit: Unit, ambient: float, load: float, seconds: float) -> float:
    """Step both histories of transformer `i`, and return the seconds of life that it used."""
    likely = heat_in(state, i)
    other = Heat(state[FROM_NORMAL, i], state[FROM_NORMAL + 1, i], state[FROM_NORMAL + 2, i])
    if math.isnan(load + likely.oil):
        _put(state, LIKELY, i, _unknown())
        _put(state, FROM_NORMAL, i, _unknown())
        return 0.0
    # Heat that the model does not explain is stepped as hotter air, so that it ages the paper.
    lasting = max(state[CORRECTION, i], 0.0)
    hotter = Heat(likely.oil + lasting, likely.winding, likely.flow)
    end, _, aged = carry(unit, ambient + lasting, load, hotter, seconds)
    likely = Heat(end.oil - lasting, end.winding, end.flow)
    _put(state, LIKELY, i, likely)
    if not math.isnan(other.oil):
        other = carry(unit, ambient, load, other, seconds).end
        oil, winding = abs(other.oil - likely.oil), abs(other.winding - likely.winding)
        apart = max(oil, winding, abs(other.flow - likely.flow)) > _FORGOTTEN
        _put(state, FROM_NORMAL, i, other if apart else _unknown())
    return aged


@formula
def _correct(
    state: Floats, i: int, unit: Unit, top_oil: float, probe: Probe, seconds: float
) -> None:
    """Follow a hotter top-oil reading at once and a cooler one slowly. Ignore one far too cool."""
    error, correction = top_oil - state[LIKELY, i], state[CORRECTION, i]
    state[MISMATCH, i] = abs(error) > probe.tolerance
    if error >= -probe.tolerance:
        trust = -math.expm1(-min(seconds, _LONGEST_TRUST) / probe.lag)
        state[CORRECTION, i] = max(error, correction + (error - correction) * trust)
    elif correction:
        state[CORRECTION, i] = max(correction, 0.0) * math.exp(-seconds / unit.oil_lag)


@formula
def _put(state: Floats, row: int, i: int, heat: Heat) -> None:
    """Store a `Heat` in the three rows of column `i` that begin at `row`."""
    state[row, i], state[row + 1, i], state[row + 2, i] = heat


@formula
def _unknown() -> Heat:
    """Return the `Heat` that stands for no history."""
    return Heat(math.nan, math.nan, math.nan)
