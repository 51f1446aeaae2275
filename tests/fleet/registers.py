"""Fleets written as tables, and what makes two fleets the same."""

import csv

import openpyxl
import pytest

from rtrating import FleetError, load_fleet

SETTINGS = "key,value\nversion,1\nmethodology,nyto\ntimezone,UTC"
STATIONS = "id,latitude,longitude,elevation (m)\nhilltop,42,-76,100"
FACILITIES = "id,voltage (kV),station\ntie,230,hilltop"


def write_folder(folder, **tables):
    """A register from the text of its tables, with one facility unless told otherwise."""
    usual = {"fleet": SETTINGS, "stations": STATIONS, "facilities": FACILITIES}
    for name, text in (usual | tables).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def as_workbook(folder, path):
    """A folder's tables as sheets, with numbers as numbers."""
    book = openpyxl.Workbook(write_only=True)
    for file in sorted(folder.glob("*.csv")):
        sheet = book.create_sheet(file.stem.title())
        for row in csv.reader(file.read_text(encoding="utf-8").splitlines()):
            sheet.append([_typed(cell) for cell in row])
    book.save(path)
    return path


def _typed(cell):
    try:
        return float(cell) if cell in (str(float(cell)), f"{float(cell):.0f}") else cell
    except ValueError:
        return cell or None


def contents(fleet):
    """All that decides a rating, by id, so that order does not count."""
    found = {"stations": set(fleet.stations), "facilities": set(fleet.facilities)}
    for kind, m in fleet.members.items():
        for i, element in enumerate(m.element):
            place = m.ratio, m.latitude, m.longitude, m.elevation, m.azimuth
            found[fleet.facilities[m.facility[i]].id, fleet.element_ids[element]] = (
                kind,
                m.designs[m.design[i]][0].model_dump(),
                fleet.stations[m.source[i]].id,
                [repr(column[i]) for column in place],
            )
    return found


def errors(path):
    """The lines of a fleet's refusal, without its folder."""
    with pytest.raises(FleetError) as refusal:
        load_fleet(path)
    return str(refusal.value).replace(f"{path if path.is_dir() else path.parent}/", "").splitlines()
