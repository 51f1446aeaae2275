"""Temperatures, ratings and times from a bare conductor's heat balance.

Temperatures are in °C. `heating` is the factor in A² that turns resistance into Joule heat.

The temperature step and the transient rating run on every tick, and each has two forms: branch-free
stages that vectorise and estimate their own error, and a careful routine for the few elements where
that error is too large.
"""

import math

import numpy as np

from rtrating.thermal.balance import Balance, cooling, cooling_and_slope, resistance
from rtrating.thermal.elementary import exp, growth, log
from rtrating.thermal.jit import formula, routine

Pair = tuple[float, float]
Prediction = tuple[float, float, float, float]  # What `correct_step` needs of `predict_step`.

CEILING = 1100.0  # °C. Aluminium and copper have both melted; temperatures stop here.
_FLOOR = -100.0
STEP_TOLERANCE = 0.01  # K
TRANSIENT_TOLERANCE = 1e-3  # of the heating
_SLICES = 48


@formula
def surplus(b: Balance, heating: float, temperature: float) -> float:
    """Return a conductor's heat gain less its heat loss, W/m (IEEE 738-2012, eq. 2b).

    `heating` is the squared current in A², and `temperature` is in °C.
    """
    return heating * resistance(b, temperature) - cooling(b, temperature)


@formula
def steady_heating(b: Balance, limit: float) -> float:
    """Return the squared current that holds a conductor at `limit` °C, A² (IEEE 738-2012, eq. 1b).

    The result is negative where the weather alone takes the conductor past the limit.
    """
    return cooling(b, limit) / resistance(b, limit)


@routine
def steady_temperature(b: Balance, heating: float) -> float:
    """Return the temperature at which a conductor settles under `heating` A², in °C.

    The heat balance is solved by Newton's method inside a bracket. The result is at most `CEILING`,
    and NaN if an input is.
    """
    at_ceiling = surplus(b, heating, CEILING)
    if not at_ceiling < 0:
        return CEILING if at_ceiling >= 0 else math.nan
    low, high, temperature = b.air - 1, CEILING, b.air + 50
    for _ in range(100):
        lost, slope = cooling_and_slope(b, temperature)
        excess = heating * resistance(b, temperature) - lost
        low, high = (temperature, high) if excess > 0 else (low, temperature)
        step = excess / (slope - heating * b.resistance_slope)
        if abs(step) < 1e-7:
            break
        temperature = temperature + step if low < temperature + step < high else (low + high) / 2
    return temperature


@formula
def predict_step(b: Balance, heating: float, start: float, seconds: float) -> Prediction:
    """Predict a conductor's temperature `seconds` after `start` °C, under `heating` A².

    This is a Rosenbrock step: the balance is taken as linear and solved, so no step is unstable.
    Pass the result to `correct_step`.

    Returns:
        The temperature at the end in °C, the heat surplus expected there in W/m, the kelvins to add
        for each W/m that the true surplus is higher, and an error estimate in K.
    """
    lost, slope = cooling_and_slope(b, start)
    gain = heating * resistance(b, start) - lost
    stiffness = slope - heating * b.resistance_slope
    per_watt = seconds / b.heat_capacity
    decay = stiffness * per_watt
    damping = 1 / (1 + decay * (2 / 3 + decay / 6))  # From Padé's (1, 2) form of e^-decay.
    change = gain * per_watt * (1 + decay / 6) * damping
    end = min(max(start + change, _FLOOR), CEILING)
    # Padé's own error; and over a long way, bends either side of the air's temperature can cancel.
    extent = min(decay, 1.0) if decay > 0 else -decay
    doubt = abs(change) * extent * (extent * extent / 72 + 5e-4 * abs(end - start))
    kelvin_per_watt = per_watt * (0.4 + abs(decay) / 6) * damping
    return end, gain - stiffness * (end - start), kelvin_per_watt, doubt


@formula
def correct_step(b: Balance, heating: float, prediction: Prediction) -> tuple[float, float]:
    """Return the final temperature of a step from `predict_step`, °C, and a bound on its error, K.

    The prediction is corrected by how far the true heat balance at its end is from the linear one.
    """
    end, expected_surplus, kelvin_per_watt, doubt = prediction
    correction = (surplus(b, heating, end) - expected_surplus) * kelvin_per_watt
    return min(end + correction, CEILING), abs(correction) + doubt


@routine
def integrate(b: Balance, heating: float, start: float, seconds: float) -> float:
    """Return a conductor's temperature `seconds` after `start` °C, under `heating` A².

    Steps are adapted to keep the error small. The result is NaN if an input is, or if the steps do
    not finish.
    """
    tolerance = STEP_TOLERANCE / 4  # The errors of the steps add up.
    temperature, left, step = start, seconds, seconds
    for _ in range(100_000):
        step = min(step, left)
        end, error = correct_step(b, heating, predict_step(b, heating, temperature, step))
        if math.isnan(error):
            break
        if error <= tolerance:
            temperature, left = end, left - step
            if left <= 0 or (end >= CEILING and surplus(b, heating, end) >= 0):
                return temperature
        step *= min(max(0.8 * math.sqrt(tolerance / error), 0.1), 4.0)
    return math.nan


@formula
def _final_slope_ratio(decay: float) -> float:
    """Return roughly a first-order lag's final slope over its mean slope: 1 / growth(decay).

    `decay` is the number of time constants that have passed.
    """
    return 1 / (1 + decay * (1 / 2 + decay * (1 / 6 + decay * (1 / 24 + decay / 120))))


@formula
def _nonzero_rise(start: float, limit: float) -> float:
    """Return `limit - start` in K, kept just off zero so that it is safe to divide by."""
    return 1e-11 if abs(limit - start) < 1e-11 else limit - start


@formula
def chord(b: Balance, start: float, limit: float) -> Pair:
    """Return a conductor's net cooling at `limit` °C, and how much less it is at `start` °C, W/m.

    The two give the straight line that a transient rating first takes for the cooling curve.
    """
    at_limit = cooling(b, limit)
    return at_limit, at_limit - cooling(b, limit - _nonzero_rise(start, limit))


@formula
def guess_transient(b: Balance, start: float, limit: float, seconds: float, ends: Pair) -> Pair:
    """Estimate the squared current that takes a conductor from `start` to `limit` °C in `seconds`.

    Cooling is taken as linear in temperature, through the `ends` that `chord` returned. Returns the
    estimate in A², and the number of time constants in `seconds`.
    """
    at_limit, drop = ends
    climb = _nonzero_rise(start, limit)
    ohms, ohms_drop = resistance(b, limit), b.resistance_slope * climb
    stored = b.heat_capacity * climb / seconds
    guess = (at_limit - drop / 2 + stored) / (ohms - ohms_drop / 2)
    for _ in range(2):
        decay = min(max((drop - guess * ohms_drop) / stored, -1.5), 200.0)
        guess = (at_limit + stored * _final_slope_ratio(decay)) / ohms
    return guess, min(max((drop - guess * ohms_drop) / stored, -1.5), 200.0)


@formula
def refine_transient(
    b: Balance, start: float, limit: float, seconds: float, ends: Pair, guessed: Pair
) -> Pair:
    """Return the A² that lead from `start` to `limit` °C in `seconds`, and their relative error.

    `ends` comes from `chord`, and `guessed` from `guess_transient`. The true heat balance is
    averaged along the guess's exponential path, each moment weighted by how much of its heat is
    left at the end. That average is stationary: path errors enter squared.
    """
    (at_limit, drop), (guess, decay) = ends, guessed
    climb = _nonzero_rise(start, limit)
    ohms, ohms_drop = resistance(b, limit), b.resistance_slope * climb
    stored = b.heat_capacity * climb / seconds

    # The share of the climb still to go, and how far cooling sags below its chord, at each quarter.
    quarter_lag = growth(-decay / 4)
    p = 1 - quarter_lag * decay / 4
    total = 1 / ((1 + p) * (1 + p * p))
    x1, x2, x3 = p * (1 + p + p * p) * total, p * p * (1 + p) * total, p * p * p * total
    sag1 = at_limit - x1 * drop - cooling(b, limit - x1 * climb)
    sag2 = at_limit - x2 * drop - cooling(b, limit - x2 * climb)
    sag3 = at_limit - x3 * drop - cooling(b, limit - x3 * climb)

    weight = 4 * total / quarter_lag
    sag = weight * p * (32 * (p * p * sag1 + sag3) + 12 * p * sag2) / 90  # Boole's rule
    coarse_sag = weight * p * p * sag2 * 2 / 3  # Simpson's, to judge it by
    to_go = weight * p * (7 * p**3 + 32 * (p * p * x1 + x3) + 12 * p * x2) / 90
    joule = at_limit + stored * weight * p**4 - sag + to_go * (stored * decay - drop)
    heating = joule / (ohms - to_go * ohms_drop)

    # What is left out is the correction times how far the path is from an exponential.
    moved = abs(heating - guess) * ohms + abs(sag)
    crooked = (max(abs(sag1), abs(sag2)) + moved / 10) / abs(stored)
    error = (abs(sag - coarse_sag) + moved * crooked) / 2
    return heating, error / abs(joule)


@formula
def _slice_edge(start: float, limit: float, share: float) -> float:
    """Return a boundary between slices of the temperature range from `start` to `limit`, °C.

    `share` runs from 0 at the limit to 1 at the start. Slices are finest near the limit, where a
    conductor spends most of the time.
    """
    return limit - (limit - start) * share * share


@formula
def _slice_time(width: float, earlier: float, later: float) -> float:
    """Return the seconds that a conductor of 1 J/m/K takes to warm by `width` K.

    Its heat surplus is linear in temperature, from `earlier` to `later` W/m.
    """
    ratio = earlier / later
    return width / later * (1.0 if abs(ratio - 1) < 1e-9 else log(ratio) / (ratio - 1))


@routine
def transient_heating(b: Balance, start: float, limit: float, seconds: float) -> float:
    """Return the squared current that takes a conductor from `start` to `limit` °C in `seconds`.

    The result is in A². This is the slow, careful form for cases where `refine_transient` is not
    accurate enough: it adds up the time to cross each slice of the temperature range.
    """
    edges, holding = np.empty(_SLICES + 1), np.empty(_SLICES + 1)
    for k in range(_SLICES + 1):
        edges[k] = _slice_edge(start, limit, k / _SLICES)
        holding[k] = steady_heating(b, edges[k])
    stored = b.heat_capacity * (limit - start) / seconds / resistance(b, limit)
    if abs(stored) < 1e-7 * abs(holding[0]) + 1e-6:
        return float(holding[0])
    if math.isnan(holding[0] + stored):
        return math.nan
    times = np.empty(_SLICES)
    # Cooling by CIGRE TB 601 jumps between the rows of its tables, so the temperature that is
    # hardest to pass need not be the limit.
    steady = holding.max() if stored > 0 else holding.min()

    # Time is nearly linear in the logarithm of the heating's distance from the steady one.
    distance, miss, step = stored, 0.0, 0.0
    for _ in range(40):
        for k in range(_SLICES):
            earlier = (steady - holding[k + 1] + distance) * resistance(b, edges[k + 1])
            later = (steady - holding[k] + distance) * resistance(b, edges[k])
            times[k] = _slice_time(edges[k] - edges[k + 1], earlier, later)
        last_miss, miss = miss, 1 - b.heat_capacity * times.sum() / seconds
        slope = (miss - last_miss) / step if step else 1.0
        step = min(max(-miss / slope, -8.0), 2.0)
        last_distance, distance = distance, distance * exp(step)
        if abs(distance - last_distance) < 2e-5 * abs(steady + distance):
            break
    return float(steady + distance)


@routine
def time_to_reach(b: Balance, heating: float, start: float, limit: float) -> float:
    """Return the seconds that a conductor under `heating` A² takes from `start` to `limit` °C.

    The result is 0 if the limit is already passed, and infinite if it is never reached.
    """
    later = surplus(b, heating, limit)
    if math.isnan(later + start):
        return math.nan
    if start > limit:
        return 0.0
    if later <= 0:
        return math.inf
    slices, total, upper = 2 * _SLICES, 0.0, limit
    for k in range(1, slices + 1):
        lower = _slice_edge(start, limit, k / slices)
        earlier = surplus(b, heating, lower)
        if earlier <= 0:
            return math.inf
        total += _slice_time(upper - lower, earlier, later)
        upper, later = lower, earlier
    return b.heat_capacity * total
