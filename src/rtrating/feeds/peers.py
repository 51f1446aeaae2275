"""Fetching from peer daemons: operators' actions, and at start-up the engine's state."""

import asyncio
import logging
import ssl
from collections.abc import Iterable
from http import HTTPStatus

import aiohttp
import msgspec
from pydantic import FilePath, SecretStr, field_validator

from rtrating.base.fields import Fields
from rtrating.base.status import Status
from rtrating.engine.checkpoint import Checkpoint
from rtrating.protocols.http import failure_cause, read_body
from rtrating.protocols.mqtt import UNCONNECTED
from rtrating.protocols.urls import (
    HTTP_SCHEMES,
    split_url,
    url_prefix,
)
from rtrating.store.actions import Actions, UnwritableError
from rtrating.store.handover import Page, unpack

log = logging.getLogger(__name__)

PULL_SECONDS = 1.0
MOST_BYTES = 1 << 30
_TIMEOUT = aiohttp.ClientTimeout(total=60, connect=3, sock_read=10)


class PeerSettings(Fields):
    """The URL of another daemon's HTTP API, and one of its read tokens."""

    url: SecretStr
    token: SecretStr
    ca_file: FilePath | None = None

    @field_validator("url")
    @classmethod
    def _is_a_url(cls, url: SecretStr) -> SecretStr:
        """Require an HTTP or HTTPS URL with no credentials in it."""
        if "@" in split_url(url, HTTP_SCHEMES).netloc:
            raise ValueError("must hold no user or password; the token is enough")
        return url

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr) -> SecretStr:
        """Require a token of visible ASCII characters, as an HTTP header needs."""
        if not all("!" <= letter <= "~" for letter in token.get_secret_value() or " "):
            raise ValueError("must be one of the peer's http.read_tokens")
        return token

    @field_validator("ca_file")
    @classmethod
    def _is_a_ca_file(cls, path: FilePath) -> FilePath:
        """Require a CA file that TLS can load."""
        try:
            ssl.create_default_context(cafile=path)
        except OSError as error:
            raise ValueError(f"cannot be used: {error}") from None
        return path


class _PeerError(Exception):
    """A peer cannot be reached, or has given no usable answer."""


class Peer:
    """The task that copies operators' actions from one other daemon."""

    def __init__(self, name: str, settings: PeerSettings, actions: Actions) -> None:
        """Prepare to copy operators' actions from the other daemon `name` into our `actions`."""
        self.status = Status(f"peer:{name}", UNCONNECTED)
        self._settings, self._actions, self._cursor = settings, actions, ""
        self._tls = ssl.create_default_context(cafile=settings.ca_file)

    async def run(self) -> None:
        """Fetch the peer's new operator actions every `PULL_SECONDS`, until cancelled."""
        while True:
            await self.catch_up()
            await asyncio.sleep(PULL_SECONDS)

    async def catch_up(self) -> None:
        """Fetch and store the operator actions that the peer has and we lack.

        A failure is not raised, but recorded as a fault in `status`.
        """
        try:
            while True:
                body = await self._get("actions", after=self._cursor)
                page = msgspec.json.decode(body, type=Page)
                if page.actions:
                    added = await asyncio.to_thread(self._actions.merge, page.actions)
                    self.status.counts["taken"] += added
                self._cursor = page.cursor
                if not page.more:
                    break
        except (_PeerError, UnwritableError) as error:
            self.status.fail(str(error))
        except (ValueError, RecursionError):
            self.status.fail(
                "its answer is not a list of actions; is it rtrating, in this version?"
            )
        else:
            self.status.recover("all its actions are here")

    async def state(self, **query: str) -> Checkpoint | None:
        """Fetch the other daemon's saved engine state, with `query` as the URL's parameters.

        Returns None if it has none or the request fails.
        """
        try:
            body = await self._get("state", **query)
            return unpack(body) if body else None
        except (_PeerError, ValueError) as error:
            log.warning("%s: starting without its state: %s", self.status.name, error)
            return None

    async def _get(self, what: str, **query: str) -> bytes:
        """Return the body of a GET of the peer's `/api/v1/peer/<what>`, or raise `_PeerError`."""
        url = f"{url_prefix(self._settings.url)}/api/v1/peer/{what}"
        headers = {"Authorization": f"Bearer {self._settings.token.get_secret_value()}"}
        try:
            async with (
                aiohttp.ClientSession(headers=headers, timeout=_TIMEOUT) as session,
                session.get(url, params=query, ssl=self._tls, allow_redirects=False) as answer,
            ):
                return await _checked_body(answer)
        except TimeoutError:
            raise _PeerError("it gives no answer") from None
        except aiohttp.ClientSSLError:
            raise _PeerError("TLS with it failed; does it need a ca_file, or http://?") from None
        except (aiohttp.ClientError, OSError) as error:
            raise _PeerError(f"it cannot be reached: {failure_cause(error)}") from None


async def better_state(peers: Iterable[Peer], own_time: float, **query: str) -> Checkpoint | None:
    """Return the newest engine state that another daemon has, or None if none is newer than ours.

    It is called at start-up, and first copies each peer's operator actions. `own_time` is the time
    of our own saved state, and `query` holds the URL parameters of the request.
    """

    async def ask(peer: Peer) -> Checkpoint | None:
        """Copy another daemon's operator actions, and return its engine state, or else None."""
        await peer.catch_up()
        return None if peer.status.fault else await peer.state(**query)

    states = await asyncio.gather(*map(ask, peers))
    newer = (state for state in states if state and state.time > own_time)
    return max(newer, key=lambda state: state.time, default=None)


async def _checked_body(answer: aiohttp.ClientResponse) -> bytes:
    """Return the body of a peer's response, or raise `_PeerError` for a bad status or size."""
    if answer.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.TOO_MANY_REQUESTS):
        raise _PeerError("it refuses the token")
    if answer.status not in (HTTPStatus.OK, HTTPStatus.NO_CONTENT):
        raise _PeerError(f"it answers {answer.status}")
    if (body := await read_body(answer, MOST_BYTES)) is None:
        raise _PeerError(f"its answer is over {MOST_BYTES >> 30} GiB")
    return body
