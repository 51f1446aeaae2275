"""The thresholds of the checks on readings: the defaults, and a fleet's own under `checks`."""

import math
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import yaml
from pydantic import Field, model_validator

from rtrating.base.fields import AirTemperature, Duration, Fields, Share, TemperatureRise
from rtrating.base.units import Quantity
from rtrating.fleet.types import merge_fields

_Speed = Annotated[float, Quantity("m/s", "m/s, ft/s", 0, 100)]
_Readings = Annotated[int, Field(ge=2, le=100_000)]
_Factor = Annotated[float, Field(gt=1, le=1000)]


class SensorChecks(Fields):
    """The thresholds that any quantity may have. Infinity stands for a check that it lacks."""

    stuck_for: Duration = math.inf  # at exactly one value
    stuck_readings: _Readings = 6  # that it takes to tell, also for `steady_for`


class TemperatureChecks(SensorChecks):
    """The checks on a temperature of the air, water or soil."""

    step: TemperatureRise  # a fall that a run of good readings must confirm
    jump: TemperatureRise  # a fall that is taken for a lasting fault


class AirChecks(TemperatureChecks):
    """The checks on air temperature."""

    steady_within: TemperatureRise
    steady_for: Duration
    agreement: TemperatureRise  # the least tolerance toward a neighbour, however alike both are
    first_agreement: TemperatureRise  # the tolerance before anything is learnt, and the widest
    first_agreement_at_night: TemperatureRise
    coldest: dict[Annotated[float, Field(ge=0, le=90)], tuple[AirTemperature, AirTemperature]]


class WindChecks(SensorChecks):
    """The checks on wind speed. Its tolerances toward neighbours are factors on speed + 1 m/s."""

    step: _Speed
    jump: _Speed
    steady_within: _Speed
    steady_share: Share
    steady_for: Duration
    coarse_stuck_for: Duration  # in place of a shorter `stuck_for` or `steady_for`
    calm: _Speed  # under which the wind may well stand still
    calm_for: Duration
    agreement: _Factor
    first_agreement: _Factor


class VaneChecks(Fields):
    """The checks on wind direction."""

    stuck_readings: _Readings
    steady_within: Annotated[float, Field(ge=0, le=90)]
    steady_for: Duration
    turns_in: _Speed  # the wind in which a sound vane must move


class SunChecks(SensorChecks):
    """The checks on irradiance."""

    least_share: Share
    most_at_night: Annotated[float, Quantity("W/m^2", "W/m^2", 0, 2000)]


class CurrentChecks(SensorChecks):
    """The checks on a facility's currents and active power."""

    most_seasonal: _Factor


class CheckRules(Fields):
    """All thresholds. `checks.yaml` has the defaults, and the source of each."""

    enabled: bool
    recovery_time: Annotated[float, Quantity("s", "min, h", 600, 7 * 86_400)]
    recovery_readings: Annotated[int, Field(ge=1, le=1000)]
    jump_lasts: Duration
    neighbours_within: Annotated[float, Quantity("m", "km, mi", 0, 200_000)]
    air_temperature: AirChecks
    wind_speed: WindChecks
    wind_direction: VaneChecks
    irradiance: SunChecks
    water_temperature: TemperatureChecks
    soil_temperature: TemperatureChecks
    current: CurrentChecks

    @model_validator(mode="before")
    @classmethod
    def _over_the_defaults(cls, own: Any) -> Any:
        """Return a fleet file's `own` thresholds for sensor checks, with defaults for the rest."""
        return merge_fields(_defaults(), own) if isinstance(own, dict) else own


@cache
def _defaults() -> dict[str, Any]:
    """Return the default thresholds of the sensor checks, as read from `checks.yaml`."""
    text = Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8")
    return dict(yaml.load(text, yaml.BaseLoader))
