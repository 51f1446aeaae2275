"""The ratings that an EMS reads, whatever its protocol."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.fields import Fields
from rtrating.engine.assessment import Assessment
from rtrating.engine.rounding import round_down
from rtrating.equipment.group import BASES, Basis
from rtrating.fleet.model import Fleet


class ServedRating(Fields):
    """One rating that is served at one SCADA address.

    Addresses are never assigned automatically, as a changed fleet would shift them.
    """

    address: Annotated[int, Field(ge=0)]
    facility: str
    level: str = "normal"
    basis: Basis | None = None  # by default the rating in force
    unit: Literal["A", "MVA"] = "A"


class Values(NamedTuple):
    """The value and validity of each served point. An invalid one keeps its last value, or 0."""

    time: float | None  # of the tick
    values: Floats  # Single precision holds each exactly.
    valid: Flags


class Board:
    """The present values of the points that an EMS reads.

    Points are invalid before the first tick, `stale_after` seconds after the latest, and where
    there is no rating.
    """

    def __init__(self, points: Sequence[ServedRating], stale_after: float) -> None:
        """Create the table of ratings that a SCADA master reads, with every point invalid.

        `points` says which rating each address serves. Values become invalid again `stale_after`
        seconds after their last update.
        """
        self.points, self.stale_after = points, stale_after
        self._values = Values(None, np.zeros(len(points)), np.zeros(len(points), bool))
        self._indices: tuple[Fleet, Ints] | None = None
        self._deadline, self._changed = 0.0, asyncio.Event()

    def read(self) -> Values:
        """Return the ratings served to SCADA, all flagged invalid if their update is overdue."""
        if time.monotonic() < self._deadline:
            return self._values
        return self._values._replace(valid=np.zeros_like(self._values.valid))

    async def changes(self) -> AsyncIterator[tuple[Values, Ints]]:
        """Yield (all served ratings, indices of those that changed) at each update, for ever.

        The first yield lists every index. There is also a yield when the ratings go stale.
        """
        latest, which = self.read(), np.arange(len(self.points))
        while True:
            changed = self._changed
            yield latest, which
            left = self._deadline - time.monotonic() if latest.valid.any() else None
            with suppress(TimeoutError):
                async with asyncio.timeout(left):  # In 3.11 `wait_for` can swallow a cancellation.
                    await changed.wait()
            before, latest = latest, self.read()
            which = np.flatnonzero(
                (latest.values != before.values) | (latest.valid != before.valid)
            )

    def post(self, assessment: Assessment) -> None:
        """Update the values served to SCADA from the latest ratings, and restart their expiry.

        Each is rounded down to a 32-bit float. A point that has no rating is flagged invalid.
        """
        table, level, facility, in_mva = self._indices_in(assessment.fleet)
        amps = np.concatenate([assessment.ratings.value, [assessment.in_force.value]])[
            table, level, facility
        ]
        exact = np.where(in_mva, round_down(amps * assessment.fleet.mva_per_amp[facility], 2), amps)
        single = exact.astype(np.float32)
        single = np.where(single > exact, np.nextafter(single, np.float32(0)), single)
        valid = np.isfinite(exact) & (facility >= 0) & (level >= 0)
        self._values = Values(assessment.time, np.where(valid, single, self._values.values), valid)
        self._set_deadline(time.monotonic() + self.stale_after)

    def close(self) -> None:
        """Make every point invalid, as the daemon is about to stop."""
        self._set_deadline(0.0)

    def _set_deadline(self, deadline: float) -> None:
        """Set the monotonic time at which the points go stale, and wake readers of `changes`."""
        self._changed.set()
        self._deadline, self._changed = deadline, asyncio.Event()

    def _indices_in(self, fleet: Fleet) -> Ints:
        """Return where to find each served SCADA point in the rating arrays, shape (4, points).

        The rows are the index of the rating method (basis), of the level (normal or an emergency
        one) and of the facility, and 1 for a point in MVA. A level or facility that the fleet lacks
        has the index -1. The result is cached until the fleet changes.
        """
        if not self._indices or self._indices[0] is not fleet:
            levels = {level: k for k, level in enumerate(fleet.levels)}
            indices = [
                (
                    (*BASES, None).index(point.basis),
                    levels.get(point.level, -1),
                    fleet.facility_index.get(point.facility, -1),
                    point.unit == "MVA",
                )
                for point in self.points
            ]
            self._indices = fleet, np.array(indices).T
        return self._indices[1]
