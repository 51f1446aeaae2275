"""The table `trolie` of the settings."""

import ssl
from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, FilePath, SecretStr, field_validator, model_validator

from rtrating.base.fields import Fields
from rtrating.protocols.tls import check_certificates, client_context
from rtrating.protocols.urls import (
    split_url,
)

Kind = Literal["realtime", "forecast", "seasonal"]
LEVEL_NAME = r"^[A-Za-z-]{3,10}$"
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class Terms(Fields):
    """The provider name, unit, and facility and level names agreed with the grid operator."""

    provider: Annotated[str, Field(pattern=r"^[A-Z-]{3,10}$")]
    unit: Literal["A", "MVA"] = "A"
    facilities: dict[str, Annotated[str, Field(pattern=r"^.{1,250}$")]] = Field({})
    levels: dict[str, Annotated[str, Field(pattern=LEVEL_NAME)]] = Field({})

    @field_validator("facilities", "levels")
    @classmethod
    def _names_differ(cls, names: dict[str, str]) -> dict[str, str]:
        """Refuse a map that gives two facilities or levels the same TROLIE name."""
        if twice := [name for name, count in Counter(names.values()).items() if count > 1]:
            raise ValueError(f'gives the name "{twice[0]}" twice')
        return names


class TrolieSettings(Terms):
    """A TROLIE server's URL, the credentials for it, and which proposals to send."""

    url: SecretStr
    proposals: Annotated[frozenset[Kind], Field(min_length=1)] = frozenset(
        ("realtime", "forecast", "seasonal")
    )
    realtime_seconds: Annotated[float, Field(ge=1, le=3600)] = 60
    token_url: SecretStr | None = None
    client_id: str | None = None
    client_secret: SecretStr | None = None
    scope: str | None = None
    ca_file: FilePath | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None

    @field_validator("url", "token_url")
    @classmethod
    def _is_a_plain_url(cls, url: SecretStr | None) -> SecretStr | None:
        """Require a URL with no credentials or query, and HTTPS unless it is on loopback."""
        if url is not None:
            parts = split_url(url, ("https", "http"))
            if "@" in parts.netloc or parts.query or parts.fragment:
                raise ValueError("must hold no user, password or query")
            if parts.scheme == "http" and parts.hostname not in _LOOPBACK:
                raise ValueError("must begin with https://, unless it is on this machine")
        return url

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        """Require the OAuth keys to come together, and any certificates to load."""
        oauth = self.token_url, self.client_id, self.client_secret
        if (any(oauth) or self.scope) and not all(oauth):
            raise ValueError("needs token_url, client_id and client_secret together")
        check_certificates(self.ca_file, self.cert_file, self.key_file)
        return self

    def tls(self) -> ssl.SSLContext:
        """Return the TLS context for the server, with any CA file and client certificate."""
        return client_context(self.ca_file, self.cert_file, self.key_file)
