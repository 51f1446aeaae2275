"""What a report needs from each tick, beyond the columns of a replay."""

from typing import Any

import numpy as np

from rtrating.base.seasons import DAYS
from rtrating.engine.assessment import Assessment
from rtrating.engine.engine import Engine
from rtrating.equipment.bare import BareGroup
from rtrating.equipment.group import BASES
from rtrating.thermal import sun

ASSUMED = BASES[:0:-1]  # the bases that `dynamic` can show to be too high, `seasonal` first
PROBED = (
    *("season", "daylight", "calm"),
    *(f"{basis}_limiter" for basis in BASES),
    *(f"{basis}_overheat" for basis in ASSUMED),
)


class Probe:
    """Asks one engine for the columns in `PROBED`. It changes no state."""

    def __init__(self, engine: Engine) -> None:
        fleet = engine.fleet
        self._bare = [
            (group, fleet.members[kind])
            for kind, group in engine.facilities.groups.items()
            if isinstance(group, BareGroup)
        ]
        latitude, longitude = np.full((2, len(fleet.facilities)), np.nan)
        for members in fleet.members.values():
            placed = ~np.isnan(members.latitude + members.longitude)
            latitude[members.facility[placed]] = members.latitude[placed]
            longitude[members.facility[placed]] = members.longitude[placed]
        zero = np.zeros_like(latitude)
        self._sites = sun.sites(latitude, longitude, zero, zero, zero.astype(bool))
        self._nowhere, self._days_ahead = np.isnan(latitude), (latitude < 0) * (DAYS // 2)
        self._season = np.full(DAYS, len(fleet.rules.seasons))  # One past the last is between two.
        for place, season in enumerate(fleet.rules.seasons):
            self._season[season.days] = place

    def columns(self, seen: Assessment) -> dict[str, Any]:
        """A value for each facility. A limiter is a place among the facility's own elements."""
        conditions, first = seen.conditions, seen.fleet.first_element[:-1]
        calm = np.zeros(len(first), bool)
        overheat = {basis: np.full(len(first), np.nan) for basis in ASSUMED}
        for group, members in self._bare:
            calm[members.facility[conditions.fresh["wind_speed"][members.station] == 0]] = True
            for basis, worst in overheat.items():
                rating = seen.ratings.value[BASES.index(basis), 0]
                np.fmax.at(worst, members.facility, group.overheating(conditions, rating))
        limiters = seen.ratings.element[:, 0] - first
        return {
            "season": self._season[(conditions.day + self._days_ahead) % DAYS],
            "daylight": self._nowhere | sun.daylight(self._sites, seen.time),
            "calm": calm,
            **{f"{basis}_limiter": row for basis, row in zip(BASES, limiters, strict=True)},
            **{f"{basis}_overheat": worst for basis, worst in overheat.items()},
        }
