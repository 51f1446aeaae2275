"""A facility's current, from whichever forms its load is measured in."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.quantities import MEASURES, RefusedError
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.verdicts import EXCESS
from rtrating.fleet.model import Fleet

AMPERES = ("current", "current_a", "current_b", "current_c")
SUFFICIENT = (*AMPERES, "active_power")  # Each gives a current by itself.

# Shares of the nominal voltage. The least shuts out a voltage to earth, which is 0.58.
_LEAST_AC, _MOST = 0.7, 1.2
_LEAST_DC = 0.4  # A DC line may run on one pole of two.


class Load:
    """Works out each facility's current: the highest of its currents and of its power's."""

    def __init__(self, fleet: Fleet) -> None:
        """Note each facility's nominal voltage, and the power factor to assume without Mvar."""
        self._nominal = np.array([facility.voltage / 1000 for facility in fleet.facilities])
        self._is_ac = np.array([facility.frequency > 0 for facility in fleet.facilities])
        self._mva_per_amp = fleet.mva_per_amp
        self._mvar_per_mw = math.tan(math.acos(fleet.telemetry.power_factor))

    @property
    def running_voltages(self) -> tuple[Floats, Floats]:
        """The lowest and the highest kilovolts at which each facility could be running."""
        return self._nominal * np.where(self._is_ac, _LEAST_AC, _LEAST_DC), self._nominal * _MOST

    def off_nominal(self, facility: int, kilovolts: float) -> RefusedError:
        """Return the error for a voltage that is outside a facility's `running_voltages`."""
        low, high = (ends[facility] for ends in self.running_voltages)
        to_earth = low <= kilovolts * math.sqrt(3) <= high and self._is_ac[facility]
        hint = "; is it to earth? Give that between phases" if to_earth else ""
        return RefusedError(
            "implausible", f"{kilovolts:g} is not from {low:g} to {high:g} kV{hint}"
        )

    def current(self, fresh: Mapping[str, Floats], recent: Mapping[str, Floats]) -> Floats:
        """Return each facility's current in amperes: the highest that its measurements imply.

        Both mappings are keyed by quantity, and `recent` also has values that went stale lately,
        which can only raise the result. It is NaN unless a current or the active power is fresh.
        """
        known = ~np.isnan([fresh[quantity] for quantity in SUFFICIENT]).all(axis=0)
        amps = [*(recent[quantity] for quantity in AMPERES), self._of_power(fresh, recent)]
        return np.where(known, np.fmax.reduce(amps), np.nan)

    def _of_power(self, fresh: Mapping[str, Floats], recent: Mapping[str, Floats]) -> Floats:
        """Return the amperes that measured MW, Mvar and kV come to.

        A lost Mvar or kV is replaced by its assumed or its recent value, whichever gives more
        amperes.
        """
        mw, mvar, kv = recent["active_power"], fresh["reactive_power"], fresh["voltage"]
        assumed = np.fmax(abs(recent["reactive_power"]), abs(mw) * self._mvar_per_mw)
        mvar = np.where(np.isnan(mvar), assumed, mvar) * self._is_ac
        kv = np.where(np.isnan(kv), np.fmin(recent["voltage"], self._nominal), kv)
        amps = np.hypot(mw, mvar) / self._mva_per_amp * (self._nominal / kv)
        return np.asarray(np.minimum(amps.round(6), MEASURES["current"].high))


def screen_excess(conditions: Conditions, most: Floats) -> Conditions:
    """Mark each current above `most` amperes as suspect, and as unknown until a second confirms it.

    One false sample would otherwise heat a transformer or a cable for hours.
    """
    if not (excess := conditions.last_current > most).any():
        return conditions
    unconfirmed = excess & ~(conditions.current_before > most)
    return replace(
        conditions,
        current=np.where(unconfirmed, np.nan, conditions.current),
        last_current=np.where(unconfirmed, conditions.current_before, conditions.last_current),
        suspect_load=np.where(conditions.current > most, EXCESS, conditions.suspect_load),
    )
