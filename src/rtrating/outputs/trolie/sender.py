"""Delivers one kind of proposal in parts, and reports what became of it."""

import asyncio
import logging
import random
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import msgspec

from rtrating.base.backoff import Backoff
from rtrating.base.errors import InputError
from rtrating.engine.alarms.service import Report
from rtrating.outputs.output import Backlog
from rtrating.outputs.trolie.client import Client, Reply, UnavailableError
from rtrating.outputs.trolie.proposals import Proposal, body_of, raised_warning, unknown_names
from rtrating.outputs.trolie.settings import Kind, Terms
from rtrating.outputs.trolie.status import ProposalStatus, problem_type

log = logging.getLogger(__name__)

MOST_PERIODS = 12_000  # in a request, over all its facilities
FIRST_WAIT, LONGEST_WAIT = 1.0, 60.0
AGAIN_SECONDS = 3600.0  # until a proposal that met a fault is sent again, if no newer one comes
_MOST_SPLITS = 32  # in a pass, in search of the facilities that are at fault
_SAMPLES = 5  # parts that must be rejected alike, and none taken, to show that all would be
_ADVICE = {
    "invalid-units": " (check trolie.unit)",
    "incomplete-proposal": " (the server misses facilities; check trolie.facilities)",
}


@dataclass
class _Pass:
    """The progress and faults of one pass through the fleet's facilities."""

    parts: deque[range]
    faults: dict[str, str] = field(default_factory=dict)  # the first of each sort
    raised: dict[str, None] = field(default_factory=dict)
    incomplete: str | None = None  # Until the last part is in, the rest count as missing.
    splits: int = 0
    some_are_taken: bool = False
    rejections: Counter[tuple[int, str]] = field(default_factory=Counter)  # by status and type

    def split(self, part: range, facilities: int) -> None:
        """Queue a rejected range of facility indices again in smaller parts, to be sent next.

        Repeated halving finds the facilities that the server objects to. But if it has taken
        nothing yet, it may object to every request. A few single facilities from all that are
        left then go first. They are drawn anew each time, so that bad ones cannot block the rest.
        """
        if self.some_are_taken or self.splits:
            self.parts.extendleft([part[len(part) // 2 :], part[: len(part) // 2]])
        else:
            left = range(part.start, facilities)
            samples = sorted(random.sample(left, min(_SAMPLES, len(left))))
            gaps = [range(a + 1, b) for a, b in pairwise([left.start - 1, *samples, left.stop])]
            self.parts = deque([*(range(i, i + 1) for i in samples), *filter(None, gaps)])
        self.splits += 1


class Sender:
    """Sends one kind of proposal, and keeps only the newest.

    A pass through the fleet goes on with the newest proposal from where it was, so no facility
    starves.
    """

    def __init__(self, kind: Kind, terms: Terms, report: Report) -> None:
        """Prepare to send one `kind` of TROLIE rating proposal: real-time, forecast or seasonal.

        `terms` holds the names and unit agreed with the grid operator, and `report` raises or
        clears the alarms about delivery.
        """
        self.backlog = Backlog()
        self._terms, self._report, self._alarm = terms, report, f"trolie_{kind}"
        self._newest: Callable[[], Proposal]
        self._is_due = False
        self._most_periods = MOST_PERIODS

    def offer(self, make: Callable[[], Proposal]) -> None:
        """Queue a rating proposal for the TROLIE server, in place of any that is still waiting.

        `make` builds the proposal. It is called once at most, on a worker thread.
        """
        self._newest, self._is_due = cache(make), True
        self.backlog.add()

    async def run(self, client: Client) -> None:
        """Send each new proposal and report its faults as an alarm, until cancelled.

        A proposal that met a fault is sent again after `AGAIN_SECONDS`, unless a newer one comes.
        """
        fault = None
        while True:
            if not self._is_due:
                with suppress(TimeoutError):
                    async with asyncio.timeout(AGAIN_SECONDS if fault else None):
                        await self.backlog.wait_for_work()
            self._is_due = False
            try:
                fault = await self._send_fleet(client)
            except InputError as error:
                fault = f"nothing is sent: {error}"
            except Exception as error:
                log.exception("a TROLIE proposal failed")
                fault = f"the proposal failed with {type(error).__name__}"
            self._report(self._alarm, fault)

    async def _send_fleet(self, client: Client) -> str | None:
        """Send the newest proposal for all facilities, part by part, retrying through outages.

        Returns the faults that were met as one text, or None.
        """
        first = await asyncio.to_thread(self._newest)
        all_facilities, size = range(len(first.fleet.facilities)), len(first.periods)
        progress, failures = _Pass(deque([all_facilities])), 0
        backoff = Backoff(FIRST_WAIT, LONGEST_WAIT)
        while progress.parts:
            proposal = await asyncio.to_thread(self._newest)
            if proposal.fleet is not first.fleet:  # Its facilities have other places.
                return await self._send_fleet(client)
            part, most = progress.parts.popleft(), max(self._most_periods // size, 1)
            if len(part) > most:
                progress.parts.appendleft(part[most:])
                part = part[:most]
            body, raised = await asyncio.to_thread(self._encode, proposal, part)
            if raised:
                progress.raised |= dict.fromkeys(raised)
                self._report(
                    f"{self._alarm}_zero", raised_warning(list(progress.raised), self._terms)
                )
            try:
                reply = await client.propose(proposal.kind, body)
            except UnavailableError as error:
                progress.parts.appendleft(part)
                failures += 1
                self._report_failure(error, failures)
                await asyncio.sleep(backoff.next_delay())  # The client adds any Retry-After.
                continue
            failures = 0
            backoff.reset()
            if reply.status == 413 and len(part) > 1:
                self._most_periods = len(part) // 2 * size
                progress.parts.appendleft(part)
            else:
                _record_reply(progress, part, proposal, reply, client)
        if not progress.raised:
            self._report(f"{self._alarm}_zero", None)
        unknown = await asyncio.to_thread(unknown_names, first.fleet, self._terms)
        return (
            "; ".join(filter(None, [*progress.faults.values(), progress.incomplete, *unknown]))
            or None
        )

    def _encode(self, proposal: Proposal, part: range) -> tuple[bytes, list[str]]:
        """Return the JSON request body of a TROLIE proposal for the facility indices in `part`.

        Also returns the ids of facilities whose ratings had to be raised to TROLIE's minimum.
        """
        body, raised = body_of(proposal, self._terms, slice(part.start, part.stop), _packed)
        return msgspec.json.encode(body), raised

    def _report_failure(self, error: UnavailableError, failures: int) -> None:
        """Log or raise an alarm for a failed TROLIE request, which is number `failures` in a row.

        The first is logged. The alarm is raised from the second on, or if the server asks for a
        long pause.
        """
        if failures == 1:
            log.warning("TROLIE: %s; retrying", error)
        if failures > 1 or error.pause > LONGEST_WAIT:
            self._report(self._alarm, f"not delivered: {error}")


def _packed(ratings: object) -> msgspec.Raw:
    """Encode one facility's ratings as JSON bytes, to be embedded in a TROLIE request body.

    Encoding each at once avoids keeping so many objects that the garbage collector runs, which
    stops every thread.
    """
    return msgspec.Raw(msgspec.json.encode(ratings))


def _record_reply(
    progress: _Pass, part: range, proposal: Proposal, reply: Reply, client: Client
) -> None:
    """Update `progress` from the TROLIE server's reply about the facility indices in `part`.

    Faults are recorded. A refusal that is not about the ratings cancels the remaining requests.
    """
    progress.some_are_taken |= reply.status == 202
    if reply.status == 202 and (status := ProposalStatus.read(reply.body)):
        if status.invalid:
            progress.faults.setdefault("invalid", client.sanitize(status.invalid))
        progress.incomplete = status.incomplete and client.sanitize(status.incomplete)
    elif reply.status == 202:
        progress.faults.setdefault("unread", "accepted, but with no status that can be read")
    elif reply.status in (400, 413, 422):
        _record_rejection(progress, part, proposal, reply, client)
    else:
        is_late = reply.status == 409 and proposal.kind == "forecast"
        late = "the forecast window has closed (check trolie.forecast_lead_minutes)"
        progress.faults["refused"] = f"{late if is_late else 'refused'}: {client.describe(reply)}"
        progress.parts.clear()


def _record_rejection(
    progress: _Pass, part: range, proposal: Proposal, reply: Reply, client: Client
) -> None:
    """Split a rejected `part` to find the facilities at fault, or else record the rejection.

    The pass ends early if the server takes nothing and rejects several parts alike.
    """
    problem, facilities = problem_type(reply.body), proposal.fleet.facilities
    is_incomplete = problem == "incomplete-proposal"  # A half would be more so.
    if len(part) > 1 and progress.splits < _MOST_SPLITS and not is_incomplete:
        progress.split(part, len(facilities))
        return
    answer = client.describe(reply) + _ADVICE.get(problem, "")
    progress.rejections[reply.status, problem] += 1
    is_hopeless = progress.rejections[reply.status, problem] >= _SAMPLES or not progress.parts
    if is_hopeless and not progress.some_are_taken:
        progress.faults["rejected"] = f"every request was refused: {answer}"
        progress.parts.clear()
    else:
        more = f" and {len(part) - 1:,} more" if len(part) > 1 else ""
        who = f"{facilities[part.start].id}{more}"
        progress.faults.setdefault("rejected", f"{who} rejected: {answer}")
