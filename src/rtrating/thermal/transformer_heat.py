"""What the thermal models of a transformer share: its constants, its state and its ageing.

A thermal state, `Heat`, is the top oil in °C and four terms in K. Arrays of states have those as
rows in front. The last two rows are left out in a fleet that does not use the Annex G model.
"""

import math
from typing import NamedTuple

from rtrating.base.arrays import Floats
from rtrating.thermal.elementary import exp
from rtrating.thermal.jit import formula

LAG_ROWS, ALL_ROWS = 3, 5  # of an array of states, without and with the terms of Annex G
LENGTHENING = 1.3  # of each sub-step over the last, as the quick lags die away
HOTTEST = 300.0  # °C. Ageing and losses level off here, so that a fault current leaves them finite.


class Unit(NamedTuple):
    """One transformer with the cooling that it has in service. A table has a row of these each."""

    oil_rise: float  # K at rated load
    gradient: float  # K from top oil to hot spot at rated load
    loss_ratio: float  # R
    oil_exponent: float  # n or x
    winding_exponent: float  # 2m or y
    oil_lag: float  # s: k11 τo
    winding_lag: float  # s: k22 τw
    flow_lag: float  # s: τo / k22
    overshoot: float  # k21
    varying_lag: float  # 1 for the oil time constant of C57.91, else 0
    normal_ageing: float  # °C at which paper ages an hour an hour
    doubling: float  # K that double the ageing, or 0 for the Arrhenius law of C57.91


class Heat(NamedTuple):
    """A transformer's thermal state. The hot spot is oil + winding - flow."""

    oil: float  # °C, the top oil
    winding: float  # K: h1
    flow: float  # K: h2, what the oil takes off once it has picked up speed
    # Only the Annex G model tracks these two. The others leave them at 0.
    mean_winding: float  # K, the mean winding temperature less the top oil
    mean_oil: float  # K, the mean oil temperature less the top oil


class Outcome(NamedTuple):
    """What carrying a load for a time does to a transformer."""

    end: Heat
    peak: float  # of the hot spot, after the start
    aged: float  # seconds of normal life


@formula
def unit_in(table: Floats, i: int) -> Unit:
    """Return the thermal constants of transformer `i`, which are row `i` of `table`."""
    return Unit(
        table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4], table[i, 5],
        table[i, 6], table[i, 7], table[i, 8], table[i, 9], table[i, 10], table[i, 11],
    )  # fmt: skip


@formula
def heat_in(columns: Floats, i: int) -> Heat:
    """Return the thermal state of transformer `i`, from the rows of `columns`."""
    winding, oil = (columns[3, i], columns[4, i]) if len(columns) > LAG_ROWS else (0.0, 0.0)
    return Heat(columns[0, i], columns[1, i], columns[2, i], winding, oil)


@formula
def put_heat(columns: Floats, i: int, heat: Heat) -> None:
    """Store the thermal state of transformer `i` in the rows of `columns`."""
    columns[0, i], columns[1, i], columns[2, i] = heat.oil, heat.winding, heat.flow
    if len(columns) > LAG_ROWS:
        columns[3, i], columns[4, i] = heat.mean_winding, heat.mean_oil


@formula
def hot_spot_of(heat: Heat) -> float:
    """Return the hot-spot temperature of one thermal state, °C."""
    return heat.oil + heat.winding - heat.flow


@formula
def ageing_rate(unit: Unit, hot: float) -> float:
    """Return how many times faster than normal the paper ages at a hot spot in °C."""
    hot = min(hot, HOTTEST)
    above = hot - unit.normal_ageing
    arrhenius = 15000 * above / ((unit.normal_ageing + 273) * (hot + 273))
    return exp(above * math.log(2) / unit.doubling if unit.doubling else arrhenius)


@formula
def peak_through(first: float, middle: float, last: float) -> float:
    """Estimate the peak of a curve from three evenly spaced samples, by a parabola through them.

    If its top is not between the outer samples, the result is the greater of `middle` and `last`.
    """
    slope, bend = (last - first) / 2, 2 * middle - first - last
    return middle + slope * slope / (2 * bend) if abs(slope) < bend else max(middle, last)
