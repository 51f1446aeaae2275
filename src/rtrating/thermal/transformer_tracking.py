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
from rtrating.thermal.transformer import carry, ultimate_heat
from rtrating.thermal.transformer_annex_g import AnnexG, annex_in
from rtrating.thermal.transformer_heat import Heat, Unit, heat_in, put_heat, unit_in

# The rows of the state.
AGED = 0  # seconds of normal life
ADDED = 1  # K that readings add to the model's oil at this tick
PROBE = 2  # the first of the rows of `top_oil_probe`
# The two histories share the remaining rows. Each has those of `Heat`, NaN where there is none.
HISTORIES = PROBE + top_oil_probe.ROWS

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
    annexes: Floats | None,
    probe: Probe,
    seconds: Floats,
    settled: bool,
) -> None:
    """Step the temperatures of transformers `start` up to `stop` through ticks of `seconds` each.

    `service` has each tick's load, ambient and top-oil reading. `state` has the temperatures,
    ageing and probe checks, and changes in place. `out` gets a copy after each tick, by (row, tick,
    transformer). With `settled`, each transformer is put in steady state at its load. `annexes` is
    the part of `service.units` that the Annex G model adds, or None.
    """
    second = (HISTORIES + len(state)) // 2
    readings, likely, from_normal = state[PROBE:], state[HISTORIES:second], state[second:]
    for tick in range(len(seconds)):
        units = service.units[tick]
        for i in range(start, stop):
            unit, annex = unit_in(units, i), annex_in(annexes, (tick, i))
            ambient, load = service.ambient[tick, i], service.load[tick, i]
            lasting = max(readings[top_oil_probe.CORRECTION, i], 0.0)
            histories = heat_in(likely, i), heat_in(from_normal, i)
            heat, other, aged = _step(histories, lasting, unit, annex, ambient, load, seconds[tick])
            if service.load_is_measured[tick, i] and aged > 0:
                state[AGED, i] += aged
            if service.may_begin[tick, i] and (settled or math.isnan(heat.oil)):
                heat = ultimate_heat(unit, annex, ambient, load)
                unseen = ultimate_heat(unit, annex, ambient, max(load, service.normal[tick, i]))
                other = _unknown() if settled else unseen
            put_heat(likely, i, heat)
            put_heat(from_normal, i, other)
            oil = _oil(heat.oil, other.oil, unit, ambient, service.may_begin[tick, i])
            reading = service.top_oil[tick, i]
            state[ADDED, i] = top_oil_probe.follow(readings, i, reading, oil, probe, seconds[tick])
            for row in range(len(state)):
                out[row, tick, i] = state[row, i]


@routine
def _step(
    histories: tuple[Heat, Heat],
    lasting: float,
    unit: Unit,
    annex: AnnexG | None,
    ambient: float,
    load: float,
    seconds: float,
) -> tuple[Heat, Heat, float]:
    """Step a transformer for `seconds` at a per-unit load; return its states and the life used, s.

    `histories` are two thermal states: the best estimate, and a cautious one which assumes that the
    transformer carried its normal rating until tracking began. `lasting` is the K by which readings
    have shown the oil above the model.
    """
    likely, other = histories
    if math.isnan(load + likely.oil):
        return _unknown(), _unknown(), 0.0
    # Heat that the model does not explain is stepped as hotter air, so that it ages the paper.
    end, _, aged = carry(unit, annex, ambient + lasting, load, _hotter(likely, lasting), seconds)
    likely = _hotter(end, -lasting)
    if math.isnan(other.oil):
        return likely, other, aged
    other = carry(unit, annex, ambient, load, other, seconds).end
    oil, winding = abs(other.oil - likely.oil), abs(other.winding - likely.winding)
    apart = max(oil, winding, abs(other.flow - likely.flow)) > _FORGOTTEN
    return likely, other if apart else _unknown(), aged


@formula
def _hotter(heat: Heat, kelvins: float) -> Heat:
    """Return a thermal state with every temperature raised by `kelvins`."""
    return Heat(heat.oil + kelvins, heat.winding, heat.flow, heat.mean_winding, heat.mean_oil)


@formula
def _oil(oil: float, from_normal: float, unit: Unit, ambient: float, is_informed: bool) -> Oil:
    """Return a transformer's modelled top `oil`, with what is needed to judge a reading by it.

    `from_normal` is the top oil of the cautious history, or NaN. `is_informed` says whether the
    model's load and `ambient` temperature were both measured.
    """
    unseen = from_normal - oil if from_normal > oil else 0.0
    return Oil(oil, unseen, oil - ambient, unit.oil_rise, unit.oil_lag, is_informed)


@formula
def _unknown() -> Heat:
    """Return a thermal state of NaNs, which stands for a transformer with no history."""
    return Heat(math.nan, math.nan, math.nan, math.nan, math.nan)
