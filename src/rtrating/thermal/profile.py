"""Convection from rigid bus, by IEEE 605 or by Goldenburg and Pribble (2020).

A conductor follows one method. The others' coefficients are zero, so that one loop serves all.
`pick` and `added` bring this convection, or that of CIGRE TB 601, into the heat balance.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types

from rtrating.base.arrays import Floats
from rtrating.thermal import air, cigre_convection
from rtrating.thermal.cigre_convection import Flow, Surface
from rtrating.thermal.elementary import power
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
        p.forced * conductivity * power(reynolds, p.forced_exponent)
        + p.exposed * power(p.crosswind, p.forced_exponent),
        p.natural * conductivity * power(rayleigh, p.natural_exponent) + p.exposed_still * root,
        p.shielded * root,
    )


def added(
    cylinder: Coefficients, p: Profile | Flow | None, rise: float, film: float
) -> Coefficients:
    """Return IEEE 738's convection coefficients plus those of `p`, in W/m/K.

    `p` is a bus's profile or a span's flow by CIGRE TB 601. `rise` is over the air, in K, and
    `film` is in °C. Where all follow IEEE 738, `p` is None and this call compiles to nothing.
    """
    if isinstance(p, Flow):
        return _add_flow(cylinder, p, rise, film)
    return cylinder if p is None else _add_profile(cylinder, p, rise, film)


@formula
def _add_profile(cylinder: Coefficients, p: Profile, rise: float, film: float) -> Coefficients:
    """Add a bus profile's forced, natural and shielded convection to a cylinder's, in W/m/K."""
    forced, natural, shielded = coefficients(p, rise, film)
    return cylinder[0] + forced, cylinder[1] + natural, cylinder[2] + shielded


@formula
def _add_flow(cylinder: Coefficients, p: Flow, rise: float, film: float) -> Coefficients:
    """Add forced and natural convection by CIGRE TB 601 to those by IEEE 738, in W/m/K."""
    forced = cigre_convection.forced(p, film)
    return cylinder[0] + forced, cylinder[1] + cigre_convection.natural(p.surface, rise, film), 0.0


@compiled_as(added)
def _compiled_added(cylinder: Any, p: Any, rise: Any, film: Any) -> Callable[..., Any]:
    """Give Numba the implementation of `added`, chosen by the type of `p`."""
    if isinstance(p, types.NoneType):
        return lambda cylinder, p, rise, film: cylinder
    if p.instance_class is Flow:
        return lambda cylinder, p, rise, film: _add_flow(cylinder, p, rise, film)
    return lambda cylinder, p, rise, film: _add_profile(cylinder, p, rise, film)


def pick(profiles: Floats | Surface | None, wind: Floats, i: int) -> Profile | Flow | None:
    """Return the convection profile of conductor `i`, or None where there are no `profiles`.

    `profiles` has a row for each field of `Profile` but the crosswind, which is the last row of
    `wind`. Both have a column for each conductor. Spans by CIGRE TB 601 have a `Surface` instead.
    """
    if isinstance(profiles, Surface):
        return cigre_convection.flow_at(profiles, wind, i)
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
    """Give Numba the implementation of `pick`, chosen by the type of `profiles`."""
    if isinstance(profiles, types.NoneType):
        return lambda profiles, wind, i: None
    if isinstance(profiles, types.BaseNamedTuple):
        return lambda profiles, wind, i: cigre_convection.flow_at(profiles, wind, i)
    return lambda profiles, wind, i: _profile_from_column(profiles, wind, i)
