"""The air, gas or oil between cables and their duct or pipe.

Equations are those of Sellers and Black, "Refinements to the Neher-McGrath Model", but for
Neher and McGrath's own equation 41. Each is for all the cables of one duct together.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.thermal.circuit import Gap
from rtrating.thermal.jit import formula

_INCH, _FOOT = 0.0254, 0.3048
_GRAVITY = 9.80665
_STEFAN_BOLTZMANN = 5.670374e-8


class Duct(NamedTuple):
    """The constants of Neher and McGrath's eq. 41 for one kind of duct or pipe.

    They are for thermal ohm-feet and inches. `fitted` is the range of cable diameters, in inches,
    that the equation was fitted to.
    """

    a: float
    b: float
    c: float
    fitted: tuple[int, int]


class Fluid(NamedTuple):
    """The thermal properties of the air, gas or oil that fills a duct or pipe."""

    resistivity: float  # K·m/W
    expansion: float  # 1/K
    prandtl: float
    viscosity: float  # kinematic, m²/s
    transparent: bool = False  # A liquid passes no radiation.


# Neher and McGrath's Table VII. It has no plastic, which is IEC 60287-2-1's U, V and Y converted.
DUCTS = {
    "metal": Duct(17, 3.6, 0.029, (1, 4)),
    "fibre": Duct(17, 2.3, 0.024, (1, 4)),
    "transite": Duct(17, 2.9, 0.029, (1, 4)),
    "plastic": Duct(1.87 / _FOOT, 0.312 * 2.54, 0.0037 * 2.54, (1, 4)),
    "gas_pipe": Duct(3.1, 1.16, 0.0053, (3, 5)),
    "oil_pipe": Duct(0.84, 0, 0.0065, (3, 5)),
}
# Sellers and Black's Table II. The gas is at 200 psi.
FLUIDS = {
    "air": Fluid(35.5, 0.00308, 0.715, 0.1880e-4, transparent=True),
    "gas": Fluid(39.0, 0.00310, 0.7567, 0.01303e-4, transparent=True),
    "oil": Fluid(7.15, 0.00068, 1126.1, 0.8278e-4),
}
# By the number of cables, in their diameters: the one cable that stands for them in equation 41,
_EQUIVALENT = {1: 1.0, 3: 2.15}
# the circle around them,
_CIRCLE = {1: 1.0, 3: 1 + 2 / math.sqrt(3)}
# and a taut band around them, which is all that radiates, as they shade each other.
_BAND = {1: math.pi, 3: math.pi + 3}


def neher_mcgrath(duct: str, cables: int, cable_diameter: float, heat_capacity: float = 0.0) -> Gap:
    """Return the thermal gap between cables and their duct by Neher and McGrath's eq. 41.

    The equation was fitted to cables that lie on the bottom of their duct.

    Args:
        duct: A key of `DUCTS`.
        cables: How many are in the duct: 1 or 3.
        cable_diameter: Of one cable, m.
        heat_capacity: Of the fluid in the gap, J/m/K.
    """
    a, b, c, _ = DUCTS[duct]
    inches = _EQUIVALENT[cables] * cable_diameter / _INCH
    return Gap((1 + b * inches) / (a * _FOOT), c * inches / (a * _FOOT), 0.0, 0.0, heat_capacity)


def out_of_range(duct: str, cables: int, cable_diameter: float) -> str | None:
    """Return a warning if the cables are too thin or thick for Neher and McGrath's eq. 41.

    `duct` is a key of `DUCTS`, and `cable_diameter` is that of one cable, in m. Returns None within
    the range that the equation was fitted to.
    """
    least, most = DUCTS[duct].fitted
    inches = _EQUIVALENT[cables] * cable_diameter / _INCH
    if least <= round(inches, 2) <= most:
        return None
    subject = "the cable is" if cables == 1 else "the cables together are"
    return f"{subject} {inches:.2f} in across; equation 41 holds from {least} to {most} in"


def physical(
    fluid: Fluid,
    cables: int,
    cable_diameter: float,
    inner_diameter: float,
    cable_emissivity: float,
    duct_emissivity: float,
    heat_capacity: float = 0.0,
) -> Gap:
    """Return the thermal gap between cables and their duct (Sellers and Black, eq. 8 to 12).

    Heat crosses by conduction, convection and radiation between concentric cylinders. `cables` is 1
    or 3. The diameters of one cable and of the duct's bore are in m, and the fluid's
    `heat_capacity` is in J/m/K.
    """
    circle = _CIRCLE[cables] * cable_diameter
    conduction = 2 * math.pi / (fluid.resistivity * math.log(inner_diameter / circle))  # eq. 8
    convection = _convection(fluid, circle, inner_diameter)
    radiation = 0.0
    if fluid.transparent and cable_emissivity > 0 and duct_emissivity > 0:  # eq. 10
        band = _BAND[cables] * cable_diameter
        reflected = (1 / duct_emissivity - 1) * band / (math.pi * inner_diameter)
        radiation = _STEFAN_BOLTZMANN * band / (1 / cable_emissivity + reflected)
    return Gap(conduction, 0.0, convection, radiation, heat_capacity)


def _convection(fluid: Fluid, inner: float, outer: float) -> float:
    """Return the convection across an annulus at a difference of 1 K, W/m/K.

    `inner` and `outer` are its diameters in m (Sellers and Black, eq. 12).
    """
    rayleigh = _GRAVITY * fluid.expansion * fluid.prandtl / fluid.viscosity**2
    flow = math.pow(rayleigh * fluid.prandtl / (0.861 + fluid.prandtl), 0.25)
    return 2.4253 / fluid.resistivity * flow * math.pow(inner**-0.6 + outer**-0.6, -1.25)


@formula
def conductance(gap: Gap, inner: float, outer: float) -> float:
    """Return the conductance from cables at `inner` °C to their duct at `outer` °C, W/m/K."""
    hot, cold = inner + 273.15, outer + 273.15
    root: float = np.sqrt(np.sqrt(abs(inner - outer)))
    total = (
        gap.constant
        + gap.by_mean * (inner + outer) / 2
        + gap.by_rise * root
        + gap.by_radiation * (hot * hot + cold * cold) * (hot + cold)
    )
    # Equation 41's straight line would reach zero for oil at about -30 °C.
    return max(total, gap.constant / 4)
