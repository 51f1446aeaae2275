"""Finds the weather stations of the elements that name none, or name `nearest`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.quantities import MODEL_WIND_HEIGHT
from rtrating.equipment.group import Members
from rtrating.fleet.globe import metres_between, nearest_within
from rtrating.fleet.model import Fleet
from rtrating.fleet.pools import Pools
from rtrating.fleet.schema import NO_STATION

NEAREST = "nearest"
# These stand in `Members.source` until `find_sources` has been through the fleet.
WANTS_NEAREST, WANTS_NONE = -1, -2

MOST_POOLED = 4  # stations
AT_STATION = 500.0  # m, within which an element is taken to stand at a station


def find_sources(fleet: Fleet) -> Fleet:
    """Return the fleet with a source of weather for each element that has named no station.

    An element with `station: nearest` gets the pool of the stations within reach. If there is none,
    or it names no station, it gets `NO_STATION`, and so is rated on a weather model alone.
    """
    source = fleet.by_element("source")
    if (source >= 0).all():
        return fleet
    count, wanting = len(fleet.stations), np.flatnonzero(source == WANTS_NEAREST)
    places, stations = fleet.coordinates[:, wanting], fleet.places[:, :count]
    near = nearest_within(places, stations, MOST_POOLED, fleet.nearest.within)
    found = near[0] >= 0
    source[wanting[~found]] = WANTS_NONE
    wanting, places, near = wanting[found], places[:, found], near[:, found]
    if (alone := source == WANTS_NONE).any():
        source[alone], fleet = count, replace(fleet, stations=(*fleet.stations, NO_STATION))

    at_first = metres_between(places, stations[:, near[0]]) <= AT_STATION
    near[1:] = -np.sort(-near[1:], axis=0)  # The order of the others makes no difference.
    distinct, pool = np.unique(np.vstack([at_first, near]), axis=1, return_inverse=True)
    depth = max(int((distinct[1:] >= 0).any(axis=1).sum()), 1)
    pools = Pools(len(fleet.stations), distinct[1 : 1 + depth], distinct[0].astype(bool))
    source[wanting] = pools.station_count + pool.reshape(-1)
    fleet = replace(fleet, pools=pools)
    members = {
        kind: _placed(fleet, own, source[own.element]) for kind, own in fleet.members.items()
    }
    return replace(fleet, members=members)


def without_stations(fleet: Fleet) -> Fleet:
    """Return the fleet as if it named no station, to rate it on a weather model alone."""
    members = {
        kind: replace(own, source=np.full_like(own.source, WANTS_NONE))
        for kind, own in fleet.members.items()
    }
    return find_sources(replace(fleet, stations=(), members=members))


def station_distances(fleet: Fleet) -> Floats:
    """Return the metres from each element to its nearest station, in the fleet's order.

    A distance is NaN if the element reads no weather, or it or its station states no coordinates.
    It is infinite for an element that has no station.
    """
    station = fleet.pools.of_sources[0]
    distances, places = np.full(len(fleet.element_ids), np.nan), fleet.places
    for members in fleet.members.values():
        own = np.flatnonzero(members.reads_weather)
        source, element = members.source[own], members.element[own]
        apart = metres_between(places[:, len(fleet.stations) + element], places[:, station[source]])
        distances[element] = np.where(source == fleet.no_station, np.inf, apart)
    return distances


def farthest_elements(fleet: Fleet) -> Iterator[tuple[str, bool]]:
    """Yield a sentence on each facility's element that is farthest from a station.

    With it comes whether that is beyond the distance at which the fleet asks to be warned.
    """
    distances, source = station_distances(fleet), fleet.by_element("source")
    distances[np.isinf(distances)] = np.nan
    for index, facility in enumerate(fleet.facilities):
        if not np.isnan(own := distances[fleet.elements_of(index)]).all():
            element = fleet.first_element[index] + np.nanargmax(own)
            station = fleet.stations[fleet.pools.of_sources[0, source[element]]]
            yield (
                f"{facility.id}: {fleet.element_ids[element]} is farthest from a station, "
                f"{distances[element] / 1000:.1f} km from {station.id}",
                bool(distances[element] > fleet.nearest.warn_beyond),
            )


def source_notes(fleet: Fleet) -> Iterator[tuple[str, str]]:
    """Yield the name of each facility or station whose weather is in doubt, with a warning."""
    alone = np.isinf(station_distances(fleet))
    for index in np.unique(fleet.by_element("facility")[alone]).tolist():
        note = "has elements with no station in reach, which are rated on a weather model alone"
        yield fleet.facilities[index].id, note
    for index in np.unique(fleet.pools.stations[fleet.pools.stations >= 0]).tolist():
        if fleet.stations[index].elevation is None:
            note = "no elevation, so its air is not corrected for the height of the spans near it"
            yield f"station {fleet.stations[index].id}", note


def _placed(fleet: Fleet, members: Members, source: Ints) -> Members:
    """Return the elements of one kind with their `source` of weather, and what follows from it.

    An element with no elevation takes its nearest station's. The wind of a pool counts as measured
    at its highest anemometer, and a model's at 10 m. It is scaled up to a higher conductor only if
    each of the pool's stations states its height, or the fleet asks for that of a model.
    """
    if not (is_new := members.source < 0).any():
        return members
    stations = fleet.pools.of_sources[:, source]
    elevation = np.array([s.elevation for s in fleet.stations], float)[stations[0]]
    heights = np.array([s.anemometer_height for s in fleet.stations], float)[stations]
    is_modelled = source == fleet.no_station
    height = np.where(is_modelled, MODEL_WIND_HEIGHT, np.fmax.reduce(heights))
    may_rise = np.where(is_modelled, fleet.forecast.raise_wind, ~np.isnan(heights).any(axis=0))
    height = np.where(may_rise | np.isnan(height), height, np.fmax(height, members.height))
    return replace(
        members,
        source=source,
        elevation=np.where(np.isnan(members.elevation), elevation, members.elevation),
        anemometer_height=np.where(is_new, height, members.anemometer_height),
    )
