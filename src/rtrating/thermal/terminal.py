"""Terminal equipment: parts that heat as a first-order lag, and tables by air temperature.

A part settles at `air + rise * heat`, where heat is `(current / rated) ** exponent` (tie-line
report, sections V and VI). An element's parts share one lag, so two numbers, the lagged air and the
lagged heat, give the temperatures of them all. Elements are on the last axis.

A kernel fills `out` for the elements from `start` up to `stop`, which are one thread's share.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal.jit import kernel, routine, share

# The rows of the state. DOUBT is the heat that an unseen past may have left on top of HEAT.
AIR, HEAT, DOUBT = range(3)


class Lags(NamedTuple):
    """How elements heat. A part that an element does not have is NaN."""

    rated: Floats  # A
    gain: Floats  # the share of any gain over `rated` that is allowed
    exponent: Floats
    time_constant: Floats
    coldest: Floats  # air that is colder counts as this
    least_preload: Floats  # a share of the normal rating; a lighter load counts as this
    rise: Floats  # by part
    limit: Floats  # by level and part


class Tables(NamedTuple):
    """Amperes by air temperature. A short table repeats its last row."""

    air: Floats  # by row, rising
    amps: Floats  # by level and row
    margin: Floats  # K past the last row at which no current is left


@routine
def _heat(lags: Lags, i: int, amps: float) -> float:
    """Return element `i`'s steady temperature rise at `amps`, as a share of its rated rise.

    `lags` has the thermal constants of terminal equipment, such as breakers and switches.
    """
    load = amps / lags.rated[i]
    if load > 1:
        load = 1 + (load - 1) / lags.gain[i]
    return float(load ** lags.exponent[i])


@routine
def _amps(lags: Lags, i: int, heat: float) -> float:
    """Return the current at which element `i` settles at `heat` times its rated rise."""
    load = max(heat, 0.0) ** (1 / lags.exponent[i])
    return float(lags.rated[i] * min(load, 1 + (load - 1) * lags.gain[i]))


@routine
def _normal_heat(lags: Lags, i: int, air: float) -> float:
    """Return the share of its rated rise that element `i` may have at `air` °C, in normal use.

    The part that reaches its normal limit first decides.
    """
    least = math.inf
    for part in range(len(lags.rise)):
        least = np.fmin(least, (lags.limit[0, part, i] - air) / lags.rise[part, i])
    return max(least, 0.0)


@kernel
def track(
    start: int,
    stop: int,
    out: Floats,
    lags: Lags,
    state: Floats,
    air: Floats,
    amps: Floats,
    first_amps: Floats,
    seconds: Floats,
    settled: bool,
) -> None:
    """Step the temperatures of elements `start` up to `stop` through ticks of `seconds` each.

    `state` has the lagged air, the lagged heat, and the heat that an unseen past may add. `out`
    gets a copy after each tick. `air` in °C and both currents have the shape (ticks, elements). An
    element with no history starts steady at `first_amps`, if that is known. With `settled`, that
    load is known to have stood for ever.
    """
    for tick in range(len(seconds)):
        for i in share(start, stop):
            around = max(air[tick, i], lags.coldest[i])
            if math.isnan(state[HEAT, i]):
                heat = _heat(lags, i, first_amps[tick, i])
                state[AIR, i], state[HEAT, i] = around, heat
                state[DOUBT, i] = 0.0 if settled else max(_normal_heat(lags, i, around) - heat, 0.0)
            else:
                heat = _heat(lags, i, amps[tick, i])
                kept = math.exp(-seconds[tick] / lags.time_constant[i])
                state[AIR, i] = around + (state[AIR, i] - around) * kept
                state[HEAT, i] = heat + (state[HEAT, i] - heat) * kept
                state[DOUBT, i] *= kept
            for row in (AIR, HEAT, DOUBT):
                out[row, tick, i] = state[row, i]


@kernel
def starts(
    start: int, stop: int, out: Floats, lags: Lags, state: Floats, air: Floats, preload: Floats
) -> None:
    """Fill `out`, by part and element, with the °C from which an emergency rating starts.

    A part is a component with its own limit, such as a breaker's contacts. Its temperature comes
    from the tracked `state`. Where that is NaN, it is the steady one in `air` °C at `preload`, a
    share of the normal rating. One call does the entries from `start` up to `stop`.
    """
    for i in share(start, stop):
        around = max(air[i], lags.coldest[i])
        heat = state[HEAT, i] + state[DOUBT, i]
        assumed = (preload[i] if math.isnan(heat) else lags.least_preload[i]) ** lags.exponent[i]
        for part in range(len(lags.rise)):
            rise = assumed * max(lags.limit[0, part, i] - around, 0.0)
            if math.isnan(heat):
                out[part, i] = around + rise
            else:
                out[part, i] = state[AIR, i] + max(heat * lags.rise[part, i], rise)


@kernel
def ratings(
    start: int, stop: int, out: Floats, lags: Lags, air: Floats, begin: Floats, kept: Floats
) -> None:
    """Fill `out`, by level and element, with the amperes that take a part just to its limit.

    The parts start at `begin` °C, and the first to reach its limit decides. `kept` is e^(-duration
    / time constant) for each level, or 0 for a steady rating. Elements `start` up to `stop` are
    done, and one with no parts gets infinity.
    """
    for i in share(start, stop):
        around = max(air[i], lags.coldest[i])
        for level in range(len(kept)):
            least, memory = math.inf, kept[level, i]
            for part in range(len(lags.rise)):
                final = (lags.limit[level, part, i] - begin[part, i] * memory) / (1 - memory)
                least = np.fmin(least, (final - around) / lags.rise[part, i])
            out[level, i] = _amps(lags, i, least)


@kernel
def time_to_limit(
    start: int,
    stop: int,
    out: Floats,
    lags: Lags,
    air: Floats,
    amps: Floats,
    begin: Floats,
    limit: Floats,
) -> None:
    """Fill `out` with the seconds until `amps` take any part from `begin` to `limit`, both °C.

    Elements `start` up to `stop` are done. It is 0 past the limit, and infinite if never.
    """
    for i in share(start, stop):
        around, heat = max(air[i], lags.coldest[i]), _heat(lags, i, amps[i])
        out[i] = math.inf
        for part in range(len(lags.rise)):
            final = around + heat * lags.rise[part, i]
            if begin[part, i] > limit[part, i]:
                out[i] = 0.0
            elif final > limit[part, i]:
                ratio = (final - begin[part, i]) / (final - limit[part, i])
                out[i] = min(out[i], lags.time_constant[i] * math.log(ratio))


@kernel
def look_up(start: int, stop: int, out: Floats, tables: Tables, air: Floats) -> None:
    """Fill `out` with each element's rated amperes at `air` °C, interpolated in its table.

    `out` has a row for each rating level (normal or emergency). Air colder than the table gains
    nothing. In air hotter than the table, I² falls linearly to 0. One call does the entries from
    `start` up to `stop`.
    """
    last = len(tables.air) - 1
    for i in share(start, stop):
        row = 0
        while row < last and tables.air[row + 1, i] <= air[i]:
            row += 1
        past = max(air[i] - tables.air[row, i], 0.0)
        for level in range(len(out)):
            amps = tables.amps[level, row, i]
            if row == last:
                amps *= math.sqrt(max(1 - past / tables.margin[i], 0.0))
            elif past > 0:
                width = tables.air[row + 1, i] - tables.air[row, i]
                amps += (tables.amps[level, row + 1, i] - amps) * past / width
            out[level, i] = amps
