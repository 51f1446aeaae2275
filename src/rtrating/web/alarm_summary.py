"""The operators' list of alarms, with each in one of the states that ISA-18.2 names."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, get_args

from rtrating.base.time import CLOCK_SKEW, timestamp
from rtrating.engine.alarms.responses import (
    LONGEST_SHELVING,
    Acknowledgement,
    Responses,
    Shelving,
    Standing,
)
from rtrating.engine.alarms.returned import Returned
from rtrating.web.attention import STANDINGS, alarm_standing

State = Literal["unacknowledged", "acknowledged", "returned", "shelved"]
STATES: tuple[State, ...] = get_args(State)  # in the order of the list

# As long as the longest shelving, so that a shelved alarm stays listed to the end of it.
LONGEST_RETURNED = LONGEST_SHELVING

# The alarm that a limit is near, by each alarm that the same limit has been passed.
_NEAR = {"over_temperature": "near_temperature", "low_clearance": "near_temperature"}


class Listed(NamedTuple):
    """One line of the alarm summary."""

    standing: Standing
    cleared_at: float | None = None  # None while the alarm is active
    includes: tuple[str, ...] = ()  # the kinds of the lesser alarms that this line stands for

    @property
    def key(self) -> tuple[str | None, str]:
        """The alarm's facility and kind."""
        return self.standing.alarm.facility, self.standing.alarm.kind

    @property
    def active(self) -> bool:
        """Whether the alarm's cause is still there."""
        return self.cleared_at is None

    @property
    def state(self) -> State:
        """The alarm's state. `returned` is back to normal, but not yet acknowledged."""
        if self.standing.shelved:
            return "shelved"
        if self.standing.acknowledged:
            return "acknowledged"
        return "unacknowledged" if self.active else "returned"

    @property
    def record(self) -> dict[str, Any]:
        """The published form of the alarm, with its state."""
        return self.standing.record | {
            "active": self.active,
            "state": self.state,
            "seconds_left": self.standing.alarm.seconds_left if self.active else None,
            "cleared": self.cleared_at and timestamp(self.cleared_at),
            "over": is_over(self.standing.alarm.kind),
            "includes": self.includes,
        }


def is_over(kind: str) -> bool:
    """Return whether a kind of alarm says that a limit has been passed, whatever its severity."""
    return STANDINGS[alarm_standing(kind)] == "over"


def still_listed(
    returned: Iterable[Returned], responses: Responses, levels: Sequence[str], now: float
) -> Iterator[Listed]:
    """Yield the cleared alarms that are shelved at `now`, or that nobody has acknowledged.

    An acknowledgement counts if it came once the alarm was at its worst. An alarm that cleared
    while it was shelved needs none.
    """
    for alarm, worst_at, cleared_at in returned:
        if not 0 <= now - cleared_at < LONGEST_RETURNED:
            continue
        shelved = responses.get((Shelving, alarm.facility, alarm.kind))
        seen = responses.get((Acknowledgement, alarm.facility, alarm.kind))
        if (
            isinstance(shelved, Shelving)
            and cleared_at <= shelved.until
            and shelved.covers(alarm, levels)
        ):
            if now < shelved.until:
                yield Listed(Standing(alarm, None, shelved), cleared_at)
        elif not (seen and worst_at <= seen.time <= now + CLOCK_SKEW):
            yield Listed(Standing(alarm, None, None), cleared_at)


def summary(active: Iterable[Standing], cleared: Iterable[Listed]) -> list[Listed]:
    """Return the alarms as operators see them: by state, then the gravest, then the newest.

    An alarm that a limit is near is folded into the one that it has been passed, unless only the
    near one is still active.
    """
    lines = {line.key: line for line in (*cleared, *map(Listed, active))}
    folded = set()
    for (facility, kind), over in lines.items():
        near = lines.get((facility, _NEAR[kind])) if kind in _NEAR else None
        if near and (over.active or not near.active):
            lines[over.key] = over._replace(includes=(_NEAR[kind],))
            folded.add(near.key)
    shown = [line for key, line in lines.items() if key not in folded]
    shown.sort(key=lambda line: line.standing.alarm.since, reverse=True)
    shown.sort(key=_urgency_order)
    return shown


def count_states(lines: Sequence[Listed]) -> dict[str, int]:
    """Count the lines in each state, and the `critical` and `over` among the unacknowledged."""
    states = Counter(line.state for line in lines)
    waiting = [line.standing.alarm for line in lines if line.state == "unacknowledged"]
    return {state: states[state] for state in STATES} | {
        "critical": sum(alarm.severity == "critical" for alarm in waiting),
        "over": sum(is_over(alarm.kind) for alarm in waiting),
    }


def _urgency_order(line: Listed) -> tuple[int, bool, bool]:
    """Return a line's sort key: by state, then the critical, then those over a limit."""
    alarm = line.standing.alarm
    return STATES.index(line.state), alarm.severity != "critical", not is_over(alarm.kind)
