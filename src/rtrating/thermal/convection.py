"""Convection from a cylinder (IEEE 738-2012, 4.4.3).

Each power of the Reynolds number splits into a factor of wind and diameter, computed once for
given weather, and a factor of film temperature, which is a polynomial fitted here.
"""

import math

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal import air
from rtrating.thermal.elementary import Coefficients, exp, fit, log, polynomial
from rtrating.thermal.jit import fill, formula, kernel, share

_LOW_WIND, _HIGH_WIND = 0.52, 0.6  # The exponents of equations 3a and 3b.


def _film_factor(exponent: float) -> Coefficients:
    """k (thinning / μ)^exponent as a polynomial in the thinning, for films of -90 to 600 °C."""

    def factor(thinning: float) -> float:
        film = (1 / thinning - 1) / air.EXPANSION
        return air.conductivity(film) * (thinning / air.viscosity(film)) ** exponent  # type: ignore[no-any-return]

    return fit(factor, air.thinning(600), air.thinning(-90), 6)


def _direction_factor(degrees: Floats) -> Floats:
    """Equation 4a, for 0 to 90° between wind and axis."""
    angle = np.radians(degrees)
    factor: Floats = 1.194 - np.cos(angle) + 0.194 * np.cos(2 * angle) + 0.368 * np.sin(2 * angle)
    return factor


_LOW_WIND_FILM = _film_factor(_LOW_WIND)
_HIGH_WIND_FILM = _film_factor(_HIGH_WIND)
_DIRECTION = fit(_direction_factor, 0, 90, 8)


@formula
def folded(angle: float) -> float:
    """An angle between wind and axis, brought into 0 to 90°."""
    acute: float = abs(angle - 180 * np.rint(angle / 180))
    # Wind with no direction counts as parallel, which cools least.
    return 0.0 if math.isnan(angle) else acute


@formula
def forced(still: float, low: float, high: float, film: float) -> float:
    """Forced convection, W/m/K: the greater of equations 3a and 3b, from `wind_terms`."""
    thinning = air.thinning(film)
    return max(
        still * air.conductivity(film) + low * polynomial(_LOW_WIND_FILM, thinning),
        high * polynomial(_HIGH_WIND_FILM, thinning),
    )


@formula
def natural(buoyancy: float, rise: float, film: float) -> float:
    """Natural convection, W/m/K (eq. 5a), with `buoyancy` = 3.645 ρ₀^0.5 D^0.75."""
    return buoyancy * math.sqrt(air.thinning(film) * math.sqrt(abs(rise)))


@kernel
def _wind_terms(
    start: int, stop: int, out: Floats, air_mass: Floats, speed: Floats, angle: Floats
) -> None:
    for i in share(start, stop):
        direction = math.nan if math.isnan(speed[i]) else polynomial(_DIRECTION, folded(angle[i]))
        flow = log(air_mass[i] * abs(speed[i]))
        out[0, i] = 1.01 * direction
        out[1, i] = 1.35 * direction * exp(_LOW_WIND * flow)
        out[2, i] = 0.754 * direction * exp(_HIGH_WIND * flow)


@kernel
def _calmer(start: int, stop: int, out: Floats, one: Floats, other: Floats, film: Floats) -> None:
    for i in share(start, stop):
        first = (one[0, i], one[1, i], one[2, i])
        second = (other[0, i], other[1, i], other[2, i])
        cools_more = forced(*first, film[i]) > forced(*second, film[i])
        take_second = (cools_more & (not math.isnan(second[0]))) | math.isnan(first[0])
        out[0, i], out[1, i], out[2, i] = second if take_second else first


def wind_terms(air_mass: Floats, speed: Floats, angle: Floats) -> Floats:
    """The three factors of `forced` as rows, with `air_mass` = ρ₀ D. A NaN speed is no reading."""
    return fill(_wind_terms, (3, len(speed)), air_mass, speed, angle)


def calmer(one: Floats, other: Floats, film: Floats) -> Floats:
    """For each conductor, the terms of whichever wind has a reading and cools less."""
    return fill(_calmer, one.shape, one, other, film)
