"""The layout of a quantity's table, which has a column for each station, facility or sensor."""

from typing import NamedTuple

from rtrating.base.arrays import Floats


class Latest(NamedTuple):
    """What is known of one quantity at each of its sources. Each field is a row of the table."""

    time: Floats  # of the latest reading that was taken; -inf if there never was one
    value: Floats  # NaN for a wind direction that is variable or absent
    previous: Floats  # the value of the reading before it
    voided: Floats  # 1 if its source has since called it bad
    refusal: Floats  # 0, or why a reading after it was refused
    refused: Floats  # that reading's value, or the seconds by which it was ahead
    mean: Floats  # of the wind over ten minutes
    same_since: Floats  # when the value last changed
    same_count: Floats  # readings since then
    steady_since: Floats  # when the value last left a narrow band
    steady_count: Floats  # readings since then
    stepped_at: Floats  # the time of the last step that would raise a rating
    offset: Floats  # the size of a jump that still stands; negative for one that lowers a rating
    offset_at: Floats  # when it came
    coarseness: Floats  # of an anemometer, which counts as coarse from `sequence.COARSE` on


SHOWN = len(Latest._fields)  # The table's first rows, which are noted at each tick.
(
    TIME, VALUE, PREVIOUS, VOIDED, REFUSAL, REFUSED, MEAN,
    SAME_SINCE, SAME_COUNT, STEADY_SINCE, STEADY_COUNT, STEPPED_AT, OFFSET, OFFSET_AT,
    COARSENESS,
) = range(SHOWN)  # fmt: skip

MEAN_COUNT = SHOWN  # readings in the mean wind
ENTRIES = SHOWN + 1  # rows of the window that holds them
BAND_LOW, BAND_HIGH = SHOWN + 2, SHOWN + 3  # the extremes since `steady_since`
LEVEL = SHOWN + 4  # the value over the last five minutes, signed so that more raises a rating
UNREST = SHOWN + 5  # the usual size of a reading's departure from `LEVEL`
NOMINAL_LOW, NOMINAL_HIGH = SHOWN + 6, SHOWN + 7  # the source's own range
EARLIER, EARLIER_AT = SHOWN + 8, SHOWN + 9  # a jump that still stands beneath `OFFSET`, or 0
UNDIRECTED_AT = SHOWN + 10  # the time of the last wind speed that came with no direction
ROWS = SHOWN + 11

# The rows that hold times.
TIMES = [TIME, SAME_SINCE, STEADY_SINCE, STEPPED_AT, OFFSET_AT, EARLIER_AT, UNDIRECTED_AT]
# What the checks remember of a quantity, by its name in the checkpoint.
RUN_COLUMNS = {"previous": PREVIOUS, "same_since": SAME_SINCE, "same_count": SAME_COUNT}
WEATHER_COLUMNS = {
    "steady_since": STEADY_SINCE,
    "steady_count": STEADY_COUNT,
    "band_low": BAND_LOW,
    "band_high": BAND_HIGH,
    "stepped_at": STEPPED_AT,
    "offset": OFFSET,
    "offset_at": OFFSET_AT,
    "earlier": EARLIER,
    "earlier_at": EARLIER_AT,
    "level": LEVEL,
    "unrest": UNREST,
}

# The places in a quantity's rule, which is an array so that a kernel takes it quickly.
LOW, HIGH, FLOOR, DROPS_SIGN, IS_DIRECTION, IS_SPEED = range(6)
STEP, JUMP, JUMP_LASTS, STUCK_FOR, STEADY_WITHIN, STEADY_SHARE, COARSE_STUCK_FOR = range(6, 13)
