"""Convection from an overhead conductor by CIGRE TB 601 (eq. 18 to 24, Tables 4 and 5).

Each Nusselt number is a power law whose constants change from one row of a table to the next. The
formulas pick the row without a branch, and take the power in arithmetic that vectorises.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal import air, convection
from rtrating.thermal.elementary import fit, polynomial, power
from rtrating.thermal.jit import formula, kernel, share

_GRAVITY = 9.807
_AIR_HEAT = 1005.0  # J/kg/K
_SINE_OVER_DEGREES = fit(lambda degrees: np.sin(np.radians(degrees)) / degrees, 0, 90, 6)

# The rows of a wind's factors. The three of IEEE 738 come first.
WIND_ROWS, MASS, DIRECTION = 5, 3, 4


class Surface(NamedTuple):
    """The convection constants of conductors: columns outside a loop, and numbers inside one."""

    least_reynolds: Any  # under which the wind does not count
    most_reynolds: Any  # over which more wind gains nothing
    roughness: Any  # 0 for a smooth conductor
    lift: Any  # g cp D³ ρ₀²: the part of the Rayleigh number that is not the film's
    slope_factor: Any  # on natural convection; 0 for a span that follows IEEE 738


class Flow(NamedTuple):
    """One conductor's surface in the wind of one moment."""

    surface: Surface
    mass: float  # the air's density at 0 °C times the diameter and the wind speed, kg/m/s
    direction: float  # the factor for the wind's angle; 0 for a span that follows IEEE 738


def roughness(diameter: Floats, strand: Floats) -> Floats:
    """Return the roughness of conductors, from their own and their outer strands' diameter.

    It is 0 for a smooth one: where the strand has no size, is the whole conductor, or is NaN.
    """
    strand = np.where(strand < diameter, strand, 0.0)
    return np.asarray(strand / (2 * (diameter - strand)))


def surfaces(
    diameter: Floats, strand: Floats, density: Floats, inclination: Floats, most_reynolds: Floats
) -> Surface:
    """Return the columns of convection constants for some conductors.

    Args:
        diameter: m.
        strand: The diameter of the outer strands, m. Where it is NaN, the surface is the one that
            cools least: smooth, but only for the Reynolds numbers that a stranded one has too.
        density: Of the air at 0 °C, kg/m³.
        inclination: Degrees from the horizontal.
        most_reynolds: A cap on the Reynolds number. The end of Table 4 is always one.
    """
    rough = roughness(diameter, strand)
    known_smooth = (rough == 0) & ~np.isnan(strand)
    return Surface(
        least_reynolds=np.where(known_smooth, 35.0, 100.0),
        most_reynolds=np.minimum(np.where(known_smooth, 200_000.0, 50_000.0), most_reynolds),
        roughness=rough,
        lift=_GRAVITY * _AIR_HEAT * diameter**3 * density**2,
        slope_factor=1
        - np.where(rough > 0, 1.76e-6 * inclination**2.5, 1.58e-4 * inclination**1.5),
    )


@formula
def _conductivity(film: float) -> float:
    """Return the thermal conductivity of air at `film` °C, W/m/K (CIGRE TB 601, eq. 18)."""
    return 2.368e-2 + 7.23e-5 * film - 2.763e-8 * film * film


@formula
def _viscosity(film: float) -> float:
    """Return the dynamic viscosity of air at `film` °C, kg/m/s (CIGRE TB 601, eq. 19)."""
    return 1.7239e-5 + 4.635e-8 * film - 2.03e-11 * film * film


@formula
def _direction_factor(angle: float, stranded: bool) -> float:
    """Return the share of a crosswind's cooling that a wind at `angle` degrees to the axis has."""
    acute = convection.folded(angle)
    sine = acute * polynomial(_SINE_OVER_DEGREES, acute)
    weight, exponent = (0.68, 1.08) if acute <= 24 else (0.58, 0.9)
    smooth_base = 0.0169 + (1 - 0.0169) * sine * sine
    raised = power(sine if stranded else smooth_base, exponent if stranded else 0.225)
    return 0.42 + weight * raised if stranded else raised


@formula
def forced(flow: Flow, film: float) -> float:
    """Return forced convection at an air film of `film` °C, W/m/K (CIGRE TB 601, Table 4)."""
    s = flow.surface
    reynolds = min(flow.mass * air.thinning(film) / _viscosity(film), s.most_reynolds)
    stranded = s.roughness > 0
    first_row = (0.641 if stranded else 0.583), 0.471
    second_row = (0.048, 0.8) if s.roughness > 0.05 else ((0.178 if stranded else 0.148), 0.633)
    constant, exponent = first_row if reynolds < (2650 if stranded else 5000) else second_row
    constant, exponent = (0.0208, 0.814) if reynolds > 50_000 else (constant, exponent)
    nusselt = constant * power(reynolds, exponent) * (reynolds >= s.least_reynolds)
    return float(math.pi * _conductivity(film) * nusselt * flow.direction)


@formula
def natural(s: Surface, rise: float, film: float) -> float:
    """Return natural convection, W/m/K (CIGRE TB 601, eq. 23 and 24, Table 5).

    `rise` is the conductor's kelvins over the air, and `film` is their mean, in °C.
    """
    conductivity, thinning = _conductivity(film), air.thinning(film)
    rayleigh = (
        s.lift * abs(rise) * thinning**2 / ((film + 273.15) * _viscosity(film) * conductivity)
    )
    constant, exponent = (0.85, 0.188) if rayleigh >= 1e2 else (1.02, 0.148)
    constant, exponent = (0.48, 0.25) if rayleigh >= 1e4 else (constant, exponent)
    constant, exponent = (0.125, 0.333) if rayleigh >= 1e7 else (constant, exponent)
    return float(math.pi * conductivity * constant * power(rayleigh, exponent) * s.slope_factor)


@formula
def flow_at(s: Surface, wind: Floats, i: int) -> Flow:
    """Return conductor `i`'s `Flow`, from the columns `s` and the rows of its wind's factors."""
    surface = Surface(
        s.least_reynolds[i],
        s.most_reynolds[i],
        s.roughness[i],
        s.lift[i],
        s.slope_factor[i],
    )
    return Flow(surface, wind[MASS, i], wind[DIRECTION, i])


@kernel
def wind_terms(
    start: int,
    stop: int,
    out: Floats,
    air_mass: Floats,
    s: Surface,
    speed: Floats,
    angle: Floats,
) -> None:
    """Fill the last two rows of `out` with the wind's `Flow.mass` and `Flow.direction`.

    `air_mass` is air density times diameter in kg/m², `s` has the surfaces, `speed` is in m/s, and
    `angle` is in degrees from the axis. Conductors `start` up to `stop` are done.
    """
    for i in share(start, stop):
        factor = _direction_factor(angle[i], s.roughness[i] > 0)
        out[DIRECTION, i] = math.nan if math.isnan(speed[i]) else factor
    for i in share(start, stop):
        out[MASS, i] = air_mass[i] * abs(speed[i])


@kernel
def wind_cooling(
    start: int, stop: int, out: Floats, s: Surface, wind: Floats, film: Floats
) -> None:
    """Fill `out` with each span's forced convection by its own standard, W/m/K.

    `wind` has the factors of both standards, and `film` is the air film's °C. One call does the
    entries from `start` up to `stop`.
    """
    for i in share(start, stop):
        by_ieee = convection.forced(wind[0, i], wind[1, i], wind[2, i], film[i])
        out[i] = by_ieee + forced(flow_at(s, wind, i), film[i])
