"""The daemon's long-running tasks."""

import asyncio
import time
from typing import Protocol

from rtrating.base.status import PROBATION_SECONDS, Status
from rtrating.engine.alarms.service import Report

GRACE_SECONDS = 30.0  # for a fault to pass before it is an alarm


class Part(Protocol):
    """A feed or an output."""

    status: Status

    async def run(self) -> None:
        """Work until cancelled."""


class Workers:
    """A task for each part, which is started again whenever it ends."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._tasks: dict[Part, asyncio.Task[None]] = {}
        self._losses: dict[str, tuple[float, int]] = {}  # each part's latest, and its total

    @property
    def statuses(self) -> list[Status]:
        """Of every part."""
        return [part.status for part in list(self._tasks)]

    @property
    def crashed(self) -> list[str]:
        """The parts that have failed a short while ago, each with its error."""
        return [text for status in self.statuses if (text := status.crashed)]

    def start(self, part: Part) -> None:
        """Run a part from now on."""
        self._tasks[part] = asyncio.create_task(self._keep_running(part))

    def stop(self, part: Part) -> None:
        """Cancel a part's task."""
        self._tasks.pop(part).cancel()

    async def stop_all(self) -> None:
        """Cancel every task, and give them a moment to close their connections."""
        for task in self._tasks.values():
            task.cancel()
        await asyncio.wait(self._tasks.values(), timeout=1)

    def raise_alarms(self) -> None:
        """Report the faults that last, and the tasks and queues that have lately failed."""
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
