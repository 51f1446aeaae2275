"""Checks on the ids that facilities have in power-flow models."""

from collections.abc import Iterator

from rtrating.fleet.document import Location
from rtrating.fleet.model import Fleet
from rtrating.fleet.schema import Facility


def outside_id_faults(fleet: Fleet) -> Iterator[tuple[int, Location, str]]:
    """Yield the facility's index, the key within it and a message for each unusable outside id.

    An id may be stated only once, or a model would keep whichever rating it read last.
    """
    owners: dict[str, str] = {}
    for index, facility in enumerate(fleet.facilities):
        for key, name in _outside_ids(facility):
            if name in owners:
                yield index, key, f"{name} already takes the rating of {owners[name]}; keep one"
            owners.setdefault(name, facility.id)
        for place, limit in enumerate(facility.cgmes):
            if limit.level not in fleet.levels:
                cause = f'no level "{limit.level}"; the methodology has {", ".join(fleet.levels)}'
                yield index, ("cgmes", place, "level"), cause


def _outside_ids(facility: Facility) -> Iterator[tuple[Location, str]]:
    """Yield the key of each of a facility's outside ids, with words for the thing that it names."""
    if branch := facility.pypsa:
        yield ("pypsa", "id"), f'PyPSA\'s {branch.component} "{branch.id}"'
    if line := facility.pandapower:
        yield ("pandapower", "index"), f"pandapower's line {line.index}"
    for place, limit in enumerate(facility.cgmes):
        yield ("cgmes", place, "id"), f'the CurrentLimit "{limit.id}"'
