"""Time a forecast from a grid of HRRR's size beside atlite: `python -m benchmarks.weather_grid`.

The steps are those of `rtrating forecast --weather GRIDS`, with fields that are made in memory in
place of decoded ones. The first run installs atlite in `.venv-atlite`.
"""

import os
import resource
import subprocess
import sys
import time
import venv
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest import mock

import numpy as np
import pyproj

from rtrating import load_fleet
from rtrating.engine.fallback.overrides import IN_FORCE
from rtrating.engine.forecast.hourly import HOURS, forecast
from rtrating.engine.forecast.weather import HOUR
from rtrating.feeds.forecast.grids import read_grid_forecast
from rtrating.files.grids import decoder
from rtrating.files.grids.fields import WEATHER_VARIABLES, Field, Grid

LINES, SPANS_A_LINE = 12_500, 20
SPAN_SPACING = 4_000.0  # m, which is more than a cell, so that a line's spans seldom share one
START = datetime(2026, 7, 10, tzinfo=UTC).timestamp()
CASES = {  # each with its line in the fleet file, and the basis that every hour must then have
    "aar": ("", "aar"),
    "aar and dynamic": ("forecast: {dynamic: true}", "aar"),
    "confidence": ("confidence: 0.98", "dynamic"),
}
TARGETS = "60 s, 2,000 MB, and 20 times as fast span by span"

PARALLEL, MERIDIAN = 38.5, -97.5
LAMBERT = f"+proj=lcc +lat_0={PARALLEL} +lat_1={PARALLEL} +lon_0={MERIDIAN} +R=6371229"
HRRR = Grid("Lambert conformal", 1799, 1059, (-2_697_520, -1_587_306), (3000, 3000), LAMBERT)

PEER, PEER_LINES = "atlite==0.7.0", 50
PEER_PLACE = 42, -118  # The grid's y axis is 13° off true north here.
PEER_CELL = 0.03  # degrees
NIGHT = np.isin(np.arange(HOURS) % 24, range(5, 11))  # hours that are dark at that place
HERE = Path(__file__).resolve().parent


class Spans(NamedTuple):
    """Degrees, by line and span."""

    latitude: np.ndarray
    longitude: np.ndarray
    azimuth: np.ndarray


class Weather:
    """Made-up weather that differs at every place and hour."""

    def __init__(self, latitude, longitude):
        """Prepare for some places, in degrees."""
        self._mean_air = (315 - 0.5 * latitude + 3 * np.sin(2 * longitude)).astype(np.float32)
        self._air_swing = (7 * np.exp(1j * np.radians(longitude + 135))).astype(np.complex64)
        speed = 4 + 3 * np.sin(1.5 * latitude) * np.cos(longitude)
        self._wind = (speed * np.exp(0.5j * (latitude + longitude))).astype(np.complex64)

    def air(self, hour):
        """Kelvins."""
        return self._mean_air + (self._air_swing * 1j ** (hour / 6)).real

    def wind(self, hour):
        """Metres a second: the real part is toward true east, and the imaginary toward north."""
        return self._wind * 1j ** (hour / 17)


class MadeUpDecoder:
    """Stands in for the decoder of grid files, and counts the time that it takes itself."""

    def __init__(self):
        nodes = np.meshgrid(np.arange(HRRR.columns), np.arange(HRRR.rows))
        latitude, longitude = degrees_at(*nodes)
        self._weather, self.spent = Weather(latitude, longitude), np.zeros(2)
        convergence = np.sin(np.radians(PARALLEL)) * np.radians(longitude - MERIDIAN)
        self._to_grid_axes = np.exp(1j * convergence).astype(np.complex64)

    def scan(self, path):
        times = (START + HOUR * np.arange(HOURS + 1)).tolist()
        return [
            Field(path, hour, "", "made up", HRRR, variable, START, at, at, along_grid=True)
            for hour, at in enumerate(times)
            for variable in WEATHER_VARIABLES
        ]

    def read(self, fields, window):
        began = clocks()
        values = np.array([self._values(one.variable, one.address)[window] for one in fields])
        self.spent += clocks() - began
        return values

    def _values(self, variable, hour):
        if variable == "air":
            return self._weather.air(hour)
        wind = self._weather.wind(hour) * self._to_grid_axes
        return wind.real if variable == "u" else wind.imag


class Measured(NamedTuple):
    """One forecast's costs. Times are pairs of wall and CPU seconds."""

    loading: np.ndarray
    rating: np.ndarray
    peak_mb: float
    dynamic: np.ndarray | None  # the normal rating in A, by line and hour


def clocks():
    return np.array([time.perf_counter(), time.process_time()])


def degrees_at(column, row):
    """The latitudes and longitudes of places on the grid."""
    x, y = HRRR.first[0] + HRRR.step[0] * column, HRRR.first[1] + HRRR.step[1] * row
    return pyproj.Proj(LAMBERT)(x, y, inverse=True)[::-1]


def scatter(lines):
    """Lay out straight lines all over the grid. Return their spans, and how many cells they use."""
    random = np.random.default_rng(881)
    along = (np.arange(SPANS_A_LINE) - SPANS_A_LINE / 2) * SPAN_SPACING / HRRR.step[0]
    bearing, margin = random.uniform(0, np.pi, (lines, 1)), 1 - along[0]
    column = random.uniform(margin, HRRR.columns - margin, (lines, 1)) + along * np.sin(bearing)
    row = random.uniform(margin, HRRR.rows - margin, (lines, 1)) + along * np.cos(bearing)
    azimuth = (np.degrees(bearing) + random.uniform(-20, 20, column.shape)).round() % 180
    cells = len(np.unique(row.astype(int) * HRRR.columns + column.astype(int)))
    return Spans(*np.round(degrees_at(column, row), 4), azimuth), cells


def write_fleet(path, spans, setting):
    """Write a fleet with no station, in which every span is Drake at sea level."""
    with path.open("w", encoding="utf-8") as file:
        print("version: 1", "methodology: nyto", "timezone: UTC", setting, sep="\n", file=file)
        print("facilities:", file=file)
        for line, columns in enumerate(zip(*spans, strict=True)):
            keys = f"id: line-{line}", "voltage: 230 kV", "elevation: 0 m", "elements:"
            print("  - " + "\n    ".join(keys), file=file)
            for span, (latitude, longitude, azimuth) in enumerate(zip(*columns, strict=True)):
                place = f"latitude: {latitude}, longitude: {longitude}, azimuth: {azimuth}"
                design = "kind: overhead, conductor: Drake"
                print(f"      - {{id: span-{span}, {design}, {place}}}", file=file)
    return path


def with_rtrating(path, basis):
    """Load a fleet and forecast it. Run this in a new process, whose peak memory it reports."""
    made_up, began = MadeUpDecoder(), clocks()
    fleet = load_fleet(path)
    loaded = clocks()
    with mock.patch.multiple(decoder, scan=made_up.scan, read=made_up.read):
        made = forecast(fleet, read_grid_forecast(path.with_suffix(".grib2"), fleet), START, START)
    rating = clocks() - loaded - made_up.spent
    assert (made.basis == IN_FORCE.index(basis)).all(), f"not every hour is rated as {basis}"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    dynamic = None if made.dynamic is None else made.dynamic[:, 0] / 10
    return Measured(loaded - began, rating, peak, dynamic)


def with_atlite(spans, folder):
    """What `weather_grid_peer.py` finds for some lines, in the same weather on its own grid."""
    home = HERE.parent / ".venv-atlite"
    python = home / "bin" / "python"
    if not python.exists():
        venv.create(home, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", PEER], check=True)
    y, x = (np.arange(each.min() - 0.1, each.max() + 0.1, PEER_CELL) for each in spans[:2])
    weather, hours = Weather(*np.meshgrid(y, x, indexing="ij")), range(HOURS + 1)
    air, wind = [weather.air(hour) for hour in hours], [weather.wind(hour) for hour in hours]
    question, answer = folder / "question.npz", folder / "answer.npz"
    np.savez(question, x=x, y=y, air=air, wind=wind, **spans._asdict())
    subprocess.run([python, HERE / "weather_grid_peer.py", question, answer], check=True)
    with np.load(answer) as found:
        return dict(found)


def main():
    lines = int(sys.argv[1]) if sys.argv[1:] else LINES
    spans, cells = scatter(lines)
    print(f"{spans.azimuth.size:,} spans of {lines:,} lines in {cells:,} cells, for {HOURS} hours")
    distance = np.hypot(spans.latitude - PEER_PLACE[0], spans.longitude - PEER_PLACE[1])
    shared, ours = np.argsort(distance.mean(axis=1))[:PEER_LINES], {}
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        path = Path(folder, "fleet.yaml")
        for name, (setting, basis) in CASES.items():
            # The fleet of one line compiles any kernel that is not in the cache.
            for some in scatter(1)[0], spans:
                one = pool.submit(with_rtrating, write_fleet(path, some, setting), basis).result()
            ours[name] = one
            print(
                f"{name}: {one.rating[0]:.1f} s ({one.rating[1]:.1f} s of CPU), after "
                f"{one.loading[0]:.1f} s to load the fleet; peak {one.peak_mb:,.0f} MB",
                flush=True,
            )
        theirs = with_atlite(Spans(*(each[shared] for each in spans)), Path(folder))

    for way in "span by span", "line by line", "formula alone":
        wall, cpu = theirs[way] * lines / len(shared)
        ratios = ", ".join(f"{wall / one.rating[0]:.1f} × {name}" for name, one in ours.items())
        print(f"{PEER}, {way}, scaled: {wall:,.1f} s ({cpu:,.1f} s of CPU); {ratios}")
    # A line's rating for an hour is that of its weakest span at the worse end of the hour.
    weakest = theirs["amps"].min(axis=1)
    expected = np.minimum(weakest[:, :-1], weakest[:, 1:])
    apart = abs(ours["aar and dynamic"].dynamic[shared] / expected - 1)[:, NIGHT]
    print(f"night ratings differ by {np.median(apart):.2%} (median), {apart.max():.2%} at most")
    assert np.median(apart) < 0.01, "the two do not compute the same ratings"
    print(f"the targets are {TARGETS}; load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
