"""How a telemetry message will be read, found by passing it through the daemon's own reader."""

import re
from collections.abc import Iterator

from rtrating.base.compass import VARIABLE_CODES
from rtrating.base.errors import InputError, shown
from rtrating.base.quantities import MEASURES, RefusedError, Scope, plausible
from rtrating.base.time import CLOCK_SKEW, timestamp
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import BRANCHES, TOPICS, take_message

_MOST_LINES = 200


class _Transcript(Intake):
    """An intake with no engine behind it, which knows every id and writes down what it is given."""

    def __init__(self) -> None:
        """Start with no ids and no lines."""
        self.accepted, self._accept = 0, self._take
        self._bad_at, self.end_direction = {}, self._end_direction
        self.lines: list[tuple[str, str]] = []
        self._names: list[str] = []
        self._directed: tuple[int, float] | None = None  # whose the last direction was, and when

    def index(self, scope: Scope, name: str) -> int:
        """Return a number for any id."""
        self._names.append(name)
        return len(self._names) - 1

    def refuse(self, source: str, refusal: RefusedError, now: float) -> None:
        """Write down a refusal, with the cause under which the daemon would count it."""
        self.lines.append(("dropped", f"{source}: {refusal} ({refusal.cause})"))

    def flag(
        self, source: str, quantity: str, index: int, time: float, why: str, now: float
    ) -> None:
        """Write down a reading that its sender calls bad."""
        self.refuse(f"{source}: {quantity}", RefusedError("quality", why), now)

    def _take(self, quantity: str, index: int, time: float, value: float, now: float) -> None:
        """Write down a reading, or raise `RefusedError` if no fleet could take it."""
        if quantity == "wind_direction":
            self._directed = index, time
        if quantity == "wind_direction" and value in VARIABLE_CODES:
            reading = "variable"
        else:
            reading = f"{plausible(quantity, value):g} {MEASURES[quantity].unit}".rstrip()
        if time > now + CLOCK_SKEW:
            raise RefusedError("ahead", f"its time, {timestamp(time)}, is ahead of the clock")
        when = "on arrival" if time == now else f"at {timestamp(time)}, {now - time:,.0f} s ago"
        self.lines.append(("reading", f"{self._names[index]}: {quantity} {reading}, {when}"))

    def _end_direction(self, index: int, time: float, now: float) -> None:
        """Write down if a wind speed comes with no direction of its own."""
        if (index, time) != self._directed:
            self.lines.append(("reading", f"{self._names[index]}: wind_direction unknown"))


def describe_message(payload: bytes, topic: str | None, now: float) -> Iterator[tuple[str, str]]:
    """Yield a label and a text for the topic, and for each reading and refusal, of a message.

    Without a `topic`, one is chosen that fits the message's content.
    """
    topic = topic or _fitting_topic(payload.decode(errors="replace"))
    if not any(re.fullmatch(pattern.replace("+", "[^/]+"), topic) for pattern in TOPICS):
        raise InputError(f"--topic {shown(topic)} is none of {', '.join(TOPICS)}")
    take_message(transcript := _Transcript(), topic, payload, False, now)
    yield from (("source", "a JSON message"), ("topic", topic), *transcript.lines[:_MOST_LINES])
    if more := transcript.lines[_MOST_LINES:]:
        dropped = sum(label == "dropped" for label, _ in more)
        yield "and", f"{len(more):,} more lines, {dropped:,} of them dropped"


def _fitting_topic(text: str) -> str:
    """Return the topic for the first quantity in a message, with "ID" for an id that it lacks."""
    named = re.search("|".join(sorted(BRANCHES, key=len, reverse=True)), text.lower())
    branch = BRANCHES[named[0]] if named else "weather"
    if re.search(r'"id"\s*:', text):
        return f"rtrating/{branch}"
    return f"rtrating/{branch}/{'FACILITY/ELEMENT' if branch == 'equipment' else 'ID'}"
