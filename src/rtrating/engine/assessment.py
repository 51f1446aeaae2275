"""What the engine found out about every facility, before any alarm is raised."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats, Ints, OverTicks
from rtrating.base.quantities import WEATHER
from rtrating.base.time import timestamp
from rtrating.engine.equipment_reasons import digest, worded
from rtrating.engine.fallback.gaps import Gap, Gaps
from rtrating.engine.fallback.needs import Choice, Needs
from rtrating.engine.fallback.overrides import IN_FORCE, OVERRIDE, Override, Overrides
from rtrating.engine.groups import Rated
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.sites import OPTIONAL
from rtrating.engine.inputs.verdicts import suspicion
from rtrating.engine.limiting import Limiting
from rtrating.engine.promise.promises import Judged
from rtrating.engine.sagging import Sagging
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet

_MOST_NAMED = 5  # elements in a reason


@dataclass(frozen=True, eq=False)
class Assessment(OverTicks):
    """The ratings and temperatures of a block, or of one tick of it. Nothing changes them.

    The facilities are on the last axis, unless a comment names the elements. What speaks of one
    facility, or gives a count, is for one tick.
    """

    fleet: Fleet
    needs: Needs
    conditions: Conditions
    current_overdue: Flags  # whether a current is unknown and has had time to come
    choice: Choice
    element_basis: NDArray[np.int8]  # by element: the place in `BASES` of what it is rated on
    ratings: Limiting  # by basis and level; NaN where a basis cannot be computed
    rated: list[Rated]  # the same by basis, with every element's rating
    thermal: Rated  # each element on its own basis, before the hold, the promise and overrides
    after_hold: Floats  # by level
    promised: Floats  # by level: the most that the promise allows; infinite where none is made
    judged: Judged
    computed: Limiting  # by level: what would be in force but for overrides
    held_until: Floats  # NaN where there is no hold
    in_force: Limiting  # by level
    overrides: Overrides
    override: Ints  # the place in `overrides.all` of the one that decides the rating, or -1
    temperatures: Floats  # by element; NaN where unknown
    headroom: Limiting  # by level, in K; infinite where no temperature is known
    headroom_by_kind: dict[str, Floats]  # the same for each kind's members; NaN there
    sagging: Sagging | None  # None in a fleet with no survey and no limit for clearance
    flagged: dict[str, Ints]  # for each alarm, remark and reason of equipment, the element or -1
    figures: dict[str, Ints]  # for each reason of equipment, what its words are made from

    @property
    def time(self) -> float:
        """The POSIX time of the assessed tick, or of the last one if there are several."""
        return float(self.conditions.time.flat[-1])

    @property
    def current(self) -> Floats:
        """Each facility's measured amperes; NaN where they are unknown."""
        return self.conditions.current

    @property
    def basis(self) -> Ints:
        """Each facility's rating method (dynamic, aar, seasonal), as an index into `BASES`.

        Operators' overrides are not considered.
        """
        return self.choice.basis

    @property
    def backed(self) -> Ints:
        """How far each facility's rating relies on backup weather stations; 0 for not at all.

        Each input adds 1 if it comes from a first backup, 2 from a second, and so on.
        """
        return self.choice.backed

    @cached_property
    def overridden(self) -> Mapping[int, Override]:
        """The operator's override that sets the rating, by the index of each facility with one."""
        facilities = np.flatnonzero(self.override >= 0).tolist()
        return {i: self.overrides.all[self.override[i]] for i in facilities}

    @cached_property
    def gaps(self) -> Gaps:
        """An object that describes which weather readings each facility lacks at this tick."""
        return Gaps(self.fleet, self.needs, self.conditions)

    @cached_property
    def equipment_reasons(self) -> Ints:
        """A hash, for each facility, of what its equipment adds to the published `reason` text.

        It is 0 if nothing is added, and serves to detect a change without building the text.
        """
        return digest(self.current.shape, self.flagged, self.figures)

    def basis_in_force(self) -> Ints:
        """Return the source of each facility's published rating, as an index into `IN_FORCE`.

        The sources are dynamic, aar (ambient-adjusted), seasonal and an operator's override.
        """
        return np.where(self.override >= 0, OVERRIDE, self.basis)

    def basis_name(self, facility: int) -> str:
        """Return the source of a facility's rating: dynamic, aar, seasonal or override."""
        return IN_FORCE[OVERRIDE if facility in self.overridden else self.basis[facility]]

    def census(self) -> dict[str, int]:
        """Count facilities by the source of their rating: dynamic, aar, seasonal or override."""
        counts = np.bincount(self.basis_in_force(), minlength=len(IN_FORCE))
        return dict(zip(IN_FORCE, counts.tolist(), strict=True))

    def loading(self) -> Floats:
        """Return each current as a share of the normal rating in force; NaN where unknown."""
        return np.asarray(self.current / np.maximum(self.in_force.value[0], 1e-3))

    def hottest(self) -> Floats:
        """Return the temperature of each facility's hottest element, °C."""
        return np.fmax.reduceat(self.temperatures, self.fleet.first_element[:-1], axis=-1)

    @cached_property
    def cut_below_assumed(self) -> Flags:
        """Flags for the facilities that their confidence margin holds under the `aar` rating.

        That is the ambient-adjusted rating. The seasonal one is compared where it is unknown. A
        facility whose rating an operator has overridden is not flagged.
        """
        if np.isinf(self.promised[0]).all():
            return np.zeros(self.basis.shape, bool)
        _, aar, seasonal = self.ratings.value
        is_cut = self.promised < np.where(np.isnan(aar), seasonal, aar)
        return np.asarray(is_cut.any(axis=0) & (self.override < 0))

    def has_reason(self) -> Flags:
        """Flag the facilities whose rating may need a text that explains why it is reduced.

        This is a cheap filter: `reason` returns None for every other facility.
        """
        return self.has_causes() | self.cut_below_assumed

    def has_causes(self) -> Flags:
        """Flag the facilities whose rating may be affected by bad data, an override or equipment.

        This is a cheap filter: `causes`, which builds the explanation, returns None for the rest.
        """
        plain = (self.basis == 0) & (self.override < 0) & np.isnan(self.held_until)
        plain &= self.choice.modelled == 0
        suspect = self.choice.suspect | (self.conditions.suspect_load > 0)
        return np.asarray(~plain | suspect | (self.backed > 0) | (self.equipment_reasons != 0))

    def reason_may_change(self) -> Flags:
        """Flag, by (tick, facility), where a rating's explanation may differ from the tick before.

        This lets a caller skip building the text of `causes` at all other ticks.
        """
        conditions = self.conditions
        missing = conditions.lost() | (conditions.backup > 0)
        inputs = _changes(missing) | _changes(conditions.backup) | _changes(conditions.suspect)
        pools = self.fleet.pools
        for k in np.flatnonzero(missing.any(axis=(1, 2))).tolist():
            latest, own = conditions.latest[WEATHER[k]], slice(pools.station_count)
            told = np.array([latest.time, latest.voided, latest.refusal, latest.refused])
            is_told = missing[k, :, own] & (conditions.suspect[k, :, own] == 0)
            inputs[k] |= pools.highest(inputs[k, :, own] | _changes(told).any(axis=0) & is_told)
        own_causes = (
            self.held_until,
            self.override,
            conditions.suspect_load,
            self.basis,
            self.choice.modelled,
        )
        changed = _changes(np.array(own_causes)).any(axis=0) | _changes(self.equipment_reasons)
        return np.asarray(self.needs.users(inputs) | changed)

    def suspicions(self, facility: int) -> list[Gap]:
        """Describe each of a facility's readings that has failed a plausibility check.

        Each item has a sentence and the id of the weather station, which is "" for the current.
        """
        found = self.gaps.suspects(facility) if self.choice.suspect[facility] else []
        if verdict := self.conditions.suspect_load[facility]:
            found.append(
                Gap("", f"current of {self.fleet.facilities[facility].id} {suspicion(verdict)}")
            )
        return found

    def reason(self, facility: int) -> str | None:
        """Say why a facility's rating in force is lower than its weather suggests, or None."""
        cut = promise_reason(self.fleet.confidences[facility]) * bool(
            self.cut_below_assumed[facility]
        )
        return "; ".join(filter(None, (self.causes(facility), cut))) or None

    def causes(self, facility: int) -> str | None:
        """Return the text that explains a facility's rating, or None if all is as usual.

        It names overrides, missing or suspect readings, and equipment's limits. Unlike `reason` it
        leaves out the confidence margin, which changes often.
        """
        basis, pinned = self.basis[facility], self.fleet.pinned[facility]
        held = not math.isnan(until := self.held_until[facility])
        parts = [self.overridden[facility].text] if facility in self.overridden else []
        if pinned:
            parts.append(f"pinned to {BASES[pinned]}")
        usual = self.fleet.usual_basis[facility]
        if basis > usual and (gap := self.gaps.first(facility, basis - 1)):
            parts += gap.text, *self._fallen_back(facility)
        if modelled := self.choice.modelled[facility]:
            given = (
                "air_temperature and wind_speed come" if modelled > 1 else "air_temperature comes"
            )
            parts.append(f"{given} from the weather model's forecast for the present hour")
        if held and not basis and (gap := self.gaps.first(facility, OPTIONAL)) and gap.was_seen:
            parts.append(gap.text)
        if self.backed[facility]:
            parts += (gap.text for gap in self.gaps.stand_ins(facility, basis))
        parts += [gap.text for gap in self.suspicions(facility) if gap.text not in "; ".join(parts)]
        if held:
            parts.append(f"held at or under the last good rating until {timestamp(until)}")
        parts += worded(self.fleet, self.flagged, self.figures, facility)
        return "; ".join(parts) or None

    def _fallen_back(self, facility: int) -> Iterator[str]:
        """Yield sentences such as "span-1 fell back to seasonal" for a facility.

        There is one for each simpler rating method that its elements use for lack of weather data.
        """
        own = self.fleet.elements_of(facility)
        for basis in range(self.fleet.pinned[facility] + 1, len(BASES)):
            names = list(compress(self.fleet.element_ids[own], self.element_basis[own] == basis))
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            if names:
                yield f"{', '.join(names[:_MOST_NAMED])}{more} fell back to {BASES[basis]}"


def promise_reason(confidence: float) -> str:
    """Return the text that says that a rating was cut to meet a stated `confidence` (0 to 1).

    It is published when the cut goes below the ambient-adjusted rating, `aar`.
    """
    return f"cut below aar to keep the promise of {100 * confidence:g} % confidence"


def _changes(block: NDArray[Any]) -> Flags:
    """Flag the values that differ from the tick before, in an array of (..., ticks, columns).

    NaN equals NaN, and the first tick is never flagged.
    """
    now, before = block[..., 1:, :], block[..., :-1, :]
    changed = np.zeros(block.shape, bool)
    changed[..., 1:, :] = (now != before) & ((now == now) | (before == before))
    return changed
