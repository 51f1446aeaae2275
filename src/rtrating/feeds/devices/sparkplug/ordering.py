"""Putting an edge node's messages back in order (Sparkplug 3.0, chapter 5, Message Ordering)."""

from typing import NamedTuple

from rtrating.feeds.devices.sparkplug.payloads import Payload

SEQ_COUNT = 256  # `seq` wraps after 255.
_MOST_AHEAD = SEQ_COUNT // 2  # A `seq` that is further on is taken to be behind.
_MOST_WAITING_BYTES = 16 << 20


class Message(NamedTuple):
    """A decoded message of an edge node, or of the `device` behind it."""

    kind: str  # such as NBIRTH or DDATA
    device: str
    payload: Payload
    size: int  # bytes
    arrived: float  # POSIX seconds


def is_ahead(seq: int | None, due: int) -> bool:
    """Return whether the sequence number `seq` comes after `due`, allowing for the wrap."""
    return seq is not None and 0 < (seq - due) % SEQ_COUNT < _MOST_AHEAD


class ReorderBuffer:
    """Holds back the messages that follow a gap in `seq`, until it is filled or has timed out."""

    def __init__(self, timeout_seconds: float) -> None:
        """Make an empty buffer, in which a message waits for at most `timeout_seconds`."""
        self._timeout_seconds = timeout_seconds
        self.reset()

    def reset(self, due: int | None = None) -> None:
        """Drop the waiting messages, and expect the `seq` that is `due`, or any if that is None."""
        self._due = due
        self._waiting: dict[int | None, Message] = {}  # by `seq`

    @property
    def has_gap(self) -> bool:
        """Whether a message is missing, so that later ones are waiting."""
        return bool(self._waiting)

    def add(self, message: Message) -> list[Message]:
        """Take a message, and return those that can now be applied, in order."""
        seq = message.payload.seq
        if message.kind == "NBIRTH":
            self._drop_sent_before(message.payload.time)
        elif seq != self._due:
            if self._can_wait(message):
                self._waiting[seq] = message
                return self.overdue(message.arrived)
            return [*self._give_up(), *self._release(message)]
        return self._release(message)

    def overdue(self, now: float) -> list[Message]:
        """Return all waiting messages in order if one has waited for too long, or else none."""
        waits = (abs(now - message.arrived) for message in self._waiting.values())
        return self._give_up() if any(wait >= self._timeout_seconds for wait in waits) else []

    def _can_wait(self, message: Message) -> bool:
        """Return whether a message has overtaken another, and there is room to keep it."""
        seq, size = message.payload.seq, sum(each.size for each in self._waiting.values())
        is_early = self._due is not None and is_ahead(seq, self._due) and seq not in self._waiting
        return is_early and size + message.size <= _MOST_WAITING_BYTES

    def _release(self, message: Message) -> list[Message]:
        """Return `message` and the waiting messages that follow it with no gap."""
        ready = [message]
        while True:
            seq = ready[-1].payload.seq
            self._due = None if seq is None else (seq + 1) % SEQ_COUNT
            if self._due not in self._waiting:
                return ready
            ready.append(self._waiting.pop(self._due))

    def _give_up(self) -> list[Message]:
        """Stop waiting for what is missing, and return all waiting messages in order."""
        ready: list[Message] = []
        while self._waiting:
            first = min(self._waiting, key=lambda seq: ((seq or 0) - (self._due or 0)) % SEQ_COUNT)
            ready += self._release(self._waiting.pop(first))
        return ready

    def _drop_sent_before(self, birth: float | None) -> None:
        """Drop the waiting messages that may be older than a birth, whose aliases may differ."""
        self._waiting = {
            seq: message
            for seq, message in self._waiting.items()
            if birth and (message.payload.time or 0.0) >= birth
        }
