"""Station records of the Iowa Environmental Mesonet, of Germany's DWD and of the Dutch KNMI."""

import logging
import re
from collections.abc import Iterator
from datetime import UTC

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
    unit_of,
    zero_is_variable,
)
from rtrating.files.tables import Line, Table

log = logging.getLogger(__name__)

_HOURLY_SUM, _TEN_MINUTE_SUM = 1e4 / 3600, 1e4 / 600  # from J/cm² in that time to a mean in W/m²
_MESONET = (
    Field("air_temperature", "tmpf", "degF"),
    Field("air_temperature", "tmpc", "degC"),
    Field("wind_speed", "sknt", "knot"),
    Field("wind_speed", "sped", "mph"),
    Field("wind_direction", "drct", clean=zero_is_variable),
)
_DWD_STAMP = re.compile(r"(\d{8})(\d\d)(:?)(\d\d)?")
_DWD_RADIATION = {"fg_lberg": _HOURLY_SUM, "gs_10": _TEN_MINUTE_SUM}
# The files of different quantities may be joined, so each heading here stands for all its kin.
_DWD_COLUMNS = {"TT": "tt_tu|tt_10|tt", "F": "f|ff|ff_10", "D": "d|dd|dd_10"}
_DWD = (
    Field("air_temperature", "tt", "degC"),
    Field("wind_speed", "f", "m/s"),
    Field("wind_direction", "d", clean=zero_is_variable),
    Field("irradiance", "fg_lberg or gs_10", "W/m^2"),
)
_DWD_MISSING = -999


def _mesonet(table: Table, given: Given) -> Extract:
    """Read an ASOS download, whose zone was chosen on the form and is seldom in the file."""
    valid = cell_under(table.header, "valid")
    if (unit_of(valid(table.header)) or "").upper() == "UTC":
        given = given._replace(zone=UTC)
    else:
        log.warning(
            "%s: does not say in which zone it was downloaded, and is read in %s; timezone under "
            "[weather] in a --mapping file names another",
            *(table.source, given.zone or "UTC"),
        )
    return Extract(table, ["valid"], _MESONET, given.zone or UTC, "station", ("M", "null"))


def _dwd(table: Table, given: Given) -> Extract:
    """Read hourly or 10-minute observations of DWD's Climate Data Center."""
    ids = "stations_id" if places(table.header, "stations_id") else None
    if not given.has_columns:
        header = ["STATIONS_ID", "MESS_DATUM", *_DWD_COLUMNS, "FG_LBERG or GS_10"]
        table = rewritten(table, _dwd_rows(table), header)
    return Extract(table, ["mess_datum"], _DWD, UTC, ids, [_DWD_MISSING], respell=_dwd_time)


def _dwd_rows(table: Table) -> Iterator[Line]:
    """Yield the station, time and weather in DWD files that may be joined end to end."""
    headings = ("stations_id", "mess_datum", *_DWD_COLUMNS.values(), "|".join(_DWD_RADIATION))
    header, columns = table.header, [cell_under(table.header, name) for name in headings]
    for line, cells in stripped(table):
        if "MESS_DATUM" in map(str.upper, cells[:2]):
            header, columns = cells, [cell_under(cells, name) for name in headings]
            continue
        *others, sun = (column(cells + [""] * len(header)) for column in columns)
        if (total := number(sun)) is not None and total != _DWD_MISSING:
            sun = f"{total * _DWD_RADIATION[columns[-1](header).lower()]:.1f}"
        yield line, [*others, sun]


def _dwd_time(stamp: str) -> str:
    """Respell a time like 2026071018. Ten-minute values before 2000 are an hour ahead of UTC."""
    if not (match := _DWD_STAMP.fullmatch(stamp)):
        return stamp
    day, hour, colon, minute = match.groups()
    zone = "+01:00" if minute and not colon and day < "2000" else ""
    return f"{day} {hour}:{minute or '00'}{zone}"


def _whole(cell: str) -> str:
    """Refuse a KNMI cell with a fraction, which someone has converted from tenths already."""
    return flagged(cell, "not in whole tenths") if (number(cell) or 0) % 1 else cell


_KNMI = (
    Field("air_temperature", "t", "degC", 0.1, _whole),
    Field("wind_speed", "fh", "m/s", 0.1, _whole),
    Field("wind_speed", "ff", "m/s", 0.1, _whole),
    Field("wind_direction", "dd", clean=zero_is_variable),
    Field("irradiance", "q", "W/m^2", _HOURLY_SUM),
)


def _knmi(table: Table, _: Given) -> Extract:
    """Read KNMI's hourly data, in which `HH` is the end of the hour, from 1 to 24 UTC."""
    time = "#? ?yyyymmdd", "hh?"
    return Extract(table, time, _KNMI, UTC, "#? ?stn", wind_height=10, respell="{}:00".format)


MESONET = Source("Iowa Environmental Mesonet ASOS", ("valid", "tmp[fc]|sknt|sped"), _mesonet)
DWD = Source("DWD", ("mess_datum", "|".join((*_DWD_COLUMNS.values(), *_DWD_RADIATION))), _dwd)
KNMI = Source("KNMI", ("#? ?yyyymmdd", "hh?", "#? ?stn|fh|ff"), _knmi)
