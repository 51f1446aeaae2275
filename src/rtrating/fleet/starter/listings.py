"""What a GeoJSON, KML or spreadsheet file says about each of its lines, still as text."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from rtrating.base.errors import InputError
from rtrating.files.tables import open_table
from rtrating.files.workbooks import is_workbook
from rtrating.fleet.cells import Cells, Column, with_units_row
from rtrating.fleet.geojson import Feature, GeoJson, without_false_sea_level
from rtrating.fleet.origins import Spot
from rtrating.fleet.register import Sheet
from rtrating.fleet.spans import Tower
from rtrating.fleet.starter.kml import read_placemarks

# For each field, the headings and properties that may give it, the likeliest first. They are in
# lower case and without punctuation. `ref`, `wires`, `power` and `location` are OpenStreetMap's.
_HEADINGS = {
    "id": ("ref", "(line|circuit|facility) ?(id|no|number|code)", "id"),
    "facility": ("name", "(line|circuit|facility) ?name", "line|facility", "circuit"),
    "voltage": ("((nominal|line|rated|operating) )?(voltage( level)?( k?v)?|kv|volts)", "base ?kv"),
    "conductor": ("conductor( (name|type|code( word)?))?",),
    "bundle": ("bundle( size)?|(sub ?)?conductors per phase|sub ?conductors", "wires"),
    "circuits": ("((number|no) of )?circuits",),
    "frequency": ("frequency",),
    "clearance_temperature": (
        "mot|clearance temperature|(max(imum)?|design) ((operating|conductor) )?temp(erature)?",
    ),
    "latitude": ("latitude", "(from|start) lat(itude)?"),
    "longitude": ("longitude", "(from|start) (lon|lng|long(itude)?)"),
    "elevation": ("elevation|altitude",),
    "power": ("power",),
    "location": ("location", "(line )?type|construction"),
}


class Listing(NamedTuple):
    """One row or feature of a file of lines."""

    spot: Spot
    fields: dict[str, str]  # by the keys of `_HEADINGS`; "facility" is the line's name
    route: list[list[Tower]]  # the towers of each stretch; empty for a spreadsheet's row


def read_listings(path: Path) -> tuple[list[Listing], list[str]]:
    """Return the lines of a file, and the names of its columns or properties that are not read.

    A `path` such as `grid.xlsx[Lines]` names a sheet. Raises `InputError` if the file is faulty.
    """
    match path.suffix.lower():
        case ".geojson" | ".json":
            return _from_features(GeoJson(path).features)
        case ".kml" | ".kmz":
            return _from_features(read_placemarks(path))
        case ".shp" | ".gpkg" | ".gdb":
            raise InputError(f"{path}: is not read in this format; export it as GeoJSON, in WGS 84")
    return _from_table(Sheet.named(path.parent, path.name))


def _columns(headings: Iterable[str]) -> dict[str, Column]:
    """Return the field and unit of each of `headings` that gives a field."""
    columns: dict[str, Column] = {}
    for column in map(Column.of, headings):
        columns.setdefault(" ".join(re.findall(r"[^\W_]+", " ".join(column.path))), column)
    found = {}
    for field, patterns in _HEADINGS.items():
        if name := next((w for p in patterns for w in columns if re.fullmatch(p, w)), None):
            column = columns[name]
            unit = column.unit or ("kV" if name.endswith("kv") else None)
            found[column.heading] = Column(column.heading, (field,), unit)
    return found


def _from_features(features: list[Feature]) -> tuple[list[Listing], list[str]]:
    """Return the features that are lines, and the names of their properties that are not read."""
    listings, unread = [], dict[str, None]()
    for feature in (feature for feature in features if feature.is_line):
        given = {key: text.strip() for key, text in feature.properties.items() if text.strip()}
        columns, fields = _columns(given), {}
        for key, (_, (field,), unit) in columns.items():
            needs_unit = unit and given[key][-1].isdigit()
            fields[field] = f"{given[key]} {unit}" if needs_unit else given[key]
        # A map's ids are mostly row numbers, so its names come first.
        if name := fields.get("facility") or fields.get("id") or next(iter(feature.ids), None):
            fields["id"] = name
        unread |= dict.fromkeys(key for key in given if key not in columns)
        route = [without_false_sea_level(part) for part in feature.parts()]
        listings.append(Listing(feature.spot, fields, route))
    return listings, list(unread)


def _from_table(sheet: Sheet) -> tuple[list[Listing], list[str]]:
    """Return the rows of a CSV or XLSX table of lines, and the headings that are not read."""

    def is_header(cells: list[str]) -> bool:
        """Return whether a row has a heading for a line's name, and one more that is known."""
        fields = {column.path[0] for column in _columns(cells).values()}
        return len(fields) > 1 and not fields.isdisjoint(("id", "facility"))

    def refuse(spot: Spot, cause: str) -> None:
        """Raise `InputError` for a cell that could be read in two ways."""
        raise InputError(f"{spot}: {cause}")

    wanted = 'a column "name" or "id", and one such as "voltage" or "conductor"'
    table = open_table(sheet.path, is_header, wanted, sheet.name, percent_signs=True)
    frame = table.frame(table.rows)
    frame.attrs["has_formats"] = is_workbook(sheet.path)
    frame = with_units_row(frame)
    cells = Cells(frame, (), refuse, _columns(frame.columns).get)
    listings = [
        Listing(row.spot(), {k: str(v) for k, v in row.items()}, []) for row in cells.rows()
    ]
    return listings, list(filter(None, cells.passed_over))
