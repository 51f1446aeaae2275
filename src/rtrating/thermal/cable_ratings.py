"""The current that one facility may carry in a trench, and for how long.

Currents are squared throughout, in A². `thermal.cable` defines sources and `heat`.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.thermal.cable import Trench, carry, settle
from rtrating.thermal.cable_ladder import CONDUCTOR
from rtrating.thermal.jit import routine

# A conductor that is above its normal limit has this many seconds to come back to it.
RECOVERY = 4 * 3600.0
_FOR_EVER = 10 * 365 * 86_400.0
_STEPS = 8  # over a duration; so few err by hundredths of a kelvin, on the hot side
_TOLERANCE = 1e-3  # K
# A neighbour that sits at its limit must not bind a rating by rounding alone.
_SLACK = 0.02  # K
_FIRST_GUESS, _MOST_SQUARED = 1e3**2, 1e6**2  # A²


class Trial(NamedTuple):
    """The conditions under which one facility's cables are rated. Arrays are by source."""

    facility: int  # whose current is sought
    squared: Floats  # A²; a search replaces the values of the facility's own sources
    soil: Floats  # °C
    limit: Floats  # °C, of the conductor
    cyclic: bool  # whether a steady state is the peak of a daily load cycle
    start: Floats  # the thermal state to start from
    seconds: float  # the load's duration; 0 asks for the steady state, whatever the start


@routine
def hottest(trench: Trench, trial: Trial, own: float) -> Floats:
    """Return each cable conductor's highest °C while the rated circuit carries `own` A².

    `trial` names the facility (circuit) being rated, and gives the soil, limits, starting
    temperatures and load duration. A duration of 0 gives the steady temperatures. For a conductor
    that starts above its limit, that excess is taken off the peak, but not off the temperature at
    the end. With an infinite duration, that end is taken after `RECOVERY` seconds.
    """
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
        # A conductor that starts too hot must get no hotter, and be back at its limit by the end.
        over = max(trial.start[i, CONDUCTOR] - trial.limit[i], 0.0)
        peak[i] = max(peak[i] - over, heat[i, CONDUCTOR])
    while endless and elapsed < _FOR_EVER:
        peak = np.maximum(peak, carry(trench, squared, trial.soil, heat, elapsed, 2))
        elapsed *= 2
    return peak


@routine
def _excess(trench: Trench, trial: Trial, temperatures: Floats, neighbours: bool) -> float:
    """Return the kelvins by which the worst of the conductors' `temperatures` passes its limit.

    `trial` gives the limits, and names the facility being rated. The result is negative if all stay
    within their limits. Conductors of other facilities count only if `neighbours` is set.
    """
    excess = -np.inf
    for i in range(len(temperatures)):
        if trench.sources[i]["facility"] == trial.facility:
            excess = max(excess, temperatures[i] - trial.limit[i])
        elif neighbours:
            excess = max(excess, temperatures[i] - trial.limit[i] - _SLACK)
    return excess


@routine
def _search_current(
    trench: Trench, trial: Trial, neighbours: bool, guess: float, least: float, most: float
) -> float:
    """Return the squared current, from `least` to `most` A², that takes cables to their limit.

    `trial` names the facility (circuit) being rated, and gives the soil, limits, starting
    temperatures and load duration. The search starts at `guess` and takes secant steps inside a
    bracket. The limits of other facilities in the trench count only if `neighbours` is set.
    """
    low, high = -1.0, np.inf  # the highest that passed, and the lowest that failed
    own = min(max(guess or _FIRST_GUESS, least), most)
    last = last_excess = np.nan
    for turn in range(60):
        excess = _excess(trench, trial, hottest(trench, trial, own), neighbours)
        if (
            abs(excess) < _TOLERANCE
            or (own == most and excess < 0)
            or (own == least and excess > 0)
        ):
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
    """Return the square of the highest current that the trial's facility may carry, A².

    Args:
        trench: The cables that heat one another.
        trial: The facility, the limits, the starting state and the duration.
        share: The facility's A² when all in the trench are fully loaded. The neighbours' limits can
            lower the result to this, but no further.
        guess: A² at which the search starts; 0 for a default.
        most: An upper bound on the result, A².
    """
    alone = True
    for i in range(len(trench.sources)):
        alone &= trench.sources[i]["facility"] == trial.facility
    most = min(most, _MOST_SQUARED)
    if not alone and most > share:
        own = _search_current(trench, trial, True, guess, share, most)
        if own > share:
            return own
        most = share
    return _search_current(trench, trial, False, guess, 0.0, most)


@routine
def together(trench: Trench, trial: Trial, most: Floats) -> Floats:
    """Return the highest squared currents, A², that all circuits of a trench can carry at once.

    The result has a value for each cable, duct or pipe. `trial` gives the soil, limits, starting
    temperatures, load duration and the currents to search from; its `facility` is ignored. Each
    circuit in turn takes what its own limits allow beside the others, up to `most` A², until none
    changes.
    """
    sources, squared = trench.sources, trial.squared.copy()
    _, _, soil, limit, cyclic, start, seconds = trial
    for _ in range(200):
        moved, turns = 0.0, 0
        for i in range(len(squared)):
            facility = sources[i]["facility"]
            if i and facility == sources[i - 1]["facility"]:
                continue
            turn = Trial(facility, squared, soil, limit, cyclic, start, seconds)
            own = _search_current(trench, turn, False, squared[i], 0.0, min(most[i], _MOST_SQUARED))
            moved, turns = max(moved, abs(own - squared[i])), turns + 1
            for j in range(len(squared)):
                if sources[j]["facility"] == facility:
                    squared[j] = own
        if moved == 0 or turns == 1:
            break
    return squared


@routine
def time_to_limit(trench: Trench, trial: Trial, section: int) -> float:
    """Return the seconds until a conductor of cable `section` reaches its limit.

    `trial` gives the trench's starting temperatures, constant currents, soil and limits. The result
    is 0 if the limit is already reached, and infinite if it is not reached in about ten years.
    """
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
