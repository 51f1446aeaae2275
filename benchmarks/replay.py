"""Time `rtrating replay` from file to file: `python -m benchmarks.replay [--profile]`.

One span is replayed over a year of minutes, beside linerate's vectorised calls for the same nine
ratings. Then 1,000 facilities of the reference fleet are replayed over a month.
"""

import cProfile
import os
import pstats
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import linerate
import numpy as np
import pandas as pd

from benchmarks import overhead, overhead_tick
from benchmarks.weather import made_up_load, made_up_weather, write_csv
from rtrating.cli import app
from simulators.grid import FACILITIES_A_STATION, write_grid

ONE_SPAN = """
version: 1
methodology: nyto
timezone: UTC
stations: [{id: mast, latitude: 40, longitude: -85, elevation: 0 m}]
facilities:
  - id: tie
    voltage: 230 kV
    station: mast
    elements: [{id: span, kind: overhead, conductor: Drake, azimuth: 90}]
"""
COMPARED = 20_000  # rows for linerate, whose time for a row does not fall with more
MOST_APART = 0.01


def replay(folder: Path) -> float:
    """Run the command in this process on a folder's files, and return the seconds that it took."""
    files = [f"--{name}={folder / name}.csv" for name in ("weather", "load", "out")]
    began = time.perf_counter()
    app(["replay", str(folder / "fleet.yaml"), *files], standalone_mode=False)
    return time.perf_counter() - began


def with_linerate(weather: pd.DataFrame, temperature: np.ndarray) -> tuple[float, np.ndarray]:
    """Return linerate's seconds a row for three levels on three bases, and its ratings.

    It is handed arrays and the tracked temperatures, so it reads, tracks and writes nothing.
    """
    place = {"latitude": 40.0, "longitude": -85.0, "elevation": 0.0, "azimuth": 90.0}
    span = overhead.linerate_span(SimpleNamespace(**place, emissivity=0.6, absorptivity=0.6))
    air, speed, direction = (
        weather[["air_temperature", "wind_speed", "wind_direction"]].to_numpy().T
    )
    times = weather["time"].dt.tz_convert(None).to_numpy("datetime64[s]")
    began = time.perf_counter()
    live = linerate.Weather(air, np.radians(direction), speed, ground_albedo=0)
    ratings = [
        *overhead_tick.linerate_levels(linerate.IEEE738(span, live, times), temperature),
        *overhead_tick.linerate_assumed(span, air, 90.0, times),
    ]
    return (time.perf_counter() - began) / len(air), np.array(ratings)


def one_span(folder: Path) -> None:
    times = pd.date_range("2026-01-01", "2026-12-31 23:59", freq="min", tz="UTC")
    weather = made_up_weather(times, ["mast"])
    (folder / "fleet.yaml").write_text(ONE_SPAN)
    write_csv(weather, folder / "weather.csv")
    write_csv(made_up_load(times, ["tie"]), folder / "load.csv")
    replay(folder)  # Loads or compiles the kernels.
    ours = min(replay(folder) for _ in range(3)) / len(times)
    if "--profile" in sys.argv:
        with cProfile.Profile() as profile:
            replay(folder)
        pstats.Stats(profile).strip_dirs().sort_stats("cumulative").print_stats(70)

    # Summer days, on which both sides take the same design weather for `aar` and `seasonal`.
    sample = np.flatnonzero(times.month.isin([7, 8]) & (times.hour >= 13))[:COMPARED]
    rows = pd.read_csv(folder / "out.csv").iloc[sample]
    theirs, ratings = with_linerate(weather.iloc[sample], rows["temperature"].to_numpy())
    own = rows.filter(regex="^(dynamic|aar|seasonal)_").to_numpy().T
    apart = np.nanmedian(abs(ratings / own - 1), axis=1)
    print("median differences of the nine ratings:", *(f"{each:.2%}" for each in apart))
    if not apart[3:].max() < MOST_APART:  # linerate's dynamic ratings take every gust.
        sys.exit("the two sides have different results")
    print(f"one span, {len(times):,} minutes: {ours * len(times):.2f} s")
    print(f"  µs a row: rtrating {ours * 1e6:.2f}, linerate {theirs * 1e6:.0f}")
    print(f"  {theirs / ours:.0f} times as fast")


def a_grid(folder: Path, facilities: int = 1000) -> None:
    times = pd.date_range("2026-07-01", "2026-07-31 23:59", freq="15min", tz="UTC")
    stations = [f"station-{n}" for n in range(facilities // FACILITIES_A_STATION)]
    write_grid(folder / "fleet.yaml", facilities)
    for part in times[:4], times:  # The first loads or compiles the kernels.
        write_csv(made_up_weather(part, stations), folder / "weather.csv")
        write_csv(made_up_load(part, [f"line-{n}" for n in range(facilities)]), folder / "load.csv")
        seconds = replay(folder)
    rows = len(times) * facilities
    print(f"{facilities:,} facilities of 26 elements, a month of quarter hours: {seconds:.0f} s")
    print(f"  {seconds / rows * 1e6:.1f} µs for each of {rows:,} rows")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        one_span(Path(name))
        if "--profile" not in sys.argv:
            a_grid(Path(name))
    print(f"load average {os.getloadavg()[0]:.1f}")
