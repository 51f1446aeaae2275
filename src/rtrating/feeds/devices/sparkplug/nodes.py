"""The session of one edge node: its births, deaths and sequence."""

import math
from collections.abc import Mapping
from typing import Any

from rtrating.base.backoff import Backoff
from rtrating.base.quantities import RefusedError
from rtrating.feeds.devices.sparkplug.payloads import Payload, decode
from rtrating.feeds.devices.sparkplug.sources import Source

_NODE_KINDS, _DEVICE_KINDS = ("NBIRTH", "NDATA", "NDEATH"), ("DBIRTH", "DDATA", "DDEATH")
_UNBORN = "has sent no birth"
_FIRST_WAIT, _LONGEST_WAIT = 5.0, 300.0  # s between requests for a rebirth


class Node:
    """It does no I/O. Its sources are by device, and its own metrics are under ""."""

    def __init__(self, name: str, sources: Mapping[str, Source], quiet_seconds: float) -> None:
        self._name, self._quiet_seconds = name, quiet_seconds
        self._sources = {"": Source(()), **sources}
        self._asked, self._backoff = -math.inf, Backoff(_FIRST_WAIT, _LONGEST_WAIT)
        self.forget()

    def forget(self) -> None:
        """Know nothing, as anything can happen while we are not connected."""
        self._doubt: str | None = _UNBORN  # what a rebirth would mend
        self._seq: int | None = None
        self._session: Any = None  # its bdSeq
        self._heard, self._is_quiet = math.inf, False
        for source in self._sources.values():
            source.forget()

    @property
    def fault(self) -> str | None:
        """What keeps any of its points from being known."""
        if self._is_quiet:
            return f"{self._name} has been silent for over {self._quiet_seconds:g} s"
        for device, source in self._sources.items():
            name = f"{self._name}/{device}".rstrip("/")
            if source.is_dead:
                return f"{name} is offline"
            if self._doubt or not source.is_born:
                return f"{name} {self._doubt or _UNBORN}"
        return None

    def take(self, kind: str, device: str, data: bytes, now: float) -> None:
        """Take a message of any kind. It never raises."""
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
                    source.forget()
                return
            payload = Payload(None, None, [])
        if kind == "NDEATH":
            self._die(_session_of(payload))
            return
        if kind == "NBIRTH":
            self.forget()
            self._doubt, self._session = None, _session_of(payload)
        elif self._seq is not None and payload.seq != (self._seq + 1) % 256:
            self._lose_track("has a gap in its sequence")
        elif not self._sources[""].is_born:
            self._doubt = self._doubt or _UNBORN
        self._seq, self._heard = payload.seq, now
        if source is None:
            return
        if kind == "DDEATH":
            source.die("its device has gone offline")
        elif kind.endswith("BIRTH"):
            source.take_birth(payload, now)
        elif not source.take_data(payload, now):
            self._doubt = self._doubt or "has sent data that no birth explains"

    def renew(self, now: float) -> None:
        """Keep fresh what is known to be current."""
        # A death is lost if the node has no will, or a bridge between brokers is down.
        self._is_quiet = now - self._heard > self._quiet_seconds
        if not self._is_quiet:
            for source in self._sources.values():
                source.renew(now)

    def claim_rebirth(self, now: float) -> bool:
        """Whether to ask for one now. Requests that follow each other come ever more rarely."""
        since = abs(now - self._asked)
        if not (self._doubt or self._is_quiet) or since < self._backoff.delay:
            return False
        if since < 2 * self._backoff.delay:
            self._backoff.lengthen()
        else:
            self._backoff.reset()
        self._asked = now
        return True

    def _lose_track(self, why: str) -> None:
        self._doubt = self._doubt or why
        for source in self._sources.values():
            source.doubt()

    def _die(self, session: Any) -> None:
        # The will of an earlier connection can come after the birth of the next.
        if session is None or self._session in (None, session):
            self.forget()
            self._doubt = None  # It sends a birth unasked when it is back.
            for source in self._sources.values():
                source.die("its edge node has gone offline")


def _session_of(payload: Payload) -> Any:
    return next((metric.value for metric in payload.metrics if metric.name == "bdSeq"), None)
