"""Remembers the alarms that have returned to normal, across restarts."""

import logging
import sqlite3
from pathlib import Path

import msgspec

from rtrating.base.errors import InputError
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.returned import ReturnedAlarms
from rtrating.outputs.output import Batch
from rtrating.store.history import alarm_events
from rtrating.web.alarm_summary import LONGEST_RETURNED

log = logging.getLogger(__name__)

_MOST_RECALLED = 100_000  # events of the alarm history that are read at a start


class AlarmMemory:
    """Follows each tick's alarm events, after the earlier ones that the history has."""

    def __init__(self, state_dir: Path) -> None:
        """Prepare to follow the alarms of the daemon whose history is in `state_dir`."""
        self._state_dir, self._alarms, self._recalled = state_dir, ReturnedAlarms(), False

    def with_returned(self, batch: Batch) -> Batch:
        """Return a tick's batch with the alarms that have cleared. Call it once for each tick."""
        seen, events = batch.snapshot.seen, batch.events
        if not self._recalled:
            # An alarm that is active may have been raised before the history begins.
            events = [*self._recall(seen.time), *events, *batch.snapshot.alarms]
            self._recalled = True
        self._alarms.follow(events, seen.fleet.levels)
        return batch._replace(returned=self._alarms.all)

    def _recall(self, now: float) -> list[Alarm]:
        """Return the latest stored alarm events, oldest first, or none if they cannot be read."""
        try:
            found = alarm_events(self._state_dir, now - LONGEST_RETURNED, now, None, _MOST_RECALLED)
        except (sqlite3.Error, InputError, msgspec.DecodeError) as error:
            log.warning("alarms that cleared before this start will not be listed: %s", error)
            return []
        return [alarm for _, alarm in reversed(found)]
