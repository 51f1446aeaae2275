"""Writes history and checkpoints to the state directory."""

import asyncio
import sqlite3
from collections import deque
from pathlib import Path

from rtrating.base.errors import InputError
from rtrating.base.status import Status
from rtrating.engine.checkpoint import Checkpoint, Ids
from rtrating.outputs.output import Backlog, Batch
from rtrating.store import history
from rtrating.store.checkpoints import save_checkpoint
from rtrating.store.damage import is_damage
from rtrating.store.database import replace_state, write_through
from rtrating.store.inventory import Stocktaker

MOST_ROWS = 200_000  # of each history, waiting for the disk; past that the oldest go
_RETRY_SECONDS = 2.0


class Recorder:
    """An output that writes rating history, alarm history and checkpoints to `state.db`.

    It writes on a thread, so a slow or full disk holds up nothing else. History is kept for
    `retention` seconds, within `most_bytes`.
    """

    def __init__(
        self, database: sqlite3.Connection, folder: Path, retention: float, most_bytes: float
    ) -> None:
        """Set up the output that writes history and engine state to `state.db` in `folder`.

        `database` is the open connection to that file. History is kept for `retention` seconds, or
        less if the database would pass `most_bytes`.
        """
        self.status = Status("state")
        self._database, self._retention, self._most_bytes = database, retention, most_bytes
        self._path, self._stocktaker = folder / "state.db", Stocktaker(folder)
        self._damage: str | None = None  # why state.db must be replaced before the next write
        self._ratings: deque[history.Row] = deque()
        self._alarms: deque[history.Row] = deque()
        self._checkpoint: Checkpoint | None = None
        self._saved_ids: Ids | None = None
        self._time = 0.0
        self._backlog = Backlog()

    def offer(self, batch: Batch) -> None:
        """Queue a batch's ratings and alarm changes as history; a full queue drops its oldest."""
        self._time = time = batch.snapshot.seen.time
        self._ratings += history.rating_rows(batch.snapshot.seen, batch.due)
        self._alarms += (history.alarm_row(time, event) for event in batch.events)
        for rows in (self._ratings, self._alarms):
            if (excess := len(rows) - MOST_ROWS) > 0:
                for _ in range(excess):
                    rows.popleft()
                self.status.drop(excess, "rows of history")
        self.status.queued = len(self._ratings) + len(self._alarms)
        self._backlog.add()

    def keep(self, checkpoint: Checkpoint) -> None:
        """Queue the engine's state to be saved to disk, replacing any that is still waiting."""
        self._checkpoint = checkpoint
        self._backlog.add()

    async def run(self) -> None:
        """Write queued history and checkpoints until cancelled, retrying after a disk error."""
        while True:
            if not (self._ratings or self._alarms or self._checkpoint):
                await self._backlog.wait_for_work()
                continue
            ratings, alarms, checkpoint = self._ratings, self._alarms, self._checkpoint
            self._ratings, self._alarms, self._checkpoint = deque(), deque(), None
            try:
                with self.status.working():
                    await asyncio.to_thread(self._write, ratings, alarms, checkpoint)
                self.status.recover()
                self.status.counts["sent"] += len(ratings) + len(alarms)
                self.status.queued = len(self._ratings) + len(self._alarms)
            except (sqlite3.Error, InputError) as error:
                if isinstance(error, sqlite3.Error) and is_damage(error):
                    self._damage = f"{self._path}: {error}"
                self.status.fail(f"cannot be written: {error}")
                self._ratings, self._alarms = ratings + self._ratings, alarms + self._alarms
                self._checkpoint = self._checkpoint or checkpoint
                await asyncio.sleep(_RETRY_SECONDS)
            del ratings, alarms, checkpoint  # Or they stay in memory through the next tick.

    async def flush(self) -> None:
        """Wait until all queued history and any queued checkpoint are on disk."""
        await self._backlog.wait_until_idle()

    def _write(
        self, ratings: deque[history.Row], alarms: deque[history.Row], checkpoint: Checkpoint | None
    ) -> None:
        """Append history, prune old rows and save any checkpoint and inventory, all at once.

        A database that was found damaged is first replaced by an empty one.
        """
        if self._damage:
            self._database = replace_state(self._database, self._path, self._damage)
            self._damage = self._saved_ids = None
        with self._database as transaction:
            history.forget_old(transaction, self._time, self._retention)
            history.append(transaction, ratings, alarms)
            history.forget_excess(transaction, self._most_bytes)
            if checkpoint:
                save_checkpoint(transaction, checkpoint, checkpoint.ids is not self._saved_ids)
                self._stocktaker.save(transaction)
        write_through(self._database)
        if checkpoint:
            self._saved_ids = checkpoint.ids
