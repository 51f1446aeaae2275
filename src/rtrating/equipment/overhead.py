"""Overhead spans: their fields in a fleet file, and the group that rates them."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from rtrating.base.fields import Share, Temperature
from rtrating.base.units import Quantity
from rtrating.equipment import hot_core, lifetime
from rtrating.equipment.bare import BareRules
from rtrating.equipment.bare_group import HEAT, BareGroup
from rtrating.equipment.group import Context, Kind, Members, Term
from rtrating.equipment.rules import Rules
from rtrating.equipment.span_standard import ByStandard, span_model
from rtrating.equipment.stranded import Material, NamedStranded
from rtrating.thermal.conductor import Properties
from rtrating.thermal.overhead import SpanModel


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
        return [*terms, *self.describe_standard(self.conductor), Term("limit on", self.limit_on)]

    def notes(self, context: Context) -> list[str]:
        """Return warnings about the span's resistance data, missing limits and surface."""
        limits = self.limits or {}
        return [
            *self.conductor.notes(context.frequency, max(limits.values())),
            *self.notes_on_limits(limits, context),
            *self.notes_on_standard(self.conductor),
            *super().notes(context),
        ]


def _build_group(members: Members, rules: Rules, section: OverheadRules) -> BareGroup:
    """Build the group that tracks and rates all overhead spans of a fleet."""
    column = members.column
    emissivity, absorptivity = column(Span.surface)
    conductor = column(lambda s, c: s.conductor.properties(c.frequency, s.radial_conductivity))
    model = span_model(
        members,
        Properties(*conductor),
        bundle=column(lambda span, _: span.bundle),
        elevation=members.elevation,
        emissivity=emissivity,
        absorptivity=absorptivity,
        limit_on_core=column(lambda span, _: span.limit_on == "core", bool),
    )
    return BareGroup(members, rules, section, model, _watch_cores(members, model))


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
        Span, OverheadRules, _build_group, lifetime.ALARMS, reasons=hot_core.REASONS, heat=HEAT
    )
}
