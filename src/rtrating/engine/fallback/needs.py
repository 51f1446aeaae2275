"""Which bases each facility has the inputs for, and what is missing where it has not."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.fallback.stand_ins import NO_STAND_INS, StandIn, StandIns
from rtrating.engine.inputs.readings import Readings
from rtrating.equipment.group import BASES, Conditions, Context, Design
from rtrating.fleet.model import Fleet

_OPTIONAL = len(BASES)  # The row, after those of the bases, of inputs that are used but not needed.
_NONE = -1


class Gap(NamedTuple):
    """One quantity that one station does not deliver."""

    station: str
    text: str
    was_seen: bool


class Gaps(NamedTuple):
    """What each facility lacks at one moment."""

    source: Ints  # for each basis and facility, a key of `described`, or -1
    described: dict[int, Gap]
    optional: Ints  # how many stations fail it in the inputs that it lacks and can do without
    overdue: Flags  # whether what it lacks for its own basis has had time to arrive
    stand_ins: StandIns

    @property
    def available(self) -> Flags:
        """For each basis and facility, whether it can be computed."""
        available: Flags = self.source[:_OPTIONAL] == _NONE
        return available

    def lost_optional(self, facility: int) -> bool:
        """Whether `dynamic` is doing without something that it once had."""
        gap = self.described.get(int(self.source[_OPTIONAL, facility]))
        return gap is not None and gap.was_seen

    def before(self, basis: int, facility: int) -> Gap:
        """What keeps a facility from the basis before this one; for `dynamic`, what it misses."""
        return self.described[int(self.source[basis - 1, facility])]


def _wanted(design: Design, _: Context) -> list[list[bool]]:
    rows = [*map(design.needs, BASES), design.uses()]
    return [[quantity in row for quantity in WEATHER] for row in rows]


class Needs:
    """Every pairing of a facility with a station's quantity that one of its elements uses."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        rows = []
        for members in fleet.members.values():
            row, quantity, member = members.column(_wanted, bool).nonzero()
            source = quantity * len(fleet.stations) + members.station[member]
            rows.append(np.array([row, members.facility[member], source]))
        # Reversed, so that the first quantity is written last and becomes the one that is named.
        shape = _OPTIONAL + 1, len(fleet.facilities), len(WEATHER) * len(fleet.stations) + 1
        distinct = np.unique(np.ravel_multi_index(tuple(np.hstack(rows)), shape))[::-1]
        self._row, self._facility, self._source = np.unravel_index(distinct, shape)
        self._for_own_basis = self._row == fleet.pinned[self._facility]
        chains = [1 + len(station.backups) for station in fleet.stations]
        self._chain = np.tile(np.array(chains, np.int64), len(WEATHER))  # its length, by source

    @property
    def needed(self) -> dict[str, list[int]]:
        """For each quantity, the stations from which some basis needs it, and their backups."""
        stations, index = self._fleet.stations, self._fleet.station_index
        needed: dict[str, list[int]] = {quantity: [] for quantity in WEATHER}
        for source in np.unique(self._source[self._row < _OPTIONAL]).tolist():
            quantity, station = divmod(source, len(stations))
            needed[WEATHER[quantity]] += station, *(index[b] for b in stations[station].backups)
        return needed

    def available(self, conditions: Conditions) -> Flags:
        """For each basis and facility, whether it can be computed."""
        available = np.ones((_OPTIONAL + 1, len(self._fleet.facilities)), bool)
        lost = self._lost(conditions)
        available[self._row[lost], self._facility[lost]] = False
        return available[:_OPTIONAL]

    def gaps(self, conditions: Conditions, readings: Readings, uptime: float) -> Gaps:
        """What is missing now."""
        count, stations = len(self._fleet.facilities), self._fleet.stations
        lost = self._lost(conditions)
        row, facility, sources = self._row[lost], self._facility[lost], self._source[lost]
        source = np.full((_OPTIONAL + 1, count), _NONE)
        source[row, facility] = sources

        ranks = conditions.backup
        failed = lost if ranks is None else lost | (ranks[self._source] > 0)
        described, stood_in, is_due = {}, {}, np.zeros(len(WEATHER) * len(stations), bool)
        for key in set(self._source[failed].tolist()):
            quantity, index = WEATHER[key // len(stations)], key % len(stations)
            name, backups = stations[index].id, stations[index].backups
            times = readings.times[quantity]
            text = f"{quantity} from {name} {readings.why_missing(quantity, index)}"
            if ranks is not None and ranks[key]:
                stood_in[key] = StandIn(name, backups[ranks[key] - 1], quantity, text)
            else:
                text += ", and no backup has it" * bool(backups)
                was_seen = any(
                    times[self._fleet.station_index[s]] > -np.inf for s in (name, *backups)
                )
                described[key] = Gap(name, text, was_seen)
            is_due[key] = times[index] > -np.inf or uptime > readings.max_age["station"][index]
        overdue = np.zeros(count, bool)
        overdue[self._facility[failed & self._for_own_basis & is_due[self._source]]] = True
        spare = row == _OPTIONAL
        optional = np.bincount(facility[spare], self._chain[sources[spare]], count).astype(np.int64)
        return Gaps(source, described, optional, overdue, self._stand_ins(ranks, stood_in))

    def users(self, inputs: Flags, basis: Ints) -> Flags:
        """The facilities whose basis uses any of some inputs, flagged by quantity and station."""
        users = np.zeros(len(basis), bool)
        if inputs.any():
            uses = inputs[self._source]
            row, facility = self._row[uses], self._facility[uses]
            users[facility[row * (row < _OPTIONAL) == basis[facility]]] = True
        return users

    def _stand_ins(self, ranks: Ints | None, described: dict[int, StandIn]) -> StandIns:
        if ranks is None or not described:
            return NO_STAND_INS
        uses = np.flatnonzero(ranks[self._source])
        uses = uses[np.argsort(self._facility[uses])]
        row, source = self._row[uses], self._source[uses]
        needed = row < _OPTIONAL  # The rest are used by `dynamic`.
        return StandIns(
            self._facility[uses], row * needed, needed, ranks[source], source, described
        )

    def _lost(self, conditions: Conditions) -> Flags:
        lost: Flags = np.isnan(np.concatenate([conditions.fresh[q] for q in WEATHER]))
        return lost[self._source]
