"""One facility at one tick, element by element."""

import math
from collections import defaultdict

from rtrating.base.arrays import Floats
from rtrating.base.time import timestamp
from rtrating.engine.assessment import Assessment
from rtrating.engine.rounding import or_none, round_down
from rtrating.engine.snapshot import Record
from rtrating.equipment.group import BASES
from rtrating.fleet.model import SPANS


def breakdown(seen: Assessment, facility: int) -> Record:
    """Return each element's ratings and temperature at one tick, and the weather behind them."""
    fleet, own = seen.fleet, seen.fleet.elements_of(facility)

    def by_level(values: Floats) -> Record:
        """Return values keyed by rating level name, rounded down to 0.1; None if not finite."""
        return dict(zip(fleet.levels, map(or_none, round_down(values, 1).tolist()), strict=True))

    amps = {basis: rated.of(facility) for basis, rated in zip(BASES, seen.rated, strict=True)}
    elements = []
    stations: dict[str, Record] = defaultdict(dict)
    for k, (kind, member) in enumerate(fleet.members_of(facility)):
        members = fleet.members[kind]
        design, source = members.designs[members.design[member]][0], members.source[member]
        used = *design.needs("dynamic"), *design.uses()
        used += ("wind_direction",) * ("wind_speed" in used)
        asked = fleet.pools.stations_of(source) if used and source != fleet.no_station else []
        names, fresh = [fleet.stations[station].id for station in asked], seen.conditions.fresh
        for name, station in zip(names, asked, strict=True):
            stations[name] |= {quantity: or_none(fresh[quantity][station]) for quantity in used}
        known = {
            b: available or not any(math.isnan(fresh[q][source]) for q in design.needs(b))
            for b, available in zip(BASES, seen.choice.available[:, facility], strict=True)
        }
        temperature = seen.temperatures[own][k]  # Unknown without a current, and so is headroom.
        headroom = seen.headroom_by_kind[kind][:, member] + 0 * temperature
        required = design.required_clearance if kind == SPANS else None
        element = {
            "id": fleet.element_ids[own][k],
            "kind": kind,
            "station": next(iter(names), None),
            "temperature": or_none(temperature.round(2)),
            "headroom": by_level(headroom),
            "limits": by_level((temperature + headroom).round(2)),
            "basis": BASES[seen.element_basis[own][k]],
            "latitude": or_none(members.latitude[member]),
            "longitude": or_none(members.longitude[member]),
            "required_clearance": required and dict(zip(fleet.levels, required, strict=True)),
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
