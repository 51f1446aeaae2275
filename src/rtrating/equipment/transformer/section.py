"""A methodology's section on transformers."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rtrating.base.fields import Duration, Fields, Temperature, TemperatureRise
from rtrating.base.units import Quantity
from rtrating.equipment.rules import Rules

Cap = Annotated[float, Field(ge=1, le=3)]
Cooling = Literal["ONAN", "ONAF", "OFAF", "ODAF", "ONWF", "OFWF", "ODWF"]
Kelvins = Annotated[float, Quantity("K", "K", 1, 100)]
Life = Annotated[float, Quantity("s", "h", 0, 1e10)]
OilTime = Annotated[float, Quantity("s", "h, min", 600, 86_400)]
WaterTemperature = Annotated[float, Quantity("degC", "degC, degF", 0, 50)]
WindingTime = Annotated[float, Quantity("s", "min, s", 30, 3600)]
_Constant = Annotated[float, Field(ge=0.5, le=4)]


class Flow(Fields):
    """The thermal constants of one cooling mode of a transformer, named as in IEC 60076-7."""

    x: Annotated[float, Field(ge=0.5, le=1)]
    y: Annotated[float, Field(ge=1, le=2)]
    k11: _Constant = 1
    k21: Annotated[float, Field(ge=1, le=4)] = 1
    k22: _Constant = 1
    oil_time_constant: OilTime | None = None
    winding_time_constant: WindingTime | None = None


class Flows(Fields):
    """One standard's thermal constants for each cooling mode of a transformer."""

    natural: Flow
    fans: Flow
    pumped: Flow
    directed: Flow


class ByLoading(Fields):
    """A temperature limit for each category of loading."""

    continuous: Temperature
    long_time: Temperature
    short_time: Temperature

    @model_validator(mode="after")
    def _never_falls(self) -> Self:
        """Refuse limits that are lower for a shorter category of loading than for a longer one."""
        if not self.continuous <= self.long_time <= self.short_time:
            raise ValueError("must not fall from continuous to long_time to short_time")
        return self


class RiseClass(Fields):
    """The temperature limits of transformers with one average winding rise, such as 65 K."""

    hot_spot: ByLoading
    top_oil: ByLoading
    normal_ageing: Temperature


class PlainPaper(Fields):
    """The ageing of paper that is not thermally upgraded."""

    normal_ageing: Temperature
    doubling: Kelvins


class TransformerRules(Fields):
    """A methodology's section on transformers: limits, ageing, and IEEE and IEC constants."""

    classes: Annotated[dict[TemperatureRise, RiseClass], Field(min_length=1)]
    long_time: Duration
    short_time: Duration
    cap: Cap
    normal_life: Annotated[float, Quantity("s", "h", 3600, 1e10)]
    loss_of_life: Annotated[float, Quantity("%", "%", 0.001, 100)]
    plain_paper: PlainPaper
    design_water_temperature: WaterTemperature
    self_cooled_share: Annotated[float, Field(ge=0.1, le=1)]
    top_oil_tolerance: Kelvins
    top_oil_lag: Duration
    models: Annotated[dict[Literal["ieee", "iec"], Flows], Field(min_length=2)]

    @property
    def emergency_ageing(self) -> float:
        """Seconds of normal insulation life that one emergency loading may use up."""
        return self.normal_life * self.loss_of_life / 100

    def by_level(self, limits: ByLoading, rules: Rules) -> list[float]:
        """Return a temperature limit for each rating level (normal or emergency), °C.

        `limits` has one for continuous, long-time and short-time loading. A level takes the
        shortest of these that lasts as long as it does, unless it shares the limit of an earlier
        level.
        """
        found: dict[str, float] = {}
        for level in rules.levels:
            if level.limit is not None:
                found[level.name] = found[level.limit]
            elif level.duration <= self.short_time:
                found[level.name] = limits.short_time
            elif level.duration <= self.long_time:
                found[level.name] = limits.long_time
            else:
                found[level.name] = limits.continuous
        return list(found.values())
