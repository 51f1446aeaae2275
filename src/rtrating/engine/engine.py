"""The tick."""

from functools import cached_property

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.quantities import MEASURES
from rtrating.base.time import CLOCK_SKEW
from rtrating.engine.alarms.kinds import ALARM_KINDS, Findings, of_equipment
from rtrating.engine.alarms.latch import Latch
from rtrating.engine.alarms.overload import EmergencyTimers
from rtrating.engine.assessment import Assessment, round_down
from rtrating.engine.checkpoint import Checkpoint, Columns, Ids, MemberIds
from rtrating.engine.fallback.dropouts import Dropouts, RecentDropouts
from rtrating.engine.fallback.hold import Hold
from rtrating.engine.fallback.needs import Needs
from rtrating.engine.fallback.overrides import Overrides
from rtrating.engine.groups import EquipmentGroups, Limiting
from rtrating.engine.inputs.readings import Readings
from rtrating.engine.snapshot import Snapshot
from rtrating.equipment.group import BASES, Conditions
from rtrating.fleet.model import Fleet


class Engine:
    """Steps and rates one fleet. Times are POSIX seconds."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.readings = Readings(fleet)
        self.facilities = EquipmentGroups(fleet)
        self.overrides = Overrides(fleet)  # Replace it between ticks.
        self._needs = Needs(fleet)
        self._losses = Dropouts(fleet)
        self._hold = Hold(fleet)
        self._timers = EmergencyTimers(fleet)
        own = self.facilities.own_alarms.items()
        self._alarms = ALARM_KINDS | {name: of_equipment(name, alarm) for name, alarm in own}
        self._latches = {kind: Latch(len(fleet.facilities)) for kind in self._alarms}
        self._first_tick: float | None = None
        self._last_tick: float | None = None

    def tick(self, now: float) -> Snapshot:
        """Step every element up to `now` on the latest readings, then rate it and raise alarms."""
        return self.tick_in(self.readings.at(now))

    def tick_in(self, conditions: Conditions) -> Snapshot:
        """The same, in conditions that the caller has taken from `readings` and added to."""
        self._advance(conditions)
        seen = self._assess(conditions)
        self._last_tick = conditions.time
        return self._raise_alarms(seen, conditions)

    def checkpoint(self) -> Checkpoint:
        """A copy of the state after the last tick."""
        with self.readings.lock:
            columns = {key: column.copy() for key, column in self._columns().items()}
        return Checkpoint(self._last_tick or 0.0, self._ids, columns)

    def restore(self, checkpoint: Checkpoint) -> None:
        """Take up the state of an earlier run, before the first tick."""
        checkpoint.copy_into(self._ids, self._columns())
        self.readings.resume()
        for kind, latch in self._latches.items():  # The methodology may have lost a level.
            top = len(self.fleet.levels) - (kind == "emergency_expired")
            latch.state["grade"].clip(max=top, out=latch.state["grade"])
        self._last_tick = checkpoint.time or None  # That run may never have ticked.

    @property
    def last_tick(self) -> float | None:
        """Its time, which may be that of an earlier run."""
        return self._last_tick

    def hold_under(self, ceiling: Floats, by: Floats, now: float) -> None:
        """Start a hold for want of a checkpoint. See `Hold.state` for the columns."""
        self._hold.impose(ceiling, by, now)

    def follow_clock(self, seconds: float) -> None:
        """The clock has been set by so much since the last tick. No time has passed by that."""
        if self._last_tick is None:
            return
        self._last_tick += seconds
        self._first_tick = self._first_tick and self._first_tick + seconds
        self._hold.state["until"] += seconds
        self._timers.state["since"] += seconds
        if seconds < 0:
            self.readings.set_back(-seconds)
            for latch in self._latches.values():  # Or no answer could come after its alarm.
                latch.state["since"].clip(max=self._last_tick, out=latch.state["since"])
        if abs(seconds) > CLOCK_SKEW:  # The sun, the season and the mean wind are all in doubt.
            state = self._hold.state
            self._hold.impose(state["in_force"], state["in_force_by"], self._last_tick)

    def _advance(self, conditions: Conditions) -> None:
        seconds = 0.0 if self._last_tick is None else max(conditions.time - self._last_tick, 0.0)
        current = conditions.current
        if self._first_tick is None:
            self._first_tick = conditions.time
            self.facilities.rehearse(conditions)
            if seconds > self.fleet.telemetry.load_max_age:  # Nobody saw the load meanwhile.
                current = self._unseen_current()
        if (unknown := np.isnan(current)).any():
            current = np.where(unknown, self._unseen_current(), current)
        self.facilities.advance(conditions, current, seconds)

    def _unseen_current(self) -> Floats:
        """The higher of the last current and the normal rating; NaN if there never was one."""
        normal = np.nan_to_num(self._hold.state["in_force"][0], posinf=0.0)
        return np.asarray(np.maximum(self.readings.last_current(), normal))

    def _assess(self, conditions: Conditions) -> Assessment:
        fleet, now = self.fleet, conditions.time
        uptime = now - (self._first_tick or now)
        gaps = self._needs.gaps(conditions, self.readings, uptime)
        rated = [self.facilities.rate(basis, conditions) for basis in BASES]
        amps, *elements = map(np.array, zip(*(each.least for each in rated), strict=True))
        available = gaps.available
        ratings = Limiting(
            np.where(available[:, np.newaxis], round_down(amps, 1), np.nan),
            *elements,
        )
        basis = (available & (np.arange(len(BASES))[:, np.newaxis] >= fleet.pinned)).argmax(axis=0)
        own = basis, slice(None), np.arange(len(basis))
        chosen = Limiting(ratings.value[own].T, ratings.element[own].T, ratings.runner_up[own].T)
        # A backup, or the loss of what `dynamic` can do without, counts for less than a basis.
        backed = gaps.stand_ins.depth(basis)
        lesser = backed + gaps.optional * (basis == 0)
        ignorance = basis + lesser / (lesser + 1)
        last_tick = self._last_tick or now
        inputs = self._losses.update(conditions, max(now - last_tick, 0.0))
        lately = RecentDropouts(*(self._needs.users(flags, basis) for flags in inputs))
        computed = self._hold.apply(chosen, ignorance, lately, last_tick, now)
        held_until = self._hold.state["until"].copy()
        in_force, overridden = self.overrides.apply(
            computed, lambda i: rated[basis[i]].of(i), now, now, held=~np.isnan(held_until)
        )

        unknown = np.isnan(conditions.current)
        was_seen = ~np.isnan(self.readings.last_current()) if unknown.any() else unknown
        temperatures = self.facilities.temperatures()
        temperatures[unknown.repeat(np.diff(fleet.first_element))] = np.nan
        headroom, headroom_by_kind = self.facilities.headroom()
        return Assessment(
            fleet=fleet,
            time=now,
            conditions=conditions,
            current=conditions.current,
            current_overdue=unknown & (was_seen | (uptime > fleet.telemetry.load_max_age)),
            ratings=ratings,
            rated=rated,
            computed=computed,
            in_force=in_force._replace(value=round_down(in_force.value, 1)),
            basis=basis,
            overrides=self.overrides,
            overridden=overridden,
            gaps=gaps,
            backed=backed,
            held_until=held_until,
            temperatures=temperatures,
            headroom=headroom,
            headroom_by_kind=headroom_by_kind,
        )

    def _raise_alarms(self, seen: Assessment, conditions: Conditions) -> Snapshot:
        overload = self._timers.update(
            seen,
            self._latches["overload"].state["grade"],
            lambda level: self.facilities.time_to_limit(conditions, seen.current, level),
        )
        findings = Findings(seen, overload, self.facilities.flagged())
        delay = self.fleet.alarms.delay_ticks
        changed = {
            kind: latch.update(self._alarms[kind].evidence(findings), seen.time, delay)
            for kind, latch in self._latches.items()
        }
        grades, since = (
            np.array([latch.state[name] for latch in self._latches.values()])
            for name in ("grade", "since")
        )
        return Snapshot(findings, self._alarms, self.facilities.remarks, grades, since, changed)

    @cached_property
    def _ids(self) -> Ids:
        fleet = self.fleet
        ids = {scope: list(index) for scope, index in fleet.indices.items()}
        return {**ids, **{kind: MemberIds(fleet, kind) for kind in fleet.members}}

    def _columns(self) -> Columns:
        """Every array of state, itself and not a copy. The names are part of the format."""
        readings = self.readings
        parts = [
            *(
                (
                    measure.scope,
                    name,
                    {
                        "value": readings.values[name],
                        "time": readings.times[name],
                        "voided": readings.voided[name],
                    },
                )
                for name, measure in MEASURES.items()
            ),
            ("station", "wind", readings.wind.state),
            ("station", "losses", self._losses.state),
            ("facility", "hold", self._hold.state),
            ("facility", "emergency", self._timers.state),
            *(("facility", kind, latch.state) for kind, latch in self._latches.items()),
            *((kind, "thermal", group.state) for kind, group in self.facilities.groups.items()),
        ]
        return {
            (scope, f"{part}.{name}"): column
            for scope, part, state in parts
            for name, column in state.items()
        }
