"""Recorded rows of any number, put in order of time in temporary files."""

import logging
import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtrating.base.arrays import Floats, Ints
from rtrating.base.errors import InputError, shown
from rtrating.base.quantities import MEASURES, Scope
from rtrating.files.disk_sort import Columns, DiskSort
from rtrating.files.recordings.qualifiers import Flagged, Unusable
from rtrating.files.recordings.reader import Chunk, no_quantity_error, partly_named_error
from rtrating.files.recordings.repeats import Repeats
from rtrating.files.sources.source import Origin

log = logging.getLogger(__name__)

CHUNK_ROWS = 1 << 15


class SortedRows(NamedTuple):
    """Consecutive rows of a sorted recording, as columns."""

    times: Floats  # POSIX seconds, rising; ties in the order of the table
    lines: NDArray[Any]  # line in the file, or label in the frame
    ids: Ints | None  # places in `SortedRecording.ids`; None if the rows name nobody
    values: dict[str, Floats]  # by quantity; NaN where a cell is empty or holds no finite number
    texts: dict[str, dict[int, str]]  # by quantity and row: what is neither empty nor such a number


@dataclass(frozen=True)
class Recording:
    """Rows of readings in order of time, all in memory."""

    source: str
    scope: Scope
    lines: list[Any]  # each row's line in its file, or its place in its frame
    times: Floats  # POSIX seconds
    ids: list[str] | None  # None where the rows do not say whom they are about
    values: dict[str, list[float | str | None]]  # None for no reading, text for no number
    origin: Origin | None = None  # if the file is of a well-known source


class SortedRecording:
    """The readings of one table in order of time, kept on disk."""

    def __init__(
        self,
        source: str,
        scope: Scope,
        chunks: Iterable[Chunk],
        labels: "pd.Index[Any] | None" = None,
    ) -> None:
        """Read all `chunks` of one table's readings, and sort them by time in temporary files.

        `source` names the table in messages, and `scope` says whether it is about stations,
        facilities or elements. For a data frame, `labels` is its index, by which messages name
        rows.
        """
        self.source, self.scope, self._labels = source, scope, labels
        self.origin: Origin | None = None  # if the file is of a well-known source
        self.quantities: list[str] = []
        self.first, self.last = np.inf, -np.inf  # POSIX seconds
        self._count = 0
        self._usable = set[str]()  # the quantities of which some value is possible
        self._refusals: list[tuple[int, str, str]] = []  # the first line, quantity and text of each
        self._id_places: dict[str, int] = {}
        self._sorted = DiskSort(source, "time", (self._admit(c) for c in chunks if len(c.times)))
        if not self._count:
            raise no_quantity_error(source, scope)
        self.ids = list(self._id_places)
        self.an_id = min(self.ids, default=None)  # None: each row holds for all.

    def chunks(self) -> Iterator[SortedRows]:
        """Yield all rows in order of time, at most `CHUNK_ROWS` at once. Each call starts anew."""
        for rows in self._sorted.read(CHUNK_ROWS):
            yield SortedRows(
                rows["time"],
                self._lines(rows["line"]),
                rows.get("id") if self.ids else None,
                {quantity: _values(rows, quantity) for quantity in self.quantities},
                {quantity: _texts(rows, quantity) for quantity in self.quantities},
            )

    def whole(self) -> Recording:
        """Return all rows in memory, for a table that is known to be short."""
        chunks = list(self.chunks())
        lines = [line for rows in chunks for line in _listed(rows.lines)]
        times = np.concatenate([rows.times for rows in chunks])
        ids = [self.ids[n] for rows in chunks if rows.ids is not None for n in rows.ids.tolist()]
        values = {
            name: [cell for rows in chunks for cell in _cells(rows.values[name], rows.texts[name])]
            for name in self.quantities
        }
        return Recording(self.source, self.scope, lines, times, ids or None, values, self.origin)

    @cached_property
    def interval(self) -> float:
        """The median seconds between two rows about the same id; 0 if no id has two times."""
        gaps = DiskSort(self.source, "gap", self._gap_counts())
        total = sum(int(rows["count"].sum()) for rows in gaps.read(CHUNK_ROWS))
        middle, passed = list[float](), 0
        for rows in gaps.read(CHUNK_ROWS):
            ends = passed + rows["count"].cumsum()
            for rank in ((total - 1) // 2, total // 2):
                if passed <= rank < ends[-1]:
                    middle.append(float(rows["gap"][ends.searchsorted(rank, "right")]))
            passed = ends[-1]
        return sum(middle) / 2

    @property
    def middle(self) -> float:
        """The time of the middle row, in POSIX seconds."""
        chunk, row = divmod(self._count // 2, CHUNK_ROWS)
        return float(next(islice(self._sorted.read(CHUNK_ROWS), chunk, None))["time"][row])

    def names_any(self, ids: Collection[str]) -> bool:
        """Return whether some row is about one of `ids`."""
        return any(name in ids for name in self.ids)

    def require_readings(self) -> None:
        """Raise `InputError` if no reading is usable, because of its quality, unit or format.

        A table of weather also needs some temperature or wind speed, as nothing could be rated by
        the rest.
        """
        if self._usable - {"wind_direction", "irradiance"}:
            return
        for line, quantity, text in self._refusals:
            if self.scope == "station" or isinstance(text, Unusable):
                place = f"{self.source}:{self._lines(np.array([line]))[0]}"
                cause = text if isinstance(text, Unusable) else f"{shown(text)} is not a number"
                fix = "; if that is good, list it under good in a --mapping file"
                fix *= isinstance(text, Flagged)
                raise InputError(
                    f"{place}: {quantity}: {cause}, and no other reading is usable{fix}"
                )
        if self.scope == "station":
            fix = "check its headings and units, or say what they are in a --mapping file"
            raise InputError(f"{self.source}: has no usable temperature or wind speed; {fix}")

    def settle_repeats(self, may_mix_ids: bool) -> None:
        """Keep the safe side of rows that have one time and id and disagree, and log their count.

        With `may_mix_ids` the rows do not say whom they are about. Then they may not disagree,
        unless they are weather and do so seldom, as a station's special reports do.
        """
        repeats = Repeats(self.quantities)
        count = sum(len(rows["time"]) for rows in repeats.settled(self._sorted.read(CHUNK_ROWS)))
        if (
            repeats.count
            and may_mix_ids
            and (self.scope != "station" or 3 * count < 2 * self._count)
        ):
            self.require_one_source()
        if repeats.first_line is not None:
            place = f"{self.source}:{self._lines(np.array([repeats.first_line]))[0]}"
            cause = f"another row has the same time and {self.scope}, and the safe side is taken"
            log.warning("%s: %s; %d such values give way", place, cause, repeats.count)
        if repeats.count or count < self._count:
            rows = Repeats(self.quantities).settled(self._sorted.read(CHUNK_ROWS))
            self._sorted, self._count = DiskSort(self.source, "time", rows), count

    def match_stations(self, stations: Collection[str]) -> None:
        """Fit a well-known source's station ids to the fleet's `stations`.

        A file of one station goes by the id that a mapping gives, or else by its own if the fleet
        has that, and otherwise holds for all stations.
        """
        if self.origin is None or not self.ids:
            return
        if self.origin.station and self.ids[1:]:
            fix = "name them with ids in the mapping, and not with id"
            raise InputError(f"{self.source}: has {len(self.ids):,} stations; {fix}")
        if self.origin.station:
            self.ids = [self.origin.station]
        elif self.origin.has_own_ids and not self.ids[1:] and not self.names_any(stations):
            if len(stations) > 1:
                message = "%s: is for one station, %s, and is used for all %d"
                log.warning(message, self.source, shown(self.an_id), len(stations))
            self.ids = []
        self.an_id = min(self.ids, default=None)

    def require_one_source(self) -> None:
        """Raise `InputError` if two rows of one time and id give a quantity different values.

        Call it for a table without an id column. Such rows suggest that it mixes several stations
        or facilities, and the last value would silently be applied to all.
        """
        for quantity in self.quantities:
            if (time := self._first_conflict(quantity)) is not None:
                place = f"{self.source}:{self._conflicting_line(quantity, time)}"
                fix = f'add a column "{self.scope}" that says whom each row is about'
                raise InputError(f"{place}: an earlier row has the same time; {fix}")

    def _admit(self, chunk: Chunk) -> Columns:
        """Return a chunk of readings as named arrays, ready to be sorted on disk.

        It also updates the recording's row count, first and last time, quantities and ids.
        """
        if self._count and bool(self._id_places) != (chunk.ids is not None):
            raise partly_named_error(self.source)
        self._count += len(chunk.times)
        self.first = min(self.first, float(chunk.times.min()))
        self.last = max(self.last, float(chunk.times.max()))
        self.quantities += [name for name in chunk.values if name not in self.quantities]
        self._note_usable(chunk)
        columns: Columns = {"time": chunk.times, "line": chunk.lines, **chunk.values}
        if chunk.ids is not None:
            known = self._id_places
            places = [known.setdefault(name, len(known)) for name in chunk.ids.distinct]
            columns["id"] = np.array(places, np.int64)[chunk.ids.codes]
        return columns | {f"{name} text": texts for name, texts in chunk.texts.items()}

    def _note_usable(self, chunk: Chunk) -> None:
        """Note which quantities have a possible value, and the first cell of each that has none."""
        for quantity in [name for name in chunk.values if name not in self._usable]:
            values, measure = chunk.values[quantity], MEASURES[quantity]
            if ((values >= measure.low) & (values <= measure.high)).any():
                self._usable.add(quantity)
            elif quantity in chunk.texts and all(quantity != own for _, own, _ in self._refusals):
                row = pd.notna(chunk.texts[quantity]).argmax()
                self._refusals.append((int(chunk.lines[row]), quantity, chunk.texts[quantity][row]))

    def _lines(self, stored: Ints) -> NDArray[Any]:
        """Convert stored row numbers to what messages quote: file lines or data frame labels."""
        if self._labels is None:
            return stored
        labels = self._labels[stored]
        if isinstance(labels.dtype, pd.DatetimeTZDtype):
            # Pandas' array is indexed like NumPy's, but makes a slow Timestamp only on demand.
            return cast(NDArray[Any], labels.array)
        return labels.to_numpy()

    def _gap_counts(self) -> Iterator[Columns]:
        """Yield the seconds between successive rows of the same id, with how often each occurs.

        Each chunk of rows gives the columns "gap" and "count". Gaps of 0 are left out.
        """
        latest = np.full(max(len(self.ids), 1), np.nan)
        for rows in self._sorted.read(CHUNK_ROWS):
            ids = _ids(rows)
            # NumPy sorts short integers in linear time.
            order = ids.astype(np.min_scalar_type(len(latest))).argsort(kind="stable")
            ids, times = ids[order], rows["time"][order]
            firsts = np.flatnonzero(np.diff(ids, prepend=-1))
            gaps = np.diff(times, prepend=np.nan)
            gaps[firsts] = times[firsts] - latest[ids[firsts]]
            latest[ids[firsts - 1]] = times[firsts - 1]
            distinct, counts = np.unique(gaps[gaps > 0], return_counts=True)
            yield {"gap": distinct, "count": counts}

    def _filled(self, quantity: str) -> Iterator[Columns]:
        """Yield the time, line, id and cell of the rows that have something for `quantity`."""
        for rows in self._sorted.read(CHUNK_ROWS):
            cells: NDArray[Any] = _values(rows, quantity)
            if (texts := rows.get(f"{quantity} text")) is not None:
                cells = np.where(pd.isna(texts), cells, texts)
            columns = {"time": rows["time"], "line": rows["line"], "id": _ids(rows), "cell": cells}
            if (filled := pd.notna(cells)).any():
                yield {name: column[filled] for name, column in columns.items()}

    def _first_conflict(self, quantity: str) -> float | None:
        """Return the first time at which two rows of one id differ in `quantity`, if any do."""
        held: Columns = {}
        for rows in self._filled(quantity):
            if held:
                rows = {name: np.concatenate([held[name], rows[name]]) for name in rows}
            order = np.lexsort((rows["id"], rows["time"]))
            times, ids, cells = (rows[name][order] for name in ("time", "id", "cell"))
            repeats = (times[1:] == times[:-1]) & (ids[1:] == ids[:-1])
            if (conflicts := repeats & (cells[1:] != cells[:-1])).any():
                return float(times[conflicts.argmax()])
            may_recur = order[(times == times[-1]) & np.append(~repeats, True)]
            held = {name: column[may_recur] for name, column in rows.items()}
        return None

    def _conflicting_line(self, quantity: str, time: float) -> object:
        """Return the line to quote in the error about conflicting values of `quantity` at `time`.

        It is the last such row of the alphabetically first station, facility or element affected.
        """
        first_cells, last_lines, conflicting = dict[int, object](), {}, set()
        for rows in self._filled(quantity):
            columns = (rows[name][rows["time"] == time] for name in ("id", "cell", "line"))
            for id_, cell, line in zip(*columns, strict=True):
                last_lines[id_] = line
                if first_cells.setdefault(id_, cell) != cell:
                    conflicting.add(id_)
        first = min(conflicting, key=lambda place: self.ids[place] if self.ids else "")
        return self._lines(np.array([last_lines[first]]))[0]


def _ids(rows: Columns) -> Ints:
    """Return the index of each row's station, facility or element; 0 if the table has no ids."""
    return rows["id"] if "id" in rows else np.zeros(len(rows["time"]), np.int64)


def _values(rows: Columns, quantity: str) -> Floats:
    """Return a quantity's column, which is all NaN if none of these rows had it."""
    return rows[quantity] if quantity in rows else np.full(len(rows["time"]), np.nan)


def _texts(rows: Columns, quantity: str) -> dict[int, str]:
    """Return a quantity's cells that hold something other than a finite number, by row."""
    if (texts := rows.get(f"{quantity} text")) is None:
        return {}
    places = np.flatnonzero(pd.notna(texts))
    return dict(zip(places.tolist(), texts[places], strict=True))


def _cells(values: Floats, texts: dict[int, str]) -> list[float | str | None]:
    """Merge a column's numbers and its non-numeric `texts`, keyed by row, into one list.

    A row that has neither gives None.
    """
    return [texts.get(n) if math.isnan(value) else value for n, value in enumerate(values.tolist())]


def _listed(lines: NDArray[Any]) -> list[Any]:
    """Return line numbers as integers, and any other labels as text."""
    return list(lines.tolist() if lines.dtype.kind == "i" else map(str, lines))
