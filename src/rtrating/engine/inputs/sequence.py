"""What a reading shows beside those before it: a step, or a value that does not move.

These formulas only note facts in the quantity's table, as each reading is taken. `checks.py` judges
them at each tick.
"""

import math

from rtrating.base.arrays import Floats
from rtrating.engine.inputs import table as row
from rtrating.thermal.jit import formula

_USUAL_INTERVAL = 300.0  # s between readings, for which `step` and `jump` are stated
_MOST_WIDENING = 2.5  # of both, which grow with the root of a longer interval
_LONGEST_JUMP = 3660.0  # s between two readings, past which weather could have done anything
_SHORT_CREDIT = 3600.0  # s in which a value may return from a small step to the safe side
_LONGEST_SPIKE = 900.0  # s
_UNREST_LAG = 1800.0  # s
_GUSTS = 3.0  # times its usual unrest by which wind may rise on top of `step` or `jump`,
_GUST_SHARE = 0.4  # and this share of its speed,
_MOST_GUST = 4.0  # but on top of `jump` by no more m/s than this
_MOST_OF = 0.6  # a jump: the share of it that a return must undo

COARSE = 3.0  # changes by whole units that show an anemometer to be coarse
_FINE = -9.0  # where a finer change sets that count, so that chance does not make one coarse
_WIND_UNITS = (1.0, 1852 / 3600, 0.44704, 1 / 3.6)  # m/s in a m/s, a knot, a mph and a km/h
_ROUNDING = 0.051  # m/s, as whole knots are often passed on in tenths of a m/s
_LEAST_WHOLE_CHANGE = 0.25  # m/s


@formula
def note_runs(table: Floats, rule: Floats, i: int, time: float, value: float) -> None:
    """Note for how long source `i` has shown one value, and for how long nearly one value.

    `table` is the quantity's table of latest readings, which is changed in place, and `rule` has
    its thresholds. `time` and `value` are those of the new reading.
    """
    if value != table[row.VALUE, i] or math.isnan(table[row.SAME_SINCE, i]):
        table[row.SAME_SINCE, i], table[row.SAME_COUNT, i] = time, 0
    table[row.SAME_COUNT, i] += 1

    low, high = table[row.BAND_LOW, i], table[row.BAND_HIGH, i]
    near = low + (value - low + 180) % 360 - 180 if rule[row.IS_DIRECTION] else value
    low, high = min(low, near), max(high, near)
    band = max(rule[row.STEADY_WITHIN], rule[row.STEADY_SHARE] * high) + 1e-6
    if math.isnan(table[row.STEADY_SINCE, i]) or not high - low <= band:
        table[row.STEADY_SINCE, i], table[row.STEADY_COUNT, i], low, high = time, 0, value, value
    table[row.BAND_LOW, i], table[row.BAND_HIGH, i] = low, high
    table[row.STEADY_COUNT, i] += 1


@formula
def note_resolution(table: Floats, i: int, speed: float) -> None:
    """Note whether anemometer `i` moves only by whole m/s, knots, mph or km/h.

    Call this before the new `speed`, in m/s, is stored in `table`.
    """
    change = abs(speed - table[row.VALUE, i])
    if change > 0:
        is_whole = False
        for unit in _WIND_UNITS:
            is_whole |= abs(speed - unit * math.floor(speed / unit + 0.5)) <= _ROUNDING
        count = min(table[row.COARSENESS, i] + 1, COARSE)
        table[row.COARSENESS, i] = count if is_whole and change >= _LEAST_WHOLE_CHANGE else _FINE


@formula
def note_step(table: Floats, rule: Floats, i: int, time: float, value: float) -> None:
    """Record in `table` whether source `i`'s new reading changed faster than weather does.

    Only a change that raises a rating is suspect: more wind or a lower temperature, unless it
    undoes an opposite change. One above the step threshold in `rule` has its time noted. One above
    the larger jump threshold is also kept as a suspected sensor offset, until readings rule that
    out. Call this before `note_runs`, and before the reading is stored.
    """
    is_speed = rule[row.IS_SPEED] > 0
    reading, level = value if is_speed else -value, table[row.LEVEL, i]
    if math.isnan(level):
        table[row.LEVEL, i] = reading
        return
    seconds, change = time - table[row.TIME, i], reading - level
    widening = min(math.sqrt(max(seconds / _USUAL_INTERVAL, 1.0)), _MOST_WIDENING)
    gusts = _GUST_SHARE * min(level, reading) + _GUSTS * table[row.UNREST, i] if is_speed else 0.0
    # A front passes as fast as a fault, so air falls little more in three intervals than in one.
    jump_widening = widening if is_speed or widening > 2 else 1.0
    jump = rule[row.JUMP] * jump_widening + min(gusts, _MOST_GUST)
    step = min(rule[row.STEP] * widening + gusts, jump)
    # A sensor that comes unstuck jumps to the truth. A calm is no sign of being stuck.
    stuck_for = rule[row.COARSE_STUCK_FOR if table[row.COARSENESS, i] >= COARSE else row.STUCK_FOR]
    stuck = table[row.TIME, i] - table[row.SAME_SINCE, i] >= stuck_for
    unstuck = stuck and not (is_speed and level < rule[row.STEP] / 4)
    is_calm, after_gap = reading < rule[row.STEP] / 4, seconds > _LONGEST_JUMP
    spike = _LONGEST_SPIKE * widening**2

    offset, age = table[row.OFFSET, i], time - table[row.OFFSET_AT, i]
    if age > (rule[row.JUMP_LASTS] if abs(offset) > rule[row.JUMP] else _SHORT_CREDIT):
        offset = table[row.EARLIER, i] = 0.0
    if change < -step and offset > 0:
        if unstuck:
            offset = table[row.EARLIER, i] = 0.0
        # Real wind drops by large steps too, so a drop undoes only a spike of the wind.
        elif -change > _MOST_OF * offset and (age <= spike or not is_speed):
            if -change > offset + _MOST_OF * table[row.EARLIER, i]:
                table[row.EARLIER, i] = 0.0
            offset = _end_jump(table, i)
    elif change < -step:
        # The end of a spike, or the weather's own change during a gap, is nothing to return from.
        ends_spike = time - table[row.STEPPED_AT, i] <= spike
        if not (unstuck or ends_spike or after_gap) and (is_calm or not is_speed):
            offset, table[row.OFFSET_AT, i] = offset + change, time
    elif change > step:
        unexplained, offset = change + min(offset, 0.0), max(offset, 0.0)
        if unexplained > step:
            table[row.STEPPED_AT, i] = time
        if unexplained > jump and not (after_gap or unstuck):
            if offset > table[row.EARLIER, i]:
                table[row.EARLIER, i], table[row.EARLIER_AT, i] = offset, table[row.OFFSET_AT, i]
            offset, table[row.OFFSET_AT, i] = unexplained, time
    if is_speed:
        if reading < _MOST_OF * table[row.EARLIER, i]:
            table[row.EARLIER, i] = 0.0
        # Wind may return unchecked only from a drop to nothing, as when the cups were held by ice.
        if reading < _MOST_OF * offset or (offset < 0 and not is_calm):
            offset = _end_jump(table, i)
    table[row.OFFSET, i] = offset

    weight = min(max(seconds, 0.0) / _USUAL_INTERVAL, 1.0)
    table[row.LEVEL, i] = reading if abs(change) > step else level + change * weight
    if abs(change) > step and time - table[row.STEPPED_AT, i] <= spike:
        return  # A spike must not pass for a gust, and so excuse the next one.
    # Unrest is quick to grow, as gusts set in at once, and slow to fade.
    unrest, departure = table[row.UNREST, i], min(abs(change), step)
    pace = weight / 2 if departure > unrest else min(max(seconds, 0.0) / _UNREST_LAG, 0.5)
    table[row.UNREST, i] = unrest + (departure - unrest) * pace


@formula
def _end_jump(table: Floats, i: int) -> float:
    """Forget source `i`'s latest suspected sensor offset, and return the size of the one before.

    An offset is a sudden jump in the readings that has not been undone. The earlier one's time is
    put back in `table`. The result is 0 if there is none.
    """
    earlier = float(table[row.EARLIER, i])
    table[row.OFFSET_AT, i], table[row.EARLIER, i] = table[row.EARLIER_AT, i], 0.0
    return earlier
