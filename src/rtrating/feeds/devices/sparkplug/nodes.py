"""The session of one edge node: its births, deaths and sequence."""

import logging
import math
from collections.abc import Mapping
from typing import Any

from rtrating.base.backoff import Backoff
from rtrating.base.quantities import RefusedError
from rtrating.feeds.devices.sparkplug.ordering import SEQ_COUNT, Message, ReorderBuffer, is_ahead
from rtrating.feeds.devices.sparkplug.payloads import Payload, decode
from rtrating.feeds.devices.sparkplug.sources import Source

log = logging.getLogger(__name__)

_NODE_KINDS, _DEVICE_KINDS = ("NBIRTH", "NDATA", "NDEATH"), ("DBIRTH", "DDATA", "DDEATH")
_UNBORN = "has sent no birth"
_FIRST_WAIT, _LONGEST_WAIT = 5.0, 300.0  # s between requests for a rebirth


class Node:
    """Tracks one Sparkplug edge node's session, with no I/O.

    `sources` are keyed by device name, and the node's own metrics are under the empty name.
    """

    def __init__(
        self, name: str, sources: Mapping[str, Source], quiet_seconds: float, reorder_seconds: float
    ) -> None:
        """Start tracking the Sparkplug edge node `name`, written as `group/node`.

        `sources` holds the metrics of each of its devices by name, with the node's own under "".
        After `quiet_seconds` with no message the node counts as silent. A message that is missing
        from its sequence is awaited for `reorder_seconds`.
        """
        self._name, self._quiet_seconds = name, quiet_seconds
        self._sources = {"": Source(()), **sources}
        self._asked_at, self._backoff = -math.inf, Backoff(_FIRST_WAIT, _LONGEST_WAIT)
        self._order, self._has_warned = ReorderBuffer(reorder_seconds), False
        self.reset()

    def reset(self) -> None:
        """Forget the Sparkplug node's sequence number, metrics and values, until its next birth.

        A birth is the message in which a node announces its metrics.
        """
        self._order.reset()
        self._forget_session()

    def _forget_session(self) -> None:
        """Forget all that the messages applied so far have said. Waiting messages are kept."""
        self._rebirth_reason: str | None = _UNBORN  # None if no rebirth is needed
        self._seq: int | None = None
        self._session: Any = None  # its bdSeq
        self._heard_at, self._is_quiet = math.inf, False
        for source in self._sources.values():
            source.reset()

    @property
    def fault(self) -> str | None:
        """Why the Sparkplug node or one of its devices gives no usable data, or None if all do.

        It may be silent or offline, or may have to announce its metrics again.
        """
        if self._is_quiet:
            return f"{self._name} has been silent for over {self._quiet_seconds:g} s"
        for device, source in self._sources.items():
            name = f"{self._name}/{device}".rstrip("/")
            if source.is_dead:
                return f"{name} is offline"
            if self._rebirth_reason or not source.is_born:
                return f"{name} {self._rebirth_reason or _UNBORN}"
        return None

    def take(self, kind: str, device: str, data: bytes, now: float) -> None:
        """Process a Sparkplug message of the edge node or one of its devices.

        Never raises. `kind` is the message type, such as NBIRTH or DDATA. `device` is empty for the
        node itself.
        """
        if kind not in (_DEVICE_KINDS if device else _NODE_KINDS):
            return
        source = self._sources.get(device)
        try:
            payload = decode(data)
        except RefusedError as refusal:
            for channel in source.channels if source else ():
                channel.refuse(refusal.cause, str(refusal))
            self._lose_track("has sent a message that cannot be read")
            if not kind.endswith("DEATH"):  # Of a death, the topic says enough.
                if source and kind.endswith("BIRTH"):
                    source.reset()
                return
            payload = Payload(None, None, [])
        if kind == "NDEATH":
            self._on_death(_session_of(payload))
            return
        ready = self._order.add(Message(kind, device, payload, len(data), now))
        for message in ready:
            self._apply(message, now)
        if source and not ready:
            source.void_ahead_of_turn(payload, kind == "DDEATH", now)

    def _apply(self, message: Message, now: float) -> None:
        """Act on a birth, data or a device's death, once its turn in the sequence has come."""
        kind, payload, source = message.kind, message.payload, self._sources.get(message.device)
        if kind == "NBIRTH":
            self._forget_session()
            self._rebirth_reason, self._session = None, _session_of(payload)
        elif self._seq is not None and payload.seq != (self._seq + 1) % SEQ_COUNT:
            self._lose_track("has a gap in its sequence")
            if payload.seq is not None and is_ahead(self._seq, payload.seq):
                self._warn_of_disorder()
        elif not self._sources[""].is_born:
            self._rebirth_reason = self._rebirth_reason or _UNBORN
        self._seq, self._heard_at = payload.seq, now
        if source is None:
            return
        if kind == "DDEATH":
            source.go_offline("its device has gone offline")
        elif kind.endswith("BIRTH"):
            source.take_birth(payload, now)
        elif not source.take_data(payload, now):
            self._rebirth_reason = self._rebirth_reason or "has sent data that no birth explains"

    def renew(self, now: float) -> None:
        """Send the node's last values to the engine again, so that they do not go stale.

        Sparkplug reports only changes. Nothing is sent if the node has been silent for too long,
        or while a message is missing. Messages that have waited too long for that one are applied.
        """
        for message in self._order.overdue(now):
            self._apply(message, now)
        # A death is lost if the node has no will, or a bridge between brokers is down.
        self._is_quiet = now - self._heard_at > self._quiet_seconds
        if not (self._is_quiet or self._order.has_gap):
            for source in self._sources.values():
                source.renew(now)

    def claim_rebirth(self, now: float) -> bool:
        """Return whether to ask the Sparkplug node now to announce its metrics again (a rebirth).

        True also records the request as sent. Repeated requests are spaced ever further apart.
        """
        since = abs(now - self._asked_at)
        if not (self._rebirth_reason or self._is_quiet) or since < self._backoff.delay:
            return False
        if since < 2 * self._backoff.delay:
            self._backoff.lengthen()
        else:
            self._backoff.reset()
        self._asked_at = now
        return True

    def _lose_track(self, why: str) -> None:
        """Stop repeating the node's last values, because one of its messages was lost.

        The node is marked as having to announce its metrics again, with `why` as the reason.
        """
        self._rebirth_reason = self._rebirth_reason or why
        for source in self._sources.values():
            source.stop_renewing()

    def _warn_of_disorder(self) -> None:
        """Log, once, that a message has come too late to be put in its place."""
        if not self._has_warned:
            self._has_warned = True
            log.warning(
                "Sparkplug messages of %s arrive out of order, which calls for a rebirth each "
                "time; raise the device's reorder_seconds to wait for them",
                self._name,
            )

    def _on_death(self, session: Any) -> None:
        """Mark the Sparkplug node as offline and withdraw its readings, on an NDEATH message.

        `session` is the message's bdSeq number. A death from another session is ignored.
        """
        # The will of an earlier connection can come after the birth of the next.
        if session is None or self._session in (None, session):
            self._forget_session()
            self._order.reset(due=0)  # the `seq` of its next birth
            self._rebirth_reason = None  # It sends a birth unasked when it is back.
            for source in self._sources.values():
                source.go_offline("its edge node has gone offline")


def _session_of(payload: Payload) -> Any:
    """Return the session number (bdSeq) in a Sparkplug birth or death message, or None."""
    return next((metric.value for metric in payload.metrics if metric.name == "bdSeq"), None)
