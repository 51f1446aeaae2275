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
        self,
        name: str,
        settings: RouteSettings,
        notices: Notices,
        save: Callable[[], None],
        instance: str | None = None,
    ) -> None:
        """Prepare to send alarm notifications to the receiver `name`.

        `notices` are those saved before a restart. `save` is called after a delivery, to write
        their new state to disk. `instance` is the daemon's name, if it has one.
        """
        self.status, self.ledger = Status(f"notify_{name}"), Ledger(name, settings, notices)
        self.settings, self._save = settings, save
        self._channel = channel_for(name, settings, instance)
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
            news = self.ledger.news
            try:
                with self.status.working():
                    has_delivered = await self._deliver(self._now)
            except DeliveryError as error:
                self.status.fail(str(error))
                self.status.counts["failed"] += 1
                self._idle.set()
                await self._pause(backoff.next_delay(), news)
                continue
            backoff.reset()
            if not (has_delivered or self._woken.is_set()):
                self._idle.set()
                with suppress(TimeoutError):  # However long a tick is, alerts must not expire.
                    async with asyncio.timeout(RESEND_SECONDS):
                        await self._woken.wait()

    async def flush(self) -> None:
        """Wait until no notice is due, or the receiver is found to be down."""
        await self._idle.wait()

    async def _pause(self, seconds: float, news: int) -> None:
        """Wait before a retry, but only until the ledger's count of `news` changes.

        Targets that work must not hear of a new alarm late because another target is down.
        """
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while self.ledger.news == news:
                    await self._woken.wait()
                    self._woken.clear()

    async def _deliver(self, now: float) -> bool:
        """Make one attempt to send the pending alarm notices, and return whether any was sent.

        Raises `DeliveryError` if the receiver does not take them all.
        """
        notices = await asyncio.to_thread(self.ledger.notices)
        self.status.queued = sum(n.has_news and not n.shelved for n in notices.values())
        try:
            told = await self._channel.deliver(notices, now)
        except DeliveryError as error:
            await self._settle(error.told, now)
            raise
        await self._settle(told, now)
        self.status.recover()
        return bool(told)

    async def _settle(self, told: Notices, now: float) -> None:
        """Save what the receiver has taken, and count the notices that all its targets have."""
        if told:
            await asyncio.to_thread(self.ledger.settle, told, now)
            await asyncio.to_thread(self._save)
            whole = [notice for notice in told.values() if not notice.reached]
            self.status.counts["sent"] += len(whole)
            self.status.queued -= sum(n.has_news and not n.shelved for n in whole)


def channel_for(name: str, settings: RouteSettings, instance: str | None = None) -> Channel:
    """Return the channel that the settings of the route `name` call for."""
    if settings.alertmanager:
        return AlertmanagerChannel(settings.alertmanager, name)
    # Apprise is large.
    from apprise.plugins.pagerduty import NotifyPagerDuty

    from rtrating.outputs.notify.apprise import AppriseChannel, Reminders, service_at
    from rtrating.outputs.notify.pagerduty import PagerDutyChannel

    assert settings.apprise
    service = service_at(settings.apprise)
    reminders = Reminders(60 * settings.repeat_minutes, settings.is_severe_enough)
    if isinstance(service, NotifyPagerDuty):
        sender = "/".join(filter(None, ["rtrating", instance, name]))
        return PagerDutyChannel(service, sender, reminders)
    return AppriseChannel(service, reminders)
