"""How a table of recorded weather or load is read, found by reading it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from rtrating.base.errors import InputError, shown
from rtrating.base.quantities import MEASURES, Scope, impossible, is_possible
from rtrating.base.time import timestamp
from rtrating.files.recordings import Parsed, parse_file, sort_parsed
from rtrating.files.recordings.mapping import RECORDED, SECTIONS, Layout
from rtrating.files.recordings.qualifiers import Unusable
from rtrating.files.recordings.sorted_recording import SortedRecording, SortedRows

_MOST_NAMED = 8
_GAP = 1.5  # usual intervals between two rows, from which on one is missing

Lines = Iterator[tuple[str, str]]  # each with its label


@dataclass
class _Tally:
    """What the cells of one quantity held."""

    quantity: str
    counts: Counter[str] = field(default_factory=Counter)  # of readings and of refused cells
    low: float = np.inf
    high: float = -np.inf
    refusals: list[str] = field(default_factory=list)  # the first few

    def add(self, rows: SortedRows) -> None:
        """Count the quantity's cells in some rows."""
        values, texts = rows.values[self.quantity], rows.texts[self.quantity]
        given, limits = ~np.isnan(values), MEASURES[self.quantity][2:]
        wrong = [value for value in np.unique(values[given]) if not is_possible(value, *limits)]
        good = values[given & ~(refused := np.isin(values, wrong))]
        self.low, self.high = good.min(initial=self.low), good.max(initial=self.high)
        self.counts.update(
            readings=len(good),
            refused=int(refused.sum()) + len(texts),
        )
        for row in sorted([*np.flatnonzero(refused).tolist(), *texts])[: 3 - len(self.refusals)]:
            cause = _cause(texts[row]) if row in texts else impossible(self.quantity, values[row])
            self.refusals.append(f"line {rows.lines[row]}: {cause}")

    def summary(self) -> str:
        """Return the count and the range of the readings."""
        unit, count = MEASURES[self.quantity].unit, self.counts["readings"]
        span = f", from {self.low:z.5g} to {self.high:z.5g} {unit}".rstrip() if count else ""
        return f"{self.quantity}: {count:,}{span}"


def describe_table(path: Path, scope: Scope, layout: Layout) -> Lines:
    """Read a table as a replay would, and yield lines on what came of it, or raise `InputError`."""
    parsed = parse_file(path, scope, layout)
    recording = sort_parsed(parsed, scope, str(path), layout)
    tallies, rows = [_Tally(quantity) for quantity in recording.quantities], 0
    for chunk in recording.chunks():
        rows += len(chunk.times)
        for tally in tallies:
            tally.add(chunk)
    yield "source", parsed.origin.name if parsed.origin else f"a table of {SECTIONS[scope]}"
    yield from _columns(parsed)
    yield "ids", _ids(recording)
    yield "zone", str(parsed.reader.zone or "stated in the file")
    yield "rows", f"{rows:,}, from {timestamp(recording.first)} to {timestamp(recording.last)}"
    yield "interval", _duration(recording.interval) if recording.interval else "none"
    yield "gaps", _gaps(recording)
    yield from (("readings", tally.summary()) for tally in tallies)
    for tally in tallies:
        if count := tally.counts["refused"]:
            yield "dropped", f"{tally.quantity}: {count:,}, such as {'; '.join(tally.refusals)}"
    try:
        recording.require_readings()
    except InputError as error:
        yield "refused", str(error)


def _columns(parsed: Parsed) -> Lines:
    """Yield a line for each of the first columns that are used, and one that names the others."""
    origin, meanings = parsed.origin, parsed.reader.meanings
    used = [(heading, meaning) for heading, meaning in meanings.items() if meaning]
    for heading, (quantity, id_, scale, offset, *_) in used[: 2 * _MOST_NAMED]:
        own = origin.headings.get(quantity, heading) if origin else heading
        steps = [f"× {scale:.6g}"] * (scale != 1) + [f"{offset:+.6g}"] * (offset != 0)
        unit = " ".join([*steps, *["="] * bool(steps), RECORDED[quantity].unit]).strip()
        yield (
            "column",
            f"{shown(own)} is {quantity}{f' of {id_}' if id_ else ''}: {unit or 'a count'}",
        )
    if more := used[2 * _MOST_NAMED :]:
        yield "column", f"and {len(more):,} more"
    if unused := origin.unused if origin else [h for h, known in meanings.items() if not known]:
        yield "not used", _listed(unused)


def _cause(text: str) -> str:
    """Say why a cell is refused, given the text that the reader kept of it."""
    return text if isinstance(text, Unusable) else f"{shown(text)} is not a number"


def _ids(recording: SortedRecording) -> str:
    """Say whom a recording's rows are about."""
    origin = recording.origin
    if not recording.ids:
        return f"none, so the rows hold for {'all' if recording.scope == 'station' else 'the one'}"
    if origin and not recording.ids[1:] and origin.station:
        return f"{_listed(recording.ids)}, read as {shown(origin.station)}"
    if origin and not recording.ids[1:] and origin.has_own_ids:
        return f"{_listed(recording.ids)}, which holds for all unless the fleet has that id"
    return _listed(recording.ids)


def _gaps(recording: SortedRecording) -> str:
    """Count the steps between an id's rows that are well over the usual, and give the longest."""
    latest = np.full(max(len(recording.ids), 1), np.nan)
    count, longest, since = 0, 0.0, 0.0
    for rows in recording.chunks():
        ids = np.zeros(len(rows.times), np.int64) if rows.ids is None else rows.ids
        before = pd.Series(rows.times).groupby(ids).shift().to_numpy()
        gaps = np.nan_to_num(rows.times - np.where(np.isnan(before), latest[ids], before))
        np.fmax.at(latest, ids, rows.times)
        count += int((gaps > _GAP * recording.interval).sum())
        if gaps[row := gaps.argmax()] > longest:
            longest, since = gaps[row], rows.times[row] - gaps[row]
    return (
        f"{count:,}; the longest is {_duration(longest)} from {timestamp(since)}"
        if count
        else "none"
    )


def _duration(seconds: float) -> str:
    """Format seconds as hours, minutes and seconds, such as 0:10:00."""
    return str(timedelta(seconds=seconds))


def _listed(names: Sequence[str]) -> str:
    """Quote the first few of `names`, and count the rest."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
    return ", ".join(map(shown, names[:_MOST_NAMED])) + more
