"""One tick as the routes show it, cached so that many consoles cost no more than one."""

import math
import threading
from typing import NamedTuple

import msgspec
import numpy as np

from rtrating.base.arrays import Ints
from rtrating.engine.alarms.responses import Responses, Standing, standing
from rtrating.outputs.output import Batch
from rtrating.web.alarm_summary import Listed, count_states, still_listed, summary


class Board(NamedTuple):
    """The active alarms. The unanswered come first, the critical and then the newest among them."""

    alarms: list[Standing]
    counts: dict[str, int]
    summary: list[Listed]  # as operators see them, with those that have returned to normal
    states: dict[str, int]  # counts of the summary
    responses: Responses  # from which the board was made
    until: float  # when the first shelving ends


class View:
    """A tick's records and sorted alarms, each built on first use. Any thread may use it."""

    def __init__(self, batch: Batch) -> None:
        """Wrap one tick's results for HTTP requests, with empty caches of records and alarms."""
        self.batch, self.seen = batch, batch.snapshot.seen
        self._records: dict[int, msgspec.Raw] = {}
        self._board: Board | None = None
        self._records_lock, self._board_lock = threading.Lock(), threading.Lock()

    def records(self, facilities: Ints) -> list[msgspec.Raw]:
        """Return the JSON-encoded rating records of the facilities with these indices."""
        with self._records_lock:
            if new := [i for i in facilities.tolist() if i not in self._records]:
                made = self.batch.snapshot.records(np.array(new), self.batch.valid_for)
                encoded = map(msgspec.Raw, map(msgspec.json.encode, made))
                self._records.update(zip(new, encoded, strict=True))
        return [self._records[i] for i in facilities.tolist()]

    def board(self, responses: Responses, now: float) -> Board:
        """Return the active alarms, most urgent first, with their counts.

        `responses` are the operators' acknowledgements and shelvings (mutings), as they hold at
        `now`. The result is cached until a shelving ends or `responses` is another object.
        """
        with self._board_lock:
            board = self._board
            if not (board and board.responses is responses and now < board.until):
                self._board = board = _board(self.batch._replace(responses=responses), now)
        return board

    def alarm(
        self, facility: str | None, kind: str, responses: Responses, now: float
    ) -> Listed | None:
        """Return an alarm that is active, or has cleared and is still listed, or else None.

        `facility` is None for an alarm about the daemon.
        """
        fleet, alarms = self.seen.fleet, self.batch.service_alarms
        if facility is not None:
            place = fleet.facility_index.get(facility)
            alarms = [] if place is None else self.batch.snapshot.active_alarms(place)
        if active := standing((a for a in alarms if a.kind == kind), responses, fleet.levels, now):
            return Listed(active[0])
        cleared = (
            each
            for each in self.batch.returned
            if (each.alarm.facility, each.alarm.kind) == (facility, kind)
        )
        return next(still_listed(cleared, responses, fleet.levels, now), None)


def _board(batch: Batch, now: float) -> Board:
    """Return a tick's active alarms, most urgent first, with their counts.

    Each carries the operators' acknowledgement and shelving (muting) that hold at `now`.
    """
    alarms = sorted(batch.standing(now), key=lambda each: each.alarm.since, reverse=True)
    alarms.sort(key=_urgency_order)
    unanswered = [each.alarm for each in alarms if not (each.acknowledged or each.shelved)]
    counts = {
        "active": len(alarms),
        "unanswered": len(unanswered),
        "critical": sum(alarm.severity == "critical" for alarm in unanswered),
    }
    levels = batch.snapshot.seen.fleet.levels
    cleared = list(still_listed(batch.returned, batch.responses, levels, now))
    lines = summary(alarms, cleared)
    shelvings = (each.shelved for each in (*alarms, *(line.standing for line in cleared)))
    until = min((shelving.until for shelving in shelvings if shelving), default=math.inf)
    return Board(alarms, counts, lines, count_states(lines), batch.responses, until)


def _urgency_order(each: Standing) -> int:
    """Return an alarm's sort key: unshelved first, then unacknowledged, then critical."""
    return 4 * bool(each.shelved) + 2 * bool(each.acknowledged) + (each.alarm.severity == "warning")
