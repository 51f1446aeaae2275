"""A past rating, computed again from the inputs and the fleet that the audit trail has kept."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from rich.table import Table

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.engine.engine import Engine
from rtrating.engine.evidence import LATER_STEPS, STEPS, Evidence, reenact
from rtrating.engine.rounding import round_down
from rtrating.engine.snapshot import Record
from rtrating.equipment.group import BASES, Term
from rtrating.fleet.kept import Kept
from rtrating.fleet.loading import load_kept_fleet
from rtrating.fleet.model import Fleet
from rtrating.store.audit.reader import StoredEntry, Trail
from rtrating.study.audit import valid_entry
from rtrating.study.explanation import account_table, element_tables

# The stored inputs are rounded, so a rating may come out a little different.
_AMPS, _SHARE = 0.1, 1e-4
_STEP_WORDS = {"hold": "the hold", "promise": "the promise's margin", "override": "an override"}


class Recomputed(NamedTuple):
    """The outcome of computing a rating again. Arrays are amperes by level."""

    levels: tuple[str, ...]
    published: Floats
    again: Floats  # with the stored steps applied
    tables: list[Table]  # the account of each limiting element, and then the comparison

    @property
    def agrees(self) -> Flags:
        """Flags for the levels whose rating came out as it was published."""
        return np.isclose(self.again, self.published, rtol=_SHARE, atol=_AMPS + 1e-6)

    @property
    def matches(self) -> bool:
        """Whether every level came out as it was published."""
        return bool(self.agrees.all())

    def verdict(self) -> Iterator[str]:
        """Yield the lines that say what was computed, what was not, and whether it matches."""
        yield "Computed again: the basis and the rating of the element that limited each level."
        yield "Taken as stored: the checked readings, that element's tracked state, that no other"
        yield "element was lower, and what the hold, the promise's margin or an override changed.\n"
        if self.matches:
            worst = max((abs(a - b) for _, a, b in self._by_level() if a != b), default=0)
            how = f"to {worst:.1f} A, as its inputs are stored rounded" if worst else "exactly"
            yield f"The rating matches {how}."
            return
        yield "The rating DOES NOT MATCH."
        for (level, published, again), agrees in zip(self._by_level(), self.agrees, strict=True):
            if not agrees:
                yield f"  {level}: {published:.1f} A was published, but {again:.1f} A is computed"
        yield "Either the trail was changed, or this release computes it differently."

    def _by_level(self) -> Iterator[tuple[str, float, float]]:
        """Return each level's name, its published rating, and that which was computed again."""
        return zip(self.levels, self.published.tolist(), self.again.tolist(), strict=True)


def recompute(trail: Trail, facility: str, time: float) -> Recomputed:
    """Compute the rating that a facility had at a POSIX time again, or raise `InputError`."""
    if (entry := valid_entry(trail, facility, time)[0]) is None:
        raise InputError(f"{facility} had no valid rating at {timestamp(time)}")
    if (inputs := trail.inputs_of(entry)) is None:
        raise InputError(
            f"the rating of {timestamp(entry.time)} cannot be computed again: it has no stored "
            "inputs, as is the case for all that an earlier release of rtrating wrote"
        )
    return compare(_fleet_of(entry), entry.time, next(entry.records()), inputs.evidence())


def compare(fleet: Fleet, time: float, record: Record, evidence: Evidence) -> Recomputed:
    """Rate `fleet` on the `evidence` of the tick at `time`, and compare a `record` of that tick."""
    facility, engine = fleet.facility_index[record["facility"]], Engine(fleet)
    current = np.full(len(fleet.facilities), np.nan)
    current[facility] = np.nan if record["current"] is None else record["current"]
    conditions = reenact(engine, time, evidence, current)
    seen = engine.tick_in(conditions).seen

    limiters, cuts = _stored_steps(fleet, facility, record, evidence)
    thermal = round_down(seen.thermal.of(facility)[np.arange(len(limiters)), limiters], 1)
    amps = [level["amps"] for level in record["in_force"].values()]
    published = np.array([np.inf if each is None else each for each in amps])
    again = np.round(thermal - sum(cuts.values()), 1)

    elements = (fleet.first_element[facility] + limiters).tolist()
    bases = {element: BASES[seen.element_basis[element]] for element in elements}
    tables = [
        table
        for element, basis in sorted(bases.items())
        for table in element_tables(engine, conditions, basis, [element])
    ]
    summary = [
        Term("limited by", [fleet.element_ids[element] for element in elements], "", "stored"),
        Term("on the basis", [bases[element] for element in elements], "", "computed again"),
        Term("its rating", thermal, "A", "computed again"),
        *(Term(f"changed by {_STEP_WORDS[s]}", 0 - cut, "A", "stored") for s, cut in cuts.items()),
        Term("comes to", again, "A"),
        Term("published", published, "A", "stored"),
    ]
    tables.append(
        account_table(f"{record['facility']} at {timestamp(time)}", fleet.levels, summary)
    )
    return Recomputed(fleet.levels, published, again, tables)


def _fleet_of(entry: StoredEntry) -> Fleet:
    """Build the fleet of an entry from the texts that the audit trail has kept of it."""
    layout, failure = entry.layout, f"fleet {entry.layout.fingerprint} cannot be built again"
    if layout.manifest is None:
        raise InputError(f"{failure}: an earlier release of rtrating stored it")
    try:
        fleet = load_kept_fleet(Kept(layout.manifest, entry.sources()))
    except InputError as error:
        raise InputError(f"{failure}:\n{error}") from None
    if fleet.fingerprint != layout.fingerprint:
        raise InputError(f"{failure}: its stored files have been changed")
    if fleet.element_ids != tuple(name for names in layout.elements for name in names):
        raise InputError(f"{failure}: this release finds other elements in its files")
    return fleet


def _stored_steps(
    fleet: Fleet, facility: int, record: Record, evidence: Evidence
) -> tuple[Ints, dict[str, Floats]]:
    """Return the element that limited each level, and the amperes that later steps took off.

    An element is counted from the facility's first. Steps that changed nothing are left out.
    """
    if (steps := evidence.get(STEPS)) is None or facility not in steps.indices:
        names = fleet.element_ids[fleet.elements_of(facility)]
        return np.array([names.index(at["limited_by"]) for at in record["in_force"].values()]), {}
    place = np.searchsorted(steps.indices, facility)
    own = {name: values[:, place] for name, values in steps.values.items()}
    return own["element"].astype(np.int64), {s: own[s] for s in LATER_STEPS if own[s].any()}
