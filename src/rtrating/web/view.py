"""One tick as the routes show it. However many consoles ask, each thing is made once."""

import math
import threading
from typing import NamedTuple

import msgspec
import numpy as np

from rtrating.base.arrays import Ints
from rtrating.engine.alarms.responses import Responses, Standing, standing
from rtrating.outputs.output import Batch


class Board(NamedTuple):
    """The active alarms. The unanswered come first, the critical and then the newest among them."""

    alarms: list[Standing]
    counts: dict[str, int]
    responses: Responses  # that it was made from
    until: float  # when the first of them comes off the shelf


class View:
    """Any thread may ask."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.seen = batch, batch.snapshot.seen
        self._records: dict[int, msgspec.Raw] = {}
        self._board: Board | None = None
        self._recording, self._boarding = threading.Lock(), threading.Lock()

    def records(self, facilities: Ints) -> list[msgspec.Raw]:
        """Some facilities' records, as JSON."""
        with self._recording:
            if new := [i for i in facilities.tolist() if i not in self._records]:
                made = self.batch.snapshot.records(np.array(new), self.batch.valid_for)
                encoded = map(msgspec.Raw, map(msgspec.json.encode, made))
                self._records.update(zip(new, encoded, strict=True))
        return [self._records[i] for i in facilities.tolist()]

    def board(self, responses: Responses, now: float) -> Board:
        """`responses` must be the same object for as long as it is equal."""
        with self._boarding:
            board = self._board
            if not (board and board.responses is responses and now < board.until):
                self._board = board = _board(self.batch._replace(responses=responses), now)
        return board

    def alarm(
        self, facility: str | None, kind: str, responses: Responses, now: float
    ) -> Standing | None:
        """One alarm with its answers, if it is active."""
        fleet, alarms = self.seen.fleet, self.batch.service_alarms
        if facility is not None:
            place = fleet.facility_index.get(facility)
            alarms = [] if place is None else self.batch.snapshot.active_alarms(place)
        found = standing((a for a in alarms if a.kind == kind), responses, fleet.levels, now)
        return found[0] if found else None


def _board(batch: Batch, now: float) -> Board:
    alarms = sorted(batch.standing(now), key=lambda each: each.alarm.since, reverse=True)
    alarms.sort(key=_calm)
    unanswered = [each.alarm for each in alarms if not (each.acknowledged or each.shelved)]
    counts = {
        "active": len(alarms),
        "unanswered": len(unanswered),
        "critical": sum(alarm.severity == "critical" for alarm in unanswered),
    }
    until = min((each.shelved.until for each in alarms if each.shelved), default=math.inf)
    return Board(alarms, counts, batch.responses, until)


def _calm(each: Standing) -> int:
    return 4 * bool(each.shelved) + 2 * bool(each.acknowledged) + (each.alarm.severity == "warning")
