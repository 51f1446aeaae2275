"""The part of each tick that runs off the event loop."""

import math
import sqlite3

import msgspec

from rtrating.base.time import CLOCK_SKEW
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.responses import Responses
from rtrating.engine.alarms.service import Report
from rtrating.engine.checkpoint import Checkpoint
from rtrating.engine.engine import Engine
from rtrating.engine.fallback.overrides import Overrides
from rtrating.engine.resets import Reset
from rtrating.engine.snapshot import Snapshot
from rtrating.outputs.output import Batch
from rtrating.service.auditor import Auditor
from rtrating.service.clock_steps import ClockSteps
from rtrating.service.disk_watch import DiskWatch
from rtrating.service.memory import trim_heap
from rtrating.service.publish_filter import PublishFilter
from rtrating.service.settings import Settings
from rtrating.store.actions import Actions
from rtrating.store.recovery import damage_report
from rtrating.store.reserve import keep_reserve

_CHECKPOINTED_PER_SECOND = 5000  # elements. A large fleet is saved less often, to spare the disk.
# Below 1, because in a large fleet some alarm changes at every tick.
_SOONER_FOR_ALARMS = 0.75  # share of the interval that an alarm change skips
_LEAST_STEP = 0.5  # s. A smaller clock step is noise in reading the clock.


class Ticker:
    """Ticks the engine under the operators' overrides, and audits what is to be published."""

    def __init__(
        self, engine: Engine, settings: Settings, actions: Actions, auditor: Auditor, report: Report
    ) -> None:
        """Prepare to run the ticks (rating cycles) of `engine`.

        Each tick reads operators' overrides from `actions`, and has `auditor` record its ratings.
        `report(kind, message)` raises an alarm about the daemon, or clears it given None.
        """
        self._settings, self._actions, self._auditor = settings, actions, auditor
        self._report, self._disk_watch = report, DiskWatch(settings.state_dir, report)
        self._responses: Responses = {}
        self._last: Snapshot | None = None
        self._checkpoint_due = 0.0
        self._clock_steps, self._stepped, self._clock_alarm_until = ClockSteps(), 0.0, -math.inf
        self._unrecorded_step = 0.0  # s of clock steps not yet applied to the overrides
        self._use_engine(engine)

    def change_to(self, engine: Engine) -> None:
        """Switch to the engine of a reloaded fleet, carrying over state by id.

        Call this between ticks.
        """
        engine.restore(self.engine.checkpoint())
        engine.overrides = Overrides(engine.fleet, self.engine.overrides.all)
        self._checkpoint_due = 0.0
        self._use_engine(engine)

    def tick(self, now: float, stepped: float) -> tuple[Batch, Checkpoint | None]:
        """Rate the fleet at the POSIX time `now`, and write the result to the audit trail.

        Returns what to publish, and the engine's state if it is time to save that. `stepped` is the
        net seconds by which the system clock has been set forward since the start.
        """
        self._follow_clock(now, stepped)
        self._read_actions(now)
        self._report("state_damaged", damage_report(self._settings.state_dir))
        self._actions.keep_ready()
        keep_reserve(self._settings.state_dir)
        self._disk_watch.look(now)
        snapshot = self.engine.tick(now)
        batch = self._publish_filter.batch(snapshot)
        batch = batch._replace(
            events=self._clear_removed_alarms(snapshot) + batch.events, responses=self._responses
        )
        self._last = snapshot
        trim_heap()
        self._auditor.keep(batch, self.engine)
        interval = len(self.engine.fleet.element_ids) / _CHECKPOINTED_PER_SECOND
        early = _SOONER_FOR_ALARMS * interval if batch.events else 0
        if early < self._checkpoint_due - now <= interval:
            return batch, None
        self._checkpoint_due = now + interval
        return batch, self.engine.checkpoint()

    def _use_engine(self, engine: Engine) -> None:
        """Make `engine` the running engine, with a new publish filter for its fleet."""
        settings, self.engine = self._settings, engine
        self._resets: tuple[Reset, ...] = ()  # that this engine has been given
        self._publish_filter: PublishFilter = PublishFilter(
            engine.fleet, settings.deadband, settings.heartbeat_seconds, settings.tick_seconds
        )

    def _follow_clock(self, now: float, stepped: float) -> None:
        """Shift the engine's stored times if the system clock has jumped since the last tick.

        `stepped` is the net seconds of all jumps since the start. A jump beyond `CLOCK_SKEW` also
        raises the `clock` alarm, for the time that the fleet's `hold` setting gives.
        """
        step, self._stepped = stepped - self._stepped, stepped
        if (last := self.engine.last_tick) is not None:
            step = min(step, now - last)  # The clock may have been set back during a restart.
            if abs(step) >= _LEAST_STEP:
                self._unrecorded_step += step
                self._clock_alarm_until += step
                self.engine.follow_clock(step)
            if abs(step) > CLOCK_SKEW:
                self._clock_alarm_until = self.engine.fleet.telemetry.hold_ends(now)
                way = "forward" if step > 0 else "back"
                self._report("clock", f"the clock was set {way} by {abs(step):,.0f} s")
        if now > self._clock_alarm_until:
            self._report("clock", None)

    def _read_actions(self, now: float) -> None:
        """Read the log of operators' actions before a tick, and apply what is new.

        The engine gets the rating overrides and temperature resets; alarm acknowledgements and
        shelvings are kept for the outputs. If the log cannot be read, the earlier ones stay and an
        alarm is raised.
        """
        try:
            if self._unrecorded_step:
                self._clock_steps.record(self._actions.overrides(-math.inf), self._unrecorded_step)
                self._unrecorded_step = 0.0
            wanted = self._clock_steps.standing(
                self._actions.overrides(self._clock_steps.earliest(now)), now
            )
            self._responses, resets = self._actions.responses(), self._actions.resets()
        except (sqlite3.Error, msgspec.DecodeError) as error:
            self._report("overrides", f"new overrides cannot be read: {error}")
            return
        if resets != self._resets:
            self.engine.resets.take_up(resets)
            self._resets, self._checkpoint_due = resets, 0.0
        if wanted != self.engine.overrides.all:
            self.engine.overrides = Overrides(self.engine.fleet, wanted)
        self._report("overrides", "; ".join(self.engine.overrides.strays[:5]) or None)

    def _clear_removed_alarms(self, snapshot: Snapshot) -> list[Alarm]:
        """Return clearing events for alarms whose facility or kind a reload has removed."""
        fleet = snapshot.seen.fleet
        if not self._last or self._last.seen.fleet is fleet:
            return []
        return [
            alarm.cleared(snapshot.seen.time)
            for alarm in self._last.alarms
            if alarm.facility not in fleet.facility_index or alarm.kind not in snapshot.kinds
        ]
