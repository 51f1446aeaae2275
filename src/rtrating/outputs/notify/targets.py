"""Sending through Apprise to those of a URL's targets that still lack a message."""

import asyncio
import threading
from collections import defaultdict
from collections.abc import Collection
from concurrent.futures import Future
from hashlib import sha256
from typing import Any, NamedTuple

from apprise import Apprise, NotifyBase, NotifyFormat, NotifyType

from rtrating.outputs.notify.channel import DeliveryError

UNREACHABLE = "the receiver cannot be reached, or refuses the message"


class Outcome(NamedTuple):
    """What became of a message."""

    is_complete: bool
    reached: tuple[str, ...]  # digests of the targets that have it


class _Receipts:
    """Stands in for a service's own record of served targets, which lasts for one call only.

    A target is known by a digest, as it may be a token or a telephone number.
    """

    def __init__(self, service: NotifyBase, reached: Collection[str]) -> None:
        """Make `service` skip the targets that are already `reached`, and note those it serves."""
        self._service, self._before = service, set(reached)
        self._served: dict[int | None, set[str]] = defaultdict(set)  # by piece of a split message
        vars(service).update(is_delivered=self._is_delivered, mark_delivered=self._mark_delivered)

    def reached(self) -> tuple[str, ...]:
        """Return the targets that have every piece of the message."""
        pieces = [served for piece, served in self._served.items() if piece is not None]
        return tuple(sorted(self._before | (set.intersection(*pieces) if pieces else set())))

    def _is_delivered(self, key: Any, per_message: bool = False) -> bool:
        """Answer the service's question whether it may skip the target `key`."""
        piece, target = self._identify(key, per_message)
        return target in self._served[piece] or target in self._before

    def _mark_delivered(self, key: Any, per_message: bool = False) -> None:
        """Note that the target `key` has taken the present piece of the message."""
        piece, target = self._identify(key, per_message)
        self._served[piece].add(target)

    def _identify(self, key: Any, per_message: bool) -> tuple[int | None, str]:
        """Return the number of the piece that is being sent, and the digest of a target."""
        piece, target = self._service._slot(key, per_message)
        return piece, sha256(repr(target).encode()).hexdigest()[:16]


async def send(
    service: NotifyBase, title: str, body: str, kind: NotifyType, reached: Collection[str] = ()
) -> Outcome:
    """Send a message to each of the service's targets, except those that it has `reached`."""
    sending: Future[Outcome] = Future()

    def notify() -> None:
        """Call Apprise, which blocks, and put the outcome into `sending`."""
        if not sending.set_running_or_notify_cancel():
            return
        try:
            receipts = _Receipts(service, reached)
            is_complete = bool(Apprise(service).notify(body, title, kind, NotifyFormat.TEXT))
            sending.set_result(Outcome(is_complete, receipts.reached()))
        except Exception as error:
            sending.set_exception(DeliveryError(f"Apprise failed with {type(error).__name__}"))

    # Not on the loop's pool, where dead receivers would hold up the tick and the exit.
    threading.Thread(target=notify, daemon=True).start()
    return await asyncio.wrap_future(sending)
