"""One engine, which is handed a replay a stretch at a time."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rtrating.base.quantities import RefusedError
from rtrating.engine.assessment import Assessment
from rtrating.engine.engine import Engine
from rtrating.equipment.group import BASES
from rtrating.feeds.intake import Intake, parse_number
from rtrating.files.recordings.sorted_recording import Row
from rtrating.fleet.model import Fleet
from rtrating.study.blocks import Block, Refusal, Track
from rtrating.study.report.probe import PROBED, Probe


class Played(NamedTuple):
    """What came of a stretch."""

    rows: pd.DataFrame | None  # by time, and then in the fleet's order
    refusals: set[Refusal]
    share: float


class Player:
    """Plays the stretches of one fleet, or of a shard of it."""

    def __init__(self, fleet: Fleet, tracks: list[Track], probed: bool = False) -> None:
        """With `probed`, its rows also have the columns that a report needs."""
        self._fleet, self._tracks, self._engine = fleet, tracks, Engine(fleet)
        self._intake, self._next = Intake(self._engine), 0
        self._probe = Probe(self._engine) if probed else None
        for track in tracks:  # An hourly file is not a feed that keeps going stale.
            max_age = self._engine.readings.max_age[track.scope]
            np.maximum(max_age, track.interval, out=max_age)

    def play(self, stretch: Block) -> Played:
        """Hand over each row as its time comes, and tick."""
        if stretch.number != self._next:  # as when a cluster has made a lost player anew
            raise RuntimeError("the state of the equipment was lost")
        self._next += 1
        waiting, reported, refusals = stretch.rows[::-1], [], set(stretch.strangers)
        for now, is_reported in stretch.ticks:
            while waiting and waiting[-1][2][0] <= now:
                self._offer(*waiting.pop(), refusals)
            seen = self._engine.tick(now).seen
            if is_reported:
                reported.append(_columns(seen) | (self._probe.columns(seen) if self._probe else {}))
        while waiting:  # Their tick is in the next stretch.
            self._offer(*waiting.pop(), refusals)
        return Played(_frame(self._fleet, reported) if reported else None, refusals, stretch.share)

    def _offer(self, number: int, track: int, row: Row, refusals: set[Refusal]) -> None:
        source, scope, quantities, _ = self._tracks[track]
        time, line, name, *cells = row
        known = self._fleet.indices[scope]
        targets = known.items() if name is None else [(name, known[name])]
        for quantity, cell in zip(quantities, cells, strict=True):
            for about, index in targets if cell is not None else ():
                try:
                    value = cell if type(cell) is float else parse_number(cell)
                    self._intake.accept(quantity, index, time, value, time)
                except RefusedError as refusal:
                    place = f"{source}:{line}: {quantity}"
                    refusals.add(Refusal(number, place, about, refusal.cause, str(refusal)))


def _columns(seen: Assessment) -> dict[str, Any]:
    return {
        "time": np.full(len(seen.basis), round(seen.time * 1000)),
        "current": seen.current,
        "basis": seen.basis,
        "temperature": seen.hottest(),
        "amps": np.vstack([*seen.ratings.value, seen.in_force.value]),
        "limited_by": seen.in_force.element[0],
    }


def _frame(fleet: Fleet, rows: list[dict[str, Any]]) -> pd.DataFrame:
    joined = {name: np.concatenate([row[name] for row in rows], axis=-1) for name in rows[0]}
    ratings = [f"{basis}_{level}" for basis in (*BASES, "in_force") for level in fleet.levels]
    return pd.DataFrame(
        {
            "time": pd.to_datetime(joined["time"], unit="ms", utc=True),
            "facility": list(fleet.facility_index) * len(rows),
            "current": joined["current"],
            "basis": np.take(BASES, joined["basis"]),
            "temperature": joined["temperature"].round(2),
            **dict(zip(ratings, joined["amps"], strict=True)),
            "limited_by": [fleet.element_ids[index] for index in joined["limited_by"].tolist()],
            **{name: joined[name] for name in PROBED if name in joined},
        }
    )
