"""Logs refusals, and limits how often an address may fail."""

import logging
import time
from collections import OrderedDict
from collections.abc import Callable

from rtrating.base.status import Status
from rtrating.web.sign_in.callers import RefusedError, WrongTokenError

log = logging.getLogger(__name__)

MOST_ADDRESSES = 4096
BURST = 30  # wrong tokens, or sign-ins, that one address may send at once


class RateLimit:
    """A token bucket for each of the `MOST_ADDRESSES` addresses that were seen last."""

    def __init__(self, burst: int, seconds: float, clock: Callable[[], float]) -> None:
        """Allow each address `burst` events at once, and then one every `seconds` of `clock`."""
        self._burst, self._seconds, self._clock = burst, seconds, clock
        # For each address, the events that it had left when it was last seen, and that time.
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def allows(self, address: str) -> bool:
        """Return whether the address may have one more event now, and count it if so."""
        now = self._clock()
        left, then = self._buckets.pop(address, (self._burst, now))
        left = min(self._burst, left + (now - then) / self._seconds)
        allowed = left >= 1
        self._buckets[address] = (left - 1 if allowed else left), now
        if len(self._buckets) > MOST_ADDRESSES:
            self._buckets.popitem(last=False)
        return allowed


class Refusals:
    """Counts and logs refused requests. Use it only on the event loop.

    A token is judged before any limit is looked at, so a flood of wrong tokens cannot lock out a
    good one, even from the same address, as all are behind a proxy.
    """

    def __init__(self, status: Status, clock: Callable[[], float] = time.monotonic) -> None:
        """Start with every allowance full. Refusals count as `rejected` in `status`."""
        self._status, self._unlogged = status, 0
        self._wrong_tokens, self._sign_ins = RateLimit(BURST, 1, clock), RateLimit(BURST, 1, clock)
        self._lines_of_one, self._lines_of_all = RateLimit(5, 60, clock), RateLimit(60, 1, clock)

    def count_sign_in(self, address: str) -> None:
        """Count a sign-in, which costs a request to the provider; refuse one too many with 429."""
        if not self._sign_ins.allows(address):
            raise RefusedError("too many sign-ins have come from this address", 429)

    def record(self, address: str, route: str, refusal: RefusedError) -> RefusedError:
        """Count and log a refusal, and return the one to send: 429 after too many wrong tokens."""
        if isinstance(refusal, WrongTokenError) and not self._wrong_tokens.allows(address):
            refusal = RefusedError(f"{refusal}, and too many such have come from this address", 429)
        self._status.counts["rejected"] += 1
        if self._lines_of_one.allows(address) and self._lines_of_all.allows("all"):
            skipped = f" ({self._unlogged} earlier refusals not logged)" if self._unlogged else ""
            log.warning("http: refused %s from %s: %s%s", route, address, refusal, skipped)
            self._unlogged = 0
        else:
            self._unlogged += 1
        return refusal
