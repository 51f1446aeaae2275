"""One engine, which is handed a replay a block at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rtrating.base.arrays import Flags, Ints
from rtrating.base.quantities import RefusedError
from rtrating.engine.alarms.monitor import RatedBlock
from rtrating.engine.assessment import Assessment
from rtrating.engine.engine import Engine
from rtrating.engine.inputs.latest import Series
from rtrating.equipment.group import BASES
from rtrating.feeds.intake import parse_reading
from rtrating.files.recordings.qualifiers import Unusable
from rtrating.files.recordings.sorted_recording import SortedRows
from rtrating.fleet.model import Fleet
from rtrating.study.blocks import Block, Track
from rtrating.study.reasons import Texts, alarm_codes, reason_codes
from rtrating.study.report.probe import Probe

_BASES = pd.CategoricalDtype(list(BASES))
_LIMIT_KINDS = pd.CategoricalDtype(["clearance"])


class Refusal(NamedTuple):
    """A reading that was not taken. Shards that both refuse one give equal records."""

    time: float
    place: str
    about: str  # the id of its station, facility or element
    cause: str
    message: str


class Played(NamedTuple):
    """What came of a block."""

    rows: pd.DataFrame | None  # by time, and then in the fleet's order
    refusals: set[Refusal]
    share: float  # of the replay's time that has passed


class Player:
    """Plays the blocks of one fleet, or of a shard of it."""

    def __init__(self, fleet: Fleet, tracks: list[Track], probed: bool = False) -> None:
        """Set up a new rating engine to replay recorded readings for `fleet`.

        `tracks` describe the input files. With `probed`, the results also have the columns that the
        HTML report needs.
        """
        self._fleet, self._tracks, self.engine, self._next = fleet, tracks, Engine(fleet), 0
        self._probe = Probe(self.engine) if probed else None
        self._places = [places_of(track, fleet) for track in tracks]
        self._names = {scope: list(index) for scope, index in fleet.indices.items()}
        self._facilities = pd.CategoricalDtype(self._names["facility"])
        self._element_codes, distinct = pd.factorize(np.array(fleet.element_ids, object))
        self._elements = pd.CategoricalDtype(list(distinct))
        self._limit_kind_codes = _LIMIT_KINDS.categories.get_indexer(pd.Index(fleet.limit_kinds[0]))
        for track in tracks:
            if track.grids:
                self.engine.readings.forecast.forecasts = track.grids

    def play(self, block: Block) -> Played:
        """Feed the next batch of recorded readings to the engine, and return the ratings.

        The result has a row for each facility at each of the batch's output times, and lists the
        readings that were refused. Batches must come in order.
        """
        rated_parts, refusals = self.rate(block)
        parts, texts, first = [], {"reason": Texts(), "alarms": Texts()}, 0
        for rated in rated_parts:
            last = first + rated.seen.conditions.ticks
            parts.append(self._columns(rated, block.reported[first:last], texts))
            first = last
        rows = self._frame(parts, block.reported, texts) if block.reported.any() else None
        return Played(rows, refusals, block.share)

    def rate(self, block: Block) -> tuple[Iterator[RatedBlock], set[Refusal]]:
        """Feed the next batch of recorded readings to the engine; return ratings and refusals.

        The ratings are a lazy iterator over consecutive stretches of the batch's times, so the
        caller can inspect the engine's state after each. The refusals are the readings that were
        not accepted.
        """
        if block.number != self._next:  # as when a cluster has made a lost player anew
            raise RuntimeError("the state of the equipment was lost")
        self._next += 1
        refusals, readings = set[Refusal](), self.engine.readings
        offered = {
            quantity: (track, self._offer(track, places, rows, quantity, refusals))
            for track, places, rows in zip(self._tracks, self._places, block.rows, strict=True)
            for quantity in rows.values
        }
        intervals = {  # An hourly file is not a feed that keeps going stale.
            track.scope: track.intervals.at(block.ticks, places, len(self._names[track.scope]))
            for track, places in zip(self._tracks, self._places, strict=True)
        }
        conditions, outcomes = readings.play(
            block.ticks, {q: s for q, (_, (s, _)) in offered.items()}, intervals
        )
        for quantity, (track, (series, lines)) in offered.items():
            for k in np.flatnonzero(outcomes[quantity]).tolist():
                source = series.source[k]
                error = readings.refusal(quantity, source, outcomes[quantity][k], series.value[k])
                refusals.add(
                    self._refusal(track, quantity, series.time[k], lines[k], source, error)
                )
        return self.engine.rate(conditions) if conditions else iter(()), refusals

    def _offer(
        self, track: Track, places: Ints, rows: SortedRows, quantity: str, refusals: set[Refusal]
    ) -> tuple[Series, Any]:
        """Extract one quantity's readings from recorded rows, in the form that the engine takes.

        Return them with the file line of each. `places` maps the file's ids to fleet indices, and a
        row without an id applies to all. A cell that is not a number is added to `refusals`.
        """
        everyone = np.arange(len(self._names[track.scope]))
        sources = everyone[np.newaxis] if rows.ids is None else places[rows.ids, np.newaxis]
        sources = np.broadcast_to(sources, (len(rows.times), sources.shape[1]))
        values = rows.values[quantity].copy()
        given = ~np.isnan(values)
        for row, text in rows.texts.get(quantity, {}).items():
            try:
                if isinstance(text, Unusable):
                    raise RefusedError(text.cause, text)
                values[row], given[row] = parse_reading(quantity, text), True
            except RefusedError as error:
                at = track, quantity, rows.times[row], rows.lines[row]
                refusals.update(self._refusal(*at, i, error) for i in sources[row] if i >= 0)
        taken, column = (given[:, np.newaxis] & (sources >= 0)).nonzero()
        return Series(rows.times[taken], sources[taken, column], values[taken]), rows.lines[taken]

    def _refusal(
        self, track: Track, quantity: str, time: float, line: Any, source: int, error: RefusedError
    ) -> Refusal:
        """Describe a recorded reading that was refused with `error`, for the replay's log.

        `track` and `line` say which file and line it came from. `source` is the fleet index of its
        station, facility or element.
        """
        place, about = f"{track.source}:{line}: {quantity}", self._names[track.scope][source]
        return Refusal(float(time), place, about, error.cause, str(error))

    def _columns(
        self, block: RatedBlock, reported: Flags, texts: dict[str, Texts]
    ) -> dict[str, Any]:
        """Return the replay's output columns for some rated times, as (times, facilities) arrays.

        Text columns hold integer codes, and new `reason` and `alarms` strings are registered in
        `texts`. `reported` flags the times that will be output.
        """
        seen, shape = block.seen, block.seen.basis.shape
        names = (f"{b}_{level}" for b in (*BASES, "in_force") for level in self._fleet.levels)
        amps = *seen.ratings.value.reshape(-1, *shape), *seen.in_force.value
        return {
            "time": np.broadcast_to(np.rint(seen.conditions.time * 1000).astype(np.int64), shape),
            "facility": np.broadcast_to(np.arange(shape[1]), shape),
            "current": seen.current,
            "basis": seen.basis,
            "temperature": seen.hottest().round(2),
            **dict(zip(names, amps, strict=True)),
            "limited_by": self._element_codes[seen.in_force.element[0]],
            "reason": reason_codes(seen, reported, texts["reason"]),
            "alarms": alarm_codes(block, texts["alarms"]),
            **self._sag_columns(seen),
            **(self._probe.columns(seen) if self._probe else {}),
        }

    def _sag_columns(self, seen: Assessment) -> dict[str, Any]:
        """Return the columns on sag and clearance, which a fleet with neither does not have."""
        if seen.sagging is None:
            return {}
        sag, clearance = seen.sagging.extremes(len(self._fleet.facilities))
        kinds = self._limit_kind_codes[seen.in_force.element[0]]
        return {"sag": sag, "clearance": clearance, "limit_kind": kinds}

    def _frame(
        self, parts: list[dict[str, Any]], reported: Flags, texts: dict[str, Texts]
    ) -> pd.DataFrame:
        """Build the replay's output frame, with a row for each facility at each `reported` time.

        `parts` holds the output columns of consecutive stretches of time. `texts` turns the integer
        codes of `reason` and `alarms` back into strings.
        """
        ticks = slice(None) if reported.all() else reported
        columns = {n: np.concatenate([part[n] for part in parts])[ticks].ravel() for n in parts[0]}
        dtypes = {"facility": self._facilities, "basis": _BASES, "limited_by": self._elements}
        dtypes |= {name: own.dtype for name, own in texts.items()}
        dtypes |= {"limit_kind": _LIMIT_KINDS} if self._fleet.clearances else {}
        named = {
            n: pd.Categorical.from_codes(columns[n], dtype=dtype) for n, dtype in dtypes.items()
        }
        time = pd.to_datetime(columns["time"], unit="ms", utc=True)
        return pd.DataFrame(columns | named | {"time": time}, copy=False)


def places_of(track: Track, fleet: Fleet) -> Ints:
    """Return the fleet index of each station, facility or element that a recorded file names.

    `track` lists the file's ids. One that the fleet lacks gets -1.
    """
    known = fleet.indices[track.scope]
    return np.array([known.get(name, -1) for name in track.ids], np.int64)
