"""Points on their way to a server: in memory while it keeps up, and on disk when it does not."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field

from rtrating.base.status import PROBATION_SECONDS, Status
from rtrating.engine.alarms.service import Report
from rtrating.store.outbox import LossError, Outbox, OutboxError

log = logging.getLogger(__name__)

CHUNK_BYTES = 512 << 10  # a request: some 5,000 points, as InfluxDB's documentation advises
MOST_MEMORY_BYTES = 64 << 20  # waiting for the server or the disk; past that the oldest go
OVERDUE_SECONDS = 1.0  # after which a chunk is saved though the server has not failed
_BYTES_A_SAVE = 8 * CHUNK_BYTES
_LOOK_SECONDS = 0.25
_RETRY_SECONDS = 2.0

Send = Callable[[bytes], Awaitable[None]]


@dataclass(eq=False)
class Chunk:
    """Whole lines of line protocol that are sent and saved together, with no final newline."""

    lines: bytes
    points: int
    id: int | None = None  # in the outbox
    since: float = field(default_factory=time.monotonic)
    delivered: bool = False


def cut(text: bytes) -> list[Chunk]:
    """Split line protocol at line ends into chunks of about `CHUNK_BYTES`, one request each."""
    chunks, start, last = [], 0, len(text) - text.endswith(b"\n")
    while start < last:
        end = text.find(b"\n", start + CHUNK_BYTES, last)
        lines = text[start : last if end < 0 else end]
        chunks.append(Chunk(lines, lines.count(b"\n") + 1))
        start += len(lines) + 1
    return chunks


class Spool:
    """Delivers chunks in two lanes, from memory and from the outbox on disk, newest first.

    So live points never wait behind a backlog, and the lane from memory never waits for the disk.
    """

    def __init__(self, outbox: Outbox, status: Status, report: Report) -> None:
        """Create a queue of data for InfluxDB that overflows from memory to `outbox`, on disk.

        `status` counts queued and dropped points, and `report` raises or clears the disk's alarm.
        """
        self._outbox, self._status, self._report = outbox, status, report
        self._fresh: deque[Chunk] = deque()  # in memory alone, the oldest first
        self._live: list[Chunk] = []  # on their way, from `_fresh`
        self._old: list[Chunk] = []  # on their way, from the outbox
        self._delivered: list[Chunk] = []  # delivered, but still in the outbox
        self._stored = 0  # points in the outbox
        self._unread = True  # whether the outbox may hold chunks that no lane has
        self._fault: str | None = None
        self._fault_until = 0.0
        self._has_fresh, self._has_old, self._has_chores = (asyncio.Event() for _ in range(3))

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
        return now - min((chunk.since for chunk in self._live + self._old), default=now)

    def add(self, chunks: list[Chunk]) -> None:
        """Queue chunks without waiting, and drop the oldest if memory passes its bound."""
        self._fresh += chunks
        excess = sum(len(chunk.lines) for chunk in self._fresh) - MOST_MEMORY_BYTES
        # One tick of a very large fleet may pass the bound by itself.
        while excess > 0 and len(self._fresh) > len(chunks):
            oldest = self._fresh.popleft()
            excess -= len(oldest.lines)
            self._status.drop(oldest.points, "points")
        self._update_queued()
        self._has_fresh.set()
        self._has_chores.set()

    async def run(self, send: Send) -> None:
        """Deliver the queued InfluxDB lines from memory and from disk, until cancelled.

        `send` writes one request, and must return only once the server has stored or rejected it.
        """
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._send_live(send))
                tasks.create_task(self._send_old(send))
                tasks.create_task(self._maintain_outbox())
        finally:
            await asyncio.to_thread(self._outbox.close)

    async def _send_live(self, send: Send) -> None:
        """Send the newest chunks in memory, a request's worth at a time, until cancelled."""
        while True:
            room = CHUNK_BYTES - sum(len(chunk.lines) for chunk in self._live)
            while self._fresh and (not self._live or len(self._fresh[-1].lines) <= room):
                self._live.append(self._fresh.pop())
                room -= len(self._live[-1].lines)
            await self._send(send, self._live, self._has_fresh)

    async def _send_old(self, send: Send) -> None:
        """Send InfluxDB the backlog of lines that is read back from disk, until cancelled."""
        while True:
            await self._send(send, self._old, self._has_old)

    async def _send(self, send: Send, lane: list[Chunk], has_work: asyncio.Event) -> None:
        """Send the chunks of InfluxDB lines in `lane` as one request, then empty that list.

        The chunks are marked as delivered. If `lane` is empty, this only waits for `has_work`.
        """
        if not lane:
            has_work.clear()
            await has_work.wait()
            return
        await send(b"\n".join(chunk.lines for chunk in reversed(lane)))
        for chunk in lane:
            chunk.delivered, chunk.lines = True, b""
        self._delivered += (chunk for chunk in lane if chunk.id)
        lane.clear()
        self._update_queued()
        self._has_chores.set()

    async def _maintain_outbox(self) -> None:
        """Keep the disk queue of InfluxDB data (the outbox) up to date, until cancelled.

        Each round deletes what was delivered, loads more to send, and saves what has waited too
        long in memory. This is the only task that touches the disk.
        """
        while True:
            self._has_chores.clear()
            failed = False
            for chore in (self._remove_delivered, self._load_backlog, self._save_overdue):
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
        """Read the newest undelivered data from the disk queue, and wake the task that sends it.

        Nothing is read while the data that was last read is still being sent.
        """
        if self._unread and not self._old:
            found = await asyncio.to_thread(self._outbox.newest, CHUNK_BYTES, self._ids_in_use())
            self._old += (Chunk(each.lines, each.points, each.id) for each in found)
            self._unread = bool(found)
            self._has_old.set()

    async def _save_overdue(self) -> None:
        """Save InfluxDB data that has waited over `OVERDUE_SECONDS` in memory to the disk queue.

        While the server is failing, data is saved without that wait.
        """
        overdue = time.monotonic() - (0 if self._status.fault else OVERDUE_SECONDS)
        due, room = [], _BYTES_A_SAVE
        for chunk in self._unsaved():
            if chunk.since <= overdue and room > 0:
                due.append(chunk)
                room -= len(chunk.lines)
        if not due:
            return
        lines = [chunk.lines for chunk in due]
        ids, dropped = await asyncio.to_thread(self._outbox.add, lines, self._ids_in_use())
        for chunk, number in zip(due, ids, strict=True):
            chunk.id = number
        self._delivered += (chunk for chunk in due if chunk.delivered)
        self._fresh = deque(chunk for chunk in self._fresh if not chunk.id)
        if dropped:
            self._status.drop(dropped, "points")
        self._unread = True
        self._has_chores.set()

    def _forget_lost_ids(self) -> None:
        """Mark the data being sent as unsaved, if a damaged disk queue was replaced by a new one.

        The ids that it had in the old file mean nothing in the new, so it must be saved again.
        """
        if not self._outbox.points:
            self._delivered.clear()
            for chunk in self._live + self._old:
                chunk.id = None
        self._unread = True

    def _fail(self, error: OutboxError, seconds: float) -> None:
        """Log an error of the disk queue, and raise an alarm that lasts at least `seconds`."""
        if str(error) != self._fault:
            log.error("%s", error)
        self._fault = str(error)
        self._fault_until = max(self._fault_until, time.monotonic() + seconds)
        self._report("outbox", self._fault)

    def _unsaved(self) -> list[Chunk]:
        """Return the undelivered chunks that are only in memory."""
        return [chunk for chunk in (*self._old, *self._live, *self._fresh) if not chunk.id]

    def _ids_in_use(self) -> list[int]:
        """Return the disk queue's ids of the data that is being sent or is already delivered.

        The queue must not hand those out again.
        """
        return [chunk.id for chunk in (*self._old, *self._live, *self._delivered) if chunk.id]

    def _update_queued(self) -> None:
        """Set `status.queued` to the number of InfluxDB points waiting in memory or on disk."""
        unsaved, delivered_points = (
            sum(c.points for c in some) for some in (self._unsaved(), self._delivered)
        )
        self._status.queued = unsaved + self._stored - delivered_points
