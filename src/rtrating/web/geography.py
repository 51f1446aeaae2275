"""Where a fleet's facilities run, in few enough points for a map."""

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.fleet.model import SPANS, Fleet

MOST_POINTS = 50_000  # of all routes together; a route always keeps its two ends
_DECIMALS = 5  # of a degree, which is about a metre


def routes(fleet: Fleet) -> list[list[float]]:
    """Return each facility's route as degrees: latitude, longitude, latitude and so on.

    A route joins the facility's spans in the order of the fleet file. A facility with no span that
    has a place is one point, and one with no place at all is empty.
    """
    places = fleet.coordinates.T.round(_DECIMALS)
    is_placed, is_span = np.isfinite(places).all(axis=1), np.zeros(len(places), bool)
    if SPANS in fleet.members:
        is_span[fleet.members[SPANS].element] = True
    is_span &= is_placed
    share = MOST_POINTS / max(np.count_nonzero(is_span), 1)
    found = []
    for own in map(fleet.elements_of, range(len(fleet.facilities))):
        spans = places[own][is_span[own]]
        points = _thinned(spans, share) if len(spans) else places[own][is_placed[own]][:1]
        found.append(points.ravel().tolist())
    return found


def _thinned(points: Floats, share: float) -> Floats:
    """Return a share of a route's points, evenly spread, with the first and the last among them."""
    kept = max(int(share * len(points)), 2)
    if kept >= len(points):
        return points
    return points[np.arange(kept) * (len(points) - 1) // (kept - 1)]
