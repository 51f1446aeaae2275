"""The table `forecast` of the daemon's settings."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, SecretStr, field_validator, model_validator

from rtrating.base.extras import require_extra
from rtrating.base.fields import Fields
from rtrating.protocols.urls import (
    HTTP_SCHEMES,
    split_url,
    url_prefix,
)

_PUBLIC = {"open-meteo": "https://api.open-meteo.com", "nws": "https://api.weather.gov"}
_FOR_CUSTOMERS = "https://customer-api.open-meteo.com"
_ONLY_FOR = {
    "url": tuple(_PUBLIC),
    "api_key": ("open-meteo",),
    "contact": tuple(_PUBLIC),
    "refresh_minutes": tuple(_PUBLIC),
    "timeout_seconds": tuple(_PUBLIC),
    "weather_file": ("file",),
    "grid_folder": ("grids",),
    "settle_seconds": ("grids", "file"),
}


class ForecastSettings(Fields):
    """Where weather forecasts come from, and for how long one stays usable."""

    source: Literal["open-meteo", "nws", "mqtt", "file", "grids"]
    max_age_hours: Annotated[float, Field(ge=1, le=240)] = 24.0
    url: SecretStr | None = None
    api_key: SecretStr | None = None
    contact: str | None = None
    refresh_minutes: Annotated[float, Field(ge=1, le=1440)] = 60.0
    timeout_seconds: Annotated[float, Field(gt=0, le=300)] = 30.0
    weather_file: Path | None = None
    grid_folder: Path | None = None
    settle_seconds: Annotated[float, Field(ge=0, le=3600)] = 120.0

    @field_validator("url")
    @classmethod
    def _is_a_base(cls, url: SecretStr | None) -> SecretStr | None:
        """Require an HTTP or HTTPS URL with no query or fragment."""
        if url and ((parts := split_url(url, HTTP_SCHEMES)).query or parts.fragment):
            raise ValueError("must be the service's base, with no ? or #")
        return url

    @field_validator("contact")
    @classmethod
    def _fits_a_header(cls, contact: str | None) -> str | None:
        """Require a contact of printable ASCII, as it goes into the User-Agent header."""
        if contact and not (contact.isascii() and contact.isprintable()):
            raise ValueError("must be one line of ASCII, such as an e-mail address")
        return contact

    @model_validator(mode="after")
    def _fits_its_source(self) -> Self:
        """Refuse keys that the chosen source does not use, and require what it needs."""
        for key, sources in _ONLY_FOR.items():
            if key in self.model_fields_set and self.source not in sources:
                raise ValueError(f"has {key}, which is only for the source {' or '.join(sources)}")
        if self.source == "file" and not self.weather_file:
            raise ValueError("has the source file, so it needs a weather_file")
        if self.source == "grids":
            if not self.grid_folder:
                raise ValueError("has the source grids, so it needs a grid_folder")
            require_extra("grids", "pyproj")
        if self.source in _PUBLIC and self.refresh_minutes >= self.max_age_hours * 60:
            raise ValueError("needs a refresh_minutes that is shorter than its max_age_hours")
        return self

    @property
    def base_url(self) -> str:
        """The weather service's URL with no final slash. It may hold a password."""
        if self.url:
            return url_prefix(self.url)
        return _FOR_CUSTOMERS if self.api_key else _PUBLIC[self.source]
