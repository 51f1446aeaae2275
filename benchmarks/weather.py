"""Made-up weather and load that drift as real ones do, rounded as loggers round them."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from rtrating.study import export


def made_up_weather(times: pd.DatetimeIndex, stations: list[str]) -> pd.DataFrame:
    """Return a row of air and wind for each time and station, in the eastern United States."""
    rng, shape = np.random.default_rng(1), (len(times), len(stations))
    hour = (times.hour + times.minute / 60).to_numpy()[:, np.newaxis]
    day = times.dayofyear.to_numpy()[:, np.newaxis]
    usual = 12 - 12 * np.cos((day - 15) * np.pi / 183) + 5 * np.cos((hour - 20) * np.pi / 12)
    columns = {
        "air_temperature": usual + 2 * _drift(rng, times, shape, 12) + rng.normal(0, 0.1, shape),
        "wind_speed": abs(3 + 1.5 * _drift(rng, times, shape, 6) + rng.normal(0, 0.3, shape)),
        "wind_direction": (220 + 60 * _drift(rng, times, shape, 6) + rng.normal(0, 8, shape)) % 360,
    }
    return _rows(times, "station", stations, columns)


def made_up_load(times: pd.DatetimeIndex, facilities: list[str]) -> pd.DataFrame:
    """Return a row of current for each time and facility."""
    drift = _drift(np.random.default_rng(2), times, (len(times), len(facilities)), 4)
    return _rows(times, "facility", facilities, {"current": abs(500 + 150 * drift)})


def write_csv(rows: pd.DataFrame, path: Path) -> None:
    export.write_csv([rows], path)


def _drift(rng, times, shape, hours):
    """Return noise of unit size that forgets itself in some hours."""
    kept = np.exp(-(times[1] - times[0]) / pd.Timedelta(hours=hours))
    return lfilter([(1 - kept**2) ** 0.5], [1, -kept], rng.normal(size=shape), axis=0)


def _rows(times, scope, names, columns):
    values = {name: grid.round(1).ravel() for name, grid in columns.items()}
    return pd.DataFrame({"time": times.repeat(len(names)), scope: names * len(times), **values})
