"""Points on their way to a server: saved on disk at once, and sent in several requests at once."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

from rtrating.base.status import PROBATION_SECONDS, Status
from rtrating.engine.alarms.service import Report
from rtrating.outputs.influx.writer import RefusedError, count_points
from rtrating.store.outbox import LossError, Outbox, OutboxError, Stamp

log = logging.getLogger(__name__)

CHUNK_BYTES = 512 << 10  # a request: some 5,000 points, as InfluxDB's documentation advises
MOST_MEMORY_BYTES = 64 << 20  # waiting for the server or the disk; past that the oldest go
MOST_REQUESTS = 32  # in each lane. InfluxDB 3 takes a second to answer one.
_LOOK_SECONDS = 0.25
_RETRY_SECONDS = 2.0

Send = Callable[[bytes, Callable[[], bool]], Awaitable[None]]


@dataclass(eq=False)
class Chunk:
    """Whole lines of line protocol that are sent and saved together, with no final newline."""

    lines: bytes
    points: int
    stamp: Stamp
    id: int | None = None  # in the outbox
    since: float = field(default_factory=time.monotonic)
    delivered: bool = False


Request = tuple[Chunk, ...]  # the newest chunk first


def cut(text: bytes) -> list[bytes]:
    """Split line protocol at line ends into pieces of about `CHUNK_BYTES`, one request each."""
    pieces, start, last = [], 0, len(text) - text.endswith(b"\n")
    while start < last:
        end = text.find(b"\n", start + CHUNK_BYTES, last)
        pieces.append(text[start : last if end < 0 else end])
        start += len(pieces[-1]) + 1
    return pieces


def _requests(chunks: Sequence[Chunk], most: int) -> list[Request]:
    """Group the first of `chunks` into at most `most` requests of up to `CHUNK_BYTES` each."""
    groups: list[list[Chunk]] = []
    room = 0
    for chunk in chunks:
        if len(chunk.lines) > room:
            if len(groups) >= most:
                break
            groups.append([])
            room = CHUNK_BYTES
        groups[-1].append(chunk)
        room -= len(chunk.lines)
    return [tuple(group) for group in groups]


class Spool:
    """Delivers chunks in two lanes, from memory and from the outbox on disk, newest first.

    So live points never wait behind a backlog, and the lane from memory never waits for the disk.
    """

    def __init__(self, outbox: Outbox, status: Status, report: Report) -> None:
        """Create a queue of data for InfluxDB that is kept in `outbox`, on disk, until delivered.

        `status` counts queued and dropped points, and `report` raises or clears the disk's alarm.
        """
        self.has_opened = asyncio.Event()  # once the outbox was read, or has failed
        self.has_saved = asyncio.Event()  # while no chunk waits for a disk that works
        self._outbox, self._status, self._report = outbox, status, report
        self._fresh: deque[Chunk] = deque()  # in memory alone, the oldest first
        self._live: list[Request] = []  # on their way, from `_fresh`
        self._old: list[Request] = []  # on their way, from the outbox
        self._delivered: list[Chunk] = []  # delivered, but still in the outbox
        self._stored = 0  # points in the outbox
        self._latest_time = 0  # no undelivered chunk has a later one
        self._fault: str | None = None
        self._fault_until = 0.0
        self._has_fresh, self._has_chores = asyncio.Event(), asyncio.Event()
        self._send: Send
        self._is_answering: Callable[[], bool]
        self._tasks: asyncio.TaskGroup

    @property
    def is_saved(self) -> bool:
        """Whether all undelivered data is in the queue on disk, and all delivered data is out.

        If so, the daemon can stop with nothing lost or sent twice.
        """
        return not (self._unsaved() or self._delivered)

    @property
    def is_empty(self) -> bool:
        """Whether every chunk is delivered, and none is left in memory or in the outbox."""
        return not (self._fresh or self._live or self._old or self._delivered or self._stored)

    @property
    def waited(self) -> float:
        """The age in seconds of the oldest chunk that is being sent, or 0 if none is."""
        now = time.monotonic()
        return now - min((chunk.since for chunk in self._under_way()), default=now)

    def add(self, pieces: Sequence[bytes], tick_time: int) -> None:
        """Queue one tick's lines without waiting, and drop the oldest if memory passes its bound.

        `pieces` come from `cut`, and all their points have `tick_time`, in POSIX milliseconds.
        """
        latest = 0 if self.is_empty else self._latest_time
        stamp, self._latest_time = Stamp(tick_time, tick_time <= latest), max(tick_time, latest)
        self._fresh += (Chunk(lines, count_points(lines), stamp) for lines in pieces)
        excess = sum(len(chunk.lines) for chunk in self._fresh) - MOST_MEMORY_BYTES
        # One tick of a very large fleet may pass the bound by itself.
        while excess > 0 and len(self._fresh) > len(pieces):
            oldest = self._fresh.popleft()
            excess -= len(oldest.lines)
            self._status.drop(oldest.points, "points")
        self._note_change()

    async def run(self, send: Send, is_answering: Callable[[], bool]) -> None:
        """Deliver the queued InfluxDB lines from memory and from disk, until cancelled.

        Args:
            send: Writes one request, and returns only once the server has stored or rejected it.
                It may raise `RefusedError` if its second argument returns true.
            is_answering: Says whether the server is up. If not, each lane tries one request.
        """
        self._send, self._is_answering = send, is_answering
        try:
            async with asyncio.TaskGroup() as self._tasks:
                self._tasks.create_task(self._send_fresh())
                self._tasks.create_task(self._maintain_outbox())
        finally:
            self._fresh = deque(self._unsaved())
            self._live.clear()
            self._old.clear()
            await asyncio.to_thread(self._outbox.close)

    async def _send_fresh(self) -> None:
        """Send the newest chunks in memory whenever the live lane has room, until cancelled."""
        while await self._has_fresh.wait():
            self._has_fresh.clear()
            # A time that may repeat goes through the outbox, which keeps such chunks in order.
            ready = [c for c in reversed(self._fresh) if self._fault or not c.stamp.may_repeat]
            if started := set(self._start(self._live, ready)):
                self._fresh = deque(chunk for chunk in self._fresh if chunk not in started)

    def _room(self, lane: list[Request]) -> int:
        """Return how many more requests a lane may have under way."""
        return (MOST_REQUESTS if self._is_answering() else 1) - len(lane)

    def _start(self, lane: list[Request], chunks: Sequence[Chunk]) -> list[Chunk]:
        """Start to send as many of `chunks` as `lane` has room for, and return those."""
        requests = _requests(chunks, self._room(lane))
        for request in requests:
            lane.append(request)
            self._tasks.create_task(self._deliver(lane, request))
        return list(chain(*requests))

    async def _deliver(self, lane: list[Request], request: Request) -> None:
        """Send one request, mark its chunks as delivered, and free its place in `lane`."""
        lines = b"\n".join(chunk.lines for chunk in reversed(request))
        with suppress(RefusedError):  # The chunks are then part of the backlog.
            await self._send(lines, partial(self._can_join_backlog, request))
            for chunk in request:
                chunk.delivered, chunk.lines = True, b""
            self._delivered += (chunk for chunk in request if chunk.id)
        lane.remove(request)
        self._note_change()

    def _can_join_backlog(self, request: Request) -> bool:
        """Return whether a refused request can be left in the outbox, to make way for new ones."""
        return request in self._live and all(chunk.id for chunk in request)

    async def _maintain_outbox(self) -> None:
        """Keep the disk queue of InfluxDB data (the outbox) up to date, until cancelled.

        Each round deletes what was delivered, saves what is new, and loads more to send. This is
        the only task that touches the disk.
        """
        while True:
            self._has_chores.clear()
            failed = False
            for chore in (self._remove_delivered, self._save_a_tick, self._load_backlog):
                try:
                    await chore()
                except LossError as error:
                    self._fail(error, PROBATION_SECONDS)
                    self._forget_lost_ids()
                except OutboxError as error:
                    self._fail(error, 2 * _RETRY_SECONDS)
                    failed = True
                self._stored = self._outbox.points
                self._update_queued()
            if not self.has_opened.is_set():
                self._latest_time = max(self._latest_time, self._outbox.latest_time)
                self.has_opened.set()
            self._has_fresh.set()
            if self._fault and not failed and time.monotonic() > self._fault_until:
                self._fault = None
                self._report("outbox", None)
            if failed and not self._old:
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            with suppress(TimeoutError):
                async with asyncio.timeout(_RETRY_SECONDS if failed else _LOOK_SECONDS):
                    await self._has_chores.wait()

    async def _remove_delivered(self) -> None:
        """Delete the chunks that have been delivered from the outbox."""
        if ids := [chunk.id for chunk in self._delivered if chunk.id]:
            await asyncio.to_thread(self._outbox.remove, ids)
            del self._delivered[: len(ids)]

    async def _load_backlog(self) -> None:
        """Read the newest undelivered chunks from the outbox, and send those that have room."""
        has_backlog = self._stored > sum(chunk.points for chunk in self._in_use())
        is_unread = self._fault or not self.has_opened.is_set()
        if not (has_backlog or is_unread) or (room := self._room(self._old)) <= 0:
            return
        found = await asyncio.to_thread(self._outbox.newest, room * CHUNK_BYTES, self._ids_in_use())
        if self._start(self._old, [Chunk(c.lines, c.points, c.stamp, c.id) for c in found]):
            self._has_chores.set()

    async def _save_a_tick(self) -> None:
        """Save the unsaved chunks of the oldest tick to the outbox."""
        if not (unsaved := self._unsaved()):
            return
        stamp = unsaved[0].stamp
        due = [chunk for chunk in unsaved if chunk.stamp is stamp]
        lines = [chunk.lines for chunk in due]
        ids, dropped = await asyncio.to_thread(self._outbox.add, lines, stamp, self._ids_in_use())
        for chunk, number in zip(due, ids, strict=True):
            chunk.id = number
        self._delivered += (chunk for chunk in due if chunk.delivered)
        self._fresh = deque(chunk for chunk in self._fresh if not chunk.id)
        if dropped:
            self._status.drop(dropped, "points")
        self._has_chores.set()

    def _forget_lost_ids(self) -> None:
        """Mark the data being sent as unsaved, if a damaged disk queue was replaced by a new one.

        The ids that it had in the old file mean nothing in the new, so it must be saved again.
        """
        if not self._outbox.points:
            self._delivered.clear()
            for chunk in self._under_way():
                chunk.id = None

    def _fail(self, error: OutboxError, seconds: float) -> None:
        """Log an error of the disk queue, and raise an alarm that lasts at least `seconds`."""
        if str(error) != self._fault:
            log.error("%s", error)
        self._fault = str(error)
        self._fault_until = max(self._fault_until, time.monotonic() + seconds)
        self._report("outbox", self._fault)

    def _under_way(self) -> list[Chunk]:
        """Return the chunks that are being sent."""
        return list(chain(*self._old, *self._live))

    def _unsaved(self) -> list[Chunk]:
        """Return the undelivered chunks that are only in memory, the oldest first."""
        unsaved = (chunk for chunk in (*self._under_way(), *self._fresh) if not chunk.id)
        return sorted(unsaved, key=lambda chunk: chunk.since)

    def _in_use(self) -> list[Chunk]:
        """Return the chunks in the outbox that are being sent or are already delivered."""
        return [chunk for chunk in (*self._under_way(), *self._delivered) if chunk.id]

    def _ids_in_use(self) -> list[int]:
        """Return the ids of the chunks that the outbox must neither hand out again nor drop."""
        return [chunk.id or 0 for chunk in self._in_use()]

    def _note_change(self) -> None:
        """Count the waiting points anew, and wake the tasks that send and save them."""
        self._update_queued()
        self._has_fresh.set()
        self._has_chores.set()

    def _update_queued(self) -> None:
        """Set `status.queued` to the number of points that wait, and update `has_saved`."""
        unsaved, delivered_points = (
            sum(c.points for c in some) for some in (self._unsaved(), self._delivered)
        )
        self._status.queued = unsaved + self._stored - delivered_points
        if unsaved and not self._fault:
            self.has_saved.clear()
        else:
            self.has_saved.set()
