"""Hourly ratings for the next ten days."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats
from rtrating.base.time import timestamp
from rtrating.engine.fallback.overrides import IN_FORCE, OVERRIDE, Overrides
from rtrating.engine.forecast.calibration import Calibration
from rtrating.engine.forecast.coverage import Cover, Coverage
from rtrating.engine.forecast.daylight import Daylight
from rtrating.engine.forecast.model import Forecasts, ModelWeather, PointWeather
from rtrating.engine.forecast.promised import BAND, Calibrated, PromisedHours
from rtrating.engine.forecast.weather import FORECAST_QUANTITIES, HOUR
from rtrating.engine.groups import EquipmentGroups, Rated
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.readings import Readings
from rtrating.engine.limiting import Limiting
from rtrating.engine.rounding import round_down
from rtrating.engine.snapshot import Record
from rtrating.equipment.bare import BareRules
from rtrating.equipment.group import BASES, Basis
from rtrating.fleet.model import Fleet

HOURS = 240
UNKNOWN = -1  # in place of a dynamic rating that there is no wind for
_DYNAMIC, _AAR, _SEASONAL = range(len(BASES))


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
    # These two are there only if some facility states a confidence.
    aar: NDArray[np.int32] | None = None  # by the methodology, with the calibrated air margin
    band: NDArray[np.int32] | None = None  # of the normal level, by facility, `BAND` and hour
    whole: "Forecast | None" = None  # the longer forecast that this is the start of, if any

    def first_hours(self, hours: int) -> "Forecast":
        """Return the start of this forecast, which shares its arrays and has it as `whole`."""
        if hours == self.basis.shape[-1]:
            return self
        arrays = {name: a for name, a in vars(self).items() if isinstance(a, np.ndarray)}
        shortened: dict[str, Any] = {name: array[..., :hours] for name, array in arrays.items()}
        return replace(self, whole=self, **shortened)

    @property
    def proposed(self) -> NDArray[np.int32]:
        """The hourly ratings to send to a grid operator, in tenths of an ampere.

        They are by facility, rating level and hour, and count on forecast wind only if the fleet's
        configuration asks for dynamic forecasts.
        """
        return self.tenths if self.aar is None or self.fleet.forecast.dynamic else self.aar

    def record(self, facility: int) -> Record:
        """Return the published form of a facility's forecast, with a value for each hour."""
        fleet, amps = self.fleet, self.tenths[facility] / 10
        mva = round_down(amps * fleet.mva_per_amp[facility], 2)
        own = self.limited_by[facility].astype(np.int64)
        by = np.where(own < 0, own, own + fleet.first_element[facility]).tolist()
        dynamic = None
        if self.dynamic is not None:
            dynamic = _listed(fleet.levels, self.dynamic[facility])
        record: Record = {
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
        if fleet.clearances:
            for k, ratings in enumerate(record["ratings"].values()):
                ratings["limit_kind"] = fleet.limit_kinds[k, by[k]].tolist()
        confidence = float(fleet.confidences[facility])
        if self.aar is not None and self.band is not None and not np.isnan(confidence):
            record["confidence"] = confidence
            record["aar"] = _listed(fleet.levels, self.aar[facility])
            record["band"] = {fleet.levels[0]: _listed(BAND, self.band[facility])}
        return record


class _Hour:
    """The fleet at the top of an hour, rated as either of the hours beside it comes to need."""

    def __init__(self, equipment: EquipmentGroups, predicted: Conditions, applies: Flags) -> None:
        """Prepare to rate the fleet on demand in the `predicted` weather of one moment.

        `applies` flags the facilities whose forecast must be safe in that weather.
        """
        self._equipment, self._conditions, self.applies = equipment, predicted, applies
        self._rated: dict[tuple[Basis, bool | None], Rated] = {}

    def rated(self, basis: Basis, daylight: bool | None) -> Rated:
        """Return the fleet's ratings in this moment's forecast weather by one method, cached.

        `daylight` is True to assume day, False to assume night, and None for the sun's real place.
        """
        if (basis, daylight) not in self._rated:
            conditions = replace(self._conditions, daylight=daylight)
            self._rated[basis, daylight] = self._equipment.rate_once(basis, conditions)
        return self._rated[basis, daylight]


class _Case(NamedTuple):
    """One set of conditions that an hour's rating must hold in, for some of the facilities."""

    rated: Rated
    applies: Flags


class _Top(NamedTuple):
    """The fleet at the top of an hour, in each air that a rating must hold in."""

    cover: Cover
    plain: list[_Hour]  # with no margin but the fleet file's
    airs: list[_Hour]  # those, and the one with the calibrated margin
    calibrated: Calibrated | None  # None where no facility states a confidence


def forecast(
    fleet: Fleet,
    weather_forecasts: Forecasts,
    start: float,
    issued: float,
    overrides: Overrides | None = None,
    cooling_stages: Floats | None = None,
    *,
    calibration: Calibration | None = None,
    hours: int = HOURS,
) -> Forecast:
    """Return every facility's hourly ratings for `hours` hours from the POSIX time `start`.

    `weather_forecasts` are grids or by station id, and `issued` is when this forecast is made.
    `cooling_stages` is how many stages of transformer cooling each sensor shows in service.
    Facilities that state a confidence take their margins from `calibration`, which also stores the
    forecast to learn from. Nothing else is shared with a running engine, so this can run on another
    thread.
    """
    overrides, daylight = overrides or Overrides(fleet), Daylight(fleet)
    made, equipment = _blank_forecast(fleet, start, issued, hours), EquipmentGroups(fleet)
    model, times = ModelWeather(fleet, weather_forecasts), start + HOUR * np.arange(hours + 1)
    promised, promises = None, ~np.isnan(fleet.confidences)
    if promises.any():
        promised = PromisedHours(model.points, equipment, calibration or Calibration(fleet), issued)
    tops = _tops_of_hours(equipment, model, times, promised, cooling_stages)
    for hour, (earlier, later) in enumerate(pairwise(tops)):
        span = start + hour * HOUR, start + (hour + 1) * HOUR
        covered = earlier.cover.aar & later.cover.aar
        windy = earlier.cover.dynamic & later.cover.dynamic
        cases = list(_cases(fleet, (earlier, later), ~covered, daylight.during(*span)))
        made.basis[:, hour] = np.where(covered, _AAR, _SEASONAL)
        if promised and made.aar is not None and made.band is not None:
            made.aar[:, :, hour] = _tenths(_decide(cases, overrides, span)[0].value)
            assert earlier.calibrated
            assert later.calibrated
            ends = earlier.calibrated, later.calibrated
            rated, band, uses_wind = promised.rate(*ends, _by_kind(fleet, cases), windy)
            made.basis[uses_wind, hour] = _DYNAMIC
            made.band[uses_wind, :, hour] = _tenths(band[:, uses_wind])
            cases = [_Case(c.rated, left) for c in cases if (left := c.applies & ~promises).any()]
            cases.append(_Case(rated, promises))
        rating, decisive = _decide(cases, overrides, span)
        own = rating.element - fleet.first_element[:-1]
        made.tenths[:, :, hour] = _tenths(rating.value)
        made.limited_by[:, :, hour] = np.where(rating.element < 0, rating.element, own).T
        made.basis[decisive, hour] = OVERRIDE
        if made.dynamic is not None and windy.any():
            cases = [
                _Case(end.rated("dynamic", None), windy) for end in earlier.plain + later.plain
            ]
            made.dynamic[windy, :, hour] = _tenths(
                _decide(cases, overrides, span)[0].value[:, windy]
            )
    return made


def _blank_forecast(fleet: Fleet, start: float, issued: float, hours: int) -> Forecast:
    """Allocate a fleet's `Forecast` of `hours` hours from `start`, for the caller to fill in."""
    shape = len(fleet.facilities), len(fleet.levels), hours
    narrowest = np.min_scalar_type(-np.diff(fleet.first_element).max() - 1)
    has_promise = not np.isnan(fleet.confidences).all()
    return Forecast(
        fleet,
        issued,
        start,
        tenths=np.empty(shape, np.int32),
        limited_by=np.empty(shape, narrowest),
        basis=np.empty((shape[0], hours), np.uint8),
        dynamic=np.full(shape, UNKNOWN, np.int32) if fleet.forecast.dynamic else None,
        aar=np.empty(shape, np.int32) if has_promise else None,
        band=np.full((shape[0], len(BAND), hours), UNKNOWN, np.int32) if has_promise else None,
    )


def _tops_of_hours(
    equipment: EquipmentGroups,
    model: ModelWeather,
    times: Floats,
    promised: PromisedHours | None,
    cooling_stages: Floats | None,
) -> Iterator[_Top]:
    """Yield, for each of the POSIX `times`, the forecast conditions to rate the fleet in.

    Each item has the air with its safety margins, and also without them if that could rate lower.
    `promised` adds the learnt margins of the facilities that state a confidence. `cooling_stages`
    is how many stages of transformer cooling each sensor shows in service.
    """
    points, fleet = model.points, model.points.fleet
    may_rise, promises = _wind_follows_air(fleet), ~np.isnan(fleet.confidences)
    coverage, nothing = Coverage(fleet), Readings(fleet)

    def in_air(blank: Conditions, weather: PointWeather, air: Floats, applies: Flags) -> _Hour:
        """Return the fleet in one moment's forecast `weather`, with `air` in place of its own."""
        values = dict(
            zip(FORECAST_QUANTITIES, (air, weather.speed, weather.direction), strict=True)
        )
        return _Hour(equipment, blank.with_forecast(values, points.of_kind), applies)

    for time in times.tolist():
        blank, weather = nothing.at(time), model.at(np.array([time]))
        if cooling_stages is not None:  # A fan that has failed is taken to stay so.
            blank = replace(
                blank, sensed={**blank.sensed, "cooling_stages": cooling_stages[np.newaxis]}
            )
        cover = coverage.of(weather.air[0, points.of_element], weather.speed[0, points.of_element])
        margin = model.stated_margin(weather.lead)
        stated = [weather.air + margin, *[weather.air] * bool(may_rise and margin.any())]
        plain = [in_air(blank, weather, air, ~promises | may_rise) for air in stated]
        if promised is None:
            yield _Top(cover, plain, plain, None)
        else:
            calibrated = promised.calibrate(blank, weather, stated[0])
            warm = in_air(blank, weather, stated[0] + calibrated.air_margin, promises)
            yield _Top(cover, plain, [*plain, warm], calibrated)


def _wind_follows_air(fleet: Fleet) -> bool:
    """Return whether the fleet's rules assume a wind speed that depends on air temperature.

    If so, adding a safety margin to the air temperature could raise a rating.
    """
    sections = (getattr(fleet.rules, kind, None) for kind in fleet.members)
    return any(isinstance(section, BareRules) and section.aar_wind for section in sections)


def _cases(
    fleet: Fleet, ends: Sequence[_Top], uncovered: Flags, lights: Mapping[bool, Flags]
) -> Iterator[_Case]:
    """Yield the ratings in each situation that one forecast hour must be safe in.

    Each comes with flags for the facilities that it applies to. `ends` are the conditions at the
    hour's start and end. `uncovered` flags the facilities that lack a full weather forecast, and
    `lights` those that have some day (key True) or night (False) in the hour.
    """
    for cover, air in [(end.cover, air) for end in ends for air in end.airs]:
        for daylight, lit in lights.items():
            # An hour that is covered in part is seasonal, unless the part that is known is worse.
            if (applies := lit & air.applies & cover.in_part).any():
                yield _Case(air.rated("aar", daylight), applies)
            if (applies := lit & air.applies & uncovered).any():
                yield _Case(air.rated("seasonal", daylight or not fleet.rules.has_nights), applies)


def _decide(
    cases: list[_Case], overrides: Overrides, span: tuple[float, float]
) -> tuple[Limiting, list[int]]:
    """Return a forecast hour's final ratings, and the facilities whose rating an override set.

    Each rating is the lowest over the weather situations in `cases`, with operators' overrides then
    applied. `span` is the hour's start and end in POSIX seconds.
    """
    rating, decisive = overrides.apply(_worst(cases), partial(_by_element, cases), *span)
    return rating, list(decisive)


def _by_kind(fleet: Fleet, cases: list[_Case]) -> dict[str, Floats]:
    """Return each element's lowest rating over an hour's weather situations, by equipment kind.

    Only the `cases` that apply to its facility count. Ratings are amperes at its own voltage.
    """
    lowest = {kind: np.full_like(amps, np.inf) for kind, amps in cases[0].rated.by_kind.items()}
    for rated, applies in cases:
        for kind, amps in lowest.items():
            wanted = applies[fleet.members[kind].facility]
            np.minimum(amps, rated.by_kind[kind], out=amps, where=wanted)
    return lowest


def _worst(cases: list[_Case]) -> Limiting:
    """Return each facility's lowest rating over the weather situations that apply to it."""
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
    """Return the lowest rating of each of a facility's elements over an hour's weather `cases`.

    The result is amperes by rating level and element.
    """
    each = [case.rated.of(facility) for case in cases]
    applying = [amps for amps, case in zip(each, cases, strict=True) if case.applies[facility]]
    return np.asarray(np.min(applying or each, axis=0))


def _listed(names: Iterable[str], tenths: NDArray[np.int32]) -> dict[str, list[float | None]]:
    """Convert rows of ratings in tenths of an ampere to lists of amperes, keyed by `names`.

    A rating that is marked `UNKNOWN` becomes None.
    """
    rows = zip(names, tenths.tolist(), strict=True)
    return {name: [None if t == UNKNOWN else t / 10 for t in row] for name, row in rows}


def _tenths(amps: Floats) -> Floats:
    """Round ratings in amperes down to whole tenths of an ampere, transposed for storage."""
    return np.asarray(np.rint(round_down(amps, 1) * 10).T)
