"""Decides whose record stays on the broker when two daemons publish as a redundant pair."""

from collections import defaultdict, deque
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, NamedTuple

import msgspec

from rtrating.equipment.group import BASES


class _Level(msgspec.Struct):
    """The rating in force at one level of a published record."""

    amps: float


class _Rating(msgspec.Struct):
    """The fields of a published rating record that are needed to compare it with another."""

    valid_until: Annotated[datetime, msgspec.Meta(tz=True)]
    basis: str
    current: float | None
    in_force: dict[str, _Level]
    alarms: set[str]


class _Heard(NamedTuple):
    """The partner's latest record of a facility, and until when it counts."""

    rating: _Rating
    until: float  # By then a daemon that runs has sent the next.


_DECODER = msgspec.json.Decoder(_Rating)
_MOST_IN_TRANSIT = 4  # of our records of a facility that may be on their way back


class PairArbiter:
    """Compares our rating records with those of the partner, the other daemon of a pair.

    Neither daemon waits for the other: once our own record is the retained one, our next may always
    replace it.
    """

    def __init__(
        self, deadband: float, heartbeat: float, tick: float, now: Callable[[], float]
    ) -> None:
        """Prepare to decide which of two redundant daemons' ratings stays on the MQTT broker.

        Ratings that differ by no more than the fraction `deadband` count as equal. `heartbeat` is
        the seconds between repeats of an unchanged rating, and `tick` those between rating cycles;
        together they limit how long the other daemon's message counts. `now` is the clock.
        """
        self._deadband, self._tick, self._now = deadband, tick, now
        self._longest = heartbeat + 2 * tick
        self._sent: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=_MOST_IN_TRANSIT))
        self._heard: dict[str, _Heard] = {}
        self._standing: set[str] = set()  # the facilities whose retained record is the partner's

    def sent(self, facility: str, payload: bytes) -> None:
        """Remember a rating message that we publish for a facility, to recognise its echo.

        Otherwise it would be taken for one from the other daemon of the redundant pair.
        """
        self._sent[facility].append(hash(payload))

    def hear(self, facility: str, payload: bytes) -> None:
        """Record a facility's rating message from the broker, if the other daemon sent it.

        The echo of our own message only shows that the other daemon's is no longer the retained
        one.
        """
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
        """Remove the alarm `kind` from our copy of the other daemon's message for a facility.

        Call it when we see that alarm end, so that the old copy does not hold back the clearing.
        """
        if theirs := self._partner_record(facility):
            theirs.alarms.discard(kind)

    def has_other_alarms(self, facility: str, record: bytes | None) -> bool:
        """Return whether the redundant partner daemon reports an alarm on a facility that we lack.

        `record` is our own rating message for it, as JSON. Without one the answer is False.
        """
        if not (record and (theirs := self._partner_record(facility))):
            return False
        return not theirs.alarms <= _DECODER.decode(record).alarms

    def outranks(self, facility: str, payload: bytes) -> bool:
        """Return whether the other daemon's rating of a facility must stay, in place of `payload`.

        The better rating method wins (dynamic over ambient-adjusted, for example), and then a
        rating that is lower by more than the deadband. In a tie the other daemon's stays if it has
        more alarms, or a measured current that ours lacks.
        """
        if not (
            payload and facility in self._standing and (theirs := self._partner_record(facility))
        ):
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

    def _partner_record(self, facility: str) -> _Rating | None:
        """Return the other daemon's latest rating message for a facility, or None if it expired.

        It is also None if that daemon, our redundant partner, has sent none.
        """
        heard = self._heard.get(facility)
        return heard.rating if heard and 0 < heard.until - self._now() <= self._longest else None
