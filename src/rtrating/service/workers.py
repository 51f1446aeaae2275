"""The daemon's long-running tasks."""

import asyncio
import time
from typing import Protocol

from rtrating.base.status import PROBATION_SECONDS, Status
from rtrating.engine.alarms.service import Report

GRACE_SECONDS = 30.0  # for a fault to pass before it is an alarm


class Part(Protocol):
    """A long-running part of the daemon, such as a feed or an output."""

    status: Status

    async def run(self) -> None:
        """Do the feed's or output's work until cancelled."""


class Workers:
    """Runs each part of the daemon as a task, and restarts any that ends."""

    def __init__(self, report: Report) -> None:
        """Start with no tasks; feeds and outputs are added with `start`.

        `report(kind, message)` raises an alarm about the daemon, or clears it given None.
        """
        self._report = report
        self._tasks: dict[Part, asyncio.Task[None]] = {}
        self._losses: dict[str, tuple[float, int]] = {}  # by part: last drop's time, total dropped

    @property
    def statuses(self) -> list[Status]:
        """The status of every running feed and output."""
        return [part.status for part in list(self._tasks)]

    @property
    def crashed(self) -> list[str]:
        """A message for each feed or output that has crashed recently, with its error."""
        return [text for status in self.statuses if (text := status.crashed)]

    def start(self, part: Part) -> None:
        """Run a feed or an output as a task that is restarted whenever it ends."""
        self._tasks[part] = asyncio.create_task(self._keep_running(part))

    def stop(self, part: Part) -> None:
        """Cancel the task of a feed or an output, without waiting for it."""
        self._tasks.pop(part).cancel()

    async def stop_all(self) -> None:
        """Cancel every task, and give them a moment to close their connections."""
        for task in self._tasks.values():
            task.cancel()
        await asyncio.wait(self._tasks.values(), timeout=1)

    def raise_alarms(self) -> None:
        """Set or clear the service alarms for lasting faults, full queues and crashed tasks."""
        now, losing = time.monotonic(), []
        for status in self.statuses:
            self._report(status.name, status.fault if status.failing_for > GRACE_SECONDS else None)
            at, count = self._losses.get(status.name, (-PROBATION_SECONDS, 0))
            if count != status.counts["dropped"]:
                at, count = self._losses[status.name] = now, status.counts["dropped"]
            if count and now - at < PROBATION_SECONDS:
                losing.append(f"{status.name} has dropped {count:,} from its full queue")
        self._report("queue_full", "; ".join(losing) or None)
        self._report("task_failed", "; ".join(self.crashed) or None)

    async def _keep_running(self, part: Part) -> None:
        """Run a feed or output until cancelled; if it ends, record a crash and restart it."""
        while True:
            try:
                await part.run()
                raise RuntimeError("it has ended by itself")
            except Exception as error:
                part.status.crash(error)
            except asyncio.CancelledError as error:
                if (task := asyncio.current_task()) and task.cancelling():
                    raise
                part.status.crash(error)  # Something that it waited for was cancelled.
            await asyncio.sleep(1)
