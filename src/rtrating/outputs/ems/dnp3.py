"""Ratings as the analog inputs of a DNP3 outstation."""

import asyncio
import threading
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from rtrating.base.backoff import Backoff
from rtrating.base.status import Status
from rtrating.outputs.ems.board import Board
from rtrating.outputs.ems.outstation import MasterWatch, Outstation
from rtrating.protocols.dnp3 import COMM_LOST, ONLINE, Dnp3Settings

if TYPE_CHECKING:
    from rtrating.outputs.ems.dnp3_server import Server

_FIRST_WAIT, _LONGEST_WAIT = 0.25, 5.0


class Dnp3Outstation(Dnp3Settings, Outstation):
    """A DNP3 outstation that serves ratings. An address is the index of an analog input."""

    addresses = range(0xFFFF)

    async def serve(self, board: Board, status: Status) -> None:
        """Serve the ratings in `board` to a SCADA master as DNP3 analog inputs, until cancelled."""
        server = await self._listen(board.points[-1].address + 1, status)
        with closing(server), closing(_Mirror(board, server)) as mirror:
            async for _ in board.changes():
                mirror.update()

    async def _listen(self, inputs: int, status: Status) -> "Server":
        """Open a DNP3 server with `inputs` analog inputs, retrying until the port can be bound."""
        from rtrating.outputs.ems.dnp3_server import Server

        ends = self.outstation_address, self.master_address
        backoff = Backoff(_FIRST_WAIT, _LONGEST_WAIT)
        watch, loop = MasterWatch(status, self.require_master), asyncio.get_running_loop()

        def on_change(has_master: bool) -> None:
            """Pass news of the master from the library's thread to the event loop."""
            loop.call_soon_threadsafe(watch.on_change, has_master)

        while True:
            try:
                server = Server(str(self.host), self.port, *ends, inputs, status.counts, on_change)
            except OSError as error:
                status.fail(f"cannot listen on {self.host} port {self.port}: {error}")
            else:
                watch.on_listening(f"{self.host} port {self.port}")
                return server
            await asyncio.sleep(backoff.next_delay())


class _Mirror:
    """Keeps a DNP3 server's analog inputs equal to the board's points."""

    def __init__(self, board: Board, server: "Server") -> None:
        """Prepare to copy the ratings in `board` to the analog inputs of a DNP3 `server`."""
        self._board, self._server, self._lock = board, server, threading.Lock()
        self._values, self._valid = np.zeros(len(board.points)), np.zeros(len(board.points), bool)
        self._timer: threading.Timer | None = None

    def update(self) -> None:
        """Copy the latest ratings to the DNP3 server, and set a timer to flag them when stale.

        The timer has its own thread, as the server goes on answering even if the event loop hangs.
        """
        self._copy()
        self.close()
        self._timer = threading.Timer(self._board.stale_after, self._copy)
        self._timer.start()

    def close(self) -> None:
        """Cancel the timer that would flag the DNP3 ratings as stale, and wait for its thread."""
        if self._timer:
            self._timer.cancel()
            self._timer.join()

    def _copy(self) -> None:
        """Write the changed ratings to the DNP3 server, flagging invalid ones COMM_LOST."""
        with self._lock:
            (time, values, valid), points = self._board.read(), self._board.points
            changed = np.flatnonzero((values != self._values) | (valid != self._valid)).tolist()
            self._values, self._valid = values, valid
            flags = np.where(valid, ONLINE, COMM_LOST)
            self._server.set(((points[k].address, values[k], flags[k]) for k in changed), time or 0)
