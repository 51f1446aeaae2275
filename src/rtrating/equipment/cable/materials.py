"""What cables are made of, from `materials.yaml`."""

from pathlib import Path
from typing import NamedTuple

import yaml

_TABLES = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
_MEGA = 1e6


class Metal(NamedTuple):
    """A metal that carries current."""

    resistivity: float  # Ω·m at 20 °C
    coefficient: float  # 1/K
    heat_capacity: float  # J/m³/K

    def warmed(self, temperature: float) -> float:
        """Return the metal's resistance at `temperature` °C over its resistance at 20 °C."""
        return 1 + self.coefficient * (temperature - 20)


def _metals(table: str) -> dict[str, Metal]:
    """Return the metals in one table of `materials.yaml`, by name and in SI units."""
    return {
        name: Metal(row["resistivity"], row["coefficient"], row["heat_capacity"] * _MEGA)
        for name, row in _TABLES[table].items()
    }


CONDUCTORS, SHEATHS = _metals("conductors"), _metals("sheaths")
CAPACITIES: dict[str, float] = {name: c * _MEGA for name, c in _TABLES["non_metals"].items()}
LEAST_CAPACITY = min(CAPACITIES.values())
OIL_CAPACITY: float = _TABLES["oil"]["heat_capacity"] * _MEGA
STEEL_CAPACITY: float = _TABLES["steel"]["heat_capacity"] * _MEGA
STEEL_RESISTIVITY: float = _TABLES["steel"]["thermal_resistivity"]
