"""The weather of each pool of stations: the safe side of what its stations read."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats
from rtrating.base.quantities import WEATHER
from rtrating.engine.inputs.conditions import Conditions
from rtrating.fleet.model import Fleet

LAPSE_RATE = 0.0065  # K/m, of the standard atmosphere


def pool_elevations(fleet: Fleet) -> Floats:
    """Return the elevation in m of each source's stations, in the shape of `Pools.of_sources`.

    It is NaN where air is not corrected for height: at a named station, and throughout a pool in
    which some station states no elevation.
    """
    elevations = np.array([s.elevation for s in fleet.stations], float)[fleet.pools.of_sources]
    elevations[:, : len(fleet.stations)] = np.nan
    return np.where(np.isnan(elevations).any(axis=0), np.nan, elevations)


class Pooling:
    """Adds a column for each pool to the stations' weather."""

    def __init__(self, fleet: Fleet) -> None:
        """Note the stations of each pool, and their elevations."""
        pools = self._pools = fleet.pools
        self._stations = pools.of_sources[:, pools.station_count :]
        self._belongs = pools.stations >= 0
        self._elevations = np.nan_to_num(pool_elevations(fleet)[:, pools.station_count :])

    def fill(self, own: Conditions, lapse_rate: float = LAPSE_RATE) -> Conditions:
        """Return the stations' `own` weather, followed by that of each pool.

        A pool has the warmest air, the least wind and the strongest sun of its stations. A suspect
        reading still counts where it is the worst. If the pool's elements stand at its first
        station, the others count only while that one is lost. A pool's air is brought to sea level
        at `lapse_rate` K/m, and `Sites` takes it up to each element.
        """
        if not len(self._pools):
            return own
        pooled: dict[str, dict[str, Any]] = {name: {} for name in ("fresh", "recent", "doubted")}
        ranks, verdicts, counted = [], [], {}
        for k, quantity in enumerate(WEATHER):
            leader = "wind_speed" if quantity == "wind_direction" else quantity
            has = self._of_stations(~np.isnan(own.fresh[leader])) & self._belongs
            counted[quantity] = asked = self._pools.asked(has)
            is_lost = ~has.any(axis=1)
            verdicts.append((self._of_stations(own.suspect[k]) * asked).max(axis=1))
            was_seen = self._of_stations(np.isfinite(own.latest[leader].time))
            missing = (asked & ~has & was_seen) + asked * self._of_stations(own.backup[k])
            ranks.append(missing.sum(axis=1) * ~is_lost)
            doubted = self._of_stations(own.doubted[quantity]) & asked
            pooled["doubted"][quantity] = doubted.any(axis=1) & is_lost
            recent = self._of_stations(own.recent[quantity])
            if quantity == "air_temperature":
                recent = recent + lapse_rate * self._elevations
            counts = (asked & has) | doubted | is_lost[:, np.newaxis]
            pooled["recent"][quantity] = worst = _worst(quantity, recent, counts)
            pooled["fresh"][quantity] = np.where(is_lost, np.nan, worst)
            counted[quantity] = asked & has

        blowing, veer = counted["wind_speed"], {}
        speed = _worst("wind_speed", self._of_stations(own.mean["wind_speed"]), blowing)
        pooled["mean"] = {"wind_speed": speed}
        for name in "fresh", "mean":
            directions = self._of_stations(getattr(own, name)["wind_direction"])
            pooled[name]["wind_direction"], half_width = _arc(directions, blowing)
            veer[name] = self._joined(np.zeros(own.max_age.shape), half_width)
        pooled["read_at"] = {
            quantity: np.where(counted[quantity], self._of_stations(times), -np.inf).max(axis=1)
            for quantity, times in own.read_at.items()
        }
        joined: dict[str, Any] = {
            name: {q: self._joined(getattr(own, name)[q], values) for q, values in weather.items()}
            for name, weather in pooled.items()
        }
        return replace(
            own,
            **joined,
            backup=self._joined(own.backup, np.array(ranks)),
            suspect=self._joined(own.suspect, np.array(verdicts)),
            veer=veer,
            lapse_rate=lapse_rate,
        )

    def _of_stations(self, by_station: NDArray[Any]) -> NDArray[Any]:
        """Rearrange an array by (tick, station) to be by (tick, place in the pool, pool)."""
        return np.take(by_station, self._stations, axis=-1)

    def _joined(self, by_station: NDArray[Any], by_pool: NDArray[Any]) -> NDArray[Any]:
        """Return an array by source: the stations' values, and then the pools'."""
        return np.concatenate([by_station[..., : self._pools.station_count], by_pool], axis=-1)


def _worst(quantity: str, values: Floats, counts: Flags) -> Floats:
    """Return each pool's value of a weather quantity that rates lowest, of those that count.

    `values` and `counts` are by (tick, place in the pool, pool). Wind directions have no such
    order, so they give NaN, which counts as along the line.
    """
    if quantity == "wind_direction":
        return np.full_like(values[:, 0], np.nan)
    worse = np.fmin if quantity == "wind_speed" else np.fmax
    return np.asarray(worse.reduce(np.where(counts, values, np.nan), axis=1))


def _arc(directions: Floats, counts: Flags) -> tuple[Floats, Floats]:
    """Return the middle and half the width, in degrees, of an arc that holds each pool's winds.

    `directions` and `counts` are by (tick, place in the pool, pool). Opposite winds cool alike, so
    they count as one. The middle is NaN if a station that counts has no direction.
    """
    first = np.take_along_axis(directions, counts.argmax(axis=1)[:, np.newaxis], axis=1)
    turns = np.where(counts, (directions - first + 90) % 180 - 90, 0.0)
    least, most = turns.min(axis=1), turns.max(axis=1)
    middle = np.where(counts.any(axis=1), first[:, 0] + (least + most) / 2, np.nan)
    return middle, (most - least) / 2
