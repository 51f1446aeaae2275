"""The table `influx` of the settings, and single write requests to InfluxDB 1, 2 or 3."""

import ssl
from typing import Annotated, Any, NamedTuple, Self
from urllib.parse import SplitResult

import aiohttp
from influxdb_client.client.exceptions import InfluxDBError
from influxdb_client.client.influxdb_client_async import InfluxDBClientAsync
from pydantic import Field, FilePath, SecretStr, model_validator

from rtrating.base.fields import Fields
from rtrating.protocols.http import retry_after
from rtrating.protocols.urls import (
    HTTP_SCHEMES,
    credentials,
    origin,
    split_url,
    url_validator,
)

_TIMEOUT_MS = 30_000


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
    forecasts: bool = True
    no_sync: bool = False

    @model_validator(mode="after")
    def _names_one_target(self) -> Self:
        """Require either a database or a bucket, but not both."""
        if bool(self.database) == bool(self.bucket):
            raise ValueError("needs either a database (1.x) or a bucket (2.x and 3)")
        if self.no_sync and not self.bucket:
            raise ValueError("has no_sync, which is for InfluxDB 3, so it needs a bucket")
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

    @property
    def write_call(self) -> tuple[str, dict[str, str | None]]:
        """The path and the query parameters of a write request."""
        if self.no_sync:
            query = {"db": self.bucket, "precision": "millisecond", "no_sync": "true"}
            return "/api/v3/write_lp", query
        if self.bucket:
            return "/api/v2/write", {"org": self.org, "bucket": self.bucket, "precision": "ms"}
        return "/write", {"db": self.database, "precision": "ms"}

    def client(self) -> Any:
        """Return an asynchronous InfluxDB client for these settings. Call it on the event loop."""
        token = self.token.get_secret_value().strip() if self.token else None
        username, password = credentials(self._parts, self.username, self.password)
        if username:
            token = f"{username}:{password}"
        authority = self.ca_file and str(self.ca_file)
        client = InfluxDBClientAsync(
            self.address,
            token,
            self.org,
            timeout=_TIMEOUT_MS,
            auth_basic=bool(username),
            ssl_ca_cert=authority,
            allow_redirects=False,  # A proxy's login page would answer 200.
            connection_pool_maxsize=0,  # No limit: the callers bound their own requests.
        )
        if self.no_sync and token and not username:
            client.api_client.set_default_header("Authorization", f"Bearer {token}")
        return client

    @property
    def _parts(self) -> SplitResult:
        """The server's URL, split into its parts."""
        return split_url(self.url, HTTP_SCHEMES)


class Failure(NamedTuple):
    """Why a write request was not stored."""

    status: int | None  # of HTTP, if there was an answer
    text: str
    pause: float = 0.0  # s that the server asks us to wait

    def __str__(self) -> str:
        """Describe the failure in one short line."""
        return " ".join(f"{self.status or ''} {self.text}"[:1000].split())[:300]


async def post(settings: InfluxSettings, client: Any, lines: bytes) -> Failure | None:
    """Send one write request through an open `client`. Return None if InfluxDB has stored it."""
    path, query = settings.write_call
    try:
        # The client's own `write` knows only the 2.x path, and hides the status.
        answer = await client.api_client.call_api(
            path,
            "POST",
            query_params=list(query.items()),
            header_params={"Content-Type": "text/plain; charset=utf-8"},
            body=lines,
            _return_http_data_only=False,
        )
    except InfluxDBError as error:
        body = error.body.decode(errors="replace") if isinstance(error.body, bytes) else error.body
        return Failure(error.status, body or error.reason or "", retry_after(error.headers or {}))
    except (aiohttp.ClientError, OSError) as error:
        return Failure(None, str(error) or type(error).__name__)
    _, status, _ = answer
    if status == 204:
        return None
    return Failure(status, "is not the 204 of a stored write; is a proxy answering in its place?")
