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
# Present values and their events. The library gives frozen analogs (groups 31 and 33) and 8-bit
# integers (group 102) the same type, though they are other points with indices of their own.
_LIVE_ANALOGS = "Group30Var", "Group32Var"


class AnalogInput(NamedTuple):
    """A reported value of an analog input, with its quality flags and any POSIX time stamp."""

    value: float
    flags: int
    time: float | None


Inputs = dict[int, list[AnalogInput]]  # by index, in the order in which to apply them


class Update(NamedTuple):
    """What the master has collected since it was last asked: inputs, a finished poll, a fault."""

    inputs: Inputs
    polled: bool
    fault: str | None


class Master(dnp3.ISOEHandler, dnp3.IMasterApplication, dnp3.ILogHandler):  # type: ignore[misc]
    """A read-only DNP3 master for one connection, which is open within `async with`.

    The library calls `log` and the CamelCase methods on its own thread, and they must not raise.
    """

    def __init__(
        self,
        host: str,
        settings: Dnp3Settings,
        poll_seconds: float,
        timeout_seconds: float,
        wanted: Container[int],
    ) -> None:
        """Prepare to poll the outstation at `host`, keeping the analog inputs in `wanted`."""
        for base in Master.__bases__:
            base.__init__(self)
        self._host, self._settings, self._wanted = host, settings, wanted
        self._poll_seconds, self._timeout_seconds = poll_seconds, timeout_seconds
        self._loop, self._woken = asyncio.get_running_loop(), asyncio.Event()
        self._lock, self._pending = threading.Lock(), Update({}, False, None)
        self._answer: Inputs = {}  # so far; it may come in several fragments
        self._is_open = self._is_drained = self._is_live = False
        self._extend_deadline()

    async def __aenter__(self) -> Self:
        """Start connecting to the outstation, and polling all its classes at intervals."""
        settings, config = self._settings, dnp3.MasterStackConfig()
        config.link.LocalAddr = settings.master_address
        config.link.RemoteAddr = settings.outstation_address
        config.master.responseTimeout = _duration(self._timeout_seconds)
        config.master.timeSyncMode = dnp3.TimeSyncMode.__members__["None"]
        never = dnp3.TimeDuration.Minutes(600)  # The caller retries, with a new master.
        retry = dnp3.ChannelRetry(never, never)
        retry.reconnectDelay = never
        remote = [dnp3.IPEndpoint(self._host, settings.port)]
        local = "::" if ":" in self._host else "0.0.0.0"
        self._manager = dnp3.DNP3Manager(1, self)
        channel = self._manager.AddTCPClient("tcp", dnp3.levels.NORMAL, retry, remote, local, None)
        master = channel.AddMaster("master", self, self, config)
        master.AddClassScan(dnp3.ClassField.AllClasses(), _duration(self._poll_seconds), self)
        master.Enable()
        return self

    async def __aexit__(self, *_: object) -> None:
        """Shut the DNP3 stack down on a worker thread, even if the caller is cancelled."""
        await asyncio.shield(self._loop.run_in_executor(None, self._close))

    async def next_update(self) -> Update:
        """Wait for new analog inputs, a finished poll or a fault, and return all that has come.

        At most two values of each input are kept, so a flood costs no memory.
        """
        try:
            async with asyncio.timeout_at(self._deadline):
                await self._woken.wait()
        except TimeoutError:
            return Update({}, False, "a poll does not end" if self._is_open else "cannot connect")
        with self._lock:
            self._woken.clear()
            update, self._pending = self._pending, Update({}, False, None)
        if update.polled:
            self._extend_deadline()
        return update

    def BeginFragment(self, info: Any) -> None:
        """Note whether the DNP3 response fragment that now begins reports fresh events.

        opendnp3 calls this. Events count as fresh if they come unsolicited after a poll has emptied
        the device's buffer, and only then may they be used without a time stamp.
        """
        # An event that has waited in the device's buffer for a poll may be of any age.
        self._is_live = info.unsolicited and self._is_drained

    def Process(self, header: Any, items: list[Any]) -> None:
        """Collect the analog inputs that we use from one part of a DNP3 response.

        opendnp3 calls this. An event with no time stamp is skipped if it may have waited in the
        device's buffer, as its age is unknown.
        """
        if not header.gv.name.startswith(_LIVE_ANALOGS):
            return
        for item in items:
            if item.index in self._wanted:
                analog = item.value
                dated = header.tsquality != dnp3.TimestampQuality.INVALID
                if dated or self._is_live or not header.isEventVariation:
                    time = analog.time.value / 1000 if dated else None
                    report = AnalogInput(analog.value, analog.flags.value, time)
                    _keep(self._answer, item.index, report)

    def EndFragment(self, info: Any) -> None:
        """Pass the inputs of an unsolicited fragment to the event loop (an opendnp3 callback)."""
        if info.unsolicited:
            self._hand_over()

    def OnTaskComplete(self, task: Any) -> None:
        """Report a finished poll, a timeout or a bad response (an opendnp3 callback)."""
        if task.result == dnp3.TaskCompletion.FAILURE_RESPONSE_TIMEOUT:
            hint = "" if self._is_drained else "; are outstation_address and master_address right?"
            self._post_update(fault=f"no answer in {self._timeout_seconds:g} s{hint}")
        elif task.type in _POLLS and task.result == dnp3.TaskCompletion.SUCCESS:
            self._is_drained = True
            self._hand_over(polled=True)
        elif task.type in _POLLS and task.result == dnp3.TaskCompletion.FAILURE_BAD_RESPONSE:
            self._post_update(fault="it refuses a poll, or its answer cannot be read")

    def OnOpen(self) -> None:
        """Note that the connection has opened (an opendnp3 callback)."""
        self._is_open = True

    def OnClose(self) -> None:
        """Report the closed connection as a fault (an opendnp3 callback)."""
        self._post_update(fault="the connection was closed")

    def log(self, module: Any, name: str, level: Any, place: str, message: str) -> None:
        """Pick failures to connect out of opendnp3's log, and report them as faults."""
        if message.startswith("Error Connecting"):  # The library says so in no other way.
            self._post_update(fault=f"cannot connect{message.removeprefix('Error Connecting')}")

    def _close(self) -> None:
        """Shut the DNP3 stack down and end its thread. Blocks until that is done."""
        self._manager.Shutdown()
        del self._manager  # Only this ends its thread, and the collector cannot see the cycle.

    def _hand_over(self, polled: bool = False) -> None:
        """Pass the inputs collected from the outstation's answer to the event loop."""
        answer, self._answer = self._answer, {}
        self._post_update(answer, polled)

    def _post_update(
        self,
        inputs: Inputs | None = None,
        polled: bool = False,
        fault: str | None = None,
    ) -> None:
        """Store news from the DNP3 thread for `next_update` to return, and wake the event loop.

        `inputs` are new values by index, `polled` says that a poll has finished, and `fault` says
        why the connection failed. They are merged with any news that is not yet collected.
        """
        with self._lock:
            old = self._pending
            if not any(old) and (inputs or polled or fault):
                self._loop.call_soon_threadsafe(self._woken.set)
            for index, reports in (inputs or {}).items():
                for report in reports:
                    _keep(old.inputs, index, report)
            self._pending = Update(old.inputs, old.polled or polled, old.fault or fault)

    def _extend_deadline(self) -> None:
        """Push back the deadline after which a poll that has not finished counts as a fault."""
        patience = self._poll_seconds + _LONGEST_POLL * self._timeout_seconds
        self._deadline = self._loop.time() + patience


def _keep(inputs: Inputs, index: int, report: AnalogInput) -> None:
    """Add a report of the analog input `index` to `inputs`, and drop those that it supersedes.

    A present value supersedes all before it. An event with a time stamp may come from a buffer, so
    it supersedes only older events.
    """
    if report.time is None:
        inputs[index] = [report]
        return
    kept = inputs.get(index, [])
    newest = max([report, *kept], key=lambda each: each.time or 0.0)
    inputs[index] = [*(each for each in kept if each.time is None), newest]


def _duration(seconds: float) -> Any:
    """Return seconds as an opendnp3 `TimeDuration`."""
    return dnp3.TimeDuration.Milliseconds(round(1000 * seconds))
