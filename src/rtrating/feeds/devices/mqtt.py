"""Telemetry from any MQTT topic that carries JSON or a plain number."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, Literal, NamedTuple

import aiomqtt
import numpy as np

from rtrating.base.errors import shown
from rtrating.base.quantities import RefusedError
from rtrating.engine.inputs.conditions import WIND
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.device import Device, Link
from rtrating.feeds.devices.paths import ABSENT, Document, Found, Steps, split_path
from rtrating.feeds.intake import parse_time
from rtrating.feeds.messages import UNDATED, decode
from rtrating.feeds.points import Point
from rtrating.feeds.remarks import VALUE_KEYS, Remarks
from rtrating.protocols.mqtt import MqttSettings, listen_to

ON_ARRIVAL = "(arrival)"  # as a point's `time`: the sender's clock is not to be used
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
        topics = {topic: TopicReader(readers) for topic, readers in by_topic.items()}

        def take(message: aiomqtt.Message) -> None:
            """Hand an MQTT message to the points that are mapped to its topic."""
            if topic := topics.get(message.topic.value):
                topic.take(message.payload, message.retain, link.now())

        await listen_to(self.broker or link.broker, link.status, list(topics), take)


class _Sample(NamedTuple):
    """One raw value found in a message, with its time and any quality fault."""

    raw: Any
    time: float | None
    fault: str | None = None  # what its sender says is wrong with it
    factors: tuple[float, float] | None = None  # from its own unit, where that is not the point's


class _Message(NamedTuple):
    """One message, as the points of its topic read it."""

    document: Document
    remarks: Remarks
    quantities: Collection[str]  # of those points
    retained: bool  # MQTT's flag of a stored message, whose samples need a time stamp


class PointReader:
    """Extracts one point's samples from the messages on its topic."""

    def __init__(self, channel: Channel) -> None:
        """Prepare to pick one point's value, time and quality out of JSON messages.

        `channel` holds the point's JSON paths, and passes the values that are found to the engine.
        """
        self.channel, point = channel, channel.point
        self.field, self._quality = split_path(point.field), split_path(point.quality)
        self._time = () if point.time == ON_ARRIVAL else split_path(point.time)
        self._hint = f'messages come on its topic, but none has "{point.field}"'
        self._bad_at = 0.0

    def samples(self, message: _Message) -> list[_Sample] | None:
        """Return this point's samples, or None if it is not in the message; count bad ones."""
        samples, is_there = [], False
        for found in message.document.find(self.field):
            try:
                if sample := self._sample(message, found):
                    samples.append(sample)
            except RefusedError as refusal:
                self.channel.refuse(refusal.cause, str(refusal))
                is_there = True
        if not samples and not is_there:  # Many senders leave out what has not changed.
            self.channel.hint = self._hint
            return None
        return samples

    def take(self, sample: _Sample, has_vane: bool, now: float) -> None:
        """Pass a sample to the engine. `has_vane` marks a speed that should have a direction."""
        raw, time, fault, factors = sample
        if fault:
            self.channel.void(fault, None if raw is ABSENT else raw, time)
            self._bad_at = max(self._bad_at, min(time or 0.0, now))
        elif time is not None and time < self._bad_at <= now:
            self.channel.refuse("late", "it has been flagged bad since")
        else:
            if has_vane:
                self.channel.end_direction(time)
            self.channel.take(raw, time, factors)

    def _sample(self, message: _Message, found: Found) -> _Sample | None:
        """Return a value found in a JSON message, with what the message says about it.

        Returns None if the message has no value for the point. Raises `RefusedError` if its time or
        unit cannot be read, if a configured time or quality field is missing, or if a retained MQTT
        message has no time stamp.
        """
        point, quality, fault = self.channel.point, ABSENT, None
        if self._quality:
            quality = message.document.find_sibling(found, self._quality)
            if quality is not ABSENT and not point.is_good(quality):
                fault = f"its quality is {shown(quality)}"
        elif found.value is not ABSENT or (found.holders and found.holders[-1][1] in VALUE_KEYS):
            fault = message.remarks.fault(found.holders, point.quantity)
        if fault:
            try:
                return _Sample(found.value, self._time_of(message, found), fault)
            except RefusedError:  # A bad quality counts even without a time.
                return _Sample(found.value, None, fault)
        if found.value is ABSENT:
            return None
        if point.quality and quality is ABSENT:
            raise RefusedError("malformed", f'the message has no quality at "{point.quality}"')
        if (time := self._time_of(message, found)) is None and message.retained:
            raise RefusedError("undated", UNDATED)
        return _Sample(found.value, time, factors=self._factors(message, found))

    def _time_of(self, message: _Message, found: Found) -> float | None:
        """Return a value's time, from the point's path or else from wherever the message has it."""
        point = self.channel.point
        if not point.time:
            try:
                return message.remarks.time(found.holders, point.quantity)
            except RefusedError as refusal:
                fix = f'or give the point time = "{ON_ARRIVAL}"'
                raise RefusedError(refusal.cause, f"{refusal}, {fix}") from None
        if not self._time:
            return None
        if (stamp := message.document.find_sibling(found, self._time)) is ABSENT:
            raise RefusedError("malformed", f'the message has no time at "{point.time}"')
        return parse_time(stamp)

    def _factors(self, message: _Message, found: Found) -> tuple[float, float] | None:
        """Return the scale and offset from the unit that a message states, if not the point's."""
        point = self.channel.point
        stated = message.remarks.factors(found.holders, point.quantity, message.quantities)
        if stated is None or (point.scale, point.offset) == (1, 0):
            return stated
        unscaled = point.model_copy(update={"scale": 1.0, "offset": 0.0}).factors
        # The point's scale either makes the stated unit, or converts from it.
        if not any(np.allclose(stated, own, rtol=1e-3) for own in (unscaled, point.factors)):
            raise RefusedError("malformed", "its unit is not the point's, which also has a scale")
        return None


class TopicReader:
    """Hands the messages of one topic to its points."""

    def __init__(self, readers: Sequence[PointReader]) -> None:
        """Note the keys and quantities of the points, and which speeds come with a direction."""
        self._readers = readers
        self._quantities = {reader.channel.point.quantity for reader in readers}
        self._value_keys = {reader.field[-1] for reader in readers if reader.field}
        speeds, vanes = (
            {_wind_object(r): r for r in readers if r.channel.point.quantity == quantity}
            for quantity in WIND
        )
        self._vanes = {speed: vanes[place] for place, speed in speeds.items() if place in vanes}
        self._with_vane = set(self._vanes)

    def take(self, payload: bytes, retained: bool, now: float) -> None:
        """Decode an MQTT payload, and pass its samples to the engine, oldest first. Never raises.

        All are passed, as the last wind sample alone might be a gust.
        """
        if not payload:  # That is how a retained message is removed.
            return
        try:
            document = Document(_decode_payload(payload))
        except RefusedError as refusal:
            for reader in self._readers:
                reader.channel.refuse(refusal.cause, str(refusal))
            return
        message = _Message(document, Remarks(self._value_keys), self._quantities, retained)
        found = {reader: reader.samples(message) for reader in self._readers}
        for speed, vane in self._vanes.items():
            if found[vane] is not None:
                # A direction that comes alone is reported by exception, and stands until the next.
                is_alone = found[vane] and found[speed] is None
                (self._with_vane.discard if is_alone else self._with_vane.add)(speed)
        samples = [
            (now if sample.time is None else sample.time, reader in self._with_vane, reader, sample)
            for reader, own in found.items()
            for sample in own or ()
        ]
        # A direction goes before the speed of the same time.
        for _, has_vane, reader, sample in sorted(samples, key=lambda each: each[:2]):
            reader.take(sample, has_vane, now)


def _wind_object(reader: PointReader) -> tuple[str, Steps]:
    """Return a point's station, and the path to the object that has its key.

    A speed and a direction that agree in both are sent together. Entries of a list of tags are not.
    """
    steps = reader.field
    is_wrapped = len(steps) > 1 and steps[-1] in VALUE_KEYS and "=" not in steps[-2]
    return reader.channel.point.owner, steps[: -1 - is_wrapped]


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
