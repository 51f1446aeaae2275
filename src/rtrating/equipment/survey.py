"""A span's survey and required clearance in a fleet file, and the temperatures that they allow."""

import math
from collections.abc import Sequence
from itertools import repeat
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo

from rtrating.base.fields import OR_PERCENT, Fields
from rtrating.base.units import Quantity
from rtrating.equipment.group import Context, Term
from rtrating.equipment.rules import Rules
from rtrating.thermal import sag

if TYPE_CHECKING:
    from rtrating.equipment.overhead import Span

LENGTH = Quantity("m", "m, ft", 5, 6000)
_CLEARANCE = Quantity("m", "m, ft", 0, 500)
_COLDEST = -70.0  # °C, the coldest air. A span that needs to be colder still is rated 0 A.
_USUAL_CREEP = 600e-6  # of a conductor that was surveyed as built, on the cautious side
_MOST_STRAIN = 0.01  # Any conductor breaks before its tension stretches it so far.
_MECHANICAL = "mass", "area", "modulus", "expansion"
_WARM_DAY = 40.0  # °C, which a conductor reaches with no load


class Survey(Fields):
    """A span as it hung at one moment. The clearance is that at mid-span."""

    temperature: Annotated[float, Quantity("degC", "degC, degF", -60, 250)]
    sag: Annotated[float, Quantity("m", "m, ft", 0.01, 500)]
    clearance: Annotated[float, _CLEARANCE] | None = None
    as_built: bool = False
    creep: Annotated[float, Field(ge=0, le=0.003), OR_PERCENT] | None = None

    @property
    def creep_to_come(self) -> float:
        """The lasting strain that the conductor is taken to gain after the survey."""
        return _USUAL_CREEP * self.as_built if self.creep is None else self.creep


def _by_level(quantity: Quantity, falling: bool) -> PlainValidator:
    """Return a validator that turns one `quantity`, or a mapping by level, into one for each level.

    From one level to the next the values may only fall if `falling`, and else only rise.
    """

    def validate(given: Any, info: ValidationInfo) -> tuple[float, ...] | None:
        """Parse the field's value; a level that is left out is filled in as for `limits`."""
        if given is None:
            return None
        rules: Rules = info.context.rules  # type: ignore[union-attr]
        named = given if isinstance(given, dict) else {"normal": given}
        values = {str(level): quantity.parse(text) for level, text in named.items()}
        return tuple(rules.limits(values, falling))

    return PlainValidator(validate)


Length = Annotated[float, LENGTH]
RequiredClearance = Annotated[Sequence[float] | None, _by_level(_CLEARANCE, falling=True)]
ClearanceTemperature = Annotated[
    Sequence[float] | None, _by_level(Quantity("degC", "degC, degF", -70, 660), falling=False)
]


def check(span: "Span") -> None:
    """Raise `ValueError` unless a span's fields on sag are complete and physically possible."""
    survey = span.survey
    if span.required_clearance and not (survey or span.clearance_temperature):
        raise ValueError("required_clearance needs a survey with temperature, sag and clearance")
    if span.length is None:
        if survey or span.section:
            raise ValueError(f"{'survey' if survey else 'section'} needs the span's length; add it")
        return
    if survey is None:
        return
    if span.required_clearance and survey.clearance is None:
        raise ValueError("required_clearance needs the survey's clearance; add it")
    if missing := [name for name in _MECHANICAL if getattr(span.conductor, name) is None]:
        raise ValueError(f"survey needs the conductor's {', '.join(missing)}; add them to it")
    if survey.sag * max((span.ruling_span or 0) / span.length, 1) > sag.DEEPEST * span.length:
        raise ValueError("survey.sag is too deep for the span's length; check them and their units")
    curve = span.sag_curve
    if curve.survey_tension > _MOST_STRAIN * curve.stiffness:
        raise ValueError(
            f"survey.sag takes a tension of {curve.survey_tension / 1e3:,.0f} kN, which would "
            "break the conductor; check the sag, the length and their units"
        )


def sag_curve(span: "Span") -> sag.SagCurve:
    """Return what relates one span's temperature, tension and sag; all NaN with no survey."""
    if (survey := span.survey) is None:
        return sag.SagCurve._make([math.nan] * len(sag.SagCurve._fields))
    length, mass, area, modulus, expansion = np.array(
        [span.length, *(getattr(span.conductor, name) for name in _MECHANICAL)]
    )
    weight = mass * sag.GRAVITY
    return sag.SagCurve(
        length=length,
        ruling_span=np.asarray(span.ruling_span or length),
        weight=weight,
        stiffness=modulus * area,
        expansion=expansion,
        survey_temperature=np.asarray(survey.temperature),
        survey_tension=sag.tension_at_sag(length, weight, np.asarray(survey.sag)),
        creep=np.asarray(survey.creep_to_come),
    )


def support_height(span: "Span") -> float:
    """Return the sum of a span's sag and clearance, m, which is constant; NaN if unknown."""
    survey = span.survey
    return math.nan if survey is None or survey.clearance is None else survey.sag + survey.clearance


def clearance_limits(span: "Span") -> Sequence[float] | None:
    """Return the °C at which a span is down to each level's clearance, or None if it has none."""
    if not (span.survey and span.required_clearance):
        return span.clearance_temperature
    deepest = support_height(span) - np.array(span.required_clearance)
    limits = np.maximum(sag.temperature_at_sag(span.sag_curve, deepest), _COLDEST)
    return tuple(map(min, limits.tolist(), span.clearance_temperature or repeat(math.inf)))


def describe(span: "Span", context: Context) -> list[Term]:
    """Return the lines on a span's sag and clearance in the explanation of its rating."""
    terms, own, curve = [], span.level_limits(context), span.sag_curve
    if survey := span.survey:
        terms += [
            Term("length", float(curve.length), "m"),
            Term("ruling span", float(curve.ruling_span), "m"),
            Term(f"surveyed sag at {survey.temperature:.4g} °C", survey.sag, "m"),
            Term("surveyed tension", float(curve.survey_tension) / 1e3, "kN", "catenary"),
            Term("creep after the survey", survey.creep_to_come * 1e6, "µm/m"),
        ]
        at_limit = sag.sag_at_temperature(curve, np.minimum(own, span.clearance_limits or math.inf))
        terms += [
            Term("sag at the limit", at_limit.round(3), "m", "catenary"),
            Term("clearance at the limit", (support_height(span) - at_limit).round(3), "m"),
        ]
    if span.required_clearance:
        terms.append(Term("required clearance", span.required_clearance, "m"))
    if limits := span.clearance_limits:
        binds = ["clearance" if a < b else "conductor" for a, b in zip(limits, own, strict=True)]
        terms += [
            Term("limit for clearance", limits, "°C"),
            Term("limit of the conductor", own, "°C"),
            Term("limit set by", binds),
        ]
    return terms


def notes(span: "Span") -> list[str]:
    """Return warnings about a span that hangs too low, or whose survey sets no limit."""
    survey, required, limits = span.survey, span.required_clearance, span.clearance_limits
    if not limits:
        return ["survey sets no limit, as there is no required_clearance"] * bool(survey)
    found = []
    if survey and required and (survey.clearance or 0) < required[0]:
        found.append(
            "was below its required_clearance when surveyed, so it is rated 0 A unless the weather "
            "keeps it colder than it was then"
        )
    elif limits[0] < _WARM_DAY:
        found.append(f"reaches its clearance under {_WARM_DAY:g} °C, so a warm day rates it 0 A")
    if span.limited_part == "mean":
        found.append("its limits apply to the strands' mean temperature, which the sag follows")
    return found
