"""What the other daemon of a pair has published, and what of ours must not replace it."""

from collections import defaultdict, deque
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, NamedTuple

import msgspec

from rtrating.equipment.group import BASES


class _Level(msgspec.Struct):
    amps: float


class _Rating(msgspec.Struct):
    """As much of a record as it takes to weigh it."""

    valid_until: Annotated[datetime, msgspec.Meta(tz=True)]
    basis: str
    current: float | None
    in_force: dict[str, _Level]
    alarms: set[str]


class _Heard(NamedTuple):
    rating: _Rating
    until: float  # By then a daemon that runs has sent the next.


_DECODER = msgspec.json.Decoder(_Rating)
_ECHOES = 4  # of a facility's records that may be on their way back


class PairArbiter:
    """Neither daemon waits for the other: one's own record, once it stands, bars nothing."""

    def __init__(
        self, deadband: float, heartbeat: float, tick: float, now: Callable[[], float]
    ) -> None:
        self._deadband, self._tick, self._now = deadband, tick, now
        self._longest = heartbeat + 2 * tick
        self._sent: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=_ECHOES))
        self._heard: dict[str, _Heard] = {}
        self._standing: set[str] = set()  # the facilities whose retained record is the twin's

    def sent(self, facility: str, payload: bytes) -> None:
        """Note a record of our own, which the broker will send back."""
        self._sent[facility].append(hash(payload))

    def hear(self, facility: str, payload: bytes) -> None:
        """Note whatever has come on a facility's rating topic."""
        self._standing.discard(facility)
        if hash(payload) in self._sent[facility]:
            return
        try:
            rating = _DECODER.decode(payload)
        except (ValueError, RecursionError):  # It was removed, or is no record: ours replaces it.
            self._heard.pop(facility, None)
            return
        # Whatever it claims, it stands no longer than one of ours would.
        until = min(rating.valid_until.timestamp(), self._now() + self._longest)
        self._heard[facility] = _Heard(rating, until - self._tick)
        self._standing.add(facility)

    def cleared(self, facility: str, kind: str) -> None:
        """We have seen an alarm end, so the twin's older word for it no longer counts."""
        if theirs := self._theirs(facility):
            theirs.alarms.discard(kind)

    def has_other_alarms(self, facility: str, record: bytes | None) -> bool:
        """Whether the twin has an alarm there that our record lacks."""
        if not (record and (theirs := self._theirs(facility))):
            return False
        return not theirs.alarms <= _DECODER.decode(record).alarms

    def outranks(self, facility: str, payload: bytes) -> bool:
        """Whether the twin's record is to stand: by its basis, or else as the lower."""
        if not (payload and facility in self._standing and (theirs := self._theirs(facility))):
            return False
        ours = _DECODER.decode(payload)
        if ours.basis != theirs.basis and {ours.basis, theirs.basis} <= set(BASES):
            ranks: tuple[str, ...] = BASES
            return ranks.index(theirs.basis) < ranks.index(ours.basis)
        levels = ours.in_force.keys() & theirs.in_force.keys()
        pairs = [(ours.in_force[k].amps, theirs.in_force[k].amps) for k in levels]
        if any(own > other * (1 + self._deadband) for own, other in pairs):
            return True
        if any(other > own * (1 + self._deadband) for own, other in pairs):
            return False
        return theirs.alarms > ours.alarms or (ours.current is None and theirs.current is not None)

    def _theirs(self, facility: str) -> _Rating | None:
        heard = self._heard.get(facility)
        return heard.rating if heard and 0 < heard.until - self._now() <= self._longest else None
