"""Past forecasts, rated as the daemon would have and judged on the weather that then came."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.errors import InputError
from rtrating.base.quantities import RefusedError, Scope
from rtrating.base.time import timestamp
from rtrating.engine.fallback.overrides import IN_FORCE
from rtrating.engine.forecast.calibration import Calibration
from rtrating.engine.forecast.grids import GridForecast
from rtrating.engine.forecast.hourly import HOURS, forecast
from rtrating.engine.forecast.model import Forecasts
from rtrating.engine.forecast.observed import Hindsight, Observation
from rtrating.engine.forecast.weather import FORECAST_QUANTITIES, HOUR, WeatherForecast
from rtrating.engine.inputs.latest import Series as Played
from rtrating.engine.inputs.readings import Readings
from rtrating.engine.inputs.sites import Sites
from rtrating.feeds.forecast.grids import GridRuns, is_grid_source
from rtrating.feeds.forecast.series import Series, build_forecast
from rtrating.feeds.forecast.stations import sites
from rtrating.files.recordings.mapping import Layout
from rtrating.files.recordings.past_forecasts import read_past_forecasts
from rtrating.files.recordings.sorted_recording import SortedRecording, SortedRows
from rtrating.fleet.model import Fleet
from rtrating.study.blocks import Track, blocks, select_rows
from rtrating.study.player import places_of

log = logging.getLogger(__name__)

_Issue = dict[str, WeatherForecast]  # by station


class _Published(NamedTuple):
    """One forecast's ratings for one hour, which await its weather."""

    issued: float
    facilities: Ints
    basis: Ints
    amps: Floats  # by facility and level
    aar: Floats


def forecast_rows(
    fleet: Fleet,
    weather: SortedRecording,
    forecasts: Path,
    layouts: Mapping[Scope, Layout],
    calibration: Calibration | None = None,
) -> Iterator[pd.DataFrame]:
    """Compute ratings from past weather forecasts, and yield them beside what weather allowed.

    Each frame is one observed hour, in order of time, with a row for each forecast, facility and
    rating level. The columns are `issued`, `time`, `facility`, `level` and `basis`, and in amperes
    `rating`, `realised` (from the observed `weather`), `seasonal` and `aar`. Forecast errors are
    learned along the way, starting from `calibration` if it is given. `forecasts` is a table,
    or a file, folder or pattern of grids, in which each model run is one forecast.
    """
    issues: Mapping[float, Forecasts] = (
        GridRuns(forecasts, fleet)
        if is_grid_source(forecasts)
        else _read_issues(fleet, forecasts, layouts["station"])
    )
    calibration, hindsight = calibration or Calibration(fleet), Hindsight(fleet)
    waiting, latest, judged = defaultdict[float, list[_Published]](list), _Issue(), 0
    due = sorted(issues, reverse=True)

    def publish_until(time: float) -> None:
        """Compute ratings from the pending weather forecasts issued up to POSIX `time`.

        They are queued by the hour that they are for, to be compared with that hour's weather.
        """
        while due and due[-1] <= time:
            issued = due.pop()
            if not isinstance(new := issues[issued], GridForecast):
                latest.update(new)
            for hour, published in _publish(fleet, latest, new, issued, calibration):
                waiting[hour].append(published)

    for seen in _observations(fleet, weather, latest):
        publish_until(math.nextafter(seen.hour, 0))
        calibration.learn(seen, hindsight)
        publish_until(seen.hour)
        if ready := waiting.pop(seen.hour, None):
            rows = _judge(fleet, ready, seen, hindsight)
            judged += len(rows)
            if len(rows):
                yield rows
    if not judged:
        raise InputError(
            f"{forecasts}: none of its times has an air temperature and a wind speed in "
            f"{weather.source}; check that both are about the same hours and stations"
        )


def _read_issues(fleet: Fleet, path: Path, layout: Layout) -> dict[float, _Issue]:
    """Return a file's weather forecasts for the fleet's stations, by the time of their issue."""
    rows, needed = read_past_forecasts(path, layout), sites(fleet)
    times, issues = rows["time"].to_numpy(), defaultdict[float, _Issue](dict)
    values = {
        q: rows[q].replace({np.nan: None}).to_numpy() for q in FORECAST_QUANTITIES if q in rows
    }
    is_named = "station" in rows
    keys = [rows["issued"].to_numpy(), rows["station"].to_numpy() if is_named else times * 0]
    groups: dict[Any, Any] = rows.groupby(keys).indices
    for (issued, station), own in groups.items():
        if is_named and station not in needed:
            continue
        place = f"{path}:{rows.index[own[0]]}: the forecast of {timestamp(issued)}"
        series = {
            q: Series(times[own].tolist(), column[own].tolist()) for q, column in values.items()
        }
        try:
            made = build_forecast("file", place, float(issued), series)
        except RefusedError as refusal:
            log.warning("%s is passed over: %s", place, refusal)
            continue
        issues[float(issued)] |= dict.fromkeys([station] if is_named else needed, made)
    if not any(issues.values()):
        raise InputError(f"{path}: has no forecast air temperature for any station of the fleet")
    return issues


def _observations(
    fleet: Fleet, weather: SortedRecording, forecasts: _Issue
) -> Iterator[Observation]:
    """Yield the observed weather at the top of each hour, after the daemon's quality checks.

    The checks compare readings with `forecasts`, the latest weather forecast of each station, which
    the caller may update between two hours.
    """
    readings, track = Readings(fleet), Track.of(weather, fleet)
    places, known = places_of(track, fleet), _Issue()
    for block in blocks(fleet, [weather], HOUR):
        (rows,), played = block.rows, -math.inf
        for end in (*block.ticks[block.reported].tolist(), math.inf):
            ticks = block.ticks[(played < block.ticks) & (block.ticks <= end)]
            own, played = select_rows(rows, (played < rows.times) & (rows.times <= end)), end
            if any(known.get(name) is not one for name, one in forecasts.items()):
                readings.forecast.forecasts = known = dict(forecasts)
            series = _series(own, places, len(fleet.stations))
            interval = track.intervals.at(ticks, places, len(fleet.stations))
            conditions, _ = readings.play(ticks, series, {"station": interval})
            if conditions and end < math.inf:
                yield Observation.of(conditions.at(-1))


def _series(rows: SortedRows, places: Ints, stations: int) -> dict[str, Played]:
    """Split recorded weather rows into (times, station indices, values) for each quantity.

    `places` maps the file's ids to station indices, with -1 for those to drop. A row without an id
    applies to every station, of which there are `stations`.
    """
    sources = np.arange(stations)[np.newaxis] if rows.ids is None else places[rows.ids, np.newaxis]
    sources, series = np.broadcast_to(sources, (len(rows.times), sources.shape[1])), {}
    for quantity, values in rows.values.items():
        row, column = (~np.isnan(values)[:, np.newaxis] & (sources >= 0)).nonzero()
        series[quantity] = Played(rows.times[row], sources[row, column], values[row])
    return series


def _publish(
    fleet: Fleet, latest: _Issue, new: Forecasts, issued: float, calibration: Calibration
) -> Iterator[tuple[float, _Published]]:
    """Compute the rating forecast that would have been published at POSIX time `issued`.

    It uses each station's `latest` weather forecast. Yield (POSIX hour, ratings) only for the hours
    and facilities covered by `new`, the weather forecasts that were just issued. Grids are
    used by themselves.
    """
    start = math.ceil(issued / HOUR) * HOUR
    stated: Flags = np.zeros((HOURS, len(fleet.stations)), bool)
    for station, times in _stated_times(fleet, new, issued):
        hours = ((times - start) // HOUR).astype(int)
        stated[hours[(hours >= 0) & (hours < HOURS)], station] = True
    if not len(wanted := np.flatnonzero(stated.any(axis=1))):
        return
    weather = new if isinstance(new, GridForecast) else latest
    made = forecast(fleet, weather, start, issued, calibration=calibration, hours=wanted[-1] + 1)
    uses, by_rule = Sites(fleet).uses(), made.tenths if made.aar is None else made.aar
    for hour in wanted.tolist():
        facilities = np.unique(uses.facility[fleet.pools.highest(stated[hour])[uses.source]])
        basis = made.basis[facilities, hour].astype(np.int64)
        amps, aar = (tenths[facilities, :, hour] / 10 for tenths in (made.tenths, by_rule))
        aar[basis == IN_FORCE.index("seasonal")] = np.nan
        yield start + hour * HOUR, _Published(issued, facilities, basis, amps, aar)


def _stated_times(
    fleet: Fleet, new: Forecasts, issued: float
) -> Iterator[tuple[int | slice, Floats]]:
    """Yield the index of some stations, with the times that are forecast for them at `issued`."""
    if isinstance(new, GridForecast):
        for model in new.models:
            yield slice(None), model.times[model.issued == issued]
    else:
        for name, own in new.items():
            yield fleet.station_index.get(name, fleet.no_station), own.times


def _judge(
    fleet: Fleet, ready: list[_Published], seen: Observation, hindsight: Hindsight
) -> pd.DataFrame:
    """Return a frame that sets one hour's forecast ratings beside what its weather allowed.

    `ready` has the forecasts made for that hour, and `seen` its observed weather, from which
    `hindsight` computes the `realised` column. Facilities without observed weather are left out.
    """
    issued = np.concatenate([np.full(len(each.facilities), each.issued) for each in ready])
    facility, basis, amps, aar = map(np.concatenate, zip(*(e[1:] for e in ready), strict=True))
    levels = len(fleet.levels)
    rows = pd.DataFrame(
        {
            "issued": pd.to_datetime(np.rint(issued * 1000).repeat(levels), unit="ms", utc=True),
            "time": pd.to_datetime(round(seen.hour * 1000), unit="ms", utc=True),
            "facility": _named(facility.repeat(levels), list(fleet.facility_index)),
            "level": _named(np.tile(np.arange(levels), len(facility)), list(fleet.levels)),
            "rating": amps.ravel(),
            "realised": hindsight.realised(seen).T[facility].ravel(),
            "basis": _named(basis.repeat(levels), list(IN_FORCE)),
            "seasonal": hindsight.seasonal(seen).T[facility].ravel(),
            "aar": aar.ravel(),
        }
    )
    return rows[rows["realised"].notna()].reset_index(drop=True)


def _named(codes: Ints, names: list[str]) -> "pd.Categorical[Any]":
    """Return a column of names from their indices."""
    return pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(names))
