"""Delivers one kind of proposal in parts, and reports what became of it."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

import msgspec

from rtrating.base.backoff import Backoff
from rtrating.base.errors import InputError
from rtrating.engine.alarms.service import Report
from rtrating.outputs.output import Backlog
from rtrating.outputs.trolie.client import Client, Reply, UnavailableError
from rtrating.outputs.trolie.proposals import Proposal, body_of, say_raised, unknown_names
from rtrating.outputs.trolie.settings import Kind, Terms
from rtrating.outputs.trolie.status import Status

log = logging.getLogger(__name__)

MOST_PERIODS = 12_000  # in a request, over all its facilities
FIRST_WAIT, LONGEST_WAIT = 1.0, 60.0
AGAIN_SECONDS = 3600.0  # until a proposal that met a fault is sent again, if no newer one comes
_MOST_SPLITS = 32  # in a round, in search of the facilities that are at fault


@dataclass
class _Round:
    """Once through the fleet."""

    parts: deque[range]
    faults: dict[str, str] = field(default_factory=dict)  # the first of each sort
    raised: dict[str, None] = field(default_factory=dict)
    incomplete: str | None = None  # Until the last part is in, the rest count as missing.
    splits: int = 0

    def halve(self, part: range) -> None:
        self.parts.extendleft([part[len(part) // 2 :], part[: len(part) // 2]])


class Sender:
    """Keeps only the newest proposal. A round goes on with that, so no facility starves."""

    def __init__(self, kind: Kind, terms: Terms, report: Report) -> None:
        self.backlog = Backlog()
        self._terms, self._report, self._alarm = terms, report, f"trolie_{kind}"
        self._newest: Callable[[], Proposal]
        self._is_due = False
        self._most_periods = MOST_PERIODS

    def offer(self, make: Callable[[], Proposal]) -> None:
        """Replace what waits. `make` is called once at most, on a thread."""
        self._newest, self._is_due = cache(make), True
        self.backlog.add()

    async def run(self, client: Client) -> None:
        """Deliver until cancelled."""
        fault = None
        while True:
            if not self._is_due:
                with suppress(TimeoutError):
                    async with asyncio.timeout(AGAIN_SECONDS if fault else None):
                        await self.backlog.wait_for_work()
            self._is_due = False
            try:
                fault = await self._go_round(client)
            except InputError as error:
                fault = f"nothing is sent: {error}"
            except Exception as error:
                log.exception("a TROLIE proposal failed")
                fault = f"the proposal failed with {type(error).__name__}"
            self._report(self._alarm, fault)

    async def _go_round(self, client: Client) -> str | None:
        first = await asyncio.to_thread(self._newest)
        everyone, size = range(len(first.fleet.facilities)), len(first.periods)
        this, failures = _Round(deque([everyone])), 0
        backoff = Backoff(FIRST_WAIT, LONGEST_WAIT)
        while this.parts:
            proposal = await asyncio.to_thread(self._newest)
            if proposal.fleet is not first.fleet:  # Its facilities have other places.
                return await self._go_round(client)
            part, most = this.parts.popleft(), max(self._most_periods // size, 1)
            if len(part) > most:
                this.parts.appendleft(part[most:])
                part = part[:most]
            body, raised = await asyncio.to_thread(self._encode, proposal, part)
            if raised:
                this.raised |= dict.fromkeys(raised)
                self._report(f"{self._alarm}_zero", say_raised(list(this.raised), self._terms))
            try:
                reply = await client.propose(proposal.kind, body)
            except UnavailableError as error:
                this.parts.appendleft(part)
                failures += 1
                self._report_failure(error, failures)
                await asyncio.sleep(backoff.next_delay())  # The client adds any Retry-After.
                continue
            failures = 0
            backoff.reset()
            if reply.status == 413 and len(part) > 1:
                self._most_periods = len(part) // 2 * size
                this.parts.appendleft(part)
            else:
                _judge(this, part, proposal, reply, client)
        if not this.raised:
            self._report(f"{self._alarm}_zero", None)
        strays = await asyncio.to_thread(unknown_names, first.fleet, self._terms)
        return "; ".join(filter(None, [*this.faults.values(), this.incomplete, *strays])) or None

    def _encode(self, proposal: Proposal, part: range) -> tuple[bytes, list[str]]:
        body, raised = body_of(proposal, self._terms, slice(part.start, part.stop), _packed)
        return msgspec.json.encode(body), raised

    def _report_failure(self, error: UnavailableError, failures: int) -> None:
        """One short failure is no alarm. The client itself keeps any pause that was asked for."""
        if failures == 1:
            log.warning("TROLIE: %s; retrying", error)
        if failures > 1 or error.pause > LONGEST_WAIT:
            self._report(self._alarm, f"not delivered: {error}")


def _packed(ratings: object) -> msgspec.Raw:
    """Kept as objects, a part would set off the garbage collector, which stops every thread."""
    return msgspec.Raw(msgspec.json.encode(ratings))


def _judge(this: _Round, part: range, proposal: Proposal, reply: Reply, client: Client) -> None:
    """Note the answer to a part, and what it means for the parts that are left."""
    if reply.status == 202 and (status := Status.read(reply.body)):
        if status.invalid:
            this.faults.setdefault("invalid", client.quote(status.invalid))
        this.incomplete = status.incomplete and client.quote(status.incomplete)
    elif reply.status == 202:
        this.faults.setdefault("unread", "accepted, but with no status that can be read")
    elif reply.status in (400, 422) and len(part) > 1 and this.splits < _MOST_SPLITS:
        this.splits += 1
        this.halve(part)
    elif reply.status in (400, 413, 422):
        more = f" and {len(part) - 1:,} more" if len(part) > 1 else ""
        who = f"{proposal.fleet.facilities[part.start].id}{more}"
        this.faults.setdefault("rejected", f"{who} rejected: {client.describe(reply)}")
    else:
        is_late = reply.status == 409 and proposal.kind == "forecast"
        what = "the forecast window has closed" if is_late else "refused"
        this.faults["refused"] = f"{what}: {client.describe(reply)}"
        this.parts.clear()
