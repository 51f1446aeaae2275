"""Weather files of well-known sources, which are recognised by their content and need no mapping.

A source turns its file into an `Extract`. From there on, the file is read like any other table.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

from rtrating.files.grids.paths import head_of
from rtrating.files.sources import campbell, davis, models, noaa, services
from rtrating.files.sources.source import Source
from rtrating.files.tables import MOST_BYTES, MOST_CELLS, STREAMED, Line, Table
from rtrating.files.text import Lines

SOURCES = (
    campbell.TOA5,
    davis.DESKTOP,
    davis.WEBSITE,
    noaa.ISD,
    noaa.LCD,
    noaa.SURFRAD,
    services.MESONET,
    services.DWD,
    services.KNMI,
    models.PVGIS,
    models.OPEN_METEO,
)
# Files with no separator: a test for one of their first lines, and what makes rows of their lines.
_UNSEPARATED: dict[
    Callable[[str], object], Callable[[Iterator[tuple[int, str]]], Iterator[Line]]
] = {
    noaa.ISD_RECORD.match: noaa.isd_records,
    noaa.SURFRAD_PLACE.fullmatch: noaa.surfrad_rows,
    davis.ALIGNED_HEADER.match: davis.aligned_rows,
}


def is_header(cells: list[str]) -> bool:
    """Return whether a row may be the header of some source's files."""
    return any(source.is_header(cells) for source in SOURCES)


def source_of(table: Table) -> Source | None:
    """Return the source that wrote a table, or None if it is no known one."""
    return next((s for s in SOURCES if s.is_header(table.header) and s.confirms(table)), None)


def unseparated_table(path: Path, streamed: bool) -> Table | None:
    """Open a source's file that has no separator between its cells. Return None for any other."""
    first = head_of(path).decode("utf-8-sig", "replace").splitlines()[:3]
    for is_sign, rows_of in _UNSEPARATED.items():
        if any(map(is_sign, first)):
            scale = STREAMED if streamed else 1
            rows = rows_of(enumerate(Lines(path, scale * MOST_BYTES), 1))
            return Table(str(path), [], next(rows)[1], rows, scale * MOST_CELLS, None)
    return None
