"""What a report needs from each tick, beyond the columns of a replay."""

from typing import Any

import numpy as np

from rtrating.base.seasons import DAYS, season_shift
from rtrating.engine.assessment import Assessment
from rtrating.engine.engine import Engine
from rtrating.engine.limiting import limiting
from rtrating.equipment.bare_group import BareGroup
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
        """Prepare to compute, from `engine`, the extra replay columns that the report needs.

        It looks up each facility's location and each day's season once.
        """
        fleet, self._equipment = engine.fleet, engine.equipment
        groups = engine.equipment.groups.items()
        self._bare = {kind: group for kind, group in groups if isinstance(group, BareGroup)}
        latitude, longitude = np.full((2, len(fleet.facilities)), np.nan)
        for members in fleet.members.values():
            placed = ~np.isnan(members.latitude + members.longitude)
            latitude[members.facility[placed]] = members.latitude[placed]
            longitude[members.facility[placed]] = members.longitude[placed]
        zero = np.zeros_like(latitude)
        self._sites = sun.sites(latitude, longitude, zero, zero, zero.astype(bool))
        self._nowhere, self._season_shift = np.isnan(latitude), season_shift(latitude)
        self._season = np.full(DAYS, len(fleet.rules.seasons))  # One past the last is between two.
        for place, season in enumerate(fleet.rules.seasons):
            self._season[season.days] = place

    def columns(self, seen: Assessment) -> dict[str, Any]:
        """Return the report's extra columns for some rated times, as (times, facilities) arrays.

        They give the season, daylight, calm wind, the index within the facility of the element that
        limits each rating method, and the kelvins by which carrying the seasonal or
        ambient-adjusted rating would overheat a conductor.
        """
        conditions, shape = seen.conditions, seen.basis.shape
        calm = np.zeros(shape, bool)
        overheat = {basis: np.full(shape, np.nan) for basis in ASSUMED}
        for kind, group in self._bare.items():
            site, facility = (
                self._equipment.site(kind, conditions),
                seen.fleet.members[kind].facility,
            )
            ticks, members = (site.fresh["wind_speed"] == 0).nonzero()
            calm[ticks, facility[members]] = True
            for basis, worst in overheat.items():
                rating = seen.ratings.value[BASES.index(basis), 0].take(facility, axis=1)
                hottest = -limiting(seen.fleet, {kind: -group.overheating(site, rating)}).value
                np.fmax(worst, np.where(np.isinf(hottest), np.nan, hottest), out=worst)
        limiters = seen.ratings.element[:, 0] - seen.fleet.first_element[:-1]
        return {
            "season": self._season[(conditions.day + self._season_shift) % DAYS],
            "daylight": self._nowhere | sun.daylight(self._sites, conditions.time),
            "calm": calm,
            **{f"{basis}_limiter": row for basis, row in zip(BASES, limiters, strict=True)},
            **{f"{basis}_overheat": worst for basis, worst in overheat.items()},
        }
