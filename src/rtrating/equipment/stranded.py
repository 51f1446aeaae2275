"""A stranded conductor in a fleet file, given by its fields, its data sheet or its name."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    PlainValidator,
    PrivateAttr,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from rtrating.base.fields import Current, Diameter, Fields, Temperature
from rtrating.base.units import Quantity
from rtrating.equipment.group import Term
from rtrating.equipment.material_names import usual_name
from rtrating.equipment.stranding import Build, Stranding, build
from rtrating.thermal.conductor import Conductor, Properties, properties


def _conductor_material(written: object) -> object:
    """Return our name for a bare conductor's material. Aluminium alone is AAC."""
    name = usual_name(written)
    return "aac" if name == "aluminium" else name


Material = Annotated[
    Literal["acsr", "aac", "acar", "aaac", "copper", "acss", "accc", "accr"],
    BeforeValidator(_conductor_material),
]
_HeatCapacity = Annotated[float, Quantity("J/m/K", "J/m/K, J/ft/K", 1, 5e4)]
_Area = Annotated[float, Quantity("m^2", "mm^2, kcmil, in^2", 1e-6, 0.01)]
_RESISTANCE = Quantity("ohm/m", "ohm/km, ohm/mi", 1e-6, 0.05)
_Resistances = dict[Temperature, Annotated[float, _RESISTANCE]]
_SAFE_EXTENSION = 25  # K past the last resistance (IEEE 738-2012, 4.4.6.1)

# The figures in the explanation of a rating: each field's name, its unit, and the scale from SI.
_EXPLAINED = {
    "diameter": ("mm", 1e3),
    "conducting_area": ("mm²", 1e6),
    "core_area": ("mm²", 1e6),
    "core_diameter": ("mm", 1e3),
    "outer_strand_diameter": ("mm", 1e3),
    "mass": ("kg/km", 1e3),
    "area": ("mm²", 1e6),
    "modulus": ("GPa", 1e-9),
    "expansion": ("ppm/K", 1e6),
    "heat_capacity": ("J/m/K", 1),
    "core_heat_capacity": ("J/m/K", 1),
}


class Stranded(Fields):
    """A bare stranded conductor. With its stranding or areas, the fields left out are derived."""

    material: Material | None = None
    stranding: Annotated[Stranding, PlainValidator(Stranding.parse)] | None = None
    conducting_area: _Area | None = None
    core_area: _Area | None = None
    diameter: Diameter
    # It stays empty where the AC resistance is derived, because that depends on the line.
    resistance: _Resistances = Field(default_factory=dict, min_length=2, validate_default=True)
    dc_resistance: Annotated[_Resistances, Field(min_length=1)] | None = None
    heat_capacity: _HeatCapacity = Field(default=0.0, validate_default=True)
    core_heat_capacity: _HeatCapacity = 0.0
    core_diameter: Diameter = 0.0
    magnetic_factor: dict[Current, float] = Field(default_factory=dict)
    outer_strand_diameter: Annotated[float, Quantity("m", "mm, in", 5e-4, 0.02)] | None = None
    # The sag needs these four, which are those of the whole conductor with its core.
    mass: Annotated[float, Quantity("kg/m", "kg/km, lb/kft", 0.01, 30)] | None = None
    area: Annotated[float, Quantity("m^2", "mm^2, in^2", 1e-6, 0.01)] | None = None
    modulus: Annotated[float, Quantity("Pa", "GPa, psi", 1e10, 3e11)] | None = None
    expansion: Annotated[float, Quantity("1/K", "1/K", 1e-6, 4e-5)] | None = None

    _build: Build | None = PrivateAttr(None)
    _derived: frozenset[str] = PrivateAttr(frozenset())  # the names of the derived fields

    @field_validator("resistance", "heat_capacity", mode="wrap")
    @classmethod
    def _needed_unless_derived(
        cls, value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        """Let a field keep its empty default only if there is a stranding or area to derive it."""
        if value not in ({}, 0.0):
            return validate(value)
        # A key that is faulty is absent from `info.data`, and has an error of its own.
        if all(info.data.get(key, "faulty") is None for key in ("stranding", "conducting_area")):
            raise ValueError("is missing; add it, or add stranding to have it derived")
        return {} if info.field_name == "resistance" else 0.0

    @field_validator("dc_resistance", mode="before")
    @classmethod
    def _at_20_degrees(cls, value: Any) -> Any:
        """Take a lone resistance to be at 20 °C, as data sheets give it."""
        if value is None or isinstance(value, dict):
            return value
        _RESISTANCE.parse(value)  # An error is then placed at the key that the user wrote.
        return {"20 degC": value}

    @model_validator(mode="wrap")
    @classmethod
    def _complete_and_check(cls, raw: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Derive what is left out, and refuse sizes or resistances that are impossible."""
        if isinstance(raw, cls):
            return raw
        conductor = validate(raw).completed()
        for frequency in (0, 60):
            conductor.properties(frequency, None)
        return conductor

    def completed(self) -> Self:
        """Return the conductor with the fields that were left out derived from its data sheet.

        Raises `ValueError` if the data sheet says too little, or contradicts itself.
        """
        if not (self.stranding or self.conducting_area):
            if self.core_area:
                raise ValueError("core_area needs conducting_area or stranding; add one")
            if len(self.dc_resistance or ()) == 1:
                raise ValueError("dc_resistance needs a second temperature, or add stranding")
            return self
        if not (self.resistance or self.dc_resistance):
            raise ValueError("dc_resistance is missing; add it, or give the AC resistance")
        built = build(
            self.material, self.diameter, self.stranding, self.conducting_area, self.core_area
        )
        derived = {key: value for key, value in built.figures().items() if not getattr(self, key)}
        if "magnetic_factor" in self.model_fields_set:  # An empty one turns it off.
            derived.pop("magnetic_factor", None)
        if self.dc_resistance:
            hottest = 250.0 if self.material == "acss" else 150.0
            if (dc := built.dc_resistance(self.dc_resistance, hottest)) != self.dc_resistance:
                derived["dc_resistance"] = dc
        conductor = self.model_copy(update=derived)
        conductor._build, conductor._derived = built, frozenset(derived)
        return conductor

    @cached_property
    def _properties_cache(self) -> dict[tuple[float, float | None], Properties]:
        """The results of `properties`, by frequency and radial conductivity."""
        return {}

    def properties(self, frequency: float, radial_conductivity: float | None) -> Properties:
        """Return the conductor's constants for the kernels, on a line of `frequency` Hz.

        At 0 Hz the DC resistance is used if given, and there is no magnetic factor.
        `radial_conductivity` is in W/m/K, or None for a core as hot as the surface.
        """
        key = (frequency, radial_conductivity)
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

    def resistance_at(self, temperature: float, frequency: float) -> float:
        """Return the resistance in Ω/m at `temperature` °C, without the magnetic factor."""
        line = self.properties(frequency, None)
        return float(line.resistance_at_zero + line.resistance_slope * temperature)

    def describe(self, frequency: float) -> list[Term]:
        """Return the conductor's figures for explaining a rating, with the derived ones marked."""

        def origin(key: str) -> str:
            """Return the remark on a field that was derived, or else nothing."""
            return "derived" if key in self._derived else ""

        terms = [Term("stranding", str(self.stranding))] if self.stranding else []
        terms += [
            Term(key.replace("_", " "), value * scale, unit, origin(key))
            for key, (unit, scale) in _EXPLAINED.items()
            if (value := getattr(self, key))
        ]
        if self._build and not self.resistance:
            terms += [
                Term(f"DC resistance at {at:g} °C", ohms * 1e6, "µΩ/m", origin("dc_resistance"))
                for at, ohms in self._resistance(0).items()
            ]
            how = "derived, with skin effect" + " and core loss" * (self._build.layers == 1)
            terms += [
                Term(f"{frequency:g} Hz resistance at {at:g} °C", ohms * 1e6, "µΩ/m", how)
                for at, ohms in self._resistance(frequency).items()
                if frequency
            ]
        clause = "derived; " * ("magnetic_factor" in self._derived) + "IEEE 738-2012, 4.4.6.3"
        return terms + [
            Term(f"magnetic factor at {amps:.5g} A", factor, clause=clause)
            for amps, factor in self.magnetic_factor.items()
            if frequency
        ]

    def notes(self, frequency: float, hottest: float) -> list[str]:
        """Return warnings where the conductor's resistance data do not suit the line.

        They are for a `hottest` limit in °C far above the data, for a DC line (`frequency` 0)
        with no DC resistance, and for a core loss that rests on a guess.
        """
        notes = []
        if hottest > (last := max(self._resistance(frequency))) + _SAFE_EXTENSION:
            notes.append(
                f"resistance is extended from {last:g} to {hottest:g} °C and comes out low, "
                "by about 1 % at 175 °C; give a value nearer the limit"
            )
        if frequency == 0 and self.dc_resistance is None:
            notes.append("a DC line with no dc_resistance is rated on resistance")
        if frequency and self._build and self._build.layers and not self.stranding:
            notes.append("the core loss is the highest that such areas can have; add stranding")
        return notes

    def _resistance(self, frequency: float) -> dict[float, float]:
        """Return Ω/m by °C on a line of `frequency` Hz, as given or else derived."""
        if frequency == 0 and self.dc_resistance:
            return self.dc_resistance
        if self._build and self.dc_resistance and not self.resistance:
            on_ac = self._build.ac_resistance
            return {at: on_ac(ohms, frequency) for at, ohms in self.dc_resistance.items()}
        return self.resistance


def _resolve_conductor_name(value: Any, info: ValidationInfo) -> Any:
    """Replace a conductor's name by that conductor of the fleet or the catalog.

    A value that is not text is returned unchanged. An unknown name raises `ValueError`.
    """
    if not isinstance(value, str) or info.context is None:
        return value
    return info.context.find_conductor(value)


NamedStranded = Annotated[Stranded, BeforeValidator(_resolve_conductor_name)]
