"""The check of a station's air and wind against its backups, its neighbours and its forecast.

Each of those is a reference. The usual difference from a reference and its spread are learnt, so an
open station beside a sheltered one raises no alarm. A station fails when it is further than usual,
on the side that raises a rating, from every reference that has something to say.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.engine.forecast.model import ModelWeather
from rtrating.engine.inputs.climate import Climate
from rtrating.engine.inputs.pooling import LAPSE_RATE
from rtrating.fleet.globe import nearest_within
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import formula, kernel

COMPARED = ("air_temperature", "wind_speed")
MOST_REFERENCES = 4  # stations; the forecast comes on top

_HOUR, _DAY = 3600.0, 86_400.0
_FORECAST_LEEWAY = 1.3  # A forecast's first tolerance is this many times a station's.
_MIXED_AIR = math.sin(math.radians(25))  # Under a sun that high, no cold air stays pooled.
_SMOOTHING = 1200.0  # s over which a difference is averaged before it is judged
_MEMORY = 7 * _DAY  # of what is learnt
_SPREADS = 6.0  # standard deviations that a difference may stray from its usual value
_FIRST_TOLERANCE_FADES = 3 * _DAY
# What is learnt is used only after some hours, or a drifting sensor would teach its own drift.
_LONGEST_DELAY = 6 * _HOUR
_VOUCHING = 1 / 3  # of a jump: a reference that is nearer than this has seen the jump too

# The rows of a pair's state. Three sets of (seconds learnt, mean, variance) follow one another.
_REFERENCE, _SMOOTHED, _LEARNING, _WAITING, _IN_USE, _DUE = 0, 1, 2, 5, 8, 11
_ROWS = 12


class Agreement(NamedTuple):
    """How each station stands toward its references, in the shape (ticks, stations)."""

    fails: Flags
    agrees: Flags  # with at least one reference; with none to ask, it neither fails nor agrees
    vouched: Flags  # whether a reference has seen the station's standing jump too


class Jumps(NamedTuple):
    """The jump that stands in each station's readings, in the shape (ticks, stations)."""

    at: Floats  # its time, or NaN for none
    size: Floats  # 0 if no reference can vouch for it
    vouched_for: Floats  # by station alone: the time of the last jump that a reference saw too


class _Pairs(NamedTuple):
    """Each station's references, in the shape (stations, references). The forecast is the last."""

    column: Ints  # of the reference among the values: a station, a forecast after those, or -1
    alike: Flags  # whether it is taken to read the same before anything has been learnt


class Neighbours:
    """Learns how each station's air and wind usually differ from its references'."""

    def __init__(self, fleet: Fleet, climate: Climate, forecast: ModelWeather) -> None:
        """Find each station's backups and nearest neighbours, with nothing learnt of them yet."""
        self._fleet, self._climate, self._model = fleet, climate, forecast
        count = len(fleet.stations)
        column, alike = _references(fleet)
        self._pairs = _Pairs(
            np.column_stack([column, count + np.arange(count)]),
            np.column_stack([alike, np.ones(count, bool)]),
        )
        # What is learnt of one reference must not pass to another after a change of the fleet.
        ids = np.array([*(zlib.crc32(station.id.encode()) for station in fleet.stations), 0], float)
        self._ids = np.vstack([ids[column].T, np.zeros(count)])
        self.state = {q: np.zeros((_ROWS, MOST_REFERENCES + 1, count)) for q in COMPARED}
        for state in self.state.values():
            state[_REFERENCE] = self._ids

    def resume(self) -> None:
        """Forget what was learnt of stations that are no longer a station's neighbours or backups.

        Call this after restoring a checkpoint, as the fleet may have changed.
        """
        for state in self.state.values():
            state[:, state[_REFERENCE] != self._ids] = 0.0
            state[_REFERENCE] = self._ids

    def compare(
        self,
        quantity: str,
        values: Floats,
        sound: Flags,
        jumps: Jumps,
        time: Floats,
        seconds: Floats,
    ) -> Agreement:
        """Check each station's air or wind against its backups, neighbours and forecast.

        Returns where it agrees and where it fails, and learns the usual differences. `values` are
        the fresh readings by (tick, station), and `sound` flags those that did not change suddenly.
        A station with one of `jumps` that no other source has seen is left out. `time` has the
        shape (ticks, 1), and `seconds` is the length of each tick.
        """
        fails, agrees = np.zeros((2, *values.shape), bool)
        result = Agreement(fails, agrees, jumps.at == jumps.vouched_for)
        if not self._model.forecasts and (self._pairs.column[:, :-1] < 0).all():
            return result
        both, rules = np.hstack([values, self._forecast(quantity, time)]), self._fleet.checks
        if quantity == "wind_speed":
            cooling, least = np.log1p(both), math.log(rules.wind_speed.agreement)
            first = np.full(values.shape, math.log(rules.wind_speed.first_agreement))
        else:
            air, by_day = rules.air_temperature, self._climate.sine_of_sun(time) > _MIXED_AIR
            cooling, least = -both - LAPSE_RATE * np.tile(self._climate.elevation, 2), air.agreement
            first = np.where(by_day, air.first_agreement, air.first_agreement_at_night)
        sound = np.hstack([sound, np.ones_like(sound)])
        block = cooling, sound, jumps, seconds
        _compare(result, self.state[quantity], self._pairs, *block, least, first)
        return result

    def _forecast(self, quantity: str, time: Floats) -> Floats:
        """Return each station's forecast of a quantity at each tick; NaN where it has none."""
        if not self._model.forecasts:
            return np.full((len(time), len(self._fleet.stations)), np.nan)
        weather = self._model.at(time.reshape(-1), stations_only=True)
        return weather.speed if quantity == "wind_speed" else weather.air


def _references(fleet: Fleet) -> tuple[Ints, Flags]:
    """Return each station's backups and then its nearest neighbours, and which are backups.

    Both have the shape (stations, `MOST_REFERENCES`), with -1 where there is no further station.
    """
    stations = fleet.stations
    lists = [[fleet.station_index[name] for name in station.backups] for station in stations]
    places = fleet.places[:, : len(stations)]
    nearest = nearest_within(places, places, MOST_REFERENCES + 1, fleet.checks.neighbours_within)
    for i, near in enumerate(nearest.T.tolist()):
        lists[i] += [other for other in near if other not in (-1, i, *lists[i])]
    column = np.array(
        [[*own, *[-1] * MOST_REFERENCES][:MOST_REFERENCES] for own in lists], np.int64
    )
    backups = np.array([len(station.backups) for station in stations])
    return column.reshape(-1, MOST_REFERENCES), np.arange(MOST_REFERENCES) < backups[:, np.newaxis]


@kernel
def _compare(
    out: Agreement,
    state: Floats,
    pairs: _Pairs,
    cooling: Floats,
    sound: Flags,
    jumps: Jumps,
    seconds: Floats,
    least_tolerance: float,
    first_tolerance: Floats,
) -> None:
    """Flag in `out` the stations that read more favourably than all they are compared with.

    `pairs` lists each station's backups, neighbours and forecast. `state` has the usual differences
    from those, and learns from the stations that pass. `cooling` has the stations' values and then
    their forecasts, scaled so that more raises a rating. `sound` flags the readings that passed
    other checks, and is cleared here for a jump that no other source saw. The allowed difference
    starts at `first_tolerance`, and is never under `least_tolerance`.
    """
    references = pairs.column.shape[1]
    tolerance = np.empty(references)
    for tick in range(len(seconds)):
        step = min(seconds[tick], _HOUR)
        for i in range(len(pairs.column)):
            if jumps.at[tick, i] != jumps.vouched_for[i] and not math.isnan(jumps.at[tick, i]):
                sound[tick, i] = False
        for i in range(len(pairs.column)):
            agreeing = disagreeing = 0
            for k in range(references):
                other, tolerance[k] = pairs.column[i, k], math.nan
                difference = cooling[tick, i] - cooling[tick, other]
                if other < 0 or math.isnan(difference):
                    continue
                learnt, usual = state[_IN_USE, k, i], state[_IN_USE + 1, k, i]
                has_a_say = pairs.alike[i, k] or learnt > 0
                size = jumps.size[tick, i]
                if has_a_say and size > 0 and difference - usual < _VOUCHING * size:
                    jumps.vouched_for[i] = jumps.at[tick, i]
                if not (sound[tick, i] and sound[tick, other]):
                    continue
                weight = min(step / _SMOOTHING, 1.0) if state[_LEARNING, k, i] else 1.0
                state[_SMOOTHED, k, i] += (difference - state[_SMOOTHED, k, i]) * weight
                first = first_tolerance[tick, i] * (
                    _FORECAST_LEEWAY if k == references - 1 else 1.0
                )
                # Without this bound, a slow drift widens its own tolerance and is never seen.
                spread = min(_SPREADS * math.sqrt(state[_IN_USE + 2, k, i]), first)
                first *= math.exp(-learnt / _FIRST_TOLERANCE_FADES)
                tolerance[k] = max(least_tolerance, first, spread) if has_a_say else math.inf
                if has_a_say:
                    disagrees = state[_SMOOTHED, k, i] - usual > tolerance[k]
                    agreeing, disagreeing = agreeing + (not disagrees), disagreeing + disagrees
            out.fails[tick, i], out.agrees[tick, i] = disagreeing > 0 and not agreeing, agreeing > 0
            out.vouched[tick, i] = jumps.at[tick, i] == jumps.vouched_for[i]
            for k in range(0 if out.fails[tick, i] or step <= 0 else references):
                if not math.isnan(tolerance[k]):
                    _learn(state, k, i, step, tolerance[k])


@formula
def _learn(state: Floats, k: int, i: int, seconds: float, tolerance: float) -> None:
    """Update in `state` the mean and variance of how station `i` differs from its neighbour `k`.

    The present difference is weighted by `seconds`, and clipped to within `tolerance` of the usual
    one. The statistics come into use only after a delay, so that a drifting sensor cannot teach its
    own drift.
    """
    usual = state[_IN_USE + 1, k, i]
    difference = min(max(state[_SMOOTHED, k, i], usual - tolerance), usual + tolerance)
    learnt = state[_LEARNING, k, i] + seconds
    weight, departure = seconds / min(learnt, _MEMORY), difference - state[_LEARNING + 1, k, i]
    state[_LEARNING, k, i] = learnt
    state[_LEARNING + 1, k, i] += weight * departure
    state[_LEARNING + 2, k, i] = (1 - weight) * (state[_LEARNING + 2, k, i] + weight * departure**2)
    if learnt >= max(state[_DUE, k, i], _HOUR / 2):
        for part in range(3):
            state[_IN_USE + part, k, i] = state[_WAITING + part, k, i]
            state[_WAITING + part, k, i] = state[_LEARNING + part, k, i]
        state[_DUE, k, i] = learnt + min(learnt, _LONGEST_DELAY)
