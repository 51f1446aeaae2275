"""Each transformer's temperatures and ageing, from its load and any top-oil reading."""

import numpy as np

from rtrating.base.arrays import Flags, Floats, over_ticks
from rtrating.equipment.transformer.section import TransformerRules
from rtrating.thermal import transformer_tracking as tracking
from rtrating.thermal.jit import fill
from rtrating.thermal.transformer_tracking import AGED, CORRECTION, FROM_NORMAL, LIKELY, MISMATCH

_LIKELY, _FROM_NORMAL = slice(LIKELY, LIKELY + 3), slice(FROM_NORMAL, FROM_NORMAL + 3)


class Tracker:
    """Holds the transformers' thermal state, and what it was at each tick of the last block."""

    def __init__(self, count: int, section: TransformerRules) -> None:
        self._probe = tracking.Probe(section.top_oil_tolerance, section.top_oil_lag)
        self._rows = rows = np.zeros((tracking.ROWS, count))
        rows[_LIKELY] = rows[_FROM_NORMAL] = np.nan
        self.state: dict[str, Floats] = {
            "heat": rows[_LIKELY],
            "heat_from_normal": rows[_FROM_NORMAL],
            "correction": rows[CORRECTION],
            "aged": rows[AGED],
        }
        self._block = over_ticks(rows, 1)

    def advance(self, service: tracking.Service, seconds: Floats, settled: bool) -> None:
        """Step the state through a block whose ticks last `seconds` each."""
        shape, cost = (tracking.ROWS, *service.load.shape), 60 * len(seconds)
        arguments = self._rows, service, self._probe, seconds, settled
        self._block = fill(tracking.track, shape, *arguments, cost=cost)

    @property
    def heat(self) -> Floats:
        """The three rows of the likely `Heat`, with the top-oil correction added."""
        heat = self._block[_LIKELY].copy()
        heat[0] += self.correction
        return heat

    @property
    def correction(self) -> Floats:
        """Kelvins that top-oil readings add to the model's oil."""
        return np.asarray(self._block[CORRECTION])

    @property
    def aged(self) -> Floats:
        """Seconds of the insulation's normal life that have been used since tracking began."""
        return np.asarray(self._block[AGED])

    @property
    def mismatch(self) -> Flags:
        """Where the top-oil reading is far from the model's."""
        return np.asarray(self._block[MISMATCH] > 0)

    def unseen_past(self) -> Floats:
        """Return the `Heat` that an unseen past may have left; NaN once that is forgotten."""
        heat = self._block[_FROM_NORMAL].copy()
        heat[0] = np.maximum(heat[0], self.heat[0])
        return heat
