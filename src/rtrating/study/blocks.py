"""A replay's readings and ticks in order of time, cut into stretches of bounded size."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, repeat
from typing import NamedTuple

from rtrating.base.errors import InputError, shown
from rtrating.base.quantities import Scope
from rtrating.base.time import timestamp
from rtrating.files.recordings.sorted_recording import Row, SortedRecording
from rtrating.fleet.model import Fleet

LONGEST_INTERVAL = 3600.0  # s that a row can stand for, however sparse its file
MOST_REPORTS = 10_000_000  # times that `every` may ask for
MOST_ROWS = 20_000  # of a stretch, in and out; but one tick gives a row for every facility
MOST_TICKS = 500
_NO_TAPE = -1


class Track(NamedTuple):
    """What it takes to understand a tape's rows."""

    source: str
    scope: Scope
    quantities: list[str]
    interval: float

    @classmethod
    def of(cls, tape: SortedRecording) -> "Track":
        """That of a tape."""
        return cls(tape.source, tape.scope, tape.quantities, min(tape.interval, LONGEST_INTERVAL))


class Refusal(NamedTuple):
    """A reading that was not taken. Shards that both refuse one give equal records."""

    row: int  # in its stretch
    place: str
    about: str
    cause: str
    message: str


@dataclass
class Block:
    """Each row comes with its number and its track's. A tick follows the rows up to its time."""

    number: int
    rows: list[tuple[int, int, Row]] = field(default_factory=list)
    ticks: list[tuple[float, bool]] = field(default_factory=list)  # and whether it is reported
    strangers: list[Refusal] = field(default_factory=list)  # rows about nothing in the fleet
    share: float = 1.0  # of the replay's time that has passed at its end


def stretches(fleet: Fleet, tapes: list[SortedRecording], every: float | None) -> Iterator[Block]:
    """There is a tick at each reading, whether it is reported or not."""
    first, last = min(tape.first for tape in tapes), max(tape.last for tape in tapes)
    streams = [zip(tape.rows(), repeat(track)) for track, tape in enumerate(tapes)]
    if every:
        streams.append(zip(zip(_multiples(every, first, last)), repeat(_NO_TAPE)))
    known = [fleet.indices[tape.scope] for tape in tapes]
    stretch, read, written = Block(0), 0, 0
    for now, entries in groupby(heapq.merge(*streams, key=_time), _time):
        is_reported = not every
        for row, track in entries:
            if max(read, written) >= MOST_ROWS or len(stretch.ticks) >= MOST_TICKS:
                stretch.share = (now - first) / (last - first or 1)
                yield stretch
                stretch, read, written = Block(stretch.number + 1), 0, 0
            read += 1
            if track == _NO_TAPE:
                is_reported = True
            elif (name := row[2]) is None or name in known[track]:
                stretch.rows.append((read, track, row))
            else:
                message = f"the fleet has no {tapes[track].scope} {shown(name)}"
                stretch.strangers.append(Refusal(read, tapes[track].source, "", "unknown", message))
        stretch.ticks.append((now, is_reported))
        written += is_reported * len(fleet.facilities)
    yield stretch


def _time(entry: tuple[Row, int]) -> float:
    return entry[0][0]  # type: ignore[no-any-return]


def _multiples(every: float, first: float, last: float) -> Iterator[float]:
    steps = range(math.ceil(first / every), math.floor(last / every) + 1)
    if not 0 < len(steps) <= MOST_REPORTS:
        raise InputError(
            f"every {every:g} s gives {len(steps):,} times from {timestamp(first)} to "
            f"{timestamp(last)}; it must give 1 to {MOST_REPORTS:,}"
        )
    return (float(step) * every for step in steps)
