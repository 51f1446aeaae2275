"""Requests to InfluxDB 1, 2 or 3."""

import asyncio
import ssl
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated, Any, Self
from urllib.parse import SplitResult

import aiohttp
from influxdb_client.client.exceptions import InfluxDBError
from influxdb_client.client.influxdb_client_async import InfluxDBClientAsync
from pydantic import Field, FilePath, SecretStr, model_validator

from rtrating.base.backoff import Backoff
from rtrating.base.fields import Fields
from rtrating.base.status import Status
from rtrating.protocols.http import retry_after
from rtrating.protocols.urls import (
    HTTP_SCHEMES,
    credentials,
    origin,
    split_url,
    url_validator,
)

_TIMEOUT_MS = 30_000
_FIRST_WAIT, _LONGEST_WAIT = 0.25, 10.0


class InfluxSettings(Fields):
    """An InfluxDB server. A `database` selects the 1.x API, and a `bucket` that of 2.x and 3."""

    url: Annotated[SecretStr, url_validator(HTTP_SCHEMES)]
    database: str | None = None
    username: str | None = None
    password: SecretStr | None = None
    bucket: str | None = None
    org: str = "-"  # InfluxDB 3 ignores it, but the client needs one.
    token: SecretStr | None = None
    ca_file: FilePath | None = None
    outbox_mib: float = Field(1024, ge=0.1)

    @model_validator(mode="after")
    def _names_one_target(self) -> Self:
        """Require either a database or a bucket, but not both."""
        if bool(self.database) == bool(self.bucket):
            raise ValueError("needs either a database (1.x) or a bucket (2.x and 3)")
        return self

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        """Require a user name for any password, and a CA file that TLS can load."""
        if self.password and not (self.username or self._parts.username):
            raise ValueError("has a password, so it needs a username")
        if self.ca_file:
            try:
                ssl.create_default_context(cafile=self.ca_file)
            except OSError as error:
                raise ValueError(f"has a ca_file that cannot be used: {error}") from None
        return self

    @property
    def address(self) -> str:
        """The server's URL, without credentials."""
        parts = self._parts
        return origin(parts) + parts.path.rstrip("/")

    def client(self) -> Any:
        """Return an asynchronous InfluxDB client for these settings. Call it on the event loop."""
        token = self.token.get_secret_value().strip() if self.token else None
        username, password = credentials(self._parts, self.username, self.password)
        if username:
            token = f"{username}:{password}"
        authority = self.ca_file and str(self.ca_file)
        return InfluxDBClientAsync(
            self.address,
            token,
            self.org,
            timeout=_TIMEOUT_MS,
            auth_basic=bool(username),
            ssl_ca_cert=authority,
        )

    @property
    def _parts(self) -> SplitResult:
        """The server's URL, split into its parts."""
        return split_url(self.url, HTTP_SCHEMES)


class Writer:
    """Writes to InfluxDB, retrying while the server fails. Several tasks may write at once."""

    def __init__(self, settings: InfluxSettings, client: Any, status: Status) -> None:
        """Prepare to write through an open InfluxDB `client`, recording failures in `status`."""
        self._settings, self._client, self._status = settings, client, status
        self._paused_until = 0.0
        self._write_succeeded = asyncio.Event()

    async def deliver(self, lines: bytes, most_splits: int) -> AsyncIterator[tuple[bytes, str]]:
        """Write line protocol to InfluxDB, and yield each rejected part with the server's reason.

        A rejected request is halved, up to `most_splits` times, to find the bad lines. One that is
        too large is always halved. Resending is safe, as a point written twice is stored once.
        """
        parts, splits = deque([lines]), 0
        while parts:
            part = parts.popleft()
            rejection = await self._write(part)
            if rejection is None:
                self._status.counts["sent"] += part.count(b"\n") + 1
            elif b"\n" in part and (splits < most_splits or rejection.status == 413):
                middle = max(part.rfind(b"\n", 0, len(part) // 2 + 1), part.find(b"\n"))
                parts += [part[:middle], part[middle + 1 :]]
                splits += rejection.status != 413
            else:
                yield part, _cause(rejection)

    async def _write(self, body: bytes) -> Any:
        """Post lines to InfluxDB, retrying through outages, and return None once they are stored.

        Returns the server's error if it rejects the lines themselves.
        """
        backoff = Backoff(_FIRST_WAIT, _LONGEST_WAIT)
        while True:
            while (pause := self._paused_until - time.monotonic()) > 0:  # noqa: ASYNC110
                await asyncio.sleep(pause)
            try:
                await self._post(body)
            except (InfluxDBError, aiohttp.ClientError, OSError) as error:
                if isinstance(error, InfluxDBError) and error.status in (400, 413, 422):
                    return error
                pause = retry_after(getattr(error, "headers", None) or {})
                self._paused_until = max(self._paused_until, time.monotonic() + pause)
                self._status.fail(f"{self._settings.address}: {_cause(error)}")
            else:
                self._status.recover(f"{self._settings.address} takes points again")
                self._write_succeeded.set()
                return None
            await self._back_off(backoff.next_delay())

    async def _back_off(self, seconds: float) -> None:
        """Wait up to `seconds` before retrying a write, or less if another task's write succeeds.

        Waking early keeps the task that sends new data from falling behind the one that sends old.
        """
        self._write_succeeded.clear()
        await asyncio.sleep(_FIRST_WAIT)
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds - _FIRST_WAIT):
                await self._write_succeeded.wait()

    async def _post(self, body: bytes) -> None:
        """Send one write request, by the 2.x API for a bucket or the 1.x API for a database."""
        if self._settings.bucket:
            await self._client.write_api().write(
                self._settings.bucket, record=body, write_precision="ms"
            )
            return
        # Before 1.8 there is no /api/v2/write, and the client has no method for the older path.
        await self._client.api_client.call_api(
            "/write",
            "POST",
            query_params=[("db", self._settings.database), ("precision", "ms")],
            header_params={"Content-Type": "text/plain; charset=utf-8"},
            body=body,
        )


def _cause(error: Any) -> str:
    """Describe a failed write in one line, without the headers that the client's text includes."""
    if not isinstance(error, InfluxDBError):
        return str(error) or type(error).__name__
    body = error.body.decode(errors="replace") if isinstance(error.body, bytes) else error.body
    return " ".join(f"{error.status} {body or error.reason}".split())[:300]
