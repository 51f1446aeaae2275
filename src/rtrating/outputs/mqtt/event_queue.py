"""The changes of alarms that wait for the broker."""

from collections import deque
from itertools import islice

from rtrating.base.status import Status

MOST_EVENTS = 100_000  # waiting for the broker; past that the oldest go

Event = tuple[str, bytes]  # a topic and a payload


class EventQueue:
    """Keeps each topic's events in order. Those of a refused topic hold up no other topic."""

    def __init__(self, status: Status) -> None:
        """Create an empty queue. `status` counts the events that it drops when it is full."""
        self._status = status
        self._due: deque[Event] = deque()
        self._held: deque[Event] = deque()  # refused, or behind one that was
        self._held_topics: set[str] = set()

    def __len__(self) -> int:
        """Return the number of events that the broker has not taken."""
        return len(self._due) + len(self._held)

    def add(self, event: Event) -> None:
        """Queue an event, dropping the oldest if the queue is full."""
        if len(self) >= MOST_EVENTS:
            (self._held or self._due).popleft()
            self._status.drop(1, "alarms")
        self._due.append(event)

    def oldest(self, most: int) -> list[Event]:
        """Return up to `most` events to publish now. They stay queued until they are settled."""
        while self._due and self._due[0][0] in self._held_topics:
            self._held.append(self._due.popleft())
        events = []
        for event in islice(self._due, most):
            if event[0] in self._held_topics:
                break
            events.append(event)
        return events

    def settle(self, event: Event, taken: bool) -> None:
        """Dequeue the oldest event, and hold it for `release` unless the broker has `taken` it."""
        if self._due and self._due[0] is event:  # A full queue may have dropped it.
            self._due.popleft()
            if not taken:
                self._held.append(event)
                self._held_topics.add(event[0])

    def release(self) -> None:
        """Make the held events due again. No event may be under way."""
        self._due.extendleft(reversed(self._held))
        self._held.clear()
        self._held_topics.clear()
