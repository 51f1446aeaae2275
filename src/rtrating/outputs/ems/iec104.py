"""An IEC 60870-5-104 server of ratings.

The library runs the link. ASDUs are packed here, as it would send one value a frame, and could
not refuse a type that it does not know.
"""

import asyncio
import logging
import struct
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from rtrating.base.status import Status
from rtrating.outputs.ems.board import Board
from rtrating.outputs.ems.outstation import Outstation
from rtrating.protocols.cp56 import encode_tag
from rtrating.protocols.iec104 import OBJECT_ADDRESSES, STATION_INTERROGATION, Iec104Settings

log = logging.getLogger(__name__)

MOST_MASTERS = 8
_RETRY_SECONDS = 1.0
_QUEUED_FRAMES = 16  # each way. Behind them the newest value wins.

_HEADER, _ROOM = struct.Struct("<4BH"), 243  # bytes for objects in an ASDU
_FLOAT, _TIMED_FLOAT, _INTERROGATION = 13, 36, 100  # M_ME_NC_1, M_ME_TF_1, C_IC_NA_1
_SPONTANEOUS, _ACTIVATION, _CONFIRMATION, _TERMINATION = 3, 6, 7, 10
_UNKNOWN_TYPE, _UNKNOWN_CAUSE, _UNKNOWN_STATION = 44, 45, 46
_NEGATIVE, _TEST = 0x40, 0x80  # beside a cause
_ALL_STATIONS = 0xFFFF
_STALE = 0xC0  # IV and NT


class Iec104Outstation(Iec104Settings, Outstation):
    """An address is that of an information object."""

    addresses = OBJECT_ADDRESSES

    async def serve(self, board: Board, status: Status) -> None:
        from hat.drivers import net
        from hat.drivers.iec60870 import apci

        masters: set[Any] = set()

        async def attend(connection: Any) -> None:
            if len(masters) >= MOST_MASTERS:
                status.counts["turned_away"] += 1
                connection.close()
                return
            masters.add(connection)
            try:
                await _Session(self, board, status, connection).run()
            except OSError:
                status.counts["disconnected"] += 1
            finally:
                masters.remove(connection)
                connection.close()

        address, place = net.TcpAddress(str(self.host), self.port), f"{self.host} port {self.port}"
        queues = {"send_queue_size": _QUEUED_FRAMES, "receive_queue_size": _QUEUED_FRAMES}
        while True:
            try:
                server = await apci.listen(attend, address, **queues)
            except OSError as error:
                status.fail(f"cannot listen on {place}: {error.strerror}")
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            async with server:
                status.recover(f"listening on {place}")
                await server.wait_closing()


class _Header(NamedTuple):
    kind: int
    objects: int
    cause: int
    originator: int
    station: int


class _Session:
    def __init__(
        self, outstation: Iec104Outstation, board: Board, status: Status, connection: Any
    ) -> None:
        self._station, self._zone = outstation.common_address, outstation.timezone
        self._board, self._status, self._connection = board, status, connection
        # Answers and changes take turns and share these values, so an older never follows a newer.
        self._turn, self._values = asyncio.Lock(), board.read()
        self._reporting: asyncio.Future[None] | None = None

    async def run(self) -> None:
        self._connection.register_enabled_cb(self._switch)
        self._switch(self._connection.is_enabled)
        while True:
            request = bytes(await self._connection.receive())
            async with self._turn:
                await self._send(self._answer(request))

    def _switch(self, is_started: bool) -> None:
        """Each STARTDT begins with every point, as a standby connection has missed the changes."""
        if self._reporting:
            self._reporting.cancel()
        if is_started and self._connection.is_open:
            self._values = self._board.read()
            self._reporting = self._connection.async_group.spawn(self._report)

    async def _report(self) -> None:
        try:
            with suppress(ConnectionError):  # `run` meets it too.
                async for values, which in self._board.changes():
                    self._values = values
                    async with self._turn:
                        await self._send(self._asdus(which, _SPONTANEOUS))
        except Exception as error:  # A master must not be left with values that look good.
            self._status.crash(error)
            self._connection.close()

    async def _send(self, asdus: Iterable[bytes]) -> None:
        for asdu in asdus:
            await self._connection.send(asdu)
            self._status.counts["sent"] += 1

    def _answer(self, request: bytes) -> Iterator[bytes]:
        if len(request) < _HEADER.size:
            self._status.counts["unreadable"] += 1
            return
        asked, body = _Header(*_HEADER.unpack_from(request)), request[_HEADER.size :]
        if asked.station == _ALL_STATIONS:
            asked = asked._replace(station=self._station)

        def mirrored(cause: int) -> bytes:
            return _HEADER.pack(*asked._replace(cause=cause | asked.cause & _TEST)) + body

        if refusal := self._refusal(asked, body):
            self._status.counts["refused"] += 1
            if self._status.counts["refused"].bit_count() == 1:
                log.warning("%s: refused a request of type %d", self._status.name, asked.kind)
            yield mirrored(refusal | _NEGATIVE)
        else:
            yield mirrored(_CONFIRMATION)
            yield from self._asdus(
                range(len(self._board.points)), STATION_INTERROGATION, asked.originator
            )
            yield mirrored(_TERMINATION)

    def _refusal(self, asked: _Header, body: bytes) -> int | None:
        """The cause with which to refuse all but a general interrogation."""
        if asked.kind != _INTERROGATION:
            return _UNKNOWN_TYPE
        if asked.station != self._station:
            return _UNKNOWN_STATION
        if asked.cause & ~_TEST != _ACTIVATION:
            return _UNKNOWN_CAUSE
        return None if body == bytes([0, 0, 0, STATION_INTERROGATION]) else _CONFIRMATION

    def _asdus(self, which: Iterable[int], cause: int, originator: int = 0) -> Iterator[bytes]:
        """Only changes carry a time: that of the tick, or for an invalid point the present."""
        tick, values, valid = self._values
        kind, good_tag, stale_tag = _FLOAT, b"", b""
        if cause == _SPONTANEOUS:
            kind, stale_tag = _TIMED_FLOAT, encode_tag(time.time(), self._zone)
            good_tag = encode_tag(tick or 0, self._zone)
        good, stale = b"\0" + good_tag, bytes([_STALE]) + stale_tag
        objects = (
            self._board.points[k].address.to_bytes(3, "little")
            + struct.pack("<f", values[k])
            + (good if valid[k] else stale)
            for k in which
        )
        while some := list(islice(objects, _ROOM // (7 + len(good)))):
            yield _HEADER.pack(kind, len(some), cause, originator, self._station) + b"".join(some)
