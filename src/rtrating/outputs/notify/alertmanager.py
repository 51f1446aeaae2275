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
from rtrating.outputs.notify.alerts import Labels, firing, grouped, labelled, resolved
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
    id: str
    created_by: str
    status: dict[str, str]
    matchers: list[dict[str, Any]]


class AlertmanagerChannel:
    """An alarm that is acknowledged or shelved goes on firing, under a silence."""

    def __init__(self, url: SecretStr, route: str) -> None:
        parts = split_url(url, HTTP_SCHEMES)
        self._api = f"{origin(parts)}{parts.path.rstrip('/')}/api/v2"
        self._author = f"rtrating/{route}"
        self._headers = {}
        if parts.username:
            login = ":".join(credentials(parts)).encode()
            self._headers["Authorization"] = f"Basic {b64encode(login).decode()}"
        self._sent_at = -math.inf
        self._quiet: set[Labels] = set()
        self._silence_fault: str | None = None

    async def tell(self, notices: Notices, now: float) -> Notices:
        clock = time.time()  # Alertmanager judges `endsAt` by the real time.
        told, alerts, quiet = await asyncio.to_thread(self._plan, notices, clock)
        if alerts is None:
            return told
        self._sent_at = -math.inf
        async with aiohttp.ClientSession(headers=self._headers, timeout=_TIMEOUT) as session:
            fault = None
            try:
                await self._silence(session, quiet, clock)
            except DeliveryError as error:  # Better too loud than not heard.
                fault = str(error)
            for start in range(0, len(alerts) or 1, _CHUNK):
                await self._ask(session, "POST", "alerts", alerts[start : start + _CHUNK])
        if fault and fault != self._silence_fault:
            log.warning("%s: silences cannot be set or ended: %s", self._author, fault)
        self._sent_at, self._quiet, self._silence_fault = clock, quiet, fault
        return told

    def _plan(self, notices: Notices, clock: float) -> tuple[Notices, Any, set[Labels]]:
        """The notices that change, the alerts to send or None, and those to be silenced."""
        labels = labelled(notices)
        groups = grouped(notices, labels)
        told = {
            key: replace(notice, told_as=labels.get(key, ()))
            for key, notice in notices.items()
            if notice.untold or notice.ended or notice.told_as != labels[key]
        }
        quiet = {
            each
            for each, group in groups.items()
            if not each.ended and all(notice.acknowledged or notice.shelved for notice in group)
        }
        if not told and quiet == self._quiet and abs(clock - self._sent_at) < RESEND_SECONDS:
            return told, None, quiet
        over = {Labels(*n.told_as) for n in notices.values() if n.told_as} - groups.keys()
        alerts = [firing(each, group, clock) for each, group in groups.items()]
        return told, alerts + [resolved(each, clock) for each in over], quiet

    async def _silence(
        self, session: aiohttp.ClientSession, quiet: set[Labels], clock: float
    ) -> None:
        """Make this route's silences those of `quiet`. It touches nobody else's."""
        try:
            answer = await self._ask(session, "GET", "silences")
            silences = msgspec.json.decode(answer, type=list[_Silence])
        except msgspec.DecodeError:
            raise DeliveryError("the answer is not Alertmanager's") from None
        missing = set(quiet)
        for silence in silences:
            if silence.created_by == self._author and silence.status.get("state") != "expired":
                values = {each.get("name"): each.get("value", "") for each in silence.matchers}
                labels = Labels(*(values.get(name, "") for name in Labels._fields))
                if labels in missing:
                    missing.remove(labels)
                else:
                    await self._ask(session, "DELETE", f"silence/{quote(silence.id, safe='')}")
        for labels in missing:
            pairs = labels._asdict().items()
            wanted = {
                "matchers": [{"name": k, "value": v, "isRegex": False} for k, v in pairs],
                "startsAt": timestamp(clock - RESEND_SECONDS),
                "endsAt": timestamp(clock + LONGEST_SHELVING),
                "createdBy": self._author,
                "comment": "Acknowledged or shelved in rtrating.",
            }
            await self._ask(session, "POST", "silences", wanted)

    async def _ask(
        self, session: aiohttp.ClientSession, method: str, path: str, body: Any = None
    ) -> bytes:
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
