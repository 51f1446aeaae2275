"""The fleet's seasonal ratings for the year ahead."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.seasons import DAYS, day_of_year, season_shift
from rtrating.engine.fallback.overrides import Override, Overrides
from rtrating.engine.groups import EquipmentGroups
from rtrating.engine.inputs.readings import Readings
from rtrating.engine.rounding import round_down
from rtrating.fleet.model import Fleet


class Period(NamedTuple):
    """A season, or up to a month between two, with the lowest rating of any of its days."""

    name: str
    start: float
    end: float
    daylight: bool | None  # None where the methodology rates day and night alike
    amps: Floats  # by level and facility


def seasonal_ratings(fleet: Fleet, now: float, exceptions: Iterable[Override] = ()) -> list[Period]:
    """Return the fleet's seasonal ratings for the year ahead, period by period.

    The year starts at the last midnight before `now` in the fleet's time zone. `exceptions` are
    operators' overrides, which here only lower a rating. No reading or live state is used.
    """
    equipment, nothing = EquipmentGroups(fleet), Readings(fleet).at(now)
    periods, imposed = [], Overrides(fleet, exceptions)
    for name, dates in _calendar(fleet, datetime.fromtimestamp(now, fleet.timezone).date()):
        start, end = (
            datetime.combine(day, time(), fleet.timezone).timestamp()
            for day in (dates[0], dates[-1] + timedelta(1))
        )
        for daylight in (True, False) if fleet.rules.has_nights else (None,):
            amps = imposed.ceiling(start, end)
            for each in dates:
                day = np.array([[day_of_year(each.month, each.day)]])
                conditions = replace(nothing, day=day, daylight=daylight is not False)
                np.minimum(amps, equipment.rate_once("seasonal", conditions).least.value, out=amps)
            periods.append(Period(name, start, end, daylight, round_down(amps, 1)))
    return periods


def _calendar(fleet: Fleet, today: date) -> Iterator[tuple[str, list[date]]]:
    """Split the year from `today` into rating periods, and yield each one's name and dates.

    A period is a season, or up to a month between two. For a fleet on both sides of the equator the
    name joins the northern and the southern season.
    """
    seasons = {day: season.name for season in fleet.rules.seasons for day in season.days}
    latitude = fleet.coordinates[0]
    shifts = np.unique(season_shift(latitude[~np.isnan(latitude)])).tolist() or [0]

    def nearest(day: int, step: int) -> str:
        """Return the name of the first season from a day of the year, going by `step` (1 or -1)."""
        return next(seasons[d] for k in range(DAYS) if (d := (day + step * k) % DAYS) in seasons)

    def label(when: date) -> tuple[str, int | None]:
        """Return the key that groups dates into rating periods: a season's name and a month.

        The month is None within a season, so that only the time between seasons is split by month.
        """
        days = [(day_of_year(when.month, when.day) + shift) % DAYS for shift in shifts]
        names = (seasons.get(day, f"{nearest(day, -1)} to {nearest(day, 1)}") for day in days)
        return " / ".join(names), None if all(day in seasons for day in days) else when.month

    for (name, _), dates in groupby((today + timedelta(k) for k in range(DAYS)), label):
        yield name, list(dates)
