"""Distances between places on the Earth, which is taken for a sphere.

Places are two rows, of latitudes and longitudes in degrees.
"""

import numpy as np

from rtrating.base.arrays import Floats, Ints

EARTH_RADIUS = 6_371_000.0  # m


def unit_vectors(places: Floats) -> Floats:
    """Convert rows of latitude and longitude in degrees to Earth-centred unit vectors.

    The result has rows of x, y and z, with NaN where a latitude is past 90°.
    """
    latitude, longitude = np.radians(np.where(abs(places[0]) > 90, np.nan, places))
    across = np.cos(latitude)
    return np.array([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])


def metres_between(places: Floats, others: Floats) -> Floats:
    """Return the great-circle distance from each of `places` to its counterpart in `others`."""
    chord = np.linalg.norm(unit_vectors(places) - unit_vectors(others), axis=0)
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1)))


def nearest_within(places: Floats, candidates: Floats, count: int, metres: float) -> Ints:
    """Return the indices of the `count` candidates nearest to each place, the nearest first.

    The result has the shape (count, places), with -1 where no further candidate lies within
    `metres`. A place or candidate with a NaN coordinate is near to nothing.
    """
    from scipy.spatial import KDTree

    found = np.full((count, places.shape[1]), -1)
    asked, known = (np.flatnonzero(~np.isnan(each).any(axis=0)) for each in (places, candidates))
    if len(asked) and len(known):
        chord = 2 * np.sin(min(metres / EARTH_RADIUS, np.pi) / 2)
        tree, points = KDTree(unit_vectors(candidates[:, known]).T), unit_vectors(places[:, asked])
        _, near = tree.query(points.T, range(1, count + 1), distance_upper_bound=chord)
        found[:, asked] = np.append(known, -1)[near.T]
    return found
