"""The other side of `weather_grid.py`, which runs this in an environment of its own.

It reads weather and spans from one `.npz` file, and writes times and ratings to another.
"""

import sys
import time
from functools import partial
from pathlib import Path
from unittest import mock

import atlite
import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from atlite.convert import convert_line_rating
from shapely import LineString

# Drake at 95 °C. The resistance is extrapolated from IEEE 738-2012, 4.6.1.
DRAKE = {"D": 0.02814, "Ts": 368.15, "epsilon": 0.6, "alpha": 0.6}
RESISTANCE = 92.5e-6  # Ω/m
HALF_SPAN = 1e-4  # degrees: so short that a span seldom touches a second cell


def cutout_of(given, path):
    """The weather as a cutout in memory. It has no sun, so only the nights can be compared."""
    air, wind = given["air"], given["wind"]
    fields = {
        "temperature": air,
        "wnd100m": abs(wind),
        "wnd_azimuth": np.arctan2(wind.real, wind.imag) % (2 * np.pi),
        **dict.fromkeys(("influx_direct", "solar_altitude", "solar_azimuth"), np.zeros_like(air)),
    }
    data = xr.Dataset(
        {name: (("time", "y", "x"), values) for name, values in fields.items()}
        | {"height": (("y", "x"), np.zeros_like(air[0]))},
        {"time": pd.date_range("2026-07-10", periods=len(air), freq="h")}
        | {axis: given[axis] for axis in "xy"},
        {"module": "era5"},
    )
    return atlite.Cutout(path, data=data)


def timed(work):
    """The wall and CPU seconds that some work takes, and its result."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    return np.array([time.perf_counter() - wall, time.process_time() - cpu]), result


def rate(cutout, shapes, scheduler):
    """Time `line_rating`, without the search for each shape's cells."""
    cells = cutout.intersectionmatrix(shapes)
    options = {"dask_kwargs": {"scheduler": scheduler}, **DRAKE}
    with mock.patch.object(atlite.Cutout, "intersectionmatrix", return_value=cells):
        return timed(partial(cutout.line_rating, shapes, RESISTANCE, **options))


def rate_at_best(cutout, shapes):
    """The seconds under the faster of two schedulers, less those for one shape, and the ratings."""
    shapes, runs = gpd.GeoSeries(shapes), []
    for scheduler in "threads", "synchronous":
        seconds, amps = rate(cutout, shapes, scheduler)
        fixed, _ = rate(cutout, shapes[:1], scheduler)
        runs.append((seconds - fixed) * len(shapes) / (len(shapes) - 1))
    return min(runs, key=lambda seconds: seconds[0]), amps.to_numpy()


def formula_alone(cutout, middles, azimuth):
    """The seconds for atlite's heat balance on plain arrays that hold each span's weather."""
    x, y = (xr.DataArray(each, dims="span") for each in middles.reshape(-1, 2).T)
    weather = cutout.data.sel(x=x, y=y, method="nearest")
    arrays = {name: np.ascontiguousarray(values) for name, values in weather.items()}
    work = partial(convert_line_rating, arrays, azimuth.ravel(), RESISTANCE, **DRAKE)
    return min((timed(work)[0] for _ in range(5)), key=lambda seconds: seconds[0])


def main():
    question, answer = map(Path, sys.argv[1:])
    given = dict(np.load(question))
    cutout = cutout_of(given, question.with_suffix(".nc"))
    middles = np.stack([given["longitude"], given["latitude"]], axis=-1)
    # atlite takes a shape's azimuth from its ends as if degrees were the same length both ways.
    azimuth = np.radians(given["azimuth"])
    half = HALF_SPAN * np.stack([np.sin(azimuth), np.cos(azimuth)], axis=-1)
    ends = np.stack([middles - half, middles + half], axis=-2).reshape(-1, 2, 2)
    by_span, amps = rate_at_best(cutout, [LineString(pair) for pair in ends])
    seconds = {
        "span by span": by_span,
        "line by line": rate_at_best(cutout, [LineString(line) for line in middles])[0],
        "formula alone": formula_alone(cutout, middles, given["azimuth"]),
    }
    np.savez(answer, amps=amps.reshape(*azimuth.shape, -1), **seconds)


if __name__ == "__main__":
    main()
