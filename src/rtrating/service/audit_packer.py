"""Packs the audit trail's closed days on a thread of its own."""

import logging
import math
import threading
from pathlib import Path

from rtrating.engine.alarms.service import Report
from rtrating.engine.forecast.weather import HOUR
from rtrating.store.audit.closed_days import pack_closed_days

log = logging.getLogger(__name__)


class AuditPacker:
    """Looks for days to pack once in every hour, so that a failure is soon tried again."""

    def __init__(self, state_dir: Path, report: Report) -> None:
        """Prepare to pack the trail under `state_dir`. `report` raises and clears the alarm."""
        self._state_dir, self._report = state_dir, report
        self._hour, self._stopping = -math.inf, threading.Event()
        self._thread: threading.Thread | None = None

    def consider(self, now: float) -> None:
        """Start packing if the hour of `now` has had no turn yet. This returns at once."""
        if now // HOUR != self._hour and not (self._thread and self._thread.is_alive()):
            self._hour = now // HOUR
            self._thread = threading.Thread(target=self._pack, args=[now], name="audit packer")
            self._thread.start()

    def close(self) -> None:
        """Stop after the pack that is being made. The next start takes up the rest."""
        self._stopping.set()
        if self._thread:
            self._thread.join()

    def _pack(self, now: float) -> None:
        """Pack the days before that of `now`, and raise or clear the alarm."""
        try:
            faults = pack_closed_days(self._state_dir, now, self._stopping.is_set)
        except Exception as error:
            log.exception("audit: packing has failed")
            faults = [repr(error)]
        message = f"closed days cannot be packed: {faults[0]}" if faults else None
        self._report("audit_packing", message)
