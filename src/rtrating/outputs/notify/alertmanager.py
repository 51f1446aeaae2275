"""Alerts to Prometheus Alertmanager, by its API v2."""

import asyncio
import logging
import math
import time
from base64 import b64encode
from typing import Any, NamedTuple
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
from rtrating.protocols.http import read_body, server_time
from rtrating.protocols.urls import (
    HTTP_SCHEMES,
    credentials,
    origin,
    split_url,
)
from rtrating.store.notices import Notice

log = logging.getLogger(__name__)

RESEND_SECONDS = 30.0  # Its docs ask for 30 s to 3 min, and `resolve_timeout` may be 1 min.
_LEAST_SKEW = 2.0  # s between two clocks that a Date header can prove
_CHUNK = 500  # alerts a request
_MOST_ANSWER_BYTES = 32 << 20
_TIMEOUT = aiohttp.ClientTimeout(total=20)


class _Silence(msgspec.Struct, rename="camel"):
    """A silence as Alertmanager's API lists it."""

    id: str
    created_by: str
    status: dict[str, str]
    matchers: list[dict[str, Any]]


class _Plan(NamedTuple):
    """What Alertmanager should hold for a route's notices."""

    told: Notices  # to mark as delivered afterwards
    firing: dict[Labels, list[Notice]]
    over: set[Labels]
    silenced: set[Labels]  # as operators have acknowledged or shelved them

    def alerts(self, clock: float, skew: float) -> list[dict[str, Any]]:
        """Return the alerts to post at Alertmanager's time `clock`, `skew` s ahead of ours."""
        firing = [firing_alert(each, group, clock, skew) for each, group in self.firing.items()]
        return firing + [ending_alert(each, clock) for each in self.over]


class _ImpostorError(DeliveryError):
    """Something else has answered in Alertmanager's place, such as a proxy's login page."""

    def __init__(self) -> None:
        """Word the fault."""
        super().__init__("the answer is not Alertmanager's; check the address and the login")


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
        self._sent_at = -math.inf  # by the monotonic clock
        self._skew = 0.0  # s by which its clock is ahead of ours, or up to 1 s less
        self._silenced: set[Labels] = set()
        self._silence_fault: str | None = None

    async def deliver(self, notices: Notices, now: float) -> Notices:
        """Send alarm notices to Alertmanager as alerts, if any has changed or a resend is due.

        Alarms that an operator has acknowledged or shelved are silenced. Returns the notices to
        mark as delivered, or raises `DeliveryError`.
        """
        plan, began = await asyncio.to_thread(self._plan, notices), time.monotonic()
        is_fresh = began - self._sent_at < RESEND_SECONDS
        if is_fresh and not plan.told and plan.silenced == self._silenced:
            return {}
        self._sent_at, fault = -math.inf, None
        async with aiohttp.ClientSession(headers=self._headers, timeout=_TIMEOUT) as session:
            try:  # This comes first also because its answer tells the time.
                await self._sync_silences(session, plan.silenced)
            except DeliveryError as error:  # Better too loud than not heard.
                fault = error
            await self._post_alerts(session, plan)
        if isinstance(fault, _ImpostorError):
            raise fault
        if fault and str(fault) != self._silence_fault:
            log.warning("%s: silences cannot be set or ended: %s", self._author, fault)
        self._sent_at, self._silenced = began, plan.silenced
        self._silence_fault = str(fault) if fault else None
        return plan.told

    @property
    def _clock(self) -> float:
        """Alertmanager's time, by which it judges every time that we send. It is never ahead."""
        return time.time() + self._skew

    def _plan(self, notices: Notices) -> _Plan:
        """Work out which alerts fire, end and are silenced for these alarm notices."""
        labels = labels_by_notice(notices)
        groups = group_by_labels(notices, labels)
        told = {
            key: replace(notice, told_as=labels.get(key, ()), reached=())
            for key, notice in notices.items()
            if notice.untold or notice.ended or notice.told_as != labels[key]
        }
        silenced = {
            each
            for each, group in groups.items()
            if not each.ended and all(notice.acknowledged or notice.shelved for notice in group)
        }
        over = {Labels(*n.told_as) for n in notices.values() if n.told_as} - groups.keys()
        return _Plan(told, groups, over, silenced)

    async def _post_alerts(self, session: aiohttp.ClientSession, plan: _Plan) -> None:
        """Post the plan's alerts. With none, an empty list still shows that Alertmanager is up."""
        skew = self._skew if abs(self._skew) >= _LEAST_SKEW else 0.0
        alerts = await asyncio.to_thread(plan.alerts, self._clock, skew)
        for start in range(0, len(alerts) or 1, _CHUNK):
            answer = await self._request(session, "POST", "alerts", alerts[start : start + _CHUNK])
            if answer.strip():  # Alertmanager's own is empty.
                _decode(answer, Any)

    async def _sync_silences(self, session: aiohttp.ClientSession, silenced: set[Labels]) -> None:
        """Create and expire this route's silences so that they cover just the labels in `silenced`.

        Silences that others have made are left alone.
        """
        silences = _decode(await self._request(session, "GET", "silences"), list[_Silence])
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
                "startsAt": timestamp(self._clock - RESEND_SECONDS),
                "endsAt": timestamp(self._clock + LONGEST_SHELVING),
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
                if stated := server_time(answer.headers):
                    self._skew = stated - time.time()
                if answer.status >= 300:
                    raise DeliveryError(f"Alertmanager answers {answer.status}")
                content = await read_body(answer, _MOST_ANSWER_BYTES)
        except (aiohttp.ClientError, OSError) as error:
            raise DeliveryError(f"Alertmanager cannot be reached: {type(error).__name__}") from None
        if content is None:
            raise DeliveryError("Alertmanager's answer is too long")
        return content


def _decode(answer: bytes, shape: Any) -> Any:
    """Return an answer's JSON as the type `shape`, or raise `_ImpostorError`."""
    try:
        return msgspec.json.decode(answer, type=shape)
    except (ValueError, RecursionError, msgspec.DecodeError):
        raise _ImpostorError from None
