"""The conductors that a fleet can use by name."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from importlib.resources import files

from rtrating.equipment.stranded import Stranded
from rtrating.equipment.stranding import CORE_LAY, KCMIL, METALS, STEEL, Stranding

_AWG = {
    "26.24": "6",
    "41.74": "4",
    "66.36": "2",
    "83.69": "1",
    "105.6": "1/0",
    "133.1": "2/0",
    "167.8": "3/0",
    "211.6": "4/0",
}
_LAY = 1.025  # of the aluminium in a DC resistance that is calculated: the most usual increment


@dataclass(frozen=True)
class Entry:
    """One conductor of the catalog."""

    name: str
    alias: str  # a second name, or ""
    kind: str  # such as "ACSR" or "ACSS/TW"
    size: str  # in kcmil or AWG, or "" for a metric conductor
    stranding: str  # the numbers of wires
    source: str
    read: Callable[[], Stranded]

    @cached_property
    def conductor(self) -> Stranded:
        """The conductor with all its figures, which are derived when it is first used."""
        return self.read()


@cache
def catalog() -> dict[str, Entry]:
    """Return the built-in conductors by name. The result is shared, so do not change it."""
    return {entry.name: entry for entry in (*_american_acsr(), *_data_sheets())}


def _rows(file: str) -> Iterator[dict[str, str]]:
    """Return the rows of one of the catalog's CSV files, without its comments."""
    text = files("rtrating.fleet").joinpath("data", file).read_text(encoding="utf-8")
    return csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))


def _data_sheets() -> Iterator[Entry]:
    """Yield the conductors that the catalog holds as a fleet file would: by their data sheets."""
    for row in _rows("data_sheets.csv"):
        fields = {key: cell for key, cell in row.items() if cell and key in Stranded.model_fields}
        yield Entry(
            name=row["name"],
            alias=row["alias"],
            kind=row["material"].upper() + "/TW" * row["name"].endswith("/TW"),
            size=row["size"],
            stranding=str(Stranding.parse(row["stranding"])),
            source=row["source"],
            read=partial(Stranded.model_validate, fields),
        )


def _american_acsr() -> Iterator[Entry]:
    """Yield the ACSR conductors for which the catalog holds a resistance at 60 Hz."""
    for row in _rows("conductors.csv"):
        derived = row["derived"].replace(" ", ", ").replace("_", " ")
        yield Entry(
            name=row["name"],
            alias="",
            kind="ACSR",
            size=_AWG.get(row["kcmil"], row["kcmil"]),
            stranding=row["stranding"],
            source=row["source"] + f"; calculated {derived}" * bool(derived),
            read=partial(_acsr, row),
        )


def _acsr(row: dict[str, str]) -> Stranded:
    """Convert a row of `conductors.csv` into a conductor."""
    aluminium, kcmil = METALS["acsr"], float(row["kcmil"])
    mass, core_mass = float(row["aluminium_g_m"]) / 1e3, float(row["steel_g_m"]) / 1e3
    resistance = {
        25.0: float(row["cold_uohm_m"]) / 1e6,
        float(row["hot_degc"]): float(row["hot_uohm_m"]) / 1e6,
    }
    dc_at_20 = aluminium.resistivity * _LAY / (kcmil * KCMIL)
    return Stranded.model_construct(
        material="acsr",
        stranding=Stranding.parse(row["stranding"]),
        conducting_area=kcmil * KCMIL,
        core_area=core_mass / (STEEL.density * CORE_LAY),
        diameter=float(row["diameter_mm"]) / 1e3,
        core_diameter=float(row["core_mm"]) / 1e3,
        mass=mass + core_mass,
        heat_capacity=mass * aluminium.specific_heat + core_mass * STEEL.specific_heat,
        core_heat_capacity=core_mass * STEEL.specific_heat,
        resistance=resistance,
        # The estimate leaves out the steel's conduction, so it can pass the AC figure.
        dc_resistance={
            degrees: min(dc_at_20 * (1 + aluminium.coefficient * (degrees - 20)), ac)
            for degrees, ac in resistance.items()
        },
    ).completed()
