"""Which backups each facility's rating rests on at one moment."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Ints


class StandIn(NamedTuple):
    """One quantity that a backup delivers in place of a station."""

    station: str
    backup: str
    quantity: str
    cause: str


class StandIns(NamedTuple):
    """An entry for each use that a facility makes of a backup, in order of facility."""

    facility: Ints
    basis: Ints  # the one that uses it
    needed: Flags  # whether that basis cannot do without it
    rank: Ints  # 1 for a first backup
    source: Ints  # a key of `described`
    described: Mapping[int, StandIn]

    def depth(self, basis: Ints) -> Ints:
        """For each facility, the sum of the ranks of the backups that its basis uses."""
        used = self.basis == basis[self.facility]
        return np.bincount(self.facility[used], self.rank[used], len(basis)).astype(np.int64)

    def of(self, facility: int, basis: int, needed: bool = False) -> list[tuple[str, str]]:
        """Each station that a facility's basis has a backup for, with a sentence about it."""
        own = slice(*np.searchsorted(self.facility, [facility, facility + 1]).tolist())
        used = (self.basis[own] == basis) & (self.needed[own] | (not needed))
        pairs: dict[tuple[str, str], list[StandIn]] = defaultdict(list)
        for key in np.unique(self.source[own][used]).tolist():
            pairs[self.described[key][:2]].append(self.described[key])
        return [
            (
                station,
                f"{backup} stands in for {', '.join(each.quantity for each in group)}, "
                f"as {group[0].cause}",
            )
            for (station, backup), group in pairs.items()
        ]


_NONE = np.zeros(0, np.int64)
NO_STAND_INS = StandIns(_NONE, _NONE, _NONE > 0, _NONE, _NONE, {})
