"""The table `trolie` of the settings."""

import ssl
from base64 import b64decode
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
    unit: Literal["A", "MVA", "MW"] = "A"
    power_factor: Annotated[float, Field(gt=0, le=1)] | None = None
    send_power_factor: bool = True
    facilities: dict[str, Annotated[str, Field(pattern=r"^.{1,250}$")]] = Field({})
    levels: dict[str, Annotated[str, Field(pattern=LEVEL_NAME)]] = Field({})

    @field_validator("facilities", "levels")
    @classmethod
    def _names_differ(cls, names: dict[str, str]) -> dict[str, str]:
        """Refuse a map that gives two facilities or levels the same TROLIE name."""
        if twice := [name for name, count in Counter(names.values()).items() if count > 1]:
            raise ValueError(f'gives the name "{twice[0]}" twice')
        return names

    @model_validator(mode="after")
    def _megawatts_have_a_power_factor(self) -> Self:
        """Require a power factor with the unit MW, and refuse one with any other."""
        if (self.unit == "MW") != (self.power_factor is not None):
            raise ValueError('needs unit = "MW" and power_factor together')
        return self


class TrolieSettings(Terms):
    """A TROLIE server's URL, the credentials for it, and which proposals to send."""

    url: SecretStr
    proposals: Annotated[frozenset[Kind], Field(min_length=1)] = frozenset(
        ("realtime", "forecast", "seasonal")
    )
    realtime_seconds: Annotated[float, Field(ge=1, le=3600)] = 60
    forecast_lead_minutes: Annotated[int, Field(ge=0, le=1440)] = 0
    token_url: SecretStr | None = None
    client_id: str | None = None
    client_secret: SecretStr | None = None
    scope: str | None = None
    spp_screen_name: str | None = None
    spp_api_key: SecretStr | None = None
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
        """Require the keys of each sign-in to come together, and any certificates to load."""
        oauth = self.token_url, self.client_id, self.client_secret
        if (any(oauth) or self.scope) and not all(oauth):
            raise ValueError("needs token_url, client_id and client_secret together")
        if bool(self.spp_screen_name) != bool(self.spp_api_key):
            raise ValueError("needs spp_screen_name and spp_api_key together")
        try:
            self.spp_key()
        except ValueError:
            raise ValueError("has an spp_api_key that is not Base64") from None
        check_certificates(self.ca_file, self.cert_file, self.key_file)
        return self

    @property
    def forecast_lead(self) -> float:
        """The seconds by which a forecast proposal must arrive before its first hour."""
        return 60.0 * self.forecast_lead_minutes

    def spp_key(self) -> bytes:
        """Return SPP's API key decoded from Base64, or no bytes if there is none."""
        text = self.spp_api_key.get_secret_value().strip() if self.spp_api_key else ""
        return b64decode(text, validate=True)

    def tls(self) -> ssl.SSLContext:
        """Return the TLS context for the server, with any CA file and client certificate."""
        return client_context(self.ca_file, self.cert_file, self.key_file)
