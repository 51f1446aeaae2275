"""The fleet at a glance: its facilities in order of attention, and its map."""

from typing import Annotated
from weakref import WeakKeyDictionary

import msgspec
import numpy as np
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from rtrating.base.arrays import Floats, Ints
from rtrating.engine.assessment import Assessment
from rtrating.engine.rounding import or_none, round_down
from rtrating.engine.snapshot import Record, Snapshot
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet
from rtrating.web import attention
from rtrating.web.api.answers import Page, json, json_list
from rtrating.web.api.facilities import Search, matching
from rtrating.web.api.schemas import InForce
from rtrating.web.api.stations import healths, real_stations
from rtrating.web.attention import HEALTHS, STANDINGS, Standing, StationHealth
from rtrating.web.daemon import Latest
from rtrating.web.geography import routes

router = APIRouter(tags=["overview"])

_ROUTES: WeakKeyDictionary[Fleet, msgspec.Raw] = WeakKeyDictionary()


class Summary(BaseModel):
    """A facility in one line. `loading` and `gain` are shares of 1, and `amps` are in force.

    `alarms` has the kinds that are active, the gravest first. `cause` is the one that accounts for
    the standing, or null if none does.
    """

    facility: str
    standing: Standing
    cause: str | None
    alarms: list[str]
    loading: float | None
    seconds_left: float | None
    current: float | None
    amps: dict[str, float]
    mva_per_amp: float
    gain: float | None
    limited_by: str
    temperature: float | None
    basis: InForce


class Map(BaseModel):
    """What a map needs once for each fleet. A route is latitude, longitude, latitude and so on."""

    fingerprint: str
    tiles: str | None
    credit: str | None
    facilities: list[str]
    routes: list[list[float]]
    stations: list[str]
    station_places: list[list[float | None]]


class MapState(BaseModel):
    """The latest tick, as columns in the order of the map that has the same `fingerprint`.

    `standing` is 0 for normal, 1 for check, 2 for near and 3 for over. `percent` is the loading,
    rounded up. `gain` is the median over the facilities, as a share of 1.
    """

    fingerprint: str
    standing: list[int]
    percent: list[int | None]
    gain: float | None
    health: list[StationHealth]
    wind_speed: list[float | None]
    wind_direction: list[float | None]


@router.get("/overview", response_model=list[Summary])
def get_overview(
    latest: Latest,
    page: Page,
    search: Search = "",
    basis: InForce | None = None,
    standing: Annotated[Standing | None, Query(description="Only those that stand so.")] = None,
) -> Response:
    """List the facilities, those that need attention first. `X-Total-Count` says how many match."""
    snapshot = latest.batch.snapshot
    wanted, standings = matching(snapshot.seen, search, basis), attention.standings(snapshot)
    if standing:
        wanted &= standings == STANDINGS.index(standing)
    order = attention.by_attention(snapshot, standings)
    found = order[wanted[order]]
    return json_list([_summaries(snapshot, standings, found[page])], len(found))


@router.get("/map", response_model=Map)
def get_map(request: Request, latest: Latest) -> Response:
    """Get the places of the facilities and stations. They change only with the fleet."""
    fleet, settings = latest.seen.fleet, request.app.state.settings
    if fleet not in _ROUTES:
        _ROUTES[fleet] = msgspec.Raw(msgspec.json.encode(routes(fleet)))
    stations = fleet.stations[real_stations(fleet)]
    chart = {
        "fingerprint": fleet.fingerprint,
        "tiles": settings.map_tiles,
        "credit": settings.map_credit,
        "facilities": list(fleet.facility_index),
        "routes": _ROUTES[fleet],
        "stations": [station.id for station in stations],
        "station_places": [(station.latitude, station.longitude) for station in stations],
    }
    return json(chart)


@router.get("/map/state", response_model=MapState)
def get_map_state(latest: Latest) -> Response:
    """Get every facility's standing and loading, and every station's health and wind."""
    seen, gains = latest.seen, _gains(latest.seen)
    stations, known = real_stations(seen.fleet), gains[np.isfinite(gains)]
    percents = (-round_down(-100 * seen.loading(), 0)).tolist()
    state = {
        "fingerprint": seen.fleet.fingerprint,
        "standing": attention.standings(latest.batch.snapshot).tolist(),
        "percent": [None if or_none(each) is None else int(each) for each in percents],
        "gain": float(np.median(known)) if len(known) else None,
        "health": [HEALTHS[health] for health in healths(seen).tolist()],
        "wind_speed": seen.conditions.fresh["wind_speed"][stations].round(1).tolist(),
        "wind_direction": seen.conditions.fresh["wind_direction"][stations].round().tolist(),
    }
    return json(state)


def _gains(seen: Assessment) -> Floats:
    """Return the share by which each normal rating in force is above the seasonal one, or NaN."""
    seasonal = seen.ratings.value[BASES.index("seasonal"), 0]
    return np.asarray(seen.in_force.value[0] / np.where(seasonal > 0, seasonal, np.nan) - 1)


def _summaries(snapshot: Snapshot, standings: Ints, facilities: Ints) -> list[Record]:
    """Return the `Summary` of each facility with these indices."""
    seen, fleet = snapshot.seen, snapshot.seen.fleet
    columns = {
        "loading": seen.loading(),
        "seconds_left": np.floor(np.maximum(snapshot.findings.overload.seconds_left, 0)),
        "current": seen.current,
        "mva_per_amp": fleet.mva_per_amp,
        "gain": _gains(seen),
        "temperature": seen.hottest().round(2),
    }
    kinds = sorted(enumerate(snapshot.kinds), key=lambda each: -attention.alarm_standing(each[1]))
    summaries = []
    for i in facilities.tolist():
        alarms = [kind for row, kind in kinds if snapshot.grades[row, i]]
        causes = (kind for kind in alarms if attention.alarm_standing(kind) == standings[i])
        summary = {
            "facility": fleet.facilities[i].id,
            "standing": STANDINGS[standings[i]],
            "cause": next(causes, None),
            "alarms": alarms,
            "amps": dict(zip(fleet.levels, seen.in_force.value[:, i].tolist(), strict=True)),
            "limited_by": fleet.limiters[seen.in_force.element[0, i]],
            "basis": seen.basis_name(i),
        }
        summaries.append(summary | {name: or_none(column[i]) for name, column in columns.items()})
    return summaries
