"""A validated fleet: its facilities, elements and stations, and indices into them."""

import hashlib
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats, Ints
from rtrating.base.errors import InputError, suggestion
from rtrating.equipment.bare import BareRules
from rtrating.equipment.clearance import Clearances
from rtrating.equipment.group import BASES, Members
from rtrating.equipment.rules import Rules
from rtrating.fleet.checks import CheckRules
from rtrating.fleet.manifest import Manifest
from rtrating.fleet.pools import Pools
from rtrating.fleet.schema import (
    NO_STATION,
    AlarmRules,
    Facility,
    ForecastRules,
    NearestRules,
    Station,
    Telemetry,
)

BY_OVERRIDE = -2  # in place of a limiting element
SPANS = "overhead"  # the kind
_PIECE = 1 << 16  # bytes


@dataclass(frozen=True, eq=False, repr=False)
class Fleet:
    """All facilities and weather stations. It never changes; state lives in an engine."""

    rules: Rules
    timezone: ZoneInfo
    telemetry: Telemetry
    nearest: NearestRules
    alarms: AlarmRules
    forecast: ForecastRules
    checks: CheckRules
    confidence: float | None  # These two hold for each facility that does not state its own.
    response_time: float
    stations: tuple[Station, ...]  # The last is `NO_STATION` if some element has none.
    pools: Pools
    facilities: tuple[Facility, ...]
    element_ids: tuple[str, ...]  # facility by facility, in the file's order
    first_element: Ints  # of each facility, and one past the last
    members: Mapping[str, Members]  # by kind
    sensor_index: dict[str, int]  # of each line sensor, and "facility/element" with own readings
    notes: tuple[str, ...]
    sources: Mapping[str, bytes]  # each text that it was read from, by name, compressed with zlib
    manifest: Manifest  # how to read it again from those texts
    # For each facility and sensor that another shard rates: the number of that shard.
    elsewhere: Mapping[str, int] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Fleet: {self.summary}>"

    @property
    def summary(self) -> str:
        """The fleet's size as text, such as "2 facilities, 9 elements, 1 station"."""
        return (
            f"{_counted(len(self.facilities), 'facility', 'facilities')}, "
            f"{_counted(len(self.element_ids), 'element', 'elements')}, "
            f"{_counted(len(self.stations) - (self.no_station >= 0), 'station', 'stations')}"
        )

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the texts that the fleet was read from, as 16 hexadecimal digits."""
        return hashlib.sha256(b"".join(map(_digest, self.sources.values()))).hexdigest()[:16]

    @cached_property
    def limiters(self) -> tuple[str | None, ...]:
        """A lookup table from an element's index to its id, to name what limits a rating.

        Two special indices work too: `BY_OVERRIDE` (-2) gives "override", and -1 gives None.
        """
        return *self.element_ids, "override", None

    @cached_property
    def clearances(self) -> Clearances | None:
        """The spans that have a survey or a limit for clearance, or None if no span has either."""
        return Clearances.among(self.members[SPANS]) if SPANS in self.members else None

    @cached_property
    def limit_kinds(self) -> NDArray[np.object_]:
        """By level and then like `limiters`: "clearance" where that sets the limit, else None."""
        kinds = np.full((len(self.levels), len(self.limiters)), None, object)
        if spans := self.clearances:
            level, span = spans.binds.nonzero()
            kinds[level, spans.element[span]] = "clearance"
        return kinds

    @cached_property
    def pinned(self) -> Ints:
        """For each facility, the best rating method that the fleet file allows it.

        The values index `BASES`: 0 is dynamic, 1 ambient-adjusted and 2 seasonal.
        """
        return np.array([BASES.index(facility.pinned) for facility in self.facilities])

    @cached_property
    def no_station(self) -> int:
        """The index of `NO_STATION` among the stations, or -1 if every element has a station."""
        return self.station_index.get(NO_STATION.id, -1)

    @cached_property
    def usual_basis(self) -> Ints:
        """For each facility, the index in `BASES` of its rating method while no input is lost.

        It is the pinned one, but at best `aar` for a facility that has an element with no station
        and states no confidence.
        """
        alone = (self.by_element("source") == self.no_station) & self.by_element("reads_weather")
        unpromised = np.logical_or.reduceat(alone, self.first_element[:-1]) & np.isnan(
            self.confidences
        )
        return np.maximum(self.pinned, unpromised)

    @cached_property
    def confidences(self) -> Floats:
        """For each facility, the target probability that its rating proves not too high.

        It is NaN where the fleet file sets no `confidence`, or bars the facility from dynamic
        ratings.
        """
        stated = np.array([f.confidence or self.confidence for f in self.facilities], float)
        return np.where(self.pinned == 0, stated, np.nan)

    @cached_property
    def response_times(self) -> Floats:
        """For each facility, the seconds for which a rating should stay safe once computed."""
        return np.array([f.response_time or self.response_time for f in self.facilities])

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """The names of the rating levels: `normal`, then the emergency ones, longest first."""
        return tuple(level.name for level in self.rules.levels)

    @cached_property
    def facility_index(self) -> dict[str, int]:
        """A mapping from each facility's id to its position in `facilities`."""
        return {facility.id: index for index, facility in enumerate(self.facilities)}

    @cached_property
    def station_index(self) -> dict[str, int]:
        """A mapping from each weather station's id to its position in `stations`."""
        return {station.id: index for index, station in enumerate(self.stations)}

    @cached_property
    def mva_per_amp(self) -> Floats:
        """For each facility, the factor that converts amperes to MVA at nominal voltage."""
        return np.array([f.voltage * (3**0.5 if f.frequency else 1) / 1e6 for f in self.facilities])

    @property
    def coordinates(self) -> Floats:
        """Each element's latitude and longitude in degrees, as two rows; NaN where left out."""
        return np.array([self.by_element("latitude"), self.by_element("longitude")])

    @property
    def places(self) -> Floats:
        """The latitude and longitude of each station and then of each element, as two rows.

        They are degrees, and NaN where the fleet file leaves them out.
        """
        stations = np.array([(s.latitude, s.longitude) for s in self.stations], float)
        return np.hstack([stations.reshape(-1, 2).T, self.coordinates])

    @cached_property
    def wind_shear(self) -> float:
        """The power-law exponent by which wind speed grows with height above the ground.

        It is the highest that the methodology gives for any bare conductor, or 0 if it gives none.
        """
        sections = [section for _, section in self.rules]  # All, so that shards agree.
        return max((s.wind_shear for s in sections if isinstance(s, BareRules)), default=0.0)

    @cached_property
    def indices(self) -> dict[str, dict[str, int]]:
        """The array index of everything that takes readings, as `indices[scope][id]`.

        The scopes are "station", "facility" and "element". An element's id is "facility/element",
        but a span goes by the id of its line sensor.
        """
        return {
            "station": self.station_index,
            "facility": self.facility_index,
            "element": self.sensor_index,
        }

    @cached_property
    def has_line_sensors(self) -> bool:
        """Whether any span names a sensor."""
        spans = self.members.get("overhead")
        return bool(spans and any(design.sensor for design, _ in spans.designs))

    @cached_property
    def tracked(self) -> list[bool]:
        """For each element, whether the engine tracks its temperature."""
        return list(self.by_element("tracked").tolist())

    def by_element(self, column: str) -> NDArray[Any]:
        """Return a column of `Members`, such as "latitude", for all of the fleet's elements."""
        parts = [(members.element, getattr(members, column)) for members in self.members.values()]
        values = np.empty(len(self.element_ids), parts[0][1].dtype)
        for element, own in parts:
            values[element] = own
        return values

    def elements_of(self, facility: int) -> slice:
        """Return the slice that selects one facility's elements from `element_ids`.

        It fits any array with a value for each element. `facility` is the facility's index.
        """
        return slice(*self.first_element[facility : facility + 2].tolist())

    def locate(self, facility: str, element: str | None) -> tuple[int, int | None]:
        """Look up a facility's id, and perhaps an element's, and return their indices.

        The element's index counts within its facility, and is None if `element` is. Raises
        `InputError` for an unknown id, or a facility that another daemon (shard) rates.
        """
        if facility in self.elsewhere:
            raise InputError(f"{facility} is rated by shard {self.elsewhere[facility]}; ask there")
        if (index := self.facility_index.get(facility)) is None:
            raise InputError(f'no facility "{facility}"{suggestion(facility, self.facility_index)}')
        if element is None:
            return index, None
        if element not in (names := self.element_ids[self.elements_of(index)]):
            raise InputError(f'{facility} has no element "{element}"{suggestion(element, names)}')
        return index, names.index(element)

    def members_of(self, facility: int) -> list[tuple[str, int]]:
        """Return where each element of the facility with this index is found in `members`.

        Each pair is the equipment kind, such as "cable", and the index among that kind's elements.
        """
        kinds, places = list(self.members), self._places[self.elements_of(facility)].tolist()
        return [(kinds[kind], member) for kind, member in places]

    @cached_property
    def _places(self) -> Ints:
        """Where each element is found in `members`, as an array of shape (elements, 2).

        A row holds the index of the element's equipment kind, and its index within that kind.
        """
        places = np.empty((len(self.element_ids), 2), np.int64)
        for kind, members in enumerate(self.members.values()):
            places[members.element, 0] = kind
            places[members.element, 1] = range(len(members.element))
        return places


def _digest(packed: bytes) -> bytes:
    """Return the SHA-256 of a zlib-compressed text, which is decompressed a piece at a time."""
    digest, unpacker = hashlib.sha256(), zlib.decompressobj()
    for start in range(0, len(packed), _PIECE):
        digest.update(unpacker.decompress(packed[start : start + _PIECE]))
    return digest.digest()


def _counted(count: int, one: str, many: str) -> str:
    """Format a count with its singular or plural noun, such as "1 station" or "1,200 stations"."""
    return f"{count:,} {one if count == 1 else many}"
