"""Which direction belongs to a wind speed, and the mean wind of the last ten minutes.

A direction that comes with a speed ends at the next speed that comes without one. A direction that
comes alone also serves the speeds of the next `JOINS_WITHIN` seconds, and one just before it.

The mean's window ends at the latest reading and not at the present, or a last gust would be left
alone in it. A window is an array with a row for each reading, the oldest first.
"""

import math

from rtrating.base.arrays import Floats
from rtrating.engine.inputs import table as row
from rtrating.thermal.jit import formula

JOINS_WITHIN = 30.0  # s
WINDOW = 600.0  # s
MOST_IN_WINDOW = 2400  # readings
COLUMNS = 4  # of a window: the time, the two parts of a vector, and the readings that it stands for


@formula
def end_direction(table: Floats, windows: Floats, i: int, time: float, speed_before: float) -> None:
    """Make station `i`'s direction unknown, unless it belongs to a speed that is read at `time`.

    `table` and `windows` are those of the directions, and have taken any that came with the speed.
    `speed_before` is the time of the station's previous speed.
    """
    read_at = table[row.TIME, i]
    if read_at == -math.inf or time <= max(read_at, speed_before):
        return
    came_alone = read_at != speed_before and not math.isnan(table[row.VALUE, i])
    if came_alone and time - read_at <= JOINS_WITHIN:
        return
    table[row.VALUE, i], table[row.UNDIRECTED_AT, i] = math.nan, time
    note_mean(table, windows, i, time, math.nan, True)


@formula
def is_ended(table: Floats, i: int, time: float) -> bool:
    """Return whether a direction read at `time` is too old for a speed that came with none."""
    ended_at = table[row.UNDIRECTED_AT, i]
    return bool(time <= table[row.TIME, i] < ended_at or time < ended_at - JOINS_WITHIN)


@formula
def note_mean(
    table: Floats, windows: Floats, i: int, time: float, value: float, is_direction: bool
) -> None:
    """Add a wind speed or direction to station `i`'s window, and note the new mean in `table`."""
    entries, ended_at = int(table[row.ENTRIES, i]), table[row.UNDIRECTED_AT, i]
    was_awaited = not math.isnan(value) and time - ended_at <= JOINS_WITHIN
    if was_awaited and entries and windows[i, entries - 1, 0] == ended_at:
        entries -= 1  # That speed has a direction after all.
    mean = add_to_mean(windows[i], entries, time, value, 1.0, is_direction)
    table[row.ENTRIES, i], table[row.MEAN, i], table[row.MEAN_COUNT, i] = mean


@formula
def add_to_mean(
    window: Floats, entries: int, time: float, value: float, weight: float, is_direction: bool
) -> tuple[int, float, float]:
    """Add a wind speed or direction to the ten-minute `window` in place, and drop old readings.

    `entries` is the number of rows in use, and `weight` the number of readings that the value
    stands for. Opposite winds cool alike, so directions are averaged as doubled angles. An unknown
    direction is NaN, and so is the mean while those could outweigh the known ones. Returns the new
    number of rows, the mean, and the total weight.
    """
    while entries and window[entries - 1, 0] >= time:
        entries -= 1
    old = 0
    while old < entries and (window[old, 0] <= time - WINDOW or entries - old >= len(window)):
        old += 1
    doubled = math.radians(2 * value)
    x, y = (math.cos(doubled), math.sin(doubled)) if is_direction else (value, 0.0)
    unknown = weight if math.isnan(value) else 0.0
    x, y = (0.0, 0.0) if unknown else (x, y)
    sum_x, sum_y, count = x * weight, y * weight, weight
    entries -= old
    for k in range(entries):
        for column in range(COLUMNS):
            window[k, column] = window[k + old, column]
        sum_x += window[k, 1] * window[k, 3]
        sum_y += window[k, 2] * window[k, 3]
        count += window[k, 3]
        if is_direction and window[k, 1] == window[k, 2] == 0:
            unknown += window[k, 3]
    window[entries, 0], window[entries, 1], window[entries, 2] = time, x, y
    window[entries, 3] = weight
    mean = math.degrees(math.atan2(sum_y, sum_x)) / 2 if is_direction else sum_x / count
    if unknown and unknown >= math.hypot(sum_x, sum_y) - 1e-9:
        mean = math.nan
    return entries + 1, mean, count
