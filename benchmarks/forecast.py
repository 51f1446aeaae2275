"""Time the ten-day forecast beside 240 live ticks: `python -m benchmarks.forecast [FACILITIES]`.

Times are the CPU's, on one thread, so other work on the machine counts for little.
"""

import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import msgspec
import numba
import numpy as np

from rtrating import load_fleet
from rtrating.base.quantities import MEASURES
from rtrating.engine.engine import Engine
from rtrating.engine.forecast.hourly import HOURS, Forecast, forecast
from rtrating.engine.forecast.weather import HOUR, WeatherForecast
from rtrating.fleet.model import Fleet
from rtrating.fleet.schema import ForecastRules
from rtrating.outputs.influx.line_columns import forecast_lines
from simulators.grid import write_grid

START = datetime(2026, 7, 10, 18, tzinfo=UTC).timestamp()
TICK = 10.0  # s
READINGS = {
    "air_temperature": (20, 35),
    "wind_speed": (0.5, 5),
    "wind_direction": (0, 360),
    "irradiance": (500, 900),
    "soil_temperature": (15, 20),
    "current": (100, 500),
}
rng = np.random.default_rng(1)


def cpu_seconds(work: Callable[[], object]) -> float:
    before = time.process_time()
    work()
    return time.process_time() - before


def live_ticks(fleet: Fleet) -> float:
    """The engine's ticks alone, on new readings each minute: no intake, records or outputs."""
    engine, seconds = Engine(fleet), []
    for now in (START + TICK * np.arange(HOURS + 1)).tolist():
        if now % 60 == 0:
            for quantity, (low, high) in READINGS.items():
                count = len(fleet.indices[MEASURES[quantity].scope])
                for i, value in enumerate(rng.uniform(low, high, count).tolist()):
                    engine.readings.accept(quantity, i, now, value, now)
        seconds.append(cpu_seconds(partial(engine.tick, now)))
    return sum(seconds[1:])  # The first loads or compiles the kernels.


def outlooks(fleet: Fleet, hours: int) -> dict[str, WeatherForecast]:
    times = START + HOUR * np.arange(hours + 1)
    given = ("air_temperature", "wind_speed", "wind_direction")
    return {
        station.id: WeatherForecast(
            "benchmark", START, times, {q: rng.uniform(*READINGS[q], len(times)) for q in given}
        )
        for station in fleet.stations
    }


def encode(made: Forecast) -> None:
    """What a round of each output costs before anything is sent."""
    encoders = {
        "MQTT": lambda some: b"".join(msgspec.json.encode(made.record(i)) for i in some),
        "InfluxDB": partial(forecast_lines, made),
    }
    everyone = range(len(made.basis))
    for name, encoder in encoders.items():
        before = time.process_time()
        size = sum(len(encoder(everyone[first : first + 8])) for first in everyone[::8])
        print(f"encoding for {name}: {time.process_time() - before:.1f} s, {size / 1e6:.0f} MB")


def main() -> None:
    numba.set_num_threads(1)
    facilities = int(sys.argv[1]) if sys.argv[1:] else 10_000
    with tempfile.TemporaryDirectory() as folder:
        fleet = load_fleet(write_grid(Path(folder, "grid.yaml"), facilities))
    live = live_ticks(fleet)
    print(f"{facilities:,} facilities; {HOURS} live ticks take {live:.1f} s", flush=True)
    cases = {
        "240 hours covered": (fleet, HOURS),
        "168 hours covered": (fleet, 168),
        "with dynamic": (replace(fleet, forecast=ForecastRules(dynamic=True)), HOURS),
    }
    for name, (asking, hours) in cases.items():
        work = partial(forecast, asking, outlooks(fleet, hours), START, START)
        tracemalloc.start()  # It slows the work, so this run is not the one that is timed.
        made = work()
        kept, peak = (size / 2**20 for size in tracemalloc.get_traced_memory())
        tracemalloc.stop()
        del made
        seconds = cpu_seconds(work)
        memory = f"peak {peak:.0f} MiB, kept {kept:.0f} MiB"
        print(f"{name}: {seconds:.1f} s, {seconds / live:.2f} of the ticks; {memory}", flush=True)
    encode(forecast(fleet, outlooks(fleet, HOURS), START, START))
    print(f"load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
