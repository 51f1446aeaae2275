"""Messages through Apprise: mail, chat, pagers and webhooks."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType, OverflowMode
from pydantic import SecretStr

from rtrating.engine.alarms.alarm import Alarm
from rtrating.outputs.notify.channel import DeliveryError, Notices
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
    )
    try:
        service = Apprise.instantiate(url.get_secret_value().strip(), asset)
    except Exception:  # Each service has a parser of its own, whose errors may quote the URL.
        service = None
    if service is None:
        raise ValueError("is no URL that Apprise can use; try it with `apprise --dry-run -vv URL`")
    if service.overflow_mode == OverflowMode.UPSTREAM:  # One too long would be refused for ever.
        service.overflow_mode = OverflowMode.TRUNCATE
    return service


class AppriseChannel:
    """Sends all of a route's due notices as one message through Apprise."""

    def __init__(self, url: SecretStr, repeat: float, repeats: Callable[[Alarm], bool]) -> None:
        """Prepare to send alarm notifications to the Apprise service at `url`.

        A reminder goes out every `repeat` seconds (0 for never) for each alarm that no operator has
        acknowledged or shelved, if `repeats` returns true for it.
        """
        self._apprise, self._repeat, self._repeats = Apprise(service_at(url)), repeat, repeats

    async def deliver(self, notices: Notices, now: float) -> Notices:
        """Send new, worse and ended alarms and any reminders as one message through Apprise.

        Returns the notices to mark as delivered, or raises `DeliveryError`. Those that an operator
        has shelved (muted) are left out of the message.
        """
        due = self._due(notices, now)
        if unshelved := [notice for notice in due.values() if not notice.shelved]:
            # Not on the loop's pool, where dead receivers would hold up the tick and the exit.
            sending: Future[bool] = Future()
            threading.Thread(target=self._send, args=(unshelved, sending), daemon=True).start()
            if not await asyncio.wrap_future(sending):
                raise DeliveryError("the receiver cannot be reached, or refuses the message")
        return due

    def _due(self, notices: Notices, now: float) -> Notices:
        """Return the notices to send now: new, worse or ended alarms, and any due reminders."""
        due = {key: n for key, n in notices.items() if n.ended or (n.untold and not n.shelved)}
        unanswered = {
            key: notice
            for key, notice in notices.items()
            if not (key in due or notice.acknowledged or notice.shelved)
            and self._repeats(notice.alarm)
        }
        # All are repeated together, so that a storm that came slowly is one reminder.
        if any(abs(now - notice.told_at) >= self._repeat > 0 for notice in unanswered.values()):
            return due | unanswered
        return due

    def _send(self, notices: list[Notice], sending: Future[bool]) -> None:
        """Send notices through Apprise, blocking, and put the outcome into the future `sending`."""
        if not sending.set_running_or_notify_cancel():
            return
        try:
            (title, body), first = message(notices), min(notices, key=urgency)
            kind = NotifyType.FAILURE if first.alarm.severity == "critical" else NotifyType.WARNING
            if first.ended:
                kind = NotifyType.INFO if first.untold else NotifyType.SUCCESS
            sending.set_result(bool(self._apprise.notify(body, title, kind, NotifyFormat.TEXT)))
        except Exception as error:
            sending.set_exception(DeliveryError(f"Apprise failed with {type(error).__name__}"))
