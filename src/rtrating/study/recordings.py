"""The files of a study, of which the weather may be a table of readings or a model's grids."""

import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np

from rtrating.base.quantities import Scope
from rtrating.engine.forecast.grids import GridForecast
from rtrating.feeds.forecast.grids import is_grid_source, read_grid_forecast
from rtrating.files.recordings import read_recordings
from rtrating.files.recordings.mapping import Layout
from rtrating.files.recordings.reader import Chunk
from rtrating.files.recordings.sorted_recording import SortedRecording
from rtrating.fleet.globe import metres_between
from rtrating.fleet.model import Fleet
from rtrating.fleet.nearest import without_stations

log = logging.getLogger(__name__)

_FAR = 200e3  # m, from a weather file's own place to the fleet


class GridRecording(SortedRecording):
    """Weather grids in the place of recorded weather. It has their times, and no readings."""

    def __init__(self, source: str, grids: GridForecast) -> None:
        """Make an empty row for each time of `grids`. `source` names them in messages."""
        times, self.grids = grids.times, grids
        super().__init__(source, "station", [Chunk(np.arange(len(times)), times, None, {}, {})])


def read_study(
    fleet: Fleet,
    paths: dict[Scope, Path | None],
    layouts: dict[Scope, Layout],
    on_rows: Callable[[Path, int], None],
) -> tuple[Fleet, list[SortedRecording]]:
    """Read a study's weather, load and equipment files, and return them with the fleet to rate.

    With grids for weather no station reports, so the fleet is returned as if it named none. The
    other arguments are those of `read_recordings`.
    """
    if not ((weather := paths["station"]) and is_grid_source(weather)):
        recordings = read_recordings(paths, layouts, on_rows)
        if weather:
            recordings[0].match_stations(fleet.indices["station"])
            _warn_of_wind_height(recordings[0], fleet)
            _warn_of_place(recordings[0], fleet)
        return fleet, recordings
    fleet = without_stations(fleet)
    grids = GridRecording(str(weather), read_grid_forecast(weather, fleet))
    return fleet, [grids, *read_recordings(paths | {"station": None}, layouts, on_rows)]


def _warn_of_wind_height(weather: SortedRecording, fleet: Fleet) -> None:
    """Warn if a source's wind stands in for a lower anemometer, which would see less of it."""
    if not (height := weather.origin and weather.origin.wind_height):
        return
    served = [station for station in fleet.stations if station.id in (weather.ids or [station.id])]
    if lower := [
        station.id for station in served if (station.anemometer_height or height) < height
    ]:
        log.warning(
            "%s: its wind is for a height of %g m, but station %s has a lower anemometer_height, "
            "so dynamic ratings may be too high; give it that height for this study",
            *(weather.source, height, lower[0]),
        )


def _warn_of_place(weather: SortedRecording, fleet: Fleet) -> None:
    """Warn if a file states a place that is far from all of the fleet, whose sun is then wrong."""
    if not (place := weather.origin and weather.origin.place):
        return
    elements = fleet.places[:, len(fleet.stations) :]
    nearest = np.fmin.reduce(metres_between(elements, np.array(place)[:, np.newaxis]))
    if nearest > _FAR:
        log.warning(
            "%s: is for latitude %g, longitude %g, which is %.0f km from the fleet, so its sun "
            "does not fit; put the fleet there, or take weather from where the fleet is",
            *(weather.source, *place, nearest / 1000),
        )
