"""The entries of the audit trail. Everything here is part of the stored format."""

import hashlib
import zlib
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

import msgspec

from rtrating.engine.fallback.overrides import IN_FORCE
from rtrating.fleet.manifest import Manifest
from rtrating.fleet.model import BY_OVERRIDE, Fleet

BLOCK = 128  # facilities that share an entry, so that one can be read without all the others


class Kind(IntEnum):
    """What an audit entry records."""

    RATING = 0
    FORECAST = 1
    START = 2
    STOP = 3
    FLEET = 4  # The fleet has changed.
    CLOCK = 5  # The clock has stepped back.
    LOST = 6  # Entries were dropped from here on.
    INPUTS = 7  # The evidence for all ratings of the same tick, which follow it.


class Layout(msgspec.Struct, frozen=True):
    """A fleet's names of levels, bases, facilities and elements, which entries store by index."""

    fingerprint: str
    levels: tuple[str, ...]
    bases: tuple[str, ...]
    facilities: list[str]
    elements: list[tuple[str, ...]]
    mva_per_amp: list[float]
    manifest: Manifest | None = None  # The first release kept none.

    def limiter(self, facility: int, element: int) -> str | None:
        """Return the id of a facility's limiting element, "override", or None if it has none.

        `facility` is an index into the fleet; `element` counts from that facility's first element.
        """
        if element < 0:
            return "override" if element == BY_OVERRIDE else None
        return self.elements[facility][element]


class StoredFleet(NamedTuple):
    """A fleet as the audit trail stores it: compressed layout and source files, and a key."""

    key: str  # Not the fingerprint: a later release may read the same texts differently.
    layout: bytes
    sources: Mapping[str, bytes]


class Entry(NamedTuple):
    """One row of the audit trail, ready to be written."""

    time: float
    kind: Kind
    fleet: StoredFleet
    block: int = 0
    valid_for: float = 0.0
    data: bytes = b""


def stored(fleet: Fleet) -> StoredFleet:
    """Encode a fleet for the audit trail: its ids and names, and its source files.

    Audit entries refer to facilities and elements by index, so they need this to be read later.
    """
    layout = Layout(
        fleet.fingerprint,
        fleet.levels,
        IN_FORCE,
        list(fleet.facility_index),
        [fleet.element_ids[fleet.elements_of(i)] for i in range(len(fleet.facilities))],
        fleet.mva_per_amp.tolist(),
        fleet.manifest,
    )
    text = msgspec.json.encode(layout)
    return StoredFleet(hashlib.sha256(text).hexdigest(), zlib.compress(text), fleet.sources)


def read_layout(data: bytes) -> Layout:
    """Decode the ids and names that audit entries refer to by index, from compressed JSON."""
    return msgspec.json.decode(zlib.decompress(data), type=Layout)
