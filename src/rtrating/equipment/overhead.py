"""Overhead spans: their fields in a fleet file, and the group that rates them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from rtrating.base.fields import Share, Temperature
from rtrating.base.units import Quantity
from rtrating.equipment import hot_core, lifetime, line_sensors, survey
from rtrating.equipment.bare import BareRules
from rtrating.equipment.bare_group import HEAT, BareGroup
from rtrating.equipment.clearance import clearance_limits
from rtrating.equipment.group import Context, Kind, Members, Term
from rtrating.equipment.rules import Rules
from rtrating.equipment.span_standard import ByStandard, span_model
from rtrating.equipment.stranded import Material, NamedStranded
from rtrating.equipment.survey import ClearanceTemperature, Length, RequiredClearance, Survey
from rtrating.thermal.conductor import Properties
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.sag import SagCurve

_TOWARD_CORE = {"surface": 0.0, "mean": 0.5, "core": 1.0}  # shares of the rise from the surface

_USUAL_AT_50_HZ = 80  # °C, the usual limit of European ACSR and AAAC


class OverheadRules(BareRules):
    """A methodology's section on overhead lines."""

    emissivity: Share
    absorptivity: Share
    limits: dict[Material, dict[str, Temperature]]


class Span(ByStandard):
    """The fields of an overhead span."""

    conductor: NamedStranded
    limits: Annotated[dict[str, Temperature] | None, Field(validate_default=True)] = None
    radial_conductivity: Annotated[float, Quantity("W/m/K", "W/m/K", 0.1, 10)] | None = None
    limit_on: Literal["surface", "core"] = "surface"
    length: Length | None = None
    section: str | None = None  # The fleet's loader works out the `ruling_span` of its spans.
    ruling_span: Length | None = None
    survey: Survey | None = None
    required_clearance: RequiredClearance = None
    clearance_temperature: ClearanceTemperature = None
    sensor: line_sensors.SensorId | None = None

    @field_validator("limits")
    @classmethod
    def _limits_by_material(
        cls, limits: dict[str, float] | None, info: ValidationInfo
    ) -> dict[str, float] | None:
        """Check a span's `limits`; if there are none, take the methodology's for its material."""
        context: Context = info.context  # type: ignore[assignment]
        if limits is None and "conductor" in info.data:
            material = info.data["conductor"].material
            if material is None:
                raise ValueError("is missing; give it, or give the conductor a material")
            if (limits := context.section.limits.get(material)) is None:
                raise ValueError(f"is missing, and the methodology has none for {material}")
        if limits is not None:
            context.rules.limits(limits)
        return limits

    @model_validator(mode="after")
    def _core_can_be_limited(self) -> Self:
        """Refuse a limit on the core of a span that has no `radial_conductivity`."""
        if self.limit_on == "core" and self.radial_conductivity is None:
            raise ValueError("limit_on: core needs radial_conductivity, such as 1 W/m/K")
        return self

    @model_validator(mode="after")
    def _sag_is_possible(self) -> Self:
        """Refuse a survey that is incomplete or physically impossible."""
        survey.check(self)
        return self

    @cached_property
    def sag_curve(self) -> SagCurve:
        """What relates the span's temperature, tension and sag; all NaN with no survey."""
        return survey.sag_curve(self)

    @cached_property
    def clearance_limits(self) -> Sequence[float] | None:
        """The °C at which the span is down to each level's clearance, or None if it has none."""
        return survey.clearance_limits(self)

    @property
    def limited_part(self) -> str:
        """The temperature that the span's limits apply to: "surface", "mean" or "core".

        Sag follows the mean of the strands, so the surface will not do where it is the cooler.
        """
        sags_with_mean = self.radial_conductivity and self.clearance_limits
        return "mean" if self.limit_on == "surface" and sags_with_mean else self.limit_on

    def sensor_id(self, own_id: str) -> str | None:
        """Return the id of the span's line sensor, if it has one."""
        return self.sensor

    @model_validator(mode="after")
    def _sensor_has_no_cap(self) -> Self:
        """Refuse a sensor beside a cap, whose bend in the cooling would overstate its wind."""
        if self.sensor and self.by_cigre and self.max_reynolds_number:
            raise ValueError("a sensor measures the cooling itself; remove max_reynolds_number")
        return self

    def usual_surface(self, context: Context) -> tuple[float, float]:
        """Return the methodology's default emissivity and absorptivity for overhead lines."""
        return context.section.emissivity, context.section.absorptivity

    def level_limits(self, context: Context) -> list[float]:
        """Return the span's temperature limit for each rating level (normal or emergency), °C."""
        return context.rules.limits(self.limits or {})

    def describe(self, context: Context) -> list[Term]:
        """Return the lines about the span's conductor in the explanation of its rating."""
        terms = self.conductor.describe(context.frequency)
        if self.radial_conductivity:
            clause = "CIGRE TB 601, eq. 15" if self.by_cigre else "IEEE 738-2012, eq. 11"
            terms.append(Term("radial conductivity", self.radial_conductivity, "W/m/K", clause))
        terms += self.describe_standard(self.conductor)
        return [*terms, Term("limit on", self.limited_part), *survey.describe(self, context)]

    def notes(self, context: Context) -> list[str]:
        """Return warnings about the span's resistance data, missing limits and surface."""
        limits, doubts = self.limits or {}, []
        is_stated = "limits" in self.model_fields_set or self.clearance_limits
        if context.frequency == 50 and not is_stated and limits["normal"] > _USUAL_AT_50_HZ:
            doubts.append(
                f"takes the methodology's limit of {limits['normal']:g} °C, but many 50 Hz lines "
                f"were designed for {_USUAL_AT_50_HZ} °C or less; give its limits or a survey"
            )
        return [
            *doubts,
            *self.conductor.notes(context.frequency, max(limits.values())),
            *self.notes_on_limits(limits, context),
            *self.notes_on_standard(self.conductor),
            *survey.notes(self),
            *super().notes(context),
        ]


def _build_group(members: Members, rules: Rules, section: OverheadRules) -> BareGroup:
    """Build the group that tracks and rates all overhead spans of a fleet."""
    model, sensors = _heat_balance(members), None
    if len(sensed := line_sensors.with_sensors(members)):
        sensors = line_sensors.LineSensors(members, model, _heat_balance(members.only(sensed)))
    cores = _watch_cores(members, model)
    return BareGroup(members, rules, section, model, cores, clearance_limits(members), sensors)


def _heat_balance(members: Members) -> SpanModel:
    """Build the heat balance of some spans."""
    column = members.column
    emissivity, absorptivity = column(Span.surface)
    conductor = column(lambda s, c: s.conductor.properties(c.frequency, s.radial_conductivity))
    return span_model(
        members,
        Properties(*conductor),
        bundle=column(lambda span, _: span.bundle),
        elevation=members.elevation,
        emissivity=emissivity,
        absorptivity=absorptivity,
        limit_on_core=column(lambda span, _: _TOWARD_CORE[span.limited_part]),
    )


def _watch_cores(members: Members, model: SpanModel) -> hot_core.HotCore:
    """Build the check that reports spans whose core would run far hotter than their limit.

    It covers the spans whose limits apply to the surface. `model` is their heat balance.
    """

    def conductivity(span: Span, _: Context) -> float:
        """Return the span's radial thermal conductivity, W/m/K, or the usual one if it has none."""
        return span.radial_conductivity or hot_core.USUAL_CONDUCTIVITY

    def conductor(span: Span, context: Context) -> Properties:
        """Return the span's conductor constants for the check on hot cores.

        A span that is already limited on its core gets no radial gradient, so it is never reported.
        """
        watched = conductivity(span, context) if span.limit_on == "surface" else None
        return span.conductor.properties(context.frequency, watched)

    def at_rating(span: Span, _: Context) -> bool:
        """Return whether to check the span's core at its rating as well as at its measured load.

        That is done if its radial conductivity is given, or if its conductor is large.
        """
        # On a guessed conductivity, a small conductor would be noted on every cold, breezy day.
        return bool(span.radial_conductivity) or span.conductor.diameter >= hot_core.LARGE

    column = members.column
    return hot_core.HotCore(
        model,
        Properties(*column(conductor)),
        column(lambda span, context: span.level_limits(context)[0]),
        bundle=column(lambda span, _: span.bundle),
        conductivity=column(conductivity),
        at_rating=column(at_rating, bool),
    )


KINDS = {
    "overhead": Kind(
        Span,
        OverheadRules,
        _build_group,
        lifetime.ALARMS | line_sensors.ALARMS,
        conflicts=line_sensors.conflicts,
        reasons=hot_core.REASONS | line_sensors.REASONS,
        heat=HEAT + line_sensors.HEAT,
    )
}
