"""Weather stations that stand in for one that has failed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.quantities import WEATHER
from rtrating.equipment.bare import BareRules
from rtrating.equipment.group import Conditions
from rtrating.fleet.model import Fleet


class Backups:
    """A row for each rank: the stations themselves, their first backups, and so on."""

    def __init__(self, fleet: Fleet) -> None:
        depth = 1 + max(len(station.backups) for station in fleet.stations)
        # A short list is filled up with the station itself, which is then never chosen again.
        names = [[s.id, *s.backups, *[s.id] * depth][:depth] for s in fleet.stations]
        self._chains = np.array([[fleet.station_index[name] for name in row] for row in names]).T
        self._each = np.arange(len(fleet.stations))
        heights = np.array([station.anemometer_height or 1.0 for station in fleet.stations])
        sections = [section for _, section in fleet.rules]  # All, so that shards agree.
        shear = max((s.wind_shear for s in sections if isinstance(s, BareRules)), default=0.0)
        # Wind comes down to a lower anemometer, and never goes up to a higher one.
        self._wind_share = np.minimum(heights / heights[self._chains], 1.0) ** shear

    def fill(self, own: Conditions, last_good: Mapping[str, Floats]) -> Conditions:
        """Each quantity from the first station that has it, or else from the last that had it."""
        chosen, ranks = {}, {}
        for quantity in WEATHER:
            leader = "wind_speed" if quantity == "wind_direction" else quantity
            has = ~np.isnan(own.fresh[leader])[self._chains]
            had = np.where(np.isnan(own.recent[leader]), -np.inf, last_good[leader])[self._chains]
            ranks[quantity] = has.argmax(axis=0)
            chosen[quantity] = np.where(has.any(axis=0), ranks[quantity], had.argmax(axis=0))

        def taken(quantity: str, values: Floats) -> Floats:
            place = chosen[quantity], self._each
            share = self._wind_share[place] if quantity == "wind_speed" else 1.0
            return np.asarray(values[self._chains[place]] * share)

        fresh = {quantity: taken(quantity, own.fresh[quantity]) for quantity in WEATHER}
        return replace(
            own,
            fresh=fresh,
            recent={quantity: taken(quantity, own.recent[quantity]) for quantity in WEATHER},
            mean_wind_speed=taken("wind_speed", own.mean_wind_speed),
            mean_wind_direction=taken("wind_direction", own.mean_wind_direction),
            backup=np.concatenate(list(ranks.values())),
        )
