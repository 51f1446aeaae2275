"""Each transformer's temperatures and ageing, from its load and any top-oil reading."""

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.equipment.transformer.operating_state import Duty
from rtrating.equipment.transformer.section import TransformerRules
from rtrating.thermal import transformer as thermal

_FORGOTTEN = 0.01  # K between the two histories at which they count as one
_LONGEST_TRUST = 300.0  # s that one tick's top-oil reading can speak for


class Tracker:
    """Follows two histories until they meet: the likely one, and one from the normal rating.

    A top-oil reading never enters either. It moves a correction that is kept beside them.
    """

    def __init__(self, count: int, section: TransformerRules) -> None:
        self._section = section
        self.state: dict[str, Floats] = {
            "heat": np.full((3, count), np.nan),
            "heat_from_normal": np.full((3, count), np.nan),  # NaN once it is forgotten
            "correction": np.zeros(count),  # K to add to the model's oil
            "aged": np.zeros(count),  # seconds of normal life
        }
        self.mismatch: Flags = np.zeros(count, bool)

    @property
    def heat(self) -> Floats:
        """The likely state, with its correction."""
        heat = self.state["heat"].copy()
        heat[0] += self.state["correction"]
        return heat

    @property
    def unexplained(self) -> Floats:
        """Kelvins by which the oil reads hotter than the model. Ratings take them to last."""
        return self.state["correction"].clip(min=0)

    def starts(self) -> list[Floats]:
        """Every state that a rating must hold from; NaN where there is none yet."""
        likely, from_normal = self.heat, self.state["heat_from_normal"]
        if (forgotten := np.isnan(from_normal[0])).all():
            return [likely]
        cautious = np.where(forgotten, likely, from_normal)
        cautious[0] = np.maximum(cautious[0], likely[0])
        return [cautious, likely]

    def begin(self, where: Flags, heat: Floats, from_normal: Floats | float) -> None:
        """Start some transformers afresh."""
        for name, value in ("heat", heat), ("heat_from_normal", from_normal):
            self.state[name] = np.where(where, value, self.state[name])

    def advance(self, duty: Duty, load: Floats, seconds: float, measured: Flags) -> None:
        """Step both histories. Life is counted only where the load is `measured`."""
        state, lasting = self.state, self.unexplained
        # What is unexplained is stepped as hotter air, so that it ages the paper.
        start = state["heat"].copy()
        start[0] += lasting
        after = thermal.advance(duty.units, duty.ambient + lasting, load, start, seconds)
        after[0] -= lasting
        state["heat"] = after[:3]
        state["aged"] += np.where(measured & (after[4] > 0), after[4], 0)
        if not np.isnan(other := state["heat_from_normal"]).all():
            other = thermal.advance(duty.units, duty.ambient, load, other, seconds)[:3]
            apart = abs(other - after[:3]).max(axis=0) > _FORGOTTEN
            state["heat_from_normal"] = np.where(apart, other, np.nan)

    def correct(self, top_oil: Floats, duty: Duty, seconds: float) -> None:
        """Follow a hotter reading at once and a cooler one slowly. Ignore one far too cool."""
        section, correction = self._section, self.state["correction"]
        error = top_oil - self.state["heat"][0]
        self.mismatch = abs(error) > section.top_oil_tolerance
        believed = error >= -section.top_oil_tolerance
        if not (believed.any() or correction.any()):
            return
        trust = -np.expm1(-min(seconds, _LONGEST_TRUST) / section.top_oil_lag)
        followed = np.maximum(error, correction + (error - correction) * trust)
        fading = self.unexplained * np.exp(-seconds / thermal.Unit(*duty.units.T).oil_lag)
        self.state["correction"] = np.where(believed, followed, fading)
