"""Requests to a TROLIE server, with their OAuth token."""

import asyncio
import io
import re
import time
import uuid
from base64 import b64encode
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple
from urllib.parse import quote_plus

import aiohttp
import msgspec

from rtrating.outputs.trolie.settings import Kind, TrolieSettings
from rtrating.outputs.trolie.spp import spp_token
from rtrating.protocols.http import retry_after
from rtrating.protocols.urls import (
    url_prefix,
)

TIMEOUT = aiohttp.ClientTimeout(total=120, sock_connect=10, sock_read=30)
MOST_REPLY_BYTES = 1 << 20
_SPP_MAC = re.compile(r"[A-Za-z0-9+/]{86}==")
_CALLS = {
    "realtime": ("POST", "application/vnd.trolie.rating-realtime-proposal"),
    "forecast": ("PATCH", "application/vnd.trolie.rating-forecast-proposal"),
    "seasonal": ("PATCH", "application/vnd.trolie.seasonal-ratings-proposal"),
}


class UnavailableError(Exception):
    """The TROLIE or token server has failed in a way that a later retry may mend."""

    def __init__(self, cause: str, pause: float = 0.0) -> None:
        """Keep the message `cause`, and the seconds (`pause`) that the server asks us to wait."""
        super().__init__(cause)
        self.pause = pause  # s that the server has asked us to wait


class Reply(NamedTuple):
    """An HTTP response. Only the first `MOST_REPLY_BYTES` of its body are read."""

    status: int
    headers: Mapping[str, str]
    body: bytes


class _Token(msgspec.Struct):
    """An OAuth token response."""

    access_token: Annotated[str, msgspec.Meta(pattern=r"\A[!-~]+\Z")]
    expires_in: float | None = None


class Client:
    """Sends proposals to a TROLIE server. All kinds share its token and any Retry-After pause."""

    def __init__(self, settings: TrolieSettings, session: aiohttp.ClientSession) -> None:
        """Prepare to send rating proposals over `session` to the TROLIE server in `settings`."""
        self._settings, self._session = settings, session
        self._secret = settings.client_secret.get_secret_value() if settings.client_secret else ""
        login = f"{quote_plus(settings.client_id or '')}:{quote_plus(self._secret)}"
        self._login = b64encode(login.encode()).decode()  # RFC 6749, 2.3.1
        self._token = self._token_before = ""
        self._renew_at = self._paused_until = 0.0
        self._renewing = asyncio.Lock()

    async def propose(self, kind: Kind, body: bytes) -> Reply:
        """Send a proposal and return the server's reply, renewing the token once if refused.

        Raises `UnavailableError` for a failure that is worth retrying.
        """
        await asyncio.sleep(self._paused_until - time.monotonic())
        reply = await self._propose(kind, body)
        if reply.status == 401 and self._token:  # A token can be revoked before its time.
            self._renew_at = 0.0
            reply = await self._propose(kind, body)
        if reply.status in (401, 408, 429) or reply.status >= 500:
            raise self._unavailable(self.describe(reply), reply)
        return reply

    def describe(self, reply: Reply) -> str:
        """Return a reply's status and body as one short line, with our secrets masked."""
        return self.sanitize(f"answered {reply.status} {reply.body.decode(errors='replace')}")

    def sanitize(self, text: str) -> str:
        """Return a server's text as one short, printable line, with our secrets masked."""
        for secret in (self._token, self._token_before, self._login, self._secret):
            text = text.replace(secret, "***") if secret else text
        text = _SPP_MAC.sub("***", text[:1000])
        return " ".join("".join(c if c.isprintable() else " " for c in text[:400]).split())

    async def _propose(self, kind: Kind, body: bytes) -> Reply:
        """Send one proposal request, first renewing the OAuth token if it is due."""
        method, media = _CALLS[kind]
        headers = {
            "Content-Type": f"{media}.v1+json",
            "Accept": f"{media}-status.v1+json, application/problem+json",
        }
        if token_url := self._settings.token_url:
            async with self._renewing:
                if time.monotonic() >= self._renew_at:
                    await self._renew_token(token_url.get_secret_value().strip())
            headers["Authorization"] = f"Bearer {self._token}"
        url = f"{url_prefix(self._settings.url)}/rating-proposals/{kind}"
        if name := self._settings.spp_screen_name:
            key, nonce = self._settings.spp_key(), str(uuid.uuid4())
            headers["X-SPP-API-Token"] = spp_token(name, key, url, time.time(), nonce)
        return await self._request(method, url, headers, io.BytesIO(body))

    async def _renew_token(self, url: str) -> None:
        """Fetch an OAuth token by the client credentials grant, or raise `UnavailableError`."""
        scope = " ".join(f"write:{kind}-proposals" for kind in sorted(self._settings.proposals))
        form = {"grant_type": "client_credentials", "scope": self._settings.scope or scope}
        asked = time.monotonic()
        reply = await self._request("POST", url, {"Authorization": f"Basic {self._login}"}, form)
        if reply.status != 200:
            raise self._unavailable(f"the token server {self.describe(reply)}", reply)
        try:
            token = msgspec.json.decode(reply.body, type=_Token, strict=False)
        except (ValueError, msgspec.DecodeError):
            raise UnavailableError("the token server's answer holds no token") from None
        self._token_before, self._token = self._token, token.access_token
        self._renew_at = asked + 0.9 * (token.expires_in or 3600)

    async def _request(self, method: str, url: str, headers: dict[str, str], data: Any) -> Reply:
        """Send one HTTP request and return its reply. A network error raises `UnavailableError`."""
        try:
            async with self._session.request(
                method, url, headers=headers, data=data, allow_redirects=False
            ) as answer:
                body = b""
                while chunk := await answer.content.read(MOST_REPLY_BYTES - len(body)):
                    body += chunk
                return Reply(answer.status, answer.headers, body)
        except (aiohttp.ClientError, OSError) as error:
            cause = self.sanitize(str(error) or type(error).__name__)
            raise UnavailableError(f"{url}: {cause}") from None

    def _unavailable(self, cause: str, reply: Reply) -> UnavailableError:
        """Return an `UnavailableError` with the message `cause`, for a reply that may be retried.

        It also pauses later requests for as long as the reply's Retry-After header asks.
        """
        pause = retry_after(reply.headers)
        self._paused_until = max(self._paused_until, time.monotonic() + pause)
        return UnavailableError(cause, pause)
