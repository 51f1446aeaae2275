"""Telemetry from any MQTT topic that carries JSON or a plain number."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import aiomqtt

from rtrating.base.errors import shown
from rtrating.base.quantities import RefusedError
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.device import Device, Link
from rtrating.feeds.devices.paths import ABSENT, Document, Found, split_path
from rtrating.feeds.intake import parse_time
from rtrating.feeds.messages import decode
from rtrating.feeds.points import Point
from rtrating.protocols.mqtt import MqttSettings, listen_to

_LONGEST_NUMBER = 64  # bytes


class MqttDevice(Device):
    """A sender on MQTT. A point's address is a topic, and its field a path into the JSON."""

    point_keys = ("field", "time", "quality")

    protocol: Literal["mqtt"]
    broker: MqttSettings | None = None

    def check(self, point: Point) -> None:
        """Raise `ValueError` unless the point's address is one MQTT topic with no wildcard."""
        if not point.address or set(point.address) & set("+#\0"):
            raise ValueError("must be one topic, with no + or #")

    async def receive(self, link: Link) -> None:
        """Subscribe to the points' MQTT topics, and pass their values on until cancelled.

        Each value goes to the one of `link.channels` for its point, which passes it to the engine.
        """
        by_topic = defaultdict(list)
        for channel in link.channels:
            by_topic[channel.point.address].append(PointReader(channel))

        def take(message: aiomqtt.Message) -> None:
            """Hand an MQTT message to the points that are mapped to its topic."""
            readers = by_topic.get(message.topic.value, [])
            take_payload(readers, message.payload, message.retain, link.now())

        await listen_to(self.broker or link.broker, link.status, list(by_topic), take)


class _Sample(NamedTuple):
    """One raw value found in a message, with its time and any quality fault."""

    raw: Any
    time: float | None
    fault: str | None = None  # what its sender says is wrong with it


class PointReader:
    """Extracts one point's samples from the messages on its topic."""

    def __init__(self, channel: Channel) -> None:
        """Prepare to pick one point's value, time and quality out of JSON messages.

        `channel` holds the point's JSON paths, and passes the values that are found to the engine.
        """
        self.channel, point = channel, channel.point
        self._field, self._time = split_path(point.field), split_path(point.time)
        self._quality = split_path(point.quality)
        self._hint = f'messages come on its topic, but none has "{point.field}"'
        self._bad_at = 0.0

    def take(self, document: Document, retained: bool, now: float) -> None:
        """Find this point's samples in a JSON message, and pass them to the engine, oldest first.

        All are passed, as the last wind sample alone might be a gust. `retained` is the MQTT flag
        of a stored message, whose samples are refused unless they have a time stamp.
        """
        samples, refusals = [], []
        for found in document.find(self._field):
            try:
                if sample := self._sample(document, found, retained):
                    samples.append(sample)
            except RefusedError as refusal:
                refusals.append(refusal)
        if not samples and not refusals:  # Many senders leave out what has not changed.
            self.channel.hint = self._hint
        for raw, time, fault in sorted(samples, key=lambda s: now if s.time is None else s.time):
            if fault:
                self.channel.void(fault, None if raw is ABSENT else raw, time)
                self._bad_at = max(self._bad_at, min(time or 0.0, now))
            elif time is not None and time < self._bad_at <= now:
                self.channel.refuse("late", "it has been flagged bad since")
            else:
                self.channel.take(raw, time)
        for refused in refusals:
            self.channel.refuse(refused.cause, str(refused))

    def _sample(self, document: Document, found: Found, retained: bool) -> _Sample | None:
        """Return a value found in a JSON message, with its time stamp and any quality fault.

        Returns None if the message has no value for the point. Raises `RefusedError` if a
        configured time or quality field is missing, or if a retained MQTT message has no time
        stamp.
        """
        point = self.channel.point
        stamp = document.find_sibling(found, self._time) if self._time else ABSENT
        quality = document.find_sibling(found, self._quality) if self._quality else ABSENT
        if quality is not ABSENT and not point.is_good(quality):
            fault = f"its quality is {shown(quality)}"
            try:
                return _Sample(found.value, parse_time(stamp), fault)
            except RefusedError:  # A bad quality counts even without a time.
                return _Sample(found.value, None, fault)
        if found.value is ABSENT:
            return None
        if point.quality and quality is ABSENT:
            raise RefusedError("malformed", f'the message has no quality at "{point.quality}"')
        if point.time and stamp is ABSENT:
            raise RefusedError("malformed", f'the message has no time at "{point.time}"')
        if retained and not point.time:
            raise RefusedError("undated", "it is retained and has no time, so its age is unknown")
        return _Sample(found.value, parse_time(stamp) if point.time else None)


def take_payload(
    readers: Sequence[PointReader], payload: bytes, retained: bool, now: float
) -> None:
    """Decode an MQTT payload and hand it to each point of its topic. Never raises."""
    if not payload:  # That is how a retained message is removed.
        return
    try:
        document = Document(_decode_payload(payload))
    except RefusedError as refusal:
        for reader in readers:
            reader.channel.refuse(refusal.cause, str(refusal))
    else:
        for reader in readers:
            reader.take(document, retained, now)


def _decode_payload(payload: bytes) -> Any:
    """Return a payload as JSON or as a plain number, or raise `RefusedError`."""
    try:
        return decode(payload)
    except RefusedError as refusal:
        if len(payload) > _LONGEST_NUMBER:
            raise
        try:
            return float(payload.rstrip(b"\0"))  # Loggers write +021.5, which is not JSON.
        except ValueError:
            text = shown(payload.decode(errors="replace"))
            raise RefusedError(refusal.cause, f"{text} is not JSON or a number") from None
