"""A stranded conductor in a fleet file, given by its fields or by its name."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from rtrating.base.errors import suggestion
from rtrating.base.fields import Current, Diameter, Fields, Temperature
from rtrating.base.units import Quantity
from rtrating.equipment.group import Term
from rtrating.thermal.conductor import Conductor, Properties, properties

Material = Literal["acsr", "aac", "acar", "aaac", "copper", "acss", "accc", "accr"]
_HeatCapacity = Annotated[float, Quantity("J/m/K", "J/m/K, J/ft/K", 1, 5e4)]
_Resistances = Annotated[
    dict[Temperature, Annotated[float, Quantity("ohm/m", "ohm/km, ohm/mi", 1e-6, 0.05)]],
    Field(min_length=2),
]
_SAFE_EXTENSION = 25  # K past the last resistance (IEEE 738-2012, 4.4.6.1)


class Stranded(Fields):
    """A bare stranded conductor."""

    material: Material | None = None
    diameter: Diameter
    resistance: _Resistances
    dc_resistance: _Resistances | None = None
    heat_capacity: _HeatCapacity
    core_heat_capacity: _HeatCapacity = 0.0
    core_diameter: Diameter = 0.0
    magnetic_factor: dict[Current, float] = Field(default_factory=dict)
    outer_strand_diameter: Annotated[float, Quantity("m", "mm, in", 5e-4, 0.02)] | None = None
    # The sag needs these four, which are those of the whole conductor with its core.
    mass: Annotated[float, Quantity("kg/m", "kg/km, lb/kft", 0.01, 30)] | None = None
    area: Annotated[float, Quantity("m^2", "mm^2, in^2", 1e-6, 0.01)] | None = None
    modulus: Annotated[float, Quantity("Pa", "GPa, psi", 1e10, 3e11)] | None = None
    expansion: Annotated[float, Quantity("1/K", "1/K", 1e-6, 4e-5)] | None = None

    @model_validator(mode="after")
    def _is_physical(self) -> Self:
        """Refuse a conductor whose sizes or resistances are impossible, on DC or on AC."""
        for frequency in (0, 60):
            self.properties(frequency, None)
        return self

    @cached_property
    def _properties_cache(self) -> dict[tuple[bool, float | None], Properties]:
        """The results of `properties`, by whether the line is DC and by radial conductivity."""
        return {}

    def properties(self, frequency: float, radial_conductivity: float | None) -> Properties:
        """Return the conductor's constants for the kernels, on a line of `frequency` Hz.

        At 0 Hz the DC resistance is used if given, and there is no magnetic factor.
        `radial_conductivity` is in W/m/K, or None for a core as hot as the surface.
        """
        key = (frequency == 0, radial_conductivity)
        if key not in self._properties_cache:
            conductor = Conductor(
                diameter=self.diameter,
                resistance=dict(self._resistance(frequency)),
                heat_capacity=self.heat_capacity,
                core_heat_capacity=self.core_heat_capacity,
                core_diameter=self.core_diameter,
                outer_strand_diameter=self.outer_strand_diameter,
                radial_conductivity=radial_conductivity,
                magnetic_factor=self.magnetic_factor if frequency else {},
            )
            self._properties_cache[key] = properties(conductor)
        return self._properties_cache[key]

    def describe(self, frequency: float) -> list[Term]:
        """Return the diameter, heat capacity and magnetic factors, for explaining a rating."""
        terms = [
            Term("diameter", self.diameter * 1000, "mm"),
            Term("heat capacity", self.heat_capacity, "J/m/K"),
        ]
        return terms + [
            Term(f"magnetic factor at {amps:g} A", factor, clause="IEEE 738-2012, 4.4.6.3")
            for amps, factor in self.magnetic_factor.items()
            if frequency
        ]

    def notes(self, frequency: float, hottest: float) -> list[str]:
        """Return warnings where the conductor's resistance data do not suit the line.

        They are for a `hottest` limit in °C far above the data, and for a DC line (`frequency` 0)
        with no DC resistance.
        """
        notes = []
        if hottest > (last := max(self._resistance(frequency))) + _SAFE_EXTENSION:
            notes.append(
                f"resistance is extended from {last:g} to {hottest:g} °C and comes out low, "
                "by about 1 % at 175 °C; give a value nearer the limit"
            )
        if frequency == 0 and self.dc_resistance is None:
            notes.append("a DC line with no dc_resistance is rated on resistance")
        return notes

    def _resistance(self, frequency: float) -> dict[float, float]:
        """Return Ω/m by °C: `dc_resistance` on a DC line if it is given, and else `resistance`."""
        return self.dc_resistance if frequency == 0 and self.dc_resistance else self.resistance


def _resolve_conductor_name(value: Any, info: ValidationInfo) -> Any:
    """Replace a conductor's name, in any case, by that conductor of the fleet or the catalog.

    A value that is not text is returned unchanged. An unknown name raises `ValueError`.
    """
    if not isinstance(value, str) or info.context is None:
        return value
    known = info.context.conductors
    for name, conductor in known.items():
        if name.casefold() == value.casefold():
            return conductor
    hint = suggestion(value, known) or "; name one of the catalog, or define it under conductors"
    raise ValueError(f'no conductor "{value}"{hint}')


NamedStranded = Annotated[Stranded, BeforeValidator(_resolve_conductor_name)]
