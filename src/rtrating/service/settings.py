"""The daemon's settings: a TOML file, overridden by the environment."""

import logging
import os
import tomllib
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationError, ValidationInfo, field_validator
from pydantic_settings import (
    BaseSettings,
    NoDecode,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from rtrating.base.errors import InputError, suggestion
from rtrating.base.validation import describe
from rtrating.feeds.devices import AnyDevice
from rtrating.feeds.forecast import ForecastSettings
from rtrating.feeds.peers import PeerSettings
from rtrating.feeds.points import Point
from rtrating.files.text import read_text
from rtrating.fleet.schema import Name
from rtrating.fleet.shards import Shard, parse_shard
from rtrating.outputs.ems import AnyOutstation
from rtrating.outputs.influx.client import InfluxSettings
from rtrating.outputs.notify.settings import Routes
from rtrating.outputs.trolie import TrolieSettings
from rtrating.protocols.mqtt import MqttSettings
from rtrating.service.logs import LogSettings
from rtrating.web.settings import HttpSettings

log = logging.getLogger(__name__)

_PREFIX = "RTRATING_"
_MOST_BYTES = 1 << 20
_PATHS = ("fleet", "state_dir")
_USERS_OWN_KEYS = ("trolie.facilities.", "trolie.levels.", "http.tokens.", "http.read_tokens.")
_Instance = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_-]{0,62}$")]


def _shard(given: object) -> Shard | None:
    """Parse the setting `shard`, such as "2/4" for part 2 of 4 of the fleet, or None."""
    return None if given is None else parse_shard(given)


class Settings(BaseSettings):
    """How the daemon runs. What decides a rating is in the fleet file, which `replay` shares."""

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX,
        env_nested_delimiter="__",
        env_ignore_empty=True,
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
    )

    fleet: Path
    state_dir: Path = Path("rtrating-state")
    tick_seconds: Annotated[float, Field(ge=0.05, le=3600)] = 10.0
    heartbeat_seconds: Annotated[float, Field(ge=0, le=3600)] = 60.0
    deadband: Annotated[float, Field(ge=0, le=0.1)] = 0.01
    history_days: Annotated[float, Field(gt=0)] = 30.0
    history_mib: Annotated[int, Field(ge=1)] = 4096
    audit_years: Annotated[float, Field(ge=0.1, le=100)] = 5.0
    instance: _Instance | None = None
    shard: Annotated[Shard | None, NoDecode, PlainValidator(_shard)] = None
    peers: dict[_Instance, PeerSettings] = Field(default_factory=dict)
    log: LogSettings = LogSettings()
    mqtt: MqttSettings
    http: HttpSettings = HttpSettings()
    influx: InfluxSettings | None = None
    forecast: ForecastSettings | None = None
    trolie: TrolieSettings | None = None
    notify: Routes = Field(default_factory=dict)
    devices: dict[Name, AnyDevice] = Field(default_factory=dict)
    points: list[Point] = Field(default_factory=list)
    points_file: Path | None = None
    ems: dict[Name, AnyOutstation] = Field(default_factory=dict)

    @field_validator("peers")
    @classmethod
    def _has_a_name(cls, peers: dict[str, PeerSettings], info: ValidationInfo) -> object:
        """Refuse `peers` unless this daemon has an `instance` or a `shard` to name it."""
        if peers and not (info.data.get("instance", "?") or info.data.get("shard", "?")):
            raise ValueError("need this daemon to have an instance or a shard")
        return peers

    @property
    def name(self) -> str | None:
        """The name that tells this daemon from others on its broker, or None if it has none.

        It joins the `instance` and the shard's number, as in "east", "east-2" or "shard-2".
        """
        return f"{self.instance or 'shard'}-{self.shard.number}" if self.shard else self.instance


class _WithEnvironmentFirst(Settings):
    """Settings in which environment variables win over the values from the file."""

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        """Rank the environment above the settings file, and use no other source."""
        return env_settings, init_settings


def load_settings(path: Path | None) -> Settings:
    """Read the settings from a TOML file, if given, and from `RTRATING_*` variables.

    Raises `InputError` with a line for each problem. The lines quote no value, as it may be a
    secret.
    """
    _warn_of_stray_variables()
    given: dict[str, Any] = {}
    if path:
        try:
            given = _resolve_paths(path, tomllib.loads(read_text(path, _MOST_BYTES)))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path}: not TOML: {error}") from None
    place = path or "settings"
    if hidden := [key for key in given if key.startswith("_")]:  # BaseSettings takes as options.
        raise InputError(f'{place}: unknown key "{hidden[0]}"')
    try:
        return _WithEnvironmentFirst(**given)
    except SettingsError as error:
        raise InputError(f"{place}: {error}; set each key, as in RTRATING_MQTT__URL") from None
    except ValidationError as failure:
        lines = []
        for problem in failure.errors(include_url=False):
            if problem["loc"][0] in ("devices", "ems"):  # The third step is the protocol.
                problem["loc"] = problem["loc"][:2] + problem["loc"][3:]
            key = "__".join(map(str, problem["loc"])).upper()
            variable = f"{_PREFIX}{key}{'__URL' if key == 'MQTT' else ''}"
            hint = f"; set it in the file or as {variable}" if problem["type"] == "missing" else ""
            lines.append(f"{place}: {describe(problem, Settings)}{hint}")
        raise InputError("\n".join(lines)) from None


def _warn_of_stray_variables() -> None:
    """Log a warning for each `RTRATING_*` environment variable that names no setting.

    Such a variable is no error, because a platform may set its own, as Kubernetes does.
    """
    known = [name.upper() for name in Settings.model_fields]
    for variable in sorted(name for name in os.environ if name.upper().startswith(_PREFIX)):
        key = variable.upper().removeprefix(_PREFIX).partition("__")[0]
        if key not in known:
            table = next((name for name in known if key.startswith(f"{name}_")), None)
            hint = f"; write __ after {_PREFIX}{table}" if table else suggestion(key, known)
            log.warning("%s is no setting, and is ignored%s", variable, hint)


def _resolve_paths(path: Path, table: dict[str, Any], place: str = "") -> dict[str, Any]:
    """Return a TOML table with its relative paths resolved against the folder of `path`.

    `place` is the dotted prefix of a nested table's keys.
    """
    resolved = dict(table)
    for key, value in table.items():
        if isinstance(value, dict) and f"{place}{key}." not in _USERS_OWN_KEYS:
            resolved[key] = _resolve_paths(path, value, f"{place}{key}.")
        elif isinstance(value, str) and (key in _PATHS or key.endswith("_file")):
            resolved[key] = str(path.parent / value)
    return resolved
