"""Where the sun is, and how much of it falls on a conductor.

The sun, and each site's zenith and conductor axis, are unit vectors fixed to the earth: x through
Greenwich on the equator, z through the north pole. Altitude and incidence are then dot products.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types

from rtrating.base.arrays import Flags, Floats
from rtrating.thermal.elementary import exp, fit, polynomial
from rtrating.thermal.jit import compiled_as, fill, formula, kernel, share

Vector = tuple[Any, Any, Any]  # Three numbers, or three columns with a moment for each site.

# IEEE 738-2012, Table 3: W/m² at sea level, by solar altitude in degrees.
_CLEAR = (-42.2391, 63.8044, -1.9220, 3.46921e-2, -3.61118e-4, 1.94318e-6, -4.07608e-9)
_INDUSTRIAL = (53.1821, 14.2110, 6.6138e-1, -3.1658e-2, 5.4654e-4, -4.3446e-6, 1.3236e-8)
_ZENITH_ANGLE = fit(lambda sine: np.degrees(np.arccos(sine)) / np.sqrt(1 - sine), 0, 1, 6)
_CIGRE_TILT = 23.3  # degrees
_SOLAR_CONSTANT = 1361.0  # W/m²
_ERBS = (0.9511, -0.1604, 4.388, -16.638, 12.336)  # for a clearness from 0.22 to 0.8
# Shares of the cleanest sky's beam: under the first there may be no beam, and over the second the
# sun may shine freely.
_OVERCAST, _SUNNY = 0.25, 0.7
_MOST_BEAM = 0.88  # of global irradiance; even a clear sky scatters the rest
_SUNRISE = math.sin(math.radians(-0.833))  # The upper limb on the horizon, with refraction.
_HALF_CYLINDER = math.pi / 2  # the surface that faces the sky, or the ground, over the diameter
_DAY = 86_400.0
_J2000 = 946_728_000.0


class Sky(NamedTuple):
    """Columns for the sun on conductors of which some follow CIGRE TB 601."""

    by_cigre: Flags
    diffuse_weight: Floats  # W/m² on the conductor, for each of diffuse irradiance
    reflection: Floats  # W/m² on the conductor, for each of global irradiance on the ground
    clearness: Floats
    thin_air: Floats  # the share of the beam's loss in the atmosphere that elevation saves


def cigre_sky(by_cigre: Flags, elevation: Floats, albedo: Floats, clearness: Floats) -> Sky:
    """Return the constants of CIGRE TB 601, eq. 9 to 11, for the conductors flagged `by_cigre`.

    `elevation` is in m. The other conductors keep the sun that they have without a `Sky`.
    """
    diffuse_weight = np.where(by_cigre, 1.0, _HALF_CYLINDER)
    reflection = albedo * _HALF_CYLINDER * by_cigre
    return Sky(by_cigre, diffuse_weight, reflection, np.array(clearness), 1.4e-4 * elevation)


class Sites(NamedTuple):
    """Columns that place conductors under the sky."""

    zenith: Floats  # (3, n)
    axis: Floats  # (3, n); zero where the azimuth is unknown, which turns the side to the sun
    elevation_gain: Floats
    industrial: Flags
    sky: Sky | None = None


def sites(
    latitude: Floats, longitude: Floats, elevation: Floats, azimuth: Floats, industrial: Flags
) -> Sites:
    """Return the directions and sky constants that give the sun on each horizontal conductor.

    Each argument has a value for each conductor: degrees north and east, metres above sea level,
    the axis in degrees from north or NaN, and whether the atmosphere is industrial.
    """
    lat, lon, bearing = np.radians([latitude, longitude, azimuth])
    zenith = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    north = np.array([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
    axis = np.nan_to_num(np.cos(bearing) * north + np.sin(bearing) * east)
    gain = 1 + 1.148e-4 * elevation - 1.108e-8 * elevation**2  # IEEE 738-2012, eq. 20
    return Sites(zenith, axis, gain, np.array(industrial))


def _toward(declination: Any, hour_angle_at_greenwich: Any) -> Vector:
    """Return the earth-fixed unit vector toward the sun, from two angles in radians."""
    across = np.cos(declination)
    return (
        across * np.cos(hour_angle_at_greenwich),
        -across * np.sin(hour_angle_at_greenwich),
        np.sin(declination),
    )


def standard_sun(time: float | Floats, tilt: float = 23.46) -> Vector:
    """Return the unit vector toward the sun of IEEE 738-2012, eq. 16, at POSIX times.

    The standard keeps mean solar time, so this sun is up to 16 minutes off the true one. `tilt`
    is the greatest declination in degrees.
    """
    date = np.asarray(time // _DAY).astype("datetime64[D]")
    day_of_year = (date - date.astype("datetime64[Y]")).astype(float) + 1
    declination = math.radians(tilt) * np.sin(math.tau * (284 + day_of_year) / 365)
    return _toward(declination, math.tau * (time % _DAY / _DAY - 0.5))


def true_sun(time: float | Floats) -> Vector:
    """Return the unit vector toward the true sun at POSIX times.

    It follows the low-precision formulas of the Astronomical Almanac.
    """
    days = (time - _J2000) / _DAY
    mean_longitude = np.radians(280.460 + 0.9856474 * days)
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = mean_longitude + np.radians(1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = math.radians(23.436)
    ascension = np.arctan2(math.cos(tilt) * np.sin(longitude), np.cos(longitude))
    declination = np.arcsin(math.sin(tilt) * np.sin(longitude))
    return _toward(declination, math.tau * (days % 1) + mean_longitude - ascension)


def _at(value: Any, i: int) -> Any:
    """Return element `i` of a column, or the value itself if it is one number for all."""
    return value[i] if np.ndim(value) else value


@compiled_as(_at)
def _compiled_at(value: Any, i: Any) -> Any:
    """Give Numba the implementation of `_at`: index an array `value`, and return a scalar as is."""
    return (lambda value, i: value[i]) if isinstance(value, types.Array) else lambda value, i: value


@formula
def cosine(sun: Vector, directions: Floats, i: int) -> float:
    """Return the cosine of the angle between the unit vectors `sun` and column `i` of `directions`.

    `directions` has each conductor's zenith, or each one's axis.
    """
    x, y, z = _at(sun[0], i), _at(sun[1], i), _at(sun[2], i)
    return float(x * directions[0, i] + y * directions[1, i] + z * directions[2, i])


@formula
def _broadside(sun: Vector, axis: Floats, i: int) -> float:
    """Return the share of a beam that conductor `i` catches (IEEE 738-2012, eq. 9)."""
    along = cosine(sun, axis, i)
    return math.sqrt(max(1 - along * along, 0.0))


@formula
def clear_sky_beam(sine_altitude: float, industrial: bool) -> float:
    """Return the sea-level flux on a surface facing the sun, W/m² (IEEE 738-2012, eq. 18)."""
    altitude = 90 - math.sqrt(max(1 - sine_altitude, 0.0)) * polynomial(
        _ZENITH_ANGLE, sine_altitude
    )
    clear, hazy = polynomial(_CLEAR, altitude), polynomial(_INDUSTRIAL, altitude)
    beam = max(hazy if industrial else clear, 0.0)
    return beam if sine_altitude > 0 else 0.0


@formula
def diffuse_fraction(clearness: float) -> float:
    """Return the diffuse share of global irradiance (Erbs, Klein and Duffie, 1982).

    `clearness` is the irradiance over that on a horizontal surface above the atmosphere.
    """
    broken = polynomial(_ERBS, clearness) if clearness <= 0.8 else 0.165
    return 1 - 0.09 * clearness if clearness <= 0.22 else broken


@formula
def possible_beams(irradiance: float, sine_altitude: float) -> tuple[float, float]:
    """Return the usual and the strongest beam behind a global horizontal irradiance, W/m².

    The usual one is Erbs's, which is far too weak for a low sun in a clear sky. The strongest is
    nearly all the light, up to what the cleanest sky lets through, and fades out toward overcast.
    """
    sine = max(sine_altitude, 1e-9)
    whole, cleanest = irradiance / sine, _SOLAR_CONSTANT * exp(-0.1 / (sine + 0.025))
    usual = min(whole * (1 - diffuse_fraction(whole / _SOLAR_CONSTANT)), cleanest)
    sunny = min(max((whole / cleanest - _OVERCAST) / (_SUNNY - _OVERCAST), 0.0), 1.0)
    strongest = min(whole * _MOST_BEAM, cleanest) * sunny
    return (usual, strongest) if sine_altitude > 0 else (0.0, 0.0)


@kernel
def _clear_sky(start: int, stop: int, out: Floats, site: Sites, sun: Vector) -> None:
    """Fill `out` with the clear-sky solar flux on each conductor's projected area, W/m².

    `site` has the conductors' places, and `sun` is the unit vector toward the sun. One call does
    the entries from `start` up to `stop`.
    """
    zenith, axis, gain, industrial, _ = site
    for i in share(start, stop):
        beam = clear_sky_beam(cosine(sun, zenith, i), industrial[i])
        out[i] = gain[i] * beam * _broadside(sun, axis, i)


@kernel
def _cigre_clear_sky(
    start: int, stop: int, out: Floats, zenith: Floats, axis: Floats, sky: Sky, sun: Vector
) -> None:
    """Fill `out` with beam, diffuse and reflected sun, W/m² (CIGRE TB 601, eq. 9 to 13).

    `zenith` and `axis` are the conductors' directions, and `sun` is the unit vector toward the sun.
    One call does the entries from `start` up to `stop`.
    """
    _, _, reflection, clearness, thin_air = sky
    for i in share(start, stop):
        sine = max(cosine(sun, zenith, i), 0.0)
        at_sea_level = clearness[i] * 1280 * sine / (sine + 0.314)
        beam = max(at_sea_level + thin_air[i] * (1367 - at_sea_level), 0.0) * (sine > 0)
        diffuse = max(430.5 - 0.3288 * beam, 0.0) * sine
        out[i] = beam * _broadside(sun, axis, i) + diffuse + (beam * sine + diffuse) * reflection[i]


@kernel
def _measured(
    start: int,
    stop: int,
    out: Floats,
    site: Sites,
    sun: Vector,
    irradiance: Floats,
    diffuse_weight: float | Floats,
    reflection: float | Floats,
) -> None:
    """Fill `out` with the solar flux on each conductor, W/m², from a measured `irradiance`.

    That is the global horizontal irradiance in W/m². `site` has the conductors' places, and `sun`
    is the unit vector toward the sun. The last two arguments are those of `Sky`. One call does the
    entries from `start` up to `stop`.
    """
    zenith, axis, _, _, _ = site
    for i in share(start, stop):
        sine = cosine(sun, zenith, i)
        usual, strongest = possible_beams(irradiance[i], sine)
        # What is beam is not diffuse, so a beam is a loss to a line that points at the sun. The
        # hotter split counts.
        weight = _at(diffuse_weight, i)
        gain = _broadside(sun, axis, i) - sine * weight
        all_diffuse = irradiance[i] * (weight + _at(reflection, i))
        out[i] = all_diffuse + max(usual * gain, strongest * gain)


def flux(site: Sites, time: float | Floats, irradiance: Floats | None = None) -> Floats:
    """Return the sun on each conductor's projected area, W/m² (IEEE 738-2012, eq. 8 and 9).

    The conductors that `site.sky` flags take theirs by CIGRE TB 601.

    Args:
        site: The conductors.
        time: POSIX seconds: one moment for all, or a column in which each moment stands for an
            equal run of consecutive conductors.
        irradiance: Global horizontal irradiance at each conductor, W/m². Where it is NaN or
            left out, the sky is clear.
    """
    count, sky, site = len(site.industrial), site.sky, site._replace(sky=None)

    def for_each(sun: Vector) -> Vector:
        """Repeat the sun's direction at each time for all the conductors that share that time.

        It is returned unchanged if there is one time for all, or already one for each conductor.
        """
        if np.ndim(time) == 0 or np.size(time) == count:
            return sun
        x, y, z = (np.repeat(part, count // len(part)) for part in sun)
        return x, y, z

    def by_ieee() -> Floats:
        """Return the flux under the clear sky of IEEE 738."""
        return fill(_clear_sky, count, site, for_each(standard_sun(time)))

    def clear() -> Floats:
        """Return the flux under the clear sky of each conductor's own standard."""
        if sky is None:
            return by_ieee()
        toward = for_each(standard_sun(time, _CIGRE_TILT))
        by_cigre = fill(_cigre_clear_sky, count, site.zenith, site.axis, sky, toward)
        return by_cigre if sky.by_cigre.all() else np.where(sky.by_cigre, by_cigre, by_ieee())

    if irradiance is None:
        return clear()
    weights = (_HALF_CYLINDER, 0.0) if sky is None else (sky.diffuse_weight, sky.reflection)
    measured = fill(_measured, count, site, for_each(true_sun(time)), irradiance, *weights)
    unknown = np.isnan(irradiance)
    return np.where(unknown, clear(), measured) if unknown.any() else measured


def sine_of_altitude(site: Sites, time: float | Floats) -> Floats:
    """Return the sine of the sun's altitude at each site, for POSIX times that broadcast to it."""
    x, y, z = true_sun(time)
    return np.asarray(x * site.zenith[0] + y * site.zenith[1] + z * site.zenith[2])


def daylight(site: Sites, time: float | Floats) -> Flags:
    """Return whether each site is between its sunrise and sunset, at times that broadcast to it."""
    return sine_of_altitude(site, time) > _SUNRISE
