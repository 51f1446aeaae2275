"""Messages through Apprise: mail, chat, pagers and webhooks."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyType, OverflowMode
from msgspec.structs import replace
from pydantic import SecretStr

from rtrating.engine.alarms.alarm import Alarm
from rtrating.outputs.notify.channel import DeliveryError, Notices
from rtrating.outputs.notify.targets import UNREACHABLE, send
from rtrating.outputs.notify.wording import message, urgency
from rtrating.store.notices import Notice


def service_at(url: SecretStr) -> NotifyBase:
    """Return the Apprise notification service (mail, chat and so on) that a URL names.

    Raises `ValueError` for a bad URL. The error does not quote it, as it may hold a password.
    """
    for name in ("apprise", "urllib3"):  # Both quote URLs, and mask them only in part.
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    asset = AppriseAsset(
        app_id="rtrating",
        app_desc="rtrating",
        image_url_mask="",
        image_url_logo="",
        async_mode=False,
        http_redirects=False,  # A proxy's login page would count as a delivery.
    )
    try:
        service = Apprise.instantiate(url.get_secret_value().strip(), asset)
    except Exception:  # Each service has a parser of its own, whose errors may quote the URL.
        service = None
    if service is None:
        raise ValueError("is no URL that Apprise can use; try it with `apprise --dry-run -vv URL`")
    if service.overflow_mode == OverflowMode.UPSTREAM:  # One too long would be refused for ever.
        service.overflow_mode = OverflowMode.TRUNCATE
    service.optional = False  # Apprise would report a failure as a success.
    return service


def notify_type(notices: Iterable[Notice]) -> NotifyType:
    """Return Apprise's type for a message about `notices`, which is that of the most urgent."""
    first = min(notices, key=urgency)
    if first.ended:
        return NotifyType.INFO if first.untold else NotifyType.SUCCESS
    return NotifyType.FAILURE if first.alarm.severity == "critical" else NotifyType.WARNING


class Reminders(NamedTuple):
    """When a route repeats an alarm that no operator has acknowledged or shelved."""

    every: float  # s, or 0 for never
    is_severe_enough: Callable[[Alarm], bool]

    def cover(self, notice: Notice) -> bool:
        """Return whether a notice is one to repeat."""
        is_answered = notice.ended or notice.acknowledged or notice.shelved
        return not is_answered and self.is_severe_enough(notice.alarm)

    def is_due(self, notice: Notice, now: float) -> bool:
        """Return whether it is time to repeat a notice."""
        return self.cover(notice) and abs(now - notice.told_at) >= self.every > 0


class AppriseChannel:
    """Sends a route's due notices as one message through Apprise, once to each of its targets."""

    def __init__(self, service: NotifyBase, reminders: Reminders) -> None:
        """Prepare to send alarm notifications to an Apprise service."""
        self._service, self._reminders = service, reminders

    async def deliver(self, notices: Notices, now: float) -> Notices:
        """Send new, worse and ended alarms and any reminders to the targets that lack them.

        Returns the notices to mark as delivered, or raises `DeliveryError`. Those that an operator
        has shelved (muted) are left out of the message.
        """
        told: dict[str, Notice] = {}
        by_reached: dict[tuple[str, ...], dict[str, Notice]] = defaultdict(dict)
        for key, notice in self._due(notices, now).items():
            if notice.shelved:
                told[key] = replace(notice, reached=())
            else:
                by_reached[notice.reached][key] = notice
        fault = None
        for before, group in sorted(by_reached.items()):  # What no target has goes first.
            title, body = await asyncio.to_thread(message, group.values())
            outcome = await send(self._service, title, body, notify_type(group.values()), before)
            if outcome.is_complete:
                told |= {key: replace(notice, reached=()) for key, notice in group.items()}
                continue
            fault = f"{UNREACHABLE}, for some of its targets" if outcome.reached else UNREACHABLE
            if outcome.reached != before:
                told |= {key: replace(n, reached=outcome.reached) for key, n in group.items()}
        if fault:
            raise DeliveryError(fault, told)
        return told

    def _due(self, notices: Notices, now: float) -> Notices:
        """Return the notices to send now: news, what only some targets have, and any reminders."""
        due = {k: n for k, n in notices.items() if n.has_news or (n.reached and not n.shelved)}
        # A target that is down must not cost the others their reminders.
        told = {k: n for k, n in notices.items() if n.reached or k not in due}
        # All are repeated together, so that a storm that came slowly is one reminder.
        if any(self._reminders.is_due(notice, now) for notice in told.values()):
            due |= {k: replace(n, reached=()) for k, n in told.items() if self._reminders.cover(n)}
        return due
