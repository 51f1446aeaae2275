"""A replay's readings and ticks in order of time, cut into blocks of bounded size."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.base.errors import InputError
from rtrating.base.quantities import Scope
from rtrating.base.time import timestamp
from rtrating.engine.forecast.grids import GridForecast
from rtrating.files.recordings.sorted_recording import SortedRecording, SortedRows
from rtrating.fleet.model import Fleet
from rtrating.study.intervals import Intervals
from rtrating.study.recordings import GridRecording

MOST_REPORTS = 10_000_000  # times that `every` may ask for
MOST_TICKS = 10_000  # of a block
MOST_CELLS = 60_000  # ticks × elements of a block; but a block always has room for one tick

_NO_ROWS = SortedRows(np.zeros(0), np.zeros(0, np.int64), None, {}, {})


class Track(NamedTuple):
    """What a player must know of a recording to understand its rows."""

    source: str
    scope: Scope
    ids: list[str]
    intervals: Intervals  # for which its rows stand
    grids: GridForecast | None = None  # which give the weather in place of readings

    @classmethod
    def of(cls, recording: SortedRecording, fleet: Fleet) -> "Track":
        """Summarise a file of recorded readings for a replay, without its rows.

        The summary has the file's name, the kind and ids of the things measured, and the seconds
        between readings wherever they may be more than the maximum age that `fleet` allows.
        """
        usual = fleet.telemetry
        ages = [station.max_age for station in fleet.stations if station.max_age]
        intervals = Intervals(recording, min(usual.weather_max_age, usual.load_max_age, *ages))
        grids = recording.grids if isinstance(recording, GridRecording) else None
        return cls(recording.source, recording.scope, recording.ids, intervals, grids)


class Block(NamedTuple):
    """Some ticks of a replay, and the rows that come in meanwhile. A tick follows its rows."""

    number: int
    ticks: Floats  # POSIX seconds
    reported: Flags  # whether each tick gives rows of results
    rows: list[SortedRows]  # of each track
    share: float = 1.0  # of the replay's time that has passed at the block's end


def blocks(fleet: Fleet, recordings: list[SortedRecording], every: float | None) -> Iterator[Block]:
    """Merge recorded readings by time, and yield them in batches of bounded size for a replay.

    Each batch lists its ticks, the times to be rated: that of each reading, and each multiple of
    `every` seconds. If `every` is given, only its multiples are flagged to give rows of output.
    """
    first, last = min(each.first for each in recordings), max(each.last for each in recordings)
    streams = [each.chunks() for each in recordings]
    streams.append(_multiples(every, first, last) if every else iter(()))
    width = max(len(fleet.element_ids), len(fleet.stations))
    most_ticks, number = min(max(MOST_CELLS // width, 1), MOST_TICKS), 0
    asked_before = np.zeros(0)
    for ticks, (*rows, asked) in _in_step(streams):
        reported = np.isin(ticks, np.append(asked_before, asked.times)) | (not every)
        asked_before = asked.times[-1:] if len(asked.times) else asked_before
        for start in range(0, max(len(ticks), 1), most_ticks):
            part = slice(start, start + most_ticks)
            end = ticks[part][-1] if part.stop < len(ticks) else math.inf
            now, rows = map(list, zip(*(_split(each, end) for each in rows), strict=True))
            passed = ticks[part].max(initial=first) - first
            yield Block(number, ticks[part], reported[part], now, passed / (last - first or 1))
            number += 1


def select_rows(rows: SortedRows, wanted: Flags) -> SortedRows:
    """Return the rows of recorded readings for which the mask `wanted` is true."""
    places = np.cumsum(wanted) - 1
    texts = {
        quantity: {int(places[row]): text for row, text in cells.items() if wanted[row]}
        for quantity, cells in rows.texts.items()
    }
    return _indexed(rows, wanted, texts)


def _in_step(streams: list[Iterator[SortedRows]]) -> Iterator[tuple[Floats, list[SortedRows]]]:
    """Read several time-sorted streams of rows side by side, so that none runs ahead.

    Each step yields the distinct times whose rows have now all been read, and the next rows of each
    stream.
    """
    waiting = [next(stream, _NO_ROWS) for stream in streams]
    open_tick = np.zeros(0)  # The next chunks may have more rows of the last time so far.
    while ends := [rows.times[-1] for rows in waiting if len(rows.times)]:
        taken, rest = zip(*(_split(rows, min(ends)) for rows in waiting), strict=True)
        waiting = [
            r if len(r.times) else next(s, _NO_ROWS) for r, s in zip(rest, streams, strict=True)
        ]
        ticks = np.unique(np.concatenate([open_tick, *(rows.times for rows in taken)]))
        if any(len(rows.times) and rows.times[0] == ticks[-1] for rows in waiting):
            ticks, open_tick = ticks[:-1], ticks[-1:]
        else:
            open_tick = ticks[:0]
        yield ticks, list(taken)


def _split(rows: SortedRows, time: float) -> tuple[SortedRows, SortedRows]:
    """Return the rows up to and including a time, and the rest."""
    cut = int(np.searchsorted(rows.times, time, side="right"))
    cells = rows.texts.items()
    early = {q: {row: text for row, text in own.items() if row < cut} for q, own in cells}
    late = {q: {row - cut: text for row, text in own.items() if row >= cut} for q, own in cells}
    return _indexed(rows, slice(cut), early), _indexed(rows, slice(cut, None), late)


def _indexed(
    rows: SortedRows, index: slice | Flags, texts: Mapping[str, dict[int, str]]
) -> SortedRows:
    """Return the rows of readings that a slice or mask selects.

    `texts` becomes their non-numeric cells, by quantity and row. The caller must already have
    renumbered its rows to match the selection.
    """
    values = {quantity: column[index] for quantity, column in rows.values.items()}
    ids = None if rows.ids is None else rows.ids[index]
    return SortedRows(rows.times[index], rows.lines[index], ids, values, dict(texts))


def _multiples(every: float, first: float, last: float) -> Iterator[SortedRows]:
    """Return rows without readings at each multiple of `every` seconds, to mark output times.

    They run from POSIX time `first` to `last`. Raise `InputError` if there would be none, or too
    many.
    """
    steps = range(math.ceil(first / every), math.floor(last / every) + 1)
    if not 0 < len(steps) <= MOST_REPORTS:
        raise InputError(
            f"every {every:g} s gives {len(steps):,} times from {timestamp(first)} to "
            f"{timestamp(last)}; it must give 1 to {MOST_REPORTS:,}"
        )
    parts = (steps[start : start + MOST_TICKS] for start in range(0, len(steps), MOST_TICKS))
    counts = (np.arange(part.start, part.stop) for part in parts)
    return (SortedRows(count.astype(float) * every, count, None, {}, {}) for count in counts)
