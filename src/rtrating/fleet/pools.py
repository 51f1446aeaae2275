"""Pools: the sets of weather stations that elements with `station: nearest` draw on.

An element takes its weather from one *source*, which is a station or a pool. The sources are
numbered with the fleet's stations first and its pools after them. Elements that draw on the same
stations share a pool.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Pools:
    """A fleet's pools of weather stations."""

    station_count: int  # of the fleet, which is the number of the first pool among the sources
    stations: Ints  # by (place in the pool, pool), the nearest first; -1 fills up a small pool
    at_first: Flags  # whether the pool's elements stand at its first station

    @classmethod
    def none(cls, station_count: int) -> "Pools":
        """Return the pools of a fleet in which no element has `station: nearest`."""
        return cls(station_count, np.zeros((1, 0), np.int64), np.zeros(0, bool))

    def __len__(self) -> int:
        return len(self.at_first)

    @property
    def source_count(self) -> int:
        """The number of stations and pools together."""
        return self.station_count + len(self)

    @cached_property
    def of_sources(self) -> Ints:
        """The stations of each source, by (place in the pool, source), the nearest first.

        A station's own source has only itself. The first station fills up any unused places.
        """
        pooled = np.where(self.stations < 0, self.stations[0], self.stations)
        return np.hstack([np.tile(np.arange(self.station_count), (len(pooled), 1)), pooled])

    def stations_of(self, source: int) -> list[int]:
        """Return the indices of the stations behind one source of weather, the nearest first."""
        return list(dict.fromkeys(self.of_sources[:, source].tolist()))

    def asked(self, has: Flags) -> Flags:
        """Flag the stations of each pool whose readings count, given those that have a fresh one.

        Both are by (tick, place in the pool, pool). If a pool's elements stand at its first
        station, the others count only while that one is lost.
        """
        asked = np.broadcast_to(self.stations >= 0, has.shape).copy()
        asked[:, 1:] &= ~(has[:, :1] & self.at_first)
        return asked

    def giving(self, has: Flags) -> Flags:
        """Flag, by (tick, place in the pool, source), the stations that give a source a reading.

        `has` flags, by (tick, station), those that have a fresh one.
        """
        gives, first_pool = has[:, self.of_sources], self.station_count
        gives[:, 1:, :first_pool] = False
        gives[..., first_pool:] &= self.asked(gives[..., first_pool:])
        return gives

    def highest(self, by_station: NDArray[Any]) -> NDArray[Any]:
        """Give each source the highest of its stations' values; for flags, whether any is set.

        The stations are on the last axis of `by_station`, and the sources on that of the result.
        """
        if not len(self):
            return by_station
        return np.asarray(by_station[..., self.of_sources].max(axis=-2))
