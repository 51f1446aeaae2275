"""Every facility's alarms, followed from tick to tick."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtrating.base.arrays import OverTicks, previous
from rtrating.engine.alarms.kinds import AlarmKind, Findings, alarm_kinds, of_equipment
from rtrating.engine.alarms.latch import Latch, Latched
from rtrating.engine.alarms.overload import EmergencyTimers, cooled, overload_evidence
from rtrating.engine.assessment import Assessment
from rtrating.engine.checkpoint import Columns
from rtrating.engine.promise.score import RunningScore
from rtrating.equipment.group import ElementAlarm
from rtrating.fleet.model import Fleet


@dataclass(frozen=True, eq=False)
class RatedBlock(OverTicks):
    """All that came of a block of ticks: the ratings, the temperatures and the alarms."""

    findings: Findings
    kinds: Mapping[str, AlarmKind]  # from the most urgent to the least
    alarms: Latched  # with those kinds on a first axis

    @property
    def seen(self) -> Assessment:
        """The ratings and temperatures from which these ticks' alarms were decided."""
        return self.findings.seen


class AlarmMonitor:
    """Holds a latch for each kind of alarm, the emergency timers and the running score."""

    def __init__(self, fleet: Fleet, of_elements: Mapping[str, ElementAlarm]) -> None:
        """Start with every alarm clear.

        `of_elements` are the further alarms that the fleet's kinds of equipment raise by
        themselves.
        """
        self._levels = len(fleet.levels)
        self._kinds = alarm_kinds(fleet)
        self._kinds |= {name: of_equipment(name, alarm) for name, alarm in of_elements.items()}
        count, delay = len(fleet.facilities), fleet.alarms.delay_ticks
        self._latches = {
            name: Latch(count, 1 if k.at_once else delay) for name, k in self._kinds.items()
        }
        self._timers = EmergencyTimers(fleet)
        self._score = RunningScore(fleet)

    def update(self, seen: Assessment) -> RatedBlock:
        """Raise and clear every facility's alarms from the ratings and temperatures in `seen`.

        Call it once for each batch of ticks, in order. Returns `seen` with the alarms at each tick.
        """
        times, shape = seen.conditions.time.reshape(-1), (len(self._kinds), *seen.current.shape)
        alarms = Latched(np.empty(shape), np.empty(shape), np.empty(shape, bool))
        rows = dict(zip(self._kinds, map(Latched._make, zip(*alarms, strict=True)), strict=True))

        # The timers go by the overload alarm too, so that a brief dip does not stop them.
        overloaded, over = self._latches["overload"], overload_evidence(seen)
        before = overloaded.state["grade"].copy()
        overloaded.update(rows["overload"], over, times)
        alarmed = previous(rows["overload"].grade, before).astype(np.int64)
        grade = np.maximum(over.raises, alarmed)
        overload = self._timers.update(grade, cooled(seen), times)
        findings = Findings(seen, overload, self._score.update(seen.judged, times))

        for kind, latch in self._latches.items():
            if latch is not overloaded:
                latch.update(rows[kind], self._kinds[kind].evidence(findings), times)
        return RatedBlock(findings, self._kinds, alarms)

    def columns(self) -> Columns:
        """Return the live arrays of alarm state, for a checkpoint to save or to restore into."""
        parts = {"emergency": self._timers.state, "score": self._score.state}
        parts |= {k: v.state for k, v in self._latches.items()}
        return {
            ("facility", f"{part}.{name}"): column
            for part, state in parts.items()
            for name, column in state.items()
        }

    def resume(self) -> None:
        """Cap each alarm's severity at the number of rating levels, after a checkpoint is restored.

        The checkpoint may come from a configuration that had more emergency levels.
        """
        for kind, latch in self._latches.items():
            top = self._levels - (kind == "emergency_expired")
            latch.state["grade"].clip(max=top, out=latch.state["grade"])

    def shift(self, seconds: float, last_tick: float) -> None:
        """Shift the overload timers by `seconds` after the system clock was stepped.

        After a step back, no alarm's start is left later than `last_tick`, which is the time of the
        last tick by the new clock.
        """
        self._timers.shift(seconds)
        if seconds < 0:
            for latch in self._latches.values():  # Or no answer could come after its alarm.
                latch.state["since"].clip(max=last_tick, out=latch.state["since"])
