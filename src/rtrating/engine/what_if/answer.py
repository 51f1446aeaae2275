"""Tries a load on a copy of one facility, and judges it by the ratings and by the temperatures."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.engine.assessment import Assessment
from rtrating.engine.checkpoint import Columns
from rtrating.engine.forecast.hourly import Forecast
from rtrating.engine.forecast.model import Forecasts
from rtrating.engine.forecast.weather import HOUR
from rtrating.engine.groups import EquipmentGroups
from rtrating.engine.what_if.excerpt import Excerpt
from rtrating.engine.what_if.question import PRESENT, Answer, Assumed, Cause, Course, Peak, Question
from rtrating.engine.what_if.ratings import ratings_over
from rtrating.engine.what_if.weather import AssumedWeather

_LEAST_HORIZON = 4 * HOUR  # of load that is looked at, to tell how long a shorter one could last
_STEPS = {900.0: 15.0, 4 * HOUR: 60.0}  # s: up to so long after the start, steps are so long
_LONGEST_STEP = 300.0  # s. It divides an hour.
_MOST_CELLS, _MOST_TICKS = 60_000, 100  # of a block, which bound the memory that a question takes


class Present(NamedTuple):
    """What a question is answered from. All of it is of one tick, and none of it changes."""

    seen: Assessment
    state: Columns  # of the excerpt
    weather: Forecasts
    forecast: Forecast | None


class _Heat(NamedTuple):
    """The temperatures of the facility's elements, by step and element."""

    celsius: Floats
    headroom: Floats  # K, with the levels on a first axis; infinite where it is unknown


def answer(question: Question, excerpt: Excerpt, present: Present) -> Answer:
    """Answer a question about the facility of `excerpt`, or raise `InputError`.

    A level allows the load for as long as three things hold: the level has time left, the load is
    within its rating and those of all shorter levels, and no element is over its limit for it.
    """
    seen, own = present.seen, excerpt.facility
    start, horizon = question.begins(seen.time), max(question.seconds, _LEAST_HORIZON)
    end = start + question.seconds
    times = _steps(seen.time, start, end, start + horizon)
    loaded, asked = times > start, (start < times) & (times <= end)

    equipment = excerpt.equipment(present.state)
    weather = AssumedWeather(excerpt, seen.conditions, present.weather, times[-1] + HOUR)
    ratings, live = ratings_over(times, start, excerpt, seen, present.forecast, weather, equipment)
    ratings = ratings.within_shorter_levels()
    current = _currents(question.amps, times, start, ratings.amps[0], excerpt, seen)
    heat = _heat(times, current, excerpt, weather, equipment)

    used = excerpt.emergency_used(present.state, min(start, weather.present_until))
    allowances = np.array([level.allowance for level in seen.fleet.rules.levels])
    left = np.minimum.accumulate(allowances - np.append(0.0, used)).clip(min=0)
    by_rating = _seconds_until(loaded & (question.amps > ratings.amps), times, start)
    by_heat = _seconds_until(loaded & (heat.headroom < 0).any(axis=-1), times, start)
    lasts = np.minimum.reduce([left, by_rating, by_heat])
    # The longest level that allows the load, or else the shortest that has the time for it.
    allowing = np.flatnonzero(lasts >= question.seconds)
    level = allowing[0] if len(allowing) else np.flatnonzero(left >= question.seconds)[-1]
    cause: Cause | None = None
    if not len(allowing):
        cause = "rating" if by_rating[level] < question.seconds else "temperature"

    names = excerpt.fleet.element_ids[excerpt.fleet.elements_of(own)]
    peak, temperature = _peak(names, heat.celsius, heat.headroom[level], asked)
    lowest = np.where(asked, ratings.amps[level], np.inf).argmin()
    rated_by = seen.fleet.limiters[ratings.element[level, lowest]]
    is_later, shown = asked & (times > weather.present_until), times <= end
    is_forecast = weather.is_forecast(times)[is_later].all()
    assumed = Assumed(
        basis=seen.basis_name(excerpt.in_whole),
        present_until=weather.present_until,
        later_weather=("forecast" if is_forecast else "seasonal") if is_later.any() else None,
        in_force_throughout=bool(live[asked].all()),
        load_is_measured=not np.isnan(seen.current[excerpt.in_whole]),
        load_now=float(current[0, own]),
        load_before=float(current[~loaded, own][-1]),
        emergency_used=float(used.max(initial=0)),
        neighbours=[name for name in excerpt.fleet.facility_index if name != question.facility],
    )
    return Answer(
        time=seen.time,
        start=start,
        can_carry=cause is None,
        lasts=float(min(lasts.max(), horizon)),
        horizon=horizon,
        level=seen.fleet.levels[level],
        rating=float(ratings.amps[level, lowest]),
        cause=cause,
        limited_by=peak.element if peak and cause == "temperature" else str(rated_by),
        peak=peak,
        assumed=assumed,
        course=Course._make(
            column[shown] for column in (times, current[:, own], ratings.amps[level], temperature)
        ),
    )


def _steps(now: float, start: float, end: float, horizon: float) -> Floats:
    """Return the POSIX times at which the steps end. The first is `now`, and takes no time."""
    short = [start + np.arange(0, within, step) for within, step in _STEPS.items()]
    long = np.arange(now // HOUR * HOUR, horizon, _LONGEST_STEP)
    times = np.unique(np.concatenate([[now, now + PRESENT, end, horizon], *short, long]))
    return np.asarray(times[(now <= times) & (times <= horizon)])


def _currents(
    amps: float, times: Floats, start: float, normal: Floats, excerpt: Excerpt, seen: Assessment
) -> Floats:
    """Return the amperes of the excerpt's facilities by step, with `amps` asked from `start`.

    Until the start, the facility carries as much of that load as its `normal` rating of each step
    allows, and for the first hour no less than it does now. Each neighbour in a trench carries its
    normal rating in force, or its present load if that is more.
    """
    kept, own = excerpt.facilities, excerpt.facility
    full = np.fmax(seen.conditions.last_current[kept], seen.in_force.value[0, kept])
    now = np.where(np.isnan(seen.current[kept]), full, seen.current[kept])
    before = np.maximum(np.minimum(amps, normal), now[own] * (times <= seen.time + PRESENT))
    current = np.tile(np.maximum(now, full), (len(times), 1))
    current[:, own] = np.where(times > start, amps, before)
    current[0] = now
    return current


def _heat(
    times: Floats,
    current: Floats,
    excerpt: Excerpt,
    weather: AssumedWeather,
    equipment: EquipmentGroups,
) -> _Heat:
    """Advance `equipment` through the steps, and return the temperatures of the facility."""
    fleet, seconds = excerpt.fleet, np.diff(times, prepend=times[0])
    celsius = np.empty((len(times), len(fleet.element_ids)))
    headroom = np.empty((len(fleet.levels), *celsius.shape))
    ticks = int(np.clip(_MOST_CELLS // len(fleet.element_ids), 1, _MOST_TICKS))
    for first in range(0, len(times), ticks):
        block = slice(first, first + ticks)
        conditions = weather.over(times[block], current[block])
        equipment.advance(conditions, current[block], seconds[block])
        celsius[block] = equipment.temperatures()
        for kind, kelvins in equipment.headroom()[1].items():
            headroom[:, block, fleet.members[kind].element] = kelvins
    own = fleet.elements_of(excerpt.facility)
    return _Heat(celsius[:, own], np.where(np.isnan(headroom), np.inf, headroom)[..., own])


def _seconds_until(fails: Flags, times: Floats, start: float) -> Floats:
    """Return, by level, the seconds from `start` until the first step that `fails` begins."""
    return np.where(fails.any(axis=1), times[fails.argmax(axis=1) - 1] - start, np.inf)


def _peak(
    names: tuple[str, ...], celsius: Floats, headroom: Floats, asked: Flags
) -> tuple[Peak | None, Floats]:
    """Return the element with the least `headroom` in the steps `asked`, and its °C by step."""
    room = headroom[asked]
    step, element = np.unravel_index(room.argmin(), room.shape)
    if room[step, element] == np.inf:
        return None, np.full(len(asked), np.nan)
    own = celsius[asked, element]
    peak = Peak(names[element], float(np.nanmax(own)), float(own[step] + room[step, element]))
    return peak, celsius[:, element]
