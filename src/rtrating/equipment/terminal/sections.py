"""The sections of a methodology on terminal equipment."""

from typing import Annotated

from pydantic import Field, field_validator

from rtrating.base.fields import AirTemperature, Duration, Fields, Share, Temperature
from rtrating.base.units import Quantity
from rtrating.equipment.terminal.tables import (
    Amount,
    ByAir,
    FromContinuous,
    Table,
    curves,
    rising_as_shorter,
)

Rise = Annotated[float, Quantity("K", "K", 1, 300)]
Factor = Annotated[float, Field(ge=1, le=10)]


class Lag(Fields):
    """How an element follows its load and the air."""

    exponent: Annotated[float, Field(ge=1, le=3)]
    time_constant: Duration
    coldest_air: AirTemperature
    cap: Factor  # times the rated current


class Part(Fields):
    """Something with a temperature limit."""

    rise: Rise  # over the air, at the rated current
    limits: FromContinuous[Temperature]

    @field_validator("limits")
    @classmethod
    def _limits_rise(cls, limits: dict[float, float]) -> dict[float, float]:
        rising_as_shorter(limits)
        return limits


class Body(Lag, Part):
    """An element with one part that counts."""


Classes = Annotated[dict[Rise, Body], Field(min_length=1, max_length=8)]


class Component(Part):
    """A class of part in a breaker."""

    normal_cap: ByAir[Amount] | None = None


class SwitchRules(Fields):
    """Air disconnect switches, by the rise that they were built to."""

    classes: Classes
    unmaintained_gain: Annotated[float, Field(gt=0, le=1)]


class BreakerRules(Lag):
    """Circuit breakers, and what they need after an emergency."""

    components: dict[str, Component]
    recovery_load: Share
    recovery_time: Duration
    inspection_after: Duration
    emergency_period: Duration


class ReactorRules(Fields):
    """Series reactors, by their insulation and average winding rise."""

    dry: Classes
    oil: Classes
    preload: Share
    least_preload: Share


class FactorRules(Fields):
    """Equipment for which the standard gives rating factors and no model."""

    factors: Table
    margin: Rise

    @field_validator("factors")
    @classmethod
    def _factors_are_in_order(cls, factors: Table) -> Table:
        curves(factors, rated=1.0, margin=1.0)
        return factors


class CurrentTransformerRules(FactorRules):
    """Current transformers."""

    tap_cap: Factor
