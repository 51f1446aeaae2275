"""What a kind of equipment is given, and what it must provide."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.fields import Fields
from rtrating.equipment.rules import Rules

Basis = Literal["dynamic", "aar", "seasonal"]
BASES: tuple[Basis, ...] = ("dynamic", "aar", "seasonal")  # From best informed to least.


@dataclass(frozen=True, eq=False)
class Conditions:
    """What is known at one moment. NaN stands for no reading."""

    time: float  # POSIX seconds
    day: int  # `rules.day_of_year` in the fleet's time zone
    fresh: Mapping[str, Floats]  # for each weather quantity, a value a station
    recent: Mapping[str, Floats]  # the same, with values that were lost within the hold time
    mean_wind_speed: Floats
    mean_wind_direction: Floats
    current: Floats  # a value a facility
    sensed: Mapping[str, Floats]  # for each quantity of equipment, a value a `Members.sensor`
    daylight: bool | None = None  # day or night for all, whatever the time
    settled: bool = False  # whether the present load is known to have stood for ever
    # For each weather quantity in turn and each station: which backup stands in, from 1, or 0.
    backup: Ints | None = None


class Context(NamedTuple):
    """What an element's fields are checked against."""

    rules: Rules
    section: Any  # the methodology's section for the element's kind
    conductors: Mapping[str, Any]
    frequency: float
    voltage: float  # the element's own


class Design(Fields):
    """The fields of one kind of element, apart from its place. Equal elements share one."""

    # The fields of its place that it cannot do without.
    needs_place: ClassVar[tuple[str, ...]] = ("station", "latitude", "longitude", "elevation")
    tracked: ClassVar[bool] = True  # whether it has a temperature
    senses: ClassVar[bool] = False  # whether it takes readings of its own

    def needs(self, basis: Basis) -> tuple[str, ...]:
        """The weather that a basis cannot do without."""
        return () if basis == "seasonal" else ("air_temperature",)

    def uses(self) -> tuple[str, ...]:
        """More weather, whose loss could raise the dynamic rating."""
        return ()

    def notes(self, context: Context) -> list[str]:
        """What an engineer should know about these fields, though they are valid."""
        return []

    def notes_on_place(self, azimuth: float | None, anemometer_height: float | None) -> list[str]:
        """The same about where it stands."""
        return []


@dataclass(frozen=True)
class Members:
    """The elements of one kind, as columns. NaN stands for a field that was left out."""

    designs: Sequence[tuple[Any, Context]]  # each distinct design
    design: Ints  # into `designs`
    element: Ints  # into the fleet's elements
    facility: Ints
    station: Ints
    sensor: Ints  # into `Conditions.sensed`, where the design `senses`
    ratio: Floats  # the element's amperes for each of its facility's
    latitude: Floats
    longitude: Floats
    elevation: Floats
    azimuth: Floats
    anemometer_height: Floats

    def column(self, value: Callable[[Any, Context], Any], dtype: type = float) -> Any:
        """A value of each element's design. Where that is a sequence, its items become rows."""
        table: Any = np.array([value(*design) for design in self.designs], dtype=dtype)
        return np.ascontiguousarray(np.moveaxis(table[self.design], 0, -1))

    def carrying(self, current: Floats) -> Floats:
        """Each element's own amperes, from those of the facilities."""
        return current[self.facility] * self.ratio


class Term(NamedTuple):
    """One line in the account of a rating, by which an engineer can check it."""

    name: str
    value: str | float | Sequence[float | str] | Floats  # one for all levels, or one for each
    unit: str = ""
    clause: str = ""


class Group(Protocol):
    """All elements of one kind. Currents come in by facility; all else is by element."""

    state: dict[str, Floats]  # what survives a restart, with the elements on the last axis
    temperature: Floats  # NaN where it is unknown or not tracked

    def advance(self, conditions: Conditions, current: Floats, seconds: float) -> None:
        """Step the state. `current` is assumed where unknown, and NaN if it was never known."""

    def rate(self, basis: Basis, conditions: Conditions) -> Floats:
        """The element's own amperes, a row a level. It changes no state.

        They mean nothing where a needed input is missing. `seasonal` is kept for the day, unless
        the design `senses`.
        """

    def headroom(self) -> Floats:
        """Kelvins left under each level's nearest limit, a row a level; NaN where unknown."""

    def time_to_limit(self, conditions: Conditions, current: Floats, level: Ints) -> Floats:
        """Seconds until each element reaches its limit for the level given for its facility."""

    def flagged(self) -> Mapping[str, Flags]:
        """For each of its kind's own alarms and remarks, the elements that call for it."""

    def explain(self, member: int, basis: Basis, conditions: Conditions) -> list[Term]:
        """How one element's rating comes about: inputs, heat terms, limits and clauses."""


class ElementAlarm(NamedTuple):
    """An alarm that a kind of equipment raises by itself."""

    severity: Literal["warning", "critical"]
    message: str  # follows the element's id


class Kind(NamedTuple):
    """One line of the registry."""

    design: type[Design]
    section: type[Fields] | None  # its part of a methodology, under the kind's name
    group: Callable[[Members, Rules, Any], Group]
    alarms: Mapping[str, ElementAlarm] = MappingProxyType({})
    remarks: Mapping[str, str] = MappingProxyType({})  # like alarms, but only noted in the record
    # What is wrong between valid elements, given their names: a member, and a message about it.
    conflicts: Callable[[Members, Sequence[str]], Iterable[tuple[int, str]]] = lambda *_: ()
