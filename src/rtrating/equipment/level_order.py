"""Keeps a longer level from being rated above a shorter one, and says where that can happen."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.equipment.group import Basis
from rtrating.equipment.rules import Level


def cap_by_shorter(amps: Floats, levels: Sequence[Level], basis: Basis) -> None:
    """Lower ratings in place, so that a longer-lasting one is not above a shorter-lasting one.

    `amps` has a row for each of the rating `levels`, from normal to the shortest emergency. On the
    `dynamic` basis, a level is capped only by a shorter one that takes an earlier level's
    temperature limit. Any other low short rating there means that the element is too hot just now,
    which says nothing against what it can carry for longer.
    """
    neighbours = ((k - 1, k) for k in range(len(levels) - 1, 0, -1))
    for longer, shorter in _falling_limits(levels) if basis == "dynamic" else neighbours:
        np.minimum(amps[longer], amps[shorter], out=amps[longer])


def order_notes(levels: Sequence[Level]) -> Iterator[str]:
    """Yield a warning for each pair of rating levels whose settings can put them out of order.

    Out of order means that the longer-lasting level would allow more current than the shorter.
    """
    falling = set(_falling_limits(levels))
    for pair in combinations(range(len(levels)), 2):
        longer, shorter = (levels[k] for k in pair)
        if pair in falling:
            cause = f"takes the limit of {shorter.limit}; remove its limit"
        elif (longer.method, shorter.method) == ("transient", "steady"):
            cause = f"is steady while {longer.name} is transient; give it method: transient"
        else:
            continue
        yield (
            f"levels are out of order, so {longer.name} is capped by the shorter {shorter.name}, "
            f"which {cause}"
        )


def _falling_limits(levels: Sequence[Level]) -> Iterator[tuple[int, int]]:
    """Yield the index pairs (longer, shorter) of rating levels whose temperature limits may fall.

    In such a pair, the shorter-lasting level borrows the limit of a level that comes before the one
    whose limit the longer uses.
    """
    source: dict[str, int] = {}  # of each level's limit
    for place, level in enumerate(levels):
        source[level.name] = source.get(level.limit or "", place)
    for longer, shorter in combinations(range(len(levels)), 2):
        if source[levels[shorter].name] < source[levels[longer].name]:
            yield longer, shorter
