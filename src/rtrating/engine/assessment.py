"""What one tick found out about every facility."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.time import timestamp
from rtrating.engine.fallback.needs import Gaps
from rtrating.engine.fallback.overrides import IN_FORCE, OVERRIDE, Override, Overrides
from rtrating.engine.groups import Limiting, Rated
from rtrating.equipment.group import BASES, Conditions
from rtrating.fleet.model import Fleet


def round_down(values: Floats, places: int) -> Floats:
    """Rounded down, though not for the round-off that leaves 2000 as 1999.9999999."""
    return np.asarray(np.floor(values * 10**places + 1e-6) / 10**places)


def or_none(value: float) -> float | None:
    """A number for JSON, which has neither NaN nor infinity."""
    return float(value) if math.isfinite(value) else None


@dataclass(frozen=True, eq=False)
class Assessment:
    """Columns with the facilities on the last axis. Nothing changes them afterwards."""

    fleet: Fleet
    time: float
    conditions: Conditions
    current: Floats  # NaN where unknown
    current_overdue: Flags
    ratings: Limiting  # by basis and level; NaN where a basis cannot be computed
    rated: list[Rated]  # the same by basis, with every element's rating
    computed: Limiting  # by level: what would be in force but for overrides
    in_force: Limiting  # by level
    basis: Ints  # into BASES: what `computed` rests on
    overrides: Overrides
    overridden: Mapping[int, Override]  # by facility
    gaps: Gaps
    backed: Ints  # `StandIns.depth` of `basis`: 0 where it rests on no backup station
    held_until: Floats  # NaN where there is no hold
    temperatures: Floats  # by element; NaN where unknown
    headroom: Limiting  # by level, in K; infinite where no temperature is known
    headroom_by_kind: Mapping[str, Floats]  # the same for each element; NaN there

    def basis_in_force(self) -> Ints:
        """For each facility, a place in `IN_FORCE`."""
        basis = self.basis.copy()
        basis[list(self.overridden)] = OVERRIDE
        return basis

    def basis_name(self, facility: int) -> str:
        """What a facility's rating in force rests on."""
        return IN_FORCE[OVERRIDE if facility in self.overridden else self.basis[facility]]

    def census(self) -> dict[str, int]:
        """How many facilities have each basis in force."""
        counts = np.bincount(self.basis_in_force(), minlength=len(IN_FORCE))
        return dict(zip(IN_FORCE, counts.tolist(), strict=True))

    def loading(self) -> Floats:
        """Each current as a share of the normal rating in force; NaN where it is unknown."""
        return np.asarray(self.current / np.maximum(self.in_force.value[0], 1e-3))

    def hottest(self) -> Floats:
        """The temperature of each facility's hottest element."""
        return np.fmax.reduceat(self.temperatures, self.fleet.first_element[:-1])

    def reason(self, facility: int) -> str | None:
        """Why anything but the plain dynamic rating is in force."""
        basis, pinned, until = (
            self.basis[facility],
            self.fleet.pinned[facility],
            self.held_until[facility],
        )
        held = not math.isnan(until)
        parts = [self.overridden[facility].text] if facility in self.overridden else []
        if pinned:
            parts.append(f"pinned to {BASES[pinned]}")
        if basis > pinned or (held and not basis and self.gaps.lost_optional(facility)):
            parts.append(self.gaps.before(basis, facility).text)
        if self.backed[facility]:
            parts += (text for _, text in self.gaps.stand_ins.of(facility, basis))
        if held:
            parts.append(f"held at or under the last good rating until {timestamp(until)}")
        return "; ".join(parts) or None
