"""One facility at one tick, element by element."""

import math
from collections import defaultdict

from rtrating.base.arrays import Floats
from rtrating.base.time import timestamp
from rtrating.engine.assessment import Assessment
from rtrating.engine.inputs.sites import station_of
from rtrating.engine.rounding import or_none, round_down
from rtrating.engine.snapshot import Record
from rtrating.equipment.group import BASES


def breakdown(seen: Assessment, facility: int) -> Record:
    """Return each element's ratings and temperature at one tick, and the weather behind them."""
    fleet, own = seen.fleet, seen.fleet.elements_of(facility)

    def by_level(values: Floats) -> Record:
        """Return values keyed by rating level name, rounded down to 0.1; None if not finite."""
        return dict(zip(fleet.levels, map(or_none, round_down(values, 1).tolist()), strict=True))

    amps = {basis: rated.of(facility) for basis, rated in zip(BASES, seen.rated, strict=True)}
    elements = []
    stations: dict[str | None, Record] = defaultdict(dict)
    for k, (kind, member) in enumerate(fleet.members_of(facility)):
        members = fleet.members[kind]
        design, station = members.designs[members.design[member]][0], station_of(members, member)
        used = *design.needs("dynamic"), *design.uses()
        used += ("wind_direction",) * ("wind_speed" in used)
        name = fleet.stations[station].id if used else None
        for quantity in used:
            stations[name][quantity] = or_none(seen.conditions.fresh[quantity][station])
        fresh = seen.conditions.fresh
        known = {b: not any(math.isnan(fresh[q][station]) for q in design.needs(b)) for b in BASES}
        temperature = seen.temperatures[own][k]  # Unknown without a current, and so is headroom.
        element = {
            "id": fleet.element_ids[own][k],
            "kind": kind,
            "station": name,
            "temperature": or_none(temperature.round(2)),
            "headroom": by_level(seen.headroom_by_kind[kind][:, member] + 0 * temperature),
            "basis": BASES[seen.element_basis[own][k]],
            "ratings": {b: by_level(amps[b][:, k]) if known[b] else None for b in BASES},
        }
        elements.append(element)
    return {
        "facility": fleet.facilities[facility].id,
        "time": timestamp(seen.time),
        "voltage": fleet.facilities[facility].voltage,
        "mva_per_amp": float(fleet.mva_per_amp[facility]),
        "basis": BASES[seen.basis[facility]],
        "elements": elements,
        "weather": stations,
    }
