"""The lines in which `explain` shows the constants of a transformer's thermal model."""

from rtrating.equipment.group import Term
from rtrating.equipment.transformer.design import Stage
from rtrating.thermal.transformer_annex_g import AnnexG
from rtrating.thermal.transformer_heat import Unit

STANDARDS = {
    "ieee": "IEEE C57.91, clause 7",
    "iec": "IEC 60076-7",
    "ieee_annex_g": "IEEE C57.91, Annex G",
}


def explain_constants(stage: Stage, standard: str) -> list[Term]:
    """Return the lines on a transformer's constants in one cooling stage, citing `standard`."""
    unit = stage.unit
    return [
        Term("rated top-oil rise", unit.oil_rise, "K"),
        Term("rated hot-spot gradient", unit.gradient, "K"),
        Term("loss ratio, R", unit.loss_ratio),
        *(_annex_g(unit, stage.annex, standard) if stage.annex else _lags(unit, standard)),
    ]


def _lags(unit: Unit, standard: str) -> list[Term]:
    """Return the lines on the exponents and lags of the clause 7 or the IEC model."""
    overshoot = [
        Term("overshoot, k21", unit.overshoot, clause=standard),
        Term("its lag, τo / k22", unit.flow_lag / 60, "min", standard),
    ]
    return [
        Term("oil exponent", unit.oil_exponent, clause=standard),
        Term("winding exponent", unit.winding_exponent, clause=standard),
        Term("oil lag, k11 τo", unit.oil_lag / 60, "min", standard),
        Term("winding lag, k22 τw", unit.winding_lag / 60, "min", standard),
        *overshoot * (unit.overshoot > 1),
    ]


def _annex_g(unit: Unit, annex: AnnexG, standard: str) -> list[Term]:
    """Return the lines on the rated rises, exponents and time constants of the Annex G model."""
    return [
        Term("stray share of the load loss", annex.stray_share),
        Term("losses are stated at", annex.loss_temperature, "°C", standard),
        Term("rated mean-oil rise", annex.mean_oil_share * unit.oil_rise, "K", standard),
        Term("rated rise along the ducts", annex.duct_rise, "K", standard),
        Term("rated winding over duct oil", annex.winding_gradient, "K", standard),
        Term("rated hot spot over its oil", annex.hot_gradient, "K", standard),
        Term("duct exponent, x", annex.duct_exponent, clause=standard),
        Term("oil exponent, y", unit.oil_exponent, clause=standard),
        Term("radiator exponent, z", annex.radiator_exponent, clause=standard),
        Term("oil time constant", unit.oil_lag / 60, "min"),
        Term("winding time constant", unit.winding_lag / 60, "min"),
    ]
