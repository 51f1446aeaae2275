"""Temperatures, ratings and time to limit of oil-filled transformers, by whichever model each has.

Loads are per unit of rated current. Arrays of thermal states have the rows of `Heat` in front.
`units` are the transformers' constants. A kernel fills `out` for the transformers from `start` up
to `stop`, which are one thread's share.

`annex` has the further constants of the Annex G model, and is None for another model. If no
transformer of a fleet has that model, the whole table is None and Numba leaves its code out.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal import transformer_annex_g, transformer_lags
from rtrating.thermal.cells import fill_cells
from rtrating.thermal.elementary import log
from rtrating.thermal.jit import formula, kernel, routine, share
from rtrating.thermal.transformer_annex_g import AnnexG, annex_in
from rtrating.thermal.transformer_heat import (
    ALL_ROWS,
    LAG_ROWS,
    Heat,
    Outcome,
    Unit,
    ageing_rate,
    heat_in,
    hot_spot_of,
    put_heat,
    unit_in,
)

_HORIZON = 30.0  # oil time constants after which nothing changes
_KELVINS_AN_E_FOLD = 10.0  # about what ages paper e times as fast; only steers the search
_CLOSE_ENOUGH = 1e-4  # K


class Limits(NamedTuple):
    """What one level allows each transformer."""

    hot_spot: Floats
    top_oil: Floats
    load: Floats  # the cap
    ageing: float  # seconds of normal life
    seconds: float


def hot_spot(heat: Floats) -> Floats:
    """Return the winding hot-spot temperature, °C, of each transformer's thermal state.

    The first three rows of `heat` are the top oil in °C and two terms in K, whose difference is
    the hot spot's rise over the oil.
    """
    return np.asarray(heat[0] + heat[1] - heat[2])


# Below, loads and ambient temperatures have a value for each transformer, or the shape
# (ticks, transformers). `units` has a `Unit` on one more axis behind those, followed by an `AnnexG`
# in a fleet that uses that model. `heat` has the rows of `Heat` on one more axis in front.


def annex_of(units: Floats) -> Floats | None:
    """Return the columns of `units` that hold an `AnnexG`, or None if it has none."""
    first = len(Unit._fields)
    return units[..., first:] if units.shape[-1] > first else None


def rows_of_heat(units: Floats) -> int:
    """Return how many rows the thermal states of the transformers in `units` take."""
    return LAG_ROWS if annex_of(units) is None else ALL_ROWS


def steady(units: Floats, ambient: Floats, load: Floats) -> Floats:
    """Return each transformer's steady thermal state at a per-unit `load` and `ambient` °C.

    `units` has each transformer's thermal constants. A thermal state is the top oil in °C and two
    terms in K, whose difference is the hot spot's rise over the oil.
    """
    loop = partial(_with_units, _steady, units)
    return fill_cells(loop, load.shape, ambient, load, rows=rows_of_heat(units), cost=20)


def advance(units: Floats, ambient: Floats, load: Floats, heat: Floats, seconds: float) -> Floats:
    """Simulate transformers at a per-unit `load` for `seconds`, from the thermal state `heat`.

    `units` has each transformer's thermal constants. `ambient` is in °C. Returns the rows of the
    final state, then the peak hot spot in °C, and the seconds of insulation life used.
    """
    loop = partial(_with_units, _advance, units)
    return fill_cells(
        loop, load.shape, ambient, load, heat, float(seconds), rows=len(heat) + 2, cost=60
    )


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
    table = units.reshape(-1, units.shape[-1])
    loop(start, stop, out, table, annex_of(table), *columns)


@formula
def ultimate_heat(unit: Unit, annex: AnnexG | None, ambient: float, load: float) -> Heat:
    """Return a transformer's steady thermal state at a per-unit `load` and `ambient` °C."""
    if annex is None:
        return transformer_lags.ultimate_heat(unit, ambient, load)
    return transformer_annex_g.ultimate_heat(unit, annex, ambient, load)


@formula
def carry(
    unit: Unit, annex: AnnexG | None, ambient: float, load: float, heat: Heat, seconds: float
) -> Outcome:
    """Simulate one transformer at a per-unit `load` and `ambient` °C for `seconds`, from `heat`."""
    if annex is None:
        return transformer_lags.carry(unit, ambient, load, heat, seconds)
    return transformer_annex_g.carry(unit, annex, ambient, load, heat, seconds)


@routine
def _excess(
    unit: Unit,
    annex: AnnexG | None,
    ambient: float,
    load: float,
    heat: Heat,
    limits: tuple[float, float, float, float],
) -> float:
    """Return the kelvins by which a load passes the nearest limit; negative within all.

    `limits` are the hot spot and top oil in °C, the life that may be used, and the duration.
    """
    hot, oil, ageing, seconds = limits
    if math.isnan(heat.oil):
        end = ultimate_heat(unit, annex, ambient, load)
        excess = max(hot_spot_of(end) - hot, end.oil - oil)
        if ageing == np.inf:
            return excess
        aged = ageing_rate(unit, hot_spot_of(end)) * seconds
    else:
        end, peak, aged = carry(unit, annex, ambient, load, heat, seconds)
        # One that starts past its limit must get no hotter, and be back within it by the end.
        excess = max(hot_spot_of(end) - hot, end.oil - oil, peak - max(hot, hot_spot_of(heat)))
    return max(excess, _KELVINS_AN_E_FOLD * log(aged / ageing))


@routine
def _highest_load(
    unit: Unit,
    annex: AnnexG | None,
    ambient: float,
    cap: float,
    heat: Heat,
    limits: tuple[float, float, float, float],
) -> float:
    """Return the highest per-unit load, up to `cap`, that keeps a transformer within `limits`.

    `limits` are the hot spot and top oil in °C, the seconds of life that may be used, and the
    load's duration. It starts from the thermal state `heat`, or is steady if that is NaN. The
    search is regula falsi (Anderson and Björck) on the load squared.
    """
    high, over = cap * cap, _excess(unit, annex, ambient, cap, heat, limits)
    if over <= 0:
        return cap
    low, under = 0.0, _excess(unit, annex, ambient, 0.0, heat, limits)
    if not under < 0:
        return 0.0
    last = 0.0
    for _ in range(60):
        square = (low * over - high * under) / (over - under)
        excess = _excess(unit, annex, ambient, math.sqrt(square), heat, limits)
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
    unit: Unit,
    annex: AnnexG | None,
    ambient: float,
    load: float,
    heat: Heat,
    seconds: float,
    hot: float,
    oil: float,
) -> bool:
    """Return whether a load takes the hot spot past `hot` or the oil past `oil` in `seconds`."""
    run = carry(unit, annex, ambient, load, heat, seconds)
    return run.peak > hot or run.end.oil > oil


@kernel
def _steady(
    start: int,
    stop: int,
    out: Floats,
    units: Floats,
    annexes: Floats | None,
    air: Floats,
    load: Floats,
) -> None:
    """Fill `out` with each transformer's steady thermal state at a per-unit `load` and `air` °C.

    A thermal state is the top oil in °C and two terms in K, whose difference is the hot spot's rise
    over the oil. `units` has each transformer's thermal constants. One call does the entries from
    `start` up to `stop`.
    """
    for i in share(start, stop):
        if math.isnan(load[i]):
            out[:, i] = np.nan
        else:
            unit, annex = unit_in(units, i), annex_in(annexes, i)
            put_heat(out, i, ultimate_heat(unit, annex, air[i], load[i]))


@kernel
def _advance(
    start: int,
    stop: int,
    out: Floats,
    units: Floats,
    annexes: Floats | None,
    ambient: Floats,
    load: Floats,
    heat: Floats,
    seconds: float,
) -> None:
    """Carry `load` for `seconds` from the state `heat`, for transformers `start` up to `stop`.

    The rows of `out` get those of the final state, the peak hot spot in °C, and the
    seconds of life used.
    """
    for i in share(start, stop):
        if math.isnan(load[i] + heat[0, i]):
            out[:, i] = np.nan
        else:
            unit, annex = unit_in(units, i), annex_in(annexes, i)
            run = carry(unit, annex, ambient[i], load[i], heat_in(heat, i), seconds)
            put_heat(out[:-2], i, run.end)
            out[-2, i], out[-1, i] = run.peak, run.aged


@kernel
def _rating(
    start: int,
    stop: int,
    out: Floats,
    units: Floats,
    annexes: Floats | None,
    air: Floats,
    heat: Floats,
    limits: Limits,
) -> None:
    """Fill `out` with the highest per-unit load within `limits`, for entries `start` to `stop`.

    Each transformer starts from its state in `heat`, or is rated as steady where that is NaN.
    """
    for i in share(start, stop):
        own = limits.hot_spot[i], limits.top_oil[i], limits.ageing, limits.seconds
        unit, annex = unit_in(units, i), annex_in(annexes, i)
        out[i] = _highest_load(unit, annex, air[i], limits.load[i], heat_in(heat, i), own)


@kernel
def _time_to_limit(
    start: int,
    stop: int,
    out: Floats,
    units: Floats,
    annexes: Floats | None,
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
        unit, annex, heat = unit_in(units, i), annex_in(annexes, i), heat_in(heats, i)
        early, late = 0.0, _HORIZON * max(unit.oil_lag, unit.flow_lag)
        if hot_spot_of(heat) > hot[i] or heat.oil > oil[i]:
            out[i] = 0.0
        elif math.isnan(load[i]) or not _passes(
            unit, annex, ambient[i], load[i], heat, late, hot[i], oil[i]
        ):
            out[i] = np.inf
        else:
            while late - early > 0.5:
                middle = (early + late) / 2
                if _passes(unit, annex, ambient[i], load[i], heat, middle, hot[i], oil[i]):
                    late = middle
                else:
                    early = middle
            out[i] = early
