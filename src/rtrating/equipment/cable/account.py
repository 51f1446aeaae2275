"""The explanation of a cable section's rating, in the terms of IEC 60287."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.equipment.group import Term
from rtrating.thermal import cable, cable_ratings
from rtrating.thermal.cable_fleet import Levels
from rtrating.thermal.cable_ladder import CONDUCTOR, DUCT, JACKET, SHEATH, SURFACE
from rtrating.thermal.jit import kernel

_LOSSES, _RESISTANCES, _TRANSIENT = "IEC 60287-1-1", "IEC 60287-2-1", "IEC 60853-2"
_DRY_OUT = "IEC 60287-1-1, 1.4.2"
_REACHED = 0.05  # K
_settle, _hottest = kernel(cable.settle), kernel(cable_ratings.hottest)


class Question(NamedTuple):
    """The inputs for explaining one cable section's ratings on one basis.

    Amperes are those of the facilities. Arrays have a value for each source of the trench.
    """

    trench: cable.Trench
    section: int
    ratio: float  # the section's amperes for each of its facility's
    soil: Floats
    amps: Floats
    levels: Levels
    ratings: Floats  # by level
    start: Floats | None  # the thermal state that `dynamic` starts from; None on other bases


def account(question: Question) -> list[Term]:
    """Return the lines that explain a cable section's ratings.

    They give the losses and thermal resistances of its hottest cable, in steady state at the normal
    rating, and then what limits each level.
    """
    trench, soil, cyclic = question.trench, question.soil, question.start is None
    own = trench.sources["section"] == question.section
    facility = int(trench.sources["facility"][own][0])
    ours = trench.sources["facility"] == facility
    squared = np.where(ours, question.ratings[0], question.amps) ** 2
    heat = np.empty((len(soil), cable.WIDTH))
    _settle(trench, squared, soil, cyclic, heat)
    start = heat if question.start is None else question.start

    levels, rows = question.levels, []
    for row, (amps, limit) in enumerate(zip(question.ratings, levels.limits, strict=True)):
        transient = row > 0 and (not cyclic or levels.transient[row])
        seconds = levels.seconds[row] if transient else 0.0
        trial = cable_ratings.Trial(facility, squared, soil, limit.copy(), cyclic, start, seconds)
        reached = _hottest(trench, trial, amps**2)
        at_limit, bound = reached > limit - _REACHED, "the heat of earlier load"
        if at_limit.any():
            bound = "conductor" if at_limit[own].any() else "a cap: the limit of a neighbour"
        began = start[own, CONDUCTOR].max() if transient else np.nan
        method = "transient" if transient else "steady"
        rows.append((limit[own][0], method, began, reached[own].max(), bound))
    heads = (
        ("conductor limit", "°C"),
        ("method", ""),
        ("conductor starts from", "°C", _TRANSIENT),
        ("conductor reaches", "°C"),
        ("bound by", ""),
    )
    pairs = zip(heads, zip(*rows, strict=True), strict=True)
    by_level = [Term(name, list(values), *rest) for (name, *rest), values in pairs]
    return [*_steady_terms(question, squared, heat), *by_level]


def _steady_terms(question: Question, squared: Floats, heat: Floats) -> list[Term]:
    """Return the losses, resistances and temperatures of a section's hottest cable, as terms.

    `heat` is the trench's steady thermal state at the loads `squared`, in A² for each source.
    """
    trench, sources = question.trench, question.trench.sources
    own = sources["section"] == question.section
    i = int(np.where(own, heat[:, CONDUCTOR], -np.inf).argmax())
    source, nodes, resistance = sources[i], heat[i], sources[i]["resistance"]
    each = zip(sources, squared, heat[:, CONDUCTOR], heat[:, SHEATH], strict=True)
    joule = np.array([cable.joule_losses(*values) for values in each])
    factor = sources["loss_factor"] if question.start is None else np.ones(len(own))
    rises = trench.whole[i] * (joule.sum(axis=1) + sources["dielectric_loss"])
    rises -= (1 - factor) * trench.slow[i] * joule.sum(axis=1)
    ohms = cable.joule_losses(source, question.ratio**-2, nodes[CONDUCTOR], nodes[SHEATH])
    gap = cable.gap_resistance(source, nodes[JACKET], nodes[DUCT])
    duct = [
        Term("gap, T4'", gap, "K·m/W", "Neher-McGrath, eq. 41, or Sellers and Black, eq. 8 to 12"),
        Term("wall, T4''", resistance[DUCT], "K·m/W", _RESISTANCES),
        Term("pipe loss", joule[i, 2], "W/m", _LOSSES),
        Term("inside of the duct", nodes[DUCT], "°C"),
    ]
    others = ~own & (sources["place"] == 0)
    loads = ", ".join(f"{amps:.0f} A" for amps in np.sqrt(squared[others]))
    neighbours = [
        Term("load of the neighbours' facilities", loads),
        Term("earth's rise by neighbours", rises[~own].sum(), "K", "Sellers and Black, eq. 5 to 7"),
    ]
    moist = question.soil[i] + rises.sum()
    onset, dry_gain = cable.drying(source, question.soil[i])
    drying = [
        Term("dry over moist resistivity, v", 1 + source["dry_gain"], clause=_DRY_OUT),
        Term("soil's share of the earth's rise", source["soil_share"]),
        Term("soil dries with the surface above", onset, "°C", _DRY_OUT),
        Term("rise added by dry soil", dry_gain * max(moist - onset, 0), "K", _DRY_OUT),
    ]
    return [
        Term("soil", question.soil[i], "°C"),
        Term("hottest cable or duct, at normal", f"{source['place'] + 1} of {own.sum()}"),
        Term("resistance of its conductors, n R", ohms[0] * 1e6, "µΩ/m", _LOSSES),
        Term("conductor loss", joule[i, 0], "W/m", _LOSSES),
        Term("sheath loss factor, λ1", ohms[1] / ohms[0], clause=_LOSSES),
        Term("sheath loss", joule[i, 1], "W/m", _LOSSES),
        Term("dielectric loss", source["dielectric_loss"], "W/m", _LOSSES),
        Term("insulation, T1 / n", resistance[:SHEATH].sum(), "K·m/W", _RESISTANCES),
        Term("covering, T3", resistance[SHEATH], "K·m/W", _RESISTANCES),
        *duct * bool(source["has_gap"]),
        Term("earth, T4 at equal losses", trench.whole[i, own].sum(), "K·m/W", _RESISTANCES),
        Term("of which beyond Dx", trench.slow[i, own].sum(), "K·m/W", "Neher-McGrath"),
        Term("loss factor on that", factor[i], clause="Neher-McGrath"),
        Term("earth's rise by this section", rises[own].sum(), "K"),
        *neighbours * bool(others.any()),
        *drying * bool(dry_gain),
        Term("surface", nodes[SURFACE], "°C"),
        Term("sheath", nodes[SHEATH], "°C"),
    ]
