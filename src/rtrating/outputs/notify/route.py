"""Delivery on one notification route, independently of the others."""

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
    """The task that sends a ledger's due notices to one receiver, retrying until it succeeds."""

    def __init__(
        self, name: str, settings: RouteSettings, notices: Notices, save: Callable[[], None]
    ) -> None:
        """Prepare to send alarm notifications to the receiver `name`.

        `notices` are those saved before a restart. `save` is called after a delivery, to write
        their new state to disk.
        """
        self.status, self.ledger = Status(f"notify_{name}"), Ledger(name, settings, notices)
        self.settings, self._channel, self._save = settings, _channel(name, settings), save
        self._woken, self._idle, self._now = asyncio.Event(), asyncio.Event(), 0.0
        self._idle.set()

    def wake(self, now: float) -> None:
        """Wake the task that sends alarm notices, as the rating cycle at `now` has updated them."""
        self._now = now
        self._woken.set()
        if not self.status.fault:
            self._idle.clear()

    async def run(self) -> None:
        """Send alarm notices to this receiver until cancelled, retrying after each failure.

        Nothing is sent before the first rating cycle, not even notices saved before a restart.
        """
        await self._woken.wait()
        backoff = Backoff(FIRST_WAIT, LONGEST_WAIT)
        while True:
            self._woken.clear()
            try:
                await self._deliver(self._now)
            except DeliveryError as error:
                self.status.fail(str(error))
                self.status.counts["failed"] += 1
                self._idle.set()
                await asyncio.sleep(backoff.next_delay())
                continue
            backoff.reset()
            if not self._woken.is_set():
                self._idle.set()
                with suppress(TimeoutError):  # However long a tick is, alerts must not expire.
                    async with asyncio.timeout(RESEND_SECONDS):
                        await self._woken.wait()

    async def flush(self) -> None:
        """Wait until no notice is due, or the receiver is found to be down."""
        await self._idle.wait()

    async def _deliver(self, now: float) -> None:
        """Make one attempt to send the pending alarm notices, and save them as delivered.

        Raises `DeliveryError` if the receiver does not take them.
        """
        notices = await asyncio.to_thread(self.ledger.notices)
        due = (n for n in notices.values() if (n.untold or n.ended) and not n.shelved)
        self.status.queued = sum(1 for _ in due)
        if told := await self._channel.deliver(notices, now):
            await asyncio.to_thread(self.ledger.settle, told, now)
            await asyncio.to_thread(self._save)
            self.status.counts["sent"] += len(told)
        self.status.queued = 0
        self.status.recover()


def _channel(name: str, settings: RouteSettings) -> Channel:
    """Return the Alertmanager or Apprise channel that a route's settings call for."""
    if settings.alertmanager:
        return AlertmanagerChannel(settings.alertmanager, name)
    from rtrating.outputs.notify.apprise import AppriseChannel  # Apprise is large.

    assert settings.apprise
    return AppriseChannel(settings.apprise, 60 * settings.repeat_minutes, settings.is_severe_enough)
