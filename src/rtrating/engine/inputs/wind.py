"""The mean wind of the ten minutes up to a station's latest reading.

The window ends at the latest reading and not at the present, or a last gust would be left alone in
it. A window is an array with a row for each reading, the oldest first.
"""

import math

from rtrating.base.arrays import Floats
from rtrating.thermal.jit import formula

WINDOW = 600.0  # s
MOST_IN_WINDOW = 2400  # readings
COLUMNS = 4  # of a window: the time, the two parts of a vector, and the readings that it stands for


@formula
def add_to_mean(
    window: Floats, entries: int, time: float, value: float, weight: float, is_direction: bool
) -> tuple[int, float, float]:
    """Add a wind speed or direction to the ten-minute `window` in place, and drop old readings.

    `entries` is the number of rows in use, and `weight` the number of readings that the value
    stands for. Opposite winds cool alike, so directions are averaged as doubled angles. Returns the
    new number of rows, the mean, and the total weight.
    """
    while entries and window[entries - 1, 0] >= time:
        entries -= 1
    old = 0
    while old < entries and (window[old, 0] <= time - WINDOW or entries - old >= len(window)):
        old += 1
    doubled = math.radians(2 * value)
    x, y = (math.cos(doubled), math.sin(doubled)) if is_direction else (value, 0.0)
    sum_x, sum_y, count = x * weight, y * weight, weight
    entries -= old
    for row in range(entries):
        for column in range(COLUMNS):
            window[row, column] = window[row + old, column]
        sum_x += window[row, 1] * window[row, 3]
        sum_y += window[row, 2] * window[row, 3]
        count += window[row, 3]
    window[entries, 0], window[entries, 1], window[entries, 2] = time, x, y
    window[entries, 3] = weight
    mean = math.degrees(math.atan2(sum_y, sum_x)) / 2 if is_direction else sum_x / count
    return entries + 1, mean, count
