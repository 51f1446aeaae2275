"""Top oil, hot spot and ageing of oil-filled transformers.

IEC 60076-7 has three first-order lags. IEEE C57.91 clause 7 is its case k11 = k21 = k22 = 1 with
an oil time constant that varies, so one model serves both. Loads are per unit of rated current.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal.elementary import exp, growth, log
from rtrating.thermal.jit import fill, formula, kernel, routine, share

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


class _Run(NamedTuple):
    end: Heat
    peak: float  # of the hot spot, after the start
    aged: float  # seconds of normal life


def hot_spot(heat: Floats) -> Floats:
    """The hot spot of each column of `Heat`."""
    return np.asarray(heat[0] + heat[1] - heat[2])


def steady(units: Floats, ambient: Floats, load: Floats) -> Floats:
    """The `Heat` that each load tends to, as columns."""
    return fill(_steady, (3, len(load)), units, ambient, load, cost=20)


def advance(units: Floats, ambient: Floats, load: Floats, heat: Floats, seconds: float) -> Floats:
    """The three rows of `Heat` after a step, then the peak hot spot and the life that it took."""
    return fill(_advance, (5, len(load)), units, ambient, load, heat, float(seconds), cost=60)


def rating(units: Floats, ambient: Floats, heat: Floats, limits: Limits) -> Floats:
    """The highest load within the limits: from `heat`, or in steady state where that is NaN."""
    return fill(_rating, len(ambient), units, ambient, heat, limits, cost=1000)


def time_to_limit(
    units: Floats, ambient: Floats, load: Floats, heat: Floats, hot: Floats, oil: Floats
) -> Floats:
    """Seconds until the hot spot passes `hot` or the top oil passes `oil`."""
    return fill(_time_to_limit, len(load), units, ambient, load, heat, hot, oil, cost=1000)


@formula
def _unit(table: Floats, i: int) -> Unit:
    return Unit(
        table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4], table[i, 5],
        table[i, 6], table[i, 7], table[i, 8], table[i, 9], table[i, 10], table[i, 11],
    )  # fmt: skip


@formula
def _heat(columns: Floats, i: int) -> Heat:
    return Heat(columns[0, i], columns[1, i], columns[2, i])


@formula
def _hot_spot(heat: Heat) -> float:
    return heat.oil + heat.winding - heat.flow


@formula
def _losses(unit: Unit, load: float) -> float:
    """Per unit of those at rated load."""
    return (load * load * unit.loss_ratio + 1) / (unit.loss_ratio + 1)


@formula
def _ultimate(unit: Unit, ambient: float, load: float) -> Heat:
    rise = unit.oil_rise * exp(unit.oil_exponent * log(_losses(unit, load)))
    gradient = unit.gradient * exp(unit.winding_exponent * log(max(load, 1e-9)))
    return Heat(ambient + rise, unit.overshoot * gradient, (unit.overshoot - 1) * gradient)


@formula
def _ageing(unit: Unit, hot: float) -> float:
    """How many times faster than normal the paper ages."""
    hot = min(hot, _HOTTEST_PAPER)
    above = hot - unit.normal_ageing
    arrhenius = 15000 * above / ((unit.normal_ageing + 273) * (hot + 273))
    return exp(above * math.log(2) / unit.doubling if unit.doubling else arrhenius)


@formula
def _oil_pace(unit: Unit, losses: float, rise: float, ultimate_rise: float) -> float:
    """One over the time constant of C57.91: τ (u - i) / (u^(1/n) - i^(1/n)), and its limit."""
    power, ratio = 1 / unit.oil_exponent, max(rise / ultimate_rise, 1e-9)
    near = power * (1 + (power - 1) * (ratio - 1) / 2)
    slope = near if abs(ratio - 1) < 0.01 else (exp(power * log(ratio)) - 1) / (ratio - 1)
    return slope * losses * unit.oil_rise / (ultimate_rise * unit.oil_lag)


@formula
def _covered(lags: float) -> float:
    """The share of its way that a first-order lag covers in so many time constants."""
    return lags * growth(-lags)


@formula
def _toward(heat: Heat, ultimate: Heat, covered: Heat) -> Heat:
    return Heat(
        heat.oil + (ultimate.oil - heat.oil) * covered.oil,
        heat.winding + (ultimate.winding - heat.winding) * covered.winding,
        heat.flow + (ultimate.flow - heat.flow) * covered.flow,
    )


@formula
def _peak(first: float, middle: float, last: float) -> float:
    """The top of a parabola through three evenly spaced values, after the first."""
    slope, bend = (last - first) / 2, 2 * middle - first - last
    return middle + slope * slope / (2 * bend) if abs(slope) < bend else max(middle, last)


@formula
def _run(unit: Unit, ambient: float, load: float, heat: Heat, seconds: float) -> _Run:
    """Carry a load. Sub-steps serve the varying time constant, the peak and the ageing."""
    ultimate, losses = _ultimate(unit, ambient, load), _losses(unit, load)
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
            return _Run(heat, peak, aged)


@routine
def _excess(
    unit: Unit, ambient: float, load: float, heat: Heat, limits: tuple[float, float, float, float]
) -> float:
    """Kelvins by which a load passes the nearest limit."""
    hot, oil, ageing, seconds = limits
    if math.isnan(heat.oil):
        end = _ultimate(unit, ambient, load)
        excess = max(_hot_spot(end) - hot, end.oil - oil)
        if ageing == np.inf:
            return excess
        aged = _ageing(unit, _hot_spot(end)) * seconds
    else:
        end, peak, aged = _run(unit, ambient, load, heat, seconds)
        # One that starts past its limit must get no hotter, and be back within it by the end.
        excess = max(_hot_spot(end) - hot, end.oil - oil, peak - max(hot, _hot_spot(heat)))
    return max(excess, _KELVINS_AN_E_FOLD * log(aged / ageing))


@routine
def _highest_load(
    unit: Unit, ambient: float, cap: float, heat: Heat, limits: tuple[float, float, float, float]
) -> float:
    """Regula falsi (Anderson and Björck) on the load squared, in which heat is nearly linear."""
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
    run = _run(unit, ambient, load, heat, seconds)
    return run.peak > hot or run.end.oil > oil


@kernel
def _steady(start: int, stop: int, out: Floats, units: Floats, air: Floats, load: Floats) -> None:
    for i in share(start, stop):
        if math.isnan(load[i]):
            out[:, i] = np.nan
        else:
            out[0, i], out[1, i], out[2, i] = _ultimate(_unit(units, i), air[i], load[i])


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
    for i in share(start, stop):
        if math.isnan(load[i] + heat[0, i]):
            out[:, i] = np.nan
        else:
            run = _run(_unit(units, i), ambient[i], load[i], _heat(heat, i), seconds)
            out[0, i], out[1, i], out[2, i] = run.end
            out[3, i], out[4, i] = run.peak, run.aged


@kernel
def _rating(
    start: int, stop: int, out: Floats, units: Floats, air: Floats, heat: Floats, limits: Limits
) -> None:
    for i in share(start, stop):
        own = limits.hot_spot[i], limits.top_oil[i], limits.ageing, limits.seconds
        out[i] = _highest_load(_unit(units, i), air[i], limits.load[i], _heat(heat, i), own)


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
    for i in share(start, stop):
        unit, heat = _unit(units, i), _heat(heats, i)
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
