"""The interval of a recording near each of its rows, which sets how long a row stays fresh.

A row's interval is the median of five gaps between the rows of its id: the gap after it, and two on
each side of that. So a lasting change of interval counts from its first row, and one or two long
gaps among short ones stay gaps.
"""

import math

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.files.recordings.sorted_recording import SortedRecording
from rtrating.thermal.jit import formula, kernel

LONGEST_INTERVAL = 3600.0  # s that a row can stand for, however sparse its file
_REACH = 2  # gaps on each side of a row's own
_KEPT = 2 * _REACH + 2  # times of an id that those gaps lie between


class Intervals:
    """The times at which the interval of each id of a recording changes."""

    def __init__(self, recording: SortedRecording, shortest: float) -> None:
        """Read `recording` once. An interval of up to `shortest` seconds is noted as 0."""
        count = max(len(recording.ids), 1)
        state = np.zeros((count, _KEPT)), np.zeros(count, np.int64), np.zeros(count)
        parts = [np.column_stack([np.arange(count), np.full(count, -np.inf), np.zeros(count)])]

        def note(ids: Ints, times: Floats) -> None:
            """Pass on rows, and keep the changes of interval that they settle."""
            changes = np.empty((len(ids), 3))
            parts.append(changes[: _scan(changes, *state, ids, times, shortest)].copy())

        for rows in recording.chunks():
            ids = np.zeros(len(rows.times)) if rows.ids is None else rows.ids
            note(np.array(ids, np.int64), np.array(rows.times, float))
        for _ in range(_REACH):
            note(np.arange(count), np.full(count, -np.inf))
        owners, times, seconds = np.concatenate(parts).T
        self._times, rank = np.unique(times, return_inverse=True)
        keys = owners.astype(np.int64) * len(self._times) + rank
        order = keys.argsort(kind="stable")
        self._keys, self._seconds, self._count = keys[order], seconds[order], count

    def at(self, ticks: Floats, places: Ints, sources: int) -> Floats:
        """Return the interval in seconds by (tick, source), or with one row if it does not change.

        `places` has the index among the fleet's `sources` of each of the recording's ids, or -1. It
        is empty for a recording without ids, whose rows hold for all.
        """
        rank, rows = np.unique(self._times.searchsorted(ticks, "right") - 1, return_inverse=True)
        wanted = np.arange(self._count) * len(self._times) + rank[:, np.newaxis]
        by_id = self._seconds[self._keys.searchsorted(wanted, "right") - 1]
        seconds = np.zeros((len(rank), sources))
        if len(places):
            seconds[:, places[places >= 0]] = by_id[:, places >= 0]
        else:
            seconds[:] = by_id
        return seconds if len(rank) == 1 else seconds[rows]


@kernel
def _scan(
    changes: Floats,
    kept: Floats,
    counts: Ints,
    intervals: Floats,
    ids: Ints,
    times: Floats,
    shortest: float,
) -> int:
    """Fill `changes` with the id, time and seconds of each new interval; return how many there are.

    `ids` and `times` are the next rows. A time of -inf stands for a row past the end of the file.
    By id, `kept` has the latest times as a ring, `counts` the rows so far, and `intervals` the last
    interval that was found. All three are updated.
    """
    found = 0
    for k in range(len(ids)):
        i = ids[k]
        rows = counts[i]
        if rows and times[k] == kept[i, (rows - 1) % _KEPT] > -math.inf:
            continue
        kept[i, rows % _KEPT], counts[i] = times[k], rows + 1
        gap, last = rows - 1 - _REACH, rows - 1
        while last >= max(gap, 0) and kept[i, (last + 1) % _KEPT] == -math.inf:
            last -= 1
        if 0 <= gap <= last:
            seconds = min(_median_gap(kept[i], gap, last), LONGEST_INTERVAL)
            # Whole minutes keep a logger's jitter from counting as a change at every row.
            seconds = 60.0 * math.ceil(seconds / 60) if seconds > shortest else 0.0
            if seconds != intervals[i]:
                changes[found, 0], changes[found, 2], intervals[i] = i, seconds, seconds
                changes[found, 1] = kept[i, gap % _KEPT] if gap else -math.inf
                found += 1
    return found


@formula
def _median_gap(ring: Floats, gap: int, last: int) -> float:
    """Return the median length of the five gaps around number `gap`, of those up to `last`."""
    a, b = _length(ring, gap - 2, last), _length(ring, gap - 1, last)
    c, d = _length(ring, gap + 1, last), _length(ring, gap + 2, last)
    one, other = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))  # the middle two of those
    return min(max(_length(ring, gap, last), min(one, other)), max(one, other))


@formula
def _length(ring: Floats, gap: int, last: int) -> float:
    """Return the seconds of gap number `gap`. Gaps are mirrored at the first and at the `last`."""
    gap = abs(last - abs(last - abs(gap))) if last else 0
    return float(ring[(gap + 1) % _KEPT] - ring[gap % _KEPT])
