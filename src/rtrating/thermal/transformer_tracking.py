"""The scan that follows transformers' temperatures and ageing through a block of ticks.

Two histories are followed until they meet: the likely one, and one that began at the normal rating,
as a transformer may have been unloaded just before it was first seen. A top-oil reading enters
neither. It moves a correction that is kept beside them.
"""

import math
from typing import NamedTuple

from rtrating.base.arrays import Flags, Floats
from rtrating.thermal import top_oil_probe
from rtrating.thermal.jit import formula, kernel, routine
from rtrating.thermal.top_oil_probe import Oil, Probe
from rtrating.thermal.transformer import Heat, Unit, carry, heat_in, ultimate_heat, unit_in

# The rows of the state. Each history has the three of `Heat`, and is NaN where there is none.
LIKELY, FROM_NORMAL = 0, 3
AGED = 6  # seconds of normal life
ADDED = 7  # K that readings add to the model's oil at this tick
PROBE = 8  # the first of the rows of `top_oil_probe`
ROWS = PROBE + top_oil_probe.ROWS

_FORGOTTEN = 0.01  # K between the two histories at which they count as one


class Service(NamedTuple):
    """What each transformer went through at each tick, in the shape (ticks, transformers)."""

    units: Floats  # with a `Unit` on a last axis
    ambient: Floats  # °C
    load: Floats  # per unit; NaN if it was never known
    load_is_measured: Flags
    may_begin: Flags  # whether the inputs are good enough to start a history from
    normal: Floats  # the normal rating per unit; read only where a history begins
    top_oil: Floats  # the reading in °C, or NaN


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
    """Step the temperatures of transformers `start` up to `stop` through ticks of `seconds` each.

    `service` has each tick's load, ambient and top-oil reading. `state` has the temperatures,
    ageing and probe checks, and changes in place. `out` gets a copy after each tick, by (row, tick,
    transformer). With `settled`, each transformer is put in steady state at its load.
    """
    readings = state[PROBE:]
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
            oil = _oil(state, i, unit, ambient, service.may_begin[tick, i])
            reading = service.top_oil[tick, i]
            state[ADDED, i] = top_oil_probe.follow(readings, i, reading, oil, probe, seconds[tick])
            for row in range(ROWS):
                out[row, tick, i] = state[row, i]


@routine
def _step(state: Floats, i: int, unit: Unit, ambient: float, load: float, seconds: float) -> float:
    """Step transformer `i` for `seconds` at a per-unit load, and return the seconds of life used.

    Two thermal states in `state` are updated: the best estimate, and a cautious one which assumes
    that the transformer carried its normal rating until tracking began.
    """
    likely = heat_in(state, i)
    other = Heat(state[FROM_NORMAL, i], state[FROM_NORMAL + 1, i], state[FROM_NORMAL + 2, i])
    if math.isnan(load + likely.oil):
        _put(state, LIKELY, i, _unknown())
        _put(state, FROM_NORMAL, i, _unknown())
        return 0.0
    # Heat that the model does not explain is stepped as hotter air, so that it ages the paper.
    lasting = max(state[PROBE + top_oil_probe.CORRECTION, i], 0.0)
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
def _oil(state: Floats, i: int, unit: Unit, ambient: float, is_informed: bool) -> Oil:
    """Return transformer `i`'s modelled top oil, with what is needed to judge a reading by it.

    `is_informed` says whether the model's load and `ambient` temperature were both measured.
    """
    oil = state[LIKELY, i]
    unseen = state[FROM_NORMAL, i] - oil if state[FROM_NORMAL, i] > oil else 0.0
    return Oil(oil, unseen, oil - ambient, unit.oil_rise, unit.oil_lag, is_informed)


@formula
def _put(state: Floats, row: int, i: int, heat: Heat) -> None:
    """Store a thermal state (oil, winding, flow) for transformer `i`, from `row` of `state` on."""
    state[row, i], state[row + 1, i], state[row + 2, i] = heat


@formula
def _unknown() -> Heat:
    """Return a thermal state of NaNs, which stands for a transformer with no history."""
    return Heat(math.nan, math.nan, math.nan)
