"""One connection of a DNP3 master, which the library runs on a thread of its own."""

# ruff: noqa: N802

import asyncio
import threading
from collections.abc import Container
from typing import Any, NamedTuple, Self

import opendnp3 as dnp3

from rtrating.protocols.dnp3 import Dnp3Settings

_POLLS = dnp3.MasterTaskType.STARTUP_INTEGRITY_POLL, dnp3.MasterTaskType.USER_TASK
_LONGEST_POLL = 12  # timeouts, for a connection that hangs or an answer that never ends


class Input(NamedTuple):
    """What was last said of an analog input."""

    value: float
    flags: int
    time: float | None


class News(NamedTuple):
    """All that has happened since it was last asked for."""

    inputs: dict[int, Input]
    polled: bool
    fault: str | None


class Master(dnp3.ISOEHandler, dnp3.IMasterApplication, dnp3.ILogHandler):  # type: ignore[misc]
    """It only reads. The library calls the methods that it has named, and they must not raise."""

    def __init__(
        self,
        host: str,
        settings: Dnp3Settings,
        poll_seconds: float,
        timeout_seconds: float,
        wanted: Container[int],
    ) -> None:
        for base in Master.__bases__:
            base.__init__(self)
        self._host, self._settings, self._wanted = host, settings, wanted
        self._poll_seconds, self._timeout_seconds = poll_seconds, timeout_seconds
        self._loop, self._woken = asyncio.get_running_loop(), asyncio.Event()
        self._lock, self._news = threading.Lock(), News({}, False, None)
        self._answer: dict[int, Input] = {}  # so far; it may come in several fragments
        self._is_open = self._is_drained = self._is_live = False
        self._extend_deadline()

    async def __aenter__(self) -> Self:
        settings, config = self._settings, dnp3.MasterStackConfig()
        config.link.LocalAddr = settings.master_address
        config.link.RemoteAddr = settings.outstation_address
        config.master.responseTimeout = _duration(self._timeout_seconds)
        config.master.timeSyncMode = dnp3.TimeSyncMode.__members__["None"]
        never = dnp3.TimeDuration.Minutes(600)  # The caller retries, with a new master.
        retry = dnp3.ChannelRetry(never, never)
        retry.reconnectDelay = never
        there = [dnp3.IPEndpoint(self._host, settings.port)]
        here = "::" if ":" in self._host else "0.0.0.0"
        self._manager = dnp3.DNP3Manager(1, self)
        channel = self._manager.AddTCPClient("tcp", dnp3.levels.NORMAL, retry, there, here, None)
        master = channel.AddMaster("master", self, self, config)
        master.AddClassScan(dnp3.ClassField.AllClasses(), _duration(self._poll_seconds), self)
        master.Enable()
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.shield(self._loop.run_in_executor(None, self._close))

    async def news(self) -> News:
        """Wait for some. Of each input only the newest is kept, so a flood costs no memory."""
        try:
            async with asyncio.timeout_at(self._deadline):
                await self._woken.wait()
        except TimeoutError:
            return News({}, False, "a poll does not end" if self._is_open else "cannot connect")
        with self._lock:
            self._woken.clear()
            news, self._news = self._news, News({}, False, None)
        if news.polled:
            self._extend_deadline()
        return news

    def BeginFragment(self, info: Any) -> None:
        # An event that has waited in the device's buffer for a poll may be of any age.
        self._is_live = info.unsolicited and self._is_drained

    def Process(self, header: Any, items: list[Any]) -> None:
        for item in items:
            if isinstance(item, dnp3.IndexedAnalog) and item.index in self._wanted:
                analog = item.value
                dated = header.tsquality != dnp3.TimestampQuality.INVALID
                if dated or self._is_live or not header.isEventVariation:
                    time = analog.time.value / 1000 if dated else None
                    self._answer[item.index] = Input(analog.value, analog.flags.value, time)

    def EndFragment(self, info: Any) -> None:
        if info.unsolicited:
            self._hand_over()

    def OnTaskComplete(self, task: Any) -> None:
        if task.result == dnp3.TaskCompletion.FAILURE_RESPONSE_TIMEOUT:
            hint = "" if self._is_drained else "; are outstation_address and master_address right?"
            self._tell(fault=f"no answer in {self._timeout_seconds:g} s{hint}")
        elif task.type in _POLLS and task.result == dnp3.TaskCompletion.SUCCESS:
            self._is_drained = True
            self._hand_over(polled=True)
        elif task.type in _POLLS and task.result == dnp3.TaskCompletion.FAILURE_BAD_RESPONSE:
            self._tell(fault="it refuses a poll, or its answer cannot be read")

    def OnOpen(self) -> None:
        self._is_open = True

    def OnClose(self) -> None:
        self._tell(fault="the connection was closed")

    def log(self, module: Any, name: str, level: Any, place: str, message: str) -> None:
        if message.startswith("Error Connecting"):  # The library says so in no other way.
            self._tell(fault=f"cannot connect{message.removeprefix('Error Connecting')}")

    def _close(self) -> None:
        self._manager.Shutdown()
        del self._manager  # Only this ends its thread, and the collector cannot see the cycle.

    def _hand_over(self, polled: bool = False) -> None:
        answer, self._answer = self._answer, {}
        self._tell(answer, polled)

    def _tell(
        self, inputs: dict[int, Input] | None = None, polled: bool = False, fault: str | None = None
    ) -> None:
        with self._lock:
            old = self._news
            if not any(old) and (inputs or polled or fault):
                self._loop.call_soon_threadsafe(self._woken.set)
            self._news = News(old.inputs | (inputs or {}), old.polled or polled, old.fault or fault)

    def _extend_deadline(self) -> None:
        patience = self._poll_seconds + _LONGEST_POLL * self._timeout_seconds
        self._deadline = self._loop.time() + patience


def _duration(seconds: float) -> Any:
    return dnp3.TimeDuration.Milliseconds(round(1000 * seconds))
