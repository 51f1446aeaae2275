"""Properties of the air film around a conductor (IEEE 738-2012, 4.5.1 to 4.5.3)."""

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal.jit import formula

EXPANSION = 0.00367  # 1/K


@formula
def viscosity(film: float) -> float:
    """Return the dynamic viscosity of air at `film` °C, kg/m/s (IEEE 738-2012, eq. 13a)."""
    power: float = (film + 273) * np.sqrt(film + 273)  # A power would not vectorise.
    return 1.458e-6 * power / (film + 383.4)


def density_at_freezing(elevation: Floats) -> Floats:
    """Return the density of air at 0 °C and `elevation` m, kg/m³ (IEEE 738-2012, eq. 14a)."""
    return 1.293 - 1.525e-4 * elevation + 6.379e-9 * elevation**2


@formula
def thinning(film: float) -> float:
    """Return the density of air at `film` °C over its density at 0 °C (IEEE 738-2012, eq. 14a)."""
    return 1 / (1 + EXPANSION * film)


@formula
def conductivity(film: float) -> float:
    """Return the thermal conductivity of air at `film` °C, W/m/K (IEEE 738-2012, eq. 15a)."""
    return 2.424e-2 + 7.477e-5 * film - 4.407e-9 * film * film
