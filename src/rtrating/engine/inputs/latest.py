"""The latest possible reading of one quantity at each of its stations, facilities or sensors.

One compiled rule takes a reading. The daemon's feeds call it as each reading arrives, and a replay
runs it in a scan over a block's readings. A flood costs no memory, because the newest reading wins.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base import quantities
from rtrating.base.arrays import Floats, Ints
from rtrating.base.compass import VARIABLE_CODES
from rtrating.base.quantities import MEASURES, WEATHER
from rtrating.base.time import CLOCK_SKEW
from rtrating.engine.inputs import sequence, wind
from rtrating.engine.inputs import table as row
from rtrating.engine.inputs.table import SHOWN, Latest
from rtrating.fleet.checks import CheckRules
from rtrating.thermal.jit import brief_kernel, formula, kernel

# What became of a reading.
TAKEN, IMPOSSIBLE, AHEAD, LATE, OFF_NOMINAL, FLAGGED = range(6)

_is_possible = formula(quantities.is_possible)
_LEAST_SPEED, _MOST_SPEED = map(float, MEASURES["wind_speed"][2:])


class Series(NamedTuple):
    """Readings of one quantity, in order of time."""

    time: Floats
    source: Ints  # the place of its station, facility or sensor
    value: Floats


_NO_SERIES = Series(np.zeros(0), np.zeros(0, np.int64), np.zeros(0))


class LatestReadings:
    """The table of one quantity, with a column for each source. `table.py` has its layout."""

    def __init__(self, quantity: str, sources: int, checks: CheckRules) -> None:
        """Make an empty table for the latest reading of one `quantity` from each of its sources.

        `sources` is the number of stations, facilities or sensors. `checks` has the thresholds by
        which sudden or stuck values are noted.
        """
        self._rule, self._is_wind = _rule(quantity, checks), quantity.startswith("wind_")
        self.table = table = np.zeros((row.ROWS, sources))
        table[[row.VALUE, row.PREVIOUS, row.MEAN, row.LEVEL]] = np.nan
        table[[row.SAME_SINCE, row.STEADY_SINCE]] = np.nan
        table[[row.TIME, row.STEPPED_AT, row.NOMINAL_LOW]], table[row.NOMINAL_HIGH] = (
            -np.inf,
            np.inf,
        )
        table[row.UNDIRECTED_AT] = -np.inf
        self._windows = np.zeros((sources * self._is_wind, 1, wind.COLUMNS))
        self.now = Latest(*table[:SHOWN])  # views, which change with each reading

    def expect(self, low: Floats, high: Floats) -> None:
        """Set the lowest and highest value to accept from each source, such as a line's voltage.

        A reading outside that range is refused, and also makes the source's last one stale.
        """
        self.table[row.NOMINAL_LOW], self.table[row.NOMINAL_HIGH] = low, high

    def take(self, source: int, time: float, value: float, now: float) -> int:
        """Check and store one reading, and return the code `TAKEN` or that of why it is refused.

        `source` is the index of its station, facility or sensor. `time` is when it was measured,
        and `now` the clock's time, in POSIX seconds.
        """
        if self._is_wind:
            self._make_room(self.table.item(row.ENTRIES, source) + 1)
        return _take_one(self.table, self._windows, self._rule, source, time, value, now)

    def end_direction(self, source: int, time: float, speed_before: float, now: float) -> None:
        """Tell this table of directions of a speed at `time`. See `wind.end_direction`."""
        if time <= now + CLOCK_SKEW:
            self._make_room(self.table.item(row.ENTRIES, source) + 1)
            _end_direction(self.table, self._windows, source, time, speed_before)

    def play(
        self,
        ticks: Floats,
        series: Series | None,
        speeds: Series | None = None,
        speed_times: Floats = _NO_SERIES.time,
    ) -> tuple[Latest, Ints]:
        """Replay recorded readings, and return each source's latest at each of the times `ticks`.

        The first result has arrays by (tick, source). The second has a code for each reading:
        `TAKEN`, or why it was refused. A table of directions also needs the `speeds` of the same
        rows, and `speed_times`, the time of each station's speed before those.
        """
        series, speeds = series or _NO_SERIES, speeds or _NO_SERIES
        table, shape = self.table, (SHOWN, len(ticks), self.table.shape[1])
        if not len(series.time) and (not len(speeds.time) or np.isinf(table[row.TIME]).all()):
            is_blank = np.isinf(table[row.TIME]).all() and not table[row.REFUSAL].any()
            unchanged = table[:SHOWN, np.newaxis, : 1 if is_blank else None].copy()
            return Latest(*np.broadcast_to(unchanged, shape)), np.zeros(0, np.int64)
        if self._is_wind:
            added = sum(np.bincount(each.source).max(initial=0) for each in (series, speeds))
            self._make_room(table[row.ENTRIES].max() + added)
        noted, outcomes = np.empty(shape), np.empty(len(series.time), np.int64)
        _play(
            noted,
            outcomes,
            table,
            self._windows,
            self._rule,
            ticks,
            series,
            speeds,
            speed_times.copy(),
        )
        return Latest(*noted), outcomes

    def resume(self) -> None:
        """Rebuild the ten-minute window of the wind after a checkpoint has filled the table.

        Only the mean was stored, so it enters as one row with the weight of all its readings.
        """
        table, is_direction = self.table, bool(self._rule[row.IS_DIRECTION])
        table[row.SAME_COUNT] = np.nan_to_num(table[row.SAME_COUNT])
        for i in np.flatnonzero(table[row.MEAN_COUNT] > 0).tolist():
            time = max(table[row.TIME, i], table[row.UNDIRECTED_AT, i])
            mean = time, table[row.MEAN, i], table[row.MEAN_COUNT, i]
            table[row.ENTRIES, i], _, _ = wind.add_to_mean(self._windows[i], 0, *mean, is_direction)

    def _make_room(self, entries: float) -> None:
        """Grow the buffers of the ten-minute mean wind to `entries` readings, up to a limit."""
        rows = self._windows.shape[1]
        if rows < min(entries, wind.MOST_IN_WINDOW):
            more = min(max(int(entries), 2 * rows), wind.MOST_IN_WINDOW) - rows
            self._windows = np.pad(self._windows, ((0, 0), (0, more), (0, 0)))


def _rule(quantity: str, checks: CheckRules) -> Floats:
    """Return a quantity's range and thresholds as the array that `table.py` lays out."""
    _, unit, low, high = MEASURES[quantity]
    own = dict(getattr(checks, quantity)) if quantity in WEATHER else {}
    rule = {
        row.LOW: low,
        row.HIGH: high,
        row.FLOOR: 0.0 if quantity == "irradiance" else -math.inf,
        row.DROPS_SIGN: unit in ("A", "kV"),
        row.IS_DIRECTION: quantity == "wind_direction",
        row.IS_SPEED: quantity == "wind_speed",
        row.STEP: own.get("step", math.inf),
        row.JUMP: own.get("jump", math.inf),
        row.JUMP_LASTS: checks.jump_lasts,
        row.STUCK_FOR: own.get("stuck_for", math.inf),
        row.STEADY_WITHIN: own.get("steady_within", 0.0),
        row.STEADY_SHARE: own.get("steady_share", 0.0),
        row.COARSE_STUCK_FOR: max(own.get("stuck_for", 0.0), own.get("coarse_stuck_for", 0.0)),
    }
    return np.array([rule[place] for place in sorted(rule)], float)


@formula
def _take(
    table: Floats, windows: Floats, rule: Floats, i: int, time: float, value: float, now: float
) -> int:
    """Check one reading of source `i` and store it, and return `TAKEN` or why it is refused.

    `table` has the latest readings, `windows` the last ten minutes of wind, and `rule` the range
    and thresholds. `time` is the reading's and `now` the clock's, in POSIX seconds.
    """
    is_direction = rule[row.IS_DIRECTION] > 0
    is_variable = is_direction and value in VARIABLE_CODES
    if not (is_variable or _is_possible(value, rule[row.LOW], rule[row.HIGH])):
        return _refuse(table, i, IMPOSSIBLE, value)
    if time > now + CLOCK_SKEW:
        return _refuse(table, i, AHEAD, time - now)
    # After our own clock has stepped back, the latest reading must not mask all that follow.
    if time < table[row.TIME, i] <= now + CLOCK_SKEW:
        return LATE
    if wind.is_ended(table, i, time) and table[row.UNDIRECTED_AT, i] <= now + CLOCK_SKEW:
        return LATE
    value = abs(value) if rule[row.DROPS_SIGN] else max(value, rule[row.FLOOR])
    if not table[row.NOMINAL_LOW, i] <= value <= table[row.NOMINAL_HIGH, i]:
        table[row.VOIDED, i] = 1  # A voltage may have collapsed, so the last one is no guide.
        return _refuse(table, i, OFF_NOMINAL, value)
    if is_variable:
        value = math.nan
        wind.note_mean(table, windows, i, time, value, True)
    elif time != table[row.TIME, i] or value != table[row.VALUE, i]:
        if rule[row.STEP] < math.inf:
            sequence.note_step(table, rule, i, time, value)
        sequence.note_runs(table, rule, i, time, value)
        if rule[row.IS_SPEED]:
            sequence.note_resolution(table, i, value)
        if len(windows):
            wind.note_mean(table, windows, i, time, value, is_direction)
        table[row.PREVIOUS, i] = table[row.VALUE, i]
    table[row.TIME, i], table[row.VALUE, i] = time, value
    table[row.VOIDED, i], table[row.REFUSAL, i] = 0, TAKEN
    return TAKEN


@formula
def _refuse(table: Floats, i: int, cause: int, detail: float) -> int:
    """Record in `table` the code of why source `i`'s reading was refused, and return that code.

    `detail` is the refused value, or the seconds by which its time was ahead of the clock.
    """
    table[row.REFUSAL, i], table[row.REFUSED, i] = cause, detail
    return cause


@brief_kernel
def _take_one(
    table: Floats, windows: Floats, rule: Floats, i: int, time: float, value: float, now: float
) -> int:
    """Check and store one live reading of source `i`; return `TAKEN` or why it is refused.

    This is the compiled entry to `_take`. `table` has the latest readings, `windows` the last ten
    minutes of wind, and `rule` the thresholds. `time` is the reading's and `now` the clock's.
    """
    return _take(table, windows, rule, i, time, value, now)


@brief_kernel
def _end_direction(
    table: Floats, windows: Floats, i: int, time: float, speed_before: float
) -> None:
    """Run `wind.end_direction` for one live wind speed. This is its compiled entry."""
    wind.end_direction(table, windows, i, time, speed_before)


@kernel
def _play(
    noted: Floats,
    outcomes: Ints,
    table: Floats,
    windows: Floats,
    rule: Floats,
    ticks: Floats,
    series: Series,
    speeds: Series,
    speed_times: Floats,
) -> None:
    """Store recorded readings in `table` one by one, and copy it into `noted` at each tick.

    `table` has each source's latest reading, `windows` the last ten minutes of wind, and `rule` the
    thresholds. `noted` is by (row of the table, tick, source). `outcomes` gets a code for each
    reading of `series`: `TAKEN`, or why it was refused. For directions, `speeds` are the wind
    speeds, and `speed_times` has the time of each station's last one, which is kept up to date.
    """
    k = s = 0
    for tick in range(len(ticks) + 1):  # The last turn takes the readings after the last tick.
        while k < len(outcomes) or s < len(speeds.time):
            own = series.time[k] if k < len(outcomes) else math.inf
            time = min(own, speeds.time[s]) if s < len(speeds.time) else own
            if tick < len(ticks) and time > ticks[tick]:
                break
            if time == own:
                value = series.value[k]
                outcomes[k] = _take(table, windows, rule, series.source[k], time, value, time)
                k += 1
            else:
                i = speeds.source[s]
                if _is_possible(speeds.value[s], _LEAST_SPEED, _MOST_SPEED):
                    wind.end_direction(table, windows, i, time, speed_times[i])
                    speed_times[i] = time
                s += 1
        for shown in range(SHOWN if tick < len(ticks) else 0):
            for i in range(table.shape[1]):
                noted[shown, tick, i] = table[shown, i]
