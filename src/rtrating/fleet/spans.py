"""The spans between towers: their ids, mid-points and azimuths on the WGS 84 ellipsoid."""

import math
from typing import NamedTuple

from rtrating.fleet.document import Location
from rtrating.fleet.origins import Spot

_RADIUS = 6_378_137.0  # m, at the equator
_ECCENTRICITY_SQUARED = 6.69437999014e-3


class Tower(NamedTuple):
    """A point of a route, in degrees and metres. `origin` is where a file gives it."""

    latitude: float
    longitude: float
    elevation: float | None = None
    id: str | None = None
    origin: Spot | Location = ()


class Span(NamedTuple):
    """The mid-point and direction of the line between two towers, whichever of them comes first."""

    suffix: str  # appended to the element's id, to make the span's
    latitude: float
    longitude: float
    elevation: float | None
    azimuth: float  # 0 to 180


def distance(one: Tower, other: Tower) -> float:
    """Return the straight distance between two towers, taken at sea level, in m."""
    return math.dist(_position(one), _position(other))


def suffix_between(one: str, other: str) -> str:
    """Return the id suffix, such as ":T9-T10", of the span between two towers with these names."""
    return ":" + "-".join(sorted((one, other), key=lambda name: (len(name), name)))


def span_between(one: Tower, other: Tower) -> Span:
    """Return the id suffix, mid-point, mean elevation and azimuth of the span between two towers.

    They come from the chord in Earth-centred coordinates, so the 180th meridian needs no care.
    """
    start, end = _position(one), _position(other)
    x, y, z = (a + b for a, b in zip(start, end, strict=True))
    dx, dy, dz = (b - a for a, b in zip(start, end, strict=True))
    lat, lon = math.atan2(z, (1 - _ECCENTRICITY_SQUARED) * math.hypot(x, y)), math.atan2(y, x)
    east = dy * math.cos(lon) - dx * math.sin(lon)
    north = dz * math.cos(lat) - (dx * math.cos(lon) + dy * math.sin(lon)) * math.sin(lat)
    latitude, longitude = math.degrees(lat), math.degrees(lon)
    if one.id and other.id:
        suffix = suffix_between(one.id, other.id)
    else:  # A count would pass each span's state to its neighbour when a tower is added.
        suffix = f"@{latitude:z.5f},{longitude:z.5f}"
    ends = [tower.elevation for tower in (one, other) if tower.elevation is not None]
    elevation = sum(ends) / len(ends) if ends else None
    return Span(suffix, latitude, longitude, elevation, math.degrees(math.atan2(east, north)) % 180)


def _position(tower: Tower) -> tuple[float, float, float]:
    """Return a tower's Earth-centred x, y and z on the WGS 84 ellipsoid, at sea level, in m."""
    lat, lon = math.radians(tower.latitude), math.radians(tower.longitude)
    normal = _RADIUS / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(lat) ** 2)
    across = normal * math.cos(lat)
    up = normal * (1 - _ECCENTRICITY_SQUARED) * math.sin(lat)
    return across * math.cos(lon), across * math.sin(lon), up
