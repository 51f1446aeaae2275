"""The transformer model of IEEE C57.91, Annex G, for copper windings in mineral oil.

It balances the heat of the mean winding, the hot spot and the mean oil. The oil in the winding's
ducts follows the load within minutes, resistance rises with temperature, and cold oil is viscous.
The hot spot is taken to be at the top of the winding. Loads and heat flows are per unit of their
rated values, and temperatures are in °C.
"""

import math
from typing import NamedTuple

from rtrating.base.arrays import Floats
from rtrating.thermal.elementary import exp, growth, log
from rtrating.thermal.jit import formula, routine
from rtrating.thermal.transformer_heat import (
    HOTTEST,
    LENGTHENING,
    Heat,
    Outcome,
    Unit,
    ageing_rate,
    hot_spot_of,
    peak_through,
)

_COPPER = 234.5  # K below 0 °C at which its resistance would vanish
_VISCOSITY = 2797.3  # K: mineral oil's viscosity goes as e to this over its absolute temperature
_COLDEST = -70.0  # °C
_NO_FLOW = 1e-9  # per unit; keeps logarithms finite
_SMALL_FLOW = 1e-3  # per unit; conductances are taken at this flow or more, which damps a step
_SETTLED = 1e-6  # K
_STEPS_AN_OIL_LAG = 8  # at least


class AnnexG(NamedTuple):
    """What the Annex G model needs beyond a `Unit`. Temperatures are those at rated load.

    Of the `Unit`, it reads `oil_exponent` as the annex's y, and `winding_exponent` as the power of
    the load to which the winding's rise over its oil goes.
    """

    mean_oil_share: float  # the mean oil's rise over the top oil's
    duct_rise: float  # K from the bottom oil to the top of the ducts
    winding_gradient: float  # K from the mean duct oil to the mean winding
    hot_gradient: float  # K from the oil beside the hot spot to the hot spot
    winding: float  # °C, the mean
    hot_spot: float  # °C
    loss_temperature: float  # °C for which the losses are stated
    stray_share: float  # of the load loss
    duct_exponent: float  # x
    radiator_exponent: float  # z
    viscosity_exponent: float  # 1/4, or 0 for directed oil


class _Tank(NamedTuple):
    """The oil of the tank and radiators at one moment."""

    top: float
    bottom: float
    cooling: float  # the heat that it gives to the air, per unit of the total rated loss


class _Moment(NamedTuple):
    """The three temperatures that hold heat, and what follows from them at once."""

    winding: float
    hot_spot: float
    mean_oil: float
    tank: _Tank
    shed: float  # the heat that the winding gives to the oil
    beside: float  # the oil beside the hot spot


@formula
def annex_in(table: Floats | None, i: int | tuple[int, int]) -> AnnexG | None:
    """Return the constants in row `i` of `table`, or None if that transformer has another model."""
    if table is None:
        return None
    row = table[i]
    if math.isnan(row[0]):
        return None
    return AnnexG(
        row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9], row[10]
    )


@routine
def _power(base: float, exponent: float) -> float:
    """Return a per-unit flow or rise to a power. One that is not positive counts as tiny."""
    return exp(exponent * log(max(base, _NO_FLOW)))


@formula
def _resistance(temperature: float, rated: float) -> float:
    """Return copper's resistance at `temperature` over that at `rated` (G.5 and G.15)."""
    return (min(temperature, HOTTEST) + _COPPER) / (rated + _COPPER)


@routine
def _fluidity(annex: AnnexG, film: float, rated_film: float) -> float:
    """Return the factor by which thinner oil raises the heat that copper sheds (G.6 and G.16).

    `film` is the temperature midway between the copper and its oil.
    """
    film = min(max(film, _COLDEST), HOTTEST)
    return exp(annex.viscosity_exponent * _VISCOSITY * (1 / (rated_film + 273) - 1 / (film + 273)))


@formula
def _winding_gradient(unit: Unit, annex: AnnexG, shed: float, film: float) -> float:
    """Return the K by which a winding that sheds this heat stands over its duct oil (G.6)."""
    fluidity = _fluidity(annex, film, annex.winding - annex.winding_gradient / 2)
    return annex.winding_gradient * _power(shed / fluidity, unit.winding_exponent / 2)


@formula
def _hot_fluidity(annex: AnnexG, hot_spot: float, beside: float) -> float:
    """Return `_fluidity` for the hot spot and the oil `beside` it."""
    return _fluidity(annex, (hot_spot + beside) / 2, annex.hot_spot - annex.hot_gradient / 2)


@formula
def _duct_rise(annex: AnnexG, shed: float) -> float:
    """Return the K from the bottom oil to the top of the ducts of a winding that sheds (G.9)."""
    return annex.duct_rise * _power(shed, annex.duct_exponent)


@formula
def _oil_heating(unit: Unit, annex: AnnexG, load: float, winding: float, shed: float) -> float:
    """Return the heat of winding, stray and core loss that enters the oil (G.18 to G.20)."""
    stray = annex.stray_share * load * load / _resistance(winding, annex.loss_temperature)
    return (unit.loss_ratio * ((1 - annex.stray_share) * shed + stray) + 1) / (unit.loss_ratio + 1)


@routine
def _tank(unit: Unit, annex: AnnexG, ambient: float, mean_oil: float) -> _Tank:
    """Return the top and bottom oil and the heat lost to the air (G.2, G.3 and G.21)."""
    rise = (mean_oil - ambient) / (annex.mean_oil_share * unit.oil_rise)
    cooling = math.copysign(_power(abs(rise), 1 / unit.oil_exponent), rise)
    half = (1 - annex.mean_oil_share) * unit.oil_rise * _power(cooling, annex.radiator_exponent)
    return _Tank(mean_oil + half, max(mean_oil - half, min(ambient, mean_oil)), cooling)


@routine
def _moment(
    unit: Unit, annex: AnnexG, ambient: float, winding: float, hot_spot: float, mean_oil: float
) -> _Moment:
    """Return the oil temperatures and heat flows that go with a winding, hot spot and mean oil.

    The heat shed and the duct oil depend on each other. The annex takes the duct oil of its last
    time step; here both are solved together, by Newton's method on their logarithms.
    """
    tank = _tank(unit, annex, ambient, mean_oil)
    winding = max(winding, tank.bottom)
    drive = winding - tank.bottom
    shed = _power(drive / (annex.duct_rise / 2 + annex.winding_gradient), 1.25)
    for _ in range(3):
        duct = _duct_rise(annex, shed) / 2
        gradient = _winding_gradient(unit, annex, shed, (winding + tank.bottom + duct) / 2)
        slope = annex.duct_exponent * duct + unit.winding_exponent / 2 * gradient
        shed *= _power(drive / (duct + gradient), (duct + gradient) / slope)
    beside = max(tank.bottom + _duct_rise(annex, shed), tank.top)  # G.11
    return _Moment(winding, max(hot_spot, winding, beside), mean_oil, tank, shed, beside)


@formula
def _response(
    surplus: float, capacity: float, conductance: float, seconds: float
) -> tuple[float, float]:
    """Return the K by which a `surplus` of heat warms a body in `seconds`, as a first-order lag.

    The second result is the share that the body follows of an even change in its surroundings.
    """
    slowed = growth(-conductance * seconds / capacity)
    return surplus * seconds / capacity * slowed, 1 - slowed


@routine
def _euler(
    unit: Unit, annex: AnnexG, ambient: float, load: float, now: _Moment, seconds: float
) -> _Moment:
    """Take one step of the three heat balances (G.4 to G.21) by the exponential Euler method.

    Each flow is taken to change with the temperatures at its present conductance, so the step is
    stable even if it lasts many winding time constants.
    """
    m, x = unit.winding_exponent / 2, annex.duct_exponent
    winding_capacity = unit.winding_lag / annex.winding_gradient  # G.7
    shed, cooling = max(now.shed, _SMALL_FLOW), max(abs(now.tank.cooling), _SMALL_FLOW)
    to_oil = shed / (x * _duct_rise(annex, shed) / 2 + m * annex.winding_gradient * _power(shed, m))
    mean_rise = annex.mean_oil_share * unit.oil_rise * _power(cooling, unit.oil_exponent)
    to_air = cooling / (unit.oil_exponent * mean_rise)
    half_spread = now.tank.top - now.mean_oil
    bottom_follows = max(1 - annex.radiator_exponent * half_spread * to_air / cooling, 0.0)

    # The winding moves by `own`, and by `follows` for each kelvin that the mean oil moves.
    made = load * load * _resistance(now.winding, annex.loss_temperature)
    own, follows = _response(made - now.shed, winding_capacity, to_oil, seconds)
    follows *= bottom_follows
    heating = _oil_heating(unit, annex, load, now.winding, made - winding_capacity * own / seconds)
    winding_share = (1 - annex.stray_share) * unit.loss_ratio / (unit.loss_ratio + 1)
    oil_capacity = unit.oil_lag / unit.oil_rise + winding_share * winding_capacity * follows
    warming, _ = _response(heating - now.tank.cooling, oil_capacity, to_air, seconds)
    winding = now.winding + own + follows * warming
    then = _moment(unit, annex, ambient, winding, _COLDEST, now.mean_oil + warming)

    gradient = now.hot_spot - now.beside
    fluidity = _hot_fluidity(annex, now.hot_spot, now.beside)
    lost = fluidity * _power(gradient / annex.hot_gradient, 1 / m)
    conductance = max(lost, _SMALL_FLOW) / (m * max(gradient, _SMALL_FLOW * annex.hot_gradient))
    surplus = load * load * _resistance(now.hot_spot, annex.hot_spot) - lost
    capacity = winding_capacity / _resistance(annex.hot_spot, annex.loss_temperature)  # G.12
    own, follows = _response(surplus, capacity, conductance, seconds)
    hot_spot = max(now.hot_spot + own + follows * (then.beside - now.beside), then.hot_spot)
    return _Moment(then.winding, hot_spot, then.mean_oil, then.tank, then.shed, then.beside)


@formula
def _as_heat(top_oil: float, winding: float, hot_spot: float, mean_oil: float) -> Heat:
    """Return four temperatures as a thermal state, which holds them relative to the top oil."""
    return Heat(top_oil, hot_spot - top_oil, 0.0, winding - top_oil, mean_oil - top_oil)


@formula
def _from_heat(unit: Unit, annex: AnnexG, ambient: float, heat: Heat) -> _Moment:
    """Return the moment that a thermal state stands for.

    A state that another model left has no means. They then keep their rated proportions.
    """
    hot_spot = hot_spot_of(heat)
    winding, mean_oil = heat.oil + heat.mean_winding, heat.oil + heat.mean_oil
    if heat.mean_oil == 0:
        mean_oil -= (1 - annex.mean_oil_share) * max(heat.oil - ambient, 0.0)
        winding = (
            hot_spot - (annex.hot_spot - annex.winding) * (hot_spot - heat.oil) / unit.gradient
        )
    return _moment(unit, annex, ambient, winding, hot_spot, mean_oil)


@routine
def ultimate_heat(unit: Unit, annex: AnnexG, ambient: float, load: float) -> Heat:
    """Return a transformer's steady thermal state at a per-unit `load` and `ambient` °C."""
    winding, hot_spot = annex.winding, annex.hot_spot
    for _ in range(200):  # Losses and viscosity are taken at the last round's temperatures.
        before = winding, hot_spot
        shed = load * load * _resistance(winding, annex.loss_temperature)
        heating = _oil_heating(unit, annex, load, winding, shed)
        mean_oil = ambient + annex.mean_oil_share * unit.oil_rise * _power(
            heating, unit.oil_exponent
        )
        tank, duct_rise = _tank(unit, annex, ambient, mean_oil), _duct_rise(annex, shed)
        duct, beside = tank.bottom + duct_rise / 2, max(tank.bottom + duct_rise, tank.top)
        winding = duct + _winding_gradient(unit, annex, shed, (winding + duct) / 2)
        lost = load * load * _resistance(hot_spot, annex.hot_spot)
        flow = lost / _hot_fluidity(annex, hot_spot, beside)
        hot_spot = max(
            beside + annex.hot_gradient * _power(flow, unit.winding_exponent / 2), winding
        )
        if not max(abs(winding - before[0]), abs(hot_spot - before[1])) > _SETTLED:
            break
    return _as_heat(tank.top, winding, hot_spot, mean_oil)


@routine
def carry(
    unit: Unit, annex: AnnexG, ambient: float, load: float, heat: Heat, seconds: float
) -> Outcome:
    """Simulate one transformer at a per-unit `load` for `seconds`, from the thermal state `heat`.

    `ambient` is in °C. Each step is taken once whole and once in halves, and the two results are
    extrapolated to second order (Richardson).
    """
    now = _from_heat(unit, annex, ambient, heat)
    ageing, aged = ageing_rate(unit, now.hot_spot), 0.0
    peak = -math.inf if seconds > 0 else now.hot_spot
    step = min(unit.winding_lag, unit.oil_lag) / 8
    while seconds > 0:
        step = min(step, seconds)
        whole = _euler(unit, annex, ambient, load, now, step)
        middle = _euler(unit, annex, ambient, load, now, step / 2)
        end = _euler(unit, annex, ambient, load, middle, step / 2)
        winding, hot_spot = 2 * end.winding - whole.winding, 2 * end.hot_spot - whole.hot_spot
        then = _moment(unit, annex, ambient, winding, hot_spot, 2 * end.mean_oil - whole.mean_oil)
        midway = middle.hot_spot + (then.hot_spot - end.hot_spot) / 2
        peak = max(peak, peak_through(now.hot_spot, midway, then.hot_spot))
        before, ageing = ageing, ageing_rate(unit, then.hot_spot)
        aged += (before + 4 * ageing_rate(unit, midway) + ageing) * step / 6  # Simpson
        moved = abs(then.mean_oil - now.mean_oil) + abs(then.hot_spot - now.hot_spot)
        now, seconds = then, seconds - step
        step *= LENGTHENING
        if moved > 1000 * _SETTLED:  # Once nothing moves, steps may grow without end.
            step = min(step, unit.oil_lag / _STEPS_AN_OIL_LAG)
    return Outcome(_as_heat(now.tank.top, now.winding, now.hot_spot, now.mean_oil), peak, aged)
