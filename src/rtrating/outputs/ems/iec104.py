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
from rtrating.outputs.ems.outstation import MasterWatch, Outstation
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
    """An IEC 104 server of ratings. An address is an information object address."""

    addresses = OBJECT_ADDRESSES

    async def serve(self, board: Board, status: Status) -> None:
        """Serve the ratings in `board` to up to `MOST_MASTERS` IEC 104 masters, until cancelled."""
        from hat.drivers import net
        from hat.drivers.iec60870 import apci

        masters: set[Any] = set()
        watch = MasterWatch(status, self.require_master)

        def on_change(*_: object) -> None:
            """Tell the watch whether any master has started the transfer of data."""
            watch.on_change(any(each.is_enabled for each in masters))

        async def serve_master(connection: Any) -> None:
            """Run a session for a master that has connected, or hang up if there are too many."""
            if len(masters) >= MOST_MASTERS:
                status.counts["turned_away"] += 1
                connection.close()
                return
            masters.add(connection)
            connection.register_enabled_cb(on_change)
            on_change()
            try:
                await _Session(self, board, status, connection).run()
            except OSError:
                status.counts["disconnected"] += 1
            finally:
                masters.remove(connection)
                on_change()
                connection.close()

        address, place = net.TcpAddress(str(self.host), self.port), f"{self.host} port {self.port}"
        queues = {"send_queue_size": _QUEUED_FRAMES, "receive_queue_size": _QUEUED_FRAMES}
        while True:
            try:
                server = await apci.listen(serve_master, address, **queues)
            except OSError as error:
                status.fail(f"cannot listen on {place}: {error.strerror}")
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            async with server:
                watch.on_listening(place)
                await server.wait_closing()


class _Header(NamedTuple):
    """The data unit identifier that begins an ASDU. `station` is the common address."""

    kind: int
    objects: int
    cause: int
    originator: int
    station: int


class _Session:
    """One master's connection, on which interrogations are answered and changes reported."""

    def __init__(
        self, outstation: Iec104Outstation, board: Board, status: Status, connection: Any
    ) -> None:
        """Prepare to serve the ratings in `board` to one IEC 104 master over `connection`.

        `outstation` gives our address and time zone, and `status` counts messages and faults.
        """
        self._station, self._zone = outstation.common_address, outstation.timezone
        self._board, self._status, self._connection = board, status, connection
        # Answers and changes take turns and share these values, so an older never follows a newer.
        self._send_lock, self._values = asyncio.Lock(), board.read()
        self._reporting: asyncio.Future[None] | None = None

    async def run(self) -> None:
        """Answer the master's requests, and report changes to it, until the connection fails."""
        self._connection.register_enabled_cb(self._on_data_transfer)
        self._on_data_transfer(self._connection.is_enabled)
        while True:
            request = bytes(await self._connection.receive())
            async with self._send_lock:
                await self._send(self._answer(request))

    def _on_data_transfer(self, is_started: bool) -> None:
        """Start reporting changes on STARTDT, and stop on STOPDT.

        Each start reports every point, as a standby connection has missed the changes.
        """
        if self._reporting:
            self._reporting.cancel()
        if is_started and self._connection.is_open:
            self._values = self._board.read()
            self._reporting = self._connection.async_group.spawn(self._report_changes)

    async def _report_changes(self) -> None:
        """Send changed points to the master spontaneously. An unexpected error ends the link."""
        try:
            with suppress(ConnectionError):  # `run` meets it too.
                async for values, which in self._board.changes():
                    self._values = values
                    async with self._send_lock:
                        await self._send(self._asdus(which, _SPONTANEOUS))
        except Exception as error:  # A master must not be left with values that look good.
            self._status.crash(error)
            self._connection.close()

    async def _send(self, asdus: Iterable[bytes]) -> None:
        """Send ASDUs to the master in order, and count them."""
        for asdu in asdus:
            await self._connection.send(asdu)
            self._status.counts["sent"] += 1

    def _answer(self, request: bytes) -> Iterator[bytes]:
        """Yield the ASDUs that answer a request: all points if interrogated, else a refusal."""
        if len(request) < _HEADER.size:
            self._status.counts["unreadable"] += 1
            return
        asked, body = _Header(*_HEADER.unpack_from(request)), request[_HEADER.size :]
        if asked.station == _ALL_STATIONS:
            asked = asked._replace(station=self._station)

        def mirrored(cause: int) -> bytes:
            """Return a reply that echoes the IEC 104 request, with `cause` as its cause code.

            That is how the protocol confirms, ends or refuses a request.
            """
            return _HEADER.pack(*asked._replace(cause=cause | asked.cause & _TEST)) + body

        if refusal := self._refusal_cause(asked, body):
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

    def _refusal_cause(self, asked: _Header, body: bytes) -> int | None:
        """Return the IEC 104 cause code with which to refuse a request, or None to accept it.

        Only a general interrogation (a request for all values) of our station is accepted.
        """
        if asked.kind != _INTERROGATION:
            return _UNKNOWN_TYPE
        if asked.station != self._station:
            return _UNKNOWN_STATION
        if asked.cause & ~_TEST != _ACTIVATION:
            return _UNKNOWN_CAUSE
        return None if body == bytes([0, 0, 0, STATION_INTERROGATION]) else _CONFIRMATION

    def _asdus(self, which: Iterable[int], cause: int, originator: int = 0) -> Iterator[bytes]:
        """Yield IEC 104 data messages (ASDUs) that carry the ratings with the indices `which`.

        `cause` is the protocol's cause of transmission, and `originator` the address of who asked.
        Only spontaneous changes carry a time: when they were computed, or now for an invalid
        rating.
        """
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
