"""The result of a tick, and the records that it is published as."""

from collections.abc import Mapping
from functools import cached_property
from itertools import compress
from typing import Any

import msgspec
import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.time import timestamp
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.monitor import RatedBlock
from rtrating.engine.rounding import or_none, round_down
from rtrating.engine.sagging import Sagging
from rtrating.equipment.group import BASES

Record = dict[str, Any]

_AT_ONCE = 50  # records; many more would outlive the young generations of the garbage collector


class Snapshot:
    """One tick as columns. Python objects are made only for the facilities that are asked about."""

    def __init__(self, tick: RatedBlock, remarks: Mapping[str, str]) -> None:
        """Wrap one tick's ratings and alarms, to build published records from them on demand.

        `remarks` maps the name of each note that equipment can add to a record to its text.
        """
        self.findings, self.seen, self.kinds, self.remarks = (
            tick.findings,
            tick.seen,
            tick.kinds,
            remarks,
        )
        # Each by kind of alarm and facility. A grade is 0 where the alarm is clear.
        self.grades, self.since, self._changed = tick.alarms

    def events(self) -> list[Alarm]:
        """Return the alarms that this tick raised, regraded or cleared, the most urgent last."""
        last = len(self.kinds) - 1
        return [self._alarm(last - row, i) for row, i in np.argwhere(self._changed[::-1]).tolist()]

    @cached_property
    def alarms(self) -> list[Alarm]:
        """All active alarms, the most urgent kind first."""
        return [self._alarm(row, i) for row, i in np.argwhere(self.grades).tolist()]

    def census(self) -> dict[str, int]:
        """Return how many facilities have each kind of alarm."""
        return dict(zip(self.kinds, np.count_nonzero(self.grades, axis=1).tolist(), strict=True))

    def fleet_score(self) -> dict[str, float]:
        """Return fleet-wide statistics on how the last 30 days' ratings held up in hindsight.

        An example is the share that proved too high. Figures that are unknown are left out.
        """
        figures = self.findings.score.figures(slice(None))
        return {name: value for name, value in figures.items() if value is not None}

    def active_alarms(self, facility: int) -> list[Alarm]:
        """Return one facility's active alarms, the most urgent first."""
        rows = np.flatnonzero(self.grades[:, facility]).tolist()
        return [self._alarm(row, facility) for row in rows]

    def records(self, facilities: Ints, valid_for: float) -> list[Record]:
        """Return the published record of each of some facilities, valid for `valid_for` s."""
        seen, fleet = self.seen, self.seen.fleet
        time, valid_until = timestamp(seen.time), timestamp(seen.time + valid_for)
        amps, by, then = (
            np.concatenate([in_force[np.newaxis, :, facilities], ratings[..., facilities]])
            for in_force, ratings in zip(seen.in_force, seen.ratings, strict=True)
        )
        mva = round_down(np.asarray(amps, float) * fleet.mva_per_amp[facilities], 2)
        tables = (np.moveaxis(table, -1, 0).tolist() for table in (amps, mva, by, then))
        grades = self.grades[:, facilities].T.tolist()
        records = []
        for i, grade, *rows in zip(facilities.tolist(), grades, *tables, strict=True):
            in_force, *ratings = map(self._levels, *rows)
            elements = fleet.elements_of(i)
            temperatures = map(or_none, self._temperatures[elements].tolist())
            pairs = zip(fleet.element_ids[elements], temperatures, strict=True)
            record = {
                "facility": fleet.facilities[i].id,
                "time": time,
                "valid_until": valid_until,
                "current": or_none(seen.current[i]),
                "basis": seen.basis_name(i),
                "reason": seen.reason(i),
                "in_force": in_force,
                "ratings": dict(zip(BASES, ratings, strict=True)),
                "temperatures": dict(compress(pairs, fleet.tracked[elements])),
                "notes": [
                    f"{fleet.element_ids[element]} {text}"
                    for name, text in self.remarks.items()
                    if (element := seen.flagged[name][i]) >= 0
                ],
                "alarms": list(compress(self.kinds, grade)),
            }
            if seen.sagging:
                record |= self._sags(seen.sagging, i)
            records.append(record)
        return records

    def payloads(self, facilities: Ints, valid_for: float) -> list[bytes]:
        """Return the `records` of some facilities as JSON, with few in memory at a time."""
        return [
            msgspec.json.encode(record)
            for first in range(0, len(facilities), _AT_ONCE)
            for record in self.records(facilities[first : first + _AT_ONCE], valid_for)
        ]

    @cached_property
    def _temperatures(self) -> Floats:
        """Each element's temperature as it is published, to 0.01 K."""
        return self.seen.temperatures.round(2)

    def _sags(self, sagging: Sagging, facility: int) -> Record:
        """Return the keys of a facility's record with its surveyed spans' sag and clearance."""
        own, ids = sagging.spans.of(facility), self.seen.fleet.element_ids
        names = [ids[element] for element in sagging.spans.element[own].tolist()]
        surveyed = sagging.spans.surveyed[own].tolist()
        return {
            key: dict(
                compress(zip(names, map(or_none, metres[own].tolist()), strict=True), surveyed)
            )
            for key, metres in (("sags", sagging.sag), ("clearances", sagging.clearance))
        }

    def _levels(
        self, amps: list[float], mva: list[float], by: list[int], then: list[int]
    ) -> Record | None:
        """Return a facility's ratings as published: a dict for each rating level, such as normal.

        Each argument has an item for each level. `by` and `then` are the indices of the limiting
        element and the next one. Returns None if the ratings could not be computed.
        """
        if or_none(amps[0]) is None:
            return None
        fleet, ids = self.seen.fleet, self.seen.fleet.limiters
        ratings: Record = {
            level: {
                "amps": amps[k],
                "mva": mva[k],
                "limited_by": ids[by[k]],
                "next_limited_by": ids[then[k]],
            }
            for k, level in enumerate(fleet.levels)
        }
        if fleet.clearances:
            for k, rating in enumerate(ratings.values()):
                rating["limit_kind"] = fleet.limit_kinds[k, by[k]]
        return ratings

    def _alarm(self, row: int, facility: int) -> Alarm:
        """Build a facility's active or cleared `Alarm`; `row` is the index of the kind of alarm."""
        name, kind = list(self.kinds.items())[row]
        grade = int(self.grades[row, facility])
        details = kind.describe(self.findings, facility, grade) if grade else {"message": "cleared"}
        return Alarm(
            facility=self.seen.fleet.facilities[facility].id,
            kind=name,
            active=grade > 0,
            time=timestamp(self.seen.time),
            since=timestamp(self.since[row, facility]),
            **details,
        )
