"""The real forecasts in `../shared/data`, and fleets with a Drake span at each station."""

import atexit
import gzip
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from rtrating import load_fleet
from rtrating.files.recordings import read_recordings
from rtrating.files.recordings.mapping import load_layouts
from rtrating.study.score.forecasts import forecast_rows
from tests.fleets import facility, shared, span, write_fleet

_UNPACKED = TemporaryDirectory()
atexit.register(_UNPACKED.cleanup)


@cache
def pairs_file(name):
    """The path of the `forecasts` or the `observations`, unpacked."""
    path = Path(_UNPACKED.name, f"{name}.csv")
    path.write_bytes(gzip.decompress(shared(f"data/forecasts/pairs-{name}.csv.gz").read_bytes()))
    return path


def halves():
    """The stations that the defaults were fitted on, and the others: every other one by id."""
    places = pd.read_csv(
        shared("data/forecasts/pairs-stations.csv"), dtype={"station": str}
    ).sort_values("station")
    return places[::2], places[1::2]


def fleet_at(places, azimuths=(0, 60, 120), **top):
    """A facility of one span, limited to 100 °C, for each station and azimuth."""
    lines = [
        facility(
            f"{each.station}-{azimuth}",
            span(azimuth=azimuth),
            station=each.station,
            latitude=each.latitude,
            longitude=each.longitude,
            elevation=f"{each.elevation} m",
        )
        for each in places.itertuples()
        for azimuth in azimuths
    ]
    stations = [{"id": name} for name in places["station"]]
    with TemporaryDirectory() as folder:
        top = {"checks": None, "stations": stations} | top
        return load_fleet(write_fleet(Path(folder), *lines, **top))


def judged(fleet, weather=None, forecasts=None, calibration=None):
    """The rows of `forecast_rows`, by default for the real files, with `too_high`."""
    layouts = load_layouts(None, None)
    (recording,) = read_recordings({"station": weather or pairs_file("observations")}, layouts)
    forecasts = forecasts or pairs_file("forecasts")
    rows = pd.concat(forecast_rows(fleet, recording, forecasts, layouts, calibration))
    return rows.assign(too_high=rows["rating"] > 1.01 * rows["realised"]).reset_index(drop=True)
