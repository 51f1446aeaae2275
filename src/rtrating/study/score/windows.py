"""The readings that follow each tick of a replay, up to the response time."""

from collections.abc import Iterator

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints


class Windows:
    """For the first ticks of a run, and each element, the readings in the window after the tick.

    A window leaves out its own tick and includes its end. Results have the shape (ticks, elements).
    """

    def __init__(self, times: Floats, is_reading: Flags, lengths: Floats, ticks: int) -> None:
        """Find the windows.

        Args:
            times: Each tick of the run, in POSIX seconds.
            is_reading: Whether an element has a new reading at each of those.
            lengths: Each element's seconds in a window.
            ticks: How many of the first ticks have a window.
        """
        self._times, self._is_reading, self.lengths, self.ticks = times, is_reading, lengths, ticks
        self._start, self._each = times[:ticks, np.newaxis], np.arange(len(lengths))
        self._last = np.searchsorted(times, self._start + lengths, side="right") - 1
        places = np.where(is_reading, np.arange(len(times))[:, np.newaxis], len(times))
        upcoming = np.minimum.accumulate(places[::-1])[::-1]
        # The tick of the next reading after each, or one past the last tick.
        self._next = np.vstack([upcoming[1:], np.full(len(lengths), len(times))])

    def total(self, values: Floats | Flags, after: Ints | None = None) -> Floats:
        """Return the sum of some values over each window's ticks, or those `after` a tick of it."""
        sums = np.cumsum(values, axis=0, dtype=float)
        before = sums[: self.ticks] if after is None else sums[after, self._each]
        return np.asarray(sums[self._last, self._each] - before)

    def mean(self, values: Floats) -> Floats:
        """Return the mean of some values over each window, in which each reading counts once."""
        counted = np.where(self._is_reading & np.isfinite(values), values, 0.0)
        return self.total(counted) / np.maximum(self.total(self._is_reading), 1)

    def covered(self, sound: Flags, max_age: Floats) -> Flags:
        """Flag the windows that are `sound` throughout, with a reading every `max_age` s."""
        times, first = self._times[:, np.newaxis], self._next[: self.ticks]
        has_any, first = first <= self._last, np.minimum(first, self._last)
        read_at = np.maximum.accumulate(np.where(self._is_reading, times, -np.inf))
        after_gap = self._is_reading & (times - np.roll(read_at, 1, axis=0) > max_age)
        return np.asarray(
            has_any
            & (self._times[first] - self._start <= max_age)
            & (self.total(after_gap, first) == 0)
            & (self._start + self.lengths - read_at[self._last, self._each] <= max_age)
            & (self.total(~sound) == 0)
        )

    def steps(self, duration: float) -> Iterator[tuple[Ints, Floats]]:
        """Cut each window's first `duration` s into steps: the tick of a reading, and its seconds.

        A reading stands for the time since the one before, and a window's last one also for the
        rest. A window with fewer steps than others ends in steps of 0 s.
        """
        end = self._start + np.minimum(duration, self.lengths)
        reading = np.minimum(self._next[: self.ticks], self._last)
        reached = np.broadcast_to(self._start, end.shape)
        while (reached < end).any():
            following = self._next[reading, self._each]
            is_last = following > self._last
            until = np.where(is_last, end, np.minimum(self._times[reading], end))
            yield reading, until - reached
            reading, reached = np.where(is_last, reading, following), until
