"""The audit trail's size on disk, and its cost in a tick: `python benchmarks/audit.py`."""

import json
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from replay import greensboro

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.weather import HOUR, WeatherForecast
from rtrating.service.auditor import Auditor
from rtrating.service.publish_filter import PublishFilter

TICK, HOURS = 10, 6
YEAR = greensboro()
TIMES = np.array([moment.timestamp() for moment in YEAR.index])
START = TIMES[190 * 24 + 8]  # 09:00 on 10 July


def engine_of(folder: Path, facilities: int, spans: int) -> Engine:
    """Twenty facilities to a station; each has azimuths and an emissivity of its own."""
    random = np.random.default_rng(1)
    place = {"latitude": 36.1, "longitude": -79.95, "elevation": "273 m"}
    stations = [{"id": f"station-{i}", **place} for i in range(-(-facilities // 20))]
    lines = []
    for i in range(facilities):
        design = {"kind": "overhead", "conductor": "Drake", "emissivity": 0.5 + i % 400 / 1000}
        azimuths = enumerate(random.integers(180, size=spans).tolist())
        elements = [{"id": f"span-{k}", "azimuth": azimuth, **design} for k, azimuth in azimuths]
        line = {"id": f"line-{i}", "voltage": "230 kV", "station": f"station-{i // 20}"}
        lines.append(line | {"elements": elements})
    top = {"version": 1, "methodology": "nyto", "timezone": "America/New_York"}
    path = folder / "fleet.yaml"
    path.write_text(json.dumps(top | {"stations": stations, "facilities": lines}))
    return Engine(load_fleet(path))


def send(engine: Engine, now: float, random: np.random.Generator) -> None:
    """Hourly weather with noise on top, which is each station's own, and a noisy load."""
    noise = {"air_temperature": 0.2, "wind_speed": 0.6, "wind_direction": 20, "irradiance": 30}
    for quantity, spread in noise.items():
        mean = np.interp(now, TIMES, YEAR[quantity])
        for i, value in enumerate(abs(random.normal(mean, spread, len(engine.fleet.stations)))):
            wrapped = value % 360 if quantity == "wind_direction" else value
            engine.readings.accept(quantity, i, now, wrapped, now)
    for i, value in enumerate(random.normal(600, 10, len(engine.fleet.facilities))):
        engine.readings.accept("current", i, now, value, now)


def outlooks(engine: Engine, now: float, random: np.random.Generator) -> dict[str, WeatherForecast]:
    air = YEAR.air_temperature.to_numpy()
    return {
        station.id: WeatherForecast("tmy", now, TIMES, {"air_temperature": random.normal(air, 0.5)})
        for station in engine.fleet.stations
    }


def on_disk(folder: Path, auditor: Auditor) -> int:
    auditor.close()
    return sum(path.stat().st_size for path in (folder / "audit").iterdir())


def size(folder: Path, facilities: int) -> None:
    engine, random = engine_of(folder, facilities, 4), np.random.default_rng(2)
    gate, auditor = PublishFilter(engine.fleet, 0.01, 60, TICK), Auditor(folder, 5, lambda *_: None)
    due, empty = 0, 0
    for now in np.arange(START, START + HOURS * HOUR, TICK).tolist():
        send(engine, now, random)
        batch = gate.batch(engine.tick(now))
        auditor.keep(batch)
        due, empty = due + len(batch.due), empty or on_disk(folder, auditor)
    ratings = on_disk(folder, auditor)
    for now in (START + HOUR * np.arange(24)).tolist():
        auditor.keep_forecast(forecast(engine.fleet, outlooks(engine, now, random), now, now))
    forecasts, yearly = on_disk(folder, auditor) - ratings, 8766 / facilities / 1e6
    print(
        f"{facilities} facilities, each due every {HOURS * HOUR * facilities / due:.0f} s: "
        f"{(ratings - empty) / HOURS * yearly:.1f} MB of ratings and "
        f"{forecasts / 24 * yearly:.1f} MB of forecasts for a facility and year"
    )


def cost(folder: Path) -> None:
    engine, random = engine_of(folder, 10_000, 2), np.random.default_rng(3)
    gate, auditor = PublishFilter(engine.fleet, 0.01, 0, TICK), Auditor(folder, 5, lambda *_: None)
    for name, start in ("dynamic", START), ("all fallen back", START + 24 * HOUR):
        ticks, keeps = [], []
        for now in np.arange(start, start + 9 * TICK, TICK).tolist():
            if name == "dynamic":
                send(engine, now, random)
            began = time.perf_counter()
            batch = gate.batch(engine.tick(now))
            ticked = time.perf_counter()
            auditor.keep(batch)
            ticks.append(ticked - began)
            keeps.append(time.perf_counter() - ticked)
        keep, tick = median(keeps), median(ticks)
        print(f"10,000 due, {name}: {keep * 1e3:.0f} ms, {keep / tick:.2f} of the tick and gate")
    made, began = forecast(engine.fleet, outlooks(engine, now, random), now, now), time.time()
    auditor.keep_forecast(made)
    print(f"their forecast: {time.time() - began:.1f} s")
    auditor.close()


def main() -> None:
    for job in (cost, lambda folder: size(folder, 1), lambda folder: size(folder, 128)):
        with tempfile.TemporaryDirectory() as folder:
            job(Path(folder))


if __name__ == "__main__":
    main()
