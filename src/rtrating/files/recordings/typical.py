"""TMY3 and EPW files: a year of hourly weather, whose months may come from different years.

Each row is stamped with the end of its hour, from 1 to 24, in local standard time.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rtrating.base.errors import InputError
from rtrating.files.recordings.columns import find
from rtrating.files.recordings.spellings import days
from rtrating.files.sources.source import Origin
from rtrating.files.tables import MOST_CELLS, Table, numbers, with_decimal_points

USUAL_YEAR = 2025
_TMY3_DATE, _TMY3_TIME = "Date (MM/DD/YYYY)", "Time (HH:MM)"
_TMY3_MISSING = -9900
_TMY3 = {
    "air_temperature": "Dry-bulb (C)",
    "wind_speed": "Wspd (m/s)",
    "wind_direction": "Wdir (degrees)",
    "irradiance": "GHI (W/m^2)",
}
# Each field's place, and the value from which it is missing (EnergyPlus, EPW data dictionary).
_EPW = {
    "air_temperature": (6, 99.9),
    "wind_speed": (21, 999),
    "wind_direction": (20, 999),
    "irradiance": (13, 9999),
}
_EPW_FIELDS = 40  # 35, and room for what some programs add


def is_header(cells: list[str]) -> bool:
    """Return whether `cells` are the row after which the hours of a TMY3 or EPW file begin."""
    first = [cell.casefold() for cell in cells[:2]]
    return first[:1] == ["data periods"] or first == [_TMY3_DATE.lower(), _TMY3_TIME.lower()]


def is_typical(table: Table) -> bool:
    """Return whether a table is an EPW file, or a TMY3 file with all its weather columns."""
    return is_header(table.header) and (
        _is_epw(table) or all(find(table.header, heading) for heading in _TMY3.values())
    )


def plain_weather(table: Table, year: int | None, usual_year: int | None) -> pd.DataFrame:
    """Return a TMY3 or EPW table's weather under our own headings, with UTC times in `year`.

    With no `year`, an EPW file of consecutive hours keeps its dates, and others take `usual_year`.
    """
    if (frame := _rows(table)).empty:
        raise InputError(f"{table.source}: has no rows")
    zone = _utc_offset(table, 8 if _is_epw(table) else 3)
    stamps, weather = (_epw if _is_epw(table) else _tmy3)(table, frame)
    years, month, day, hour = (np.asarray(numbers(stamps[name]), float) for name in stamps)
    hours = days(years, month, day) * 24 + hour
    starts = (hours - np.arange(len(hours)))[~np.isnan(hours)]  # A footer has no hour.
    is_actual = _is_epw(table) and len(set(starts)) == 1 and starts[0] > 24
    if year or not is_actual:
        years = np.full_like(years, year or usual_year or USUAL_YEAR)
    hours = days(years, month, day) * 24 + np.where((hour >= 1) & (hour <= 24), hour, np.nan)
    times = pd.to_datetime(np.round((hours - zone) * 3600), unit="s", utc=True)
    return weather.assign(time=times)


def origin(table: Table) -> Origin:
    """Return which of the two formats a table is in, where its quantities stand, and its place."""
    first = 6 if _is_epw(table) else 4
    latitudes, longitudes = _station_field(table, first), _station_field(table, first + 1)
    place = next(zip(latitudes.dropna(), longitudes.dropna(), strict=False), None)
    if _is_epw(table):
        fields = {name: f"field {index + 1}" for name, (index, _) in _EPW.items()}
        return Origin("EPW", fields, place=place)
    return Origin("TMY3", _TMY3, place=place)


def _is_epw(table: Table) -> bool:
    """Return whether a table is an EnergyPlus weather (EPW) file, judged by its header row."""
    return table.header[0].casefold() == "data periods"


def _utc_offset(table: Table, place: int) -> float:
    """Return a TMY3 or EPW weather file's time zone, in hours ahead of UTC.

    It is read from the field at index `place` of the station line above the header. Raise
    `InputError` if it is not there.
    """
    zones = _station_field(table, place)
    if len(zones := zones[zones.between(-12, 14)]) != 1:
        raise InputError(
            f"{table.source}: needs its first line, with the time zone in field {place + 1}"
        )
    return float(zones.iloc[0])


def _station_field(table: Table, place: int) -> "pd.Series[float]":
    """Return the number at index `place` of each line that may be the station's, or NaN."""
    lines = [cells for cells in table.above if cells]
    if _is_epw(table):
        lines = [cells for cells in lines if cells[0].casefold() == "location"]
    return numbers(pd.Series([cells[place] for cells in lines if cells[place:]], dtype=object))


def _rows(table: Table) -> pd.DataFrame:
    """Return all hours of a TMY3 or EPW table as a frame of text."""
    if _is_epw(table):
        if table.header[2:3] != ["1"]:
            raise InputError(f"{table.source}: only an EPW file with one row an hour can be read")
        table = replace(table, header=list(map(str, range(_EPW_FIELDS))))
    return table.frame(replace(table, most_cells=MOST_CELLS).rows)  # It is held whole.


def _tmy3(table: Table, frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a TMY3 file's year, month, day and hour, and its weather with NaN where missing."""
    dates, times = frame.iloc[:, 0].astype(str), frame.iloc[:, 1].astype(str)
    slashed = dates.str.extract(r"^(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d+)$")
    iso = dates.str.extract(r"^(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)")  # from a workbook
    stamps = slashed.where(slashed.notna(), iso)[["year", "month", "day"]]
    stamps["hour"] = times.str.extract(r"^(\d\d?):00(?::00)?$", expand=False)
    places = {name: find(table.header, heading)[0] for name, heading in _TMY3.items()}
    weather = _cells(table, frame, places)
    return stamps, weather.mask(weather.apply(numbers) == _TMY3_MISSING)


def _epw(table: Table, frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return an EPW file's year, month, day and hour, and its weather with NaN where missing."""
    weather = _cells(table, frame, {name: place for name, (place, _) in _EPW.items()})
    missing: Any = [value for _, value in _EPW.values()]
    return frame.iloc[:, :4], weather.mask(weather.apply(numbers) >= missing)


def _cells(table: Table, frame: pd.DataFrame, places: dict[str, int]) -> pd.DataFrame:
    """Return a weather file's columns renamed to quantities, with decimal commas made points.

    `places` maps each quantity to the index of its column in `frame`, the rows of `table`.
    """
    cells = frame.iloc[:, list(places.values())].set_axis(list(places), axis=1)
    return with_decimal_points(cells, table.source) if table.comma_is_free else cells
