"""What a daemon takes from its peers: people's actions, and at its start their state."""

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
    """Where another daemon listens, and one of its read tokens."""

    url: SecretStr
    token: SecretStr
    ca_file: FilePath | None = None

    @field_validator("url")
    @classmethod
    def _is_a_url(cls, url: SecretStr) -> SecretStr:
        if "@" in split_url(url, HTTP_SCHEMES).netloc:
            raise ValueError("must hold no user or password; the token is enough")
        return url

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr) -> SecretStr:
        if not all("!" <= letter <= "~" for letter in token.get_secret_value() or " "):
            raise ValueError("must be one of the peer's http.read_tokens")
        return token

    @field_validator("ca_file")
    @classmethod
    def _is_usable(cls, path: FilePath) -> FilePath:
        try:
            ssl.create_default_context(cafile=path)
        except OSError as error:
            raise ValueError(f"cannot be used: {error}") from None
        return path


class _AwayError(Exception):
    """A peer has given no answer that can be used."""


class Peer:
    """One other daemon, as one of this daemon's tasks."""

    def __init__(self, name: str, settings: PeerSettings, actions: Actions) -> None:
        self.status = Status(f"peer:{name}", UNCONNECTED)
        self._settings, self._actions, self._cursor = settings, actions, ""
        self._tls = ssl.create_default_context(cafile=settings.ca_file)

    async def run(self) -> None:
        """Pull its actions until cancelled."""
        while True:
            await self.catch_up()
            await asyncio.sleep(PULL_SECONDS)

    async def catch_up(self) -> None:
        """Keep the actions that it has and we lack. A failure is a fault."""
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
        except (_AwayError, UnwritableError) as error:
            self.status.fail(str(error))
        except (ValueError, RecursionError):
            self.status.fail(
                "its answer is not a list of actions; is it rtrating, in this version?"
            )
        else:
            self.status.recover("all its actions are here")

    async def state(self, **query: str) -> Checkpoint | None:
        """Its engine's state, if it has one to give."""
        try:
            body = await self._get("state", **query)
            return unpack(body) if body else None
        except (_AwayError, ValueError) as error:
            log.warning("%s: starting without its state: %s", self.status.name, error)
            return None

    async def _get(self, what: str, **query: str) -> bytes:
        url = f"{url_prefix(self._settings.url)}/api/v1/peer/{what}"
        headers = {"Authorization": f"Bearer {self._settings.token.get_secret_value()}"}
        try:
            async with (
                aiohttp.ClientSession(headers=headers, timeout=_TIMEOUT) as session,
                session.get(url, params=query, ssl=self._tls, allow_redirects=False) as answer,
            ):
                return await _body(answer)
        except TimeoutError:
            raise _AwayError("it gives no answer") from None
        except aiohttp.ClientSSLError:
            raise _AwayError("TLS with it failed; does it need a ca_file, or http://?") from None
        except (aiohttp.ClientError, OSError) as error:
            raise _AwayError(f"it cannot be reached: {failure_cause(error)}") from None


async def better_state(peers: Iterable[Peer], own_time: float, **query: str) -> Checkpoint | None:
    """Catch up with all peers, and return the newest of their states that is newer than ours."""

    async def ask(peer: Peer) -> Checkpoint | None:
        await peer.catch_up()
        return None if peer.status.fault else await peer.state(**query)

    states = await asyncio.gather(*map(ask, peers))
    newer = (state for state in states if state and state.time > own_time)
    return max(newer, key=lambda state: state.time, default=None)


async def _body(answer: aiohttp.ClientResponse) -> bytes:
    if answer.status == HTTPStatus.UNAUTHORIZED:
        raise _AwayError("it refuses the token")
    if answer.status not in (HTTPStatus.OK, HTTPStatus.NO_CONTENT):
        raise _AwayError(f"it answers {answer.status}")
    if (body := await read_body(answer, MOST_BYTES)) is None:
        raise _AwayError(f"its answer is over {MOST_BYTES >> 30} GiB")
    return body
