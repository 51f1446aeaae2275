"""What a kind of equipment is given, and what it must provide."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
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
    """Round temperatures to integer multiples of 5, so that messages quoting them seldom change."""
    return np.asarray(5 * np.rint(kelvins / 5), np.int64)


class Context(NamedTuple):
    """What an element's fields are checked against."""

    rules: Rules
    section: Any  # the methodology's section for the element's kind
    find_conductor: Callable[[str], Any]  # by name; raises `ValueError` if there is none
    frequency: float
    voltage: float  # the element's own


class Design(Fields):
    """The fields of one kind of element, apart from its place. Equal elements share one."""

    # The fields of its place that it cannot do without.
    needs_place: ClassVar[tuple[str, ...]] = ("latitude", "longitude", "elevation")
    tracked: ClassVar[bool] = True  # whether it has a temperature
    senses: ClassVar[bool] = False  # whether it takes readings of its own

    def needs(self, basis: Basis) -> tuple[str, ...]:
        """Return the names of the weather readings without which this element cannot be rated.

        `basis` picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        """
        return () if basis == "seasonal" else ("air_temperature",)

    def uses(self) -> tuple[str, ...]:
        """Return the names of the optional readings that this element's dynamic rating uses.

        It can be rated without them, but losing one could raise that rating.
        """
        return ()

    def sensor_id(self, own_id: str) -> str | None:
        """Return the id under which this element's own readings arrive, or None if it takes none.

        `own_id` is the element's, as "facility/element".
        """
        return own_id if self.senses else None

    def wind_height(self) -> float | None:
        """Return the metres above the ground at which this element meets the wind, if stated."""
        return None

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
    source: Ints  # of weather: a station or a pool of stations. No group reads this.
    sensor: Ints  # into `Conditions.sensed`, where the design has a `sensor_id`
    ratio: Floats  # the element's amperes for each of its facility's
    latitude: Floats
    longitude: Floats
    elevation: Floats
    azimuth: Floats
    anemometer_height: Floats

    @property
    def height(self) -> Floats:
        """The metres above the ground at which each element meets the wind."""
        return np.asarray(self.column(lambda design, _: design.wind_height()))

    @property
    def tracked(self) -> Flags:
        """Whether each element has a temperature."""
        return np.asarray(self.column(lambda design, _: design.tracked, bool))

    @property
    def reads_weather(self) -> Flags:
        """Whether each element's dynamic rating needs any weather."""
        return np.asarray(self.column(lambda design, _: bool(design.needs("dynamic")), bool))

    def only(self, chosen: Ints) -> "Members":
        """Return the elements at the indices `chosen`, with just the designs that they use."""
        names = (field.name for field in fields(self) if field.name != "designs")
        columns = {name: getattr(self, name)[chosen] for name in names}
        used, columns["design"] = np.unique(columns["design"], return_inverse=True)
        return Members(designs=[self.designs[design] for design in used], **columns)

    def column(self, value: Callable[[Any, Context], Any], dtype: type = float) -> Any:
        """Return an array of `value(design, context)`, with the elements on its last axis.

        `value` is called once for each distinct design, which is an element's fields in the fleet
        file. If it returns a sequence, the items become rows.
        """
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
        """Step the temperatures of all elements of one kind through ticks of `seconds` each.

        `site` has the readings at each tick. `current` is the amperes of each element's facility,
        by tick and element. It is an assumed value where there is no reading, and NaN if there
        never was one. Call this first: the other methods then answer for these ticks.
        """

    def rate(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return each element's rating in its own amperes, by rating level, tick and element.

        `basis` picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        `site` has the readings at each tick. No state changes. A rating means nothing where a
        needed input is missing. `seasonal` is asked for once a day, unless the elements have
        sensors of their own.
        """

    def headroom(self) -> Floats:
        """Return the kelvins by which each element is under each rating level's temperature limit.

        The result is by level, tick and element, and NaN where the temperature is unknown. Of an
        element's several limits, the nearest counts.
        """

    def time_to_limit(self, site: SiteConditions, current: Floats, level: Ints) -> Floats:
        """Return the seconds until `current` takes each element to a temperature limit.

        `current` is the amperes of each element's facility, by tick and element. `level` is the
        index of the rating level (0 is normal) whose limit applies to each. A level of -1 says that
        the result is not wanted there.
        """

    def ceiling(self, basis: Basis, site: SiteConditions) -> Floats | None:
        """Return an extra cap, in A, on the ratings in force while `basis` is the one in use.

        It covers what `rate` leaves out, such as neighbouring cables that use their ratings too. It
        is by rating level, tick and element. It is infinite for an element with no cap, and None if
        none has one.
        """

    def flagged(self, site: SiteConditions, rating: Floats) -> Flagged:
        """Return, by name, where each alarm or remark of this kind of equipment applies.

        Each value is an array by tick and element: flags, or a number for the message that is 0
        where it does not apply. `rating` is the normal rating in force of each element's facility,
        A.
        """

    def explain(self, member: int, basis: Basis, site: SiteConditions) -> list[Term]:
        """Return the lines that show an engineer how element number `member` is rated.

        Each `Term` is one printed line: a name, value, unit and the clause of a standard. `basis`
        picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`. `site`
        has the readings of one tick.
        """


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
