"""The tables `notify.<name>` of the settings."""

import re
from collections.abc import Callable
from fnmatch import translate
from typing import Annotated, Self

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from rtrating.base.fields import Fields
from rtrating.engine.alarms.alarm import Alarm, Severity
from rtrating.protocols.urls import (
    HTTP_SCHEMES,
    split_url,
)

MOST_ROUTES = 32


class RouteSettings(Fields):
    """One receiver of notifications, and which alarms go to it."""

    apprise: SecretStr | None = None
    alertmanager: SecretStr | None = None
    severity: Severity = "warning"
    facilities: tuple[str, ...] = ("*",)
    daemon: bool = True
    repeat_minutes: Annotated[float, Field(ge=0, le=10_080)] = 30.0

    @field_validator("apprise")
    @classmethod
    def _is_known_to_apprise(cls, url: SecretStr | None) -> SecretStr | None:
        """Require a URL that Apprise can send to."""
        if url is not None:
            from rtrating.outputs.notify.apprise import service_at  # Apprise is large.

            service_at(url)
        return url

    @field_validator("alertmanager")
    @classmethod
    def _is_a_url(cls, url: SecretStr | None) -> SecretStr | None:
        """Require an HTTP or HTTPS URL for Alertmanager."""
        if url is not None:
            split_url(url, HTTP_SCHEMES)
        return url

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        """Require exactly one receiver, only keys that suit it, and some alarms to send it."""
        if bool(self.apprise) == bool(self.alertmanager):
            raise ValueError("needs one URL, as either apprise or alertmanager")
        if self.alertmanager and "repeat_minutes" in self.model_fields_set:
            raise ValueError("has repeat_minutes, but Alertmanager has its own repeat_interval")
        if not (self.facilities or self.daemon):
            raise ValueError("takes no alarm; give it facilities, or daemon = true")
        return self

    def matcher(self) -> Callable[[str], object]:
        """Return a function that tests a facility's id against the route's glob patterns."""
        return re.compile("|".join(map(translate, self.facilities)) or "(?!)").match

    def is_severe_enough(self, alarm: Alarm) -> bool:
        """Return whether an alarm is at least as severe as this receiver's `severity` setting.

        Alarms about the daemon itself always pass.
        """
        return alarm.facility is None or self.severity in ("warning", alarm.severity)


def _plain_name(name: str) -> str:
    """Return a notification receiver's name, or raise `ValueError` unless it is like `night_desk`.

    Only lower-case letters, digits and single underscores can be set by environment variables.
    """
    if not re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)*", name):
        raise ValueError("must be named in lower-case letters, digits and single _")
    return name


Routes = Annotated[
    dict[Annotated[str, AfterValidator(_plain_name)], RouteSettings], Field(max_length=MOST_ROUTES)
]
