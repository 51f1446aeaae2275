"""Weather stations that stand in for one that has failed."""

from dataclasses import replace

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.quantities import WEATHER
from rtrating.engine.inputs.conditions import Conditions
from rtrating.fleet.model import Fleet


class Backups:
    """Each station's chain of sources: itself at rank 0, its first backup at rank 1, and so on."""

    def __init__(self, fleet: Fleet) -> None:
        depth = 1 + max(len(station.backups) for station in fleet.stations)
        # A short list is filled up with the station itself, which is then never chosen again.
        names = [[s.id, *s.backups, *[s.id] * depth][:depth] for s in fleet.stations]
        self._chains = np.array([[fleet.station_index[name] for name in row] for row in names]).T
        self._each = np.arange(len(fleet.stations))
        heights = np.array([station.anemometer_height or 1.0 for station in fleet.stations])
        # Wind comes down to a lower anemometer, and never goes up to a higher one.
        self._wind_share = np.minimum(heights / heights[self._chains], 1.0) ** fleet.wind_shear

    def fill(self, own: Conditions) -> Conditions:
        """Take each quantity from the first source that has it, or else the last that had it."""
        chosen, ranks = {}, {}
        for quantity in WEATHER:
            leader = "wind_speed" if quantity == "wind_direction" else quantity
            latest = own.latest[leader]
            stuck = latest.stuck & (leader == "wind_speed")
            last_good = np.where(stuck, latest.same_since, latest.time)
            has = ~np.isnan(own.fresh[leader])[:, self._chains]
            had = np.where(np.isnan(own.recent[leader]), -np.inf, last_good)[:, self._chains]
            ranks[quantity] = has.argmax(axis=1)
            chosen[quantity] = np.where(has.any(axis=1), ranks[quantity], had.argmax(axis=1))

        def from_chosen(weather: dict[str, Floats]) -> dict[str, Floats]:
            taken = {
                quantity: np.take_along_axis(values, self._chains[chosen[quantity], self._each], 1)
                for quantity, values in weather.items()
            }
            taken["wind_speed"] *= self._wind_share[chosen["wind_speed"], self._each]
            return taken

        return replace(
            own,
            fresh=from_chosen(own.fresh),
            recent=from_chosen(own.recent),
            mean=from_chosen(own.mean),
            backup=np.array(list(ranks.values())),
        )
