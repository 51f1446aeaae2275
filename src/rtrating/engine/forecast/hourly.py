"""Hourly ratings for the next ten days."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats
from rtrating.base.time import timestamp
from rtrating.engine.fallback.overrides import IN_FORCE, OVERRIDE, Overrides
from rtrating.engine.forecast.coverage import Cover, Coverage
from rtrating.engine.forecast.daylight import Daylight
from rtrating.engine.forecast.weather import FORECAST_QUANTITIES, WeatherForecast
from rtrating.engine.groups import EquipmentGroups, Rated
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.readings import Readings
from rtrating.engine.limiting import Limiting
from rtrating.engine.rounding import round_down
from rtrating.engine.snapshot import Record
from rtrating.equipment.bare import BareRules
from rtrating.equipment.group import BASES, Basis
from rtrating.fleet.model import Fleet

HOURS, HOUR = 240, 3600.0
UNKNOWN = -1  # in place of a dynamic rating that there is no wind for
_AAR, _SEASONAL = BASES.index("aar"), BASES.index("seasonal")


@dataclass(frozen=True, eq=False)
class Forecast:
    """A fleet's hourly ratings, by facility, level and hour, in tenths of an ampere."""

    fleet: Fleet
    issued: float
    start: float  # of the first hour
    tenths: NDArray[np.int32]
    limited_by: NDArray[np.signedinteger[Any]]  # from the facility's first, or `BY_OVERRIDE`
    basis: NDArray[np.uint8]  # by facility and hour, into `IN_FORCE`
    dynamic: NDArray[np.int32] | None  # only where the fleet asks for it

    def record(self, facility: int) -> Record:
        """Return the published form of a facility's forecast, with a value for each hour."""
        fleet, amps = self.fleet, self.tenths[facility] / 10
        mva = round_down(amps * fleet.mva_per_amp[facility], 2)
        own = self.limited_by[facility].astype(np.int64)
        by = np.where(own < 0, own, own + fleet.first_element[facility]).tolist()
        dynamic = None
        if self.dynamic is not None:
            rows = zip(fleet.levels, self.dynamic[facility].tolist(), strict=True)
            dynamic = {v: [None if t == UNKNOWN else t / 10 for t in row] for v, row in rows}
        return {
            "facility": fleet.facilities[facility].id,
            "issued": timestamp(self.issued),
            "start": timestamp(self.start),
            "basis": [IN_FORCE[basis] for basis in self.basis[facility].tolist()],
            "ratings": {
                level: {
                    "amps": amps[k].tolist(),
                    "mva": mva[k].tolist(),
                    "limited_by": [fleet.limiters[element] for element in by[k]],
                }
                for k, level in enumerate(fleet.levels)
            },
            "dynamic": dynamic,
        }


class _Hour:
    """The fleet at the top of an hour, rated as either of the hours beside it comes to need."""

    def __init__(self, equipment: EquipmentGroups, conditions: Conditions, cover: Cover) -> None:
        self._equipment, self._conditions, self.cover = equipment, conditions, cover
        self._rated: dict[tuple[Basis, bool | None], Rated] = {}

    def rated(self, basis: Basis, daylight: bool | None) -> Rated:
        """Return the fleet's ratings on a basis by day, by night, or for None in the real sun."""
        if (basis, daylight) not in self._rated:
            conditions = replace(self._conditions, daylight=daylight)
            self._rated[basis, daylight] = self._equipment.rate_once(basis, conditions)
        return self._rated[basis, daylight]


class _Case(NamedTuple):
    """One set of conditions that an hour's rating must hold in, for some of the facilities."""

    rated: Rated
    applies: Flags


def forecast(
    fleet: Fleet,
    weather_forecasts: Mapping[str, WeatherForecast],
    start: float,
    issued: float,
    overrides: Overrides | None = None,
    cooling_stages: Floats | None = None,
) -> Forecast:
    """Rate the hours from `start`. The weather is by station id.

    `cooling_stages` are by sensor. It shares no state with a running engine, so it can run
    beside the ticks.
    """
    overrides, daylight = overrides or Overrides(fleet), Daylight(fleet)
    shape = len(fleet.facilities), len(fleet.levels), HOURS
    narrowest = np.min_scalar_type(-np.diff(fleet.first_element).max() - 1)
    made = Forecast(
        fleet,
        issued,
        start,
        tenths=np.empty(shape, np.int32),
        limited_by=np.empty(shape, narrowest),
        basis=np.empty((shape[0], HOURS), np.uint8),
        dynamic=np.empty(shape, np.int32) if fleet.forecast.dynamic else None,
    )
    ends = _tops_of_hours(fleet, weather_forecasts, start, cooling_stages)
    earlier = next(ends)
    for hour, later in enumerate(ends):
        both, span = earlier + later, (start + hour * HOUR, start + (hour + 1) * HOUR)
        covered = earlier[0].cover.aar & later[0].cover.aar
        cases = list(_cases(fleet, both, ~covered, daylight.during(*span)))
        rating, decisive = overrides.apply(_worst(cases), partial(_by_element, cases), *span)
        own = rating.element - fleet.first_element[:-1]
        made.tenths[:, :, hour] = _tenths(rating.value)
        made.limited_by[:, :, hour] = np.where(rating.element < 0, rating.element, own).T
        made.basis[:, hour] = np.where(covered, _AAR, _SEASONAL)
        made.basis[list(decisive), hour] = OVERRIDE
        if made.dynamic is not None:
            made.dynamic[:, :, hour] = UNKNOWN
            if (windy := earlier[0].cover.dynamic & later[0].cover.dynamic).any():
                cases = [_Case(end.rated("dynamic", None), windy) for end in both]
                rating, _ = overrides.apply(_worst(cases), partial(_by_element, cases), *span)
                made.dynamic[windy, :, hour] = _tenths(rating.value[:, windy])
        earlier = later
    return made


def _tops_of_hours(
    fleet: Fleet,
    weather_forecasts: Mapping[str, WeatherForecast],
    start: float,
    cooling_stages: Floats | None,
) -> Iterator[list[_Hour]]:
    """Yield the fleet at the top of each hour, in forecast air with the margin added.

    Where the air without the margin could rate lower, each hour has that too.
    """
    times = start + HOUR * np.arange(HOURS + 1)
    weather = {q: np.full((len(times), len(fleet.stations)), np.nan) for q in FORECAST_QUANTITIES}
    margin = np.zeros_like(weather["air_temperature"])
    for i, station in enumerate(fleet.stations):
        if predicted := weather_forecasts.get(station.id):
            for quantity, table in weather.items():
                table[:, i] = predicted.at(quantity, times)
            days_ahead = np.maximum(times - predicted.issued, 0) / 86_400
            margin[:, i] = fleet.forecast.margin + fleet.forecast.margin_per_day * days_ahead
    variants = [weather | {"air_temperature": weather["air_temperature"] + margin}]
    if margin.any() and _wind_follows_air(fleet):
        variants.append(weather)
    equipment, coverage, nothing = EquipmentGroups(fleet), Coverage(fleet), Readings(fleet)
    for k, time in enumerate(times.tolist()):
        blank = nothing.at(time)
        if cooling_stages is not None:  # A fan that has failed is taken to stay so.
            blank = replace(
                blank, sensed={**blank.sensed, "cooling_stages": cooling_stages[np.newaxis]}
            )
        each = [
            blank.with_weather({q: table[k : k + 1] for q, table in v.items()}) for v in variants
        ]
        cover = coverage.of(each[0])
        yield [_Hour(equipment, conditions, cover) for conditions in each]


def _wind_follows_air(fleet: Fleet) -> bool:
    """Return whether the methodology's wind grows with the air, so a margin could raise it."""
    sections = (getattr(fleet.rules, kind, None) for kind in fleet.members)
    return any(isinstance(section, BareRules) and section.aar_wind for section in sections)


def _cases(
    fleet: Fleet, ends: Sequence[_Hour], uncovered: Flags, lights: Mapping[bool, Flags]
) -> Iterator[_Case]:
    """Yield each set of conditions that an hour's rating must hold in.

    `ends` are the hour's start and end, `uncovered` the facilities that the forecast does not cover
    wholly, and `lights` those that have some day (True) or night (False) in the hour.
    """
    for end in ends:
        for daylight, lit in lights.items():
            # An hour that is covered in part is seasonal, unless the part that is known is worse.
            if (applies := lit & end.cover.in_part).any():
                yield _Case(end.rated("aar", daylight), applies)
            if (applies := lit & uncovered).any():
                yield _Case(end.rated("seasonal", daylight or not fleet.rules.has_nights), applies)


def _worst(cases: list[_Case]) -> Limiting:
    """Return each facility's lowest rating over the cases that apply to it."""
    first = cases[0].rated.least
    worst = Limiting(
        np.full_like(first.value, np.inf), first.element.copy(), first.runner_up.copy()
    )
    for rated, applies in cases:
        lower = applies & (rated.least.value < worst.value)
        for ours, theirs in zip(worst, rated.least, strict=True):
            np.copyto(ours, theirs, where=lower)
    return worst


def _by_element(cases: list[_Case], facility: int) -> Floats:
    """Return a facility's lowest amperes over the cases, by level and element."""
    each = [case.rated.of(facility) for case in cases]
    applying = [amps for amps, case in zip(each, cases, strict=True) if case.applies[facility]]
    return np.asarray(np.min(applying or each, axis=0))


def _tenths(amps: Floats) -> Floats:
    """Return amperes by level and facility as whole tenths, by facility and level."""
    return np.asarray(np.rint(round_down(amps, 1) * 10).T)
