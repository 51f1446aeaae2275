"""The most limiting element of each facility."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import kernel


class Limiting(NamedTuple):
    """The least of some value over each facility's elements, and which element has it."""

    value: Floats
    element: Ints  # into the fleet's elements
    runner_up: Ints  # the element with the next least, or -1


def limiting(fleet: Fleet, by_kind: Mapping[str, Floats], in_amperes: bool = False) -> Limiting:
    """Return each facility's least value. NaN is passed over, and a tie goes to the first element.

    Args:
        fleet: The fleet.
        by_kind: Each kind's values, with its members on the last axis and any axes in front.
        in_amperes: Whether the values are each element's own amperes, which are then referred to
            its facility's voltage.
    """
    shape = *next(iter(by_kind.values())).shape[:-1], len(fleet.facilities)
    first = np.full(shape, fleet.first_element[:-1])
    least = Limiting(np.full(shape, np.inf), first, np.full(shape, -1))
    rows = Limiting._make(array.reshape(-1, shape[-1]) for array in least)
    second = np.full_like(rows.value, np.inf)
    for kind, values in by_kind.items():
        members = fleet.members[kind]
        ratio = members.ratio if in_amperes else np.ones_like(members.ratio)
        own = values.reshape(-1, len(ratio))
        _take_least(rows, second, own, ratio, members.facility, members.element)
    return least


@kernel
def _take_least(
    least: Limiting, second: Floats, values: Floats, ratio: Floats, facility: Ints, element: Ints
) -> None:
    """Lower each facility's running minimum, `least`, by the `values` of one kind's elements.

    Each value is first divided by its `ratio`. `facility` and `element` give each column's indices
    in the fleet. `second` keeps the next least value, whose element is the runner-up.
    """
    for row in range(values.shape[0]):
        i = 0
        while i < len(facility):  # A facility's members are consecutive, so each turn takes a run.
            own = facility[i]
            best, by = least.value[row, own], least.element[row, own]
            next_best, next_by = second[row, own], least.runner_up[row, own]
            while i < len(facility) and facility[i] == own:
                value = values[row, i] if ratio[i] == 1 else values[row, i] / ratio[i]
                if value <= next_best:
                    if value < best or (value == best and element[i] < by):
                        next_best, next_by = (best, by) if best < np.inf else (next_best, next_by)
                        best, by = value, element[i]
                    elif value < next_best:
                        next_best, next_by = value, element[i]
                i += 1
            least.value[row, own], least.element[row, own] = best, by
            second[row, own], least.runner_up[row, own] = next_best, next_by
