"""The weather stations: their health, and the age and state of each reading."""

from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from fastapi import APIRouter, Response
from pydantic import BaseModel

from rtrating.base.arrays import Flags, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.assessment import Assessment
from rtrating.engine.rounding import or_none
from rtrating.engine.snapshot import Record
from rtrating.fleet.model import Fleet
from rtrating.web.api.answers import Page, json
from rtrating.web.api.facilities import Search
from rtrating.web.attention import (
    GOOD,
    HEALTHS,
    READING_STATES,
    StationHealth,
    reading_states,
    station_healths,
)
from rtrating.web.daemon import Latest

router = APIRouter(tags=["stations"])


class Reading(BaseModel):
    """A station's own latest reading, whether or not it is used. `age` is in seconds.

    `why` ends a sentence on a reading that is not good, and `backup` names what stands in for it.
    """

    value: float | None
    age: float | None
    state: Literal["good", "lost", "suspect"]
    why: str | None
    backup: str | None


class Station(BaseModel):
    """A weather station. `facilities` counts those that draw on it other than as a backup."""

    station: str
    health: StationHealth
    facilities: int
    readings: dict[str, Reading]


class Stations(BaseModel):
    """A page of stations. `total` match, and `counts` and `quantities` are of the whole fleet."""

    stations: list[Station]
    total: int
    counts: dict[StationHealth, int]
    quantities: list[str]


class _Demand(NamedTuple):
    """What a fleet asks of its stations."""

    needed: Flags  # by (quantity, station): whether some rating needs that reading
    facilities: Ints  # by station: how many facilities draw on it


_DEMANDS: WeakKeyDictionary[Fleet, _Demand] = WeakKeyDictionary()


@router.get("/stations", response_model=Stations)
def list_stations(
    latest: Latest, page: Page, search: Search = "", health: StationHealth | None = None
) -> Response:
    """List the weather stations, the least healthy first and then the most used."""
    seen, part = latest.seen, search.casefold()
    states, used_by = _states(seen), _demand(seen).facilities
    graded, stations = station_healths(states), seen.fleet.stations
    order = np.lexsort((-used_by[: len(graded)], -graded)).tolist()
    found = [
        i
        for i in order
        if part in stations[i].id.casefold() and health in (None, HEALTHS[graded[i]])
    ]
    listed = [
        {
            "station": stations[i].id,
            "health": HEALTHS[graded[i]],
            "facilities": int(used_by[i]),
            "readings": {
                WEATHER[k]: _reading(seen, k, i, states[k, i]) for k in np.flatnonzero(states[:, i])
            },
        }
        for i in found[page]
    ]
    counts = dict(zip(HEALTHS, np.bincount(graded, minlength=len(HEALTHS)).tolist(), strict=True))
    quantities = [WEATHER[k] for k in np.flatnonzero(states.any(axis=1))]
    return json(
        {"stations": listed, "total": len(found), "counts": counts, "quantities": quantities}
    )


def real_stations(fleet: Fleet) -> slice:
    """Return the slice of a fleet's stations that leaves out the stand-in for no station."""
    return slice(len(fleet.stations) - (fleet.no_station >= 0))


def healths(seen: Assessment) -> Ints:
    """Return the health of each of the `real_stations`, as an index into `HEALTHS`."""
    return station_healths(_states(seen))


def _states(seen: Assessment) -> Ints:
    """Return the `reading_states` of the `real_stations`."""
    return reading_states(seen, _demand(seen).needed)[:, real_stations(seen.fleet)]


def _reading(seen: Assessment, k: int, station: int, state: int) -> Record:
    """Return the `Reading` of the quantity `WEATHER[k]` at a station."""
    conditions, backups = seen.conditions, seen.fleet.stations[station].backups
    latest, rank = conditions.latest[WEATHER[k]], conditions.backup[k, station]
    age = or_none(np.maximum(seen.time - latest.time[station], 0))
    return {
        "value": None if age is None else or_none(latest.value[station]),
        "age": age,
        "state": READING_STATES[state],
        "why": None if state == GOOD else conditions.why_missing(WEATHER[k], station),
        "backup": backups[rank - 1] if rank else None,
    }


def _demand(seen: Assessment) -> _Demand:
    """Return what the fleet asks of its stations, which is worked out once for each fleet."""
    fleet, count = seen.fleet, len(seen.fleet.stations)
    if fleet not in _DEMANDS:
        needed = np.array([np.isin(range(count), each) for each in seen.needs.needed.values()])
        reads = fleet.by_element("reads_weather")
        stations = fleet.pools.of_sources[:, fleet.by_element("source")[reads]]
        pairs = np.unique(fleet.by_element("facility")[reads] * count + stations)
        _DEMANDS[fleet] = _Demand(needed, np.bincount(pairs % max(count, 1), minlength=count))
    return _DEMANDS[fleet]
