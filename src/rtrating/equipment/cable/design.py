"""The fields of a section of buried cable, and the thermal circuit that they describe."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    ValidationInfo,
    field_validator,
    model_validator,
)

from rtrating.base.fields import OR_PERCENT
from rtrating.base.units import Quantity
from rtrating.equipment.cable.layers import AROUND_THREE, THINNEST, Construction, millimetres
from rtrating.equipment.cable.laying import (
    Across,
    Backfill,
    Depth,
    Duct,
    Pipe,
    Position,
    Soil,
    Spacing,
)
from rtrating.equipment.cable.losses import HOTTEST, Phases
from rtrating.equipment.cable.xlpe import Xlpe, sections_of
from rtrating.equipment.group import Basis, Context, Design
from rtrating.thermal import cable_losses, gap
from rtrating.thermal.cable_losses import Phasors
from rtrating.thermal.circuit import Circuit, Ground, Ring, Source

_Limit = Annotated[float, Quantity("degC", "degC, degF", 30, HOTTEST)]
_Length = Annotated[float, Quantity("m", "m, ft", 1, 1e4)]

# The phases in order, about their centre, at a spacing of one. A trefoil has its apex up.
_SHAPES: dict[str, Phasors] = {
    "trefoil": 1j * cable_losses.PHASES / math.sqrt(3),
    "flat": np.array([-1, 0, 1], dtype=complex),
}
_TOUCHING = 1.001  # diameters between axes, which allows for a rounded spacing
_WARM_SHEATH = 70.0  # °C, at which the losses of typical sheaths are compared
_UNKNOWN_SECTIONS = (1.0, 1.0, 1.2)  # IEC 60287-1-1's guess at the lengths of minor sections


def _scale_resistances(rings: list[Ring], factor: float) -> tuple[Ring, ...]:
    """Return cable layers with their thermal resistances multiplied by `factor`."""
    return tuple(ring._replace(resistance=ring.resistance * factor) for ring in rings)


class Cable(Design):
    """The fields of a cable section: a three-phase circuit, over a stretch that is laid alike.

    Its sources are the bodies that heat the soil: each cable, or each duct or pipe with its cables.
    """

    needs_place: ClassVar[tuple[str, ...]] = ("latitude",)

    cable: Construction
    xlpe: Xlpe | None = None
    formation: Literal["trefoil", "flat", "cradled"] | None = None
    spacing: Spacing | None = None
    depth: Depth | None = None
    across: Across = 0.0
    positions: Annotated[tuple[Position, ...], Field(min_length=3, max_length=3)] | None = None
    bonding: Literal["both_ends", "single_point", "cross_bonded"] | None = None
    minor_sections: Annotated[tuple[_Length, ...], Field(min_length=3, max_length=3)] | None = None
    eddy_loss: bool | None = None
    duct: Duct | None = None
    pipe: Pipe | None = None
    bank: Backfill | None = None
    soil: Soil
    load_factor: Annotated[float, Field(ge=0.3, le=1), OR_PERCENT] = 1.0
    trench: Annotated[str, Field(min_length=1, max_length=64)] | None = None
    limits: dict[str, _Limit]
    _assumed: tuple[str, ...] = ()  # words for each typical value that completes `xlpe`

    def needs(self, basis: Basis) -> tuple[str, ...]:
        """Return the readings that `basis` requires: none, as the soil has a design temperature."""
        return ()

    def uses(self) -> tuple[str, ...]:
        """Return the optional readings that a cable's dynamic rating uses: soil temperature."""
        return ("soil_temperature",)

    @field_validator("limits")
    @classmethod
    def _check_limits(cls, limits: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        """Refuse temperature limits that name an unknown level, lack `normal`, or fall."""
        if info.context:
            info.context.rules.limits(limits)
        return limits

    @model_validator(mode="after")
    def _check_fields(self, info: ValidationInfo) -> Self:
        """Check the section's enclosure, layout, clearances, bonding, frequency and soil."""
        self._check_enclosure()
        self._check_layout()
        self._check_room()
        self._check_bonding()
        if info.context:
            if not info.context.frequency:
                raise ValueError("is rated as three phases of AC; its facility's frequency is 0 Hz")
            self.soil.through_the_year(info.context.rules)
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _complete_xlpe(
        cls, given: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        """Fill in a section that has `xlpe` with typical values, and the sheath that loses most."""
        if not isinstance(given, dict) or given.get("xlpe") is None or not info.context:
            return validate(given)
        sections, frequency = [], info.context.frequency
        for fields, assumed in sections_of(given, info.context.voltage):
            sections.append(validate(fields))
            sections[-1]._assumed = tuple(assumed)
        return max(sections, key=lambda s: s._phases(frequency).sheath_losses(_WARM_SHEATH).sum())

    def _check_enclosure(self) -> None:
        """Raise `ValueError` if the cables do not fit their duct or pipe, or it is unsupported."""
        if self.duct and self.pipe:
            raise ValueError("has both a duct and a pipe; keep one")
        if self.cable.cores == 3 and self._cables_per_source == 3:
            raise ValueError("has three cores, so it lies direct or alone in a duct")
        if self._in_steel and self._source_count == 3:
            raise ValueError("has one phase in a steel duct, whose loss is not modelled")
        if enclosure := self._enclosure:
            width = self.cable.diameter * (AROUND_THREE if self._cables_per_source == 3 else 1)
            if width >= enclosure.inner_diameter:
                what = "three cables are" if self._cables_per_source == 3 else "the cable is"
                raise ValueError(
                    f"{what} wider than the {'duct' if self.duct else 'pipe'}: "
                    f"{millimetres(width)} in a bore of {millimetres(enclosure.inner_diameter)}"
                )

    def _check_layout(self) -> None:
        """Raise `ValueError` unless formation, spacing, depth and positions suit the cables."""
        formations: tuple[str, ...] = ()
        if self.cable.cores == 3:
            what, spare = "a three-core cable", ["formation", "spacing", "positions"]
        elif self._cables_per_source == 3:
            what, spare = "a group in one duct or pipe", ["spacing", "positions"]
            formations = "trefoil", "cradled"
        elif self.positions:
            what, spare = "a section with positions", ["formation", "spacing", "depth"]
        else:
            what, spare, formations = "a section without positions", [], tuple(_SHAPES)
        if given := [name for name in spare if getattr(self, name) is not None]:
            raise ValueError(f"{what} takes no {' or '.join(given)}")
        if formations and self.formation not in formations:
            raise ValueError(f"{what} needs formation {' or '.join(formations)}")
        if self.depth is None and not self.positions:
            raise ValueError("depth is missing; give it to the centre of the group")

    def _check_room(self) -> None:
        """Raise `ValueError` if cables or ducts overlap, or reach out of the ground or bank."""
        what = "duct" if self.duct else "pipe" if self.pipe else "cable"
        if self._least_spacing < self._source_diameter - THINNEST:
            raise ValueError(
                f"its {what}s overlap: they are {millimetres(self._source_diameter)} wide, "
                f"with axes {millimetres(self._least_spacing)} apart"
            )
        for place in self._places:
            if -place.imag <= self._source_diameter / 2:
                raise ValueError(f"a {what} reaches above ground; depth is measured downward")
            if self.bank and not self.bank.holds(place, self._source_diameter):
                raise ValueError(
                    f"the {what} at {place.real:.3f} m across and {-place.imag:.3f} m deep "
                    "reaches outside its bank"
                )

    def _check_bonding(self) -> None:
        """Raise `ValueError` if the sheaths' bonding is missing, or contradicts other fields."""
        if self.bonding is None and not (self.pipe or self.cable.cores == 3):
            raise ValueError("bonding is missing; give both_ends, single_point or cross_bonded")
        if self.pipe and not self._both_ends:
            raise ValueError("bonding must be both_ends in a pipe, where the sheaths touch")
        if self.minor_sections and self.bonding != "cross_bonded":
            raise ValueError("takes minor_sections only with bonding cross_bonded")
        if self.eddy_loss is False and not self._both_ends:
            raise ValueError("eddy_loss may be left out only with bonding both_ends")

    @property
    def _enclosure(self) -> Duct | Pipe | None:
        """The duct or pipe around the cables, or None if they are buried directly."""
        return self.duct or self.pipe

    @property
    def _in_steel(self) -> bool:
        """Whether the cables lie in a steel pipe or a steel duct."""
        return self.duct.is_steel if self.duct else self.pipe is not None

    @property
    def _both_ends(self) -> bool:
        """Whether the sheaths are bonded at both ends, which is the default."""
        return self.bonding in (None, "both_ends")

    @property
    def _cables_per_source(self) -> int:
        """How many cables share one duct or pipe: 3 or 1. It is 1 for direct burial."""
        return 3 if self.pipe else int(self.duct.cables) if self.duct else 1

    @property
    def _source_count(self) -> int:
        """How many separate cables, ducts or pipes of this section lie in the soil: 3 or 1."""
        return 3 // max(self._cables_per_source, self.cable.cores)

    @property
    def _source_diameter(self) -> float:
        """The outer diameter of what touches the soil, m: the duct or pipe, or else the cable."""
        return (self._enclosure or self.cable).diameter

    @property
    def _places(self) -> Phasors:
        """The axis of each cable, duct or pipe in the soil, as across + i·up in m."""
        if self.positions:
            return np.array([complex(self.across + p.across, -p.depth) for p in self.positions])
        centre = complex(self.across, -(self.depth or 0))
        if self._source_count == 1:
            return np.array([centre])
        spacing = self._source_diameter if self.spacing is None else self.spacing
        return centre + spacing * _SHAPES[self.formation or ""]

    @property
    def _least_spacing(self) -> float:
        """The least distance between the axes of two cables or ducts, m; infinite for only one."""
        places = self._places
        return float(np.abs(places - np.roll(places, 1)).min()) if len(places) > 1 else math.inf

    @property
    def _touching(self) -> str | None:
        """The formation in which the cables or ducts touch, such as "trefoil_ducts", or None."""
        if self.positions or self._least_spacing > _TOUCHING * self._source_diameter:
            return None
        return f"{self.formation}_ducts" if self.duct else self.formation

    @property
    def _core_places(self) -> Phasors:
        """The axis of each phase's conductor, as across + i·up in m from an arbitrary origin."""
        core = self.cable.core_diameter
        if self._source_count == 3:
            return self._places
        if self.formation == "cradled" and self._enclosure:
            radius = (self._enclosure.inner_diameter - core) / 2
            return -1j * radius * np.exp(2j * math.asin(core / radius / 2) * _SHAPES["flat"])
        return core * _SHAPES["trefoil"]

    def _phases(self, frequency: float) -> Phases:
        """Return the three phases with their layout and bonding, for working out their losses."""
        sections = {"single_point": (), "cross_bonded": self.minor_sections or _UNKNOWN_SECTIONS}
        # IEC 60287-1-1 drops eddy loss beside circulating loss, unless the conductor is segmental.
        usual = not self._both_ends or self.cable.conductor.skin_coefficient < 1
        return Phases(
            self.cable,
            self._core_places,
            frequency,
            sections.get(self.bonding or "", (1.0,)),
            usual if self.eddy_loss is None else self.eddy_loss,
            self._in_steel,
        )

    def _trefoil_factors(self, voltage: float) -> tuple[float, float]:
        """Return the factors on the thermal resistance of insulation (T1) and covering (T3).

        Both are 1 unless the cables touch in trefoil, where they block each other's heat. `voltage`
        is between phases, in V.
        """
        if self._touching != "trefoil":
            return 1.0, 1.0
        # IEC 60287-2-1, touching trefoil. Wires do not spread heat around the core.
        return ((1.07 if voltage <= 35e3 else 1.16) if self.cable.has_only_wires else 1.0), 1.6

    def circuit(self, frequency: float, voltage: float) -> Circuit:
        """Return the section's geometry, losses and thermal layers, as the physics takes them.

        `frequency` is in Hz, and `voltage` is between phases, in V.
        """
        cable, enclosure, phases = self.cable, self._enclosure, self._phases(frequency)
        cores = 3 // self._source_count
        insulation, inner, outer = cable.dielectric
        dielectric_loss = cable_losses.dielectric(
            frequency,
            voltage,
            insulation.permittivity or 0,
            insulation.loss_tangent or 0,
            outer / inner,
        )
        pipe_ohms = 0.0
        if enclosure and self._in_steel:
            sizes = cable.core_diameter, enclosure.inner_diameter
            pipe_ohms = cable_losses.steel_pipe(frequency, *sizes, self.formation == "cradled")
        on_insulation, on_covering = self._trefoil_factors(voltage)
        return Circuit(
            sources=tuple(
                Source(float(place.real), float(-place.imag), ohms)
                for place, ohms in zip(
                    self._places, phases.sheath_ohms(self._source_count), strict=True
                )
            ),
            diameter=self._source_diameter,
            conductor_ohms=phases.conductor_ohms(cores),
            dielectric_loss=cores * dielectric_loss,
            pipe_ohms=pipe_ohms,
            conductor_capacity=cores * cable.conductor.heat_capacity,
            insulation=_scale_resistances(cable.insulation(self._cables_per_source), on_insulation),
            sheath_capacity=cores * sum(s.area * s.metal.heat_capacity for s in cable.sheaths),
            covering=_scale_resistances(cable.covering(self._cables_per_source), on_covering),
            gap=enclosure.gap_around(self._cables_per_source, cable.diameter)
            if enclosure
            else None,
            wall=enclosure.wall() if enclosure else None,
            touching=self._touching,
        )

    def ground(self) -> Ground:
        """Return the thermal properties of the soil, and of the bank if any, around the section."""
        return self.soil.ground(self.bank.reduced() if self.bank else None)

    @property
    def loss_factor(self) -> float:
        """A day's mean Joule loss over its peak, from the load factor (Neher and McGrath)."""
        return self.load_factor * (1 - 0.7 * (1 - self.load_factor))

    def notes(self, context: Context) -> list[str]:
        """Return warnings where the section rests on an assumption, or is beyond a formula."""
        notes = [f"assumed {words}" for words in self._assumed]
        enclosure, bank = self._enclosure, self.bank
        if not self._touching and self._least_spacing < 2 * self._source_diameter - THINNEST:
            notes.append("axes are under two diameters apart, where superposition is approximate")
        if bank and bank.method == "equivalent_radius" and bank.is_slender:
            notes.append("the equivalent radius holds for a bank with sides from 1:3 to 3:1")
        if enclosure and not enclosure.uses_sellers_black:
            beyond = gap.out_of_range(enclosure.row, self._cables_per_source, self.cable.diameter)
            notes += [beyond] if beyond else []
        if self.duct and self.duct.uses_sellers_black and not self.duct.is_steel:
            notes.append(
                "gap sellers_black gave 14 to 47 % less resistance than tests in such ducts"
            )
        roomy = enclosure and enclosure.inner_diameter > 3 * self.cable.diameter
        if roomy and self._cables_per_source == 3 and self.formation == "trefoil":
            notes.append("cables with this much room lie cradled unless bound, and then lose more")
        if self.bonding == "cross_bonded" and not self.minor_sections:
            notes.append("no minor_sections, so one is taken as 20 % longer than the others")
        if self.load_factor < 1:
            notes.append("a rating with a load_factor is a daily peak, not a continuous current")
        return notes
