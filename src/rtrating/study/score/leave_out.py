"""Fleets in which each weather station's site is rated from the other stations."""

import logging
from dataclasses import fields, replace

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.errors import InputError
from rtrating.equipment.group import Members
from rtrating.fleet.globe import nearest_within
from rtrating.fleet.model import Fleet
from rtrating.fleet.nearest import WANTS_NEAREST, find_sources
from rtrating.fleet.pools import Pools
from rtrating.fleet.schema import NO_STATION

log = logging.getLogger(__name__)

_KIND = "overhead"


def station_sites(fleet: Fleet) -> Fleet:
    """Return a fleet with one span at each station that has another within reach.

    Each is a copy of the span of `fleet` that is nearest to the station. It makes up a facility
    with the station's id, and takes that station's weather. Raises `InputError` if there is none.
    """
    stations = tuple(each for each in fleet.stations if each.id != NO_STATION.id)
    places = fleet.places[:, : len(stations)]
    sites = _with_neighbours(fleet, places)
    if not (spans := fleet.members.get(_KIND)):
        raise InputError("--leave-out needs an overhead span in the fleet, to rate at each station")
    (nearest,) = nearest_within(places[:, sites], fleet.coordinates[:, spans.element], 1, np.inf)
    copies, own = _copied(spans, nearest), [stations[site] for site in sites]
    elevation = np.array([each.elevation for each in own], float)
    members = replace(
        copies,
        source=sites,
        latitude=places[0, sites],
        longitude=places[1, sites],
        elevation=np.where(np.isnan(elevation), copies.elevation, elevation),
        anemometer_height=np.array([each.anemometer_height for each in own], float),
    )
    return replace(
        fleet,
        stations=stations,
        pools=Pools.none(len(stations)),
        facilities=tuple(
            fleet.facilities[index].model_copy(update={"id": station.id, "pinned": "dynamic"})
            for index, station in zip(spans.facility[nearest], own, strict=True)
        ),
        element_ids=tuple(fleet.element_ids[index] for index in spans.element[nearest]),
        first_element=np.arange(len(sites) + 1),
        members={_KIND: members},
        sensor_index={},
    )


def from_the_others(sites: Fleet) -> list[Fleet]:
    """Split the result of `station_sites` into a fleet for each site, which lacks its station.

    The span has `station: nearest` instead. Nothing of its own station is left, so that station's
    readings reach neither the checks, nor the ratings, nor what the promise learns.
    """
    fleets = []
    for index, facility in enumerate(sites.facilities):
        others = tuple(
            each.model_copy(update={"backups": tuple(b for b in each.backups if b != facility.id)})
            for each in sites.stations
            if each.id != facility.id
        )
        span = _copied(sites.members[_KIND], np.array([index]))
        alone = replace(
            sites,
            stations=others,
            pools=Pools.none(len(others)),
            facilities=(facility,),
            element_ids=(sites.element_ids[index],),
            first_element=np.arange(2),
            members={_KIND: replace(span, source=np.array([WANTS_NEAREST]))},
        )
        fleets.append(find_sources(alone))
    return fleets


def _with_neighbours(fleet: Fleet, places: Floats) -> Ints:
    """Return the indices of the stations at `places` that have another within the fleet's reach."""
    if (placed := int((~np.isnan(places).any(axis=0)).sum())) < 2:
        raise InputError(
            "--leave-out needs two or more stations with a latitude and a longitude; "
            f"the fleet has {placed}"
        )
    has_neighbour = nearest_within(places, places, 2, fleet.nearest.within)[1] >= 0
    reach = f"within {fleet.nearest.within / 1000:g} km"
    if not has_neighbour.any():
        raise InputError(f"--leave-out: no two stations are {reach}; raise nearest.within")
    if alone := [fleet.stations[index].id for index in np.flatnonzero(~has_neighbour)]:
        log.warning("not scored, with no place or no other station %s: %s", reach, ", ".join(alone))
    return np.flatnonzero(has_neighbour)


def _copied(spans: Members, chosen: Ints) -> Members:
    """Return copies of the `chosen` spans, each as the only element of a facility."""
    names = (field.name for field in fields(spans) if field.name != "designs")
    columns = {name: getattr(spans, name)[chosen] for name in names}
    each = np.arange(len(chosen))
    columns |= {"element": each, "facility": each, "ratio": np.ones(len(chosen))}
    return Members(designs=spans.designs, **columns)
