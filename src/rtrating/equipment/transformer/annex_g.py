"""The constants of the model of IEEE C57.91, Annex G, from a transformer's heat-run test."""

from typing import NamedTuple

from rtrating.equipment.transformer.section import Cooling
from rtrating.equipment.transformer.tables import TABLES
from rtrating.thermal.transformer_annex_g import AnnexG
from rtrating.thermal.transformer_heat import Unit

MODEL = "ieee_annex_g"
_RATED_AMBIENT = 30.0  # °C
_LEAST_GRADIENT = 1.0  # K


class HeatRun(NamedTuple):
    """What Annex G needs of a test report beyond the other models. Rises are K over the air."""

    bottom_oil_rise: float
    winding_rise: float  # the mean, as tested
    stray_loss_share: float  # of the load loss
    rise_class: float  # the rated mean winding rise, at which the losses are stated


def constants(unit: Unit, cooling: Cooling, test: HeatRun) -> tuple[Unit, AnnexG]:
    """Return `unit` with the exponents of Annex G, and the further constants of that model.

    Raises `ValueError` if the rises are in an order that no transformer has.
    """
    exponents, bottom, top = TABLES["annex_g"][cooling], test.bottom_oil_rise, unit.oil_rise
    hot_spot = top + unit.gradient
    # Pumped oil that is not directed mostly passes the winding by, so the ducts run hotter.
    duct_top = test.winding_rise if cooling == "OFAF" else top
    if bottom >= top:
        raise ValueError(f"bottom_oil_rise must be under the top_oil_rise of {top:g} K ({cooling})")
    least, most = (bottom + top) / 2 + _LEAST_GRADIENT, hot_spot - _LEAST_GRADIENT
    if not least <= test.winding_rise <= most:
        raise ValueError(
            f"winding_rise must lie between the mean oil's and the hot spot's ({cooling}); "
            f"use {least:g} to {most:g} K"
        )
    annex = AnnexG(
        mean_oil_share=(bottom + top) / 2 / top,
        duct_rise=duct_top - bottom,
        winding_gradient=test.winding_rise - (bottom + duct_top) / 2,
        hot_gradient=hot_spot - max(duct_top, top),
        winding=_RATED_AMBIENT + test.winding_rise,
        hot_spot=_RATED_AMBIENT + hot_spot,
        loss_temperature=_RATED_AMBIENT + test.rise_class,
        stray_share=test.stray_loss_share,
        duct_exponent=exponents["x"],
        radiator_exponent=exponents["z"],
        viscosity_exponent=exponents["viscosity"],
    )
    own = unit._replace(
        oil_exponent=exponents["y"],
        winding_exponent=2 / exponents["film"],
    )
    return own, annex
