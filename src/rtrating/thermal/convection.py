"""Convection from a cylinder (IEEE 738-2012, 4.4.3).

Each power of the Reynolds number splits into a factor of wind and diameter, computed once for
given weather, and a factor of film temperature, which is a polynomial fitted here.
"""

import math

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal import air
from rtrating.thermal.cells import Constants, fill_cells
from rtrating.thermal.elementary import Coefficients, exp, fit, log, polynomial
from rtrating.thermal.jit import formula, kernel, share

_LOW_WIND, _HIGH_WIND = 0.52, 0.6  # The exponents of equations 3a and 3b.


def _film_factor(exponent: float) -> Coefficients:
    """Fit a polynomial to the part of forced convection that depends on the air's temperature.

    That part is k (thinning / μ)^exponent, where k is the air's conductivity, μ its viscosity, and
    thinning its density over that at 0 °C. The polynomial is in thinning, and holds for film
    temperatures of -90 to 600 °C.
    """

    def factor(thinning: float) -> float:
        """Return the air's k (thinning / μ)^exponent, the exact value that the polynomial fits.

        `thinning` is the air's density over that at 0 °C, which fixes its temperature, and so its
        conductivity k and viscosity μ.
        """
        film = (1 / thinning - 1) / air.EXPANSION
        return air.conductivity(film) * (thinning / air.viscosity(film)) ** exponent  # type: ignore[no-any-return]

    return fit(factor, air.thinning(600), air.thinning(-90), 6)


def _direction_factor(degrees: Floats) -> Floats:
    """Return the wind direction factor for 0 to 90° to the axis (IEEE 738-2012, eq. 4a)."""
    angle = np.radians(degrees)
    factor: Floats = 1.194 - np.cos(angle) + 0.194 * np.cos(2 * angle) + 0.368 * np.sin(2 * angle)
    return factor


_LOW_WIND_FILM = _film_factor(_LOW_WIND)
_HIGH_WIND_FILM = _film_factor(_HIGH_WIND)
_DIRECTION = fit(_direction_factor, 0, 90, 8)


@formula
def folded(angle: float) -> float:
    """Return an angle between wind and axis, in degrees, brought into 0 to 90°."""
    acute: float = abs(angle - 180 * np.rint(angle / 180))
    # Wind with no direction counts as parallel, which cools least.
    return 0.0 if math.isnan(angle) else acute


@formula
def forced(still: float, low: float, high: float, film: float) -> float:
    """Return forced convection, W/m/K: the greater of IEEE 738-2012, eq. 3a and 3b.

    `still`, `low` and `high` are the wind's factors from `wind_terms`: the constant and the
    wind-driven part of eq. 3a, and that of eq. 3b. `film` is the mean of the conductor's and the
    air's temperature, °C.
    """
    thinning = air.thinning(film)
    return max(
        still * air.conductivity(film) + low * polynomial(_LOW_WIND_FILM, thinning),
        high * polynomial(_HIGH_WIND_FILM, thinning),
    )


@formula
def natural(buoyancy: float, rise: float, film: float) -> float:
    """Return natural convection, W/m/K (IEEE 738-2012, eq. 5a).

    `buoyancy` is 3.645 ρ₀^0.5 D^0.75, `rise` the kelvins over the air, and `film` in °C.
    """
    return buoyancy * math.sqrt(air.thinning(film) * math.sqrt(abs(rise)))


@kernel
def _wind_terms(
    start: int, stop: int, out: Floats, air_mass: Floats, speed: Floats, angle: Floats
) -> None:
    """Fill the three rows of `out` with the wind's factors in IEEE 738-2012, eq. 3a and 3b.

    `air_mass` is air density times diameter in kg/m², `speed` is in m/s, and `angle` is in degrees
    from the axis. Conductors `start` up to `stop` are done.
    """
    for i in share(start, stop):
        direction = math.nan if math.isnan(speed[i]) else polynomial(_DIRECTION, folded(angle[i]))
        flow = log(air_mass[i] * abs(speed[i]))
        out[0, i] = 1.01 * direction
        out[1, i] = 1.35 * direction * exp(_LOW_WIND * flow)
        out[2, i] = 0.754 * direction * exp(_HIGH_WIND * flow)


@kernel
def _calmer(start: int, stop: int, out: Floats, one: Floats, other: Floats, film: Floats) -> None:
    """Fill `out` with the convection factors of whichever of two winds cools each conductor less.

    `one` and `other` come from `wind_terms`, and are compared at an air film of `film` °C. A wind
    that is NaN is passed over. One call does the entries from `start` up to `stop`.
    """
    for i in share(start, stop):
        first = (one[0, i], one[1, i], one[2, i])
        second = (other[0, i], other[1, i], other[2, i])
        cools_more = forced(*first, film[i]) > forced(*second, film[i])
        take_second = (cools_more & (not math.isnan(second[0]))) | math.isnan(first[0])
        out[0, i], out[1, i], out[2, i] = second if take_second else first


def wind_terms(air_mass: Constants[Floats], speed: Floats, angle: Floats) -> Floats:
    """Return the three wind factors that `forced` takes, on a new first axis.

    Args:
        air_mass: Density of air at 0 °C times the diameter, kg/m², for each conductor.
        speed: Wind speed, m/s. NaN stands for no reading, and gives NaN.
        angle: Degrees between the wind and the conductor's axis, in the shape of `speed`.
    """
    return fill_cells(_wind_terms, speed.shape, air_mass, speed, angle, rows=3)


def calmer(one: Floats, other: Floats, film: Floats) -> Floats:
    """Return whichever of two `wind_terms` has a reading and cools less, for each conductor.

    `film` is the temperature of the air film, °C, at which the two are compared.
    """
    return fill_cells(_calmer, film.shape, one, other, film, rows=len(one))
