"""The latest good reading of one quantity at each of its stations, facilities or elements.

One compiled rule takes a reading. The daemon's feeds call it as each reading arrives, and a replay
runs it in a scan over a block's readings. A flood costs no memory, because the newest reading wins.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base import quantities
from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.quantities import MEASURES
from rtrating.base.time import CLOCK_SKEW
from rtrating.engine.inputs import wind
from rtrating.thermal.jit import brief_kernel, formula, kernel

STUCK_FOR, STUCK_READINGS = 3600.0, 6  # s and readings of one wind speed that make it stuck

# What became of a reading.
TAKEN, IMPOSSIBLE, AHEAD, LATE, OFF_NOMINAL, FLAGGED = range(6)


class Latest(NamedTuple):
    """What is known of one quantity at each of its sources. Each field is a row of the table."""

    time: Floats  # of the latest good reading; -inf if there never was one
    value: Floats
    voided: Floats  # 1 if its source has since called it bad
    refusal: Floats  # `TAKEN`, or why a reading after it was refused
    refused: Floats  # that reading's value, or the seconds by which it was `AHEAD`
    same_since: Floats  # when the value last changed
    same_count: Floats  # readings since then
    mean: Floats  # of the wind over ten minutes
    mean_count: Floats  # readings in that mean

    @property
    def stuck(self) -> Flags:
        """Where the source has long shown one value other than 0."""
        return (self.time - self.same_since >= STUCK_FOR) & (self.same_count >= STUCK_READINGS)


_SHOWN = len(Latest._fields)
_TIME, _VALUE, _VOIDED, _REFUSAL, _REFUSED, _SAME_SINCE, _SAME_COUNT, _MEAN, _COUNT = range(_SHOWN)
_ENTRIES, _NOMINAL_LOW, _NOMINAL_HIGH = range(_SHOWN, _SHOWN + 3)
# The places in a quantity's rule.
_LOW, _HIGH, _FLOOR, _DROPS_SIGN, _IS_DIRECTION = range(5)

_is_possible = formula(quantities.is_possible)


class Series(NamedTuple):
    """Readings of one quantity, in order of time."""

    time: Floats
    source: Ints  # the place of its station, facility or element
    value: Floats


class LatestReadings:
    """The table of one quantity, with a column for each source."""

    def __init__(self, quantity: str, sources: int) -> None:
        _, unit, low, high = MEASURES[quantity]
        floor = 0.0 if quantity == "irradiance" else -np.inf
        self._rule = np.array([low, high, floor, unit in ("A", "kV"), quantity == "wind_direction"])
        self._table = table = np.zeros((_NOMINAL_HIGH + 1, sources))
        table[[_VALUE, _SAME_SINCE, _MEAN]] = np.nan
        table[[_TIME, _NOMINAL_LOW]], table[_NOMINAL_HIGH] = -np.inf, np.inf
        self._is_wind = quantity.startswith("wind_")
        self._windows = np.zeros((sources * self._is_wind, 1, wind.COLUMNS))
        self.now = Latest(*table[:_SHOWN])  # views, which change with each reading

    def expect(self, low: Floats, high: Floats) -> None:
        """Make a value outside each source's own range `OFF_NOMINAL`, which voids the last one."""
        self._table[_NOMINAL_LOW], self._table[_NOMINAL_HIGH] = low, high

    def take(self, source: int, time: float, value: float, now: float) -> int:
        """Take one reading at the moment `now`, and return `TAKEN` or why it is refused."""
        if self._is_wind:
            self._make_room(self._table[_ENTRIES, source] + 1)
        return _take_one(self._table, self._windows, self._rule, source, time, value, now)

    def play(self, ticks: Floats, series: Series | None) -> tuple[Latest, Ints]:
        """Take a series of readings, each at its own time, and note the table at each tick.

        Returns the table in the shape (ticks, sources), and what became of each reading.
        """
        shape = _SHOWN, len(ticks), self._table.shape[1]
        if series is None or not len(series.time):
            unchanged = np.broadcast_to(self._table[:_SHOWN, np.newaxis].copy(), shape)
            return Latest(*unchanged), np.zeros(0, np.int64)
        if self._is_wind:
            self._make_room(self._table[_ENTRIES].max() + np.bincount(series.source).max())
        noted, outcomes = np.empty(shape), np.empty(len(series.time), np.int64)
        _play(noted, outcomes, self._table, self._windows, self._rule, ticks, series)
        return Latest(*noted), outcomes

    def resume(self) -> None:
        """Refill the wind's windows from restored means, each standing for its readings."""
        table, is_direction = self._table, bool(self._rule[_IS_DIRECTION])
        table[_SAME_COUNT] = np.nan_to_num(table[_SAME_COUNT])
        for i in np.flatnonzero(table[_COUNT] > 0).tolist():
            mean = table[_TIME, i], table[_MEAN, i], table[_COUNT, i]
            table[_ENTRIES, i], _, _ = wind.add_to_mean(self._windows[i], 0, *mean, is_direction)

    def _make_room(self, entries: float) -> None:
        """Grow the wind's windows so that each can hold `entries` rows, up to their limit."""
        rows = self._windows.shape[1]
        if rows < min(entries, wind.MOST_IN_WINDOW):
            more = min(max(int(entries), 2 * rows), wind.MOST_IN_WINDOW) - rows
            self._windows = np.pad(self._windows, ((0, 0), (0, more), (0, 0)))


@formula
def _take(
    table: Floats, windows: Floats, rule: Floats, i: int, time: float, value: float, now: float
) -> int:
    """Take one reading of source `i` into the table, and return `TAKEN` or why it is refused."""
    if not _is_possible(value, rule[_LOW], rule[_HIGH]):
        return _refuse(table, i, IMPOSSIBLE, value)
    if time > now + CLOCK_SKEW:
        return _refuse(table, i, AHEAD, time - now)
    # After our own clock has stepped back, the latest reading must not mask all that follow.
    if time < table[_TIME, i] <= now + CLOCK_SKEW:
        return LATE
    value = abs(value) if rule[_DROPS_SIGN] else max(value, rule[_FLOOR])
    if not table[_NOMINAL_LOW, i] <= value <= table[_NOMINAL_HIGH, i]:
        table[_VOIDED, i] = 1  # A voltage may have collapsed, so the last one is no guide.
        return _refuse(table, i, OFF_NOMINAL, value)
    if time != table[_TIME, i] or value != table[_VALUE, i]:
        if value != table[_VALUE, i] or value == 0 or math.isnan(table[_SAME_SINCE, i]):
            table[_SAME_SINCE, i], table[_SAME_COUNT, i] = time, 0
        table[_SAME_COUNT, i] += 1
        if len(windows):
            entries, is_direction = int(table[_ENTRIES, i]), rule[_IS_DIRECTION] > 0
            mean = wind.add_to_mean(windows[i], entries, time, value, 1.0, is_direction)
            table[_ENTRIES, i], table[_MEAN, i], table[_COUNT, i] = mean
    table[_TIME, i], table[_VALUE, i], table[_VOIDED, i], table[_REFUSAL, i] = time, value, 0, TAKEN
    return TAKEN


@formula
def _refuse(table: Floats, i: int, cause: int, detail: float) -> int:
    """Note why the latest reading of source `i` was refused, and return that cause."""
    table[_REFUSAL, i], table[_REFUSED, i] = cause, detail
    return cause


@brief_kernel
def _take_one(
    table: Floats, windows: Floats, rule: Floats, i: int, time: float, value: float, now: float
) -> int:
    """Take one live reading of source `i`, and return `TAKEN` or why it is refused."""
    return _take(table, windows, rule, i, time, value, now)


@kernel
def _play(
    noted: Floats,
    outcomes: Ints,
    table: Floats,
    windows: Floats,
    rule: Floats,
    ticks: Floats,
    series: Series,
) -> None:
    """Take each reading of a series in turn, and copy the table into `noted` at each tick."""
    k = 0
    for tick in range(len(ticks) + 1):  # The last turn takes the readings after the last tick.
        while k < len(outcomes) and (tick == len(ticks) or series.time[k] <= ticks[tick]):
            time, value = series.time[k], series.value[k]
            outcomes[k] = _take(table, windows, rule, series.source[k], time, value, time)
            k += 1
        for row in range(_SHOWN if tick < len(ticks) else 0):
            for i in range(table.shape[1]):
                noted[row, tick, i] = table[row, i]
