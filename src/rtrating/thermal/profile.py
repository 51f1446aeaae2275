"""Convection from rigid bus, by IEEE 605 or by Goldenburg and Pribble (2020).

A conductor follows one method. The others' coefficients are zero, so that one loop serves all.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types

from rtrating.base.arrays import Floats
from rtrating.thermal import air
from rtrating.thermal.elementary import exp, log
from rtrating.thermal.jit import compiled_as, formula

PRANDTL = 0.7
_GRAVITY = 9.81
_AIR_HEAT = 1007.0  # J/kg/K

Coefficients = tuple[float, float, float]  # W/m/K: forced, natural, and of shielded faces


class Profile(NamedTuple):
    """The convection constants of one bus conductor, with its air density and crosswind."""

    # Goldenburg and Pribble: Nu = C x^m, with each C times the surface over the length L.
    forced: float = 0.0
    forced_exponent: float = 0.5  # for IEEE 605 too
    most_reynolds: float = 1.0
    natural: float = 0.0
    natural_exponent: float = 0.25
    most_rayleigh: float = 1.0
    length: float = 1.0  # m
    # IEEE 605: W/m/K, for each wind^m and each ΔT^0.25.
    exposed: float = 0.0
    exposed_still: float = 0.0
    shielded: float = 0.0
    density: float = 0.0  # kg/m³ of the air at 0 °C
    crosswind: float = 0.0  # m/s


@formula
def _power(base: float, exponent: float) -> float:
    """Return `base` to the power `exponent`, in arithmetic that vectorises."""
    return exp(exponent * log(base))


@formula
def coefficients(p: Profile, rise: float, film: float) -> Coefficients:
    """Return a bus shape's forced, natural and shielded convection, each in W/m/K.

    `rise` is the conductor's temperature over the air's, in K, and `film` is their mean, in °C.
    Follows Goldenburg and Pribble, eq. 3 to 6, or IEEE 605, as the profile says.

    Past the top of its range a correlation gains nothing. Below the bottom it runs on, which is
    low: the true exponent falls there.
    """
    conductivity, viscosity = air.conductivity(film), air.viscosity(film)
    air_mass = p.density * air.thinning(film) * p.length
    reynolds = min(air_mass * p.crosswind / viscosity, p.most_reynolds)
    lift = _GRAVITY * abs(rise) / (film + 273) * air_mass * air_mass * p.length
    rayleigh = min(lift * _AIR_HEAT / (viscosity * conductivity), p.most_rayleigh)
    root = math.sqrt(math.sqrt(abs(rise)))
    return (
        p.forced * conductivity * _power(reynolds, p.forced_exponent)
        + p.exposed * _power(p.crosswind, p.forced_exponent),
        p.natural * conductivity * _power(rayleigh, p.natural_exponent) + p.exposed_still * root,
        p.shielded * root,
    )


def added(cylinder: Coefficients, p: Profile | None, rise: float, film: float) -> Coefficients:
    """Return a cylinder's convection coefficients plus those of bus profile `p`, in W/m/K.

    `rise` is over the air, in K, and `film` is in °C. A span has None for `p`, and in its kernels
    this call compiles to nothing.
    """
    return cylinder if p is None else _add_profile(cylinder, p, rise, film)


@formula
def _add_profile(cylinder: Coefficients, p: Profile, rise: float, film: float) -> Coefficients:
    """Add a bus profile's forced, natural and shielded convection to a cylinder's, in W/m/K."""
    forced, natural, shielded = coefficients(p, rise, film)
    return cylinder[0] + forced, cylinder[1] + natural, cylinder[2] + shielded


@compiled_as(added)
def _compiled_added(cylinder: Any, p: Any, rise: Any, film: Any) -> Callable[..., Any]:
    """Give Numba the implementation of `added`, chosen by whether the profile `p` is None."""
    if isinstance(p, types.NoneType):
        return lambda cylinder, p, rise, film: cylinder
    return lambda cylinder, p, rise, film: _add_profile(cylinder, p, rise, film)


def pick(profiles: Floats | None, wind: Floats, i: int) -> Profile | None:
    """Return the convection profile of conductor `i`, or None where there are no `profiles`.

    `profiles` has a row for each field of `Profile` but the crosswind, which is the last row of
    `wind`. Both have a column for each conductor.
    """
    return None if profiles is None else _profile_from_column(profiles, wind, i)


@formula
def _profile_from_column(p: Floats, wind: Floats, i: int) -> Profile:
    """Build conductor `i`'s `Profile` from column `i` of `p`, and its crosswind from `wind`."""
    return Profile(
        p[0, i],
        p[1, i],
        p[2, i],
        p[3, i],
        p[4, i],
        p[5, i],
        p[6, i],
        p[7, i],
        p[8, i],
        p[9, i],
        p[10, i],
        wind[3, i],
    )


@compiled_as(pick)
def _compiled_pick(profiles: Any, wind: Any, i: Any) -> Callable[..., Any]:
    """Give Numba the implementation of `pick`, chosen by whether `profiles` is None."""
    if isinstance(profiles, types.NoneType):
        return lambda profiles, wind, i: None
    return lambda profiles, wind, i: _profile_from_column(profiles, wind, i)
