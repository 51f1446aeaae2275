"""The one place where the stations' weather becomes the weather at each element's site."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.quantities import WEATHER
from rtrating.base.seasons import DAYS, season_shift
from rtrating.engine.inputs.conditions import Conditions
from rtrating.equipment.group import BASES, Context, Design, Members
from rtrating.equipment.site import SiteConditions
from rtrating.fleet.model import Fleet

OPTIONAL = len(BASES)  # In place of a basis: `dynamic` uses the input, but can do without it.


class Uses(NamedTuple):
    """Each use that an element makes of a station's quantity, as columns."""

    basis: Ints  # the one that needs it, or `OPTIONAL`
    quantity: Ints  # into `WEATHER`
    station: Ints
    facility: Ints
    element: Ints


class Sites:
    """Gives each element the weather of its station."""

    def __init__(self, fleet: Fleet) -> None:
        """Note each element's station and facility, and whether it has southern seasons."""
        self._members = fleet.members
        shifts = {kind: season_shift(members.latitude) for kind, members in fleet.members.items()}
        self._shifts = {kind: shift if shift.any() else shift[:1] for kind, shift in shifts.items()}

    def resolve(self, kind: str, conditions: Conditions) -> SiteConditions:
        """Return the weather and the current that each element of one kind has, at each tick.

        `kind` is a kind of equipment, such as "overhead". `conditions` has a run of ticks, with
        weather by station and current by facility. Each element gets the values of its own station
        and facility, so the result's arrays have the shape (ticks, elements of that kind).
        """
        members, stated = self._members[kind], conditions.season_day
        day = (conditions.day + self._shifts[kind]) % DAYS if stated is None else stated
        return SiteConditions(
            time=conditions.time,
            season_day=np.broadcast_to(day, (conditions.ticks, len(members.station))),
            fresh=_ByElement(conditions.fresh, members.station),
            recent=_ByElement(conditions.recent, members.station),
            doubted=_ByElement(conditions.doubted, members.station),
            read_at=_ByElement(conditions.read_at, members.station),
            mean=_ByElement(conditions.mean, members.station),
            sensed=_ByElement(conditions.sensed, members.sensor),
            current=np.take(conditions.current, members.facility, axis=1),
            daylight=conditions.daylight,
            settled=conditions.settled,
        )

    def uses(self) -> Uses:
        """List the weather that each element reads, with its station and rating method."""
        parts = []
        for members in self._members.values():
            basis, quantity, member = members.column(_quantities_used, bool).nonzero()
            owners = members.station, members.facility, members.element
            parts.append([basis, quantity, *(column[member] for column in owners)])
        return Uses(*map(np.concatenate, zip(*parts, strict=True)))


def station_of(members: Members, member: int) -> int:
    """Return the index of the weather station of element number `member` among `members`."""
    return int(members.station[member])


def station_places(fleet: Fleet) -> Floats:
    """Return three rows: each station's latitude, longitude and elevation; NaN where unknown.

    What a station does not state is taken from an element that uses the station's weather.
    """
    own = [(station.latitude, station.longitude, station.elevation) for station in fleet.stations]
    places = np.array(own, float).reshape(-1, 3).T
    for members in fleet.members.values():
        uses_weather = members.column(_quantities_used, bool).any(axis=(0, 1))
        columns = members.latitude, members.longitude, members.elevation
        for of_stations, of_members in zip(places, columns, strict=True):
            known = np.flatnonzero(uses_weather & ~np.isnan(of_members))[::-1]
            known = known[np.isnan(of_stations[members.station[known]])]
            of_stations[members.station[known]] = of_members[known]
    return places


class _ByElement(Mapping[str, Any]):
    """Quantities by station or sensor, each spread over the elements when it is first read."""

    def __init__(self, quantities: Mapping[str, Any], source: Ints) -> None:
        """Wrap arrays by (tick, station or sensor) as a mapping of arrays by (tick, element).

        `source` is the index of the station or sensor that each element reads.
        """
        self._quantities, self._source = quantities, source
        self._spread: dict[str, Any] = {}

    def __getitem__(self, quantity: str) -> Any:
        """Return one quantity in the shape (ticks, elements), and keep it for the next call."""
        if quantity not in self._spread:
            self._spread[quantity] = np.take(self._quantities[quantity], self._source, axis=1)
        return self._spread[quantity]

    def __iter__(self) -> Iterator[str]:
        """Iterate over the names of the measured quantities."""
        return iter(self._quantities)

    def __len__(self) -> int:
        """Return the number of measured quantities."""
        return len(self._quantities)


def _quantities_used(design: Design, _: Context) -> list[list[bool]]:
    """Return which weather quantities an element of this design reads, as four rows of flags.

    Each row has a flag for each name in `WEATHER`. The first three rows mark what the `dynamic`,
    `aar` and `seasonal` rating cannot be computed without. The fourth marks what `dynamic` uses if
    it is there, such as irradiance.
    """
    rows = [*map(design.needs, BASES), design.uses()]
    return [[quantity in row for quantity in WEATHER] for row in rows]
