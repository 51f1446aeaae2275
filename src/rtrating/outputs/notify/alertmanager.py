"""Alerts to Prometheus Alertmanager, by its API v2."""

import asyncio
import logging
import math
import time
from base64 import b64encode
from typing import Any
from urllib.parse import quote

import aiohttp
import msgspec
from msgspec.structs import replace
from pydantic import SecretStr

from rtrating.base.time import timestamp
from rtrating.engine.alarms.responses import LONGEST_SHELVING
from rtrating.outputs.notify.alerts import (
    Labels,
    ending_alert,
    firing_alert,
    group_by_labels,
    labels_by_notice,
)
from rtrating.outputs.notify.channel import DeliveryError, Notices
from rtrating.protocols.http import read_body
from rtrating.protocols.urls import (
    HTTP_SCHEMES,
    credentials,
    origin,
    split_url,
)

log = logging.getLogger(__name__)

RESEND_SECONDS = 60.0  # Its docs ask for 30 s to 3 min.
_CHUNK = 500  # alerts a request
_MOST_ANSWER_BYTES = 32 << 20
_TIMEOUT = aiohttp.ClientTimeout(total=20)


class _Silence(msgspec.Struct, rename="camel"):
    """A silence as Alertmanager's API lists it."""

    id: str
    created_by: str
    status: dict[str, str]
    matchers: list[dict[str, Any]]


class AlertmanagerChannel:
    """Sends notices as alerts. An acknowledged or shelved alarm goes on firing, under a silence."""

    def __init__(self, url: SecretStr, route: str) -> None:
        """Prepare to send alerts to the Alertmanager at `url`, which may hold a login.

        `route` is the receiver's name in the settings, and marks the silences that we create.
        """
        parts = split_url(url, HTTP_SCHEMES)
        self._api = f"{origin(parts)}{parts.path.rstrip('/')}/api/v2"
        self._author = f"rtrating/{route}"
        self._headers = {}
        if parts.username:
            login = ":".join(credentials(parts)).encode()
            self._headers["Authorization"] = f"Basic {b64encode(login).decode()}"
        self._sent_at = -math.inf
        self._silenced: set[Labels] = set()
        self._silence_fault: str | None = None

    async def deliver(self, notices: Notices, now: float) -> Notices:
        """Send alarm notices to Alertmanager as alerts, if any has changed or a resend is due.

        Alarms that an operator has acknowledged or shelved are silenced. Returns the notices to
        mark as delivered, or raises `DeliveryError`.
        """
        clock = time.time()  # Alertmanager judges `endsAt` by the real time.
        told, alerts, silenced = await asyncio.to_thread(self._plan, notices, clock)
        if alerts is None:
            return told
        self._sent_at = -math.inf
        async with aiohttp.ClientSession(headers=self._headers, timeout=_TIMEOUT) as session:
            fault = None
            try:
                await self._sync_silences(session, silenced, clock)
            except DeliveryError as error:  # Better too loud than not heard.
                fault = str(error)
            for start in range(0, len(alerts) or 1, _CHUNK):
                await self._request(session, "POST", "alerts", alerts[start : start + _CHUNK])
        if fault and fault != self._silence_fault:
            log.warning("%s: silences cannot be set or ended: %s", self._author, fault)
        self._sent_at, self._silenced, self._silence_fault = clock, silenced, fault
        return told

    def _plan(self, notices: Notices, clock: float) -> tuple[Notices, Any, set[Labels]]:
        """Work out what to send to Alertmanager for these alarm notices, at POSIX time `clock`.

        Returns the notices to mark as delivered afterwards, the alerts to post (None if nothing is
        due), and the labels of the alerts to silence because operators acknowledged or shelved
        them.
        """
        labels = labels_by_notice(notices)
        groups = group_by_labels(notices, labels)
        told = {
            key: replace(notice, told_as=labels.get(key, ()))
            for key, notice in notices.items()
            if notice.untold or notice.ended or notice.told_as != labels[key]
        }
        silenced = {
            each
            for each, group in groups.items()
            if not each.ended and all(notice.acknowledged or notice.shelved for notice in group)
        }
        if not told and silenced == self._silenced and abs(clock - self._sent_at) < RESEND_SECONDS:
            return told, None, silenced
        over = {Labels(*n.told_as) for n in notices.values() if n.told_as} - groups.keys()
        alerts = [firing_alert(each, group, clock) for each, group in groups.items()]
        return told, alerts + [ending_alert(each, clock) for each in over], silenced

    async def _sync_silences(
        self, session: aiohttp.ClientSession, silenced: set[Labels], clock: float
    ) -> None:
        """Create and expire this route's silences so that they cover just the labels in `silenced`.

        Silences that others have made are left alone.
        """
        try:
            answer = await self._request(session, "GET", "silences")
            silences = msgspec.json.decode(answer, type=list[_Silence])
        except msgspec.DecodeError:
            raise DeliveryError("the answer is not Alertmanager's") from None
        missing = set(silenced)
        for silence in silences:
            if silence.created_by == self._author and silence.status.get("state") != "expired":
                values = {each.get("name"): each.get("value", "") for each in silence.matchers}
                labels = Labels(*(values.get(name, "") for name in Labels._fields))
                if labels in missing:
                    missing.remove(labels)
                else:
                    await self._request(session, "DELETE", f"silence/{quote(silence.id, safe='')}")
        for labels in missing:
            pairs = labels._asdict().items()
            wanted = {
                "matchers": [{"name": k, "value": v, "isRegex": False} for k, v in pairs],
                "startsAt": timestamp(clock - RESEND_SECONDS),
                "endsAt": timestamp(clock + LONGEST_SHELVING),
                "createdBy": self._author,
                "comment": "Acknowledged or shelved in rtrating.",
            }
            await self._request(session, "POST", "silences", wanted)

    async def _request(
        self, session: aiohttp.ClientSession, method: str, path: str, body: Any = None
    ) -> bytes:
        """Send a request to Alertmanager's API and return the body, or raise `DeliveryError`."""
        url = f"{self._api}/{path}"
        try:
            async with session.request(method, url, json=body, allow_redirects=False) as answer:
                if answer.status >= 300:
                    raise DeliveryError(f"Alertmanager answers {answer.status}")
                content = await read_body(answer, _MOST_ANSWER_BYTES)
        except (aiohttp.ClientError, OSError) as error:
            raise DeliveryError(f"Alertmanager cannot be reached: {type(error).__name__}") from None
        if content is None:
            raise DeliveryError("Alertmanager's answer is too long")
        return content
