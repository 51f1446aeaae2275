"""The one place where the weather of stations and models becomes that at each element's site."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.quantities import WEATHER
from rtrating.base.seasons import DAYS, season_shift
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.pooling import pool_elevations
from rtrating.equipment.group import BASES, Context, Design, Members
from rtrating.equipment.site import SiteConditions
from rtrating.fleet.model import Fleet

OPTIONAL = len(BASES)  # In place of a basis: `dynamic` uses the input, but can do without it.


class Uses(NamedTuple):
    """Each use that an element makes of a quantity of its source of weather, as columns."""

    basis: Ints  # the one that needs it, or `OPTIONAL`
    quantity: Ints  # into `WEATHER`
    source: Ints  # a station, or a pool of stations
    facility: Ints
    element: Ints


class Sites:
    """Gives each element the weather of its station, of its pool of stations, or of a model."""

    def __init__(self, fleet: Fleet) -> None:
        """Note whose air is corrected for height, and which elements have southern seasons."""
        self._members = fleet.members
        shifts = {kind: season_shift(members.latitude) for kind, members in fleet.members.items()}
        self._shifts = {kind: shift if shift.any() else shift[:1] for kind, shift in shifts.items()}
        is_corrected = np.append(~np.isnan(pool_elevations(fleet)[0]), False)
        self._above_pool = {  # m, for the kinds that have an element whose air is corrected
            kind: np.where(is_corrected[members.source], members.elevation, 0.0)
            for kind, members in fleet.members.items()
            if is_corrected[members.source].any()
        }

    def resolve(self, kind: str, conditions: Conditions) -> SiteConditions:
        """Return the weather and the current that each element of one kind has, at each tick.

        `kind` is a kind of equipment, such as "overhead". `conditions` has a run of ticks, with
        weather by source and current by facility. The result's arrays have the shape (ticks,
        elements of that kind). Weather is worked out when it is first read.
        """
        members, stated = self._members[kind], conditions.season_day
        day = (conditions.day + self._shifts[kind]) % DAYS if stated is None else stated
        weather = _Weather(kind, members, conditions, self._above_pool.get(kind))
        return SiteConditions(
            time=conditions.time,
            season_day=np.broadcast_to(day, (conditions.ticks, len(members.source))),
            fresh=_OnDemand(conditions.fresh, lambda q: weather.of("fresh", q)),
            recent=_OnDemand(conditions.recent, lambda q: weather.of("recent", q)),
            mean=_OnDemand(conditions.mean, lambda q: weather.of("mean", q)),
            modelled=weather.modelled,
            doubted=_by_element(conditions.doubted, members.source),
            read_at=_by_element(conditions.read_at, members.source),
            sensed=_by_element(conditions.sensed, members.sensor),
            sensed_at=_by_element(conditions.sensed_at, members.sensor),
            current=np.take(conditions.current, members.facility, axis=1),
            daylight=conditions.daylight,
            settled=conditions.settled,
        )

    def uses(self) -> Uses:
        """List the weather that each element reads, with its source and rating method."""
        parts = []
        for members in self._members.values():
            basis, quantity, member = members.column(_quantities_used, bool).nonzero()
            owners = members.source, members.facility, members.element
            parts.append([basis, quantity, *(column[member] for column in owners)])
        return Uses(*map(np.concatenate, zip(*parts, strict=True)))


def quantities_read(fleet: Fleet) -> Flags:
    """Flag the weather that each element reads, by (basis or `OPTIONAL`, quantity, element)."""
    flags = np.empty((OPTIONAL + 1, len(WEATHER), len(fleet.element_ids)), bool)
    for members in fleet.members.values():
        flags[..., members.element] = members.column(_quantities_used, bool)
    return flags


def station_places(fleet: Fleet) -> Floats:
    """Return three rows: each station's latitude, longitude and elevation; NaN where unknown.

    What a station does not state is taken from the first element that uses the station's weather.
    """
    own = [(station.latitude, station.longitude, station.elevation) for station in fleet.stations]
    places = np.array(own, float).reshape(-1, 3).T
    for members in fleet.members.values():
        users = np.flatnonzero(members.reads_weather)[::-1]
        station = fleet.pools.of_sources[0, members.source[users]]
        columns = members.latitude, members.longitude, members.elevation
        for of_stations, of_members in zip(places, columns, strict=True):
            gives = np.isnan(of_stations[station]) & ~np.isnan(of_members[users])
            of_stations[station[gives]] = of_members[users[gives]]
    return places


class _OnDemand(Mapping[str, Any]):
    """Arrays by quantity, each of which is computed when it is first read."""

    def __init__(self, quantities: Mapping[str, Any], compute: Callable[[str], Any]) -> None:
        """Offer the keys of `quantities`, with `compute(quantity)` for their values."""
        self._quantities, self._compute = quantities, compute
        self._computed: dict[str, Any] = {}

    def __getitem__(self, quantity: str) -> Any:
        """Return one quantity's array, and keep it for the next call."""
        if quantity not in self._computed:
            self._computed[quantity] = self._compute(quantity)
        return self._computed[quantity]

    def __iter__(self) -> Iterator[str]:
        """Iterate over the names of the quantities."""
        return iter(self._quantities)

    def __len__(self) -> int:
        """Return the number of quantities."""
        return len(self._quantities)


def _by_element(quantities: Mapping[str, Any], column: Ints) -> _OnDemand:
    """Wrap arrays by (tick, column) as arrays by (tick, element), given each element's `column`."""
    return _OnDemand(quantities, lambda quantity: np.take(quantities[quantity], column, axis=1))


class _Weather:
    """Works out the weather of one kind's elements in one block of ticks."""

    def __init__(
        self, kind: str, members: Members, conditions: Conditions, above_pool: Floats | None
    ) -> None:
        """Prepare to give `members` their weather in `conditions`.

        `above_pool` is the metres by which each stands above the level that its air is stated for.
        """
        self._members, self._conditions, self._above_pool = members, conditions, above_pool
        model = conditions.model
        forecast = self._forecast = _by_element(model.weather, model.point[kind]) if model else {}

        def is_modelled(quantity: str) -> Flags:
            """Flag the elements for which the forecast of a quantity stands in."""
            if quantity not in forecast:
                return np.zeros((conditions.ticks, 1), bool)
            lost = np.take(np.isnan(conditions.fresh[quantity]), members.source, axis=1)
            return np.asarray(lost & ~np.isnan(forecast[quantity]))

        self.modelled = _OnDemand(conditions.fresh, is_modelled)

    def of(self, field: str, quantity: str) -> Floats:
        """Return a quantity by (tick, element), from the `field` "fresh", "recent" or "mean".

        Forecast air stands in for lost air, unless a suspect or recent reading is warmer.
        """
        if quantity not in self._forecast:
            return self._measured(field, quantity)
        forecast = self._forecast[quantity]
        leader = "wind_speed" if quantity == "wind_direction" else quantity
        if np.isnan(self._conditions.recent[leader]).all():
            return np.asarray(forecast)
        if quantity == "air_temperature":
            forecast = np.fmax(forecast, self._measured("recent", quantity))
        return np.where(self.modelled[leader], forecast, self._measured(field, quantity))

    def _measured(self, field: str, quantity: str) -> Floats:
        """Return what each element's station or pool has read of a quantity.

        A pool's air is taken to the element's elevation. Of the directions of a pool's winds, the
        element gets the one that is nearest to its axis.
        """
        conditions, members = self._conditions, self._members
        values: Floats = np.take(getattr(conditions, field)[quantity], members.source, axis=1)
        if quantity == "air_temperature" and self._above_pool is not None:
            values -= conditions.lapse_rate * self._above_pool
        elif quantity == "wind_direction" and field in conditions.veer:
            veer = np.take(conditions.veer[field], members.source, axis=1)
            off_axis = np.nan_to_num((values - members.azimuth + 90) % 180 - 90)
            values -= np.clip(off_axis, -veer, veer)
        return values


def _quantities_used(design: Design, _: Context) -> list[list[bool]]:
    """Return which weather quantities an element of this design reads, as four rows of flags.

    Each row has a flag for each name in `WEATHER`. The first three rows mark what the `dynamic`,
    `aar` and `seasonal` rating cannot be computed without. The fourth marks what `dynamic` uses if
    it is there, such as irradiance.
    """
    rows = [*map(design.needs, BASES), design.uses()]
    return [[quantity in row for quantity in WEATHER] for row in rows]
