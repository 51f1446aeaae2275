"""What a breaker needs after an emergency: rest, and in time an inspection."""

from collections.abc import Mapping

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.equipment.group import Basis, Conditions, ElementAlarm, Members, Term
from rtrating.equipment.rules import Level, Rules
from rtrating.equipment.terminal.columns import Columns
from rtrating.equipment.terminal.groups import TerminalGroup
from rtrating.equipment.terminal.sections import BreakerRules

ALARMS = {
    "breaker_recovery": ElementAlarm("warning", "is loaded too high to recover from an emergency"),
    "breaker_inspection": ElementAlarm(
        "warning", "is due for inspection after its emergencies; then set its inspected date"
    ),
}

_LONGEST_STEP = 3600.0  # s. What happened in a longer gap between ticks is not known.
_COUNTS = (
    "closed",  # seconds charged for earlier emergencies
    "running",  # seconds above the normal rating in the present one
    "least",  # what the present one is charged at least
    "calm",  # seconds since the load was last above the normal rating
    "owed",  # seconds of recovery still to come
    "relieved",  # 1 once the load has been back under the normal rating, until it has recovered
    "inspected",  # the day of the inspection from which the charges count
)


class BreakerGroup(TerminalGroup):
    """Breakers, with the count of their emergencies (tie-line report, section VI, B and C)."""

    def __init__(self, members: Members, rules: Rules, section: BreakerRules) -> None:
        super().__init__(members, rules, section)
        self._section = section
        # The standard's own two ratings decide what is an emergency, whatever the owner's levels.
        period = Level.model_construct(name="emergency", duration=section.emergency_period)
        self._standard = Columns(members, [rules.levels[0], period])
        self._steady = np.zeros_like(self._standard.periods)
        self._inspected = members.column(lambda b, _: b.inspected.toordinal() if b.inspected else 0)
        self._unrested = np.zeros(self._standard.size, bool)
        self.state |= {name: np.zeros(self._standard.size) for name in _COUNTS}

    def advance(self, conditions: Conditions, current: Floats, seconds: float) -> None:
        super().advance(conditions, current, seconds)
        state, standard = self.state, self._standard
        if (inspected := self._inspected > state["inspected"]).any():
            for name in ("closed", "running", "least"):
                state[name][inspected] = 0.0
            state["inspected"][inspected] = self._inspected[inspected]

        air, amps = self._air("dynamic", conditions), self._members.carrying(conditions.current)
        thermal = standard.thermal(air, standard.lags.rise, self._steady)
        normal, emergency = np.minimum(thermal, standard.caps(air))
        if (amps > normal).any() or state["owed"].any():
            # An unknown load counts for nothing: neither as an emergency nor as rest.
            step = np.where(np.isnan(amps), 0.0, min(seconds, _LONGEST_STEP))
            self._charge(amps > normal, amps > emergency, step)
            self._recover(amps, normal, step)

    def flagged(self) -> Mapping[str, Flags]:
        due = self._charged() >= self._section.inspection_after
        return {"breaker_recovery": self._unrested, "breaker_inspection": due}

    def explain(self, member: int, basis: Basis, conditions: Conditions) -> list[Term]:
        return [
            *super().explain(member, basis, conditions),
            Term("inspection after emergencies of", self._section.inspection_after / 3600, "h"),
        ]

    def _charged(self) -> Floats:
        return self.state["closed"] + np.maximum(self.state["running"], self.state["least"])

    def _charge(self, over: Flags, short_time: Flags, step: Floats) -> None:
        state = self.state
        state["running"] += step * over
        state["least"][short_time] = self._section.emergency_period
        state["calm"] = np.where(over, 0.0, state["calm"] + step)
        ended = state["calm"] >= self._section.recovery_time
        state["closed"] = np.where(ended, self._charged(), state["closed"])
        state["running"][ended] = state["least"][ended] = 0.0

    def _recover(self, amps: Floats, normal: Floats, step: Floats) -> None:
        state, section = self.state, self._section
        heavy = amps > normal * section.recovery_load
        anew = (amps > normal) | (heavy & (state["owed"] > 0))
        state["owed"] = np.where(anew, section.recovery_time, np.maximum(state["owed"] - step, 0))
        relieved = (state["owed"] > 0) & ((state["relieved"] > 0) | (amps <= normal))
        state["relieved"] = relieved.astype(float)
        self._unrested = relieved & np.where(np.isnan(amps), self._unrested, heavy)
