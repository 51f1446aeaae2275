"""Metals, pipe sizes and convection constants, from `tables.yaml`."""

from pathlib import Path
from typing import NamedTuple

import yaml

from rtrating.thermal.bus import Correlation

_IACS = 1.7241e-8  # Ω m of annealed copper at 20 °C
_INCH = 0.0254
_TABLES = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))


class Metal(NamedTuple):
    """A bus metal, in SI units."""

    density: float
    specific_heat: float
    coefficient: float
    at_percent_iacs: float
    percent_iacs: float
    alloys: dict[str, float]

    def resistivity(self, percent_iacs: float, temperature: float) -> float:
        """Return the metal's resistivity at `temperature` °C, Ω·m (tie-line report, Appendix B).

        `percent_iacs` is the alloy's conductivity at 20 °C, in percent of annealed copper's.
        """
        coefficient = self.coefficient * percent_iacs / self.at_percent_iacs
        return _IACS * 100 / percent_iacs * (1 + coefficient * (temperature - 20))


METALS = {name: Metal(**fields) for name, fields in _TABLES["metals"].items()}
FORCED = {name: Correlation(*map(float, row)) for name, row in _TABLES["forced"].items()}
NATURAL = {name: Correlation(*map(float, row)) for name, row in _TABLES["natural"].items()}


def pipe(metal: str, inches: float, schedule: str) -> tuple[float, float]:
    """Return the outer diameter and wall of a nominal pipe size in schedule 40 or 80, m.

    Raises `ValueError` for a size that the metal's table does not have.
    """
    sizes = _TABLES["pipes"][metal]
    if (row := sizes.get(round(inches, 6))) is None:
        known = ", ".join(f"{size:g}" for size in sizes)
        raise ValueError(
            f"no {metal} pipe_size {inches:g} in; choose from {known} in, or give diameter and wall"
        )
    return row[0] * _INCH, row[1 if schedule == "40" else 2] * _INCH
