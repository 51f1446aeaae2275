"""The ratings that a load must keep within, at each step of a what-if."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.engine.assessment import Assessment
from rtrating.engine.fallback.overrides import Overrides
from rtrating.engine.forecast.hourly import Forecast
from rtrating.engine.forecast.weather import HOUR
from rtrating.engine.groups import EquipmentGroups
from rtrating.engine.rounding import round_down
from rtrating.engine.what_if.excerpt import Excerpt
from rtrating.engine.what_if.weather import AssumedWeather
from rtrating.equipment.group import Basis
from rtrating.fleet.model import BY_OVERRIDE


class StepRatings(NamedTuple):
    """A facility's ratings by level and step."""

    amps: Floats
    element: Ints  # into the whole fleet's `limiters`

    def lowered_to(self, other: "StepRatings", steps: Flags) -> "StepRatings":
        """Return these ratings, with `other` in their place where it is lower in the `steps`."""
        lower = steps & (other.amps < self.amps)
        return StepRatings._make(np.where(lower, *pair) for pair in zip(other, self, strict=True))

    def within_shorter_levels(self) -> "StepRatings":
        """Return these ratings with each level capped by the shorter ones, as alarms judge them."""
        amps, element = self.amps.copy(), self.element.copy()
        for level in reversed(range(len(amps) - 1)):
            lower = amps[level + 1] < amps[level]
            for part in amps, element:
                part[level, lower] = part[level + 1, lower]
        return StepRatings(amps, element)


def ratings_over(
    times: Floats,
    start: float,
    excerpt: Excerpt,
    seen: Assessment,
    forecast: Forecast | None,
    weather: AssumedWeather,
    equipment: EquipmentGroups,
) -> tuple[StepRatings, Flags]:
    """Return the lowest of all ratings that bear on each step, for a load that begins at `start`.

    The steps end at `times`, and none runs across the top of an hour. The second result flags the
    steps that the ratings of the tick `seen` bear on. `equipment` must not have been advanced.
    """
    place, later = excerpt.in_whole, times > weather.present_until
    hours = np.ceil(times / HOUR).astype(int) - 1  # counted from 1970
    shape = len(seen.fleet.levels), len(times)
    ratings = StepRatings(np.full(shape, np.inf), np.full(shape, -1))
    is_published = np.zeros(len(times), bool)
    if forecast:
        hour = hours - round(forecast.start / HOUR)
        is_published = (hour >= 0) & (hour < forecast.basis.shape[-1])
        hour = np.where(is_published, hour, 0)
        own = forecast.limited_by[place][:, hour].astype(np.int64)
        element = np.where(own < 0, own, own + seen.fleet.first_element[place])
        published = StepRatings(forecast.tenths[place][:, hour] / 10, element)
        ratings = ratings.lowered_to(published, later & is_published)
    for hour, capped in _with_ceilings(np.unique(hours[later]), excerpt, weather, equipment):
        ratings = ratings.lowered_to(capped, later & (hours == hour))

    # `computed` has the promise, the hold and all ceilings. A fixed value never raises it here.
    live = ~later | ~is_published | (start <= weather.present_until) | _is_impaired(seen, place)
    present = StepRatings(seen.computed.value[:, [place]], seen.computed.element[:, [place]])
    ratings = ratings.lowered_to(present, live)
    overridden = StepRatings(_overridden(times, excerpt, seen), np.full(shape, BY_OVERRIDE))
    ratings = ratings.lowered_to(overridden, np.ones(len(times), bool))
    return ratings._replace(amps=round_down(ratings.amps, 1)), live


def _is_impaired(seen: Assessment, facility: int) -> bool:
    """Return whether lost data or the state of equipment bears on a facility's rating in force.

    The forecast knows of neither, and nobody knows when they will end.
    """
    return bool(
        seen.basis[facility] > seen.fleet.usual_basis[facility]
        or not np.isnan(seen.held_until[facility])
        or seen.choice.suspect[facility]
        or seen.equipment_reasons[facility]
    )


def _with_ceilings(
    hours: Ints, excerpt: Excerpt, weather: AssumedWeather, equipment: EquipmentGroups
) -> Iterator[tuple[int, StepRatings]]:
    """Yield each of some consecutive `hours` twice, with the ratings at its start and at its end.

    They are ambient-adjusted, or seasonal where there is no forecast. Unlike the published
    forecast, they have the ceilings of a shared trench and of lost cooling.
    """
    if not len(hours):
        return
    tops, fleet, own = HOUR * np.append(hours, hours[-1] + 1), excerpt.fleet, excerpt.facility
    unknown = np.full((1, len(fleet.facilities)), np.nan)
    may_adjust = fleet.facilities[own].pinned != "seasonal"
    for top, is_forecast in zip(tops.tolist(), weather.is_forecast(tops), strict=True):
        basis: Basis = "aar" if is_forecast and may_adjust else "seasonal"
        conditions = weather.over(np.array([max(top, weather.present_until + 1)]), unknown)
        least = equipment.capped(basis, conditions, equipment.rate(basis, conditions)).least
        ratings = StepRatings(least.value[..., own], excerpt.elements[least.element[..., own]])
        yield from ((round(top / HOUR) - before, ratings) for before in (0, 1))


def _overridden(times: Floats, excerpt: Excerpt, seen: Assessment) -> Floats:
    """Return the lowest amperes that overrides set, by level and step; infinite for none."""
    name = excerpt.fleet.facilities[excerpt.facility].id
    own = Overrides(excerpt.fleet, [each for each in seen.overrides.all if each.facility == name])
    steps = pairwise([times[0], *times.tolist()])
    return np.transpose([own.ceiling(*step)[:, excerpt.facility] for step in steps])
