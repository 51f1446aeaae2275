"""The loops that run the solvers of a bare conductor's heat balance over columns of spans.

Each fills `out` for the spans from `start` up to `stop`, which are one thread's share. `s` has the
conductors' constants, and `e` their weather. A *heating* is the Joule heat over the resistance, in
A²: the square of one conductor's current, but for small corrections. Long solvers run as several
short loops, because the processor overlaps more turns of a short one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal import balance, profile, solvers
from rtrating.thermal.balance import Balance
from rtrating.thermal.cigre_convection import Surface
from rtrating.thermal.jit import formula, kernel, share

_BLOCK = 256  # spans, whose columns stay in the nearest cache from one loop to the next


class Exposure(NamedTuple):
    """The weather as each span meets it."""

    air: Floats  # °C
    flux: Floats  # W/m² of sun on the projected area
    wind: Floats  # `convection.wind_terms`


class Bodies(NamedTuple):
    """The constants of each conductor's heat balance; see `Balance` for their units."""

    absorbing_width: Floats
    buoyancy: Floats
    radiance: Floats
    resistance_at_zero: Floats
    resistance_slope: Floats
    heat_capacity: Floats
    # Bus has a row for each field of a `Profile`, and spans by CIGRE TB 601 have a `Surface`.
    profiles: Floats | Surface | None = None


@formula
def _balance(s: Bodies, e: Exposure, i: int) -> Balance:
    """Gather the constants and weather of conductor `i` into the record that the solvers take.

    `s` has the conductors' constants, and `e` their weather.
    """
    return Balance(
        e.air[i],
        s.absorbing_width[i] * e.flux[i],  # eq. 8
        e.wind[0, i],
        e.wind[1, i],
        e.wind[2, i],
        s.buoyancy[i],
        s.radiance[i],
        s.resistance_at_zero[i],
        s.resistance_slope[i],
        s.heat_capacity[i],
        profile.pick(s.profiles, e.wind, i),
    )


@kernel
def steady_heating(
    start: int, stop: int, out: Floats, s: Bodies, e: Exposure, limit: Floats
) -> None:
    """Fill `out` with the squared current, A², that holds each span at `limit` °C.

    `s` has the conductors' constants, and `e` their weather. One call does the entries from `start`
    up to `stop`.
    """
    for i in share(start, stop):
        out[i] = solvers.steady_heating(_balance(s, e, i), limit[i])


@kernel
def steady_temperature(
    start: int, stop: int, out: Floats, s: Bodies, e: Exposure, heating: Floats
) -> None:
    """Fill `out` with the °C at which each span settles under `heating`, its current squared.

    `s` has the conductors' constants, and `e` their weather. One call does the entries from `start`
    up to `stop`.
    """
    for i in share(start, stop):
        out[i] = solvers.steady_temperature(_balance(s, e, i), heating[i])


@formula
def _step(
    start: int,
    stop: int,
    out: Floats,
    s: Bodies,
    e: Exposure,
    heating: Floats,
    before: Floats,
    seconds: Floats,
    scratch: Floats,
) -> int:
    """Fill `out` with each span's °C after `seconds` at `heating` A², from `before` °C.

    `s` has the conductors' constants, and `e` their weather. `scratch` is work space. One call does
    the entries from `start` up to `stop`. Returns how many spans needed the slow solver, or had a
    NaN among their inputs.
    """
    p, hard = scratch, 0
    for first in range(start, stop, _BLOCK):
        base: Any = np.uint64(first)  # unsigned, as in `share`
        count = min(_BLOCK, stop - first)
        for k in share(0, count):
            i = base + k
            out[i], p[0, k], p[1, k], p[2, k] = solvers.predict_step(
                _balance(s, e, i), heating[i], before[i], seconds[i]
            )
        for k in share(0, count):
            i = base + k
            prediction = out[i], p[0, k], p[1, k], p[2, k]
            after, error = solvers.correct_step(_balance(s, e, i), heating[i], prediction)
            out[i] = after if error <= solvers.STEP_TOLERANCE else math.nan
        for k in share(0, count):  # In the loop above, this sum can stop it from vectorising.
            hard += math.isnan(out[base + k])
    for i in share(start, stop if hard else start):
        if math.isnan(out[i]):
            out[i] = solvers.integrate(_balance(s, e, i), heating[i], before[i], seconds[i])
    return hard


@kernel
def advance(
    start: int,
    stop: int,
    out: Floats,
    s: Bodies,
    e: Exposure,
    heating: Floats,
    before: Floats,
    seconds: Floats,
) -> None:
    """Fill `out` with each span's °C after `seconds`, starting from `before` °C.

    `heating` is its squared current in A². `s` has the conductors' constants, and `e` their
    weather. One call does the entries from `start` up to `stop`.
    """
    _step(start, stop, out, s, e, heating, before, seconds, np.empty((3, _BLOCK)))


@kernel
def track(
    start: int,
    stop: int,
    path: Floats,
    s: Bodies,
    e: Exposure,
    heating: Floats,
    first_heating: Floats,
    seconds: Floats,
) -> None:
    """Step the temperatures of spans `start` up to `stop` through a run of ticks.

    `path` has °C by (ticks + 1, spans). Its row 0 is given, and each tick fills the next. The other
    arrays are flat, with an entry for each span at each tick. A span with no temperature yet starts
    in steady state at `first_heating`, in A², if that is known.
    """
    spans, cells, scratch = path.shape[1], path.reshape(-1), np.empty((3, _BLOCK))
    before, out = cells[:-spans], cells[spans:]
    for offset in range(0, len(out), spans):
        first, last = offset + start, offset + stop
        hard = _step(first, last, out, s, e, heating, before, seconds, scratch)
        for i in share(first, last if hard else first):
            if math.isnan(out[i]):
                out[i] = solvers.steady_temperature(_balance(s, e, i), first_heating[i])


@kernel
def transient_heating(
    start: int,
    stop: int,
    out: Floats,
    s: Bodies,
    e: Exposure,
    before: Floats,
    limit: Floats,
    seconds: Floats,
    tolerance: float,
) -> None:
    """Fill `out` with the squared current, A², that takes each span to `limit` °C in `seconds`.

    The span starts at `before` °C. `s` has the conductors' constants, and `e` their weather. A
    quick estimate is used if its relative error is under `tolerance`, and else a slow solver. An
    estimate with more than the usual error is lowered by that error. One call does the entries from
    `start` up to `stop`.
    """
    p = np.empty((4, len(out)))
    for i in share(start, stop):
        p[0, i], p[1, i] = solvers.chord(_balance(s, e, i), before[i], limit[i])
    for i in share(start, stop):
        b, ends = _balance(s, e, i), (p[0, i], p[1, i])
        p[2, i], p[3, i] = solvers.guess_transient(b, before[i], limit[i], seconds[i], ends)
    for i in share(start, stop):
        b, ends, guess = _balance(s, e, i), (p[0, i], p[1, i]), (p[2, i], p[3, i])
        heating, error = solvers.refine_transient(b, before[i], limit[i], seconds[i], ends, guess)
        heating -= abs(heating) * error * (error >= solvers.TRANSIENT_TOLERANCE)
        out[i] = heating if error < tolerance else math.nan
    for i in share(start, stop):
        if math.isnan(out[i]):
            out[i] = solvers.transient_heating(_balance(s, e, i), before[i], limit[i], seconds[i])


@kernel
def time_to_reach(
    start: int,
    stop: int,
    out: Floats,
    s: Bodies,
    e: Exposure,
    heating: Floats,
    before: Floats,
    limit: Floats,
) -> None:
    """Fill `out` with the seconds that each span takes to warm from `before` to `limit` °C.

    `heating` is its squared current in A². `s` has the conductors' constants, and `e` their
    weather. One call does the entries from `start` up to `stop`.
    """
    for i in share(start, stop):
        out[i] = solvers.time_to_reach(_balance(s, e, i), heating[i], before[i], limit[i])


@kernel
def heat_terms(start: int, stop: int, out: Floats, s: Bodies, e: Exposure, at: Floats) -> None:
    """Fill `out` with the terms of each span's heat balance, with its surface at `at` °C.

    The four rows are convected, radiated and solar heat in W/m, and resistance in Ω/m. `s` has the
    conductors' constants, and `e` their weather. One call does the entries from `start` up to
    `stop`.
    """
    for i in share(start, stop):
        b = _balance(s, e, i)
        out[0, i], out[1, i] = balance.convection(b, at[i])[0], balance.radiated(b, at[i])
        out[2, i], out[3, i] = b.sun, balance.resistance(b, at[i])
