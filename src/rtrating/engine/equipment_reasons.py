"""What equipment adds to the `reason` of a record, in words and as a number for them."""

from collections.abc import Iterator, Mapping

import numpy as np

from rtrating.base.arrays import Ints
from rtrating.equipment.registry import KINDS
from rtrating.fleet.model import Fleet

REASONS = {name: words for kind in KINDS.values() for name, words in kind.reasons.items()}
SUSPECT = "suspect_reading"  # the reason that also raises the alarm of that name

_MIXER = 0x5851F42D4C957F2D  # odd, so that a product wraps around without losing a bit


def worded(
    fleet: Fleet, flagged: Mapping[str, Ints], figures: Mapping[str, Ints], facility: int
) -> Iterator[str]:
    """Yield the sentences that a facility's elements add to its `reason` at one tick.

    Both mappings go by the name of a reason. `flagged` has the element that gives it at each
    facility, or -1. `figures` has the number that goes into its words, such as a temperature.
    """
    for name, figure in figures.items():
        if (element := flagged[name][facility]) >= 0:
            yield f"{fleet.element_ids[element]} {REASONS[name](int(figure[facility]))}"


def digest(
    shape: tuple[int, ...], flagged: Mapping[str, Ints], figures: Mapping[str, Ints]
) -> Ints:
    """Return a 64-bit hash of the equipment's reasons, by (tick, facility); 0 for none.

    It changes when their words would, so that a replay need not word every tick. `flagged` and
    `figures` are as for `worded`.
    """
    hashed = np.zeros(shape, np.int64)
    for name, figure in figures.items():
        hashed = (hashed * _MIXER + flagged[name] + 1) * _MIXER + figure
    return hashed
