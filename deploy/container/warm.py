"""Compiles the daemon's kernels into numba's cache, by rating a fleet that has every kind."""

import time
from pathlib import Path

import numpy as np

import rtrating
from rtrating.engine.engine import Engine
from rtrating.engine.forecast.hourly import HOUR, forecast
from rtrating.engine.forecast.weather import WeatherForecast

WEATHER = {"air_temperature": 30.0, "wind_speed": 1.0, "wind_direction": 45.0}


def warm() -> None:
    """Go from no telemetry to an overload of each facility, then make a forecast."""
    fleet = rtrating.load_fleet(Path(rtrating.__file__).parent / "demo" / "fleet.yaml")
    engine, now = Engine(fleet), time.time()
    amps = engine.tick(now).seen.in_force.value[0]
    for loading in 0.5, 2.5:
        for _ in range(5):  # Alarms have a delay, and only they ask for the time left.
            now += 1
            for station in range(len(fleet.stations)):
                for quantity, value in (WEATHER | {"irradiance": 500.0}).items():
                    engine.readings.accept(quantity, station, now, value, now)
            for facility, rating in enumerate(amps):
                engine.readings.accept("current", facility, now, loading * rating, now)
            engine.tick(now).events()
    times = now + HOUR * np.arange(100)
    outlook = WeatherForecast(
        "made up", now, times, {q: np.full(100, v) for q, v in WEATHER.items()}
    )
    forecast(fleet, {station.id: outlook for station in fleet.stations}, now, now, hours=24)


if __name__ == "__main__":
    warm()
