"""The current that one facility may carry in a trench, and for how long."""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal.cable import WIDTH, Trench, carry, settle
from rtrating.thermal.cable_ladder import CONDUCTOR
from rtrating.thermal.jit import routine

# A conductor that is above its normal limit has this many seconds to come back to it.
RECOVERY = 4 * 3600.0
_FOR_EVER = 10 * 365 * 86_400.0
_STEPS = 8  # over a duration; so few err by hundredths of a kelvin, on the hot side
_WITHIN = 1e-3  # K
# A neighbour that sits at its limit must not bind a rating by rounding alone.
_SLACK = 0.02  # K
_FIRST_GUESS, _MOST = 1e3**2, 1e6**2  # A²


class Trial(NamedTuple):
    """One question to a trench. Its arrays have a value a source."""

    facility: int  # whose current is sought
    squared: Floats  # the others' currents
    soil: Floats
    limit: Floats
    cyclic: bool
    start: Floats  # the heat to start from
    seconds: float  # how long for; 0 asks for the steady state, whatever the start


@routine
def hottest(trench: Trench, trial: Trial, own: float) -> Floats:
    """Each conductor's temperature, to set against its limit, with the facility at `own` A²."""
    squared, heat = trial.squared.copy(), trial.start.copy()
    for i in range(len(squared)):
        if trench.sources[i]["facility"] == trial.facility:
            squared[i] = own
    if trial.seconds == 0:
        settle(trench, squared, trial.soil, trial.cyclic, heat)
        return heat[:, CONDUCTOR].copy()
    endless = math.isinf(trial.seconds)
    elapsed = RECOVERY if endless else trial.seconds
    peak = carry(trench, squared, trial.soil, heat, elapsed, _STEPS)
    for i in range(len(peak)):
        # One that starts too hot must get no hotter, and be back at its limit by the end.
        over = max(trial.start[i, CONDUCTOR] - trial.limit[i], 0.0)
        peak[i] = max(peak[i] - over, heat[i, CONDUCTOR])
    while endless and elapsed < _FOR_EVER:
        peak = np.maximum(peak, carry(trench, squared, trial.soil, heat, elapsed, 2))
        elapsed *= 2
    return peak


@routine
def _excess(trench: Trench, trial: Trial, own: float, neighbours: bool) -> float:
    temperatures, excess = hottest(trench, trial, own), -np.inf
    for i in range(len(temperatures)):
        if trench.sources[i]["facility"] == trial.facility:
            excess = max(excess, temperatures[i] - trial.limit[i])
        elif neighbours:
            excess = max(excess, temperatures[i] - trial.limit[i] - _SLACK)
    return excess


@routine
def _largest(
    trench: Trench, trial: Trial, neighbours: bool, guess: float, least: float, most: float
) -> float:
    """The A² between `least` and `most` that just meets the limits: secants, kept in a bracket."""
    low, high = -1.0, np.inf  # the highest that passed, and the lowest that failed
    own = min(max(guess or _FIRST_GUESS, least), most)
    last = last_excess = np.nan
    for turn in range(60):
        excess = _excess(trench, trial, own, neighbours)
        if abs(excess) < _WITHIN or (own == most and excess < 0) or (own == least and excess > 0):
            return own
        low, high = (own, high) if excess < 0 else (low, own)
        ahead = own - excess * (own - last) / (excess - last_excess)
        if turn == 0:
            ahead = own * min(max(1 - excess / 40, 0.5), 2.0)
        if math.isinf(high):
            reach = 4 * max(own, _FIRST_GUESS)
            ahead = ahead if low < ahead < reach else reach
        elif low < 0:
            ahead = ahead if ahead < high else least
        elif not low < ahead < high or (turn > 8 and turn % 2):
            ahead = (low + high) / 2
        last, last_excess, own = own, excess, min(max(ahead, least), most)
    return max(low, least)


@routine
def rating(trench: Trench, trial: Trial, share: float, guess: float, most: float) -> float:
    """The facility's A². Its neighbours' limits count too, but take nothing from its `share`."""
    alone = True
    for i in range(len(trench.sources)):
        alone &= trench.sources[i]["facility"] == trial.facility
    most = min(most, _MOST)
    if not alone and most > share:
        own = _largest(trench, trial, True, guess, share, most)
        if own > share:
            return own
        most = share
    return _largest(trench, trial, False, guess, 0.0, most)


@routine
def full_load(trench: Trench, soil: Floats, limit: Floats, cyclic: bool) -> Floats:
    """A² for each source, such that every facility is steady at its limit at the same time."""
    sources, count = trench.sources, len(soil)
    squared, start = np.zeros(count), np.empty((count, WIDTH))
    for _ in range(200):
        moved, turns = 0.0, 0
        for i in range(count):
            facility = sources[i]["facility"]
            if i and facility == sources[i - 1]["facility"]:
                continue
            trial = Trial(facility, squared, soil, limit, cyclic, start, 0.0)
            own = _largest(trench, trial, False, squared[i], 0.0, _MOST)
            moved, turns = max(moved, abs(own - squared[i])), turns + 1
            for j in range(count):
                if sources[j]["facility"] == facility:
                    squared[j] = own
        if moved == 0 or turns == 1:
            break
    return squared


@routine
def time_to_limit(trench: Trench, trial: Trial, section: int) -> float:
    """Seconds until a section reaches its limit, with every current as it is in the trial."""
    heat, elapsed, step, last = trial.start.copy(), 0.0, 0.0, np.nan
    while elapsed < _FOR_EVER:
        excess = -np.inf
        for i in range(len(heat)):
            if trench.sources[i]["section"] == section:
                excess = max(excess, heat[i, CONDUCTOR] - trial.limit[i])
        if excess >= 0:
            return elapsed - step * excess / (excess - last) if step else 0.0
        step = max(elapsed / 4, 20.0)
        carry(trench, trial.squared, trial.soil, heat, step, 1)
        elapsed, last = elapsed + step, excess
    return np.inf
