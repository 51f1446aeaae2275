"""Stores each station's last good weather forecast, as little-endian doubles."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import numpy as np

from rtrating.base.errors import InputError
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.store.database import DOUBLE, connect

_NAME = "weather-forecast.db"
# `data` is a row of times, and then one for each of `quantities`.
MIGRATIONS = (
    """
    CREATE TABLE outlooks (
        station TEXT PRIMARY KEY, source TEXT NOT NULL, issued REAL NOT NULL,
        quantities TEXT NOT NULL, data BLOB NOT NULL
    );
    """,
)


def load_weather_forecasts(directory: Path) -> dict[str, WeatherForecast]:
    """Return the stored weather forecasts by station; raise `InputError` if damaged."""
    with closing(connect(directory / _NAME, MIGRATIONS)) as database:
        try:
            rows = database.execute(
                "SELECT station, source, issued, quantities, data FROM outlooks"
            )
            return {station: _unpacked(*row) for station, *row in rows}
        except (sqlite3.Error, TypeError, ValueError) as error:
            raise InputError(f"{directory / _NAME}: is damaged ({error})") from None


def save_weather_forecasts(directory: Path, forecasts: Mapping[str, WeatherForecast]) -> None:
    """Store weather forecasts by station, replacing those stations' earlier ones."""
    rows = (
        (station, forecast.source, forecast.issued, " ".join(forecast.values), _packed(forecast))
        for station, forecast in forecasts.items()
    )
    with closing(connect(directory / _NAME, MIGRATIONS)) as database, database:
        database.executemany("INSERT OR REPLACE INTO outlooks VALUES (?, ?, ?, ?, ?)", rows)


def _packed(forecast: WeatherForecast) -> bytes:
    """Encode a weather forecast as doubles: a row of times, then a row for each quantity."""
    return np.array([forecast.times, *forecast.values.values()], DOUBLE).tobytes()


def _unpacked(source: str, issued: float, quantities: str, data: bytes) -> WeatherForecast:
    """Decode a weather forecast from its database row; `quantities` names the data's rows."""
    if "air_temperature" not in (names := quantities.split()):
        raise ValueError("a forecast has no air temperature")
    times, *values = np.frombuffer(data, DOUBLE).reshape(len(names) + 1, -1)
    return WeatherForecast(source, float(issued), times, dict(zip(names, values, strict=True)))
