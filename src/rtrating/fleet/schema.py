"""The keys of a fleet file, apart from those of each kind of equipment."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, TypeVar
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

from rtrating.base.arrays import Floats
from rtrating.base.errors import suggestion
from rtrating.base.fields import (
    OR_PERCENT,
    Azimuth,
    Duration,
    Elevation,
    Fields,
    Frequency,
    Height,
    Latitude,
    Longitude,
    TemperatureRise,
    Voltage,
)
from rtrating.base.time import time_zone
from rtrating.base.units import Quantity
from rtrating.equipment.group import Basis
from rtrating.fleet.checks import CheckRules
from rtrating.thermal.overhead_cigre import Standard

FORMAT_VERSION = "1"
LONGEST_NAME = 200

Time = TypeVar("Time", float, Floats)


def _plain_name(name: str) -> str:
    """Return an id unchanged, or raise `ValueError` for a bad length or a forbidden character."""
    if not 0 < len(name) <= LONGEST_NAME or name != name.strip():
        raise ValueError(f"must be 1 to {LONGEST_NAME} characters, with no space at either end")
    # InfluxDB's versions disagree on what a backslash in a tag means.
    if "\\" in name or not (
        name.isprintable() or all(c.isprintable() or unicodedata.category(c) == "Zs" for c in name)
    ):
        raise ValueError("cannot hold a backslash or a control character")
    return name


def _topic_level(name: str) -> str:
    """Return an id unchanged, or raise `ValueError` if it cannot be a level of an MQTT topic."""
    if set(name) & set("/+#"):
        raise ValueError(f'"{name}" becomes an MQTT topic level, so it cannot hold /, + or #')
    return name


def _no_formula(name: str) -> str:
    """Return a PyPSA name unchanged, or raise `ValueError` if a spreadsheet would evaluate it.

    The apostrophe that protects other CSV cells would keep PyPSA from finding the branch.
    """
    if name.startswith(("=", "+", "-", "@")):
        raise ValueError(f'"{name}" would be a formula in a CSV file; rename it in the model')
    return name


def _bare_mrid(mrid: str) -> str:
    """Return an mRID without what RDF puts before it, or raise `ValueError` if it is none."""
    if not (match := re.fullmatch(r"(?:urn:uuid:|#?_)?([\w.%+-]+)", mrid)):
        raise ValueError(f'"{mrid}" is no mRID; copy the rdf:ID of the CurrentLimit')
    return match[1]


def _known_version(version: Any) -> Any:
    """Return a fleet file's format version, or raise `ValueError` if it is not supported."""
    if version != FORMAT_VERSION:
        raise ValueError(f"must be {FORMAT_VERSION}; a higher one needs a newer rtrating")
    return version


def _tables(tables: Any) -> Any:
    """Return a fleet file's `tables` setting unchanged, or raise `ValueError` if it is a list."""
    if isinstance(tables, list):
        raise ValueError("must be a workbook, a folder, or a mapping such as {elements: FILE}")
    return tables


Name = Annotated[str, AfterValidator(_plain_name)]
Distance = Annotated[float, Quantity("m", "km, mi", 0, 200_000)]
Confidence = Annotated[float, Field(ge=0.5, le=0.999), OR_PERCENT]
ResponseTime = Annotated[float, Quantity("s", "min, h", 60, 4 * 3600)]
TopicName = Annotated[Name, AfterValidator(_topic_level)]


class Place(Fields):
    """Where something stands. An element's defaults are its facility's, then its station's."""

    latitude: Latitude | None = None
    longitude: Longitude | None = None
    elevation: Elevation | None = None


class Station(Place):
    """A weather station of the fleet, with the stations that back it up."""

    id: TopicName
    anemometer_height: Height | None = None
    max_age: Duration | None = None
    backups: Annotated[tuple[str, ...], Field(max_length=8)] = ()  # in order of preference

    def backup_faults(self, stations: Mapping[str, "Station | None"]) -> Iterator[str]:
        """Yield an error message for each of the station's backups that cannot stand in for it.

        `stations` has all the fleet's stations by id, with None for a faulty one.
        """
        for place, name in enumerate(self.backups):
            if name == self.id or name in self.backups[:place]:
                yield f'backups must name other stations, each once; remove "{name}"'
            elif name not in stations:
                others = (other for other in stations if other != self.id)
                yield f'no station "{name}"{suggestion(name, others) or "; list it under stations"}'
            elif (backup := stations[name]) and (
                bool(backup.anemometer_height) != bool(self.anemometer_height)
            ):
                yield f'give an anemometer_height for both it and its backup "{name}", or neither'


# It stands among a fleet's stations for the elements that have none. No feed can name it, but
# weather that a study gives for all stations reaches it.
NO_STATION = Station.model_construct(id="#none")


class PypsaBranch(Fields):
    """The line or transformer that stands for a facility in a PyPSA network."""

    id: Annotated[Name, AfterValidator(_no_formula)]
    component: Literal["line", "transformer"] = "line"
    s_nom: Annotated[float, Quantity("MVA", "MVA", 0.001, 1e6)]


class PandapowerLine(Fields):
    """The row of a pandapower network's table `line` that stands for a facility."""

    index: Annotated[int, Field(ge=0)]


class CurrentLimit(Fields):
    """A `CurrentLimit` of a CGMES model, which takes one level of a facility's rating."""

    id: Annotated[Name, AfterValidator(_bare_mrid)]
    level: str = "normal"
    voltage: Voltage | None = None  # of its terminal; by default the facility's


class Facility(Place):
    """Elements in series between two buses."""

    id: TopicName
    voltage: Voltage
    frequency: Frequency = 60.0
    station: str | None = None
    pinned: Basis = "dynamic"
    confidence: Confidence | None = None  # by default the fleet's
    response_time: ResponseTime | None = None
    standard: Standard | None = None  # for its spans; by default the fleet's
    pypsa: PypsaBranch | None = None
    pandapower: PandapowerLine | None = None
    cgmes: Annotated[tuple[CurrentLimit, ...], Field(max_length=64)] = ()


class Element(Place):
    """The fields that every element has, whatever its kind."""

    id: Name
    kind: str
    station: str | None = None
    voltage: Voltage | None = None
    azimuth: Azimuth | None = None


class Telemetry(Fields):
    """How long readings stay fresh, how long the hold lasts, and the assumed power factor."""

    weather_max_age: Duration = 900.0
    load_max_age: Duration = 300.0
    hold: Annotated[float, Quantity("s", "h, min", 0, 86_400)] = 3600.0
    power_factor: Annotated[float, Field(ge=0.5, le=1), OR_PERCENT] = (
        0.95  # where no MVAr are measured
    )

    def hold_ends(self, since: Time) -> Time:
        """Return the POSIX time at which the hold ends, for data that was lost at `since`.

        The hold is the period after a loss of data in which a rating may not rise.
        """
        return since + self.hold


class NearestRules(Fields):
    """How far from a weather station its weather counts."""

    within: Distance = 15_000.0  # for `station: nearest`
    warn_beyond: Distance = 10_000.0


class AlarmRules(Fields):
    """The delay, margin and hysteresis with which alarms are raised and cleared."""

    delay_ticks: Annotated[int, Field(ge=1, le=1000)] = 2
    temperature_margin: TemperatureRise = 5.0
    temperature_hysteresis: TemperatureRise = 2.0
    load_hysteresis: Annotated[float, Field(ge=0, le=0.5), OR_PERCENT] = 0.02


class ForecastRules(Fields):
    """The safety margins on forecast weather, and whether forecast wind is used."""

    margin: TemperatureRise = 0.0  # added to forecast air temperature
    margin_per_day: TemperatureRise = 0.0  # and this for each day of lead time
    dynamic: bool = False  # whether forecast wind gives a `dynamic` forecast too
    raise_wind: bool = False  # whether a model's wind is scaled up to a conductor with no station


class Heading(Fields):
    """The top-level keys of a fleet file."""

    version: Annotated[Literal["1"], BeforeValidator(_known_version)]
    methodology: str
    timezone: Annotated[ZoneInfo, BeforeValidator(time_zone)]
    confidence: Confidence | None = None
    response_time: ResponseTime = 900.0
    standard: Standard | None = None  # for spans
    telemetry: Telemetry = Telemetry()
    nearest: NearestRules = NearestRules()
    alarms: AlarmRules = AlarmRules()
    forecast: ForecastRules = ForecastRules()
    checks: CheckRules = Field(default_factory=lambda: CheckRules.model_validate({}))
    tables: Annotated[Any, AfterValidator(_tables)] = None
    ignore: Any = None
    conductors: dict[str, Any] = Field(default_factory=dict)
    types: dict[str, dict[str, Any]] = Field(default_factory=dict)
    stations: list[Any] = Field(default_factory=list)
    facilities: Annotated[list[Any], Field(min_length=1)]
