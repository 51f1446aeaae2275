"""Each transformer's temperatures and ageing, from its load and any top-oil reading."""

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints, over_ticks
from rtrating.equipment.transformer.section import TransformerRules
from rtrating.thermal import top_oil_probe as probe
from rtrating.thermal import transformer_tracking as tracking
from rtrating.thermal.jit import fill
from rtrating.thermal.transformer_tracking import ADDED, AGED, FROM_NORMAL, LIKELY, PROBE

_LIKELY, _FROM_NORMAL = slice(LIKELY, LIKELY + 3), slice(FROM_NORMAL, FROM_NORMAL + 3)
PROBE_COLUMNS = {
    "correction": probe.CORRECTION,
    "probe_reading": probe.READING,
    "probe_model_then": probe.MODEL_THEN,
    "probe_jump_age": probe.JUMP_AGE,
    "probe_bias": probe.BIAS,
    "probe_failed": probe.FAILED,
    "probe_probation": probe.PROBATION,
    "hot_for": probe.HOT_FOR,
    "lost_cooling": probe.LOST_COOLING,
}


class Tracker:
    """Holds the transformers' thermal state, and what it was at each tick of the last block."""

    def __init__(self, count: int, section: TransformerRules) -> None:
        self._probe = probe.Probe(section.top_oil_tolerance, section.top_oil_lag)
        self._rows = rows = np.zeros((tracking.ROWS, count))
        rows[_LIKELY] = rows[_FROM_NORMAL] = rows[PROBE : PROBE + probe.CORRECTION] = np.nan
        self.state: dict[str, Floats] = {
            "heat": rows[_LIKELY],
            "heat_from_normal": rows[_FROM_NORMAL],
            "aged": rows[AGED],
            **{name: rows[PROBE + row] for name, row in PROBE_COLUMNS.items()},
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
        return np.asarray(self._block[ADDED])

    @property
    def aged(self) -> Floats:
        """Seconds of the insulation's normal life that have been used since tracking began."""
        return np.asarray(self._block[AGED])

    @property
    def modelled_oil(self) -> Floats:
        """The top oil without any correction, °C."""
        return np.asarray(self._block[LIKELY])

    @property
    def lasting(self) -> Floats:
        """Kelvins of the correction that do not rest on a fresh jump of the reading."""
        return np.asarray(self._block[PROBE + probe.CORRECTION])

    @property
    def stays_hot(self) -> Flags:
        """Where the oil has stayed hotter than the model."""
        return np.asarray(self._block[PROBE + probe.HOT_FOR] >= self._probe.lag)

    @property
    def lost_cooling(self) -> Floats:
        """The share by which the rise of oil that stays hot passes the model's."""
        return np.asarray(self._block[PROBE + probe.LOST_COOLING])

    @property
    def failed_check(self) -> Ints:
        """The check for which each top-oil probe is distrusted, or 0."""
        return np.asarray(self._block[PROBE + probe.FAILED], np.int64)

    @property
    def has_probe(self) -> Flags:
        """Where a top-oil reading has ever come."""
        return np.asarray(~np.isnan(self._block[PROBE + probe.READING]))

    def unseen_past(self) -> Floats:
        """Return the `Heat` that an unseen past may have left; NaN once that is forgotten."""
        heat = self._block[_FROM_NORMAL].copy()
        heat[0] = np.maximum(heat[0], self.heat[0])
        return heat
