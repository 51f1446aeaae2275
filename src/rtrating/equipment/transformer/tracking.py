"""Each transformer's temperatures and ageing, from its load and any top-oil reading."""

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints, over_ticks
from rtrating.equipment.transformer.section import TransformerRules
from rtrating.thermal import top_oil_probe as probe
from rtrating.thermal import transformer_tracking as tracking
from rtrating.thermal.jit import fill
from rtrating.thermal.transformer import annex_of
from rtrating.thermal.transformer_heat import LAG_ROWS
from rtrating.thermal.transformer_tracking import ADDED, AGED, HISTORIES, PROBE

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

    def __init__(self, count: int, rows_of_heat: int, section: TransformerRules) -> None:
        """Make the state of `count` transformers, with no history and no top-oil reading yet."""
        self._probe = probe.Probe(section.top_oil_tolerance, section.top_oil_lag)
        self._likely = slice(HISTORIES, HISTORIES + rows_of_heat)
        self._from_normal = slice(self._likely.stop, self._likely.stop + rows_of_heat)
        self._rows = rows = np.zeros((self._from_normal.stop, count))
        likely, from_normal = rows[self._likely], rows[self._from_normal]
        likely[:LAG_ROWS] = from_normal[:LAG_ROWS] = rows[PROBE : PROBE + probe.CORRECTION] = np.nan
        self.state: dict[str, Floats] = {
            "heat": likely[:LAG_ROWS],
            "heat_from_normal": from_normal[:LAG_ROWS],
            "aged": rows[AGED],
            **{name: rows[PROBE + row] for name, row in PROBE_COLUMNS.items()},
        }
        if rows_of_heat > LAG_ROWS:  # Stored apart, so that the heat outlives a change of model.
            self.state |= {"means": likely[LAG_ROWS:], "means_from_normal": from_normal[LAG_ROWS:]}
        self._block = over_ticks(rows, 1)

    def advance(self, service: tracking.Service, seconds: Floats, settled: bool) -> None:
        """Step temperatures and ageing through ticks of `seconds` each, and keep each tick's state.

        `service` has the load, ambient and top-oil reading at each tick. With `settled`, each load
        is known to have stood for ever.
        """
        shape, cost = (len(self._rows), *service.load.shape), 60 * len(seconds)
        arguments = self._rows, service, annex_of(service.units), self._probe, seconds, settled
        self._block = fill(tracking.track, shape, *arguments, cost=cost)

    @property
    def heat(self) -> Floats:
        """The best estimate of each transformer's thermal state, by (rows, ticks, transformers).

        The rows are those of `Heat`. The first is the top oil in °C, with any excess that its probe
        has shown, and is NaN with no history.
        """
        heat = self._block[self._likely].copy()
        heat[0] += self.correction
        return heat

    @property
    def correction(self) -> Floats:
        """The kelvins to add to each transformer's modelled top oil, as its probe reads hotter."""
        return np.asarray(self._block[ADDED])

    @property
    def aged(self) -> Floats:
        """Seconds of the insulation's normal life that have been used since tracking began."""
        return np.asarray(self._block[AGED])

    @property
    def modelled_oil(self) -> Floats:
        """Each transformer's top-oil °C by the thermal model alone, uncorrected by any reading."""
        return np.asarray(self._block[HISTORIES])

    @property
    def lasting(self) -> Floats:
        """Kelvins by which the probe shows the oil above the model, leaving out a recent spike."""
        return np.asarray(self._block[PROBE + probe.CORRECTION])

    @property
    def stays_hot(self) -> Flags:
        """Flags for the transformers whose oil has read too hot for long enough to be derated."""
        return np.asarray(self._block[PROBE + probe.HOT_FOR] >= self._probe.lag)

    @property
    def lost_cooling(self) -> Floats:
        """The share by which each transformer's oil rise exceeds the modelled rise.

        It is taken as a sign of failed cooling, and is 0 unless the oil has stayed too hot.
        """
        return np.asarray(self._block[PROBE + probe.LOST_COOLING])

    @property
    def failed_check(self) -> Ints:
        """The code of the check that each top-oil probe has failed, or 0 if it is trusted.

        The codes are `STEP`, `STUCK` and `LOW` of `top_oil_probe`.
        """
        return np.asarray(self._block[PROBE + probe.FAILED], np.int64)

    @property
    def has_probe(self) -> Flags:
        """Flags, by tick, for the transformers that have ever had a top-oil reading."""
        return np.asarray(~np.isnan(self._block[PROBE + probe.READING]))

    def unseen_past(self) -> Floats:
        """Return the thermal state that a full load just before tracking began would have left.

        It has the form of `heat`, and is NaN once it no longer differs from that.
        """
        heat = self._block[self._from_normal].copy()
        heat[0] = np.maximum(heat[0], self.heat[0])
        return heat
