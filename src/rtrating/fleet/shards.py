"""Splitting a fleet into stable shards, so that each daemon rates only a part of it."""

import hashlib
import re
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags
from rtrating.base.errors import InputError
from rtrating.equipment.group import Members
from rtrating.fleet.model import Fleet

MOST_SHARDS = 64
SHARD_SOURCE = "(shard)"  # the name, among a part's sources, of the text that says which it is


class Shard(NamedTuple):
    """One part of a split fleet, written as "2/4" for the second of four."""

    number: int
    of: int

    def __str__(self) -> str:
        """Format the shard as text, such as "2/4" for the second of four parts."""
        return f"{self.number}/{self.of}"


def parse_shard(text: object) -> Shard:
    """Parse text such as "2/4" into a `Shard`, or raise `ValueError`."""
    match = re.fullmatch(r"([0-9]{1,3})/([0-9]{1,3})", str(text).strip())
    if not (match and 1 <= int(match[1]) <= int(match[2]) <= MOST_SHARDS):
        raise ValueError(f'must look like "2/4", counted from 1 and of {MOST_SHARDS} at most')
    return Shard(int(match[1]), int(match[2]))


def shard_numbers(fleet: Fleet, count: int) -> list[int]:
    """Split a fleet among `count` daemons, and return each facility's part, from 1 up.

    Facilities whose cables share a trench get the same part (shard). Changing this rule would move
    facilities away from their saved state.
    """

    def rendezvous_shard(name: str) -> int:
        """Return the number of the shard (part of the fleet) for the facility id `name`.

        With rendezvous hashing, adding a shard moves facilities only to the new one.
        """
        numbers = range(1, count + 1)
        return max(numbers, key=lambda n: hashlib.sha256(f"{n}/{name}".encode()).digest())

    return list(map(rendezvous_shard, _trench_group_ids(fleet)))


def part_of(fleet: Fleet, shard: Shard | None) -> Fleet:
    """Return a fleet with only the facilities of `shard`, and all stations.

    With no shard it returns the whole fleet. Raises `InputError` if the shard would be empty.
    """
    if shard is None:
        return fleet
    numbers = shard_numbers(fleet, shard.of)
    if not (ours := np.equal(numbers, shard.number)).any():
        raise InputError(f"shard {shard} would get none of {fleet.summary}; use fewer shards")
    of_sensors = {name: numbers[facility] for name, facility in _sensor_facilities(fleet)}
    shard_of = of_sensors | dict(zip(fleet.facility_index, numbers, strict=True))
    return replace(
        only(fleet, ours),
        # The audit trail knows a fleet by its sources, so each part must have its own.
        sources={**fleet.sources, SHARD_SOURCE: zlib.compress(str(shard).encode())},
        elsewhere={name: number for name, number in shard_of.items() if number != shard.number},
    )


def only(fleet: Fleet, facilities: Flags) -> Fleet:
    """Return a fleet with only the flagged `facilities` and their sensors, and all stations."""
    sizes, owners = np.diff(fleet.first_element), dict(_sensor_facilities(fleet))
    elements = facilities.repeat(sizes)
    sensors = facilities[[owners[name] for name in fleet.sensor_index]]
    return replace(
        fleet,
        facilities=tuple(compress(fleet.facilities, facilities)),
        element_ids=tuple(compress(fleet.element_ids, elements.tolist())),
        first_element=np.append(0, sizes[facilities].cumsum()),
        members={
            kind: _select_members(members, facilities, elements, sensors)
            for kind, members in fleet.members.items()
            if facilities[members.facility].any()
        },
        sensor_index={name: i for i, name in enumerate(compress(fleet.sensor_index, sensors))},
    )


def with_trench_neighbours(fleet: Fleet, facility: int) -> Flags:
    """Flag the facility with this index, and all whose cables can heat its own."""
    groups = _trench_group_ids(fleet)
    return np.array([group == groups[facility] for group in groups])


def _sensor_facilities(fleet: Fleet) -> Iterator[tuple[str, int]]:
    """Yield each id under which an element takes readings, with the index of its facility."""
    names = list(fleet.sensor_index)
    for members in fleet.members.values():
        senses = members.column(lambda design, _: design.sensor_id("") is not None, bool)
        for sensor, facility in zip(members.sensor[senses], members.facility[senses], strict=True):
            yield names[sensor], int(facility)


def _trench_group_ids(fleet: Fleet) -> list[str]:
    """Return, for each facility, an id that is common to all whose cables share a trench.

    Facilities are grouped through chains of shared trenches too, and a group's id is its first
    facility id in sort order. A facility that shares no trench gets its own id.
    """
    leaders = {name: name for name in fleet.facility_index}

    def leader(name: str) -> str:
        """Return the id that represents a facility's group, by union-find with path halving."""
        while leaders[name] != name:
            leaders[name] = leaders[leaders[name]]
            name = leaders[name]
        return name

    if cables := fleet.members.get("cable"):
        first_in: dict[str, str] = {}
        for design, facility in zip(cables.design.tolist(), cables.facility.tolist(), strict=True):
            if trench := cables.designs[design][0].trench:
                name = fleet.facilities[facility].id
                least, other = sorted((leader(name), leader(first_in.setdefault(trench, name))))
                leaders[other] = least
    return list(map(leader, fleet.facility_index))


def _select_members(
    members: Members, facilities: Flags, elements: Flags, sensors: Flags
) -> Members:
    """Cut `members`, the arrays of one equipment kind, down to a part of the fleet.

    The three masks say which of the fleet's facilities, elements and sensors are kept. Returns a
    copy whose indices are renumbered to count only those.
    """
    kept, columns = members.only(np.flatnonzero(facilities[members.facility])), {}
    for name, left in ("facility", facilities), ("element", elements), ("sensor", sensors):
        columns[name] = np.append(0, left.cumsum())[getattr(kept, name)]
    return replace(kept, **columns)
