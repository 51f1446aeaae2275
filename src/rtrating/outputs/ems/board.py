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
from rtrating.engine.assessment import Assessment, round_down
from rtrating.equipment.group import BASES, Basis
from rtrating.fleet.model import Fleet


class Served(Fields):
    """One rating at one address. None is numbered by itself: a changed fleet would shift them."""

    address: Annotated[int, Field(ge=0)]
    facility: str
    level: str = "normal"
    basis: Basis | None = None  # by default the rating in force
    unit: Literal["A", "MVA"] = "A"


class Values(NamedTuple):
    """A value for each point. One that is not valid is the last that was, or 0."""

    time: float | None  # of the tick
    values: Floats  # Single precision holds each exactly.
    valid: Flags


class Board:
    """Points are invalid before the first tick, when ticks stop, and where there is no rating."""

    def __init__(self, points: Sequence[Served], stale_after: float) -> None:
        self.points, self.stale_after = points, stale_after
        self._values = Values(None, np.zeros(len(points)), np.zeros(len(points), bool))
        self._places: tuple[Fleet, Ints] | None = None
        self._deadline, self._changed = 0.0, asyncio.Event()

    def read(self) -> Values:
        """The points as they stand."""
        if time.monotonic() < self._deadline:
            return self._values
        return self._values._replace(valid=np.zeros_like(self._values.valid))

    async def changes(self) -> AsyncIterator[tuple[Values, Ints]]:
        """First all points. Then, at each tick and on going stale, those that have changed."""
        told, which = self.read(), np.arange(len(self.points))
        while True:
            changed = self._changed
            yield told, which
            left = self._deadline - time.monotonic() if told.valid.any() else None
            with suppress(TimeoutError):
                async with asyncio.timeout(left):  # In 3.11 `wait_for` can swallow a cancellation.
                    await changed.wait()
            before, told = told, self.read()
            which = np.flatnonzero((told.values != before.values) | (told.valid != before.valid))

    def post(self, seen: Assessment) -> None:
        """Take a tick's ratings."""
        table, level, facility, in_mva = self._placed(seen.fleet)
        amps = np.concatenate([seen.ratings.value, [seen.in_force.value]])[table, level, facility]
        exact = np.where(in_mva, round_down(amps * seen.fleet.mva_per_amp[facility], 2), amps)
        single = exact.astype(np.float32)
        single = np.where(single > exact, np.nextafter(single, np.float32(0)), single)
        valid = np.isfinite(exact) & (facility >= 0) & (level >= 0)
        self._values = Values(seen.time, np.where(valid, single, self._values.values), valid)
        self._set_deadline(time.monotonic() + self.stale_after)

    def close(self) -> None:
        """Make every point invalid, as the daemon is about to stop."""
        self._set_deadline(0.0)

    def _set_deadline(self, deadline: float) -> None:
        self._changed.set()
        self._deadline, self._changed = deadline, asyncio.Event()

    def _placed(self, fleet: Fleet) -> Ints:
        """Where each point is in a fleet's columns; -1 where a reload has taken that away."""
        if not self._places or self._places[0] is not fleet:
            levels = {level: k for k, level in enumerate(fleet.levels)}
            places = [
                (
                    (*BASES, None).index(point.basis),
                    levels.get(point.level, -1),
                    fleet.facility_index.get(point.facility, -1),
                    point.unit == "MVA",
                )
                for point in self.points
            ]
            self._places = fleet, np.array(places).T
        return self._places[1]
