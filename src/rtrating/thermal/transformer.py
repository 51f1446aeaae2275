"""Top oil, hot spot and ageing of oil-filled transformers.

IEC 60076-7 has three first-order lags. IEEE C57.91 clause 7 is its case k11 = k21 = k22 = 1 with an
oil time constant that varies, so one model serves both. Loads are per unit of rated current.

A thermal state, `Heat`, is the top oil in °C and two terms in K, winding and flow, whose difference
is the hot spot's rise over the oil. Arrays of states have those three rows in front. `units` are
the transformers' constants. A kernel fills `out` for the transformers from `start` up to `stop`,
which are one thread's share.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal.cells import fill_cells
from rtrating.thermal.elementary import exp, growth, log
from rtrating.thermal.jit import formula, kernel, routine, share

_LENGTHENING = 1.3  # of each sub-step over the last, as the quick lags die away
_HORIZON = 30.0  # oil time constants after which nothing changes
_HOTTEST_PAPER = 300.0  # °C. Ageing levels off here, so that a fault current leaves it finite.
_KELVINS_AN_E_FOLD = 10.0  # about what ages paper e times as fast; only steers the search
_CLOSE_ENOUGH = 1e-4  # K


class Unit(NamedTuple):
    """One transformer with the cooling that it has in service. A table has a row of these each."""

    oil_rise: float  # K at rated load
    gradient: float  # K from top oil to hot spot at rated load
    loss_ratio: float  # R
    oil_exponent: float  # n or x
    winding_exponent: float  # 2m or y
    oil_lag: float  # s: k11 τo
    winding_lag: float  # s: k22 τw
    flow_lag: float  # s: τo / k22
    overshoot: float  # k21
    varying_lag: float  # 1 for the oil time constant of C57.91, else 0
    normal_ageing: float  # °C at which paper ages an hour an hour
    doubling: float  # K that double the ageing, or 0 for the Arrhenius law of C57.91


class Heat(NamedTuple):
    """A transformer's thermal state. The hot spot is oil + winding - flow."""

    oil: float  # °C
    winding: float  # K: h1
    flow: float  # K: h2, what the oil takes off once it has picked up speed


class Limits(NamedTuple):
    """What one level allows each transformer."""

    hot_spot: Floats
    top_oil: Floats
    load: Floats  # the cap
    ageing: float  # seconds of normal life
    seconds: float


class Outcome(NamedTuple):
    """What carrying a load for a time does to a transformer."""

    end: Heat
    peak: float  # of the hot spot, after the start
    aged: float  # seconds of normal life


def hot_spot(heat: Floats) -> Floats:
    """Return the winding hot-spot temperature, °C, of each transformer's thermal state.

    The three rows of `heat` are the top oil in °C and two terms in K, whose difference is the hot
    spot's rise over the oil.
    """
    return np.asarray(heat[0] + heat[1] - heat[2])


# Below, loads and ambient temperatures have a value for each transformer, or the shape
# (ticks, transformers). `units` has a `Unit` on one more axis behind those, and `heat` has the
# three rows of `Heat` on one more axis in front.


def steady(units: Floats, ambient: Floats, load: Floats) -> Floats:
    """Return each transformer's steady thermal state at a per-unit `load` and `ambient` °C.

    `units` has each transformer's thermal constants. A thermal state is the top oil in °C and two
    terms in K, whose difference is the hot spot's rise over the oil.
    """
    return fill_cells(
        partial(_with_units, _steady, units), load.shape, ambient, load, rows=3, cost=20
    )


def advance(units: Floats, ambient: Floats, load: Floats, heat: Floats, seconds: float) -> Floats:
    """Simulate transformers at a per-unit `load` for `seconds`, from the thermal state `heat`.

    `units` has each transformer's thermal constants. `ambient` is in °C. Returns five rows: the
    final top oil in °C, the two terms in K whose difference is the hot spot's rise over it, the
    peak hot spot in °C, and the seconds of insulation life used.
    """
    loop = partial(_with_units, _advance, units)
    return fill_cells(loop, load.shape, ambient, load, heat, float(seconds), rows=5, cost=60)


def rating(units: Floats, ambient: Floats, heat: Floats, limits: Limits) -> Floats:
    """Return the highest per-unit load that keeps each transformer within one level's `limits`.

    The load begins at the thermal state `heat`. Where that is NaN, the rating is a steady one.
    """
    loop = partial(_with_units, _rating, units)
    return fill_cells(loop, ambient.shape, ambient, heat, limits, cost=1000)


def time_to_limit(
    units: Floats, ambient: Floats, load: Floats, heat: Floats, hot: Floats, oil: Floats
) -> Floats:
    """Return the seconds until the hot spot passes `hot` or the top oil passes `oil`, both °C.

    Each transformer carries the per-unit `load` at `ambient` °C, from the thermal state `heat`.
    `units` has each transformer's thermal constants.
    """
    loop = partial(_with_units, _time_to_limit, units)
    return fill_cells(loop, load.shape, ambient, load, heat, hot, oil, cost=1000)


def _with_units(
    loop: Callable[..., None], units: Floats, start: int, stop: int, out: Floats, *columns: Any
) -> None:
    """Call the compiled `loop` for entries `start` up to `stop`, with `units` made a 2-D table.

    `units` has the transformers' thermal constants, and gets a row for each transformer at each
    tick. `out` and `columns` are passed on unchanged.
    """
    loop(start, stop, out, units.reshape(-1, len(Unit._fields)), *columns)


@formula
def unit_in(table: Floats, i: int) -> Unit:
    """Return the thermal constants of transformer `i`, which are row `i` of `table`."""
    return Unit(
        table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4], table[i, 5],
        table[i, 6], table[i, 7], table[i, 8], table[i, 9], table[i, 10], table[i, 11],
    )  # fmt: skip


@formula
def heat_in(columns: Floats, i: int) -> Heat:
    """Return the thermal state of transformer `i`, from the first three rows of `columns`.

    A thermal state is the top oil in °C and two terms in K, whose difference is the hot spot's rise
    over the oil.
    """
    return Heat(columns[0, i], columns[1, i], columns[2, i])


@formula
def _hot_spot(heat: Heat) -> float:
    """Return the hot-spot temperature of one thermal state, °C."""
    return heat.oil + heat.winding - heat.flow


@formula
def _losses(unit: Unit, load: float) -> float:
    """Return the total losses at a per-unit load, per unit of those at rated load."""
    return (load * load * unit.loss_ratio + 1) / (unit.loss_ratio + 1)


@formula
def ultimate_heat(unit: Unit, ambient: float, load: float) -> Heat:
    """Return a transformer's steady thermal state at a per-unit `load` and `ambient` °C.

    A thermal state is the top oil in °C and two terms in K, whose difference is the hot spot's rise
    over the oil.
    """
    rise = unit.oil_rise * exp(unit.oil_exponent * log(_losses(unit, load)))
    gradient = unit.gradient * exp(unit.winding_exponent * log(max(load, 1e-9)))
    return Heat(ambient + rise, unit.overshoot * gradient, (unit.overshoot - 1) * gradient)


@formula
def _ageing(unit: Unit, hot: float) -> float:
    """Return how many times faster than normal the paper ages at a hot spot in °C."""
    hot = min(hot, _HOTTEST_PAPER)
    above = hot - unit.normal_ageing
    arrhenius = 15000 * above / ((unit.normal_ageing + 273) * (hot + 273))
    return exp(above * math.log(2) / unit.doubling if unit.doubling else arrhenius)


@formula
def _oil_pace(unit: Unit, losses: float, rise: float, ultimate_rise: float) -> float:
    """Return one over the oil time constant of IEEE C57.91, clause 7, in 1/s.

    The time constant is τ (u - i) / (u^(1/n) - i^(1/n)) for the initial and ultimate rises i and u,
    and the limit of that where they are close.
    """
    power, ratio = 1 / unit.oil_exponent, max(rise / ultimate_rise, 1e-9)
    near = power * (1 + (power - 1) * (ratio - 1) / 2)
    slope = near if abs(ratio - 1) < 0.01 else (exp(power * log(ratio)) - 1) / (ratio - 1)
    return slope * losses * unit.oil_rise / (ultimate_rise * unit.oil_lag)


@formula
def _covered(lags: float) -> float:
    """Return 1 - e^-lags: the share of a step that a first-order lag completes in that time.

    `lags` is the elapsed time over the time constant.
    """
    return lags * growth(-lags)


@formula
def _toward(heat: Heat, ultimate: Heat, covered: Heat) -> Heat:
    """Move each term of the thermal state `heat` toward `ultimate`, and return the result.

    `covered` has the share of the way, 0 to 1, that each term moves.
    """
    return Heat(
        heat.oil + (ultimate.oil - heat.oil) * covered.oil,
        heat.winding + (ultimate.winding - heat.winding) * covered.winding,
        heat.flow + (ultimate.flow - heat.flow) * covered.flow,
    )


@formula
def _peak(first: float, middle: float, last: float) -> float:
    """Estimate the peak of a curve from three evenly spaced samples, by a parabola through them.

    If its top is not between the outer samples, the result is the greater of `middle` and `last`.
    """
    slope, bend = (last - first) / 2, 2 * middle - first - last
    return middle + slope * slope / (2 * bend) if abs(slope) < bend else max(middle, last)


@formula
def carry(unit: Unit, ambient: float, load: float, heat: Heat, seconds: float) -> Outcome:
    """Simulate one transformer at a per-unit `load` for `seconds`, from the thermal state `heat`.

    `ambient` is in °C. Returns the final state, the peak hot spot in °C, and the seconds of
    insulation life used.
    """
    ultimate, losses = ultimate_heat(unit, ambient, load), _losses(unit, load)
    pace = 1 / unit.oil_lag
    if unit.varying_lag:
        pace = _oil_pace(unit, losses, heat.oil - ambient, ultimate.oil - ambient)
    hot = _hot_spot(heat)
    ageing, aged, peak = _ageing(unit, hot), 0.0, -np.inf
    step = min(unit.winding_lag, unit.oil_lag) / 8
    while True:
        half = min(step, seconds) / 2
        if unit.varying_lag:
            midway = heat.oil + (ultimate.oil - heat.oil) * pace * half / (1 + pace * half)
            pace = _oil_pace(unit, losses, midway - ambient, ultimate.oil - ambient)
        covered = Heat(
            _covered(half * pace), _covered(half / unit.winding_lag), _covered(half / unit.flow_lag)
        )
        middle = _toward(heat, ultimate, covered)
        heat = _toward(middle, ultimate, covered)
        peak = max(peak, _peak(hot, _hot_spot(middle), _hot_spot(heat)))
        hot, before = _hot_spot(heat), ageing
        ageing = _ageing(unit, hot)
        aged += (before + 4 * _ageing(unit, _hot_spot(middle)) + ageing) * half / 3  # Simpson
        seconds -= step
        step *= _LENGTHENING
        if not seconds > 0:
            return Outcome(heat, peak, aged)


@routine
def _excess(
    unit: Unit, ambient: float, load: float, heat: Heat, limits: tuple[float, float, float, float]
) -> float:
    """Return the kelvins by which a load passes the nearest limit; negative within all.

    `limits` are the hot spot and top oil in °C, the life that may be used, and the duration.
    """
    hot, oil, ageing, seconds = limits
    if math.isnan(heat.oil):
        end = ultimate_heat(unit, ambient, load)
        excess = max(_hot_spot(end) - hot, end.oil - oil)
        if ageing == np.inf:
            return excess
        aged = _ageing(unit, _hot_spot(end)) * seconds
    else:
        end, peak, aged = carry(unit, ambient, load, heat, seconds)
        # One that starts past its limit must get no hotter, and be back within it by the end.
        excess = max(_hot_spot(end) - hot, end.oil - oil, peak - max(hot, _hot_spot(heat)))
    return max(excess, _KELVINS_AN_E_FOLD * log(aged / ageing))


@routine
def _highest_load(
    unit: Unit, ambient: float, cap: float, heat: Heat, limits: tuple[float, float, float, float]
) -> float:
    """Return the highest per-unit load, up to `cap`, that keeps a transformer within `limits`.

    `limits` are the hot spot and top oil in °C, the seconds of life that may be used, and the
    load's duration. It starts from the thermal state `heat`, or is steady if that is NaN. The
    search is regula falsi (Anderson and Björck) on the load squared.
    """
    high, over = cap * cap, _excess(unit, ambient, cap, heat, limits)
    if over <= 0:
        return cap
    low, under = 0.0, _excess(unit, ambient, 0.0, heat, limits)
    if not under < 0:
        return 0.0
    last = 0.0
    for _ in range(60):
        square = (low * over - high * under) / (over - under)
        excess = _excess(unit, ambient, math.sqrt(square), heat, limits)
        if abs(excess) < _CLOSE_ENOUGH:
            # Rounded, or the last digits' noise would publish a nameplate rating a step low.
            return min(round(math.sqrt(square), 5), cap)
        # An end that stays twice running is given less weight.
        gain = 1 - excess / last if excess * last > 0 else 1.0
        weight, last = gain if gain > 0 else 0.5, excess
        if excess > 0:
            high, over, under = square, excess, under * weight
        else:
            low, under, over = square, excess, over * weight
    return math.sqrt(low)


@routine
def _passes(
    unit: Unit, ambient: float, load: float, heat: Heat, seconds: float, hot: float, oil: float
) -> bool:
    """Return whether a load takes the hot spot past `hot` or the oil past `oil` in `seconds`."""
    run = carry(unit, ambient, load, heat, seconds)
    return run.peak > hot or run.end.oil > oil


@kernel
def _steady(start: int, stop: int, out: Floats, units: Floats, air: Floats, load: Floats) -> None:
    """Fill `out` with each transformer's steady thermal state at a per-unit `load` and `air` °C.

    A thermal state is the top oil in °C and two terms in K, whose difference is the hot spot's rise
    over the oil. `units` has each transformer's thermal constants. One call does the entries from
    `start` up to `stop`.
    """
    for i in share(start, stop):
        if math.isnan(load[i]):
            out[:, i] = np.nan
        else:
            out[0, i], out[1, i], out[2, i] = ultimate_heat(unit_in(units, i), air[i], load[i])


@kernel
def _advance(
    start: int,
    stop: int,
    out: Floats,
    units: Floats,
    ambient: Floats,
    load: Floats,
    heat: Floats,
    seconds: float,
) -> None:
    """Carry `load` for `seconds` from the state `heat`, for transformers `start` up to `stop`.

    The five rows of `out` get the three of the final state, the peak hot spot in °C, and the
    seconds of life used.
    """
    for i in share(start, stop):
        if math.isnan(load[i] + heat[0, i]):
            out[:, i] = np.nan
        else:
            run = carry(unit_in(units, i), ambient[i], load[i], heat_in(heat, i), seconds)
            out[0, i], out[1, i], out[2, i] = run.end
            out[3, i], out[4, i] = run.peak, run.aged


@kernel
def _rating(
    start: int, stop: int, out: Floats, units: Floats, air: Floats, heat: Floats, limits: Limits
) -> None:
    """Fill `out` with the highest per-unit load within `limits`, for entries `start` to `stop`.

    Each transformer starts from its state in `heat`, or is rated as steady where that is NaN.
    """
    for i in share(start, stop):
        own = limits.hot_spot[i], limits.top_oil[i], limits.ageing, limits.seconds
        out[i] = _highest_load(unit_in(units, i), air[i], limits.load[i], heat_in(heat, i), own)


@kernel
def _time_to_limit(
    start: int,
    stop: int,
    out: Floats,
    units: Floats,
    ambient: Floats,
    load: Floats,
    heats: Floats,
    hot: Floats,
    oil: Floats,
) -> None:
    """Find by bisection the seconds until the hot spot passes `hot` or the top oil `oil`, °C.

    `out` is filled for transformers `start` up to `stop`, which begin at the states in `heats`. It
    is 0 for one that is past a limit, and infinite for one that never gets there.
    """
    for i in share(start, stop):
        unit, heat = unit_in(units, i), heat_in(heats, i)
        early, late = 0.0, _HORIZON * max(unit.oil_lag, unit.flow_lag)
        if _hot_spot(heat) > hot[i] or heat.oil > oil[i]:
            out[i] = 0.0
        elif math.isnan(load[i]) or not _passes(
            unit, ambient[i], load[i], heat, late, hot[i], oil[i]
        ):
            out[i] = np.inf
        else:
            while late - early > 0.5:
                middle = (early + late) / 2
                if _passes(unit, ambient[i], load[i], heat, middle, hot[i], oil[i]):
                    late = middle
                else:
                    early = middle
            out[i] = early
