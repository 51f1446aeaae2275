"""Warnings about coordinates that do not fit the time zone or the rest of the fleet.

A swapped or mis-signed coordinate moves the sun, which can rate a span for night at noon.
"""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from importlib.resources import files
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.fleet.globe import EARTH_RADIUS, unit_vectors
from rtrating.fleet.model import Fleet

# The usual slips. Each mends rows of latitude and longitude when it multiplies them.
_MENDS = {
    "the other sign of its longitude": [[1, 0], [0, -1]],
    "latitude and longitude swapped": [[0, 1], [1, 0]],
    "the other sign of its latitude": [[-1, 0], [0, 1]],
    "the other sign of both latitude and longitude": [[-1, 0], [0, -1]],
    "latitude and longitude swapped, and then the other sign of its longitude": [[0, 1], [-1, 0]],
}


class _Reference(NamedTuple):
    """Something that places should lie near. Distances are km: one for all, or one a place."""

    complaint: str
    distance: Callable[[Floats], Floats]  # of each place, given as rows of latitude and longitude
    odd: Floats | float  # Beyond this a place is wrong if a mend brings it much closer,
    far: Floats | float  # and beyond this it is wrong in any case.


def place_notes(fleet: Fleet) -> Iterator[tuple[str, str]]:
    """Yield the name of each station or element that seems misplaced, and a warning about it."""
    given = fleet.places
    facility = np.repeat(np.arange(len(fleet.facilities)), np.diff(fleet.first_element))
    places = np.where(np.isnan(given).any(axis=0), np.nan, given)

    def name(place: int) -> str:
        """Return "station ID" or "facility/element", to name a location in a warning.

        `place` is an index that counts the fleet's stations first, and then its elements.
        """
        if (element := place - len(fleet.stations)) < 0:
            return f"station {fleet.stations[place].id}"
        return f"{fleet.facilities[facility[element]].id}/{fleet.element_ids[element]}"

    for refer in _time_zone, _whole_fleet, _own_facility, _own_station:
        if reference := refer(fleet, places):
            for place, warning in _misfits(places, reference):
                yield f"{name(place)} at {given[0, place]:g}, {given[1, place]:g}", warning
                places[:, place] = np.nan  # It is told once, and others are not measured by it.


def _misfits(places: Floats, reference: _Reference) -> Iterator[tuple[int, str]]:
    """Yield the index of each place that is too far from `reference`, and a warning.

    `places` has a row of latitudes and one of longitudes. The warning suggests a correction, such
    as swapping the two, if one brings the place near.
    """
    distance = reference.distance(places)
    far: Flags = distance > reference.far
    if not (odd := far | (distance > reference.odd)).any():
        return
    mended = np.array([reference.distance(np.array(mend) @ places) for mend in _MENDS.values()])
    fits = mended < np.minimum(distance / 3, reference.far)
    best = np.where(fits, mended, np.inf).argmin(axis=0)
    for place in np.flatnonzero(far | (odd & fits.any(axis=0))).tolist():
        advice = "check its latitude and longitude"
        if fits[best[place], place]:
            advice = f"it would fit with {list(_MENDS)[best[place]]}"
        yield place, f"{reference.complaint}; {advice}"


def _time_zone(fleet: Fleet, _: Floats) -> _Reference | None:
    """Return a check that coordinates lie near the city of the fleet's time zone.

    A zone with no city is measured from its meridian. UTC gives None, since it is used anywhere.
    The limit is wide, because China's zone reaches 4,300 km from its city.
    """
    zone, far = fleet.timezone, 5200.0
    complaint = f"does not fit the time zone {zone.key}"
    if (city := city_of(zone)) is not None:
        return _Reference(complaint, _distance_from(unit_vectors(city)), 1200.0, far)
    offsets = (datetime(2025, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))
    if not (meridian := 15 * min(offsets) / timedelta(hours=1)):
        return None
    along_equator = _distance_from(unit_vectors(np.array([[0.0], [meridian]])))

    def distance(places: Floats) -> Floats:
        """Return each place's distance in km from the zone's meridian, along the equator.

        `places` has a row of latitudes and one of longitudes. A latitude past 90° gives NaN.
        """
        return along_equator(places * np.where(abs(places[0]) > 90, np.nan, [[0], [1]]))

    return _Reference(complaint, distance, far, far)


def _whole_fleet(_: Fleet, places: Floats) -> _Reference | None:
    """Return a check that each station and element lies near the middle of the fleet.

    `places` has a row of their latitudes and one of their longitudes. Returns None if there are
    fewer than two distinct places.
    """
    distinct = np.unique((places[0] + 1j * places[1])[~np.isnan(places[0])])
    if len(distinct) < 2:
        return None
    vectors = unit_vectors(np.array([distinct.real, distinct.imag]))
    if len(distinct) == 2:  # Neither is the middle, so each is measured from the other.
        middle, spread = vectors[:, (places[0] + 1j * places[1] == distinct[0]).astype(int)], 0.0
    else:
        middle = np.median(vectors, axis=1, keepdims=True)
        spread = float(np.median(_kilometres(vectors, middle)))
    return _among("the rest of the fleet", middle, spread)


def _own_facility(fleet: Fleet, places: Floats) -> _Reference:
    """Return a check that each element lies near the middle of its own facility.

    `places` has a row of latitudes and one of longitudes: the stations, then the elements.
    """
    sizes = [1] * len(fleet.stations) + np.diff(fleet.first_element).tolist()
    group, vectors = np.repeat(np.arange(len(sizes)), sizes), unit_vectors(places)
    middle = np.array([_medians(row, group) for row in vectors])
    return _among("the rest of its facility", middle, _medians(_kilometres(vectors, middle), group))


def _own_station(fleet: Fleet, places: Floats) -> _Reference:
    """Return a check that each element that uses weather lies near its weather station.

    `places` has a row of latitudes and one of longitudes: the stations, then the elements.
    """
    station = np.arange(places.shape[1])  # What takes no weather is its own reference.
    for members in fleet.members.values():
        named = members.reads_weather & (members.source < len(fleet.stations))
        station[len(fleet.stations) + members.element[named]] = members.source[named]
    distance = _distance_from(unit_vectors(places[:, station]))
    return _Reference("lies far from its station", distance, 200.0, 500.0)


def _among(whom: str, middle: Floats, spread: Floats | float) -> _Reference:
    """Return a check that places lie near `middle`, the centre of a group of places.

    `middle` is given as Earth-centred vectors. `spread` is the group's median distance from it in
    km, and scales the distance allowed. `whom` names the group in the warning.
    """
    odd, far = np.maximum(4 * spread, 200.0), np.maximum(10 * spread, 2500.0)
    return _Reference(f"lies far from {whom}", _distance_from(middle), odd, far)


def city_of(zone: ZoneInfo) -> Floats | None:
    """Return the latitude and longitude of the city that a zone is named after, if it has one."""
    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    angles = r"([+-]\d\d)(\d\d)\d*([+-]\d\d\d)(\d\d)\d*"  # degrees, minutes and perhaps seconds
    if not (found := re.search(rf"\t{angles}\t{re.escape(zone.key)}\s", table)):
        return None
    degrees, minutes = np.array(found.groups(), float).reshape(2, 2, 1).swapaxes(0, 1)
    return np.asarray(degrees + np.copysign(minutes / 60, degrees))


def _kilometres(vectors: Floats, toward: Floats) -> Floats:
    """Return the great-circle distances in km between two sets of points on the Earth.

    Both are rows of Earth-centred x, y and z. Only `vectors` must have unit length.
    """
    cosine = (vectors * toward).sum(axis=0) / np.maximum(np.linalg.norm(toward, axis=0), 1e-9)
    return np.asarray(EARTH_RADIUS / 1000 * np.arccos(cosine.clip(-1, 1)))


def _distance_from(toward: Floats) -> Callable[[Floats], Floats]:
    """Return a function that measures how many km places lie from the points `toward`.

    `toward` has rows of Earth-centred x, y and z. The function takes rows of latitude and longitude
    in degrees.
    """
    return lambda places: _kilometres(unit_vectors(places), toward)


def _medians(values: Floats, group: Ints) -> Floats:
    """Return, for each value, the median of all values in its group, ignoring NaN.

    `group` gives each value's group number, and must be in ascending order.
    """
    ordered, first = values[np.lexsort((values, group))], np.searchsorted(group, group)
    known = np.maximum(np.bincount(group, ~np.isnan(values)).astype(int)[group], 1)
    return np.asarray((ordered[first + (known - 1) // 2] + ordered[first + known // 2]) / 2)
