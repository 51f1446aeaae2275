"""Cable sections grouped into trenches, and the check that they fit in them together."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.equipment.group import Members
from rtrating.thermal import earth
from rtrating.thermal.cable_fleet import Trenches
from rtrating.thermal.cable_ladder import Records, ladders
from rtrating.thermal.circuit import Circuit, Ground

MOST_IN_A_TRENCH = 48  # sources; the cost of rating a trench grows with their cube
_TOUCHING = 1e-4  # m by which two sources may seem to overlap, through rounding


def circuits_of(members: Members) -> list[Circuit]:
    """Return the thermal circuit of each distinct cable design, in the order of `designs`."""
    return [cable.circuit(own.frequency, own.voltage) for cable, own in members.designs]


def lay(members: Members, circuits: Sequence[Circuit]) -> Trenches:
    """Group all cable sections into trenches, and return the tables that the kernels take.

    `circuits` has an entry for each design. Trenches of the same designs share their matrices of
    the earth. Losses are referred to the facility's current.
    """
    cables = [cable for cable, _ in members.designs]
    records = [ladders(c, cable.loss_factor) for c, cable in zip(circuits, cables, strict=True)]
    first, count, begins = np.empty((3, len(members.design)), np.int64)
    known: dict[tuple[int, ...], int] = {}
    matrices: list[tuple[Floats, Floats, Floats]] = []
    tables: dict[tuple[int, ...], Records] = {}  # the sources of each distinct trench
    each, sections, sources, cells = [], [], 0, 0
    for trench in _trenches(members):
        designs = tuple(members.design[trench].tolist())
        size = sum(len(records[design]) for design in designs)
        if designs not in known:
            laid = [circuits[design] for design in designs], cables[designs[0]].ground()
            whole, modes = earth.resistances(*laid), earth.modes(*laid)
            matrices.append((whole, whole - earth.daily_part(*laid), modes))
            tables[designs] = np.concatenate([records[design] for design in designs])
            _let_dry(tables[designs], *laid)
            known[designs], cells = cells, cells + size**2
        first[trench], count[trench], begins[trench] = sources, size, known[designs]
        each.append(tables[designs])
        sections += trench
        sources += size

    table = np.concatenate(each)
    sizes = [len(records[design]) for design in members.design[sections]]
    table["section"] = section = np.repeat(sections, sizes)
    table["facility"] = members.facility[section]
    referred = members.ratio[section] ** 2
    table["conductor_ohms"] *= referred[:, np.newaxis]
    table["sheath_ohms"] *= referred[:, np.newaxis]
    table["pipe_ohms"] *= referred
    whole, slow, modes = (np.concatenate(part, axis=None) for part in zip(*matrices, strict=True))
    return Trenches(table, whole, slow, modes, first, count, begins, members.facility)


def _let_dry(sources: Records, circuits: Sequence[Circuit], ground: Ground) -> None:
    """Fill in how the soil dries out around the `sources` of one trench, if it does."""
    if dry := ground.dry:
        sources["dry_gain"] = dry.resistivity / ground.resistivity - 1
        sources["soil_share"] = earth.soil_shares(circuits, ground, dry.resistivity)
        sources["critical_temperature"] = dry.critical_temperature
        sources["critical_rise"] = dry.critical_rise


def conflicts(members: Members, names: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Yield the index of each cable section that conflicts with its trench, with a message.

    A section conflicts if it overlaps an earlier one, lies in other ground, or is the last of an
    overfull trench. `names` has each section's name, for the messages.
    """
    shared = [trench for trench in _trenches(members) if len(trench) > 1]
    circuits = circuits_of(members) if shared else []
    for trench in shared:
        cables = {member: members.designs[members.design[member]][0] for member in trench}
        laid = {member: circuits[members.design[member]] for member in trench}
        first, where = trench[0], f'in trench "{cables[trench[0]].trench}"'
        if (size := sum(len(circuit.sources) for circuit in laid.values())) > MOST_IN_A_TRENCH:
            yield (
                trench[-1],
                f"makes {size} cables or ducts {where}; the most is {MOST_IN_A_TRENCH}",
            )
            continue
        for member in trench[1:]:
            if cables[member].ground() != cables[first].ground():
                mend = "give both the same soil and the same bank"
                yield member, f"lies in other ground than {names[first]} {where}; {mend}"
        for earlier, member in combinations(trench, 2):
            if (overlap := _overlap(laid[earlier], laid[member])) > _TOUCHING:
                mend = "move one with across or depth"
                yield member, f"overlaps {names[earlier]} by {overlap * 1e3:.1f} mm {where}; {mend}"


def _trenches(members: Members) -> list[list[int]]:
    """Return the indices of the cable sections in each trench. One that names none lies alone."""
    found: dict[str | int, list[int]] = {}
    for member, design in enumerate(members.design.tolist()):
        found.setdefault(members.designs[design][0].trench or member, []).append(member)
    return list(found.values())


def _overlap(one: Circuit, other: Circuit) -> float:
    """Return by how many metres the nearest cables of two circuits overlap; negative if apart."""
    pairs = product(one.sources, other.sources)
    nearest = min(math.hypot(a.across - b.across, a.depth - b.depth) for a, b in pairs)
    return (one.diameter + other.diameter) / 2 - nearest
