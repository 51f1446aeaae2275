"""A validated fleet: its facilities, elements and stations, and indices into them."""

import hashlib
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.errors import InputError, suggestion
from rtrating.equipment.bare import BareRules
from rtrating.equipment.group import BASES, Members
from rtrating.equipment.rules import Rules
from rtrating.fleet.checks import CheckRules
from rtrating.fleet.schema import AlarmRules, Facility, ForecastRules, Station, Telemetry

BY_OVERRIDE = -2  # in place of a limiting element
_PIECE = 1 << 16  # bytes


@dataclass(frozen=True, eq=False, repr=False)
class Fleet:
    """All facilities and weather stations. It never changes; state lives in an engine."""

    rules: Rules
    timezone: ZoneInfo
    telemetry: Telemetry
    alarms: AlarmRules
    forecast: ForecastRules
    checks: CheckRules
    confidence: float | None  # These two hold for each facility that does not state its own.
    response_time: float
    stations: tuple[Station, ...]
    facilities: tuple[Facility, ...]
    element_ids: tuple[str, ...]  # facility by facility, in the file's order
    first_element: Ints  # of each facility, and one past the last
    members: Mapping[str, Members]  # by kind
    sensor_index: dict[str, int]  # of each "facility/element" that takes readings of its own
    notes: tuple[str, ...]
    sources: Mapping[str, bytes]  # each text that it was read from, by name, compressed with zlib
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
            f"{_counted(len(self.stations), 'station', 'stations')}"
        )

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the texts that the fleet was read from, as 16 hexadecimal digits."""
        return hashlib.sha256(b"".join(map(_digest, self.sources.values()))).hexdigest()[:16]

    @cached_property
    def limiters(self) -> tuple[str | None, ...]:
        """The name to publish for each index of a limiting element.

        The element ids come first. `BY_OVERRIDE` indexes "override", and -1 indexes None.
        """
        return *self.element_ids, "override", None

    @cached_property
    def pinned(self) -> Ints:
        """For each facility, the index in `BASES` of the best basis that it may be rated on."""
        return np.array([BASES.index(facility.pinned) for facility in self.facilities])

    @cached_property
    def confidences(self) -> Floats:
        """The share of ticks in which each facility's rating is promised to hold; NaN for none.

        A pinned facility makes no promise.
        """
        stated = np.array([f.confidence or self.confidence for f in self.facilities], float)
        return np.where(self.pinned == 0, stated, np.nan)

    @cached_property
    def response_times(self) -> Floats:
        """The seconds after a tick for which each facility's rating is promised to hold."""
        return np.array([f.response_time or self.response_time for f in self.facilities])

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """The names of the rating levels, from `normal` to the shortest."""
        return tuple(level.name for level in self.rules.levels)

    @cached_property
    def facility_index(self) -> dict[str, int]:
        """Each facility's index in the arrays by facility, by its id."""
        return {facility.id: index for index, facility in enumerate(self.facilities)}

    @cached_property
    def station_index(self) -> dict[str, int]:
        """Each weather station's index in the arrays by station, by its id."""
        return {station.id: index for index, station in enumerate(self.stations)}

    @cached_property
    def mva_per_amp(self) -> Floats:
        """Each facility's MVA for one ampere at nominal voltage: √3 V for AC, and V for DC."""
        return np.array([f.voltage * (3**0.5 if f.frequency else 1) / 1e6 for f in self.facilities])

    @property
    def coordinates(self) -> Floats:
        """Each element's latitude and longitude in degrees, as two rows; NaN where left out."""
        coordinates = np.empty((2, len(self.element_ids)))
        for members in self.members.values():
            coordinates[:, members.element] = members.latitude, members.longitude
        return coordinates

    @cached_property
    def wind_shear(self) -> float:
        """The exponent by which wind grows with height: the methodology's highest."""
        sections = [section for _, section in self.rules]  # All, so that shards agree.
        return max((s.wind_shear for s in sections if isinstance(s, BareRules)), default=0.0)

    @cached_property
    def indices(self) -> dict[str, dict[str, int]]:
        """The index of everything that takes readings, by scope (such as "station") and id."""
        return {
            "station": self.station_index,
            "facility": self.facility_index,
            "element": self.sensor_index,
        }

    @cached_property
    def tracked(self) -> list[bool]:
        """For each element, whether the engine tracks its temperature."""
        tracked = np.zeros(len(self.element_ids), bool)
        for members in self.members.values():
            tracked[members.element] = members.column(lambda design, _: design.tracked, bool)
        return list(tracked.tolist())

    def elements_of(self, facility: int) -> slice:
        """Return the slice of the arrays by element that belongs to the facility at this index."""
        return slice(*self.first_element[facility : facility + 2].tolist())

    def locate(self, facility: str, element: str | None) -> tuple[int, int | None]:
        """Return a facility's index, and the place in it of the element if one is named.

        Raises `InputError`, with a suggestion, for an id that this fleet or shard does not have.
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
        """Return, for each element of a facility, its kind and its index in that kind's members."""
        kinds, places = list(self.members), self._places[self.elements_of(facility)].tolist()
        return [(kinds[kind], member) for kind, member in places]

    @cached_property
    def _places(self) -> Ints:
        """For each element, the index of its kind and its index in that kind's members."""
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
