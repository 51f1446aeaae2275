"""Substation bus: a span's heat balance and solvers, with the convection of its own shape."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.thermal import air
from rtrating.thermal.cells import Constants
from rtrating.thermal.conductor import Properties
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.profile import PRANDTL, Profile

_INCH, _FOOT = 0.0254, 0.3048
_STATED_WIND = 2 * _FOOT  # IEEE 605's coefficients hold for this, at sea level.
_SEA_LEVEL_DENSITY = float(air.density_at_freezing(np.zeros(())))
# The natural correlations were fitted with the film in °C where kelvins belong, which fails at
# 0 °C. Their constants and ranges are carried over to kelvins at a film of 75 °C.
_KELVIN_RAYLEIGH = 75 / (75 + 273)

Faces = Sequence[tuple[float, float]]  # For each size of face: its width in m, and how many.


class Correlation(NamedTuple):
    """Nu = constant x^exponent, for a Reynolds or Rayleigh number up to `top`."""

    constant: float
    exponent: float
    top: float


def correlated(forced: Correlation, natural: Correlation, length: float, surface: float) -> Profile:
    """Return the convection profile of a shape by Goldenburg and Pribble's correlations.

    `length` is the shape's characteristic length in m, and `surface` its area in m²/m.
    """
    return Profile(
        forced=forced.constant * PRANDTL**0.3 * surface / length,
        forced_exponent=forced.exponent,
        most_reynolds=forced.top,
        natural=natural.constant / _KELVIN_RAYLEIGH**natural.exponent * surface / length,
        natural_exponent=natural.exponent,
        most_rayleigh=natural.top * _KELVIN_RAYLEIGH,
        length=length,
    )


def cylinder(diameter: float) -> Profile:
    """Return the convection profile of round bus of a diameter in m (IEEE 605-1998, C.3.2.2).

    Its natural convection is left to IEEE 738.
    """
    exposed = 0.377 * (diameter / _INCH) ** 0.6 / _FOOT
    return Profile(exposed=exposed / _STATED_WIND**0.6, forced_exponent=0.6)


def plates(exposed: Faces, shielded: Faces) -> Profile:
    """Return the convection constants of a bus made of flat faces (IEEE 605-1998, C.3.2.6).

    `exposed` faces are in the wind and `shielded` ones are not. Each is a list of (width in m,
    count). Shielded faces count as facing up. The standard has no figure for exposed faces in still
    air, so all count as facing down.
    """

    def total(faces: Faces, exponent: float) -> float:
        """Sum the faces' widths in inches, each raised to `exponent`, for IEEE 605's convection.

        `faces` are (width in m, count). The sum is converted from per foot of bus to per metre.
        """
        return sum(count * math.pow(width / _INCH, exponent) for width, count in faces) / _FOOT

    return Profile(
        exposed=0.144 * total(exposed, 0.5) / math.sqrt(_STATED_WIND),
        exposed_still=0.0132 * total(exposed, 0.75),
        shielded=0.0264 * total(shielded, 0.75),
    )


class BusModel(SpanModel):
    """A set of bus conductors. A conductor's `diameter` is the widest shadow that it casts."""

    def __init__(
        self,
        conductor: Properties,
        profiles: Floats,
        *,
        is_round: Flags,
        radiating_surface: Floats,
        bundle: Floats,
        elevation: Floats,
        emissivity: Floats,
        absorptivity: Floats,
    ) -> None:
        """Work out the constants of each bus conductor's heat balance.

        `profiles` has the convection constants of the shapes, with a row for each field of
        `Profile` and a column for each conductor. `is_round` flags the cylinders, which take the
        natural convection of IEEE 738. `radiating_surface` is in m²/m, `bundle` is the number of
        conductors in parallel, and `elevation` is in m.
        """
        super().__init__(
            conductor,
            bundle=bundle,
            elevation=elevation,
            emissivity=emissivity * radiating_surface / (math.pi * conductor.diameter),
            absorptivity=absorptivity,
            limit_on_core=np.zeros_like(is_round),
        )
        rows = dict(zip(Profile._fields, profiles, strict=True))
        self._by_ieee_738 = (rows["forced"] == 0) & (rows["exposed"] == 0)
        rows["density"] = air.density_at_freezing(elevation)
        thin = rows["density"] / _SEA_LEVEL_DENSITY
        rows["exposed"] = rows["exposed"] * thin ** rows["forced_exponent"]
        for name in ("exposed_still", "shielded"):
            rows[name] = rows[name] * np.sqrt(thin)
        bodies, profiles = self._bodies.columns, np.array(list(rows.values()))
        self._bodies = Constants(
            bodies._replace(buoyancy=bodies.buoyancy * is_round, profiles=profiles)
        )

    def wind(self, speed: Floats, angle: Floats) -> Floats:
        """Return four rows for each bus: three factors of forced convection, and the crosswind.

        `speed` and the crosswind are in m/s, and `angle` is in degrees from the bus's axis. There
        is no crosswind where the angle is unknown.
        """
        wind = np.empty((4, *speed.shape))
        wind[:3] = super().wind(speed, angle) * self._by_ieee_738
        wind[3] = speed * np.fmax(abs(np.sin(np.radians(angle))), 0)
        return wind

    def calmer(self, one: Floats, other: Floats, film: Floats) -> Floats:
        """Return, for each bus, the convection factors of whichever of two winds cools it less.

        `one` and `other` are results of `wind`, compared at an air film of `film` °C. The last row
        is the lower of their crosswinds.
        """
        wind = super().calmer(one, other, film)
        wind[3] = np.fmin(one[3], other[3])
        return wind
