"""Overhead spans by CIGRE TB 601: a span's solvers, with the brochure's convection and sun."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.thermal import air, cigre_convection, sun
from rtrating.thermal.cells import Constants, fill_cells
from rtrating.thermal.cigre_convection import DIRECTION, MASS, WIND_ROWS
from rtrating.thermal.conductor import Properties
from rtrating.thermal.overhead import SpanModel

Standard = Literal["ieee738", "cigre601"]

# The solvers put 0 °C at 273 K, as IEEE 738 does. The last factor makes up the brochure's further
# 0.15 K for a mean of conductor and air near 340 K, and so is within 0.03 % of eq. 27.
_RADIANCE = math.pi * 5.67037e-8 * (1 + 0.15 / 340) ** 3


class CigreOptions(NamedTuple):
    """What CIGRE TB 601 asks about a span and IEEE 738 does not: numbers, or columns of them."""

    inclination: Any = 0.0  # degrees from the horizontal
    albedo: Any = 0.2  # of the ground; this is grass
    clearness: Any = 1.0  # of the sky, where irradiance is not measured
    max_reynolds_number: Any = 200_000.0  # the end of Table 4, so no cap


class CigreSpanModel(SpanModel):
    """A set of spans of which some or all follow CIGRE TB 601, and the others IEEE 738.

    Each span's coefficients for the other standard are zero, so that one loop serves both.
    """

    def __init__(
        self,
        conductor: Properties,
        options: CigreOptions,
        by_cigre: Flags,
        *,
        bundle: Floats,
        elevation: Floats,
        emissivity: Floats,
        absorptivity: Floats,
        limit_on_core: Flags,
    ) -> None:
        """Work out the constants of each span's heat balance.

        `by_cigre` flags the spans that follow the brochure, and `options` has a column for each of
        its settings. The other arguments are those of `SpanModel`.
        """
        super().__init__(
            conductor,
            bundle=bundle,
            elevation=elevation,
            emissivity=emissivity,
            absorptivity=absorptivity,
            limit_on_core=limit_on_core,
        )
        diameter, strand = conductor.diameter, conductor.outer_strand_diameter
        surfaces = cigre_convection.surfaces(
            diameter,
            strand,
            air.density_at_freezing(elevation),
            options.inclination,
            options.max_reynolds_number,
        )
        surfaces = surfaces._replace(slope_factor=surfaces.slope_factor * by_cigre)
        bodies = self._bodies.columns
        self._bodies = Constants(
            bodies._replace(
                buoyancy=bodies.buoyancy * ~by_cigre,
                radiance=np.where(by_cigre, _RADIANCE * diameter * emissivity, bodies.radiance),
                profiles=surfaces,
            )
        )
        self._surfaces = Constants(surfaces)
        self._by_cigre, self._mixed = by_cigre, not by_cigre.all()
        self.sky = sun.cigre_sky(by_cigre, elevation, options.albedo, options.clearness)

    def wind(self, speed: Floats, angle: Floats) -> Floats:
        """Return five rows of factors for forced convection: three of IEEE 738, two of TB 601.

        `speed` is in m/s, and `angle` is in degrees from the span's axis.
        """
        columns = self._air_mass, self._surfaces, speed, angle
        wind = fill_cells(cigre_convection.wind_terms, speed.shape, *columns, rows=WIND_ROWS)
        if self._mixed:
            wind[:MASS] = super().wind(speed, angle) * ~self._by_cigre
            wind[DIRECTION] *= self._by_cigre
        else:
            wind[:MASS] = 0.0
        return wind

    def calmer(self, one: Floats, other: Floats, film: Floats) -> Floats:
        """Return, for each span, the convection factors of whichever of two winds cools it less.

        `one` and `other` are results of `wind`, compared at an air film of `film` °C. One that is
        NaN is passed over.
        """
        first, second = (
            fill_cells(cigre_convection.wind_cooling, film.shape, self._surfaces, wind, film)
            for wind in (one, other)
        )
        # Winds outside Table 4 cool alike at this film, but the slower may cool less at another.
        slower = (second == first) & (other[MASS] < one[MASS])
        return np.where((second < first) | slower | np.isnan(one[DIRECTION]), other, one)
