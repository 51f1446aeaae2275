"""The engine, which rates a block of ticks. The daemon's block is one tick, and a replay's many."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats, Ints, over_ticks, previous
from rtrating.base.time import CLOCK_SKEW
from rtrating.engine.alarms.monitor import AlarmMonitor, RatedBlock
from rtrating.engine.assessment import Assessment
from rtrating.engine.checkpoint import Checkpoint, Columns, Ids, MemberIds
from rtrating.engine.fallback.choice import Chosen, ElementBases
from rtrating.engine.fallback.hold import Hold
from rtrating.engine.fallback.needs import Choice, Needs
from rtrating.engine.fallback.overrides import Overrides
from rtrating.engine.forecast.calibration import Calibration
from rtrating.engine.forecast.stand_in import StandIn
from rtrating.engine.groups import EquipmentGroups, Rated
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.load import screen_excess
from rtrating.engine.inputs.readings import Readings
from rtrating.engine.limiting import Limiting
from rtrating.engine.promise.promises import Promises, cut_to
from rtrating.engine.resets import Resets
from rtrating.engine.rounding import round_down
from rtrating.engine.sagging import sagging
from rtrating.engine.snapshot import Snapshot
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet

_TRIALS = 3  # of a block in which some current is assumed, before the block is cut up


class _Plain(NamedTuple):
    """A block's ratings up to the hold, before the promise and any override."""

    uptime: Floats  # each tick's seconds since the first of this run
    choice: Choice
    rated: list[Rated]  # on each basis
    chosen: Chosen
    rating: Limiting
    held_until: Floats
    headroom: tuple[Limiting, dict[str, Floats]]


class Engine:
    """Steps and rates one fleet. Times are POSIX seconds."""

    def __init__(self, fleet: Fleet) -> None:
        """Make an engine that has no readings and no history. `restore` can give it both."""
        self.fleet = fleet
        self.readings = Readings(fleet)
        self.equipment = EquipmentGroups(fleet)
        self.overrides = Overrides(fleet)  # Replace it between ticks.
        self.resets = Resets(fleet, self.equipment.groups)
        self.calibration = Calibration(fleet, self.readings.lock)  # The forecast's thread uses it.
        self._stand_in = StandIn(fleet, self.readings.forecast, self.calibration)
        self._needs = Needs(fleet)
        self._bases = ElementBases(fleet, self.equipment)
        self._hold = Hold(fleet)
        self._promises = Promises(fleet, self.equipment)
        self._alarms = AlarmMonitor(fleet, self.equipment.own_alarms)
        self._first_tick: float | None = None  # of this run
        self.last_tick: float | None = None  # restored from the checkpoint after a restart

    def rate(self, conditions: Conditions) -> Iterator[RatedBlock]:
        """Advance the temperatures through the ticks of `conditions`, and yield ratings and alarms.

        The ticks normally come back as one batch. They come as several if a current reading is
        missing and its assumed value must be worked out tick by tick. The numbers do not depend on
        how the ticks are batched.
        """
        conditions = self._stand_in.fill(conditions)
        seasonal = self.equipment.rate("seasonal", conditions)  # No temperature enters it.
        if conditions.checked:
            most = self.fleet.checks.current.most_seasonal * seasonal.least.value[0]
            conditions = screen_excess(conditions, np.where(most > 0, most, np.inf))
        if plain := self._settle(conditions, seasonal):
            yield self._conclude(self._assess(conditions, plain))
            return
        assumes = np.isnan(conditions.current) & ~np.isnan(conditions.last_current)
        cuts = np.flatnonzero(assumes[1:].any(axis=1)) + 1
        for start, stop in pairwise([0, *cuts.tolist(), conditions.ticks]):
            yield from self.rate(conditions.at(slice(start, stop)))

    def tick(self, now: float) -> Snapshot:
        """Rate one tick on the latest readings, and return what is to be published."""
        return self.tick_in(self.readings.checked_at(now))

    def tick_in(self, conditions: Conditions) -> Snapshot:
        """Advance the engine by one tick, and return the ratings and alarms to publish.

        `conditions` has the weather and the loads of that tick, and is used in place of the
        engine's own latest readings.
        """
        is_first = self._first_tick is None
        (block,) = self.rate(conditions)
        conditions = block.seen.conditions
        grade, _, seconds_left = overload = block.findings.overload
        if grade.any() or is_first:  # At the first tick, so that nothing compiles in a crisis.
            level = np.where(grade > 0, np.minimum(grade, len(self.fleet.levels) - 1), -1)
            to_limit = self.equipment.time_to_limit(conditions, conditions.current, level)
            seconds_left = np.maximum(np.minimum(seconds_left, to_limit), 0)
        known = (grade > 0) & ~np.isnan(conditions.current)
        overload = overload._replace(seconds_left=np.where(known, seconds_left, np.nan))
        block = replace(block, findings=block.findings._replace(overload=overload))
        return Snapshot(block.at(0), self.equipment.remarks)

    def checkpoint(self) -> Checkpoint:
        """Return a copy of the state after the last tick."""
        with self.readings.lock:
            columns = {key: column.copy() for key, column in self._columns().items()}
        return Checkpoint(self.last_tick or 0.0, self._ids, columns)

    def state_of(self, chosen: Mapping[str, Ints]) -> Columns:
        """Return a copy of a small part of the state after the last tick.

        `chosen` has the indices that are wanted of each scope: "facility", or a kind of equipment.
        """
        columns = (self._rated_columns() | self._alarms.columns()).items()
        return {key: column[..., chosen[key[0]]] for key, column in columns if key[0] in chosen}

    def restore(self, checkpoint: Checkpoint) -> None:
        """Take up the state of an earlier run, before the first tick."""
        self.calibration.expect(checkpoint)
        checkpoint.copy_into(self._ids, self._columns())
        for part in self.readings, self._hold, self._alarms:
            part.resume()
        self.last_tick = checkpoint.time or None  # That run may never have ticked.

    def hold_under(self, ceiling: Floats, by: Floats, now: float) -> None:
        """Cap ratings from `now` for the configured hold time, after a start with no saved state.

        `ceiling` is amperes by rating level and facility. `by` is the index, within its facility,
        of the element to name as the limit of each.
        """
        self._hold.impose(ceiling, by, now)

    def follow_clock(self, seconds: float) -> None:
        """Shift stored times by `seconds` after the system clock was stepped."""
        if self.last_tick is None:
            return
        self.last_tick += seconds
        self._first_tick = self._first_tick and self._first_tick + seconds
        self._hold.shift(seconds)
        self._alarms.shift(seconds, self.last_tick)
        if seconds < 0:
            self.readings.set_back(-seconds)
        if abs(seconds) > CLOCK_SKEW:  # The sun, the season and the mean wind are all in doubt.
            self._hold.impose_last_rating(self.last_tick)

    def _settle(self, conditions: Conditions, seasonal: Rated) -> _Plain | None:
        """Advance temperatures and rate a batch of ticks, solving for any missing currents.

        A missing current is assumed to be at least the normal rating of the tick before, which is a
        result of the same batch. So the batch is rerun on its own results until both agree. If they
        do not within a few runs, the state is left unchanged and None is returned: the caller must
        split the batch. `seasonal` has the seasonal ratings of the same ticks.
        """
        before = np.nan_to_num(self._hold.last_rating.value[0], posinf=0.0)
        normal = over_ticks(before, conditions.ticks)
        assumed = np.isnan(conditions.current) & ~np.isnan(conditions.last_current)
        if not assumed[1:].any():
            return self._step_and_rate(conditions, seasonal, normal)
        state = [(column, column.copy()) for column in self._rated_columns().values()]
        for _ in range(_TRIALS):
            plain = self._step_and_rate(conditions, seasonal, normal)
            guess, normal = normal, previous(plain.rating.value[0], before)
            if np.array_equal(guess[assumed], normal[assumed]):
                return plain
            for column, saved in state:
                column[...] = saved
        return None

    def _step_and_rate(
        self, conditions: Conditions, seasonal: Rated, normal_before: Floats
    ) -> _Plain:
        """Advance temperatures through some ticks, and return ratings before margins and overrides.

        `seasonal` has the ticks' seasonal ratings. `normal_before` is each facility's normal rating
        in amperes at the tick before each, which is the least that a missing current is taken for.
        """
        times = conditions.time.reshape(-1)
        before = np.append(times[0] if self.last_tick is None else self.last_tick, times[:-1])
        uptime = conditions.time - (times[0] if self._first_tick is None else self._first_tick)
        self._advance(conditions, normal_before, np.maximum(times - before, 0.0))

        choice, headroom = self._needs.choose(conditions, uptime), self.equipment.headroom()
        rated = [*(self.equipment.rate(basis, conditions) for basis in BASES[:-1]), seasonal]
        chosen = self._bases.choose(conditions, choice.basis, rated, headroom[1])
        least = chosen.rated.least._replace(value=round_down(chosen.rated.least.value, 1))
        rating, held_until = self._hold.apply(
            least, choice, self._needs, conditions, before, self.equipment.line_sensors
        )
        return _Plain(uptime, choice, rated, chosen, rating, held_until, headroom)

    def _assess(self, conditions: Conditions, plain: _Plain) -> Assessment:
        """Apply confidence margins and operators' overrides to the computed ratings in `plain`.

        Returns the final ratings with the temperatures and all else that alarms and records need.
        """
        fleet = self.fleet
        uptime, choice, rated, (chosen, element_basis), rating, held_until, headroom = plain
        amps, *elements = map(np.array, zip(*(each.least for each in rated), strict=True))
        amps = np.where(choice.available[:, np.newaxis], round_down(amps, 1), np.nan)
        promised, judged = self._promises.apply(conditions, rating, rated[0], amps[1:, 0])
        computed = cut_to(promised, rating)
        in_force, override = self.overrides.apply_to_ticks(
            computed,
            lambda tick, i: self._promises.cap(
                chosen.of(i)[:, tick], promised.value[:, tick, i], i
            ),
            conditions.time.reshape(-1),
            held_until,
        )

        unknown, was_seen = np.isnan(conditions.current), ~np.isnan(conditions.last_current)
        temperatures = self.equipment.temperatures()
        if unknown.any():
            temperatures[unknown.repeat(np.diff(fleet.first_element), axis=1)] = np.nan
        flagged, figures = self.equipment.flagged(conditions, in_force.value[0])
        return Assessment(
            fleet=fleet,
            needs=self._needs,
            conditions=conditions,
            current_overdue=unknown
            & (conditions.suspect_load == 0)
            & (was_seen | (uptime > fleet.telemetry.load_max_age)),
            choice=choice,
            element_basis=element_basis,
            ratings=Limiting(amps, *elements),
            rated=rated,
            thermal=chosen,
            after_hold=rating.value,
            promised=promised.value,
            judged=judged,
            computed=computed,
            held_until=held_until,
            in_force=in_force._replace(value=round_down(in_force.value, 1)),
            overrides=self.overrides,
            override=override,
            temperatures=temperatures,
            headroom=headroom[0],
            headroom_by_kind=headroom[1],
            sagging=sagging(fleet, self.equipment, headroom[1], conditions.current),
            flagged=flagged,
            figures=figures,
        )

    def _advance(self, conditions: Conditions, normal_before: Floats, seconds: Floats) -> None:
        """Advance every element's temperature through some ticks, each `seconds` long.

        A missing current is taken as the higher of the last known one and `normal_before`, the
        facility's normal rating at the tick before.
        """
        unseen = np.isnan(conditions.current)
        if self._first_tick is None and seconds[0] > self.fleet.telemetry.load_max_age:
            unseen[0] = True  # The daemon was down, and nobody saw the load meanwhile.
        assumed = np.maximum(conditions.last_current, normal_before)
        self.equipment.advance(conditions, np.where(unseen, assumed, conditions.current), seconds)

    def _conclude(self, seen: Assessment) -> RatedBlock:
        """Record the time of the last tick in `seen`, and return it with updated alarms."""
        if self._first_tick is None:
            self._first_tick = float(seen.conditions.time[0, 0])
        self.last_tick = seen.time
        return self._alarms.update(seen)

    @cached_property
    def _ids(self) -> Ids:
        """The ids by which a checkpoint knows the stations, facilities and elements."""
        fleet = self.fleet
        ids = {scope: list(index) for scope, index in fleet.indices.items()}
        return {**ids, **{kind: MemberIds(fleet, kind) for kind in fleet.members}}

    def _columns(self) -> Columns:
        """Return all of the engine's live state arrays, for a checkpoint to save or restore into.

        The keys are part of the checkpoint's format, and must not change.
        """
        rated = self._rated_columns() | self.resets.columns() | self._promises.columns()
        rated |= self.calibration.columns()
        return self.readings.columns() | rated | self._alarms.columns()

    def _rated_columns(self) -> Columns:
        """Return the live state arrays that rating a tick changes, so that it can be undone.

        They hold the equipment's temperatures and the caps on ratings that follow a loss of data.
        """
        return self._hold.columns() | {
            (kind, f"thermal.{name}"): column
            for kind, group in self.equipment.groups.items()
            for name, column in group.state.items()
        }
