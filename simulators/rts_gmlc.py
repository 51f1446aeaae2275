"""Make a register from bus.csv and branch.csv of the RTS-GMLC test system.

python simulators/rts_gmlc.py RTS_Data/SourceData rts

The source gives places, voltages and ratings, but no equipment. The types below are made up.
"""

import argparse
import csv
import math
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from rtrating.base.errors import InputError
from rtrating.files.tables import read_table

Row = dict[str, object]

SETTINGS = {"version": 1, "methodology": "nyto", "timezone": "America/Phoenix"}
TYPES: list[Row] = [
    {"id": "line-138", "kind": "overhead", "conductor": "Hawk"},
    {"id": "line-230", "kind": "overhead", "conductor": "Lapwing"},
    {
        "id": "bank",
        "kind": "transformer",
        "cooling": "ONAF",
        "top_oil_rise": "55 K",
        "hot_spot_gradient": "25 K",
        "loss_ratio": 4.5,
        "oil_time_constant": "3 h",
        "winding_time_constant": "5 min",
    },
]
SPANS = 4  # in each line, which runs straight between its buses


def write_register(source: Path, folder: Path, **settings: object) -> Path:
    """Write the tables into a folder, and return it. `settings` are more keys of the fleet."""
    buses = {bus["Bus ID"]: bus for bus in _rows(source / "bus.csv", "bus_id")}
    facilities: list[Row] = []
    elements: list[Row] = []
    towers: list[Row] = []
    for branch in _rows(source / "branch.csv", "uid"):
        name, ends = branch["UID"], (buses[branch["From Bus"]], buses[branch["To Bus"]])
        kilovolts = max(float(bus["BaseKV"]) for bus in ends)
        facilities.append(
            {
                "id": name,
                "voltage (kV)": kilovolts,
                "station": _area(ends[0]),
                "pypsa.id": name,
                "pypsa.component": "transformer" if float(branch["Tr Ratio"]) else "line",
                "pypsa.s_nom (MVA)": branch["Cont Rating"],
            }
        )
        if float(branch["Tr Ratio"]):
            amps = round(float(branch["Cont Rating"]) * 1e3 / (math.sqrt(3) * kilovolts))
            own: Row = {"id": "bank", "type": "bank", "rated_current (A)": amps}
        else:
            own = {"id": "line", "type": f"line-{kilovolts:.0f}", "route": name}
            towers.extend(_towers(name, *ends))
        elements.append({"facility": name, **own})
    tables: dict[str, list[Row]] = {
        "fleet": [{"key": key, "value": value} for key, value in (SETTINGS | settings).items()],
        "stations": list(_stations(list(buses.values()))),
        "types": TYPES,
        "facilities": facilities,
        "elements": elements,
        "towers": towers,
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
            writer.writeheader()
            writer.writerows(rows)
    return folder


def _rows(path: Path, key: str) -> list[dict[str, str]]:
    table = read_table(path, key)
    return [dict(zip(table.columns, cells, strict=True)) for cells in table.to_numpy()]


def _area(bus: dict[str, str]) -> str:
    return f"area-{bus['Area']}"


def _stations(buses: list[dict[str, str]]) -> Iterator[Row]:
    for area in sorted(set(map(_area, buses))):
        own = [bus for bus in buses if _area(bus) == area]
        lat, lng = (round(fmean(float(bus[key]) for bus in own), 4) for key in ("lat", "lng"))
        yield {"id": area, "latitude": lat, "longitude": lng, "elevation (m)": 500}


def _towers(route: str, start: dict[str, str], end: dict[str, str]) -> Iterator[Row]:
    for k in range(SPANS + 1):
        lat, lng = (
            round(float(start[key]) + (float(end[key]) - float(start[key])) * k / SPANS, 6)
            for key in ("lat", "lng")
        )
        yield {"route": route, "order": k, "id": f"T{k}", "latitude": lat, "longitude": lng}


def main() -> None:
    """Write the register."""
    parser = argparse.ArgumentParser(description="Make a register from the RTS-GMLC tables.")
    parser.add_argument("source", type=Path, help="the folder with bus.csv and branch.csv")
    parser.add_argument("out", type=Path, help="the folder to write")
    arguments = parser.parse_args()
    try:
        write_register(arguments.source, arguments.out)
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
