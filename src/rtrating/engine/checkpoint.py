"""An engine's state, keyed by ids so that it outlives changes to the fleet."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.fleet.model import Fleet

Columns = dict[tuple[str, str], Floats]  # by scope and name, with the scope's ids on the last axis
Ids = Mapping[str, Collection[str]]  # by scope: stations, facilities, each kind of element


@dataclass(frozen=True)
class MemberIds:
    """The ids of a kind's elements, made when read, as they would take much memory to keep."""

    fleet: Fleet
    kind: str

    def __iter__(self) -> Iterator[str]:
        """Yield "facility/element" for each element of the kind, in the fleet's order."""
        fleet, members = self.fleet, self.fleet.members[self.kind]
        for facility, element in zip(members.facility, members.element, strict=True):
            yield f"{fleet.facilities[facility].id}/{fleet.element_ids[element]}"

    def __len__(self) -> int:
        """Return how many elements of this kind of equipment the fleet has."""
        return len(self.fleet.members[self.kind].element)

    def __contains__(self, name: object) -> bool:
        """Return whether `name` is the "facility/element" id of an element of this kind."""
        return any(name == own for own in self)


class Checkpoint(NamedTuple):
    """A copy of everything that must survive a restart."""

    time: float
    ids: Ids
    columns: Columns

    def copy_into(self, ids: Ids, columns: Columns) -> None:
        """Copy the saved state into an engine's arrays, `columns`, matching entries by their id.

        `ids` are that engine's stations, facilities and elements. One that the checkpoint does not
        know keeps its initial values.
        """
        for scope in ids.keys() & self.ids.keys():
            place = {name: index for index, name in enumerate(self.ids[scope])}
            theirs = np.array([place.get(name, -1) for name in ids[scope]], dtype=int)
            known = theirs >= 0
            for key, live in columns.items():
                saved = self.columns.get(key)
                if key[0] != scope or saved is None:
                    continue
                if saved.shape[:-1] == live.shape[:-1]:
                    live[..., known] = saved[..., theirs[known]]
                elif scope == "facility" and len(saved):
                    # The levels have changed. The first has the lowest rating and the oldest timer.
                    live[..., known] = saved[0, theirs[known]]
