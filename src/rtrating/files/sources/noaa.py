"""NOAA's Integrated Surface Database (ISD), Local Climatological Data (LCD) and SURFRAD."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from rtrating.base.errors import InputError
from rtrating.files.sources.source import (
    VARIABLE,
    Extract,
    Field,
    Given,
    Source,
    cell_under,
    flagged,
    number,
    rewritten,
    sampled,
    zero_is_variable,
)
from rtrating.files.tables import Line, Table

# The quality codes of the ISD format document that condemn a value. The others pass it.
_ISD_FAULTS = {"2": "suspect", "3": "erroneous", "6": "suspect", "7": "erroneous"}
_ISD_WIND = re.compile(r"(\d{3}),(\w),(\w),(\d{4}),(\w)")
_ISD_AIR = re.compile(r"([-+]?\d{4}),(\w)")
ISD_RECORD = re.compile(r"\d{4}\w{6}\d{17}.[-+]\d{5}[-+]\d{6}.{46}[-+]\d{4}.")
_SUMMARIES = ("SOD", "SOM")  # the report types of a whole day or month
_LCD_SAMPLE = 500  # rows in which a pressure is looked for
_METRIC, _CUSTOMARY = ("degC", "m/s"), ("degF", "mph")
_MOST_INCHES = 40  # of mercury. No station's pressure in hPa is so low.

SURFRAD_PLACE = re.compile(r" *-?[\d.]+ +-?[\d.]+ +-?\d+ m version \d+ *")
# The places of a SURFRAD row's values, as in its README. Each is followed by its flag.
_SURFRAD = {"dw_solar": 8, "temp": 38, "windspd": 42, "winddir": 44}
_SURFRAD_WIDTH, _SURFRAD_MISSING = 46, "-9999.9"
_SURFRAD_FAULTS = {"1": "bad", "2": "questionable"}


def isd_records(lines: Iterator[tuple[int, str]]) -> Iterator[Line]:
    """Yield a header, and then ISD's fixed-width records as the cells of its CSV files."""
    yield 0, ["STATION", "DATE", "REPORT_TYPE", "WND", "TMP"]
    for line, text in lines:
        if ISD_RECORD.match(text):
            time = f"{text[15:23]} {text[23:27]}"
            wind = ",".join((text[60:63], text[63], text[64], text[65:69], text[69]))
            yield line, [text[4:15], time, text[41:46], wind, f"{text[87:92]},{text[92]}"]
        elif text.strip():  # It is counted as a row without a time.
            yield line, ["", f"?{text[:30]}"]


def _isd(table: Table, _: Given) -> Extract:
    """Split ISD's groups `WND` and `TMP` into readings, by their quality codes."""
    station, date, wind, air = (
        cell_under(table.header, name) for name in ("station", "date", "wnd", "tmp")
    )
    header = ["STATION", "DATE", "WND direction", "WND speed", "TMP"]
    rows = (
        (line, [station(cells), date(cells), *_isd_wind(wind(cells)), _isd_air(air(cells))])
        for line, cells in _observations(table).rows
    )
    fields = (
        Field("air_temperature", "tmp", "degC", 0.1),
        Field("wind_speed", "wnd speed", "m/s", 0.1),
        Field("wind_direction", "wnd direction"),
    )
    ids = "station" if station(table.header) else None
    return Extract(rewritten(table, rows, header), ["date"], fields, UTC, ids)


def _isd_wind(group: str) -> tuple[str, str]:
    """Return the direction, and the speed in tenths of m/s, of a group like 160,1,N,0046,1."""
    if not (match := _ISD_WIND.fullmatch(group)):
        return "", group and flagged(group, "not stated")
    direction, direction_code, kind, speed, speed_code = match.groups()
    if kind == "C":
        speed = "0"
    if speed == "9999":
        return "", ""
    if fault := "squall" if kind == "Q" else _ISD_FAULTS.get(speed_code):
        return "", flagged(speed, fault)
    is_steady = kind not in "CV" and direction != "999" and direction_code not in _ISD_FAULTS
    return direction if is_steady else VARIABLE, speed


def _isd_air(group: str) -> str:
    """Return the tenths of °C in a group like +0217,1."""
    if not (match := _ISD_AIR.fullmatch(group)):
        return group and flagged(group, "not stated")
    tenths, code = match.groups()
    if tenths.endswith("9999"):
        return ""
    return flagged(tenths, _ISD_FAULTS[code]) if code in _ISD_FAULTS else tenths


def _observations(table: Table) -> Table:
    """Return an ISD or LCD table without its summaries of days and months."""
    kind = cell_under(table.header, "report_?ty?pe|reporttpye")  # Old LCD files misspell it.
    return rewritten(table, (row for row in table.rows if kind(row[1]) not in _SUMMARIES))


def _lcd(table: Table, given: Given) -> Extract:
    """Read LCD's hourly columns, which are in local standard time and in unstated units."""
    sample, table = sampled(_observations(table), _LCD_SAMPLE)
    date = cell_under(table.header, "date")
    if given.zone is None:
        raise InputError(
            f"{table.source}: NOAA LCD is in the station's local standard time; name its zone "
            "with --timezone, such as America/Chicago or -06:00"
        )
    year = re.search(r"(19|20)\d\d", date(sample[0]) if sample else "")
    zone = _standard_time(given.zone, int(year[0]) if year else given.year)
    degrees, speed = _lcd_units(table, sample)
    fields = (
        Field("air_temperature", "hourlydrybulbtempc", "degC", clean=_lcd_value),
        Field("air_temperature", "hourlydrybulbtemperature", degrees, clean=_lcd_value),
        Field("wind_speed", "hourlywindspeed", speed, clean=_lcd_value),
        Field("wind_direction", "hourlywinddirection", clean=_lcd_direction),
    )
    return Extract(table, ["date"], fields, zone, "station", ("*", "M"))


def _lcd_value(cell: str) -> str:
    """Flag an LCD value that has the "s" that marks it as suspect."""
    return flagged(cell[:-1], "suspect") if cell.endswith("s") else cell


def _lcd_direction(cell: str) -> str:
    """Rewrite an LCD direction that is 0 or is suspect."""
    return _lcd_value(zero_is_variable(cell))


def _standard_time(zone: tzinfo, year: int) -> tzinfo:
    """Return the offset that a zone has in `year` when daylight saving is not in force."""
    offsets = (datetime(year, month, 1, tzinfo=zone).utcoffset() for month in (1, 7))
    return timezone(min(offset or timedelta() for offset in offsets))


def _lcd_units(table: Table, sample: list[list[str]]) -> tuple[str | None, str | None]:
    """Return an LCD file's units of temperature and speed, or None for each if nothing tells.

    The size of a pressure tells. Without one, the station's id does: version 2 is metric.
    """
    for heading in ("hourlystationpressure", "hourlyaltimetersetting", "hourlysealevelpressure"):
        cells = map(cell_under(table.header, heading), sample)
        if pressure := next(filter(None, map(number, cells)), None):
            return _METRIC if pressure > _MOST_INCHES else _CUSTOMARY
    station = cell_under(table.header, "station")(sample[0]) if sample else ""
    if re.fullmatch(r"[A-Z]{2}\w{9}", station):
        return _METRIC
    return _CUSTOMARY if re.fullmatch(r"\w\d{9,10}|WBAN:\d+", station) else (None, None)


def surfrad_rows(lines: Iterator[tuple[int, str]]) -> Iterator[Line]:
    """Yield a header, and then the time and the weather of each row of a SURFRAD daily file."""
    yield 0, ["time", *_SURFRAD]
    for line, text in lines:
        cells = text.split()
        if len(cells) >= _SURFRAD_WIDTH:
            year, _, month, day, hour, minute = cells[:6]
            values = (_surfrad_value(*cells[n : n + 2]) for n in _SURFRAD.values())
            yield line, [f"{year}-{month}-{day} {hour}:{minute:0>2}", *values]
        elif text.strip()[:4].isdigit():  # It is cut short, and counts as a row without a time.
            yield line, [f"?{text[:30]}"]


def _surfrad_value(value: str, flag: str) -> str:
    """Return the cell for one of a SURFRAD row's values, given its quality flag."""
    if value == _SURFRAD_MISSING:
        return ""
    if flag == "0":
        return value
    return flagged(value, _SURFRAD_FAULTS.get(flag, f"flag {flag}"))


def _surfrad(table: Table, _: Given) -> Extract:
    """Describe the table that `surfrad_rows` makes."""
    fields = (
        Field("air_temperature", "temp", "degC"),
        Field("wind_speed", "windspd", "m/s"),
        Field("wind_direction", "winddir"),
        Field("irradiance", "dw_solar", "W/m^2"),
    )
    return Extract(table, ["time"], fields, UTC, wind_height=10)


ISD = Source("NOAA ISD", ("date", "wnd|tmp", "wnd|report_type", "tmp|report_type"), _isd)
LCD = Source("NOAA LCD", ("date", "hourly(drybulbtemp(erature|c)|windspeed)"), _lcd)
SURFRAD = Source("NOAA SURFRAD", ("time", *_SURFRAD), _surfrad)
