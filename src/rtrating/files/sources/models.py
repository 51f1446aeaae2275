"""Modelled weather at a place, as PVGIS and Open-Meteo write it in CSV."""

import re
from collections.abc import Iterator
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import chain

from rtrating.base.errors import InputError
from rtrating.base.quantities import MODEL_WIND_HEIGHT
from rtrating.files.sources.source import (
    Extract,
    Field,
    Given,
    Source,
    cell_under,
    flagged,
    number,
    places,
    rewritten,
    stripped,
)
from rtrating.files.tables import MOST_CELLS, Line, Table

_PVGIS_STAMP = re.compile(r"(\d{4})(\d{4}):(\d{4})")
_PVGIS_LEVEL = re.compile(r"Slope:\s*0(\.0*)? deg")
_PVGIS = (
    Field("air_temperature", "t2m", "degC"),
    Field("wind_speed", "ws10m", "m/s"),
    Field("wind_direction", "wd10m"),
    Field("irradiance", "g[(]h[)]", "W/m^2"),
)
_OPEN_METEO = (
    Field("air_temperature", "temperature_2m"),
    Field("wind_speed", "wind_?speed_10m"),
    Field("wind_direction", "wind_?direction_10m"),
    Field("irradiance", "shortwave_radiation_instant"),
    Field("irradiance", "shortwave_radiation"),
)
_DAY = 86_400


def _pvgis(table: Table, given: Given) -> Extract:
    """Read a typical year or an hourly series of PVGIS, without the legend under it."""
    is_typical = bool(places(table.header, "g[(]h[)]"))

    def respell(stamp: str) -> str:
        """Respell a time like 20180101:0010. A typical year's months are moved into one year."""
        if not (match := _PVGIS_STAMP.fullmatch(stamp)):
            return stamp
        return f"{given.year if is_typical else match[1]}{match[2]} {match[3]}"

    table = rewritten(table, (row for row in stripped(table) if row[1][0][:1].isdigit()))
    if not is_typical and any(_PVGIS_LEVEL.match(" ".join(cells)) for cells in table.above):
        table = rewritten(table, _with_level_sun(table), [*table.header, "G(h)"])
    return Extract(table, ["time"], _PVGIS, UTC, wind_height=MODEL_WIND_HEIGHT, respell=respell)


def _with_level_sun(table: Table) -> Iterator[Line]:
    """Yield the rows of a PVGIS series for a level plane, with its global irradiance appended.

    That is one column, or the sum of three. It is refused where `Int` marks it as reconstructed.
    """
    parts = places(table.header, "g[(]i[)]") or places(table.header, "g[bdr][(]i[)]")
    reconstructed = cell_under(table.header, "int")
    for line, cells in table.rows:
        values = [value for place in parts if (value := number(cells[place])) is not None]
        sun = f"{sum(values):.2f}" if len(values) == len(parts) in (1, 3) else ""
        if sun and number(reconstructed(cells)):
            sun = flagged(sun, "reconstructed")
        yield line, [*cells, sun]


def _open_meteo(table: Table, given: Given) -> Extract:
    """Read the longest series of weather in an Open-Meteo reply, under its block of places."""
    blocks = _blocks(table)
    wanted = "|".join(field.heading for field in _OPEN_METEO)
    series = [block for block in blocks[1:] if places(block[0], "time")]
    series = [block for block in series if given.has_columns or places(block[0], wanted)]
    if not series:
        raise InputError(
            f"{table.source}: has no hourly temperature_2m, wind_speed_10m or shortwave_radiation"
        )
    header, rows = max(series, key=lambda block: len(block[1]))
    zones = _zones(rewritten(table, blocks[0][1]))
    if len(set(zones.values())) > 1:
        place, time = cell_under(header, "location_id"), places(header, "time")[0]
        for _, cells in rows:
            if cells[time:] and not cells[time].isdigit():
                cells[time] += f" {zones.get(place(cells), '?')}"
    return Extract(
        rewritten(table, rows, [heading.replace("mp/h", "mph") for heading in header]),
        ["time"],
        _OPEN_METEO,
        next(iter(zones.values())),
        "location_id",
        ("NaN", "nan"),
        MODEL_WIND_HEIGHT,
    )


def _blocks(table: Table) -> list[tuple[list[str], list[Line]]]:
    """Return the header and the rows of each block of an Open-Meteo reply, held in memory."""
    blocks: list[tuple[list[str], list[Line]]] = []
    for line, cells in chain([(0, table.header)], stripped(table)):
        if line * len(cells) > MOST_CELLS:
            raise InputError(f"{table.source}:{line}: is over the limit of {MOST_CELLS:,} cells")
        if not blocks or any(cell.lower().endswith("time") for cell in cells[:2]):
            blocks.append((cells, []))
        else:
            blocks[-1][1].append((line, cells))
    return blocks


def _zones(block: Table) -> dict[str, tzinfo]:
    """Return each place's offset, which Open-Meteo keeps also across a change of the clocks."""
    place = cell_under(block.header, "location_id")
    offset, zones = cell_under(block.header, "utc_offset_seconds"), dict[str, tzinfo]()
    for line, cells in block.rows:
        if (seconds := number(offset(cells))) is None or abs(seconds) >= _DAY:
            raise InputError(f"{block.source}:{line}: utc_offset_seconds is not an offset")
        zones[place(cells)] = timezone(timedelta(seconds=seconds))
    if not zones:
        raise InputError(f"{block.source}: needs the row under utc_offset_seconds")
    return zones


PVGIS = Source("PVGIS", ("time", "t2m", "ws10m"), _pvgis)
OPEN_METEO = Source("Open-Meteo", ("latitude", "longitude", "utc_offset_seconds"), _open_meteo)
