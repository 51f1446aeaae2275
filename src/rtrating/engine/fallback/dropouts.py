"""Which of the stations' quantities have lately been lost, or gone over to a later backup."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags
from rtrating.base.quantities import WEATHER
from rtrating.equipment.group import Conditions
from rtrating.fleet.model import Fleet


class RecentDropouts(NamedTuple):
    """A flag for each input, or for each facility that uses one."""

    lost: Flags  # since the last tick
    missed: Flags  # lost within the hold time, and not back


class Dropouts:
    """Follows each input by itself, so that the return of one cannot hide the loss of another."""

    def __init__(self, fleet: Fleet) -> None:
        self._hold = fleet.telemetry.hold
        shape = len(WEATHER), len(fleet.stations)
        self.state = {
            "rank": np.full(shape, np.inf),  # 0, that of the backup in use, or infinite with none
            "rank_before": np.full(shape, np.inf),
            "seconds": np.full(shape, np.inf),  # since the last good tick
        }

    def update(self, conditions: Conditions, seconds: float) -> RecentDropouts:
        """Move on by a tick. The flags are for each quantity in turn and each station."""
        fresh = np.concatenate([conditions.fresh[quantity] for quantity in WEATHER])
        backup = 0 if conditions.backup is None else conditions.backup
        ranks = np.where(np.isnan(fresh), np.inf, backup)
        rank, before, age = (column.reshape(-1) for column in self.state.values())
        lost = ranks > rank
        before[:] = np.where(age > self._hold, rank, np.minimum(before, rank))
        age[lost] = 0.0
        age += seconds
        rank[:] = ranks
        return RecentDropouts(lost, (rank > before) & (age <= self._hold))
