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
    """Yield sentences on how a facility's equipment affects its rating at one tick.

    They go into the published `reason`. Both mappings are keyed by the name of a condition that
    equipment can report. `flagged` has the element that reports it at each facility, or -1.
    `figures` has the number that its sentence quotes, such as a temperature.
    """
    for name, figure in figures.items():
        if (element := flagged[name][facility]) >= 0:
            yield f"{fleet.element_ids[element]} {REASONS[name](int(figure[facility]))}"


def digest(
    shape: tuple[int, ...], flagged: Mapping[str, Ints], figures: Mapping[str, Ints]
) -> Ints:
    """Hash the conditions that equipment reports, by (tick, facility); 0 where there is none.

    The hash changes when the published explanation would, so a replay need not build that text at
    every tick. For each condition, `flagged` has the element that reports it, or -1, and `figures`
    the number that its text quotes. `shape` is that of the result.
    """
    hashed = np.zeros(shape, np.int64)
    for name, figure in figures.items():
        hashed = (hashed * _MIXER + flagged[name] + 1) * _MIXER + figure
    return hashed
