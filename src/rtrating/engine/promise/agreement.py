"""Learns how well a fleet's weather stations predict each other, by the distance between them.

Each station is predicted by each of its nearest neighbours in turn. Two errors matter to a rating:
air that is warmer than predicted, and wind that falls short of the prediction. Their mean squares
are kept for each station and band of distance. A band has its stations' mean error of air, and the
worst error of wind, because one sheltered site shows that a span may be sheltered too.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.checkpoint import Columns
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.pooling import LAPSE_RATE
from rtrating.fleet.globe import metres_between, nearest_within
from rtrating.fleet.model import Fleet
from rtrating.fleet.nearest import MOST_POOLED
from rtrating.thermal.jit import formula, scan_kernel

SAME_SITE = 100.0  # m, within which two places are taken to have the same weather
BANDS = 1000.0 * 2 ** np.arange(7)  # m at which each band of distance ends
# The errors where nothing is learnt. docs/promise.md says how they were measured.
USUAL_WARMTH = 2.1  # K, in a calm
USUAL_SHORTFALL = 1.0  # of the predicted wind

_SAMPLE_EVERY, _LONGEST_SAMPLE, _MEMORY = 300.0, 3600.0, 3 * 86_400.0  # s
_CALM = 0.15  # m/s, from which the air counts as mixed
_MIXED = 0.2  # the error of mixed air, as a share of that in a calm


class Errors(NamedTuple):
    """Root mean square errors by (tick, band). A last band is for all greater distances."""

    warmth: Floats  # K by which air is warmer than predicted, in a calm
    shortfall: Floats  # the share of the predicted wind that is missing


class _Pairs(NamedTuple):
    """Each station with each neighbour that predicts it."""

    station: Ints
    neighbour: Ints
    band: Ints
    cooler: Floats  # K by which the station's air is expected to be cooler, for its height


class _Squares(NamedTuple):
    """Running mean squares by (band, station); NaN before the first sample."""

    warmth: Floats
    stillness: Floats
    shortfall: Floats
    wind: Floats


class Agreement:
    """What is learnt of the errors of weather that is taken from some distance away."""

    def __init__(self, fleet: Fleet) -> None:
        """Pair each station that has a place with its nearest neighbours."""
        count = len(fleet.stations)
        places = fleet.places[:, :count]
        near = nearest_within(places, places, 1 + MOST_POOLED, BANDS[-1])
        station, neighbour = (near >= 0).nonzero()[1], near[near >= 0]
        metres = metres_between(places[:, station], places[:, neighbour])
        apart = metres > SAME_SITE
        station, neighbour, metres = station[apart], neighbour[apart], metres[apart]
        elevation = np.array([each.elevation for each in fleet.stations], float)
        cooler = LAPSE_RATE * np.nan_to_num(elevation[station] - elevation[neighbour])
        self._pairs = _Pairs(station, neighbour, np.searchsorted(BANDS[:-1], metres), cooler)
        self._squares = _Squares(*np.full((4, len(BANDS), count), np.nan))
        self._sampled_at = np.zeros(count)

    def columns(self) -> Columns:
        """Return the live arrays of what is learnt, for a checkpoint to save or fill."""
        columns = self._squares._asdict() | {"sampled_at": self._sampled_at}
        return {("station", f"agreement.{name}"): column for name, column in columns.items()}

    def learn(self, conditions: Conditions) -> Errors:
        """Learn from the stations' own sound readings, and return the errors as of each tick."""
        warmth, shortfall, known = np.zeros((3, conditions.ticks, len(BANDS) + 1))
        if len(self._pairs.station):
            is_own = (conditions.suspect == 0) & (conditions.backup == 0)
            weather = conditions.fresh | conditions.mean
            air, speed, direction = (
                np.where(is_own[WEATHER.index(quantity)], weather[quantity], np.nan)
                for quantity in ("air_temperature", "wind_speed", "wind_direction")
            )
            state = self._pairs, self._squares, self._sampled_at
            times = conditions.time.reshape(-1)
            sums = Errors(warmth, shortfall)
            _scan(sums, known, *state, times, air, stillness(speed), speed, direction)
        known[known == 0] = np.nan
        # Stations that agree cannot rule out a warm spot between them, so warmth only grows.
        return Errors(
            _by_distance(np.maximum(warmth / known, USUAL_WARMTH), USUAL_WARMTH),
            _by_distance(np.where(np.isnan(known), np.nan, shortfall), USUAL_SHORTFALL),
        )


def stillness(speed: Floats) -> Floats:
    """Return how much air differs from place to place in a wind of `speed` m/s, as 1 in a calm."""
    return np.asarray(np.interp(np.nan_to_num(speed), (0.0, _CALM), (1.0, _MIXED)))


def _by_distance(errors: Floats, usual: float) -> Floats:
    """Give each unknown band the next farther one's error, and let none fall with distance.

    `errors` is by (tick, band). Beyond the farthest that is known, the `usual` error holds.
    """
    errors[:, -1] = usual
    for band in reversed(range(len(BANDS))):
        errors[:, band] = np.where(np.isnan(errors[:, band]), errors[:, band + 1], errors[:, band])
    return np.maximum.accumulate(errors, axis=1)


@scan_kernel
def _scan(
    out: Errors,
    known: Floats,
    pairs: _Pairs,
    squares: _Squares,
    sampled_at: Floats,
    times: Floats,
    air: Floats,
    still: Floats,
    speed: Floats,
    direction: Floats,
) -> None:
    """Sample the weather every five minutes into `squares`, and gather each band's errors.

    The weather is by (tick, source), and `still` is its `stillness`. `sampled_at` is the time of
    each station's last sample. `out` gets the sum of the pairs' warmth and their worst shortfall,
    and `known` the number of those pairs. Both start as zeros.
    """
    for tick, now in enumerate(times):
        for p, i in enumerate(pairs.station):
            j, band, seconds = pairs.neighbour[p], pairs.band[p], abs(now - sampled_at[i])
            warmer = air[tick, i] + pairs.cooler[p] - air[tick, j]
            if seconds >= _SAMPLE_EVERY and not math.isnan(
                warmer + speed[tick, i] + speed[tick, j]
            ):
                if math.isnan(squares.wind[band, i]):
                    squares.warmth[band, i], squares.stillness[band, i] = USUAL_WARMTH**2, 1.0
                    squares.shortfall[band, i], squares.wind[band, i] = USUAL_SHORTFALL**2, 1.0
                turn = direction[tick, i] - direction[tick, j]
                missing = _shortfall(speed[tick, i], speed[tick, j], turn)
                pull = min(seconds, _LONGEST_SAMPLE) / _MEMORY
                squares.warmth[band, i] += pull * (max(warmer, 0.0) ** 2 - squares.warmth[band, i])
                squares.stillness[band, i] += pull * (
                    still[tick, j] ** 2 - squares.stillness[band, i]
                )
                squares.shortfall[band, i] += pull * (missing**2 - squares.shortfall[band, i])
                squares.wind[band, i] += pull * (speed[tick, j] ** 2 - squares.wind[band, i])
        for p, i in enumerate(pairs.station):
            if abs(now - sampled_at[i]) >= _SAMPLE_EVERY:
                sampled_at[i] = now
            band = pairs.band[p]
            if squares.wind[band, i] > 0:
                known[tick, band] += 1
                warmth = math.sqrt(squares.warmth[band, i] / squares.stillness[band, i])
                shortfall = math.sqrt(squares.shortfall[band, i] / squares.wind[band, i])
                out.warmth[tick, band] += warmth
                out.shortfall[tick, band] = max(out.shortfall[tick, band], shortfall)


@formula
def _shortfall(speed: float, predicted: float, turn: float) -> float:
    """Return the m/s by which a wind falls short of the `predicted` speed, along that one's axis.

    `turn` is the degrees between the two winds. If it is NaN, only their speeds are compared.
    """
    along = speed if math.isnan(turn) else speed * abs(math.cos(math.radians(turn)))
    return max(predicted - along, 0.0)
