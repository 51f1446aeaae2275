"""Spans that are limited at their surface, and whose core would run far past that limit."""

from collections.abc import Sequence

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.equipment.group import Term, in_steps
from rtrating.thermal.conductor import Properties
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.overhead_loops import Exposure

# IEEE 738-2012 gives 2 W/m/K for aluminium under tension (4.4.7), and asks that a core more than
# 10 K hotter than the surface be noted (4.6.1.7).
USUAL_CONDUCTIVITY = 2.0
_NOTED = 10.0
LARGE = 0.030  # m of diameter, from which a conductor usually has three layers or more

REASONS = {
    "hot_core": lambda degrees: (
        f"is limited at its surface, and its core would reach about {degrees} °C"
    )
}


class HotCore:
    """Finds the spans whose core would settle more than 10 K past their normal limit."""

    def __init__(
        self,
        model: SpanModel,
        conductor: Properties,
        limit: Floats,
        *,
        bundle: Floats,
        conductivity: Floats,
        at_rating: Flags,
    ) -> None:
        """Prepare to find the spans whose core would run over 10 K past their normal limit.

        `model` is the spans' heat balance, and `conductor` has their constants at the radial
        `conductivity` in W/m/K, with no gradient for a span that is limited on its core. `limit` is
        the normal limit in °C, and `bundle` the conductors in parallel. `at_rating` flags the spans
        to check at their rating in force as well as at their load.
        """
        self._model, self._limit, self._gradient = model, limit, conductor.gradient.copy()
        self._conductivity, self._at_rating = conductivity, at_rating
        ohms = conductor.resistance_at_zero + conductor.resistance_slope * (limit + _NOTED)
        kelvins_per_square = conductor.gradient * ohms * conductor.magnetic_cap
        # Under these amperes the core is less than 10 K hotter than a surface at its limit.
        self._harmless = bundle * np.sqrt(_NOTED / np.maximum(kelvins_per_square, 1e-300))

    def figures(self, exposure: Exposure, load: Floats, rating: Floats) -> Ints:
        """Return each span's steady core °C if it is over 10 K past the normal limit, and else 0.

        It is rounded to 5 K. The current is the measured `load` in A, or for spans that are also
        checked at their normal `rating`, the greater of the two. `exposure` is the air, sun and
        wind at each conductor.
        """
        amps = np.fmax(load, rating * self._at_rating)
        found = np.zeros(amps.shape, np.int64)
        if (wanted := amps > self._harmless).any():
            core = self._model.settled_core(exposure, amps, self._gradient, wanted)
            limit = np.broadcast_to(self._limit, amps.shape)[wanted]
            found[wanted] = in_steps(np.where(core > limit + _NOTED, core, 0.0))
        return found

    def explain(
        self, member: int, surfaces: Sequence[float], watts: Floats, limits: Floats
    ) -> list[Term]:
        """Return a line with span `member`'s core temperatures, for the explanation of its rating.

        There is none unless the core passes a limit by over 10 K. The arrays have a value for each
        rating level at its steady rating: `surfaces` in °C, the Joule heat `watts` in W/m, and the
        `limits` in °C.
        """
        core = surfaces + self._gradient[member] * watts
        if not (core > limits + _NOTED).any():
            return []
        clause = f"IEEE 738-2012, eq. 11, at {self._conductivity[member]:g} W/m/K"
        return [Term("core at the steady rating", core, "°C", clause)]
