"""IEEE 738-2012 as it is printed, one span at a time. Slow, and shares no code with the package.

Units are SI, with degrees Celsius and angles in degrees. Currents are the whole bundle's, and
temperatures are the surface's. A case by CIGRE TB 601 takes its heat terms from `reference_cigre`.
"""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property, lru_cache
from math import acos, asin, atan2, cos, degrees, exp, inf, log, pi, radians, sin

import numpy as np
import pvlib
from scipy.integrate import odeint, quad
from scipy.optimize import brentq

from tests import reference_cigre

MELTED = 1100.0  # °C, where the package stops too.
CLEAR = (-42.2391, 63.8044, -1.9220, 3.46921e-2, -3.61118e-4, 1.94318e-6, -4.07608e-9)
INDUSTRIAL = (53.1821, 14.2110, 6.6138e-1, -3.1658e-2, 5.4654e-4, -4.3446e-6, 1.3236e-8)


@dataclass(frozen=True, kw_only=True)
class Case:
    """A span in given weather; by default the Drake of 4.6.1.

    The sun is `flux` if that is given, else `irradiance` at `time`, else a clear sky at `time`.
    """

    diameter: float = 0.02814
    resistance: tuple = ((25, 7.283e-5), (75, 8.688e-5))  # two of (°C, Ω/m)
    heat_capacity: float = 1310.0
    core_heat_capacity: float = 0.0
    core_diameter: float = 0.0
    radial_conductivity: float | None = None
    magnetic_factor: tuple = ()  # one or two of (A, factor)

    latitude: float = 30.0
    longitude: float = 0.0
    elevation: float = 0.0
    azimuth: float = 90.0
    emissivity: float = 0.8
    absorptivity: float = 0.8
    bundle: int = 1
    sheltering: float = 1.0
    atmosphere: str = "clear"
    limit_on: str = "surface"

    standard: str = "ieee738"  # The fields below are for "cigre601".
    outer_strand_diameter: float | None = None
    inclination: float | None = None
    albedo: float | None = None
    clearness: float | None = None
    max_reynolds_number: float | None = None

    air_temperature: float = 40.0
    wind_speed: float = 0.61
    wind_direction: float | None = 0.0  # from north; None is along the span
    time: datetime = datetime(2023, 6, 10, 11, tzinfo=UTC)
    irradiance: float | None = None  # W/m², global horizontal
    flux: float | None = None  # W/m² on the conductor's projected area

    @property
    def by_cigre(self):
        return self.standard == "cigre601"

    @cached_property
    def solar_gain(self):
        """W/m, eq. 8."""
        flux = self.flux
        if flux is None:
            flux = clear_sky_flux(self) if self.irradiance is None else measured_flux(self)
        return self.absorptivity * flux * self.diameter

    @cached_property
    def direction_factor(self):
        """Eq. 4a."""
        angle = 0 if self.wind_direction is None else self.wind_direction - self.azimuth
        phi = acos(abs(cos(radians(angle))))
        return 1.194 - cos(phi) + 0.194 * cos(2 * phi) + 0.368 * sin(2 * phi)


def incidence(case, altitude, azimuth):
    """sin θ, eq. 9."""
    return sin(acos(cos(radians(altitude)) * cos(radians(azimuth - case.azimuth))))


def clear_sky_flux(case):
    """Eq. 16 to 20, at the mean solar time of the span's longitude."""
    time = case.time.astimezone(UTC)
    hours = time.hour + time.minute / 60 + time.second / 3600
    omega = radians(15 * (hours - 12) + case.longitude)
    tilt = 23.3 if case.by_cigre else 23.46
    delta = radians(tilt * sin(radians((284 + time.timetuple().tm_yday) / 365 * 360)))
    lat = radians(case.latitude)
    altitude = degrees(asin(cos(lat) * cos(delta) * cos(omega) + sin(lat) * sin(delta)))
    if altitude <= 0:
        return 0.0
    # Eq. 17, with atan2 choosing the quadrant as Table 2 does.
    across = sin(lat) * cos(omega) - cos(lat) * sin(delta) / cos(delta)
    azimuth = 180 + degrees(atan2(sin(omega), across))
    if case.by_cigre:
        angles = sin(radians(altitude)), incidence(case, altitude, azimuth)
        return reference_cigre.clear_sky_flux(case, *angles)
    terms = CLEAR if case.atmosphere == "clear" else INDUSTRIAL
    at_sea_level = max(sum(term * altitude**power for power, term in enumerate(terms)), 0)
    gain = 1 + 1.148e-4 * case.elevation - 1.108e-8 * case.elevation**2
    return gain * at_sea_level * incidence(case, altitude, azimuth)


@lru_cache(maxsize=4096)
def sun_position(time, latitude, longitude):
    """Altitude without refraction and azimuth, by pvlib."""
    sun = pvlib.solarposition.spa_python(time, latitude, longitude).iloc[0]
    return float(sun.elevation), float(sun.azimuth)


def measured_flux(case):
    """The hotter of two splits: pvlib's Erbs, and as much beam as the sky may have let through."""
    irradiance = max(case.irradiance, 0)
    if irradiance == 0:
        return 0.0
    altitude, azimuth = sun_position(case.time, case.latitude, case.longitude)
    sine, broadside = sin(radians(altitude)), incidence(case, altitude, azimuth)

    def flux(beam):
        diffuse = irradiance - beam * sine
        if case.by_cigre:
            return reference_cigre.flux(case, beam, diffuse, sine, broadside)
        return beam * broadside + diffuse * pi / 2

    if altitude <= 0:
        return flux(0)
    whole, cleanest = irradiance / sine, 1361 * exp(-0.1 / (sine + 0.025))
    strongest = min(0.88 * whole, cleanest) * np.interp(whole / cleanest, [0.25, 0.7], [0, 1])
    usual = min(erbs_beam(irradiance, altitude), cleanest)
    return max(flux(usual), flux(strongest))


def erbs_beam(irradiance, altitude):
    """W/m² by pvlib, scaled to a solar constant of 1361 W/m² throughout the year."""
    day = 95
    scale = pvlib.irradiance.get_extra_radiation(day) / 1361
    split = pvlib.irradiance.erbs(irradiance * scale, 90 - altitude, day, 1e-9, 90)
    return float(split["dni"]) / scale


def convected(case, surface):
    """W/m, eq. 3 to 5 and 13 to 15. Negative below the air's temperature."""
    if case.by_cigre:
        return reference_cigre.convected(case, surface)
    rise, film = surface - case.air_temperature, (surface + case.air_temperature) / 2
    viscosity = 1.458e-6 * (film + 273) ** 1.5 / (film + 383.4)
    height = case.elevation
    density = (1.293 - 1.525e-4 * height + 6.379e-9 * height**2) / (1 + 0.00367 * film)
    conductivity = 2.424e-2 + 7.477e-5 * film - 4.407e-9 * film**2
    reynolds = case.diameter * density * case.wind_speed * case.sheltering / viscosity
    low_wind = case.direction_factor * (1.01 + 1.35 * reynolds**0.52) * conductivity
    high_wind = case.direction_factor * 0.754 * reynolds**0.6 * conductivity
    natural = 3.645 * density**0.5 * case.diameter**0.75 * abs(rise) ** 0.25
    return max(low_wind, high_wind, natural) * rise


def radiated(case, surface):
    """W/m, eq. 7a."""
    if case.by_cigre:
        return reference_cigre.radiated(case, surface)
    hot, cold = (surface + 273) / 100, (case.air_temperature + 273) / 100
    return 17.8 * case.diameter * case.emissivity * (hot**4 - cold**4)


def resistance(case, temperature):
    """Ω/m, eq. 10."""
    (cold, low), (hot, high) = case.resistance
    return (high - low) / (hot - cold) * (temperature - cold) + low


def magnetic_factor(case, current):
    """Straight from 1 through the given points and on, up to 1.05 or the last point if higher."""
    points = [(0, 1), *case.magnetic_factor]
    if len(points) == 1:
        return 1.0
    (x0, y0), (x1, y1) = points[:2] if current < points[1][0] else points[-2:]
    return min(y0 + (y1 - y0) * (current - x0) / (x1 - x0), max(points[-1][1], 1.05))


def radial_rise(case, watts):
    """K from surface to core, eq. 11."""
    if case.radial_conductivity is None:
        return 0.0
    outer, core = case.diameter, case.core_diameter
    hollow = core**2 / (outer**2 - core**2) * log(outer / core) if core else 0
    return watts / (2 * pi * case.radial_conductivity) * (0.5 - hollow)


def joule_heat(case, current, surface):
    """W/m in one conductor, with resistance taken halfway between surface and core."""
    each = abs(current) / case.bundle
    square = each**2 * magnetic_factor(case, each)
    watts, last = 0.0, inf
    while abs(watts - last) > 1e-11 * watts:
        strands = min(surface + radial_rise(case, watts) / 2, 10 * MELTED)
        watts, last = square * resistance(case, strands), watts
    return watts


def surplus(case, current, surface):
    """Heat gained less heat lost, W/m (eq. 2b)."""
    gained = joule_heat(case, current, surface) + case.solar_gain
    return gained - convected(case, surface) - radiated(case, surface)


def core_temperature(case, current, temperature):
    return temperature + radial_rise(case, joule_heat(case, current, temperature))


def limited_temperature(case, current, surface):
    return core_temperature(case, current, surface) if case.limit_on == "core" else surface


def steady_temperature(case, current):
    if surplus(case, current, MELTED) >= 0:
        return MELTED
    return brentq(lambda t: surplus(case, current, t), case.air_temperature - 1, MELTED)


def advance(case, current, temperature, seconds, *, euler_step=None, heat_capacity=None):
    """The temperature after `seconds`: converged, or by the Euler steps of 4.6.3."""
    capacity = heat_capacity or case.heat_capacity

    def rate(surface):
        return surplus(case, current, min(float(surface), MELTED)) / capacity

    if euler_step:
        for elapsed in np.arange(0, seconds, euler_step):
            temperature += rate(temperature) * min(euler_step, seconds - elapsed)
    else:
        path = odeint(lambda t, _: rate(t[0]), temperature, [0, seconds], rtol=1e-10, mxstep=10**5)
        temperature = path[-1, 0]
    return min(float(temperature), MELTED)


def current_at_limit(case, surface_at, limit):
    """The current for which `surface_at(current)` just meets the limit, or 0 A."""

    def excess(current):
        return limited_temperature(case, current, surface_at(current)) - limit

    if excess(0) >= 0:
        return 0.0
    high = 500.0
    while excess(high) < 0:
        high *= 2
    return brentq(excess, 0, high, xtol=1e-5)


def steady_rating(case, limit):
    return current_at_limit(case, lambda current: steady_temperature(case, current), limit)


def transient_rating(case, temperature, limit, seconds, *, euler_step=None):
    """Under 60 s the steel core's heat capacity is left out (4.4.8), unless that rates higher."""

    def rating(capacity):
        def surface_at(current):
            return advance(
                case, current, temperature, seconds, euler_step=euler_step, heat_capacity=capacity
            )

        return current_at_limit(case, surface_at, limit)

    left_out = {0, case.core_heat_capacity if seconds < 60 else 0}
    return min(rating(case.heat_capacity - part) for part in left_out)


def time_to_limit(case, current, temperature, limit):
    """Seconds: 0 if the limit is passed, infinite if it is never reached."""
    if limited_temperature(case, current, temperature) > limit:
        return 0.0
    end = brentq(lambda t: limited_temperature(case, current, t) - limit, -100, limit + 1)
    if surplus(case, current, end) <= 0:
        return inf
    per_capacity = quad(lambda t: 1 / surplus(case, current, t), temperature, end, epsrel=1e-6)[0]
    without_core = per_capacity * (case.heat_capacity - case.core_heat_capacity)
    return without_core if without_core < 60 else per_capacity * case.heat_capacity
