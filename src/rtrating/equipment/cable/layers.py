"""A cable, layer by layer from its conductor outward."""

import math
import re
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from rtrating.base.errors import suggestion
from rtrating.base.fields import OR_PERCENT, Diameter, Fields
from rtrating.base.units import Quantity
from rtrating.equipment.cable import materials
from rtrating.equipment.cable.materials import Metal
from rtrating.equipment.material_names import ANY_SPELLING, MetalName
from rtrating.thermal import three_core
from rtrating.thermal.circuit import Ring

Resistivity = Annotated[float, Quantity("K*m/W", "K*m/W, K*cm/W", 0.1, 20)]
Thickness = Annotated[float, Quantity("m", "mm, in", 0, 0.1)]
DcResistance = Annotated[float, Quantity("ohm/m", "ohm/km, microohm/ft", 1e-6, 1e-2)]
_Area = Annotated[float, Quantity("m^2", "mm^2, in^2", 1e-6, 6e-3)]
_Coefficient = Annotated[float, Field(ge=0.1, le=1), OR_PERCENT]

AROUND_THREE = 1 + 2 / math.sqrt(3)  # The circle around three that touch, in their diameters.
THINNEST = 1e-5  # m: the least thickness of a layer, and the tolerance when sizes are compared
_SPREADS_HEAT = 5e-4  # m. A solid sheath this thick is taken as isothermal.

# For each role, the fields that it needs and those that it may have.
_FIELDS = {
    "screen": (("thermal_resistivity",), ()),
    "insulation": (("thermal_resistivity", "permittivity", "loss_tangent"), ()),
    "sheath": (("material",), ("wire_area",)),
    "filler": (("thermal_resistivity",), ()),
    "jacket": (("thermal_resistivity",), ()),
}
_ORDER = re.compile(r"(screen )*insulation (screen )*(sheath )+(jacket )*(filler (jacket )+)?")


def circle_area(diameter: float) -> float:
    """Return the area of a circle of `diameter`."""
    return math.pi / 4 * diameter**2


def annulus(
    inner: float, outer: float, resistivity: float, capacity: float, count: int = 1
) -> Ring:
    """Return the thermal resistance and heat capacity of a cylindrical layer.

    Args:
        inner, outer: Its diameters, m.
        resistivity: Thermal, K·m/W.
        capacity: J/m³/K.
        count: How many such layers conduct in parallel.
    """
    resistance = resistivity / math.tau * math.log(outer / inner)
    held = capacity * (circle_area(outer) - circle_area(inner))
    return Ring(resistance / count, held * count, outer / inner)


def millimetres(length: float) -> str:
    """Format a length in metres as text such as "12.5 mm", for an error message."""
    return f"{length * 1000:.5g} mm"


def check_conductor(metal: str, area: float, diameter: float, dc_resistance: float) -> None:
    """Raise `ValueError` if `area` m² of `metal` cannot have `diameter` m or that many Ω/m."""
    if area > 1.01 * circle_area(diameter):
        raise ValueError(f"has more area than fits a diameter of {millimetres(diameter)}")
    solid = materials.CONDUCTORS[metal].resistivity / area
    # A nominal area may be a little under the real one.
    if dc_resistance < 0.95 * solid:
        raise ValueError(
            f"has a dc_resistance under the {solid * 1000:.3g} ohm/km of that area of "
            f"{metal} at 20 degC; check both"
        )


class Conductor(Fields):
    """The conductor of one core."""

    metal: MetalName
    area: _Area
    diameter: Diameter
    dc_resistance: DcResistance
    skin_coefficient: _Coefficient = 1.0
    proximity_coefficient: _Coefficient = 1.0

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        """Refuse a conductor whose area exceeds its diameter's, or whose resistance is too low."""
        check_conductor(self.metal, self.area, self.diameter, self.dc_resistance)
        return self

    @property
    def material(self) -> Metal:
        """The electrical and thermal constants of the conductor's metal."""
        return materials.CONDUCTORS[self.metal]

    @property
    def heat_capacity(self) -> float:
        """The heat capacity of a metre of the conductor, J/m/K."""
        return self.area * self.material.heat_capacity


class Layer(Fields):
    """One layer of a cable. A `filler` joins three cores; its thickness is what lies over them."""

    role: Literal["screen", "insulation", "sheath", "filler", "jacket"]
    thickness: Thickness
    material: Annotated[str, ANY_SPELLING] | None = None
    thermal_resistivity: Resistivity | None = None
    permittivity: Annotated[float, Field(ge=1, le=10)] | None = None
    loss_tangent: Annotated[float, Field(ge=0, le=0.1), OR_PERCENT] | None = None
    wire_area: _Area | None = None

    @model_validator(mode="after")
    def _suits_its_role(self) -> Self:
        """Check that a cable layer has a thickness, a known material and the fields of its role."""
        if self.thickness < THINNEST:
            raise ValueError(f"has no thickness; give the {self.role} 0.01 mm or more, or drop it")
        needed, allowed = _FIELDS[self.role]
        given = {name for name, value in self if value is not None}
        if missing := [name for name in needed if name not in given]:
            raise ValueError(f"needs {' and '.join(missing)} for role {self.role}")
        if spare := sorted(given - {"role", "thickness", "material", *needed, *allowed}):
            raise ValueError(f"takes no {' or '.join(spare)} for role {self.role}")
        known = materials.SHEATHS if self.role == "sheath" else materials.CAPACITIES
        if self.material is not None and self.material not in known:
            hint = suggestion(self.material, known)
            raise ValueError(f'names no {self.role} material "{self.material}"{hint}')
        return self


class PlacedLayer(NamedTuple):
    """A cable layer with its inner and outer diameters, m."""

    layer: Layer
    inner: float
    outer: float

    @property
    def middle(self) -> float:
        """The layer's mean diameter, m."""
        return (self.inner + self.outer) / 2

    @property
    def area(self) -> float:
        """The cross-section of the layer's material, m²: that of its wires, or the whole ring."""
        return self.layer.wire_area or circle_area(self.outer) - circle_area(self.inner)

    @property
    def metal(self) -> Metal:
        """The electrical and thermal constants of a sheath layer's metal."""
        return materials.SHEATHS[self.layer.material or ""]


class Construction(Fields):
    """A single-core cable, or one of three cores that each have a sheath."""

    conductor: Conductor
    layers: Annotated[tuple[Layer, ...], Field(min_length=2, max_length=16)]

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        """Check that layers run from the conductor outward, and sheath wires fit their layer."""
        if not _ORDER.fullmatch("".join(f"{layer.role} " for layer in self.layers)):
            raise ValueError(
                "needs its layers from the inside out: one insulation with any screens, a sheath "
                "and any jackets; for three cores, then a filler and a jacket"
            )
        for sheath in self.sheaths:
            if sheath.area > circle_area(sheath.outer) - circle_area(sheath.inner):
                raise ValueError("has more wire_area than fits the thickness of its sheath")
        return self

    def _placed(self, *roles: str) -> list[PlacedLayer]:
        """Return the cable's layers of the given `roles` with their diameters, inside first."""
        placed, diameter = [], self.conductor.diameter
        for layer in self.layers:
            inner = diameter * (AROUND_THREE if layer.role == "filler" else 1)
            diameter = inner + 2 * layer.thickness
            placed.append(PlacedLayer(layer, inner, diameter))
        return [each for each in placed if each.layer.role in roles]

    @property
    def cores(self) -> int:
        """The number of cores in the cable: 3 if it has a filler, and else 1."""
        return 3 if self._placed("filler") else 1

    @property
    def diameter(self) -> float:
        """The cable's overall diameter, m."""
        return self._placed("sheath", "jacket")[-1].outer

    @property
    def core_diameter(self) -> float:
        """The diameter of one core with its own jackets, m, which is the least phase spacing."""
        fillers = self._placed("filler")
        return fillers[0].inner / AROUND_THREE if fillers else self.diameter

    @property
    def dielectric(self) -> PlacedLayer:
        """The cable's insulation layer, without its screens."""
        return self._placed("insulation")[0]

    @property
    def sheaths(self) -> list[PlacedLayer]:
        """The metal layers around a core, which are electrically in parallel."""
        return self._placed("sheath")

    @property
    def has_only_wires(self) -> bool:
        """Whether every sheath is a screen of wires, so that no solid metal surrounds a core."""
        return all(sheath.layer.wire_area for sheath in self.sheaths)

    def insulation(self, cables: int) -> list[Ring]:
        """Return the thermal layers between conductor and sheath, for `cables` in parallel."""
        count = cables * self.cores
        return [self._ring(each, count) for each in self._placed("screen", "insulation")]

    def covering(self, cables: int) -> list[Ring]:
        """Return the thermal layers outside the sheaths, for `cables` in parallel."""
        rings, count = [], cables * self.cores
        for each in self._placed("filler", "jacket"):
            if each.layer.role == "filler":
                rings.append(self._filler(each))
                count = cables
            else:
                rings.append(self._ring(each, count))
        return rings

    def _capacity(self, layer: Layer) -> float:
        """Return the heat capacity of a non-metal layer's material, J/m³/K.

        A screen that names no material takes the insulation's. Failing that, a layer takes the
        least of all materials.
        """
        like = self.dielectric.layer.material if layer.role == "screen" else None
        return materials.CAPACITIES.get(layer.material or like or "", materials.LEAST_CAPACITY)

    def _ring(self, placed: PlacedLayer, count: int) -> Ring:
        """Return the thermal resistance and heat capacity of `count` such layers in parallel."""
        layer, inner, outer = placed
        return annulus(inner, outer, layer.thermal_resistivity or 0, self._capacity(layer), count)

    def _filler(self, filler: PlacedLayer) -> Ring:
        """Return the thermal resistance and heat capacity of a three-core cable's filler.

        The resistance is the whole from the cores' metal to the cable's surface, less the part in
        the concentric layers, which are counted on their own.
        """
        solid = [each for each in self.sheaths if not each.layer.wire_area]
        spreads = any(each.layer.thickness >= _SPREADS_HEAT for each in solid)
        metal = self.sheaths[-1].outer if spreads else self.conductor.diameter
        core = self.core_diameter
        whole = three_core.geometric_factor(metal, core, self.diameter)
        apart = (math.log(core / metal) / 3 + math.log(self.diameter / filler.outer)) / math.tau
        return Ring(
            (filler.layer.thermal_resistivity or 0) * (whole - apart),
            self._capacity(filler.layer) * (circle_area(filler.outer) - 3 * circle_area(core)),
            filler.outer / (math.sqrt(3) * core),
        )
