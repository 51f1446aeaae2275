"""Forecasts from a file: a table of weather, or a web service's saved reply."""

import asyncio
import logging
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from rtrating.base.errors import InputError, shown, suggestion
from rtrating.base.quantities import MODEL_WIND_HEIGHT, RefusedError
from rtrating.engine.forecast.weather import FORECAST_QUANTITIES, WeatherForecast
from rtrating.feeds.forecast import nws, open_meteo
from rtrating.feeds.forecast.cache import ForecastCache
from rtrating.feeds.forecast.series import Series, build_forecast, decode
from rtrating.feeds.forecast.stations import Site
from rtrating.files.recordings import OWN_LAYOUT, read_recording
from rtrating.files.recordings.mapping import Layout
from rtrating.files.recordings.sorted_recording import Recording
from rtrating.files.text import read_text
from rtrating.files.workbooks import is_workbook

log = logging.getLogger(__name__)

MOST_BYTES = 64 << 20
LOOK_SECONDS = 2.0
_COMMENTED_JSON = re.compile(r"(?:\s*+(?:#|//).*+)++\s*\{")


def read_weather_forecasts(
    path: Path, sites: Mapping[str, Site], issued: float, layout: Layout = OWN_LAYOUT
) -> dict[str, WeatherForecast]:
    """Read each station's weather forecast from a file, or raise `InputError`.

    A saved reply of Open-Meteo or the NWS applies to all stations and has its own issue time. A
    table gets the issue time `issued`, in POSIX seconds.
    """
    text = "" if is_workbook(path) else read_text(path, MOST_BYTES)
    if _COMMENTED_JSON.match(text):
        raise InputError(f"{path}: JSON cannot have a comment; remove the lines above its {{")
    try:
        if not text.lstrip().startswith(("{", "[")):
            table = read_recording(path, "station", layout, sites)
            forecasts = _from_table(table, sites, issued)
            if not (table.origin and table.origin.wind_height == MODEL_WIND_HEIGHT):
                return forecasts
            return {name: sites[name].at_anemometer(own) for name, own in forecasts.items()}
        reply = decode(text)
        forecast = (open_meteo if "utc_offset_seconds" in text else nws).parse(reply, str(path))
    except RefusedError as refusal:
        raise InputError(f"{path}: {refusal}") from None
    if len(sites) > 1:
        log.warning("%s: is for one place, and is used for all %d stations", path, len(sites))
    return {station: site.at_anemometer(forecast) for station, site in sites.items()}


def _from_table(
    table: Recording, stations: Collection[str], issued: float
) -> dict[str, WeatherForecast]:
    """Split a table of weather into each station's forecast.

    A table with no station column applies to all. Unknown or unusable stations are logged and
    skipped; if no station is left, raises `InputError`.
    """

    def from_rows(rows: Collection[int], place: str) -> WeatherForecast:
        """Build a weather forecast from some rows of the table. `place` names it in the log."""
        times = table.times[list(rows)].tolist()
        series = {
            quantity: Series(times, [values[row] for row in rows])
            for quantity, values in table.values.items()
            if quantity in FORECAST_QUANTITIES
        }
        return build_forecast("file", place, issued, series)

    if table.ids is None:
        return dict.fromkeys(stations, from_rows(range(len(table.times)), table.source))
    rows_of = defaultdict(list)
    for row, station in enumerate(table.ids):
        rows_of[station].append(row)
    forecasts, faults = {}, list[str]()
    for station, rows in rows_of.items():
        try:
            if station not in stations:
                hint = "" if faults else suggestion(station, stations)
                raise RefusedError("unknown", f"no element needs its forecast{hint}")
            forecasts[station] = from_rows(rows, f"{table.source}: {station}")
        except RefusedError as refusal:
            place = f"{table.source}:{table.lines[rows[0]]}"
            faults.append(f"{place}: station {shown(station)}: {refusal}")
    if faults and stations and not forecasts:
        raise InputError(faults[0])
    if faults:
        log.warning("%s; %d passed over in all", faults[0], len(faults))
    return forecasts


async def watch(
    path: Path, sites: Mapping[str, Site], cache: ForecastCache, now: Callable[[], float]
) -> None:
    """Load the forecast file into the cache each time it has changed, until cancelled.

    A change is read only once the file has stopped changing.
    """
    read, seen = None, await asyncio.to_thread(_file_version, path)
    while True:
        await asyncio.sleep(LOOK_SECONDS)
        before, seen = seen, await asyncio.to_thread(_file_version, path)
        if seen != before or seen == read:
            continue
        read, fault = seen, f"{path} has none for it"
        try:
            forecasts = await asyncio.to_thread(
                read_weather_forecasts, path, sites, min(seen[0], now())
            )
        except InputError as error:
            forecasts, fault = {}, str(error)
        for station in sites:
            try:
                if station not in forecasts:
                    raise RefusedError("missing", fault)
                cache.put(station, forecasts[station])
            except RefusedError as refusal:
                cache.refuse(station, str(refusal))


def _file_version(path: Path) -> tuple[float, ...]:
    """Return a file's (mtime, ctime, size, inode) to detect changes, or (0.0,) on an error."""
    try:
        status = path.stat()
    except OSError:  # Reading it will tell why.
        return (0.0,)
    return status.st_mtime, status.st_ctime, status.st_size, status.st_ino
