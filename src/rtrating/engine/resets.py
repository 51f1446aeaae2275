"""Operators' resets of tracked temperatures, each of which an engine takes up once."""

from collections.abc import Iterable, Mapping

import msgspec
import numpy as np

from rtrating.base.errors import InputError
from rtrating.engine.checkpoint import Columns
from rtrating.engine.fallback.overrides import check_signed
from rtrating.equipment.group import Group
from rtrating.equipment.registry import KINDS
from rtrating.fleet.model import Fleet


class Reset(msgspec.Struct, frozen=True, kw_only=True, tag="reset", tag_field="action"):
    """An order to forget the tracked heat of a facility, or of one of its elements."""

    id: str
    time: float
    author: str
    facility: str
    element: str | None = None
    reason: str


def check(reset: Reset, fleet: Fleet) -> None:
    """Raise `InputError` unless an operator's order to reset tracked temperatures is valid.

    It needs an author, a reason, and a facility or element whose temperature is tracked.
    """
    check_signed(reset.author, reset.reason)
    if not _tracked_members(reset, fleet):
        raise InputError(f"{reset.element or reset.facility} has no tracked temperature to reset")


def _tracked_members(reset: Reset, fleet: Fleet) -> list[tuple[str, int]]:
    """Return the kind and member index of each element with a temperature that a reset names."""
    facility, element = fleet.locate(reset.facility, reset.element)
    pairs = zip(fleet.members_of(facility), fleet.tracked[fleet.elements_of(facility)], strict=True)
    return [member for k, (member, tracked) in enumerate(pairs) if tracked and element in (None, k)]


class Resets:
    """Puts elements' heat back to no history, and remembers the last reset that each has had.

    That memory is in the checkpoint beside the heat, so a restart, a reload or a peer's state
    neither repeats a reset nor misses one.
    """

    def __init__(self, fleet: Fleet, groups: Mapping[str, Group]) -> None:
        """Copy the equipment's initial thermal state, to which an operator's reset returns it.

        `groups` has the thermal model of each kind of equipment, not yet advanced or restored.
        """
        self._fleet, self._groups = fleet, groups
        self._no_history = {
            kind: {n: column.copy() for n, column in group.state.items() if n in KINDS[kind].heat}
            for kind, group in groups.items()
        }
        self._taken = {kind: np.full(len(fleet.members[kind].element), -np.inf) for kind in groups}

    def columns(self) -> Columns:
        """Return the live arrays of elements' last reset times, for a checkpoint to use."""
        return {(kind, "reset.time"): times for kind, times in self._taken.items()}

    def take_up(self, resets: Iterable[Reset]) -> None:
        """Clear the temperature history of the elements that operators' `resets` name.

        A reset that an element has already had is skipped. Call this between ticks.
        """
        for reset in resets:
            try:
                members = _tracked_members(reset, self._fleet)
            except InputError:  # It is another shard's, or has left the fleet.
                continue
            for kind, member in members:
                if reset.time > self._taken[kind][member]:
                    self._taken[kind][member] = reset.time
                    for name, first in self._no_history[kind].items():
                        self._groups[kind].state[name][..., member] = first[..., member]
