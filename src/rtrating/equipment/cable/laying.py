"""What a cable lies in: a duct or pipe, a bank, and the soil."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from rtrating.base.arrays import Floats
from rtrating.base.errors import suggestion
from rtrating.base.fields import OR_PERCENT, Fields
from rtrating.base.units import Quantity
from rtrating.equipment.cable import materials
from rtrating.equipment.cable.layers import THINNEST, Resistivity, Thickness, annulus, circle_area
from rtrating.equipment.material_names import ANY_SPELLING
from rtrating.equipment.rules import Rules
from rtrating.thermal.circuit import Bank, DrySoil, Gap, Ground, Ring
from rtrating.thermal.gap import FLUIDS, Fluid, neher_mcgrath, physical

Across = Annotated[float, Quantity("m", "m, ft", -50, 50)]
Depth = Annotated[float, Quantity("m", "m, ft", -50, 50)]  # Above ground has its own message.
Spacing = Annotated[float, Quantity("m", "mm, in", 0, 20)]
_Bore = Annotated[float, Quantity("m", "mm, in", 0.01, 1)]
_Side = Annotated[float, Quantity("m", "m, ft", 0.05, 20)]
_Emissivity = Annotated[float, Field(ge=0.02, le=1), OR_PERCENT]
_SOIL_TEMPERATURE = Quantity("degC", "degC, degF", -30, 60)


def _parse_soil_temperature(given: object) -> float | dict[str, float]:
    """Parse a soil temperature, or a mapping of them by season name, into °C."""
    if isinstance(given, dict):
        return {str(season): _SOIL_TEMPERATURE.parse(text) for season, text in given.items()}
    return _SOIL_TEMPERATURE.parse(given)


class Dry(Fields):
    """The soil once it has dried out, and the temperature or rise above which it does."""

    thermal_resistivity: Resistivity
    critical_temperature: Annotated[float, Quantity("degC", "degC, degF", 0, 100)] | None = None
    critical_rise: Annotated[float, Quantity("K", "K", 0, 100)] | None = None

    @model_validator(mode="after")
    def _has_one_onset(self) -> Self:
        """Require exactly one of `critical_temperature` and `critical_rise`."""
        if (self.critical_temperature is None) == (self.critical_rise is None):
            raise ValueError("needs either critical_temperature or critical_rise, but not both")
        return self

    def reduced(self) -> DrySoil:
        """Return the dry soil as the physics takes it."""
        onsets = self.critical_temperature, self.critical_rise
        return DrySoil(self.thermal_resistivity, *(math.inf if x is None else x for x in onsets))


class Soil(Fields):
    """The native soil, undisturbed, at the cables' depth."""

    thermal_resistivity: Resistivity
    temperature: Annotated[float | dict[str, float], PlainValidator(_parse_soil_temperature)]
    diffusivity: Annotated[float, Quantity("m^2/s", "mm^2/s, in^2/h", 1e-7, 2e-6)] = 0.5e-6
    dry: Dry | None = None

    @model_validator(mode="after")
    def _is_worse_when_dry(self) -> Self:
        """Refuse dry soil that conducts heat as well as the moist soil, or better."""
        if self.dry and self.dry.thermal_resistivity <= self.thermal_resistivity:
            raise ValueError(
                f"needs a dry.thermal_resistivity above the moist {self.thermal_resistivity:g} "
                "K*m/W; leave dry out for soil that does not change"
            )
        return self

    def ground(self, bank: Bank | None) -> Ground:
        """Return the soil around `bank`, if there is one, as the physics takes it."""
        dry = self.dry.reduced() if self.dry else None
        return Ground(self.thermal_resistivity, self.diffusivity, bank, dry)

    def through_the_year(self, rules: Rules) -> Floats:
        """Return the soil's design temperature on each day of the northern year, °C.

        Raises `ValueError` if temperatures by season do not match the methodology's seasons.
        """
        names, given = [season.name for season in rules.seasons], self.temperature
        by_season = given if isinstance(given, dict) else dict.fromkeys(names, given)
        for name in by_season:
            if name not in names:
                hint = suggestion(name, names)
                raise ValueError(f'soil.temperature names no season "{name}"{hint}')
        if missing := [name for name in names if name not in by_season]:
            raise ValueError(f"soil.temperature needs a value for {' and '.join(missing)}")
        return rules.through_the_year([by_season[name] for name in names])


class Position(Fields):
    """The axis of one cable or duct."""

    across: Across
    depth: Depth


class Backfill(Fields):
    """A duct bank, or a rectangle of backfill."""

    width: _Side
    height: _Side
    depth: Depth
    across: Across = 0.0
    thermal_resistivity: Resistivity
    method: Literal["shape_factor", "equivalent_radius"] = "shape_factor"

    @model_validator(mode="after")
    def _is_buried(self) -> Self:
        """Refuse a bank whose top is at or above the ground's surface."""
        if self.depth <= self.height / 2:
            raise ValueError("reaches above ground; its depth is to its centre")
        return self

    @property
    def is_slender(self) -> bool:
        """Whether one side of the bank is more than three times as long as the other."""
        return max(self.width, self.height) > 3 * min(self.width, self.height) + THINNEST

    def reduced(self) -> Bank:
        """Return the bank as the physics takes it."""
        sizes = self.across, self.depth, self.width, self.height
        return Bank(*sizes, self.thermal_resistivity, self.method == "equivalent_radius")

    def holds(self, place: complex, diameter: float) -> bool:
        """Return whether a cable or duct lies wholly inside the bank.

        `place` is its axis, as across + i·up from the ground. Both arguments are in m.
        """
        offset = place - complex(self.across, -self.depth)
        room = min(self.width / 2 - abs(offset.real), self.height / 2 - abs(offset.imag))
        return room >= diameter / 2 - THINNEST


class Enclosure(Fields):
    """The fields that a cable duct and a cable pipe share."""

    inner_diameter: _Bore
    outer_diameter: _Bore
    gap: Literal["neher_mcgrath", "sellers_black"] | None = None
    emissivity: _Emissivity | None = None
    cable_emissivity: _Emissivity | None = None

    @model_validator(mode="after")
    def _check_fields(self) -> Self:
        """Check that the wall has a thickness, and emissivities are given just where used."""
        if self.outer_diameter - self.inner_diameter < 2 * THINNEST:
            raise ValueError("has a wall with no thickness; outer_diameter must pass the inner")
        emissivities = self.emissivity, self.cable_emissivity
        radiates = self.uses_sellers_black and not self.holds_liquid
        if radiates and None in emissivities:
            raise ValueError("needs emissivity and cable_emissivity for gap sellers_black")
        if not radiates and any(emissivities):
            raise ValueError("takes emissivities only for gap sellers_black in air or gas")
        return self

    @property
    def uses_sellers_black(self) -> bool:
        """Whether the gap around the cables follows Sellers and Black, not Neher and McGrath."""
        return self.gap == "sellers_black"

    @property
    def holds_liquid(self) -> bool:
        """Whether the duct or pipe holds a liquid, which stores heat and stops radiation."""
        return False

    @property
    def diameter(self) -> float:
        """The diameter at which the duct or pipe meets the earth, with any coating, m."""
        return self.outer_diameter

    def _gap(self, row: str, fluid: Fluid, cables: int, diameter: float) -> Gap:
        """Return the thermal gap around `cables` cables of `diameter` m, by the chosen method.

        Neher and McGrath's method uses `row`, a key of `gap.DUCTS`. Sellers and Black's uses
        `fluid`.
        """
        free = circle_area(self.inner_diameter) - cables * circle_area(diameter)
        held = free * materials.OIL_CAPACITY if self.holds_liquid else 0.0
        if not self.uses_sellers_black:
            return neher_mcgrath(row, cables, diameter, held)
        emissivities = self.cable_emissivity or 0, self.emissivity or 0
        return physical(fluid, cables, diameter, self.inner_diameter, *emissivities, held)

    def _steel_wall(self) -> Ring:
        """Return the thermal resistance and heat capacity of the wall, taken as bare steel."""
        ends = self.inner_diameter, self.outer_diameter
        return annulus(*ends, materials.STEEL_RESISTIVITY, materials.STEEL_CAPACITY)


class Duct(Enclosure):
    """A duct full of air."""

    material: Annotated[Literal["plastic", "fibre", "transite", "steel"], ANY_SPELLING]
    thermal_resistivity: Resistivity | None = None
    cables: Literal["1", "3"] = "1"

    @model_validator(mode="after")
    def _has_a_resistivity(self) -> Self:
        """Require a `thermal_resistivity` unless the duct is steel, which takes none."""
        if self.is_steel != (self.thermal_resistivity is None):
            verb = "takes no" if self.is_steel else "needs a"
            raise ValueError(f"of {self.material} {verb} thermal_resistivity")
        return self

    @property
    def is_steel(self) -> bool:
        """Whether the duct is steel, which adds magnetic losses."""
        return self.material == "steel"

    @property
    def row(self) -> str:
        """The key in `gap.DUCTS` of this duct's constants for Neher and McGrath's eq. 41."""
        return "metal" if self.is_steel else self.material

    def gap_around(self, cables: int, diameter: float) -> Gap:
        """Return the thermal gap of air between the duct and `cables` cables of `diameter` m."""
        return self._gap(self.row, FLUIDS["air"], cables, diameter)

    def wall(self) -> Ring:
        """Return the thermal resistance and heat capacity of the duct's wall."""
        if self.thermal_resistivity is None:
            return self._steel_wall()
        ends = self.inner_diameter, self.outer_diameter
        return annulus(*ends, self.thermal_resistivity, materials.LEAST_CAPACITY)


class Coating(Fields):
    """The corrosion protection around a steel pipe."""

    thickness: Annotated[Thickness, Field(gt=0)]
    thermal_resistivity: Resistivity


class Liquid(Fields):
    """The oil in a pipe, at its working temperature."""

    thermal_resistivity: Resistivity
    viscosity: Annotated[float, Quantity("m^2/s", "mm^2/s, cSt", 1e-7, 1e-2)]
    prandtl: Annotated[float, Field(ge=1, le=1e5)]
    expansion: Annotated[float, Quantity("1/K", "1/K", 1e-4, 2e-3)]


class Pipe(Enclosure):
    """The steel pipe of a pipe-type cable."""

    filling: Literal["oil", "gas"]
    coating: Coating | None = None
    liquid: Liquid | None = None

    @model_validator(mode="after")
    def _uses_its_liquid(self) -> Self:
        """Refuse `liquid` properties for a pipe that is filled with gas."""
        if self.liquid and not self.holds_liquid:
            raise ValueError("is filled with gas, so it takes no liquid")
        return self

    @property
    def uses_sellers_black(self) -> bool:
        """Whether the gap follows Sellers and Black, the default where `liquid` is given."""
        return (
            super().uses_sellers_black
            if self.gap
            else self.holds_liquid and self.liquid is not None
        )

    @property
    def holds_liquid(self) -> bool:
        """Whether the pipe is filled with oil."""
        return self.filling == "oil"

    @property
    def diameter(self) -> float:
        """The pipe's outer diameter with its coating, m."""
        return self.outer_diameter + (2 * self.coating.thickness if self.coating else 0)

    @property
    def row(self) -> str:
        """The key in `gap.DUCTS` of this pipe's constants for Neher and McGrath's eq. 41."""
        return f"{self.filling}_pipe"

    def gap_around(self, cables: int, diameter: float) -> Gap:
        """Return the thermal gap of oil or gas around `cables` cables of `diameter` m."""
        fluid = FLUIDS[self.filling]
        if own := self.liquid:
            fluid = Fluid(own.thermal_resistivity, own.expansion, own.prandtl, own.viscosity)
        return self._gap(self.row, fluid, cables, diameter)

    def wall(self) -> Ring:
        """Return the thermal resistance and heat capacity of the pipe's steel and coating."""
        steel = self._steel_wall()
        if not self.coating:
            return steel
        resistivity = self.coating.thermal_resistivity
        coat = annulus(self.outer_diameter, self.diameter, resistivity, materials.LEAST_CAPACITY)
        return Ring(
            steel.resistance + coat.resistance,
            steel.heat_capacity + coat.heat_capacity,
            steel.widening * coat.widening,
        )
