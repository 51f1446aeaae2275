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
    check_shorter_not_lower,
    curves,
)

Rise = Annotated[float, Quantity("K", "K", 1, 300)]
Factor = Annotated[float, Field(ge=1, le=10)]


class Lag(Fields):
    """The constants by which terminal equipment's temperature follows its load and the air."""

    exponent: Annotated[float, Field(ge=1, le=3)]
    time_constant: Duration
    coldest_air: AirTemperature
    cap: Factor  # times the rated current


class Part(Fields):
    """A part of terminal equipment, with its rated temperature rise and its limits by duration."""

    rise: Rise  # over the air, at the rated current
    limits: FromContinuous[Temperature]

    @field_validator("limits")
    @classmethod
    def _limits_rise(cls, limits: dict[float, float]) -> dict[float, float]:
        """Refuse temperature limits that are lower for a shorter duration than for a longer one."""
        check_shorter_not_lower(limits)
        return limits


class Body(Lag, Part):
    """Terminal equipment with a single limiting part, such as a switch or a reactor."""


Classes = Annotated[dict[Rise, Body], Field(min_length=1, max_length=8)]


class Component(Part):
    """A class of part in a breaker."""

    normal_cap: ByAir[Amount] | None = None


class SwitchRules(Fields):
    """A methodology's section on air disconnect switches, by their rated temperature rise."""

    classes: Classes
    unmaintained_gain: Annotated[float, Field(gt=0, le=1)]


class BreakerRules(Lag):
    """A methodology's section on circuit breakers, with their recovery after an emergency."""

    components: dict[str, Component]
    recovery_load: Share
    recovery_time: Duration
    inspection_after: Duration
    emergency_period: Duration


class ReactorRules(Fields):
    """A methodology's section on series reactors, by insulation and average winding rise."""

    dry: Classes
    oil: Classes
    preload: Share
    least_preload: Share


class FactorRules(Fields):
    """A methodology's section on equipment that has rating factors and no thermal model."""

    factors: Table
    margin: Rise

    @field_validator("factors")
    @classmethod
    def _factors_are_in_order(cls, factors: Table) -> Table:
        """Refuse rating factors that rise with air temperature or with duration."""
        curves(factors, rated=1.0, margin=1.0)
        return factors


class CurrentTransformerRules(FactorRules):
    """A methodology's section on current transformers."""

    tap_cap: Factor
