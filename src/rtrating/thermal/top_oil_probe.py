"""What a transformer's top-oil readings add to its model, and when they are not trusted.

One probe cannot tell good cooling from an offset of its own, so no reading takes the oil below the
model. Heat above the model is believed at once. Only a trusted probe can take that heat back.
"""

import math
from typing import NamedTuple

from rtrating.base.arrays import Floats
from rtrating.thermal.jit import formula, routine

# The rows of the state. The first three are NaN where there is none, and the others start at 0.
READING = 0  # °C, the last
MODEL_THEN = 1  # °C, the model's oil when the reading last changed
JUMP_AGE = 2  # s for which a jump upward has stood, until it counts as lasting
CORRECTION = 3  # K of lasting heat above the model
BIAS = 4  # K, the reading less the model, smoothed
FAILED = 5  # the check that the probe last failed, until it is trusted again
PROBATION = 6  # s of good readings that it still owes
HOT_FOR = 7  # s for which the oil has been hotter than the model
LOST_COOLING = 8  # the share by which the oil's rise passes the model's
ROWS = 9

STEP, STUCK, LOW = 1, 2, 3  # the checks

_LONGEST_TICK = 300.0  # s that one tick's reading can speak for
_JUMP_STANDS = 1200.0  # s, which outlast the 15 minutes for which one sample is usually fresh
_ABSURD = 3.0  # tolerances above the estimate, past which a lone reading leaves nothing behind
_DRIFT = 10 / 3600  # K/s by which sound readings may fall against the model, as in a cloudburst
_PROBATION = 2 * 3600.0  # s
_STILL = 1.0  # K that the model may move before an unchanged reading takes no more heat back
_LEAST_RISE = 1 / 3  # of the rated rise; sun on a lightly loaded tank must not pass for lost fans


class Probe(NamedTuple):
    """How far a top-oil reading is trusted."""

    tolerance: float  # K from the model that are a mismatch; the checks allow half of it
    lag: float  # s with which a cooler reading is followed


class Oil(NamedTuple):
    """The model's top oil at one tick."""

    temperature: float  # °C
    unseen: float  # K by which a past that was not seen may have left it hotter
    rise: float  # K over the ambient
    rated_rise: float  # K
    lag: float  # s
    is_informed: bool  # whether its load and ambient are measured


@routine
def follow(state: Floats, i: int, reading: float, oil: Oil, probe: Probe, seconds: float) -> float:
    """Check transformer `i`'s top-oil reading, and return the K to add to its modelled oil.

    It is called once a tick, which lasts `seconds`. `reading` is in °C, or NaN if there is none.
    `oil` is the model's top oil, and `probe` has the tolerance and the smoothing time. `state`
    holds the probe's checks and correction, and is changed in place.
    """
    error, rise = reading - oil.temperature, max(oil.rise, _LEAST_RISE * oil.rated_rise)
    state[CORRECTION, i] = max(state[CORRECTION, i], 0.0)  # A stored one may be negative.
    if math.isnan(oil.temperature):
        return float(state[CORRECTION, i])
    if math.isnan(reading):
        _end_jump(state, i, probe)
    else:
        _check(state, i, reading, oil, probe, seconds)
        _take_heat(state, i, error, probe, seconds)

    lasting = state[CORRECTION, i]
    trusted = oil.is_informed and not (math.isnan(reading) or state[FAILED, i])
    takes_back = trusted and abs(oil.temperature - state[MODEL_THEN, i]) < _STILL
    if not trusted:
        faded = max(lasting * math.exp(-seconds / oil.lag), state[LOST_COOLING, i] * oil.rise)
        state[CORRECTION, i] = min(error, lasting) if error > faded and lasting > faded else faded
    elif takes_back and error < lasting:
        state[CORRECTION, i] += (max(error, 0.0) - lasting) * _followed(seconds, probe)
    if not (math.isnan(reading) or state[FAILED, i] == STUCK):
        share = max(state[CORRECTION, i] - oil.unseen, 0.0) / rise
        _judge_cooling(state, i, share, takes_back, probe, seconds)
    return float(error if error > state[CORRECTION, i] else state[CORRECTION, i])


@formula
def _followed(seconds: float, probe: Probe) -> float:
    """Return the weight, 0 to 1, of a new reading in exponential smoothing over `seconds`.

    The time constant is `probe.lag`.
    """
    return -math.expm1(-min(seconds, _LONGEST_TICK) / probe.lag)


@formula
def _check(state: Floats, i: int, reading: float, oil: Oil, probe: Probe, seconds: float) -> None:
    """Test transformer `i`'s top-oil `reading`, °C, for signs of a faulty probe.

    It fails if it fell faster than oil can cool, stands still while the model `oil` moves, or lies
    too far below that model. A failure is noted in `state`, and stays there until two hours have
    passed without another.
    """
    error, allowed, failed = reading - oil.temperature, probe.tolerance / 2, 0
    last, moved = state[READING, i], oil.temperature - state[MODEL_THEN, i]
    if oil.is_informed:
        state[BIAS, i] += (min(error, allowed) - state[BIAS, i]) * _followed(seconds, probe)
        if state[BIAS, i] < -allowed or error < -probe.tolerance:
            failed = LOW
    if reading != last:
        fall = last - reading + min(moved, 0.0)  # beyond what the model has cooled
        if fall > allowed + _DRIFT * seconds and math.isnan(state[JUMP_AGE, i]):
            failed = STEP
        state[READING, i], state[MODEL_THEN, i] = reading, oil.temperature
    elif abs(moved) > allowed and oil.is_informed:
        failed = STUCK

    if failed:
        state[FAILED, i], state[PROBATION, i] = failed, _PROBATION
    else:
        state[PROBATION, i] = max(state[PROBATION, i] - seconds, 0.0)
        state[FAILED, i] = state[FAILED, i] if state[PROBATION, i] else 0.0


@formula
def _take_heat(state: Floats, i: int, error: float, probe: Probe, seconds: float) -> None:
    """Raise the kelvins that `state` adds to transformer `i`'s modelled top oil to `error`.

    `error` is the reading less the model. The correction is never lowered here. A sudden large rise
    is accepted only after it has lasted 20 minutes, as it may be a spike.
    """
    if error > state[CORRECTION, i] + probe.tolerance / 2:
        age = 0.0 if math.isnan(state[JUMP_AGE, i]) else state[JUMP_AGE, i] + seconds
        if age < _JUMP_STANDS:
            state[JUMP_AGE, i] = age
            return
    state[JUMP_AGE, i], state[CORRECTION, i] = math.nan, max(state[CORRECTION, i], error)


@formula
def _end_jump(state: Floats, i: int, probe: Probe) -> None:
    """Resolve an unconfirmed jump in transformer `i`'s top-oil reading, once readings stop.

    The jump joins the correction that `state` adds to the modelled oil, unless it is too large to
    be real. Nothing happens if no jump is pending.
    """
    if math.isnan(state[JUMP_AGE, i]):
        return
    error = state[READING, i] - state[MODEL_THEN, i]
    if error < state[CORRECTION, i] + _ABSURD * probe.tolerance:
        state[CORRECTION, i] = max(state[CORRECTION, i], error)
    else:
        state[READING, i] = state[MODEL_THEN, i] + state[CORRECTION, i]
    state[JUMP_AGE, i] = math.nan


@formula
def _judge_cooling(
    state: Floats, i: int, share: float, takes_back: bool, probe: Probe, seconds: float
) -> None:
    """Decide whether transformer `i` has lost cooling, and note in `state` how much.

    It has once its oil has stayed well over the model for `probe.lag`. `share` is how far the oil's
    rise passes the model's. The finding is eased or withdrawn only if `takes_back`, which says that
    the reading is trusted enough to lower the estimate.
    """
    lasting = state[CORRECTION, i]
    if lasting > probe.tolerance / 2:
        state[HOT_FOR, i] = min(state[HOT_FOR, i] + seconds, probe.lag)
    elif state[HOT_FOR, i] < probe.lag or (takes_back and lasting < probe.tolerance / 5):
        state[HOT_FOR, i] = 0.0
    lost = share if state[HOT_FOR, i] >= probe.lag else 0.0
    state[LOST_COOLING, i] = lost if takes_back else max(lost, state[LOST_COOLING, i])
