"""The scan that turns a line sensor's temperatures into a correction and an effective wind.

The heat that a conductor gains, less what it stores, is what it loses. Running means of that loss
and of its rise over the air give its *cooling*, in W/m/K, whether or not it has settled. The
*effective wind* is the crosswind that cools as much.

Under load, a sensor that reads too cool cannot be told from more wind. At light load it can, since
wind then hardly matters. So cooling beyond the weather's is only noted at first, and becomes the
sensor's *credit* when a later check at light load shows that it has not drifted.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.thermal.jit import routine, scan_kernel

# The crosswinds, m/s, between which an effective wind is interpolated.
SPEEDS = np.array([0, 0.1, 0.2, 0.35, 0.6, 1, 1.6, 2.5, 4, 6.5, 10, 16])

# What a sensor does at a tick. Of a facility's sensors, the last in this order is reported.
IDLE, COOLER, MORE_WIND, HOTTER, LESS_WIND, NO_LOAD, SILENT, STUCK, READS_AIR = range(9)

_LAG = 600.0  # s, of the running means
_WAIT = 600.0  # s. A higher wind counts after one to two such periods.
_LEAST_RISE = 5.0  # times a reading's uncertainty, for any wind to be inferred
_LEAST_CERTAIN = 0.6  # the cooling's safe side over its best estimate, for an effective wind
_FADES = 1800.0  # s, the time constant of a hotter reading once the sensor is lost
_STUCK_FOR, _STUCK_WHILE = 1800.0, 3.0  # s of one value, and K that the model has moved meanwhile
_AS_AIR = 0.25  # the share of the expected rise under which a sensor has left the conductor
_LIGHT_RISE, _CHECK_FOR, _CHECK_WITHIN = 5.0, 1800.0, 1.5  # K in the model, s, and K too cool
_EARNED_AFTER = 1800.0  # s of more cooling than the weather's, and s of unbroken readings
_MOST_CREDIT, _CREDIT_LASTS = 1.5, 48 * 3600.0  # times the weather's cooling, and s
_APART, _APART_SHARE, _APART_FOR = 5.0, 0.4, 7200.0  # K, a share of the model's rise, and s


class Seen(NamedTuple):
    """What is known of each span with a sensor, by tick and sensor. NaN stands for unknown."""

    reading: Floats  # °C
    read_at: Floats
    uncertainty: Floats  # K, of the reading's rise over the air
    modelled: Floats  # °C, as tracked from the weather alone
    air: Floats
    joule: Floats  # W/m, at the measured current
    sun: Floats  # W/m
    sure_sun: Floats  # W/m that the span gets even under a cloud that the station does not see
    cooling: Floats  # W/m/K by convection and radiation, in the weather's wind
    cooling_at: Floats  # the same in each of `SPEEDS`, on a first axis


class Memory(NamedTuple):
    """What is remembered of each span's sensor. Fields up to `offset` start as NaN."""

    reading: Floats  # the last
    read_at: Floats
    modelled_then: Floats  # °C, when the reading last changed
    rise: Floats  # K. This and the next five are running means, and NaN while no wind is inferred.
    joule: Floats
    stored: Floats  # W/m
    sun: Floats
    sure_sun: Floats
    gap: Floats  # K by which readings are over the model
    wind: Floats  # m/s, the latest estimate; NaN for none
    least_wind: Floats  # in this period of `_WAIT`
    least_wind_before: Floats  # in the period before
    lost_for: Floats  # s since a wind could last be inferred; NaN if it never could
    # These start as 0.
    offset: Floats  # K that are added to the model
    unexplained: Floats  # the most K over what still air explains, in this period of `_WAIT`
    unexplained_before: Floats
    same_for: Floats  # s for which the reading has not changed
    sound_for: Floats
    faulty_for: Floats
    waited: Floats  # s of this period of `_WAIT`
    refutes_for: Floats  # periods of `_WAIT` for which the weather's wind counts as too high
    light_for: Floats  # s at light load
    is_certain: Floats  # 1 if `wind` is an effective wind, and 0 if it is only an upper bound
    shown_for: Floats  # s with more cooling than the weather's, since the last check
    shown: Floats  # the integral of the ratio of the two over that time
    credit: Floats  # the most that this ratio counts for
    credit_left: Floats  # s
    apart_for: Floats  # s of disagreement with the model, less those of agreement
    disagrees: Floats  # 1 or 0

    @classmethod
    def blank(cls, spans: int) -> "Memory":
        """Return the memory of sensors that have never reported."""
        columns = np.zeros((len(cls._fields), spans))
        columns[: cls._fields.index("offset")] = np.nan
        return cls(*columns)


class Findings(NamedTuple):
    """What the scan gives, by tick and sensor."""

    effect: Ints  # `IDLE` to `READS_AIR`
    offset: Floats  # K to add to the modelled temperature
    wind: Floats  # m/s across the span, to rate in; NaN leaves the weather's
    warmer: Floats  # K to add to the air, for heat that even still air does not explain
    best_wind: Floats  # the estimate with no allowance for uncertainty
    credit: Floats
    dropped: Flags  # whether wind could be inferred at the tick before, and now cannot
    lost_for: Floats
    faulty_for: Floats  # s for which it has been silent, stuck or off the conductor
    disagrees: Flags

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> "Findings":
        """Return findings in which no sensor changes anything."""
        wind, best_wind, lost_for = np.full((3, *shape), np.nan)
        offset, warmer, faulty_for = np.zeros((3, *shape))
        dropped, disagrees = np.zeros((2, *shape), bool)
        effect, credit = np.full(shape, IDLE), np.ones(shape)
        return cls(
            effect,
            offset,
            wind,
            warmer,
            best_wind,
            credit,
            dropped,
            lost_for,
            faulty_for,
            disagrees,
        )


@scan_kernel
def follow(
    out: Findings, m: Memory, seen: Seen, member: Ints, capacity: Floats, seconds: Floats
) -> None:
    """Take each sensor through a block of ticks, fill `out`, and update the memory `m`.

    `member` is each sensor's place in `m`, and `capacity` its conductor's heat capacity in J/m/K.
    `seconds` is each tick's length.
    """
    for tick in range(len(seconds)):
        for k in range(len(member)):
            at, i, step = (tick, k), member[k], seconds[tick]
            is_new = seen.read_at[at] != m.read_at[i]
            fault = _diagnose(m, seen, at, i, step)
            m.faulty_for[i] = m.faulty_for[i] + step if fault >= SILENT else 0.0
            m.credit_left[i] = max(m.credit_left[i] - step, 0.0)
            out.dropped[at] = fault != IDLE and not math.isnan(m.rise[i])
            if fault == IDLE:
                is_new |= math.isnan(m.rise[i])
                _average(m, seen, at, i, capacity[k], step)
                _compare(m, seen, at, i, step)
                _infer_wind(m, seen, at, i, capacity[k], step, is_new)
            else:
                _forget(m, i, fault, step)
            is_earned = m.credit_left[i] > 0 and m.sound_for[i] >= _EARNED_AFTER
            credit = m.credit[i] if is_earned and not m.disagrees[i] else 1.0
            out.wind[at], effect = _wind_to_rate_in(m, seen, at, i, credit)
            out.warmer[at] = max(m.unexplained[i], m.unexplained_before[i])
            _correct(m, seen, at, i, step, is_new, effect == MORE_WIND)
            if effect == IDLE and abs(m.offset[i]) > seen.uncertainty[at]:
                effect = HOTTER if m.offset[i] > 0 else COOLER
            best = (m.joule[i] + m.sun[i] - m.stored[i]) / m.rise[i]
            out.best_wind[at] = math.nan if math.isnan(m.wind[i]) else _speed(seen, at, best)
            out.effect[at], out.offset[at], out.credit[at] = max(effect, fault), m.offset[i], credit
            out.lost_for[at], out.faulty_for[at] = m.lost_for[i], m.faulty_for[i]
            out.disagrees[at] = m.disagrees[i] > 0
            m.reading[i], m.read_at[i] = seen.reading[at], seen.read_at[at]


@routine
def _diagnose(m: Memory, seen: Seen, at: tuple[int, int], i: int, step: float) -> int:
    """Return why no wind can be inferred from a sensor, or `IDLE` if one can."""
    reading, modelled = seen.reading[at], seen.modelled[at]
    if math.isnan(reading):
        return SILENT
    if reading != m.reading[i]:
        m.same_for[i], m.modelled_then[i] = 0.0, modelled
    else:
        m.same_for[i] += step
        if m.same_for[i] >= _STUCK_FOR and not abs(modelled - m.modelled_then[i]) < _STUCK_WHILE:
            m.modelled_then[i] = math.nan  # It stays stuck if the model comes back.
            return STUCK
    if math.isnan(seen.joule[at] + seen.air[at] + modelled):
        return NO_LOAD
    expected = modelled - seen.air[at]
    if m.joule[i] > 0:  # A sheltered span is expected to stay as hot as it was, at the same load.
        expected = max(expected, m.rise[i] * min(seen.joule[at] / m.joule[i], 1.0))
    is_loaded = expected > _LEAST_RISE * seen.uncertainty[at] and seen.joule[at] > seen.sun[at]
    return READS_AIR if is_loaded and reading - seen.air[at] < _AS_AIR * expected else IDLE


@routine
def _forget(m: Memory, i: int, fault: int, step: float) -> None:
    """Drop what was inferred from a sensor, and its credit too if it has misread."""
    m.rise[i] = m.joule[i] = m.wind[i] = m.least_wind[i] = m.least_wind_before[i] = math.nan
    m.sound_for[i] = m.light_for[i] = m.refutes_for[i] = 0.0
    m.unexplained[i] = m.unexplained_before[i] = 0.0
    m.lost_for[i] += step
    if fault >= STUCK:
        m.shown[i] = m.shown_for[i] = m.credit_left[i] = 0.0


@routine
def _average(
    m: Memory, seen: Seen, at: tuple[int, int], i: int, capacity: float, step: float
) -> None:
    """Add a tick to the running means of the heat balance. The first is taken to be steady."""
    rise, gap = seen.reading[at] - seen.air[at], seen.reading[at] - seen.modelled[at]
    m.lost_for[i] = 0.0
    if math.isnan(m.rise[i]):
        m.rise[i], m.gap[i], m.joule[i], m.stored[i] = rise, gap, seen.joule[at], 0.0
        m.sun[i], m.sure_sun[i] = seen.sun[at], seen.sure_sun[at]
        return
    weight = -math.expm1(-step / _LAG)
    per_second = weight / step if step > 0 else 1 / _LAG
    m.stored[i] += capacity * (seen.reading[at] - m.reading[i]) * per_second - m.stored[i] * weight
    m.rise[i] += (rise - m.rise[i]) * weight
    m.gap[i] += (gap - m.gap[i]) * weight
    m.joule[i] += (seen.joule[at] - m.joule[i]) * weight
    m.sun[i] += (seen.sun[at] - m.sun[i]) * weight
    m.sure_sun[i] += (seen.sure_sun[at] - m.sure_sun[i]) * weight
    m.sound_for[i] += step


@routine
def _compare(m: Memory, seen: Seen, at: tuple[int, int], i: int, step: float) -> None:
    """Follow a sensor's disagreement with the model, and check it for drift at light load."""
    modelled_rise = seen.modelled[at] - seen.air[at]
    is_apart = abs(m.gap[i]) > max(_APART, _APART_SHARE * modelled_rise)
    m.apart_for[i] = min(max(m.apart_for[i] + (step if is_apart else -2 * step), 0.0), _APART_FOR)
    if m.apart_for[i] == 0 or m.apart_for[i] == _APART_FOR:
        m.disagrees[i] = m.apart_for[i] > 0

    is_light = max(modelled_rise, m.rise[i]) < _LIGHT_RISE
    m.light_for[i] = m.light_for[i] + step if is_light else 0.0
    if m.light_for[i] >= _CHECK_FOR:
        if m.gap[i] < -_CHECK_WITHIN:
            m.credit_left[i] = 0.0
        elif m.shown_for[i] >= _EARNED_AFTER:
            m.credit[i] = min(m.shown[i] / m.shown_for[i], _MOST_CREDIT)
            m.credit_left[i] = _CREDIT_LASTS
        m.shown[i] = m.shown_for[i] = 0.0


@routine
def _infer_wind(
    m: Memory, seen: Seen, at: tuple[int, int], i: int, capacity: float, step: float, is_new: bool
) -> None:
    """Estimate the wind anew if the reading `is_new`, and keep the least of the last estimates.

    The estimate is the least wind that the uncertainties allow. Where they are too wide for that
    to be of use, it is the most that they allow, which can still refute the weather's.
    """
    doubt = seen.uncertainty[at]
    noise = capacity * doubt / 2 / _LAG  # W/m that an error in one reading seems to store
    unlit = m.joule[i] - m.stored[i]
    least = (unlit + m.sure_sun[i] - noise) / (m.rise[i] + doubt)
    if is_new:
        m.is_certain[i], m.wind[i] = 0.0, math.nan
        if m.rise[i] >= _LEAST_RISE * doubt:
            m.is_certain[i] = least * m.rise[i] >= _LEAST_CERTAIN * (unlit + m.sun[i])
            most = (unlit + m.sun[i] + noise) / (m.rise[i] - doubt)
            m.wind[i] = _speed(seen, at, least if m.is_certain[i] else most)
    if m.is_certain[i] and least > seen.cooling[at]:
        m.shown[i] += least / seen.cooling[at] * step
        m.shown_for[i] += step

    m.waited[i] += step
    # Only a reading that has changed may let the wind rise, so a stuck one never does.
    if m.waited[i] >= _WAIT and seen.reading[at] != m.reading[i]:
        m.least_wind_before[i], m.least_wind[i], m.waited[i] = m.least_wind[i], math.nan, 0.0
        m.unexplained_before[i], m.unexplained[i] = m.unexplained[i], 0.0
        m.refutes_for[i] = max(m.refutes_for[i] - 1, 0.0)
    m.least_wind[i] = np.fmin(m.least_wind[i], m.wind[i])
    if not math.isnan(m.wind[i]) and unlit + m.sun[i] < seen.cooling[at] * m.rise[i]:
        m.refutes_for[i] = 2
    rise = seen.reading[at] - seen.air[at]
    if is_new and rise >= _LEAST_RISE * doubt:
        most_heat = max(seen.joule[at] + seen.sun[at], unlit + m.sun[i]) + noise
        in_still_air = most_heat / seen.cooling_at[0, at[0], at[1]]
        m.unexplained[i] = max(m.unexplained[i], rise - in_still_air)


@routine
def _wind_to_rate_in(
    m: Memory, seen: Seen, at: tuple[int, int], i: int, credit: float
) -> tuple[float, int]:
    """Return the crosswind in m/s that replaces the weather's, or NaN, and which way it differs.

    The safe side of an estimate does not lower a wind that the estimate itself bears out.
    """
    wind = np.fmin(m.least_wind[i], m.least_wind_before[i])
    if math.isnan(wind):
        return math.nan, IDLE
    if wind < _speed(seen, at, seen.cooling[at]):
        return (wind, LESS_WIND) if m.refutes_for[i] else (math.nan, IDLE)
    if credit > 1 and m.is_certain[i] and wind > 0:
        return min(wind, _speed(seen, at, credit * seen.cooling[at])), MORE_WIND
    return math.nan, IDLE


@routine
def _correct(
    m: Memory, seen: Seen, at: tuple[int, int], i: int, step: float, is_new: bool, may_cool: bool
) -> None:
    """Update the kelvins that are added to the modelled temperature.

    The sum is never under a fresh reading. Between readings it moves with the model, and so with
    the load. It is under the model only if the sensor `may_cool` it, and then by its safe side.
    """
    gap = seen.reading[at] - seen.modelled[at]
    if math.isnan(m.rise[i]):  # No reading is trusted, except to be a lower bound.
        m.offset[i] = np.fmax(max(m.offset[i], 0.0) * math.exp(-step / _FADES), gap)
        return
    least = 0.0
    if may_cool:
        within_credit = (seen.modelled[at] - seen.air[at]) * (1 / m.credit[i] - 1)
        least = min(max(gap + seen.uncertainty[at], within_credit), 0.0)
    m.offset[i] = max(gap, least) if is_new else max(gap, least, m.offset[i])


@routine
def _speed(seen: Seen, at: tuple[int, int], cooling: float) -> float:
    """Return the least crosswind, m/s, that gives a span `cooling` W/m/K.

    Cooling is nearly linear in the root of the speed. Where it bends, the result errs low.
    """
    tick, k = at
    if not cooling > seen.cooling_at[0, tick, k] * (1 + 1e-9):
        return 0.0
    for n in range(1, len(SPEEDS)):
        lower, upper = seen.cooling_at[n - 1, tick, k], seen.cooling_at[n, tick, k]
        if cooling <= upper:
            slower, faster = math.sqrt(SPEEDS[n - 1]), math.sqrt(SPEEDS[n])
            return float((slower + (faster - slower) * (cooling - lower) / (upper - lower)) ** 2)
    return float(SPEEDS[-1])
