"""An IEC 60870-5-104 client. The only ASDU that it sends is the general interrogation."""

import asyncio
import logging
from collections import defaultdict
from contextlib import suppress
from typing import Any

from rtrating.base.quantities import RefusedError
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.device import Link
from rtrating.feeds.devices.polled import Interval, PolledDevice
from rtrating.feeds.points import Point
from rtrating.protocols.cancellation import sleep_unless_cancelled
from rtrating.protocols.cp56 import decode_tag
from rtrating.protocols.iec104 import OBJECT_ADDRESSES, STATION_INTERROGATION, Iec104Settings

log = logging.getLogger(__name__)
logging.getLogger("hat").setLevel(logging.ERROR)  # It warns of each lost peer with a traceback.

_ANSWER_SECONDS = 15.0  # the standard's t1
# Causes of transmission that carry a present value: periodic, background, requested, interrogated.
_PRESENT_VALUE_CAUSES = {1, 2, 5, *range(STATION_INTERROGATION, 37)}
_FLAGS = {
    "invalid": "invalid (IV)",
    "not_topical": "not topical (NT)",
    "substituted": "substituted (SB)",
    "blocked": "blocked (BL)",
    "overflow": "overflow (OV)",
}


class Iec104Device(Iec104Settings, PolledDevice):
    """An IEC 104 station that we poll. A point's address is an information object address."""

    poll_seconds: Interval = 30.0

    def check(self, point: Point) -> None:
        """Raise `ValueError` unless the point's address is an information object address."""
        if not (point.address.isdecimal() and int(point.address) in OBJECT_ADDRESSES):
            raise ValueError(f"must be a whole number from 1 to {OBJECT_ADDRESSES[-1]}")

    async def run_connection(self, link: Link) -> None:
        """Connect as an IEC 104 client, and pass the station's values to `link.channels`.

        Runs until the connection fails, and then raises `OSError`.
        """
        from hat.drivers import iec104, net

        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                connection = await iec104.connect(net.TcpAddress(self.host, self.port))
        except OSError:
            raise
        except Exception as error:  # The library has no class for a frame that it cannot read.
            raise ConnectionError(f"it does not speak IEC 104: {error}") from None
        try:
            await _Session(self, link, connection).run()
        finally:
            await connection.async_close()


class _Session:
    """One IEC 104 client connection, which turns the station's ASDUs into readings."""

    def __init__(self, device: Iec104Device, link: Link, connection: Any) -> None:
        """Prepare to read `device` over an open IEC 104 `connection`.

        `link` holds the channels that pass each address's values to the engine, and the status to
        report faults in.
        """
        self._device, self._link, self._connection = device, link, connection
        self._channels: dict[int, list[Channel]] = defaultdict(list)
        for channel in link.channels:
            self._channels[int(channel.point.address)].append(channel)
        self._was_answered = self._has_caught_up = False

    async def run(self) -> None:
        """Send a general interrogation every `poll_seconds`, and take spontaneous data in between.

        Raises `ConnectionError` if an interrogation goes unanswered.
        """
        from hat.drivers import iec104

        cause, address = iec104.CommandReqCause.ACTIVATION, self._device.common_address
        interrogation = iec104.InterrogationMsg(
            False, 0, address, STATION_INTERROGATION, False, cause
        )
        while True:
            self._was_answered = False
            await self._connection.send([interrogation])
            await self._listen(_ANSWER_SECONDS, until_over=True)
            if not self._was_answered:
                raise ConnectionError(f"no answer to an interrogation of common address {address}")
            self._has_caught_up = True
            await self._listen(self._device.poll_seconds)
            await sleep_unless_cancelled(0)

    async def _listen(self, seconds: float, until_over: bool = False) -> None:
        """Process the station's messages for `seconds`.

        With `until_over`, return as soon as the interrogation has ended.
        """
        from hat.drivers import iec104

        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while True:
                    for message in await self._receive():
                        if message.is_test or message.asdu_address != self._device.common_address:
                            continue
                        if isinstance(message, iec104.DataMsg):
                            self._on_data(message)
                        elif isinstance(message, iec104.InterrogationMsg):
                            is_over = self._on_interrogation_response(message)
                            if is_over and until_over:
                                return

    async def _receive(self) -> Any:
        """Return the next IEC 104 messages, or count an unreadable ASDU and return none."""
        try:
            return await self._connection.receive()
        except OSError:
            raise
        except Exception as error:  # One ASDU of a private type must not cost the others.
            counts = self._link.status.counts
            counts["unreadable"] += 1
            if counts["unreadable"].bit_count() == 1:
                log.warning("%s: skipped an ASDU: %r", self._link.status.name, error)
            return []

    def _on_interrogation_response(self, answer: Any) -> bool:
        """Mark the device as working or failed, by its reply to our request for all values.

        Returns True if the request (a general interrogation) is now over: completed or refused.
        """
        self._was_answered, endpoint = True, self._device.endpoint
        cause = getattr(answer.cause, "name", str(answer.cause))
        if answer.is_negative_confirm or cause.startswith("UNKNOWN"):
            hint = "; check common_address" if cause == "UNKNOWN_ASDU_ADDRESS" else ""
            self._link.status.fail(f"{endpoint}: it refuses the interrogation{hint}")
            return True
        self._link.status.recover(f"connected to {endpoint}")
        if is_over := cause == "ACTIVATION_TERMINATION":
            for channel in self._link.channels:
                if not channel.count:
                    channel.hint = "the device answers interrogations, but without this address"
        return is_over

    def _on_data(self, message: Any) -> None:
        """Pass the value in an IEC 104 data message to the engine, for each point at its address.

        A value with a bad quality flag withdraws the point's last reading instead, unless it is an
        older event. An unreadable value is counted as refused. Good events are ignored until the
        first interrogation is over.
        """
        is_present = getattr(message.cause, "value", message.cause) in _PRESENT_VALUE_CAUSES
        for channel in self._channels.get(message.io_address, ()):
            try:
                data, value = message.data, _value(message.data)
                if flags := [_FLAGS[flag] for flag in _FLAGS if getattr(data.quality, flag, False)]:
                    time = None if is_present else self._time_if_known(message.time)
                    channel.void(f"it is flagged {' and '.join(flags)}", value, time)
                elif is_present:  # Any time on it is that of its last change.
                    channel.take(value)
                elif self._has_caught_up:  # Earlier events may have waited for hours in a buffer.
                    channel.take_event(value, message.time and self._tag_time(message.time))
            except RefusedError as refusal:
                channel.refuse(refusal.cause, str(refusal))

    def _time_if_known(self, tag: Any) -> float | None:
        """Return the POSIX seconds of a time tag, or None if it is absent or unusable."""
        try:
            return self._tag_time(tag) if tag else None
        except RefusedError:  # A bad quality counts even without a time.
            return None

    def _tag_time(self, tag: Any) -> float:
        """Return the POSIX seconds of a CP56Time2a tag, read in the device's time zone."""
        from hat.drivers.iec60870.encodings.encoder import encode_time

        return decode_tag(bytes(encode_time(tag, tag.size)), self._device.timezone)


def _value(data: Any) -> float:
    """Return the number in an IEC 104 measured value or step position, or raise `RefusedError`."""
    from hat.drivers import iec104

    if isinstance(data, iec104.NormalizedData):  # The library's full scale is one count short.
        return float(round(data.value.value * 0x7FFF) / 0x8000)
    if isinstance(data, iec104.StepPositionData) and data.value.transient:
        raise RefusedError("missing", "it is between two steps")
    if isinstance(data, iec104.FloatingData | iec104.ScaledData | iec104.StepPositionData):
        return float(data.value.value)
    raise RefusedError("malformed", "it is neither a measured value nor a step position")
