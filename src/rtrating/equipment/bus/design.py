"""The fields of a length of bus."""

import re
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from rtrating.base.errors import suggestion
from rtrating.base.fields import OR_PERCENT, Diameter, Share, percent_over
from rtrating.base.units import Quantity
from rtrating.equipment.bare import Bare
from rtrating.equipment.bus import shapes, tables
from rtrating.equipment.bus.rules import BusRules, Limits, Surface
from rtrating.equipment.bus.shapes import Section
from rtrating.equipment.group import Context, Term
from rtrating.equipment.material_names import MetalName
from rtrating.equipment.stranded import NamedStranded
from rtrating.thermal import bus, skin
from rtrating.thermal.conductor import Conductor, Properties, properties
from rtrating.thermal.profile import Profile

Shape = Literal[
    "tube", "round", "bar", "angle", "channel", "square_tube", "rectangular_tube", "web", "stranded"
]
Convection = Literal["ieee738", "ieee605", "goldenburg_pribble"]

# For each shape, the fields that it needs and those that it may have.
_RIGID = ("alloy", "percent_iacs", "skin_factor")
_FIELDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "pipe": (("metal", "pipe_size", "schedule"), _RIGID),
    "tube": (("metal", "diameter", "wall"), _RIGID),
    "round": (("metal", "diameter"), _RIGID),
    "bar": (("metal", "width", "thickness"), (*_RIGID, "count", "orientation")),
    "angle": (("metal", "width", "thickness"), (*_RIGID, "depth", "count", "orientation")),
    "channel": (("metal", "width", "depth", "thickness"), (*_RIGID, "count")),
    "square_tube": (("metal", "width", "wall"), _RIGID),
    "rectangular_tube": (("metal", "width", "depth", "wall"), _RIGID),
    "web": (("metal", "width", "depth", "thickness"), _RIGID),
    "stranded": (("conductor",), ("strain",)),
}
_OF_SOME_SHAPE = {name for needed, allowed in _FIELDS.values() for name in needed + allowed}
_ORIENTATIONS = {
    "bar": ("flat", "edge"),
    "angle": ("down", "up"),
}  # The default, which cools less, is first.
_CLAUSES = {
    "ieee605": "IEEE 605-1998, C.3.2",
    "goldenburg_pribble": "Goldenburg and Pribble, eq. 3 and 5",
}
_FRACTION = re.compile(r"(?:(\d{1,2})[- ])?([13])/([24])(?=\D)")


def _fraction_to_decimal(text: object) -> object:
    """Rewrite a pipe size such as "2-1/2 in" as "2.5 in". Other values are returned unchanged."""
    if isinstance(text, str) and (match := _FRACTION.match(text)):
        whole, above, below = (int(part or 0) for part in match.groups())
        return f"{whole + above / below}{text[match.end() :]}"
    return text


_PipeSize = Annotated[float, Quantity("in", "in", 0.1, 24), BeforeValidator(_fraction_to_decimal)]
_Side = Annotated[float, Quantity("m", "mm, in", 5e-3, 0.35)]
_Thickness = Annotated[float, Quantity("m", "mm, in", 5e-4, 0.1)]


@lru_cache(maxsize=4096)
def _skin_factor(section: Section, resistivity: float, frequency: float) -> float:
    """Return AC over DC resistance of a bus cross-section, at a resistivity in Ω·m; cached."""
    return skin.factor(section.filaments(), resistivity, frequency)


class Bus(Bare):
    """The fields of a length of rigid or stranded substation bus."""

    shape: Shape
    conductor: NamedStranded | None = None
    strain: bool = True
    metal: MetalName | None = None
    alloy: str | None = None
    percent_iacs: Annotated[float, Field(ge=10, le=102), percent_over(1)] | None = None
    skin_factor: Annotated[float, Field(ge=1, le=5), OR_PERCENT] | None = None
    pipe_size: _PipeSize | None = None
    schedule: Literal["40", "80"] | None = None
    diameter: Diameter | None = None
    wall: _Thickness | None = None
    width: _Side | None = None
    depth: _Side | None = None
    thickness: _Thickness | None = None
    count: Annotated[int, Field(ge=1, le=8)] = 1
    orientation: Literal["flat", "edge", "up", "down"] | None = None
    convection: Convection | None = None
    limits: Limits | None = None
    connected: bool | None = None
    connection_limits: Limits | None = None
    radiating_share: Share = 1.0
    imbalance: Annotated[float, Field(ge=1, le=12), OR_PERCENT] = 1.0

    @field_validator("limits", "connection_limits")
    @classmethod
    def _check_limits(cls, limits: Limits | None, info: ValidationInfo) -> Limits | None:
        """Refuse temperature limits that name an unknown level, lack `normal`, or fall."""
        if limits is not None and info.context:
            info.context.rules.limits(limits)
        return limits

    @model_validator(mode="after")
    def _check_fields(self, info: ValidationInfo) -> Self:
        """Check that the bus's fields agree with each other and with the methodology."""
        self._check_shape()
        if self.convection and self.convection not in self._convection_methods:
            options = " or ".join(self._convection_methods)
            raise ValueError(
                f"convection {self.convection} does not cover this shape; use {options}"
            )
        if self.metal and self.alloy is not None:
            self._check_alloy(tables.METALS[self.metal])
        if self.imbalance > self.bundle:
            raise ValueError("imbalance must be at most bundle, when one conductor carries all")
        if self.connection_limits and self.connected is False:
            raise ValueError("has connection_limits, but connected is false; drop one of them")
        if info.context:
            self.level_limits(info.context)
            self.properties(info.context)
        return self

    def _check_shape(self) -> None:
        """Raise `ValueError` unless the bus has just the fields that its shape takes, in range."""
        is_pipe = self.shape == "tube" and (self.pipe_size or self.schedule)
        needed, allowed = _FIELDS["pipe" if is_pipe else self.shape]
        what = "a tube by pipe size" if is_pipe else f"shape {self.shape}"
        if missing := [name for name in needed if getattr(self, name) is None]:
            raise ValueError(f"{what} needs {' and '.join(missing)}")
        if spare := sorted(self.model_fields_set & _OF_SOME_SHAPE - {*needed, *allowed}):
            raise ValueError(f"{what} takes no {' or '.join(spare)}")
        if self.shape != "bar" and self.count > 2:
            raise ValueError(f"count must be 1 or 2 for {what}")
        if self.orientation and self.orientation not in (known := _ORIENTATIONS[self.shape]):
            raise ValueError(f"orientation must be {' or '.join(known)} for {what}")
        if self.section.shadow > 0.5:
            raise ValueError("must be at most 500 mm across, from corner to corner")

    def _check_alloy(self, metal: tables.Metal) -> None:
        """Raise `ValueError`, with a suggestion, unless the bus's alloy is one of `metal`."""
        if self.alloy not in metal.alloys:
            hint = suggestion(self.alloy or "", metal.alloys) or "; give percent_iacs instead"
            raise ValueError(f'no {self.metal} alloy "{self.alloy}"{hint}')

    @property
    def section(self) -> Section:
        """The bus's cross-section. For a stranded conductor, only its outer sizes are valid."""
        width, wall, thickness = self.width or 0, self.wall or 0, self.thickness or 0
        depth = self.depth or width
        match self.shape:
            case "tube" if self.metal and self.pipe_size and self.schedule:
                return shapes.tube(*tables.pipe(self.metal, self.pipe_size, self.schedule))
            case "tube" | "round" | "stranded":
                diameter = self.conductor.diameter if self.conductor else self.diameter or 0
                return shapes.tube(diameter, wall or diameter / 2)
            case "bar":
                return shapes.bars(width, thickness, self.count)
            case "angle":
                return shapes.angles(width, depth, thickness, self.count)
            case "channel":
                return shapes.channels(width, depth, thickness, self.count)
            case "square_tube" | "rectangular_tube":
                return shapes.box(width, depth, wall)
            case "web":
                return shapes.web(width, depth, thickness)

    @property
    def is_round(self) -> bool:
        """Whether the bus is a cylinder: a tube, a solid round or a stranded conductor."""
        return self.shape in ("tube", "round", "stranded")

    @property
    def _convection_methods(self) -> tuple[Convection, ...]:
        """The methods for convection that cover the bus's shape, with the default first."""
        if self.is_round:
            return "ieee738", "ieee605"
        if self.shape in ("bar", "angle", "web") and self.count == 1:
            return "goldenburg_pribble", "ieee605"
        return ("ieee605",)

    @property
    def _convection_method(self) -> Convection:
        """The method for convection in use: the one given, or the default for the shape."""
        return self.convection or self._convection_methods[0]

    @property
    def _correlations(self) -> tuple[str, str]:
        """The keys of the bus's forced and natural correlations by Goldenburg and Pribble."""
        lie = self.orientation or _ORIENTATIONS.get(self.shape, ("web",))[0]
        # The wind may come from either side, and an angle that is open to it cools less.
        return "open" if self.shape == "angle" else lie, lie

    def profile(self) -> Profile:
        """Return the convection constants of the bus's shape; empty where IEEE 738 applies."""
        section = self.section
        if self._convection_method == "ieee738":
            return Profile()
        if self.is_round:
            return bus.cylinder(section.shadow)
        if self._convection_method == "ieee605":
            return bus.plates(section.exposed, section.shielded)
        forced, natural = self._correlations
        length = max(self.width or 0, self.depth or 0)
        return bus.correlated(
            tables.FORCED[forced], tables.NATURAL[natural], length, section.surface
        )

    def convection_clause(self) -> str:
        """Return the citation for the convection formula by which the bus is rated."""
        return _CLAUSES.get(self._convection_method) or super().convection_clause()

    def properties(self, context: Context) -> Properties:
        """Return the bus's size, resistance and heat capacity as the kernels take them."""
        if self.conductor:
            return self.conductor.properties(context.frequency, None)
        section, metal = self.section, self._metal
        # Skin effect bends the line a little, so it is drawn through the range that matters.
        hottest = max(*self.level_limits(context), 100.0)
        resistance = {
            degrees: self._resistivity(degrees)
            / section.area
            * self._skin_factor_at(degrees, context)
            for degrees in (40.0, (40 + hottest) / 2, hottest)
        }
        capacity = section.area * metal.density * metal.specific_heat
        return properties(
            Conductor(diameter=section.shadow, resistance=resistance, heat_capacity=capacity)
        )

    @property
    def _metal(self) -> tables.Metal:
        """The material constants of a rigid bus's metal."""
        return tables.METALS[self.metal or ""]

    @property
    def _conductivity(self) -> float:
        """A rigid bus's conductivity in % IACS: as given, or by its alloy, or by its metal."""
        metal = self._metal
        return self.percent_iacs or metal.alloys.get(self.alloy or "", metal.percent_iacs)

    def _resistivity(self, temperature: float) -> float:
        """Return a rigid bus's resistivity at `temperature` °C, Ω·m."""
        return self._metal.resistivity(self._conductivity, temperature)

    def _skin_factor_at(self, temperature: float, context: Context) -> float:
        """Return a rigid bus's AC over DC resistance at `temperature` °C; 1 on a DC line.

        A `skin_factor` from the fleet file is used in place of the computed one.
        """
        if not context.frequency:
            return 1.0
        resistivity = self._resistivity(temperature)
        return self.skin_factor or _skin_factor(self.section, resistivity, context.frequency)

    def usual_surface(self, context: Context) -> tuple[float, float]:
        """Return the methodology's default emissivity and absorptivity for this type of bus."""
        rules: BusRules = context.section
        surface: Surface = rules.rigid[self.metal] if self.metal else rules.stranded
        return surface.emissivity, surface.absorptivity

    def level_limits(self, context: Context) -> list[float]:
        """Return the bus's temperature limit for each rating level (normal or emergency), °C.

        For a connected bus, this is the lower of its own limit and that of its connections.
        """
        own = context.rules.limits(self._own_limits(context.section))
        if not (self.connected or self.connection_limits):
            return own
        return list(map(min, own, self._connection_level_limits(context)))

    def _own_limits(self, rules: BusRules) -> Limits:
        """Return the bus's limits in °C by level name, leaving aside those of its connections.

        They are the ones given, or else the methodology's for its material. Raises `ValueError` if
        there are none.
        """
        if self.metal and self.metal not in rules.rigid:
            raise ValueError(f"the methodology has nothing on rigid bus of {self.metal}")
        if self.limits:
            return self.limits
        if self.metal:
            return rules.rigid[self.metal].limits
        if (material := self.conductor and self.conductor.material) is None:
            raise ValueError("limits is missing; give it, or give the conductor a material")
        by_material = rules.stranded.strain if self.strain else rules.stranded.non_strain
        if material not in by_material:
            raise ValueError(f"limits is missing, and the methodology has none for {material}")
        return by_material[material]

    def _connection_level_limits(self, context: Context) -> list[float]:
        """Return the temperature limit of the bus's connections for each rating level, °C."""
        return context.rules.limits(self.connection_limits or context.section.connection_limits)

    def describe(self, context: Context) -> list[Term]:
        """Return the lines about the bus's shape and material in the explanation of its rating."""
        section, limits = self.section, self.level_limits(context)
        terms = [Term("shape", self.shape if self.count == 1 else f"{self.count} of {self.shape}")]
        if self.conductor:
            terms += self.conductor.describe(context.frequency)
        else:
            capacity = float(self.properties(context).heat_capacity)
            terms += [
                Term("cross-section", section.area * 1e6, "mm²"),
                Term("widest shadow", section.shadow * 1000, "mm"),
                Term("conductivity", self._conductivity, "% IACS", "Tie-line report, Appendix B"),
                Term("skin effect", [self._skin_factor_at(limit, context) for limit in limits]),
                Term("heat capacity", capacity, "J/m/K"),
            ]
        if not self.is_round:
            terms.append(Term("exposed surface", section.surface, "m²/m"))
        if self._convection_method == "goldenburg_pribble":
            clause = "Goldenburg and Pribble, Tables III and IV"
            terms.append(Term("correlations", ", ".join(self._correlations), "", clause))
        radiating = section.outline * self.radiating_share
        terms.append(Term("radiating surface", radiating, "m²/m", "PJM guide, 8.3"))
        terms.append(Term("current imbalance", self.imbalance, "", "PJM guide, 8.4"))
        if self.connected or self.connection_limits:
            terms.append(Term("limit of connections", self._connection_level_limits(context), "°C"))
        return terms

    def notes(self, context: Context) -> list[str]:
        """Return warnings about what is assumed for this bus, or could overrate it."""
        limits, given = self.level_limits(context), self.model_fields_set
        notes = self.notes_on_limits(self._own_limits(context.section), context)
        if self.conductor:
            notes += self.conductor.notes(context.frequency, max(limits))
        if self.metal == "aluminium" and not (self.alloy or self.percent_iacs):
            notes.append(f"no alloy or percent_iacs, so {self._conductivity:g} % IACS is assumed")
        if self._convection_method == "ieee605" and not self.is_round:
            notes.append("IEEE 605's flat plates overrated other shapes in tests, by up to 32 %")
        if self.bundle > 1 and not {"radiating_share", "imbalance"} <= given:
            notes.append("parallel conductors are only derated by radiating_share and imbalance")
        lower = any(
            a < b for a, b in zip(self._connection_level_limits(context), limits, strict=True)
        )
        if lower and self.connected is None:
            notes.append("runs hotter than connections may; say whether it is connected")
        return notes + super().notes(context)
