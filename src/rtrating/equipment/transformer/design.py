"""The fields of a transformer."""

import math
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from rtrating.base.fields import OR_PERCENT, Current, Fields, Temperature, TemperatureRise
from rtrating.equipment.group import Basis, Context, Design
from rtrating.equipment.transformer import annex_g, nameplate
from rtrating.equipment.transformer.section import (
    Cap,
    Cooling,
    Flow,
    Kelvins,
    Life,
    OilTime,
    TransformerRules,
    WaterTemperature,
    WindingTime,
)
from rtrating.thermal.transformer_annex_g import AnnexG
from rtrating.thermal.transformer_heat import Unit

LossRatio = Annotated[float, Field(ge=0.1, le=100)]
Position = Annotated[int, Field(ge=-200, le=200)]

MOST_STAGES = 4
_FLOWS = {"ON": "natural", "OF": "pumped", "OD": "directed"}


class ReducedCooling(Fields):
    """A transformer's nameplate with some cooling out of service.

    A field that is left out keeps its value for full cooling.
    """

    rated_current: Current
    cooling: Cooling
    top_oil_rise: Kelvins | None = None
    hot_spot_gradient: Kelvins | None = None
    oil_time_constant: OilTime | None = None
    bottom_oil_rise: Kelvins | None = None
    winding_rise: Kelvins | None = None


class Stage(NamedTuple):
    """A transformer's thermal constants and cap with some number of cooling stages in service."""

    cooling: Cooling
    share: float  # this stage's rated current over that with full cooling
    cap: float  # per unit of this stage's rated current
    unit: Unit
    annex: AnnexG | None  # the further constants of the Annex G model, if it has that one

    @property
    def water_cooled(self) -> bool:
        """Whether the transformer gives its heat to water in this stage, and not to air."""
        return _is_water_cooled(self.cooling)


class Transformer(Design):
    """An oil-filled transformer, by its nameplate and heat-run test.

    With `rated_power`, the fields that are left out are derived or take typical values.
    """

    needs_place: ClassVar[tuple[str, ...]] = ("latitude",)
    senses: ClassVar[bool] = True

    rated_power: str | None = None  # as the plate writes it, such as "30/40 MVA"
    voltages: str | None = None  # likewise, such as "132/33 kV"
    rated_current: Current
    cooling: Cooling
    top_oil_rise: Kelvins
    hot_spot_gradient: Kelvins
    loss_ratio: LossRatio
    model: Literal["ieee", "iec", "ieee_annex_g"] = "ieee"
    bottom_oil_rise: Kelvins | None = None
    winding_rise: Kelvins | None = None
    stray_loss_share: Annotated[float, Field(ge=0, le=0.6), OR_PERCENT] | None = None
    oil_time_constant: OilTime | None = None
    winding_time_constant: WindingTime | None = None
    rise: Annotated[TemperatureRise, Field(validate_default=True)] = "65 K"  # type: ignore[assignment]
    plain_paper: bool = False
    hot_spot_limits: dict[str, Temperature] | None = None
    top_oil_limits: dict[str, Temperature] | None = None
    cap: Cap | None = None
    life_used: Life = 0
    design_water_temperature: WaterTemperature | None = None
    reduced_cooling: Annotated[tuple[ReducedCooling, ...], Field(max_length=MOST_STAGES)] = ()
    stages_in_service: Annotated[int, Field(ge=0, le=MOST_STAGES)] | None = None
    taps: dict[Position, Current] = Field(default_factory=dict)
    tap_caps: dict[Position, Current] = Field(default_factory=dict)
    tap: Position | None = None

    _assumed: list[str] = PrivateAttr(default_factory=list)

    @field_validator("rise")
    @classmethod
    def _check_rise_class(cls, rise: float, info: ValidationInfo) -> float:
        """Refuse an average winding rise, in K, for which the methodology has no limits."""
        context: Context = info.context  # type: ignore[assignment]
        if rise not in context.section.classes:
            known = " or ".join(f"{each:g} K" for each in context.section.classes)
            raise ValueError(f"has no limits in the methodology at {rise:g} K; use {known}")
        return rise

    @field_validator("hot_spot_limits", "top_oil_limits")
    @classmethod
    def _check_limits(
        cls, limits: dict[str, float] | None, info: ValidationInfo
    ) -> dict[str, float] | None:
        """Refuse temperature limits that name an unknown level, lack `normal`, or fall."""
        context: Context = info.context  # type: ignore[assignment]
        if limits is not None:
            context.rules.limits(limits)
        return limits

    @model_validator(mode="after")
    def _check_annex_g_fields(self) -> Self:
        """Require the fields of the Annex G model with that model, and refuse them with another."""
        for name in "bottom_oil_rise", "winding_rise", "stray_loss_share":
            given = [getattr(plate, name, None) for plate in (self, *self.reduced_cooling)]
            if self.model == annex_g.MODEL and given[0] is None:
                raise ValueError(f"{name} is missing; model {self.model} needs it")
            if self.model != annex_g.MODEL and set(given) != {None}:
                raise ValueError(f"{name} is used only by model {annex_g.MODEL}; remove it")
        return self

    @model_validator(mode="after")
    def _check_cooling_stages(self, info: ValidationInfo) -> Self:
        """Check that cooling stages rise in rated current, and that `stages_in_service` exist."""
        context: Context = info.context  # type: ignore[assignment]
        currents = [*(each.rated_current for each in self.reduced_cooling), self.rated_current]
        if currents != sorted(currents):
            raise ValueError(
                "reduced_cooling must rise in rated_current, from no stage in service "
                "to one short of all, and stay within the transformer's own"
            )
        full = len(self.stages(context)) - 1
        if (self.stages_in_service or 0) > full:
            raise ValueError(f"stages_in_service is more than the {full} that it has")
        return self

    @model_validator(mode="after")
    def _taps_are_listed(self) -> Self:
        """Refuse a position in `tap` or `tap_caps` that `taps` gives no rated current for."""
        for name, positions in ("tap", {self.tap} - {None}), ("tap_caps", self.tap_caps):
            if unlisted := [position for position in positions if position not in self.taps]:
                raise ValueError(f"{name} has position {unlisted[0]}, which taps does not list")
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _read_nameplate(
        cls, written: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        """Turn what a nameplate gives into the other fields, and remember what was assumed."""
        context: Context = info.context  # type: ignore[assignment]
        fields, assumed = nameplate.completed(written, context)
        transformer = validate(fields)
        transformer._assumed = assumed
        return transformer

    def needs(self, basis: Basis) -> tuple[str, ...]:
        """Return the readings that `basis` requires: air or water temperature, by the cooling."""
        if basis == "seasonal":
            return ()
        wet = {
            _is_water_cooled(self.cooling),
            *(_is_water_cooled(s.cooling) for s in self.reduced_cooling),
        }
        return ("air_temperature",) * (False in wet) + ("water_temperature",) * (True in wet)

    def notes(self, context: Context) -> list[str]:
        """Return each assumed value, and warnings about an unknown tap or a low normal rating."""
        notes = [f"assumed {value}" for value in self._assumed]
        if self.taps and self.tap is None:
            notes.append("no fixed tap, so it takes its worst on seasonal and without a reading")
        limit = self.level_limits(context)[0][0]
        if (rise := self.top_oil_rise + self.hot_spot_gradient) > limit - 30:
            notes.append(
                f"its hot spot rises {rise:g} K at rated current, so at 30 °C its normal rating "
                "is below the nameplate"
            )
        return notes

    def stages(self, context: Context) -> list[Stage]:
        """Return the transformer's constants for 0, 1, 2 and up to all cooling stages running."""
        section: TransformerRules = context.section
        cap = self.cap or section.cap
        full = ReducedCooling.model_construct(
            rated_current=self.rated_current, cooling=self.cooling
        )
        plates = (*self.reduced_cooling, full)
        stages, least = [self._build_stage(each, cap, section) for each in plates], plates[0]
        # A user's `reduced_cooling` begins with no stage in service. A nameplate's list need not.
        is_from_plate = "/" in (self.rated_power or "")
        if least.cooling == "ONAN" or (self.reduced_cooling and not is_from_plate):
            return stages
        # Its rating without cooling is not given. One that needs pumps or water may have none.
        idle = ReducedCooling.model_construct(
            rated_current=least.rated_current * section.self_cooled_share,
            cooling="ONWF" if _is_water_cooled(least.cooling) else "ONAN",
        )
        return [self._build_stage(idle, cap if least.cooling == "ONAF" else 0.0, section), *stages]

    def at_tap(self, position: float, beyond: bool) -> tuple[float, float, float]:
        """Return the transformer's rated current and cap at a tap position, in A, and its ratio.

        Between two listed taps, the worse of their values holds. For a position outside the list,
        or NaN, the worst of all holds. The cap is infinite where none is given.

        The ratio is that of the amperes on the far side from the facility's meter to those at the
        nominal voltages. It is never under 1, as a tap may also be rated low for other causes. If
        the listed winding is itself `beyond` the meter, both currents are divided by it.
        """
        if not self.taps:
            return self.rated_current, math.inf, 1.0
        below = [tap for tap in self.taps if tap <= position]
        above = [tap for tap in self.taps if tap >= position]
        rows = []
        for tap in [max(below), min(above)] if below and above else self.taps:
            share = self.taps[tap] / self.rated_current
            ratio = max(share if beyond else 1 / share, 1.0)
            own = ratio if beyond else 1.0
            rows.append((self.taps[tap] / own, self.tap_caps.get(tap, math.inf) / own, ratio))
        rated, caps, ratios = zip(*rows, strict=True)
        return min(rated), min(caps), max(ratios)

    def level_limits(self, context: Context) -> tuple[list[float], list[float]]:
        """Return two lists of °C limits, hot spot and top oil, with one for each rating level."""
        section: TransformerRules = context.section
        rules, usual = context.rules, section.classes[self.rise]
        # Continuous loading must not age the paper faster than normal.
        continuous = min(usual.hot_spot.continuous, self._paper_ageing(section)[0])
        hot_spot = usual.hot_spot.model_copy(update={"continuous": continuous})
        hot, oil = (
            rules.limits(own) if own else section.by_level(by_loading, rules)
            for own, by_loading in (
                (self.hot_spot_limits, hot_spot),
                (self.top_oil_limits, usual.top_oil),
            )
        )
        return hot, oil

    def _paper_ageing(self, section: TransformerRules) -> tuple[float, float]:
        """Return the °C at which the paper ages at the normal rate, and the K that double it.

        The second is 0 for thermally upgraded paper, which follows the Arrhenius law.
        """
        if self.plain_paper:
            return section.plain_paper.normal_ageing, section.plain_paper.doubling
        return section.classes[self.rise].normal_ageing, 0.0

    def _build_stage(self, plate: ReducedCooling, cap: float, section: TransformerRules) -> Stage:
        """Build the thermal constants of one cooling stage from its nameplate.

        What `plate` leaves out comes from the transformer, then from the methodology. `cap` is the
        highest load, per unit of the stage's rated current.
        """
        name = "fans" if plate.cooling == "ONAF" else _FLOWS[plate.cooling[:2]]
        flow: Flow = getattr(section.models["iec" if self.model == "iec" else "ieee"], name)
        oil_time = plate.oil_time_constant or self.oil_time_constant or flow.oil_time_constant
        winding_time = self.winding_time_constant or flow.winding_time_constant
        if oil_time is None or winding_time is None:
            missing = "oil" if oil_time is None else "winding"
            raise ValueError(f"{missing}_time_constant is missing; model {self.model} needs it")
        share = plate.rated_current / self.rated_current
        normal_ageing, doubling = self._paper_ageing(section)
        unit = Unit(
            oil_rise=plate.top_oil_rise or self.top_oil_rise,
            gradient=plate.hot_spot_gradient or self.hot_spot_gradient,
            loss_ratio=self.loss_ratio * share**2,
            oil_exponent=flow.x,
            winding_exponent=flow.y,
            oil_lag=flow.k11 * oil_time,
            winding_lag=flow.k22 * winding_time,
            flow_lag=oil_time / flow.k22,
            overshoot=flow.k21,
            varying_lag=self.model == "ieee",
            normal_ageing=normal_ageing,
            doubling=doubling,
        )
        if self.model != annex_g.MODEL:
            return Stage(plate.cooling, share, cap, unit, None)
        if _is_water_cooled(plate.cooling):
            raise ValueError(f"model {self.model} does not cover water cooling; use ieee or iec")
        test = annex_g.HeatRun(
            bottom_oil_rise=plate.bottom_oil_rise or self.bottom_oil_rise or math.nan,
            winding_rise=plate.winding_rise or self.winding_rise or math.nan,
            stray_loss_share=self.stray_loss_share or 0.0,
            rise_class=self.rise,
        )
        return Stage(plate.cooling, share, cap, *annex_g.constants(unit, plate.cooling, test))


def _is_water_cooled(cooling: Cooling) -> bool:
    """Return whether a cooling code such as OFWF has water as its outer medium."""
    return cooling[2] == "W"
