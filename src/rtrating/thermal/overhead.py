"""Overhead spans by IEEE 738-2012: ratings, temperatures and times, for columns of spans."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.thermal import air, convection, core_limit, joule, solvers, sun
from rtrating.thermal import overhead_loops as loops
from rtrating.thermal.cells import Constants, as_cells, fill_cells, some_cells
from rtrating.thermal.conductor import Properties
from rtrating.thermal.jit import fill, in_threads
from rtrating.thermal.overhead_loops import Bodies, Exposure

SHORT_EVENT = 60.0  # s. Heat needs this long to reach a steel core (4.4.8).


class SpanModel:
    """The heat balance of a set of spans (IEEE 738-2012). It holds no state.

    Arguments have a value for each span, or the shape (ticks, spans) for a block, and results have
    the same shape. Currents are a whole bundle's in A. Temperatures are the surface's in °C, unless
    a limit is on the core. A NaN among a span's arguments gives NaN for that span alone.
    """

    sky: sun.Sky | None = None  # for `sun.Sites`, if any span takes its sun by CIGRE TB 601

    def __init__(
        self,
        conductor: Properties,
        *,
        bundle: Floats,
        elevation: Floats,
        emissivity: Floats,
        absorptivity: Floats,
        limit_on_core: Flags | Floats,
    ) -> None:
        """Work out the constants of each span's heat balance.

        `bundle` is the number of conductors in parallel, and `elevation` is in m. `limit_on_core`
        flags the spans whose limits apply to the core in place of the surface. A share, such as
        0.5, puts them on the temperature that far from the surface's to the core's.
        """
        c = self._conductor = Properties(*(np.array(column) for column in conductor))
        density = air.density_at_freezing(elevation)
        self.size = len(bundle)
        self._air_mass = Constants(density * c.diameter)
        bodies = Bodies(
            absorptivity * c.diameter,
            3.645 * density**0.5 * c.diameter**0.75,
            17.8e-8 * c.diameter * emissivity,
            c.resistance_at_zero,
            c.resistance_slope,
            c.heat_capacity,
        )
        strands = joule.Strands(
            np.array(bundle),
            c.resistance_slope * c.gradient / 2,
            c.magnetic_knee,
            c.magnetic_slope,
            c.magnetic_slope_beyond,
            c.magnetic_cap,
            bool((c.magnetic_cap > 1).any()),
        )
        self._bodies, self._strands = Constants(bodies), Constants(strands)
        self._limited_gradient = c.gradient * limit_on_core
        self._gradient_by_cell = Constants(self._limited_gradient)
        self._any_core_limit = bool(self._limited_gradient.any())

    def wind(self, speed: Floats, angle: Floats) -> Floats:
        """Return three rows of factors by which a wind sets each span's forced convection.

        `speed` is in m/s, and `angle` is in degrees from the span's axis.
        """
        return convection.wind_terms(self._air_mass, speed, angle)

    def calmer(self, one: Floats, other: Floats, film: Floats) -> Floats:
        """Return, for each span, the convection factors of whichever of two winds cools it less.

        `one` and `other` are results of `wind`, compared at an air film of `film` °C. One that is
        NaN is passed over.
        """
        return convection.calmer(one, other, film)

    def heat_terms(self, exposure: Exposure, temperature: Floats) -> Floats:
        """Return the terms of each span's heat balance, with its surface at `temperature` °C.

        The four rows are convected, radiated and solar heat in W/m, and resistance in Ω/m.
        `exposure` is the air, sun and wind at each conductor.
        """
        return fill_cells(
            loops.heat_terms, temperature.shape, self._bodies, exposure, temperature, rows=4
        )

    def steady_rating(self, exposure: Exposure, limit: Floats) -> Floats:
        """Return the constant current, A, that holds each span at `limit` °C.

        `exposure` is the air, sun and wind at each conductor. Follows IEEE 738-2012, eq. 1b.
        """
        return self._current(self._at_limit(limit, _steady_heating, exposure)[1])

    def surface_at_limit(self, exposure: Exposure, limit: Floats) -> Floats:
        """Return each span's surface temperature, °C, when a steady current holds it at `limit`.

        That is `limit` itself, or less for a span whose limit applies to its core.
        """
        if not self._any_core_limit:
            return limit
        return self._at_limit(limit, _steady_heating, exposure)[0]

    def steady_temperature(self, exposure: Exposure, current: Floats) -> Floats:
        """Return the temperature at which a constant current lets each span settle (eq. 1a)."""
        return self._settled(exposure, self._heating(current))

    def advance(
        self, exposure: Exposure, current: Floats, temperature: Floats, seconds: Floats
    ) -> Floats:
        """Return each span's surface °C after `seconds` at `current` A, from `temperature` °C.

        The current and the weather in `exposure` stay constant over the step, which may have any
        length (IEEE 738-2012, eq. 2b).
        """
        columns = exposure, self._heating(current), temperature, seconds
        return fill_cells(loops.advance, exposure.air.shape, self._bodies, *columns, cost=4)

    def track(
        self,
        exposure: Exposure,
        current: Floats,
        first_current: Floats,
        before: Floats,
        seconds: Floats,
    ) -> Floats:
        """Return the surface temperature after each tick of a block, °C (eq. 2b).

        Args:
            exposure: The weather that lasted through each tick.
            current: Amperes through each tick, of shape (ticks, spans).
            first_current: The same shape. A span with no temperature starts in steady state at
                this current, unless that is NaN.
            before: Each span's temperature before the block, or NaN.
            seconds: The length of each tick.
        """
        ticks, shape = len(seconds), current.shape
        path = np.empty((ticks + 1, self.size))
        path[0] = before
        columns = self._bodies, exposure, self._heating(current), self._heating(first_current)
        cells = (as_cells(column, shape) for column in columns)
        in_threads(loops.track, self.size, path, *cells, seconds.repeat(self.size), cost=4)
        return path[1:]

    def transient_rating(
        self,
        exposure: Exposure,
        temperature: Floats,
        limit: Floats,
        seconds: Floats,
        tolerance: float = solvers.TRANSIENT_TOLERANCE,
    ) -> Floats:
        """Return the current, A, that takes each span from `temperature` to `limit` in `seconds`.

        Temperatures are in °C (IEEE 738-2012, eq. 2b). `tolerance` is the share by which the
        squared current may come out too low; a larger one is quicker in still air.
        """
        # Less heat capacity is the same as more time.
        warming = None
        if seconds.min(initial=SHORT_EVENT) < SHORT_EVENT:
            warming = seconds / np.where(seconds < SHORT_EVENT, self._conductor.outer_share, 1.0)
        columns = exposure, temperature, seconds, warming, tolerance
        return self._current(self._at_limit(limit, _transient_heating, *columns)[1])

    def time_to_limit(
        self, exposure: Exposure, current: Floats, temperature: Floats, limit: Floats
    ) -> Floats:
        """Return the seconds in which `current` A takes each span from `temperature` to `limit` °C.

        The result is 0 if the limit is already passed, and infinite if it is never reached.
        """
        heating = self._heating(current)
        surface = self._at_limit(limit, lambda _, __, given: given, heating)[0]
        seconds = fill_cells(
            loops.time_to_reach,
            exposure.air.shape,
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
        """Return the thermal time constant of a step between two currents, s (eq. F3)."""
        first, last = self._heating(before), self._heating(after)
        least_step = 0.01 / self._conductor.resistance_at_zero  # With no step at all it is 0/0.
        last = np.where(abs(last - first) < least_step, first + least_step, last)
        start, end = self._settled(exposure, first), self._settled(exposure, last)
        added_heat = self._resistance((start + end) / 2) * (last - first)
        return (end - start) * self._conductor.heat_capacity / added_heat

    def core_temperature(self, current: Floats, temperature: Floats) -> Floats:
        """Return each conductor's core °C at `current` A, with its surface at `temperature` °C.

        Follows IEEE 738-2012, eq. 11.
        """
        return self._inside(self._conductor.gradient, self._heating(current), temperature)

    def settled_core(
        self, exposure: Exposure, current: Floats, gradient: Floats, wanted: Flags
    ) -> Floats:
        """Return the °C at which the core would settle at `current` (eq. 11), only where `wanted`.

        `wanted` flags ticks and spans, and the result is a flat array with a value for each flag.
        `gradient` is each span's K from surface to core for each W/m. It stands in for the model's
        own, which may be none.
        """
        cells = np.flatnonzero(wanted)
        spans = cells % self.size
        bodies, strands = (some_cells(c.columns, spans) for c in (self._bodies, self._strands))
        weather, amps = (some_cells(as_cells(c, wanted.shape), cells) for c in (exposure, current))
        strands = strands._replace(feedback=bodies.resistance_slope * gradient[spans] / 2)
        heating = fill(joule.to_heating, len(cells), strands, amps)
        surface = fill(loops.steady_temperature, len(cells), bodies, weather, heating, cost=100)
        watts = heating * (bodies.resistance_at_zero + bodies.resistance_slope * surface)
        return np.asarray(np.minimum(surface + gradient[spans] * watts, solvers.CEILING))

    def limited_temperature(self, current: Floats, temperature: Floats) -> Floats:
        """Return the °C to compare with each span's limits: its surface's, or else its core's.

        `temperature` is the surface's. The core's is found from it and `current` in A, for the
        spans that are limited on the core.
        """
        if not self._any_core_limit:
            return temperature
        return self._inside(self._limited_gradient, self._heating(current), temperature)

    def fault_temperature(self, current: Floats, temperature: Floats, seconds: Floats) -> Floats:
        """Return the temperature after a fault current, with no heat lost meanwhile (4.2.3)."""
        c = self._conductor
        capacity = c.heat_capacity * np.where(seconds < SHORT_EVENT, c.outer_share, 1.0)
        # No radial gradient has time to form, so the strands are at one temperature.
        uniform = self._strands.columns._replace(feedback=np.zeros(self.size))
        per_ohm = (
            fill_cells(joule.to_heating, current.shape, Constants(uniform), current)
            * seconds
            / capacity
        )
        exponent = np.clip(c.resistance_slope * per_ohm, 1e-12, 50)
        rise = self._resistance(temperature) * per_ohm * np.expm1(exponent) / exponent
        return np.minimum(temperature + rise, solvers.CEILING)

    def _settled(self, exposure: Exposure, heating: Floats) -> Floats:
        """Return the surface temperature, °C, at which each span settles under `heating`.

        Heating is the Joule heat over the resistance, in A²: nearly the current squared. `exposure`
        is the air, sun and wind at each conductor.
        """
        return fill_cells(
            loops.steady_temperature, exposure.air.shape, self._bodies, exposure, heating, cost=100
        )

    def _heating(self, current: Floats) -> Floats:
        """Return one conductor's Joule heat over its resistance, A², at a bundle's `current` in A.

        It is the conductor's current squared, corrected for a steel core and hot inner strands.
        """
        return fill_cells(joule.to_heating, current.shape, self._strands, current)

    def _current(self, heating: Floats) -> Floats:
        """Return a bundle's amperes, from one conductor's Joule heat over resistance, A²."""
        cost = 5 if self._strands.columns.any_magnetic else 1
        return fill_cells(joule.to_current, heating.shape, self._strands, heating, cost=cost)

    def _resistance(self, temperature: Floats) -> Floats:
        """Return one conductor's resistance at a temperature in °C, Ω/m."""
        return self._conductor.resistance_at_zero + self._conductor.resistance_slope * temperature

    def _inside(self, gradient: Floats, heating: Floats, surface: Floats) -> Floats:
        """Return the temperature of each conductor's core, °C, with its surface at `surface` °C.

        `gradient` is the K from surface to core for each W/m of Joule heat. Heating is the Joule
        heat over the resistance, in A²: nearly the current squared.
        """
        rise = gradient * np.maximum(heating, 0) * self._resistance(surface)
        return np.minimum(surface + rise, solvers.CEILING)

    def _at_limit(
        self, limit: Floats, heating: Callable[..., Floats], *columns: Any
    ) -> tuple[Floats, Floats]:
        """Return each span's surface °C and squared current, A², when it just reaches `limit` °C.

        The surface is at `limit` unless the limit is on the core, which takes a search. The
        callback `heating(surface, bodies, *columns)` returns the squared current that goes with a
        surface temperature. It is given flat arrays, of which `bodies` are the conductors'
        constants.
        """
        shape = limit.shape
        surface, *flat = (as_cells(each, shape) for each in (limit, self._bodies, *columns))
        if not self._any_core_limit:
            return limit, heating(surface, *flat).reshape(shape)
        gradient = as_cells(self._gradient_by_cell, shape)
        surface, heat = core_limit.search(surface, gradient, heating, *flat)
        return surface.reshape(shape), heat.reshape(shape)


def _steady_heating(surface: Floats, bodies: Bodies, exposure: Exposure) -> Floats:
    """Return the squared current, A², that holds each conductor's surface at `surface` °C."""
    return fill(loops.steady_heating, len(surface), bodies, exposure, surface)


def _transient_heating(
    surface: Floats,
    bodies: Bodies,
    exposure: Exposure,
    start: Floats,
    seconds: Floats,
    warming: Floats | None,
    tolerance: float,
) -> Floats:
    """Return the squared current, A², that leads from `start` to `surface` °C in `seconds`.

    `warming`, if given, replaces the `seconds` where the temperature rises.
    """
    time = seconds if warming is None else np.where(start < surface, warming, seconds)
    columns = bodies, exposure, start, surface, time, tolerance
    return fill(loops.transient_heating, len(surface), *columns, cost=10)
