"""What a kind of equipment is given, and what it must provide."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.fields import Fields
from rtrating.equipment.rules import Rules
from rtrating.equipment.site import SiteConditions

Basis = Literal["dynamic", "aar", "seasonal"]
BASES: tuple[Basis, ...] = ("dynamic", "aar", "seasonal")  # From best informed to least.

# By name, where elements are flagged. In place of a flag, a reason may have a figure above 0.
Flagged = Mapping[str, Flags | Ints]


def in_steps(kelvins: Floats) -> Ints:
    """Return temperatures as figures, to the nearest 5 K, so that a reason seldom changes."""
    return np.asarray(5 * np.rint(kelvins / 5), np.int64)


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
        """Return the weather quantities without which a basis cannot rate this element."""
        return () if basis == "seasonal" else ("air_temperature",)

    def uses(self) -> tuple[str, ...]:
        """Return the weather quantities that are optional, but whose loss could raise `dynamic`."""
        return ()

    def notes(self, context: Context) -> list[str]:
        """Return remarks that an engineer should read about these fields, though they are valid."""
        return []

    def notes_on_place(self, azimuth: float | None, anemometer_height: float | None) -> list[str]:
        """Return remarks that an engineer should read about where the element stands."""
        return []


@dataclass(frozen=True)
class Members:
    """The elements of one kind, as columns. NaN stands for a field that was left out."""

    designs: Sequence[tuple[Any, Context]]  # each distinct design
    design: Ints  # into `designs`
    element: Ints  # into the fleet's elements
    facility: Ints
    station: Ints  # Only the engine's `Sites` reads this.
    sensor: Ints  # into `Conditions.sensed`, where the design `senses`
    ratio: Floats  # the element's amperes for each of its facility's
    latitude: Floats
    longitude: Floats
    elevation: Floats
    azimuth: Floats
    anemometer_height: Floats

    def column(self, value: Callable[[Any, Context], Any], dtype: type = float) -> Any:
        """Return `value(design, context)` for each element. A sequence's items become rows."""
        table: Any = np.array([value(*design) for design in self.designs], dtype=dtype)
        return np.ascontiguousarray(np.moveaxis(table[self.design], 0, -1))


class Term(NamedTuple):
    """One line in the account of a rating, by which an engineer can check it."""

    name: str
    value: str | float | Sequence[float | str] | Floats  # one for all levels, or one for each
    unit: str = ""
    clause: str = ""


class Group(Protocol):
    """All elements of one kind, which are stepped and rated a block of ticks at a time.

    Arrays have the shape (ticks, elements), with levels on one more axis in front. Currents that
    come in are the facility's amperes. `advance` comes first, and the other methods then speak of
    each tick of that block. Before any `advance` they take a block of one tick, with no history.
    """

    state: dict[str, Floats]  # what survives a restart, with the elements on the last axis
    temperature: Floats  # °C; NaN where it is unknown or not tracked

    def advance(self, site: SiteConditions, current: Floats, seconds: Floats) -> None:
        """Step the state through a block whose ticks last `seconds` each.

        `current` is assumed where there is no reading, and NaN if there never was one.
        """

    def rate(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return each element's rating at each level, in its own amperes. No state changes.

        A rating means nothing where a needed input is missing. `seasonal` is asked for once a day,
        unless the design `senses`.
        """

    def headroom(self) -> Floats:
        """Return the kelvins left under each level's nearest limit; NaN where unknown."""

    def time_to_limit(self, site: SiteConditions, current: Floats, level: Ints) -> Floats:
        """Return the seconds until each element, at `current`, reaches the limit of `level`.

        A level of -1 says that the result is not wanted there.
        """

    def ceiling(self, basis: Basis, site: SiteConditions) -> Floats | None:
        """Return the most that may be in force where a basis is chosen, in the form of `rate`.

        It holds what a basis leaves out, such as neighbours that use their ratings too. It is
        infinite for an element that has no ceiling, and None if none has.
        """

    def flagged(self, site: SiteConditions, rating: Floats) -> Flagged:
        """Return the elements that call for each of the kind's own alarms, remarks and reasons.

        `rating` is the normal rating in force of each element's facility.
        """

    def explain(self, member: int, basis: Basis, site: SiteConditions) -> list[Term]:
        """Return the inputs, heat terms and clauses of one rating, in a block of one tick."""


class ElementAlarm(NamedTuple):
    """An alarm that a kind of equipment raises by itself."""

    severity: Literal["warning", "critical"]
    message: str  # follows the element's id


class Kind(NamedTuple):
    """What the registry knows of one kind of element."""

    design: type[Design]
    section: type[Fields] | None  # its part of a methodology, under the kind's name
    group: Callable[[Members, Rules, Any], Group]
    alarms: Mapping[str, ElementAlarm] = MappingProxyType({})
    remarks: Mapping[str, str] = MappingProxyType({})  # like alarms, but only noted in the record
    # What is wrong between valid elements, given their names: a member, and a message about it.
    conflicts: Callable[[Members, Sequence[str]], Iterable[tuple[int, str]]] = lambda *_: ()
    # Like remarks, but for the record's `reason`: the words that go with a flag's figure.
    reasons: Mapping[str, Callable[[int], str]] = MappingProxyType({})
    # The columns of its group's `state` that hold heat, which an operator's reset puts back.
    heat: tuple[str, ...] = ()
