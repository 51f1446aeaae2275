"""The further margin of a span or bus that stands away from the stations that it draws on."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.checkpoint import Columns
from rtrating.engine.inputs.backups import backup_chains
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.promise.agreement import BANDS, SAME_SITE, Agreement, Errors, stillness
from rtrating.fleet.globe import metres_between
from rtrating.fleet.model import Fleet

_OTHER_SITE = 250.0  # m, up to which the margin is phased in from `SAME_SITE`


class Allowance(NamedTuple):
    """What distance costs each conductor of one kind, by (tick, conductor)."""

    warmer: Floats  # K to add to its air
    trust: Floats  # the share of the wind's gain that it may take; 1 at a station


class Distances:
    """Widens each conductor's margin by the error of weather from as far as its stations are."""

    def __init__(self, fleet: Fleet, kinds: Iterable[str], caution: Floats) -> None:
        """Measure how far the elements of some `kinds` are from their stations and their backups.

        `caution` is the number of spreads that each facility's confidence usually asks for.
        """
        self._fleet, self._caution = fleet, caution
        self._metres: dict[str, Floats] = {}  # by (backup's rank, place in the pool, element)
        places, chains = fleet.places, backup_chains(fleet)
        for kind in kinds:
            members = fleet.members[kind]
            own = places[:, np.newaxis, len(fleet.stations) + members.element]
            stations = chains[:, fleet.pools.of_sources[:, members.source]]
            # A station with no place counts as at the element.
            metres = np.nan_to_num([metres_between(own, places[:, rank]) for rank in stations])
            if (metres > SAME_SITE).any():
                self._metres[kind] = metres.astype(np.float32)
        self._agreement = Agreement(fleet) if self._metres else None

    def columns(self) -> Columns:
        """Return the live arrays of what is learnt, for a checkpoint to save or fill."""
        return self._agreement.columns() if self._agreement else {}

    def allowances(self, conditions: Conditions) -> dict[str, Allowance]:
        """Learn from some ticks, and return the allowances of each kind that needs any."""
        if not self._agreement:
            return {}
        errors = self._agreement.learn(conditions)
        return {kind: self._allowance(kind, conditions, errors) for kind in self._metres}

    def _allowance(self, kind: str, conditions: Conditions, errors: Errors) -> Allowance:
        """Return the allowance of one kind's conductors, given the `errors` at each distance."""
        members = self._fleet.members[kind]
        caution = self._caution[members.facility]
        metres, stations = self._nearest(kind, conditions, "air_temperature")
        # A pool already has the warmest air of its stations, which covers most of the error.
        share = stillness(conditions.mean["wind_speed"]) / np.maximum(stations, 1) ** 2
        share = np.take(share, members.source, axis=1) * _phased_in(metres)
        warmer = caution * _at(metres, errors.warmth) * share
        metres, _ = self._nearest(kind, conditions, "wind_speed")
        missing = np.minimum(np.maximum(caution, 1) * _at(metres, errors.shortfall), 1)
        return Allowance(warmer, 1 - missing * _phased_in(metres))

    def _nearest(self, kind: str, conditions: Conditions, quantity: str) -> tuple[Floats, Ints]:
        """Return the metres from each element to the nearest station that gives it a quantity.

        They are by (tick, element). With them comes the number of stations that give it, by (tick,
        source). If none does, the distance is that of the element's first station.
        """
        pools, source = self._fleet.pools, self._fleet.members[kind].source
        gives = pools.giving(~np.isnan(conditions.fresh[quantity]))
        rank = conditions.backup[WEATHER.index(quantity)][:, pools.of_sources]
        metres, nearest = self._metres[kind], np.full((conditions.ticks, len(source)), np.inf)
        for backup, place in np.ndindex(metres.shape[:2]):
            if (counts := gives[:, place] & (rank[:, place] == backup)).any():
                own = np.where(np.take(counts, source, axis=1), metres[backup, place], np.inf)
                np.minimum(nearest, own, out=nearest)
        return np.where(np.isinf(nearest), metres[0, 0], nearest), gives.sum(axis=1)


def _at(metres: Floats, by_band: Floats) -> Floats:
    """Return the error at distances by (tick, element), from the errors by (tick, band)."""
    return np.take_along_axis(by_band, np.searchsorted(BANDS, metres), axis=1)


def _phased_in(metres: Floats) -> Floats:
    """Return the share of the margin that holds at some distances from a station."""
    return np.clip((metres - SAME_SITE) / (_OTHER_SITE - SAME_SITE), 0, 1)
