"""Alarms as PagerDuty's incidents, through Apprise and the Events API v2."""

import asyncio
from collections import Counter, defaultdict
from hashlib import sha256

from apprise.plugins.pagerduty import NotifyPagerDuty, PagerDutyAction
from msgspec.structs import replace

from rtrating.outputs.notify.alerts import is_storm
from rtrating.outputs.notify.apprise import Reminders, notify_type
from rtrating.outputs.notify.channel import DeliveryError, Notices
from rtrating.outputs.notify.targets import UNREACHABLE, send
from rtrating.outputs.notify.wording import message, urgency
from rtrating.store.notices import Notice

_LONGEST_KEY = 255
_MOST_AT_ONCE = 5  # incidents. Apprise sends an event a second, and a worse alarm may come.


class PagerDutyChannel:
    """Triggers an incident for each notice under a key of its own, and resolves it at its end."""

    def __init__(self, service: NotifyPagerDuty, sender: str, reminders: Reminders) -> None:
        """Prepare to send events. Their keys begin with the URL's `dedup`, or else `sender`."""
        self._service, self._reminders = service, reminders
        self._prefix = service.dedup or sender

    async def deliver(self, notices: Notices, now: float) -> Notices:
        """Send the events of the most urgent incidents that have news or are due a reminder.

        Returns the notices to mark as delivered, or raises `DeliveryError`.
        """
        told: dict[str, Notice] = {}
        for incident, members in await asyncio.to_thread(self._due, notices, now):
            try:
                await self._update(incident, list(members.values()))
            except DeliveryError as error:
                raise DeliveryError(str(error), told) from None
            told |= {
                key: replace(notice, incident=incident, reached=())
                for key, notice in members.items()
                if notice.ended or not notice.shelved
            }
        return told

    def _due(self, notices: Notices, now: float) -> list[tuple[str, Notices]]:
        """Return the keys of the next few incidents to update, each with all of its notices."""
        counts = Counter(notice.alarm.kind for notice in notices.values())
        incidents: dict[str, dict[str, Notice]] = defaultdict(dict)
        due = []
        for key, notice in notices.items():
            kind = notice.alarm.kind
            about = f"{kind}/fleet" if is_storm(kind, counts[kind]) else key
            incident = notice.incident or _within_limit(f"{self._prefix}/{about}")
            incidents[incident][key] = notice
            if notice.has_news or self._reminders.is_due(notice, now):
                due.append((urgency(notice), incident))
        in_order = list(dict.fromkeys(incident for _, incident in sorted(due)))
        return [(incident, incidents[incident]) for incident in in_order[:_MOST_AT_ONCE]]

    async def _update(self, incident: str, members: list[Notice]) -> None:
        """Trigger an incident if it has something to tell, and resolve it if all has ended.

        An alarm that came and went gets both events. One that is shelved is still resolved.
        """
        if to_tell := [n for n in members if not n.shelved and (n.untold or not n.ended)]:
            await self._send(PagerDutyAction.TRIGGER, incident, to_tell)
        if all(notice.ended for notice in members):
            await self._send(PagerDutyAction.RESOLVE, incident, members)

    async def _send(self, action: str, incident: str, notices: list[Notice]) -> None:
        """Send one event, or raise `DeliveryError`."""
        self._service.action, self._service.dedup = action, incident
        _, summary = await asyncio.to_thread(message, notices)

        if not (await send(self._service, "", summary, notify_type(notices))).is_complete:
            raise DeliveryError(UNREACHABLE)


def _within_limit(key: str) -> str:
    """Return a `dedup_key` as it is, or its digest if PagerDuty would find it too long."""
    return key if len(key.encode()) <= _LONGEST_KEY else sha256(key.encode()).hexdigest()
