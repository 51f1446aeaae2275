"""The transformer models that are made of first-order lags.

IEC 60076-7 has three lags. IEEE C57.91 clause 7 is its case k11 = k21 = k22 = 1 with an oil time
constant that varies, so one model serves both. Loads are per unit of rated current.
"""

import numpy as np

from rtrating.thermal.elementary import exp, growth, log
from rtrating.thermal.jit import formula
from rtrating.thermal.transformer_heat import (
    LENGTHENING,
    Heat,
    Outcome,
    Unit,
    ageing_rate,
    hot_spot_of,
    peak_through,
)


@formula
def _losses(unit: Unit, load: float) -> float:
    """Return the total losses at a per-unit load, per unit of those at rated load."""
    return (load * load * unit.loss_ratio + 1) / (unit.loss_ratio + 1)


@formula
def ultimate_heat(unit: Unit, ambient: float, load: float) -> Heat:
    """Return a transformer's steady thermal state at a per-unit `load` and `ambient` °C.

    A thermal state is the top oil in °C and two terms in K, whose difference is the hot spot's rise
    over the oil.
    """
    rise = unit.oil_rise * exp(unit.oil_exponent * log(_losses(unit, load)))
    gradient = unit.gradient * exp(unit.winding_exponent * log(max(load, 1e-9)))
    return Heat(
        ambient + rise, unit.overshoot * gradient, (unit.overshoot - 1) * gradient, 0.0, 0.0
    )


@formula
def _oil_pace(unit: Unit, losses: float, rise: float, ultimate_rise: float) -> float:
    """Return one over the oil time constant of IEEE C57.91, clause 7, in 1/s.

    The time constant is τ (u - i) / (u^(1/n) - i^(1/n)) for the initial and ultimate rises i and u,
    and the limit of that where they are close.
    """
    power, ratio = 1 / unit.oil_exponent, max(rise / ultimate_rise, 1e-9)
    near = power * (1 + (power - 1) * (ratio - 1) / 2)
    slope = near if abs(ratio - 1) < 0.01 else (exp(power * log(ratio)) - 1) / (ratio - 1)
    return slope * losses * unit.oil_rise / (ultimate_rise * unit.oil_lag)


@formula
def _covered(lags: float) -> float:
    """Return 1 - e^-lags: the share of a step that a first-order lag completes in that time.

    `lags` is the elapsed time over the time constant.
    """
    return lags * growth(-lags)


@formula
def _toward(heat: Heat, ultimate: Heat, covered: tuple[float, float, float]) -> Heat:
    """Move each term of the thermal state `heat` toward `ultimate`, and return the result.

    `covered` has the share of the way, 0 to 1, that the oil, winding and flow terms move.
    """
    oil, winding, flow = covered
    return Heat(
        heat.oil + (ultimate.oil - heat.oil) * oil,
        heat.winding + (ultimate.winding - heat.winding) * winding,
        heat.flow + (ultimate.flow - heat.flow) * flow,
        0.0,
        0.0,
    )


@formula
def carry(unit: Unit, ambient: float, load: float, heat: Heat, seconds: float) -> Outcome:
    """Simulate one transformer at a per-unit `load` for `seconds`, from the thermal state `heat`.

    `ambient` is in °C. Returns the final state, the peak hot spot in °C, and the seconds of
    insulation life used.
    """
    ultimate, losses = ultimate_heat(unit, ambient, load), _losses(unit, load)
    pace = 1 / unit.oil_lag
    if unit.varying_lag:
        pace = _oil_pace(unit, losses, heat.oil - ambient, ultimate.oil - ambient)
    hot = hot_spot_of(heat)
    ageing, aged, peak = ageing_rate(unit, hot), 0.0, -np.inf
    step = min(unit.winding_lag, unit.oil_lag) / 8
    while True:
        half = min(step, seconds) / 2
        if unit.varying_lag:
            midway = heat.oil + (ultimate.oil - heat.oil) * pace * half / (1 + pace * half)
            pace = _oil_pace(unit, losses, midway - ambient, ultimate.oil - ambient)
        covered = (
            _covered(half * pace),
            _covered(half / unit.winding_lag),
            _covered(half / unit.flow_lag),
        )
        middle = _toward(heat, ultimate, covered)
        heat = _toward(middle, ultimate, covered)
        peak = max(peak, peak_through(hot, hot_spot_of(middle), hot_spot_of(heat)))
        hot, before = hot_spot_of(heat), ageing
        ageing = ageing_rate(unit, hot)
        aged += (before + 4 * ageing_rate(unit, hot_spot_of(middle)) + ageing) * half / 3  # Simpson
        seconds -= step
        step *= LENGTHENING
        if not seconds > 0:
            return Outcome(heat, peak, aged)
