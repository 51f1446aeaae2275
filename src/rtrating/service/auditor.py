"""Writes published ratings and forecasts to the audit trail."""

import logging
import sqlite3
import threading
from collections import deque
from pathlib import Path

import numpy as np

from rtrating.base.arrays import Ints
from rtrating.base.errors import InputError
from rtrating.engine.alarms.service import Report
from rtrating.engine.assessment import Assessment
from rtrating.engine.engine import Engine
from rtrating.engine.evidence import Witness
from rtrating.engine.forecast.hourly import Forecast
from rtrating.fleet.model import Fleet
from rtrating.outputs.output import Batch
from rtrating.store.audit.entries import Entry, Kind, StoredFleet, stored
from rtrating.store.audit.inputs import pack_inputs
from rtrating.store.audit.months import Writer
from rtrating.store.audit.packing import pack_forecast, pack_ratings
from rtrating.store.audit.reader import Trail
from rtrating.store.database import END_OF_TIME

log = logging.getLogger(__name__)

MOST_BYTES = 128 << 20  # waiting for the disk; past that, new entries are dropped
_ENTRY_BYTES = 250  # that an entry takes in memory beside its data
_CATCH_UP = 100  # ticks written in one call, so that a backlog does not hold up a tick


class Auditor:
    """Writes ratings and forecasts to the audit trail before they are published.

    Entries that the disk refuses are queued in memory, up to `MOST_BYTES`, and written later.
    """

    def __init__(self, state_dir: Path, years: float, report: Report) -> None:
        """Prepare to append to the audit trail under `state_dir`, which is kept for `years`.

        `report(kind, message)` raises an alarm about the daemon, or clears it given None.
        """
        self._writer, self._report = Writer(state_dir, years), report
        self._lock = threading.Lock()
        self._waiting: deque[list[Entry]] = deque()
        self._bytes, self._losing = 0, False
        self._stored: tuple[Fleet, StoredFleet] | None = None
        self._witness: Witness | None = None
        self._last_tick: Entry | None = None
        self._time, self._fingerprint = _end_of_trail(state_dir)

    def keep(self, batch: Batch, engine: Engine | None = None) -> None:
        """Write the ratings that a batch publishes to the audit trail.

        With the `engine` that has just computed them, their inputs are written too. Blocks on the
        disk. A failure is reported as a service alarm, and never raised.
        """
        with self._lock:
            try:
                self._queue_or_drop(self._entries(batch, engine))
                self._write(_CATCH_UP)
            except Exception as error:
                self._failed("ratings", error)
                self._mark_loss()

    def keep_forecast(self, forecast: Forecast) -> None:
        """Write a ten-day rating forecast to the audit trail.

        Blocks on the disk. A failure is reported as a service alarm, and never raised.
        """
        try:
            blocks = list(pack_forecast(forecast))  # Without the lock, which a tick needs.
            with self._lock:
                head = forecast.issued, Kind.FORECAST, self._stored_fleet(forecast.fleet)
                self._queue_or_drop([Entry(*head, block, data=data) for block, data in blocks])
                self._write(_CATCH_UP)
        except Exception as error:
            self._failed("a forecast", error)

    def close(self) -> None:
        """Record the daemon's stop, write all queued entries, and close the trail's file."""
        with self._lock:
            if self._last_tick:
                self._queue([self._last_tick._replace(kind=Kind.STOP)])
            self._last_tick = None
            self._write(len(self._waiting))
            if self._waiting:
                log.error("audit: %d ticks and forecasts were never written", len(self._waiting))
            self._writer.close()

    def _entries(self, batch: Batch, engine: Engine | None) -> list[Entry]:
        """Return the audit entries for one tick's `batch`, and remember it as the latest tick.

        Entries for a daemon's start, a changed fleet or a clock set back come first. The inputs
        follow, and then the ratings.
        """
        seen = batch.snapshot.seen
        tick = Entry(seen.time, Kind.RATING, self._stored_fleet(seen.fleet))
        happened = {
            Kind.START: self._last_tick is None,
            Kind.FLEET: self._fingerprint not in (None, seen.fleet.fingerprint),
            Kind.CLOCK: seen.time < self._time,
        }
        self._last_tick, self._time, self._fingerprint = tick, seen.time, seen.fleet.fingerprint
        # After a loss, what stands published is not known, so all is written anew.
        due = np.arange(len(seen.basis)) if self._losing else batch.due
        entries = [tick._replace(kind=kind) for kind, occurred in happened.items() if occurred]
        if engine and len(due):
            try:
                entries.append(
                    tick._replace(kind=Kind.INPUTS, data=self._inputs(engine, seen, due))
                )
            except Exception as error:  # The ratings must still be written.
                self._failed("the inputs of ratings", error)
        return entries + [
            tick._replace(block=block, valid_for=batch.valid_for, data=data)
            for block, data in pack_ratings(seen, due)
        ]

    def _inputs(self, engine: Engine, seen: Assessment, due: Ints) -> bytes:
        """Encode what is needed to compute the ratings of the facilities `due` again."""
        if self._witness is None or self._witness.engine is not engine:
            self._witness = Witness(engine)
        return pack_inputs(self._witness.evidence(seen, due))

    def _stored_fleet(self, fleet: Fleet) -> StoredFleet:
        """Return the fleet in the audit trail's format, cached until the fleet changes."""
        if self._stored is None or self._stored[0] is not fleet:
            self._stored = fleet, stored(fleet)
        return self._stored[1]

    def _queue_or_drop(self, entries: list[Entry]) -> None:
        """Queue entries for writing, or drop them and mark the loss if the queue is full."""
        if self._bytes >= MOST_BYTES:
            self._mark_loss()
        elif entries:
            self._losing &= entries[0].kind == Kind.FORECAST
            self._queue(entries)

    def _mark_loss(self) -> None:
        """Queue a LOST entry, which tells readers that the audit trail has a gap from here.

        It has the time of the latest tick, and is queued only once for each gap.
        """
        if self._last_tick and not self._losing:
            self._queue([self._last_tick._replace(kind=Kind.LOST)])
            self._losing = True

    def _queue(self, entries: list[Entry]) -> None:
        """Append entries to the write queue, however full it is, and count their bytes."""
        self._waiting.append(entries)
        self._bytes += _size(entries)

    def _write(self, most: int) -> None:
        """Write up to `most` queued ticks or forecasts, and set or clear the audit alarm."""
        try:
            for _ in range(min(most, len(self._waiting))):
                self._writer.append(self._waiting[0])
                self._bytes -= _size(self._waiting.popleft())
        except (sqlite3.Error, OSError, InputError) as error:
            fate = "being lost" if self._losing else "held in memory"
            self._report("audit", f"the audit trail cannot be written: {error}; entries are {fate}")
        else:
            self._report("audit", "the audit trail is catching up" if self._waiting else None)

    def _failed(self, what: str, error: Exception) -> None:
        """Log and raise the audit alarm because `what` could not be encoded for the trail."""
        log.error("audit: %s could not be packed", what, exc_info=error)
        self._report("audit", f"{what} could not be put in the audit trail: {error}")


def _size(entries: list[Entry]) -> int:
    """Estimate the bytes that audit entries take in memory."""
    return sum(len(entry.data) + _ENTRY_BYTES for entry in entries)


def _end_of_trail(state_dir: Path) -> tuple[float, str | None]:
    """Return the time and fleet fingerprint of the trail's last tick; (0, None) if it has none."""
    try:
        if last := Trail(state_dir).last(END_OF_TIME):
            return last.time, last.layout.fingerprint
    except InputError as error:
        log.warning("audit: %s", error)
    return 0.0, None
