"""A Sparkplug B edge node with one device, as in docs/feeds/sparkplug.md.

python -m simulators.sparkplug --port 1883

Its encoder shares nothing with the daemon's decoder, so that each checks the other.
"""

import asyncio
import random
import struct
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

import aiomqtt

from simulators.command_line import run_publisher

INT8, INT16, INT32, INT64, UINT8, UINT16, UINT32, UINT64 = range(1, 9)
FLOAT, DOUBLE, BOOLEAN, STRING, TEMPLATE = 9, 10, 11, 12, 19
REBIRTH = "Node Control/Rebirth"
METRICS = {
    "Weather/Air": (FLOAT, 31.5),
    "Weather/Wind": (FLOAT, 2.0),
    "NorthTie/Amps": (INT16, -678),
}


def metric(
    name: str | None,
    datatype: int,
    value: Any,
    *,
    alias: int | None = None,
    at: float | None = None,
    quality: int | None = None,
    historical: bool = False,
) -> bytes:
    """One metric. Without a name it has no type either, and a value of None is null."""
    stamp = None if at is None else round(at * 1000)
    head = _field(1, name) + _field(2, alias) + _field(3, stamp) + _field(4, name and datatype)
    head += _field(5, historical or None) + _field(7, value is None or None)
    if quality is not None:
        head += _field(9, _field(1, "Quality") + _field(2, _field(1, INT32) + _field(3, quality)))
    return head + (b"" if value is None else _value(datatype, value))


def payload(at: float | None, seq: int | None, *metrics: bytes) -> bytes:
    """One message."""
    stamp = None if at is None else round(at * 1000)
    return _field(1, stamp) + b"".join(_field(2, m) for m in metrics) + _field(3, seq)


def _value(datatype: int, value: Any) -> bytes:
    if datatype == FLOAT:
        return _varint(12 << 3 | 5) + struct.pack("<f", value)
    if datatype == DOUBLE:
        return _varint(13 << 3 | 1) + struct.pack("<d", value)
    if datatype == TEMPLATE:
        return _field(18, b"".join(_field(2, member) for member in value))
    if datatype in (BOOLEAN, STRING):
        return _field(14 if datatype == BOOLEAN else 15, value)
    return _field(11, value % 2**64) if datatype in (INT64, UINT64) else _field(10, value % 2**32)


def _field(number: int, value: int | str | bytes | None) -> bytes:
    if value is None:
        return b""
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    data = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | 2) + _varint(len(data)) + data


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


class EdgeNode:
    """`Grid/Sub1` with its device `Bay1`. It reports by alias, and answers rebirth requests."""

    def __init__(self, port: int, now: Callable[[], float] = time.time) -> None:
        self.values = {name: value for name, (_, value) in METRICS.items()}
        self.commands: list[bytes] = []
        self.seq = 0  # of the next message
        self._port, self._now, self._session = port, now, -1
        self._qualities: dict[str, int] = {}
        self._sending = asyncio.Lock()

    @asynccontextmanager
    async def online(self) -> AsyncIterator[None]:
        """One session with a broker on loopback, from birth to death."""
        self._session = (self._session + 1) % 256
        death = payload(None, None, metric("bdSeq", INT64, self._session))
        will = aiomqtt.Will("spBv1.0/Grid/NDEATH/Sub1", death, qos=1)
        async with aiomqtt.Client("127.0.0.1", self._port, will=will) as self._client:
            await self._client.subscribe("spBv1.0/Grid/NCMD/Sub1", qos=1)
            await self._be_born()
            answering = asyncio.create_task(self._answer())
            try:
                yield
            finally:
                answering.cancel()
                await asyncio.gather(answering, return_exceptions=True)
                with suppress(aiomqtt.MqttError):  # Then the broker has the will, or is gone.
                    await self._client.publish(will.topic, death, qos=1)

    async def report(self, name: str, value: float, quality: int = 192) -> None:
        """Send a change."""
        async with self._sending:
            self.values[name], self._qualities[name] = value, quality
            await self._send("DDATA/Sub1/Bay1", self._metric(name, named=False))

    async def _answer(self) -> None:
        async for message in self._client.messages:
            self.commands.append(message.payload)
            if REBIRTH.encode() in message.payload:
                await self._be_born()

    async def _be_born(self) -> None:
        async with self._sending:
            self.seq = 0
            own = metric("bdSeq", INT64, self._session), metric(REBIRTH, BOOLEAN, False)
            await self._send("NBIRTH/Sub1", *own)
            await self._send("DBIRTH/Sub1/Bay1", *(self._metric(n, named=True) for n in METRICS))

    def _metric(self, name: str, named: bool) -> bytes:
        alias, quality = list(METRICS).index(name), self._qualities.get(name)
        described = name if named else None, METRICS[name][0], self.values[name]
        return metric(*described, alias=alias, at=self._now(), quality=quality)

    async def _send(self, topic: str, *metrics: bytes) -> None:
        data, self.seq = payload(self._now(), self.seq, *metrics), (self.seq + 1) % 256
        await self._client.publish(f"spBv1.0/Grid/{topic}", data)


async def _run(port: int, every: float, bad: bool) -> None:
    node, quality = EdgeNode(port), 0 if bad else 192
    async with node.online():
        while True:
            await node.report("NorthTie/Amps", round(random.gauss(-680, 10)), quality)
            await node.report("Weather/Wind", round(random.uniform(1.5, 2.5), 1))
            await asyncio.sleep(every)


if __name__ == "__main__":
    run_publisher("Be a Sparkplug B edge node with made-up data.", "flag the current as bad", _run)
