"""Where a fleet's facilities run, in few enough points for a map."""

from itertools import pairwise

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.fleet.model import SPANS, Fleet

MOST_POINTS = 50_000  # of all routes together; a route always keeps its two ends
_DECIMALS = 5  # of a degree, which is about a metre


def routes(fleet: Fleet) -> list[list[float]]:
    """Return each facility's route as degrees: latitude, longitude, latitude and so on.

    A route joins the facility's spans in the order of the fleet file. A facility with no span that
    has a place is one point, and one with no place at all is empty.
    """
    places, facility = fleet.coordinates.T, fleet.by_element("facility")
    is_placed, is_span = np.isfinite(places.sum(axis=1)), np.zeros(len(places), bool)
    if SPANS in fleet.members:
        is_span[fleet.members[SPANS].element] = True
    is_span &= is_placed
    # A facility with no span is drawn at the first of its elements that has a place.
    placed = np.flatnonzero(is_placed & ~np.isin(facility, facility[is_span]))
    is_span[placed[np.unique(facility[placed], return_index=True)[1]]] = True
    counts = np.bincount(facility[is_span], minlength=len(fleet.facilities))
    points, counts = _thinned(*_to_ends(places[is_span], counts))
    degrees, ends = points.round(_DECIMALS).ravel().tolist(), (2 * counts.cumsum()).tolist()
    return [degrees[start:end] for start, end in pairwise([0, *ends])]


def _to_ends(middles: Floats, counts: Ints) -> tuple[Floats, Ints]:
    """Extend lines through the middles of spans by half a span at each end, to their end towers.

    `middles` has the points of one line after another, and `counts` says how many each line has.
    The result has the same form.
    """
    is_line = counts > 1
    last = counts.cumsum()[is_line] - 1
    first = last - counts[is_line] + 1
    ends, inner = np.append(last, first), np.append(last - 1, first + 1)
    steps = (middles[ends] - middles[inner] + 180) % 360 - 180  # across the 180th meridian too
    towers = middles[ends] + steps / 2
    return np.insert(middles, np.append(last + 1, first), towers, axis=0), counts + 2 * is_line


def _thinned(points: Floats, counts: Ints) -> tuple[Floats, Ints]:
    """Keep an even share of each line's points, with its first and last, in the same form."""
    kept = np.minimum(counts, np.maximum(counts * MOST_POINTS // max(len(points), 1), 2))
    line = np.repeat(np.arange(len(counts)), kept)
    rank = np.arange(len(line)) - (kept.cumsum() - kept)[line]
    offset = rank * (counts[line] - 1) // np.maximum(kept[line] - 1, 1)
    return points[(counts.cumsum() - counts)[line] + offset], kept
