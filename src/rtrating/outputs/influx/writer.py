"""Delivers lines to InfluxDB, and tells a fault of the points from a fault of the request."""

import asyncio
import re
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import NamedTuple

from rtrating.base.backoff import Backoff
from rtrating.base.status import Status
from rtrating.outputs.influx.client import Failure

FIRST_WAIT, _LONGEST_WAIT = 0.25, 10.0
_REFUSALS = (400, 413, 422)

# The servers answer 400 or 422 to both sorts of fault, so only their words tell them apart.
_NAMES_A_LIMIT = re.compile(r"would exceed|exceeds? (the )?limit|limit (exceeded|reached)", re.I)
_NAMES_BAD_POINTS = re.compile(
    r"field type conflict|invalid column type|unable to parse '|(beyond|outside of the) retention"
)

Post = Callable[[bytes], Awaitable[Failure | None]]


class Rejected(NamedTuple):
    """Lines that InfluxDB will never store, with its answer to them."""

    lines: bytes
    cause: str


class RefusedError(Exception):
    """The server answers, but refuses a request for a cause that is not in its points."""


class Writer:
    """Writes to InfluxDB, retrying while the server fails. Several tasks may write at once.

    The status has a fault for as long as any write is being retried.
    """

    def __init__(self, post: Post, address: str, status: Status) -> None:
        """Prepare to write with `post` to the server at `address`, noting failures in `status`."""
        self.is_answering = False  # whether the server stored or refused the latest request
        self._post, self._address, self._status = post, address, status
        self._paused_until = 0.0
        self._retrying: set[object] = set()
        self._is_back = asyncio.Event()

    async def deliver(
        self, lines: bytes, most_splits: int, may_give_up: Callable[[], bool] = lambda: False
    ) -> list[Rejected]:
        """Write line protocol until all of it is stored or rejected, and return what is rejected.

        Resending is safe, as a point written twice is stored once.

        Args:
            lines: Whole lines, with no final newline.
            most_splits: How often a request may be halved to find its bad lines.
            may_give_up: Asked when the server refuses the request itself. If it returns true,
                `RefusedError` is raised in place of another try.
        """
        backoff, write = Backoff(FIRST_WAIT, _LONGEST_WAIT), object()
        try:
            while isinstance(outcome := await self._try(lines, most_splits), Failure):
                self._retrying.add(write)
                self._status.fail(f"{self._address}: {outcome}")
                if outcome.status in _REFUSALS and may_give_up():
                    raise RefusedError
                await self._back_off(backoff.next_delay())
        finally:
            self._retrying.discard(write)
        if not self._retrying:
            self._status.recover(f"{self._address} takes points again")
        rejected = sum(count_points(part.lines) for part in outcome)
        self._status.counts["sent"] += count_points(lines) - rejected
        return outcome

    async def _try(self, lines: bytes, most_splits: int) -> list[Rejected] | Failure:
        """Try once to write all lines. Return the bad ones, or a failure that is not their fault.

        A request that is too large is always halved.
        """
        parts, splits, rejected = deque([lines]), 0, []
        some_are_stored = False
        while parts:
            part = parts.popleft()
            if not (failure := await self._request(part)):
                some_are_stored = True
                continue
            if failure.status == 413 and b"\n" in part:
                parts.extendleft(reversed(_halves(part)))
                continue
            if failure.status not in _REFUSALS or _NAMES_A_LIMIT.search(failure.text):
                return failure
            if not (some_are_stored or _NAMES_BAD_POINTS.search(failure.text)):
                some_are_stored = await self._stores_a_sample(lines)
                if not some_are_stored:
                    return failure
            if b"\n" in part and splits < most_splits:
                parts += _halves(part)
                splits += 1
            else:
                rejected.append(Rejected(part, str(failure)))
        return rejected

    async def _stores_a_sample(self, lines: bytes) -> bool:
        """Return whether the server stores the first, the middle or the last line by itself."""
        each = lines.split(b"\n")
        for line in dict.fromkeys((each[0], each[len(each) // 2], each[-1])):
            if not await self._request(line):
                return True
        return False

    async def _request(self, lines: bytes) -> Failure | None:
        """Send one request, after any pause that the server has asked for."""
        while (pause := self._paused_until - time.monotonic()) > 0:  # noqa: ASYNC110
            await asyncio.sleep(pause)
        failure = await self._post(lines)
        if failure:
            self._paused_until = max(self._paused_until, time.monotonic() + failure.pause)
        elif not self.is_answering:
            self._is_back.set()
        self.is_answering = not failure or failure.status in _REFUSALS
        return failure

    async def _back_off(self, seconds: float) -> None:
        """Wait up to `seconds` before retrying a write, or less if another finds the server back.

        Waking early keeps the task that sends new data from falling behind the one that sends old.
        """
        self._is_back.clear()
        await asyncio.sleep(FIRST_WAIT)
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds - FIRST_WAIT):
                await self._is_back.wait()


def count_points(lines: bytes) -> int:
    """Return the number of points in line protocol that has no final newline."""
    return lines.count(b"\n") + 1


def _halves(lines: bytes) -> list[bytes]:
    """Split two or more lines in two, at a line end near the middle."""
    middle = max(lines.rfind(b"\n", 0, len(lines) // 2 + 1), lines.find(b"\n"))
    return [lines[:middle], lines[middle + 1 :]]
