"""A buried circuit, reduced to what its heat flow needs. All is for a metre of route.

A *source* is one body that heats the soil: a cable, or a duct or pipe with all that is in it.
Heat flows from its conductors through `insulation` to the sheath, then through `covering`, across
the `gap` if it is in a duct or pipe, and through the `wall` into the earth.
"""

from typing import NamedTuple

from rtrating.thermal.elementary import Coefficients


class Ring(NamedTuple):
    """One cylindrical layer of a cable or duct. Equal layers of several cores count in parallel."""

    resistance: float  # K·m/W
    heat_capacity: float  # J/m/K
    widening: float  # outer diameter over inner, which says where in it the capacity lies


class Gap(NamedTuple):
    """The fluid between cables and duct. Its conductance in W/m/K is the sum of four terms."""

    constant: float
    by_mean: float  # times the mean of both surfaces' temperatures, °C
    by_rise: float  # times the fourth root of their difference
    by_radiation: float  # times (T₁² + T₂²)(T₁ + T₂), in kelvin
    heat_capacity: float  # J/m/K


class Source(NamedTuple):
    """The position and sheath loss of one cable, duct or pipe in the soil."""

    across: float  # m
    depth: float  # m, to its axis
    sheath_ohms: Coefficients  # W/m in its sheaths for each A², a cubic in their temperature


class Circuit(NamedTuple):
    """The thermal description of one cable section. Its sources differ in place and sheath loss."""

    sources: tuple[Source, ...]
    diameter: float  # m, of a source where it meets the earth
    conductor_ohms: Coefficients  # W/m in a source's conductors for each A², a cubic in °C
    dielectric_loss: float  # W/m in a source; half of it counts as the conductor's
    pipe_ohms: float  # W/m in the wall for each A²
    conductor_capacity: float  # J/m/K
    insulation: tuple[Ring, ...]
    sheath_capacity: float
    covering: tuple[Ring, ...]
    gap: Gap | None
    wall: Ring | None
    # For a touching group, the formula that stands in for superposition among its sources.
    touching: str | None  # "trefoil", "trefoil_ducts", "flat" or "flat_ducts"


class Bank(NamedTuple):
    """A rectangle of concrete or backfill around the sources."""

    across: float  # m, to its centre
    depth: float  # m, to its centre
    width: float
    height: float
    resistivity: float  # K·m/W
    classic: bool  # whether to use the equivalent radius in place of the shape factor


class DrySoil(NamedTuple):
    """Soil that dries out above a temperature, or above a rise. The unused one is infinite."""

    resistivity: float  # K·m/W
    critical_temperature: float  # °C
    critical_rise: float  # K over the undisturbed soil


class Ground(NamedTuple):
    """The soil, and the bank if any, that all circuits of a trench lie in."""

    resistivity: float  # K·m/W
    diffusivity: float  # m²/s
    bank: Bank | None
    dry: DrySoil | None = None
