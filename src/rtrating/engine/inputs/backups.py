"""Weather stations that stand in for one that has failed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rtrating.base.arrays import Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.inputs.conditions import Conditions, safe_side
from rtrating.fleet.model import Fleet


def backup_chains(fleet: Fleet) -> Ints:
    """Return the index of each station and of its backups, by (rank, station)."""
    depth = 1 + max((len(station.backups) for station in fleet.stations), default=0)
    # A short list is filled up with the station itself, which is then never chosen again.
    names = [[s.id, *s.backups, *[s.id] * depth][:depth] for s in fleet.stations]
    return np.array([[fleet.station_index[name] for name in row] for row in names]).T


class Backups:
    """Each station's chain of sources: itself at rank 0, its first backup at rank 1, and so on."""

    def __init__(self, fleet: Fleet) -> None:
        """Lay out each station's backups, and the share of each backup's wind that counts."""
        self._chains = backup_chains(fleet)
        self._each = np.arange(len(fleet.stations))
        heights = np.array([station.anemometer_height or 1.0 for station in fleet.stations])
        # Wind comes down to a lower anemometer, and never goes up to a higher one.
        self._wind_share = np.minimum(heights / heights[self._chains], 1.0) ** fleet.wind_shear

    def fill(self, own: Conditions) -> Conditions:
        """Return the stations' `own` weather with each gap filled from the first backup that can.

        If no source has a fresh value, the one that had it last is used. Where a station's own
        reading is suspect and rates lower than its backup's, it still counts.
        """
        chosen, ranks = {}, {}
        for quantity in WEATHER:
            leader = "wind_speed" if quantity == "wind_direction" else quantity
            has = ~np.isnan(own.fresh[leader])[:, self._chains]
            had = np.where(np.isnan(own.recent[leader]), -np.inf, own.latest[leader].time)
            last = had[:, self._chains].argmax(axis=1) * ~own.doubted[leader]
            ranks[quantity] = has.argmax(axis=1)
            chosen[quantity] = np.where(has.any(axis=1), ranks[quantity], last)

        def from_chosen(weather: Mapping[str, Any]) -> dict[str, Any]:
            """Return `weather` with each station's values from itself or its chosen backup."""
            return {
                quantity: np.take_along_axis(values, self._chains[chosen[quantity], self._each], 1)
                for quantity, values in weather.items()
            }

        fresh, recent, mean = map(from_chosen, (own.fresh, own.recent, own.mean))
        for weather in fresh, recent, mean:
            weather["wind_speed"] *= self._wind_share[chosen["wind_speed"], self._each]
        for quantity in (each for each in WEATHER if each != "wind_direction"):
            if (doubted := own.doubted[quantity] & (ranks[quantity] > 0)).any():
                safe = safe_side(quantity, fresh[quantity], own.latest[quantity].value)
                for weather in fresh, recent:
                    weather[quantity] = np.where(doubted, safe, weather[quantity])
        backup, doubted_inputs = np.array(list(ranks.values())), from_chosen(own.doubted)
        return replace(
            own,
            fresh=fresh,
            recent=recent,
            mean=mean,
            read_at=from_chosen(own.read_at),
            backup=backup,
            doubted=doubted_inputs,
        )
