"""The readings that follow each tick of a replay, up to the response time."""

from collections.abc import Iterator

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints


class Windows:
    """For the first ticks of a run, and each element, the readings in the window after the tick.

    A window leaves out its own tick and includes its end. Results have the shape (ticks, elements).
    """

    def __init__(self, times: Floats, is_reading: Flags, lengths: Floats, ticks: int) -> None:
        """Find, for each rated time and element, the window of later readings that check it.

        Args:
            times: The rated times, in POSIX seconds.
            is_reading: Whether each element has a new weather reading at each of those times.
            lengths: The length of each element's window, s.
            ticks: How many of the first `times` get a window.
        """
        self._times, self._is_reading, self.lengths, self.ticks = times, is_reading, lengths, ticks
        self._start, self._each = times[:ticks, np.newaxis], np.arange(len(lengths))
        self._last = np.searchsorted(times, self._start + lengths, side="right") - 1
        places = np.where(is_reading, np.arange(len(times))[:, np.newaxis], len(times))
        upcoming = np.minimum.accumulate(places[::-1])[::-1]
        # The tick of the next reading after each, or one past the last tick.
        self._next = np.vstack([upcoming[1:], np.full(len(lengths), len(times))])

    def total(self, values: Floats | Flags, after: Ints | None = None) -> Floats:
        """Sum `values`, shaped (times, elements), over the window that follows each rated time.

        With `after`, each sum covers only the part of its window after that time index.
        """
        sums = np.cumsum(values, axis=0, dtype=float)
        before = sums[: self.ticks] if after is None else sums[after, self._each]
        return np.asarray(sums[self._last, self._each] - before)

    def mean(self, values: Floats) -> Floats:
        """Average `values`, shaped (times, elements), over the window after each rated time.

        Only the times at which an element had a new reading count, and all count equally.
        """
        counted = np.where(self._is_reading & np.isfinite(values), values, 0.0)
        return self.total(counted) / np.maximum(self.total(self._is_reading), 1)

    def covered(self, sound: Flags, max_age: Floats) -> Flags:
        """Flag the windows, one after each rated time, that have enough data to check a rating.

        `sound`, which flags valid inputs by time and element, must be true throughout, and no gap
        between readings may be longer than `max_age` seconds, which is by time and element too.
        """
        times, first = self._times[:, np.newaxis], self._next[: self.ticks]
        has_any, first = first <= self._last, np.minimum(first, self._last)
        read_at = np.maximum.accumulate(np.where(self._is_reading, times, -np.inf))
        stale_at = read_at + max_age
        after_gap = self._is_reading & (times > np.roll(stale_at, 1, axis=0))
        return np.asarray(
            has_any
            & (self._times[first] - self._start <= max_age[: self.ticks])
            & (self.total(after_gap, first) == 0)
            & (self._start + self.lengths <= stale_at[self._last, self._each])
            & (self.total(~sound) == 0)
        )

    def steps(self, duration: float) -> Iterator[tuple[Ints, Floats]]:
        """Yield time steps for simulating the first `duration` s after every rated time at once.

        Each step gives the time index of the weather reading to use and the seconds for which it
        applies, both shaped (times, elements). A reading applies since the one before, and the last
        also up to the end. Periods with fewer readings are padded with steps of 0 s.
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
