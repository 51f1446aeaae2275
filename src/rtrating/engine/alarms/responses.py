"""How operators answer alarms: they acknowledge them, or shelve them for a time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import msgspec

from rtrating.base.time import CLOCK_SKEW, timestamp
from rtrating.engine.alarms.alarm import Alarm, Severity

LONGEST_SHELVING = 7 * 86_400.0


class Response(msgspec.Struct, frozen=True, kw_only=True, tag_field="action"):
    """An operator's answer to an alarm. It does not hold once the alarm gets worse."""

    id: str
    time: float
    author: str
    facility: str | None
    kind: str
    severity: Severity
    level: str | None

    def covers(self, alarm: Alarm, levels: Sequence[str]) -> bool:
        """Return whether this acknowledgement or shelving still applies to `alarm`.

        It does unless the alarm has got worse since, by severity and then by rating level. `levels`
        are the names of the rating levels, from normal up.
        """
        return gravity(alarm, levels) <= gravity(self, levels)


def gravity(alarm: Alarm | Response, levels: Sequence[str]) -> tuple[bool, int]:
    """Return a key that orders an alarm's forms from mild to worst: by severity, then by level."""
    return alarm.severity == "critical", levels.index(alarm.level) if alarm.level in levels else -1


class Acknowledgement(
    Response, frozen=True, kw_only=True, omit_defaults=True, tag="acknowledgement"
):
    """Someone has seen an alarm. That holds until it clears."""

    note: str | None = None


class Shelving(Response, frozen=True, kw_only=True, tag="shelving"):
    """An alarm is to keep quiet, also if it clears and comes again. A later one replaces it."""

    until: float
    reason: str


# The latest of each type, for a facility and a kind of alarm.
Responses = Mapping[tuple[type[Response], str | None, str], Response]


class Standing(NamedTuple):
    """An active alarm, with the answers that hold for it."""

    alarm: Alarm
    acknowledged: Acknowledgement | None
    shelved: Shelving | None

    @property
    def record(self) -> dict[str, Any]:
        """The published form of the alarm, with who acknowledged or shelved it."""
        seen, shelved = self.acknowledged, self.shelved
        note = {"note": seen.note} if seen and seen.note else {}
        return msgspec.structs.asdict(self.alarm) | {
            "acknowledged": seen and {"author": seen.author, "time": timestamp(seen.time), **note},
            "shelved": shelved
            and {
                "author": shelved.author,
                "until": timestamp(shelved.until),
                "reason": shelved.reason,
            },
        }


def standing(
    alarms: Iterable[Alarm], responses: Responses, levels: Sequence[str], now: float
) -> list[Standing]:
    """Pair each active alarm with the operators' responses that apply to it at `now`.

    A response acknowledges an alarm or shelves (silences) it, and lapses if the alarm gets worse.
    `levels` are the names of the rating levels, from normal up, by which that is judged.
    """

    def of(alarm: Alarm) -> Standing:
        """Return an alarm with the operator's acknowledgement and shelving, if still valid."""
        seen = responses.get((Acknowledgement, alarm.facility, alarm.kind))
        shelved = responses.get((Shelving, alarm.facility, alarm.kind))
        # One that lies ahead was given before the clock was set back, maybe to another alarm.
        timely = seen and alarm.began <= seen.time <= now + CLOCK_SKEW
        if not (isinstance(seen, Acknowledgement) and timely and seen.covers(alarm, levels)):
            seen = None
        if isinstance(shelved, Shelving) and now < shelved.until and shelved.covers(alarm, levels):
            return Standing(alarm, seen, shelved)
        return Standing(alarm, seen, None)

    return list(map(of, alarms))
