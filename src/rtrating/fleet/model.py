"""A fleet, once it is known to be valid."""

import hashlib
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.equipment.bare import BareRules
from rtrating.equipment.group import BASES, Members
from rtrating.equipment.rules import Rules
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
    stations: tuple[Station, ...]
    facilities: tuple[Facility, ...]
    element_ids: tuple[str, ...]  # facility by facility, in the file's order
    first_element: Ints  # of each facility, and one past the last
    members: Mapping[str, Members]  # by kind
    sensor_index: dict[str, int]  # of each "facility/element" that takes readings of its own
    notes: tuple[str, ...]
    sources: Mapping[str, bytes]  # each text that it was read from, by name, compressed with zlib
    # The shard of each facility and sensor that has been left to another.
    elsewhere: Mapping[str, int] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Fleet: {self.summary}>"

    @property
    def summary(self) -> str:
        """Its size, in words."""
        return (
            f"{_counted(len(self.facilities), 'facility', 'facilities')}, "
            f"{_counted(len(self.element_ids), 'element', 'elements')}, "
            f"{_counted(len(self.stations), 'station', 'stations')}"
        )

    @cached_property
    def fingerprint(self) -> str:
        """It changes whenever a text that the fleet was read from does."""
        return hashlib.sha256(b"".join(map(_digest, self.sources.values()))).hexdigest()[:16]

    @cached_property
    def limiters(self) -> tuple[str | None, ...]:
        """The name for each index of a limiting element, also for `BY_OVERRIDE` and for -1."""
        return *self.element_ids, "override", None

    @cached_property
    def pinned(self) -> Ints:
        """The first of the bases that may be in force, for each facility."""
        return np.array([BASES.index(facility.pinned) for facility in self.facilities])

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """The names of the levels, from `normal` to the shortest."""
        return tuple(level.name for level in self.rules.levels)

    @cached_property
    def facility_index(self) -> dict[str, int]:
        """Each facility's place in the columns."""
        return {facility.id: index for index, facility in enumerate(self.facilities)}

    @cached_property
    def station_index(self) -> dict[str, int]:
        """Each station's place in the columns."""
        return {station.id: index for index, station in enumerate(self.stations)}

    @cached_property
    def mva_per_amp(self) -> Floats:
        """Three-phase power at nominal voltage; on a DC line, voltage times current."""
        return np.array([f.voltage * (3**0.5 if f.frequency else 1) / 1e6 for f in self.facilities])

    @cached_property
    def wind_shear(self) -> float:
        """The exponent by which wind grows with height: the methodology's highest."""
        sections = [section for _, section in self.rules]  # All, so that shards agree.
        return max((s.wind_shear for s in sections if isinstance(s, BareRules)), default=0.0)

    @cached_property
    def indices(self) -> dict[str, dict[str, int]]:
        """Whatever readings can be about, by scope and id."""
        return {
            "station": self.station_index,
            "facility": self.facility_index,
            "element": self.sensor_index,
        }

    @cached_property
    def tracked(self) -> list[bool]:
        """Whether each element has a temperature."""
        tracked = np.zeros(len(self.element_ids), bool)
        for members in self.members.values():
            tracked[members.element] = members.column(lambda design, _: design.tracked, bool)
        return list(tracked.tolist())

    def elements_of(self, facility: int) -> slice:
        """Where a facility's elements stand in the columns."""
        return slice(*self.first_element[facility : facility + 2].tolist())

    def members_of(self, facility: int) -> list[tuple[str, int]]:
        """For each of a facility's elements, its kind and its place among that kind's members."""
        kinds, places = list(self.members), self._places[self.elements_of(facility)].tolist()
        return [(kinds[kind], member) for kind, member in places]

    @cached_property
    def _places(self) -> Ints:
        places = np.empty((len(self.element_ids), 2), np.int64)
        for kind, members in enumerate(self.members.values()):
            places[members.element, 0] = kind
            places[members.element, 1] = range(len(members.element))
        return places


def _digest(packed: bytes) -> bytes:
    """The hash of a compressed text, which is never in memory as a whole."""
    digest, unpacker = hashlib.sha256(), zlib.decompressobj()
    for start in range(0, len(packed), _PIECE):
        digest.update(unpacker.decompress(packed[start : start + _PIECE]))
    return digest.digest()


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
