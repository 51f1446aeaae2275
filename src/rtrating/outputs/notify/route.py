"""Delivery on one route, which waits for no other."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from rtrating.base.backoff import Backoff
from rtrating.base.status import Status
from rtrating.outputs.notify.alertmanager import RESEND_SECONDS, AlertmanagerChannel
from rtrating.outputs.notify.channel import Channel, DeliveryError, Notices
from rtrating.outputs.notify.ledger import Ledger
from rtrating.outputs.notify.settings import RouteSettings

FIRST_WAIT, LONGEST_WAIT = 1.0, 60.0


class Route:
    """Tells a receiver what its ledger holds, again and again until that is taken."""

    def __init__(
        self, name: str, settings: RouteSettings, notices: Notices, save: Callable[[], None]
    ) -> None:
        self.status, self.ledger = Status(f"notify_{name}"), Ledger(name, settings, notices)
        self.settings, self._channel, self._save = settings, _channel(name, settings), save
        self._woken, self._resting, self._now = asyncio.Event(), asyncio.Event(), 0.0
        self._resting.set()

    def wake(self, now: float) -> None:
        """Say that the ledger has followed a tick."""
        self._now = now
        self._woken.set()
        if not self.status.fault:
            self._resting.clear()

    async def run(self) -> None:
        """Deliver until cancelled. What a restart finds waits for the first tick."""
        await self._woken.wait()
        backoff = Backoff(FIRST_WAIT, LONGEST_WAIT)
        while True:
            self._woken.clear()
            try:
                await self._deliver(self._now)
            except DeliveryError as error:
                self.status.fail(str(error))
                self.status.counts["failed"] += 1
                self._resting.set()
                await asyncio.sleep(backoff.next_delay())
                continue
            backoff.reset()
            if not self._woken.is_set():
                self._resting.set()
                with suppress(TimeoutError):  # However long a tick is, alerts must not expire.
                    async with asyncio.timeout(RESEND_SECONDS):
                        await self._woken.wait()

    async def flush(self) -> None:
        """Wait until nothing is due, or the receiver is found to be down."""
        await self._resting.wait()

    async def _deliver(self, now: float) -> None:
        notices = await asyncio.to_thread(self.ledger.notices)
        due = (n for n in notices.values() if (n.untold or n.ended) and not n.shelved)
        self.status.queued = sum(1 for _ in due)
        if told := await self._channel.tell(notices, now):
            await asyncio.to_thread(self.ledger.settle, told, now)
            await asyncio.to_thread(self._save)
            self.status.counts["sent"] += len(told)
        self.status.queued = 0
        self.status.recover()


def _channel(name: str, settings: RouteSettings) -> Channel:
    if settings.alertmanager:
        return AlertmanagerChannel(settings.alertmanager, name)
    from rtrating.outputs.notify.apprise import AppriseChannel  # Apprise is large.

    assert settings.apprise
    return AppriseChannel(settings.apprise, 60 * settings.repeat_minutes, settings.is_grave_enough)
