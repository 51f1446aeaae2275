"""Ratings that a person has imposed on a facility or an element."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain
from typing import Literal, NamedTuple

import msgspec
import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.errors import InputError, suggestion
from rtrating.base.time import timestamp
from rtrating.engine.groups import EquipmentGroups
from rtrating.engine.inputs.readings import Readings
from rtrating.engine.limiting import Limiting
from rtrating.equipment.group import BASES
from rtrating.fleet.model import BY_OVERRIDE, Fleet

IN_FORCE = (*BASES, "override")  # what a rating in force can rest on
OVERRIDE = IN_FORCE.index("override")
MOST_AMPS, MOST_TEXT = 100_000, 1000
MOST_TIMES_SEASONAL = 3  # A fixed value above this is taken for a typing error.

Effect = Literal["ceiling", "fixed value"]


class Override(msgspec.Struct, frozen=True, kw_only=True, tag="override", tag_field="action"):
    """A rating that a person has imposed on a facility or one of its elements.

    Unless it is confirmed it is a ceiling, which can only lower the computed rating. Once
    confirmed it is a fixed value, which replaces that rating.
    """

    id: str
    time: float  # when it was set
    author: str
    facility: str
    element: str | None = None
    amps: dict[str, float]  # by level; an element's are its own, at its own voltage
    reason: str
    start: float
    end: float | None  # None for a standing exception
    confirmed: bool = False

    @property
    def until(self) -> float:
        """The first moment at which the override no longer holds."""
        return math.inf if self.end is None else self.end

    @property
    def effect(self) -> Effect:
        """What the override does to the computed rating, in the words that operators see."""
        return "fixed value" if self.confirmed else "ceiling"

    def as_ceiling(self) -> "Override":
        """Return a copy of this override that can lower the computed rating but never raise it."""
        return msgspec.structs.replace(self, confirmed=False)

    @property
    def text(self) -> str:
        """The override in words, as the `reason` of a record gives it."""
        what = "standing exception" if self.end is None else "override"
        of = f" of {self.element}" if self.element else ""
        until = "" if self.end is None else f" until {timestamp(self.end)}"
        return f"{what} {self.id}{of} by {self.author}{until}, as a {self.effect}: {self.reason}"


class _Placed(NamedTuple):
    """An override whose facility and element have been found in the fleet."""

    override: Override
    facility: int
    element: int | None  # counted from the facility's first
    amps: Floats  # the facility's, by level


def check(override: Override, fleet: Fleet) -> None:
    """Raise `InputError` unless a new override is valid for the fleet."""
    placed = _place(override, fleet)
    for level, amps in override.amps.items():
        if level not in fleet.levels:
            raise InputError(f'no level "{level}"{suggestion(level, fleet.levels)}')
        if not 0 <= amps <= MOST_AMPS:
            raise InputError(f"the {level} rating must be from 0 to {MOST_AMPS:,} A")
    if (np.diff(placed.amps) < 0).any():
        raise InputError("a rating must not fall from one level to the next, shorter one")
    check_signed(override.author, override.reason)
    if override.until <= override.start:
        raise InputError("the end must be after the start, and still to come")
    if override.confirmed:
        _check_against_seasonal(placed, fleet)


def check_signed(author: str, reason: str) -> None:
    """Raise `InputError` unless the author and the reason of an action are one line each."""
    for name, text in ("reason", reason), ("author", author):
        if not (text.strip() and len(text) <= MOST_TEXT and text.isprintable()):
            raise InputError(f"the {name} must be one line of 1 to {MOST_TEXT:,} characters")


def _check_against_seasonal(placed: _Placed, fleet: Fleet) -> None:
    """Raise `InputError` if an override is so far above the seasonal rating as to be a typo.

    Each rating level is compared at the override's start. The seasonal rating is worked out from
    the fleet alone, so the answer needs no running daemon.
    """
    override = placed.override
    rated = EquipmentGroups(fleet).rate_once("seasonal", Readings(fleet).at(override.start))
    seasonal, ratio = rated.least.value[:, placed.facility], 1.0
    if placed.element is not None:
        kind, member = fleet.members_of(placed.facility)[placed.element]
        seasonal, ratio = rated.by_kind[kind][:, member], fleet.members[kind].ratio[member]
    for level, amps, usual in zip(fleet.levels, placed.amps * ratio, seasonal, strict=True):
        if round(amps - MOST_TIMES_SEASONAL * usual, 6) > 0:
            raise InputError(
                f"a fixed value of {amps:,.0f} A is above {MOST_TIMES_SEASONAL} times the seasonal "
                f"{level} rating of {override.element or override.facility}, which is "
                f"{np.floor(usual + 1e-6):,.0f} A; if that rating is wrong, correct the fleet file"
            )


def _place(override: Override, fleet: Fleet) -> _Placed:
    """Find an override's facility and element in the fleet, or raise `InputError`."""
    facility, element = fleet.locate(override.facility, override.element)
    if "normal" not in override.amps:
        raise InputError("an override needs a rating for normal")
    amps = np.empty(len(fleet.levels))
    for k, level in enumerate(fleet.levels):  # One that is left out gains nothing over the last.
        amps[k] = override.amps.get(level, amps[k - 1])
    if element is not None:
        kind, member = fleet.members_of(facility)[element]
        amps /= fleet.members[kind].ratio[member]
    return _Placed(override, facility, element, amps)


class Overrides:
    """All overrides of a fleet that hold now or will. Where several meet, the lowest wins."""

    def __init__(self, fleet: Fleet, overrides: Iterable[Override] = ()) -> None:
        """Index operators' rating overrides by the facility that each applies to.

        One that does not fit the fleet has no effect, and a message on it is added to `strays`.
        """
        self._fleet = fleet
        self._by_facility: dict[int, list[_Placed]] = defaultdict(list)
        self.all = tuple(overrides)
        self.strays: list[str] = []  # why each of those that the fleet has no place for
        for override in (each for each in self.all if each.facility not in fleet.elsewhere):
            try:
                placed = _place(override, fleet)
                self._by_facility[placed.facility].append(placed)
            except InputError as error:
                self.strays.append(f"override {override.id} has no effect: {error}")

    def ceiling(self, start: float, end: float) -> Floats:
        """Return the lowest rating that any override sets between the times `start` and `end`.

        It is amperes by rating level and facility, and infinite where there is no override.
        """
        amps = np.full((len(self._fleet.levels), len(self._fleet.facilities)), np.inf)
        for placed in chain.from_iterable(self._by_facility.values()):
            if placed.override.start < end and start < placed.override.until:
                amps[:, placed.facility] = np.minimum(amps[:, placed.facility], placed.amps)
        return amps

    def apply(
        self,
        computed: Limiting,
        by_element: Callable[[int], Floats],
        start: float,
        end: float,
        held: Flags | None = None,
    ) -> tuple[Limiting, Mapping[int, Override]]:
        """Apply operators' overrides to the `computed` ratings for the period `start` to `end`.

        Returns the new ratings, and by facility index the override that decided each. `by_element`
        gives a facility's ratings by rating level and element. `held` flags the facilities that are
        capped after a loss of data, which the override of one element cannot raise.
        """
        if not self._by_facility:
            return computed, {}
        rating = Limiting(computed.value.copy(), computed.element.copy(), computed.runner_up.copy())
        decisive = {}
        for i, own in self._by_facility.items():
            begun = (p for p in own if p.override.start < end or p.override.start == start)
            if not (present := [p for p in begun if start < p.override.until]):
                continue
            freed = {
                p.element
                for p in present
                if p.override.confirmed and p.override.start <= start and end <= p.override.until
            }
            value, element = rating.value[:, i], rating.element[:, i]
            runner_up = rating.runner_up[:, i]
            if None in freed:
                value[:] = np.inf
            elif freed and (held is None or not held[i]):
                self._without(freed, by_element(i), i, Limiting(value, element, runner_up))
            first = self._fleet.first_element[i]
            for placed in present:
                if (lower := placed.amps <= value).any():
                    by = BY_OVERRIDE if placed.element is None else first + placed.element
                    runner_up[lower & (element != by)] = element[lower & (element != by)]
                    value[lower], element[lower] = placed.amps[lower], by
                    decisive[i] = placed.override
            if i not in decisive and (value != computed.value[:, i]).any():
                decisive[i] = next(p.override for p in present if p.element in freed)
        return rating, decisive

    def apply_to_ticks(
        self,
        computed: Limiting,
        by_element: Callable[[int, int], Floats],
        times: Floats,
        held_until: Floats,
    ) -> tuple[Limiting, Ints]:
        """Apply operators' overrides to the `computed` ratings at each of the ticks at `times`.

        Returns the new ratings, and by (tick, facility) the index in `self.all` of the deciding
        override, or -1. `by_element(tick, facility)` gives ratings by rating level and element.
        `held_until` is when a facility's cap after a loss of data ends, or NaN if it has none.
        """
        deciding = np.full(held_until.shape, -1)
        if not self._by_facility:
            return computed, deciding
        in_force = Limiting._make(part.copy() for part in computed)
        places = {override.id: place for place, override in enumerate(self.all)}
        for tick, now in enumerate(times.tolist()):
            plain = Limiting._make(part[:, tick] for part in computed)
            held = ~np.isnan(held_until[tick])
            rating, decisive = self.apply(plain, partial(by_element, tick), now, now, held)
            for whole, part in zip(in_force, rating, strict=True):
                whole[:, tick] = part
            deciding[tick, list(decisive)] = [places[each.id] for each in decisive.values()]
        return in_force, deciding

    def _without(self, freed: set[int | None], amps: Floats, facility: int, out: Limiting) -> None:
        """Fill `out` with a facility's rating when the limits of the `freed` elements are ignored.

        Those are the elements whose rating an override replaces. `amps` has the facility's ratings
        by rating level and element, and is overwritten.
        """
        amps[:, [element for element in freed if element is not None]] = np.inf
        order = amps.argsort(axis=1, kind="stable") + self._fleet.first_element[facility]
        out.value[:], out.element[:] = amps.min(axis=1), order[:, 0]
        out.runner_up[:] = order[:, 1] if amps.shape[1] > 1 else -1
