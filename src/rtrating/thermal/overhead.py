"""Overhead spans by IEEE 738-2012: every solver, over columns.

Long solvers run as several short loops, because the processor overlaps more turns of a short one.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.thermal import air, balance, convection, joule, profile, solvers
from rtrating.thermal.balance import Balance
from rtrating.thermal.conductor import Properties
from rtrating.thermal.jit import fill, formula, kernel, share

SHORT_EVENT = 60.0  # s. Heat needs this long to reach a steel core (4.4.8).
_BLOCK = 256  # spans, whose columns stay in the nearest cache from one loop to the next


class Exposure(NamedTuple):
    """The weather as each span meets it."""

    air: Floats  # °C
    flux: Floats  # W/m² of sun on the projected area
    wind: Floats  # `convection.wind_terms`


class _Bodies(NamedTuple):
    absorbing_width: Floats
    buoyancy: Floats
    radiance: Floats
    resistance_at_zero: Floats
    resistance_slope: Floats
    heat_capacity: Floats
    profiles: Floats | None = None  # for bus: a row for each field of a `Profile`


@formula
def _balance(s: _Bodies, e: Exposure, i: int) -> Balance:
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
def _steady_heating(
    start: int, stop: int, out: Floats, s: _Bodies, e: Exposure, limit: Floats
) -> None:
    for i in share(start, stop):
        out[i] = solvers.steady_heating(_balance(s, e, i), limit[i])


@kernel
def _steady_temperature(
    start: int, stop: int, out: Floats, s: _Bodies, e: Exposure, heating: Floats
) -> None:
    for i in share(start, stop):
        out[i] = solvers.steady_temperature(_balance(s, e, i), heating[i])


@kernel
def _advance(
    start: int,
    stop: int,
    out: Floats,
    s: _Bodies,
    e: Exposure,
    heating: Floats,
    before: Floats,
    seconds: Floats,
) -> None:
    p, hard = np.empty((3, _BLOCK)), 0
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
            hard += math.isnan(out[i])
    for i in share(start, stop if hard else start):
        if math.isnan(out[i]):
            out[i] = solvers.integrate(_balance(s, e, i), heating[i], before[i], seconds[i])


@kernel
def _transient_heating(
    start: int,
    stop: int,
    out: Floats,
    s: _Bodies,
    e: Exposure,
    before: Floats,
    limit: Floats,
    seconds: Floats,
) -> None:
    p = np.empty((4, len(out)))
    for i in share(start, stop):
        p[0, i], p[1, i] = solvers.chord(_balance(s, e, i), before[i], limit[i])
    for i in share(start, stop):
        b, ends = _balance(s, e, i), (p[0, i], p[1, i])
        p[2, i], p[3, i] = solvers.guess_transient(b, before[i], limit[i], seconds[i], ends)
    for i in share(start, stop):
        b, ends, guess = _balance(s, e, i), (p[0, i], p[1, i]), (p[2, i], p[3, i])
        heating, good = solvers.refine_transient(b, before[i], limit[i], seconds[i], ends, guess)
        out[i] = heating if good else math.nan
    for i in share(start, stop):
        if math.isnan(out[i]):
            out[i] = solvers.transient_heating(_balance(s, e, i), before[i], limit[i], seconds[i])


@kernel
def _time_to_reach(
    start: int,
    stop: int,
    out: Floats,
    s: _Bodies,
    e: Exposure,
    heating: Floats,
    before: Floats,
    limit: Floats,
) -> None:
    for i in share(start, stop):
        out[i] = solvers.time_to_reach(_balance(s, e, i), heating[i], before[i], limit[i])


@kernel
def _heat_terms(start: int, stop: int, out: Floats, s: _Bodies, e: Exposure, at: Floats) -> None:
    for i in share(start, stop):
        b = _balance(s, e, i)
        out[0, i], out[1, i] = balance.convection(b, at[i])[0], balance.radiated(b, at[i])
        out[2, i], out[3, i] = b.sun, balance.resistance(b, at[i])


class SpanModel:
    """A set of spans. Arguments are columns of its length; temperatures are the surface's.

    It holds no state. A NaN among a span's arguments gives NaN for that span alone.
    """

    def __init__(
        self,
        conductor: Properties,
        *,
        bundle: Floats,
        elevation: Floats,
        emissivity: Floats,
        absorptivity: Floats,
        limit_on_core: Flags,
    ) -> None:
        c = self._conductor = Properties(*(np.array(column) for column in conductor))
        density = air.density_at_freezing(elevation)
        self.size = len(bundle)
        self._air_mass = density * c.diameter
        self._bodies = _Bodies(
            absorptivity * c.diameter,
            3.645 * density**0.5 * c.diameter**0.75,
            17.8e-8 * c.diameter * emissivity,
            c.resistance_at_zero,
            c.resistance_slope,
            c.heat_capacity,
        )
        self._strands = joule.Strands(
            np.array(bundle),
            c.resistance_slope * c.gradient / 2,
            c.magnetic_knee,
            c.magnetic_slope,
            c.magnetic_slope_beyond,
            c.magnetic_cap,
            bool((c.magnetic_cap > 1).any()),
        )
        self._limited_gradient = c.gradient * limit_on_core
        self._any_core_limit = bool(self._limited_gradient.any())

    def wind(self, speed: Floats, angle: Floats) -> Floats:
        """The wind of an `Exposure`, from its speed and its angle to the axis."""
        return convection.wind_terms(self._air_mass, speed, angle)

    def calmer(self, one: Floats, other: Floats, film: Floats) -> Floats:
        """For each conductor, whichever of two winds has a reading and cools less."""
        return convection.calmer(one, other, film)

    def heat_terms(self, exposure: Exposure, temperature: Floats) -> Floats:
        """As rows: convection, radiation and solar gain in W/m, and resistance in Ω/m."""
        return fill(_heat_terms, (4, self.size), self._bodies, exposure, temperature)

    def steady_rating(self, exposure: Exposure, limit: Floats) -> Floats:
        """The current that holds the limit for ever."""
        surface = self.surface_at_limit(exposure, limit)
        return self._current(fill(_steady_heating, self.size, self._bodies, exposure, surface))

    def surface_at_limit(self, exposure: Exposure, limit: Floats) -> Floats:
        """The surface's temperature at the steady rating: lower, where the limit is the core's."""
        return self._surface_limit(
            limit, lambda at: fill(_steady_heating, self.size, self._bodies, exposure, at)
        )

    def steady_temperature(self, exposure: Exposure, current: Floats) -> Floats:
        """The temperature that a current leads to in the end."""
        return self._settled(exposure, self._heating(current))

    def advance(
        self, exposure: Exposure, current: Floats, temperature: Floats, seconds: Floats
    ) -> Floats:
        """The temperature after a step of any length."""
        columns = exposure, self._heating(current), temperature, seconds
        return fill(_advance, self.size, self._bodies, *columns, cost=4)

    def transient_rating(
        self, exposure: Exposure, temperature: Floats, limit: Floats, seconds: Floats
    ) -> Floats:
        """The current that leads from a temperature to the limit in the given time."""
        any_short = seconds.min(initial=SHORT_EVENT) < SHORT_EVENT

        def heating(at: Floats) -> Floats:
            time = seconds
            if any_short:
                # Less heat capacity is the same as more time. Cooling down gets no such help.
                heats_briefly = (seconds < SHORT_EVENT) & (temperature < at)
                time = np.where(heats_briefly, seconds / self._conductor.outer_share, seconds)
            columns = exposure, temperature, at, time
            return fill(_transient_heating, self.size, self._bodies, *columns, cost=10)

        return self._current(heating(self._surface_limit(limit, heating)))

    def time_to_limit(
        self, exposure: Exposure, current: Floats, temperature: Floats, limit: Floats
    ) -> Floats:
        """Seconds until a current leads to the limit: 0 if it is passed, infinite if never."""
        heating = self._heating(current)
        surface = self._surface_limit(limit, lambda _: heating)
        seconds = fill(
            _time_to_reach,
            self.size,
            self._bodies,
            exposure,
            heating,
            temperature,
            surface,
            cost=10,
        )
        without_core = seconds * self._conductor.outer_share
        return np.where(without_core < SHORT_EVENT, without_core, seconds)

    def time_constant(self, exposure: Exposure, before: Floats, after: Floats) -> Floats:
        """The thermal time constant of a step between two currents, s (eq. F3)."""
        first, last = self._heating(before), self._heating(after)
        least_step = 0.01 / self._conductor.resistance_at_zero  # With no step at all it is 0/0.
        last = np.where(abs(last - first) < least_step, first + least_step, last)
        start, end = self._settled(exposure, first), self._settled(exposure, last)
        added_heat = self._resistance((start + end) / 2) * (last - first)
        return (end - start) * self._conductor.heat_capacity / added_heat

    def core_temperature(self, current: Floats, temperature: Floats) -> Floats:
        """The core's temperature (eq. 11)."""
        return self._inside(self._conductor.gradient, self._heating(current), temperature)

    def limited_temperature(self, current: Floats, temperature: Floats) -> Floats:
        """The temperature that the limits apply to: the surface's or the core's."""
        if not self._any_core_limit:
            return temperature
        return self._inside(self._limited_gradient, self._heating(current), temperature)

    def fault_temperature(self, current: Floats, temperature: Floats, seconds: Floats) -> Floats:
        """The temperature after a fault, with no heat lost (4.2.3)."""
        c = self._conductor
        capacity = c.heat_capacity * np.where(seconds < SHORT_EVENT, c.outer_share, 1.0)
        # No radial gradient has time to form, so the strands are at one temperature.
        uniform = self._strands._replace(feedback=np.zeros(self.size))
        per_ohm = fill(joule.to_heating, self.size, uniform, current) * seconds / capacity
        exponent = np.clip(c.resistance_slope * per_ohm, 1e-12, 50)
        rise = self._resistance(temperature) * per_ohm * np.expm1(exponent) / exponent
        return np.minimum(temperature + rise, solvers.CEILING)

    def _settled(self, exposure: Exposure, heating: Floats) -> Floats:
        return fill(_steady_temperature, self.size, self._bodies, exposure, heating, cost=100)

    def _heating(self, current: Floats) -> Floats:
        return fill(joule.to_heating, self.size, self._strands, current)

    def _current(self, heating: Floats) -> Floats:
        return fill(joule.to_current, self.size, self._strands, heating)

    def _resistance(self, temperature: Floats) -> Floats:
        return self._conductor.resistance_at_zero + self._conductor.resistance_slope * temperature

    def _inside(self, gradient: Floats, heating: Floats, surface: Floats) -> Floats:
        rise = gradient * np.maximum(heating, 0) * self._resistance(surface)
        return np.minimum(surface + rise, solvers.CEILING)

    def _surface_limit(self, limit: Floats, heating: Callable[[Floats], Floats]) -> Floats:
        """The surface temperature at which the core meets its limit, by secants."""
        if not self._any_core_limit:
            return limit

        def excess(surface: Floats) -> Floats:
            rise = self._limited_gradient * heating(surface) * self._resistance(surface)
            return surface + rise - limit

        surface, miss = limit, np.fmax(excess(limit), 0)
        slope = np.maximum(miss / 5, 1)  # The first step is 5 K at most.
        for _ in range(20):
            moving = abs(miss) > 1e-4 * (limit - surface) + 1e-9
            if not moving.any():
                break
            step = np.where(moving, -miss / slope, 0.0)
            surface = np.clip(surface + step, -99.0, limit)
            last_miss, miss = miss, np.where(moving, excess(surface), 0.0)
            secant = (miss - last_miss) / np.where(step == 0, 1.0, step)
            slope = np.where(secant >= 1, secant, slope)
        return surface
