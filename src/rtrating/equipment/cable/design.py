"""The fields of a section of buried cable, and the circuit that they come to."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from rtrating.base.arrays import Floats
from rtrating.base.errors import suggestion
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
from rtrating.equipment.group import Basis, Context, Design
from rtrating.equipment.rules import Rules
from rtrating.thermal import cable_losses, gap
from rtrating.thermal.cable_losses import Phasors
from rtrating.thermal.circuit import Bank, Circuit, Ground, Ring, Source

_Limit = Annotated[float, Quantity("degC", "degC, degF", 30, HOTTEST)]
_Length = Annotated[float, Quantity("m", "m, ft", 1, 1e4)]

# The phases in order, about their centre, at a spacing of one. A trefoil has its apex up.
_SHAPES: dict[str, Phasors] = {
    "trefoil": 1j * cable_losses.PHASES / math.sqrt(3),
    "flat": np.array([-1, 0, 1], dtype=complex),
}
_TOUCHING = 1.001  # diameters between axes, which allows for a rounded spacing
_UNKNOWN_SECTIONS = (1.0, 1.0, 1.2)  # IEC 60287-1-1's guess at the lengths of minor sections


def _scaled(rings: list[Ring], factor: float) -> tuple[Ring, ...]:
    return tuple(ring._replace(resistance=ring.resistance * factor) for ring in rings)


class Cable(Design):
    """One three-phase circuit, over a stretch where it lies the same."""

    needs_place: ClassVar[tuple[str, ...]] = ("station", "latitude")

    cable: Construction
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
    load_factor: Annotated[float, Field(ge=0.3, le=1)] = 1.0
    trench: Annotated[str, Field(min_length=1, max_length=64)] | None = None
    limits: dict[str, _Limit]

    def needs(self, basis: Basis) -> tuple[str, ...]:
        return ()

    def uses(self) -> tuple[str, ...]:
        return ("soil_temperature",)

    @field_validator("limits")
    @classmethod
    def _of_known_levels(cls, limits: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        if info.context:
            info.context.rules.limits(limits)
        return limits

    @model_validator(mode="after")
    def _is_whole(self, info: ValidationInfo) -> Self:
        self._check_enclosure()
        self._check_layout()
        self._check_room()
        self._check_bonding()
        if info.context:
            if not info.context.frequency:
                raise ValueError("is rated as three phases of AC; its facility's frequency is 0 Hz")
            self.soil_through_the_year(info.context.rules)
        return self

    def _check_enclosure(self) -> None:
        if self.duct and self.pipe:
            raise ValueError("has both a duct and a pipe; keep one")
        if self.cable.cores == 3 and self._cables == 3:
            raise ValueError("has three cores, so it lies direct or alone in a duct")
        if self._in_steel and self._sources == 3:
            raise ValueError("has one phase in a steel duct, whose loss is not modelled")
        if enclosure := self._enclosure:
            width = self.cable.diameter * (AROUND_THREE if self._cables == 3 else 1)
            if width >= enclosure.inner_diameter:
                what = "three cables are" if self._cables == 3 else "the cable is"
                raise ValueError(
                    f"{what} wider than the {'duct' if self.duct else 'pipe'}: "
                    f"{millimetres(width)} in a bore of {millimetres(enclosure.inner_diameter)}"
                )

    def _check_layout(self) -> None:
        formations: tuple[str, ...] = ()
        if self.cable.cores == 3:
            what, spare = "a three-core cable", ["formation", "spacing", "positions"]
        elif self._cables == 3:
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
        what = "duct" if self.duct else "pipe" if self.pipe else "cable"
        if self._nearest < self._diameter - THINNEST:
            raise ValueError(
                f"its {what}s overlap: they are {millimetres(self._diameter)} wide, with axes "
                f"{millimetres(self._nearest)} apart"
            )
        for place in self._places:
            if -place.imag <= self._diameter / 2:
                raise ValueError(f"a {what} reaches above ground; depth is measured downward")
            if self.bank and not self.bank.holds(place, self._diameter):
                raise ValueError(
                    f"the {what} at {place.real:.3f} m across and {-place.imag:.3f} m deep "
                    "reaches outside its bank"
                )

    def _check_bonding(self) -> None:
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
        return self.duct or self.pipe

    @property
    def _in_steel(self) -> bool:
        return self.duct.is_steel if self.duct else self.pipe is not None

    @property
    def _both_ends(self) -> bool:
        return self.bonding in (None, "both_ends")

    @property
    def _cables(self) -> int:
        """In each source."""
        return 3 if self.pipe else int(self.duct.cables) if self.duct else 1

    @property
    def _sources(self) -> int:
        return 3 // max(self._cables, self.cable.cores)

    @property
    def _diameter(self) -> float:
        return (self._enclosure or self.cable).diameter

    @property
    def _places(self) -> Phasors:
        """Each source's axis: across, and up from the ground."""
        if self.positions:
            return np.array([complex(self.across + p.across, -p.depth) for p in self.positions])
        centre = complex(self.across, -(self.depth or 0))
        if self._sources == 1:
            return np.array([centre])
        spacing = self._diameter if self.spacing is None else self.spacing
        return centre + spacing * _SHAPES[self.formation or ""]

    @property
    def _nearest(self) -> float:
        """The least distance between the axes of two sources."""
        places = self._places
        return float(np.abs(places - np.roll(places, 1)).min()) if len(places) > 1 else math.inf

    @property
    def _touching(self) -> str | None:
        if self.positions or self._nearest > _TOUCHING * self._diameter:
            return None
        return f"{self.formation}_ducts" if self.duct else self.formation

    @property
    def _cores(self) -> Phasors:
        """Each phase's axis, from any origin."""
        core = self.cable.core_diameter
        if self._sources == 3:
            return self._places
        if self.formation == "cradled" and self._enclosure:
            radius = (self._enclosure.inner_diameter - core) / 2
            return -1j * radius * np.exp(2j * math.asin(core / radius / 2) * _SHAPES["flat"])
        return core * _SHAPES["trefoil"]

    def _phases(self, frequency: float) -> Phases:
        sections = {"single_point": (), "cross_bonded": self.minor_sections or _UNKNOWN_SECTIONS}
        # IEC 60287-1-1 drops eddy loss beside circulating loss, unless the conductor is segmental.
        usual = not self._both_ends or self.cable.conductor.skin_coefficient < 1
        return Phases(
            self.cable,
            self._cores,
            frequency,
            sections.get(self.bonding or "", (1.0,)),
            usual if self.eddy_loss is None else self.eddy_loss,
            self._in_steel,
        )

    def _crowding(self, voltage: float) -> tuple[float, float]:
        """Factors on insulation and covering, where cables in trefoil block each other's heat."""
        if self._touching != "trefoil":
            return 1.0, 1.0
        # IEC 60287-2-1, touching trefoil. Wires do not spread heat around the core.
        return ((1.07 if voltage <= 35e3 else 1.16) if self.cable.has_only_wires else 1.0), 1.6

    def circuit(self, frequency: float, voltage: float) -> Circuit:
        """What its heat flow needs. The voltage is between phases."""
        cable, enclosure, phases = self.cable, self._enclosure, self._phases(frequency)
        cores = 3 // self._sources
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
        on_insulation, on_covering = self._crowding(voltage)
        return Circuit(
            sources=tuple(
                Source(float(place.real), float(-place.imag), ohms)
                for place, ohms in zip(self._places, phases.sheath_ohms(self._sources), strict=True)
            ),
            diameter=self._diameter,
            conductor_ohms=phases.conductor_ohms(cores),
            dielectric_loss=cores * dielectric_loss,
            pipe_ohms=pipe_ohms,
            conductor_capacity=cores * cable.conductor.heat_capacity,
            insulation=_scaled(cable.insulation(self._cables), on_insulation),
            sheath_capacity=cores * sum(s.area * s.metal.heat_capacity for s in cable.sheaths),
            covering=_scaled(cable.covering(self._cables), on_covering),
            gap=enclosure.gap_around(self._cables, cable.diameter) if enclosure else None,
            wall=enclosure.wall() if enclosure else None,
            touching=self._touching,
        )

    def ground(self) -> Ground:
        """What it lies in."""
        bank = None
        if own := self.bank:
            classic = own.method == "equivalent_radius"
            sizes = own.across, own.depth, own.width, own.height
            bank = Bank(*sizes, own.thermal_resistivity, classic)
        return Ground(self.soil.thermal_resistivity, self.soil.diffusivity, bank)

    @property
    def loss_factor(self) -> float:
        """A day's mean Joule loss over its peak (Neher and McGrath)."""
        return self.load_factor * (1 - 0.7 * (1 - self.load_factor))

    def soil_through_the_year(self, rules: Rules) -> Floats:
        """The soil's design temperature on each day of the northern year."""
        names, given = [season.name for season in rules.seasons], self.soil.temperature
        by_season = given if isinstance(given, dict) else dict.fromkeys(names, given)
        for name in by_season:
            if name not in names:
                hint = suggestion(name, names)
                raise ValueError(f'soil.temperature names no season "{name}"{hint}')
        if missing := [name for name in names if name not in by_season]:
            raise ValueError(f"soil.temperature needs a value for {' and '.join(missing)}")
        return rules.through_the_year([by_season[name] for name in names])

    def notes(self, context: Context) -> list[str]:
        notes, enclosure, bank = [], self._enclosure, self.bank
        if not self._touching and self._nearest < 2 * self._diameter - THINNEST:
            notes.append("axes are under two diameters apart, where superposition is approximate")
        if bank and bank.method == "equivalent_radius" and bank.is_slender:
            notes.append("the equivalent radius holds for a bank with sides from 1:3 to 3:1")
        if enclosure and not enclosure.is_physical:
            beyond = gap.out_of_range(enclosure.row, self._cables, self.cable.diameter)
            notes += [beyond] if beyond else []
        if self.duct and self.duct.is_physical and not self.duct.is_steel:
            notes.append(
                "gap sellers_black gave 14 to 47 % less resistance than tests in such ducts"
            )
        roomy = enclosure and enclosure.inner_diameter > 3 * self.cable.diameter
        if roomy and self._cables == 3 and self.formation == "trefoil":
            notes.append("cables with this much room lie cradled unless bound, and then lose more")
        if self.bonding == "cross_bonded" and not self.minor_sections:
            notes.append("no minor_sections, so one is taken as 20 % longer than the others")
        if self.load_factor < 1:
            notes.append("a rating with a load_factor is a daily peak, not a continuous current")
        return notes
