"""From a bundle's current to the heating of one of its conductors, and back.

Heating, in A², times the resistance at the surface temperature is the Joule heat. It takes in the
magnetic core (IEEE 738-2012, 4.4.6.3), and the strands being hotter than the surface (4.4.6.4).
"""

import math
from typing import NamedTuple

from rtrating.base.arrays import Floats
from rtrating.thermal.jit import formula, kernel, share


class Strands(NamedTuple):
    """Columns that relate current to heating."""

    bundle: Floats
    feedback: Floats  # 1/A²: the mean strand stands halfway between surface and core
    knee: Floats
    slope: Floats
    slope_beyond: Floats
    cap: Floats
    any_magnetic: bool


@formula
def _magnetic_factor(s: Strands, i: int, current: float) -> float:
    """Return the factor by which conductor `i`'s steel core raises its resistance at a current."""
    below = min(current, s.knee[i])
    return float(min(1 + s.slope[i] * below + s.slope_beyond[i] * (current - below), s.cap[i]))


@formula
def _heating(s: Strands, i: int, square: float) -> float:
    """Return conductor `i`'s squared current `square`, A², raised to allow for its hot interior.

    The inner strands are hotter than the surface, so they have more resistance. The result times
    the resistance at the surface temperature is the Joule heat.
    """
    return float(square / max(1 - square * s.feedback[i], 1e-3))


@formula
def _square(s: Strands, i: int, heating: float) -> float:
    """Return the squared current, A², at which conductor `i` has `heating`; 0 if that is negative.

    `heating` is the Joule heat over the resistance at the surface temperature, A². This is the
    inverse of `_heating`.
    """
    positive = 0.0 if heating < 0 else heating
    return float(positive / (1 + positive * s.feedback[i]))


@kernel
def to_heating(start: int, stop: int, out: Floats, s: Strands, current: Floats) -> None:
    """Convert each bundle's `current` in A to the heating of one of its conductors, in `out`.

    Heating is the Joule heat over the resistance, in A²: nearly the current squared. `s` has the
    bundle sizes and the corrections for a steel core and hot inner strands. One call does the
    entries from `start` up to `stop`.
    """
    for i in share(start, stop):
        each = abs(current[i]) / s.bundle[i]
        factor = _magnetic_factor(s, i, each) if s.any_magnetic else 1.0
        out[i] = _heating(s, i, each * each * factor)


@kernel
def to_current(start: int, stop: int, out: Floats, s: Strands, heating: Floats) -> None:
    """Convert one conductor's `heating` to the current of its whole bundle in A, in `out`.

    Heating is the Joule heat over the resistance, in A²: nearly the current squared. A negative one
    gives 0 A. `s` has the bundle sizes and the corrections for a steel core and hot inner strands.
    One call does the entries from `start` up to `stop`.
    """
    if not s.any_magnetic:
        for i in share(start, stop):
            out[i] = math.sqrt(_square(s, i, heating[i])) * s.bundle[i]
        return
    for i in share(start, stop):
        square = _square(s, i, heating[i])
        each = math.sqrt(square / s.cap[i])
        # The factor moves little with current. An even number of passes ends just under the root.
        for _ in range(6):
            each = math.sqrt(square / _magnetic_factor(s, i, each))
        out[i] = each * s.bundle[i]
