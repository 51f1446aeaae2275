"""The conductors that a fleet can use by their code names."""

import csv
import math
from functools import cache
from importlib.resources import files
from typing import Any

# J/kg/K (IEEE 738-2012, Table 5).
_ALUMINIUM_HEAT = 955.0
_STEEL_HEAT = 476.0

# Hard-drawn aluminium of 61 % IACS, at 20 °C.
_RESISTIVITY = 1.7241e-8 / 0.61  # Ω·m
_TEMPERATURE_COEFFICIENT = 0.00403  # 1/K

_LAY = 1.025  # A wire winds, so it is longer than the conductor.
_KCMIL = 5.067075e-7  # m²


@cache
def catalog() -> dict[str, dict[str, Any]]:
    """Return the built-in conductors by code name, each as a mapping of its fields in SI units.

    The result is cached and shared, so do not change it.
    """
    text = files("rtrating.fleet").joinpath("data/conductors.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return {row["name"]: _conductor(row) for row in rows}


def _conductor(row: dict[str, str]) -> dict[str, Any]:
    """Convert a row of `conductors.csv` into the fields of an ACSR conductor, in SI units."""
    kcmil = float(row["kcmil"])
    core_heat_capacity = float(row["steel_g_m"]) / 1e3 * _STEEL_HEAT
    resistance = {
        25.0: float(row["cold_uohm_m"]) / 1e6,
        float(row["hot_degc"]): float(row["hot_uohm_m"]) / 1e6,
    }
    return {
        "material": "acsr",
        "diameter": float(row["diameter_mm"]) / 1e3,
        "core_diameter": float(row["core_mm"]) / 1e3,
        "heat_capacity": float(row["aluminium_g_m"]) / 1e3 * _ALUMINIUM_HEAT + core_heat_capacity,
        "core_heat_capacity": core_heat_capacity,
        "resistance": resistance,
        # The estimate leaves out the steel's conduction, so it can pass the AC figure.
        "dc_resistance": {
            degrees: min(_aluminium_resistance(kcmil, degrees), ac)
            for degrees, ac in resistance.items()
        },
        "magnetic_factor": {
            kcmil * density / 1000: float(factor)
            for density in (1000, 1300)
            if (factor := row[f"magnetic_{density}"])
        },
        "derived": tuple(row["derived"].split()),
        **_mechanical(row),
    }


def _mechanical(row: dict[str, str]) -> dict[str, float]:
    """Return the outer wires' diameter, and the mass, area, modulus and expansion of a row."""
    aluminium = float(row["kcmil"]) * _KCMIL
    steel = float(row["steel_g_m"]) / 1e3 / (7780 * 1.004)
    stiffness = 55e9 * aluminium + 190e9 * steel
    wires = int(row["stranding"].split("/")[0])
    return {
        "outer_strand_diameter": math.sqrt(4 / math.pi * aluminium / wires),
        "mass": (float(row["aluminium_g_m"]) + float(row["steel_g_m"])) / 1e3,
        "area": aluminium + steel,
        "modulus": stiffness / (aluminium + steel),
        "expansion": (23e-6 * 55e9 * aluminium + 11.5e-6 * 190e9 * steel) / stiffness,
    }


def _aluminium_resistance(kcmil: float, temperature: float) -> float:
    """Return the DC resistance of `kcmil` of stranded aluminium at `temperature` °C, Ω/m."""
    resistivity = _RESISTIVITY * (1 + _TEMPERATURE_COEFFICIENT * (temperature - 20))
    return resistivity * _LAY / (kcmil * _KCMIL)
