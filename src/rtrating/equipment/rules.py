"""The rules of a methodology that hold for every kind of equipment: its levels and seasons."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from rtrating.base.arrays import Floats
from rtrating.base.errors import suggestion
from rtrating.base.fields import AirTemperature, Azimuth, Duration, Fields
from rtrating.base.seasons import DAYS, day_of_year
from rtrating.base.units import Quantity


def _parse_day(text: object) -> int:
    """Parse a month and day such as "06-01" into a day of a leap year, counted from 0."""
    try:
        month, day = map(int, str(text).split("-"))
        return day_of_year(month, day)
    except (OverflowError, ValueError):
        raise ValueError("must be a month and a day, such as 06-01") from None


def _level_name(name: str) -> str:
    """Return a rating level's name, such as "lte", or raise `ValueError` if it is malformed.

    It must be up to 16 lower-case letters and digits, and begin with a letter.
    """
    if not re.fullmatch(r"[a-z][a-z0-9]{0,15}", name):
        raise ValueError("must be up to 16 small letters and digits, such as lte or e30")
    return name


class Level(Fields):
    """A rating level, such as `normal` or `lte`: its name, its duration and how it is rated."""

    name: Annotated[str, AfterValidator(_level_name)]
    duration: Duration = math.inf
    method: Literal["steady", "transient"] = "steady"  # `transient` starts at the normal rating.
    limit: str | None = None  # an earlier level whose limits it shares
    alarm_after: Duration | None = None
    lifetime: Annotated[float, Quantity("s", "h", 1, 1e10)] = math.inf  # total time allowed

    @property
    def allowance(self) -> float:
        """Seconds that a load may rely on this emergency rating before an alarm is raised."""
        return min(self.duration, self.alarm_after or math.inf)


class DesignSun(Fields):
    """The sun that a season's ratings assume: flux at sea level, and position in degrees."""

    flux: Annotated[float, Quantity("W/m^2", "W/m^2, W/ft^2", 0, 1400)]
    altitude: Annotated[float, Field(gt=0, le=90)] = 90
    azimuth: Azimuth = 180

    @property
    def on_reference_line(self) -> float:
        """The sun's flux on a conductor that lies east to west, W/m² (IEEE 738-2012, eq. 9)."""
        along = math.cos(math.radians(self.altitude)) * math.sin(math.radians(self.azimuth))
        return self.flux * math.sqrt(1 - along**2)


class Season(Fields):
    """A range of dates in the northern hemisphere, with the weather that its ratings assume."""

    name: str
    first_day: Annotated[int, BeforeValidator(_parse_day)]
    last_day: Annotated[int, BeforeValidator(_parse_day)]
    air_temperature: AirTemperature
    mean_air_temperature: AirTemperature | None = None  # of a day, for slow equipment
    night_air_temperature: AirTemperature | None = None  # for a rating by night, with no sun
    sun: DesignSun

    @property
    def days(self) -> list[int]:
        """The days of the year in this season, counted from 0. They may wrap past New Year."""
        length = (self.last_day - self.first_day) % DAYS + 1
        return [(self.first_day + offset) % DAYS for offset in range(length)]


class Rules(Fields):
    """A methodology's levels and seasons. Each kind of equipment adds a section of its own."""

    version: Literal["1"]
    levels: Annotated[tuple[Level, ...], Field(min_length=1, max_length=8)]
    seasons: Annotated[tuple[Season, ...], Field(min_length=1, max_length=DAYS)]

    @field_validator("levels")
    @classmethod
    def _levels_shorten(cls, levels: tuple[Level, ...]) -> tuple[Level, ...]:
        """Check that levels start with `normal`, have distinct names and get ever shorter.

        A level may only share the limits of a level before it.
        """
        if levels[0].name != "normal" or levels[0].model_fields_set - {"name", "lifetime"}:
            raise ValueError("must begin with {name: normal}, which has no duration")
        for place, level in enumerate(levels[1:], start=1):
            earlier = [other.name for other in levels[:place]]
            if level.name in earlier:
                raise ValueError(f"has {level.name} twice")
            if not level.duration < levels[place - 1].duration:
                raise ValueError(f"needs a duration for {level.name} under that of {earlier[-1]}")
            if level.limit is not None and level.limit not in earlier:
                hint = suggestion(level.limit, earlier)
                raise ValueError(f'has no level "{level.limit}" before {level.name}{hint}')
        return levels

    @model_validator(mode="after")
    def _seasons_fit_together(self) -> Self:
        """Refuse seasons that overlap, or of which only some give a night temperature."""
        days = [day for season in self.seasons for day in season.days]
        if len(days) != len(set(days)):
            raise ValueError("two seasons overlap; a day belongs to one at most")
        if len({season.night_air_temperature is None for season in self.seasons}) > 1:
            raise ValueError("night_air_temperature must be given for every season or for none")
        return self

    @property
    def has_nights(self) -> bool:
        """Whether seasonal ratings differ between day and night."""
        return self.seasons[0].night_air_temperature is not None

    def through_the_year(self, by_season: list[float]) -> Floats:
        """Expand a value for each season into a value for each of the 366 days of the year.

        Days that belong to no season are interpolated between the seasons on either side.
        """
        known = [(day, by_season[k]) for k, s in enumerate(self.seasons) for day in s.days]
        days, values = zip(*known, strict=True)
        return np.asarray(np.interp(np.arange(DAYS), days, values, period=DAYS))

    def limits(self, given: Mapping[str, float], falling: bool = False) -> list[float]:
        """Return a temperature limit for each level in order, from limits `given` by level name.

        A level that is left out takes the limit of the level that it shares limits with, or else of
        the level before it. Raises `ValueError` for an unknown level, a missing `normal`, or limits
        that fall from one level to the next. Limits that are `falling`, as clearances are, may not
        rise instead.
        """
        names = [level.name for level in self.levels]
        for name in given:
            if name not in names:
                raise ValueError(f'names no level "{name}"{suggestion(name, names)}')
        if "normal" not in given:
            raise ValueError("needs a value for normal")
        limits: dict[str, float] = {}
        previous = given["normal"]
        for level in self.levels:
            limit = given.get(level.name, limits.get(level.limit or "", previous))
            if limit > previous if falling else limit < previous:
                way = "rise" if falling else "fall"
                raise ValueError(f"must not {way} from one level to the next, as {level.name} does")
            limits[level.name] = previous = limit
        return list(limits.values())
