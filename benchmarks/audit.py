"""The audit trail's size on disk, and its cost in a tick: `python -m benchmarks.audit`."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import numpy as np

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.weather import HOUR, WeatherForecast
from rtrating.service.auditor import Auditor
from rtrating.service.publish_filter import PublishFilter
from rtrating.store.audit import closed_days
from rtrating.store.audit.entries import Kind
from rtrating.store.audit.months import month_files
from rtrating.store.audit.reader import Trail
from rtrating.store.database import bytes_in_use, connect_read_only
from rtrating.study.recomputation import compare
from simulators.grid import write_grid
from simulators.grid_load import Telemetry
from tests.real_weather import typical_year

TICK, HOURS = 10, 6
GRID, SAMPLE, DRAWS = 10_000, 1024, 100  # facilities, and ratings that are computed again
YEAR = typical_year()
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


def on_disk(folder: Path, auditor: Auditor, packed: bool = False) -> int:
    """The bytes that the trail uses. What packing frees is taken up by the days that follow."""
    auditor.close()
    if packed and (faults := closed_days.pack_closed_days(folder, START + 2 * closed_days.DAY)):
        raise SystemExit(faults)
    (path,) = month_files(folder)
    with closing(connect_read_only(path)) as database:
        return bytes_in_use(database)


def size(folder: Path, facilities: int) -> None:
    engine, random = engine_of(folder, facilities, 4), np.random.default_rng(2)
    gate, auditor = PublishFilter(engine.fleet, 0.01, 60, TICK), Auditor(folder, 5, lambda *_: None)
    due, empty = 0, 0
    for now in np.arange(START, START + HOURS * HOUR, TICK).tolist():
        send(engine, now, random)
        batch = gate.batch(engine.tick(now))
        auditor.keep(batch, engine)
        due, empty = due + len(batch.due), empty or on_disk(folder, auditor)
    ratings = on_disk(folder, auditor, packed=True)
    for now in (START + HOUR * np.arange(24)).tolist():
        auditor.keep_forecast(forecast(engine.fleet, outlooks(engine, now, random), now, now))
    forecasts, yearly = on_disk(folder, auditor) - ratings, 8766 / facilities / 1e6
    print(
        f"{facilities} facilities, each due every {HOURS * HOUR * facilities / due:.0f} s: "
        f"{(ratings - empty) / HOURS * yearly:.1f} MB of packed ratings and inputs, and "
        f"{forecasts / 24 * yearly:.1f} MB of forecasts for a facility and year"
    )


def grid_ticks(engine: Engine, count: int) -> Iterator[float]:
    """The time of each tick, once the telemetry of benchmarks/grid.py has come in up to it."""
    schedule = Telemetry(len(engine.fleet.facilities)).schedule()
    for now in (START + TICK * np.arange(count) + 1).tolist():
        for second, (topic, readings) in schedule:
            index, read_at = int(topic.rpartition("-")[2]), START + second
            for quantity, value in readings.items():
                engine.readings.accept(quantity, index, read_at, value, read_at)
            if read_at >= now:
                break
        yield now


def growth(folder: Path) -> None:
    """A sample of the reference fleet in its second hour, beside a trail with no inputs."""
    engine, hour = Engine(load_fleet(write_grid(folder / "grid.yaml", SAMPLE))), int(HOUR / TICK)
    gate, share = PublishFilter(engine.fleet, 0.01, 60, TICK), SAMPLE / GRID
    (bare := folder / "bare").mkdir()
    auditor, other = (Auditor(each, 5, lambda *_: None) for each in (folder, bare))
    for tick, now in enumerate(grid_ticks(engine, 2 * hour)):
        batch = gate.batch(engine.tick(now))
        if tick >= hour - 1:
            auditor.keep(batch, engine)
            other.keep(batch)
        if tick == hour - 1:
            empty, bare_empty = on_disk(folder, auditor), on_disk(bare, other)
    unpacked, began = on_disk(folder, auditor) - empty, time.process_time()
    # A pack spans as few ticks as it would in the whole fleet.
    with patch.object(closed_days, "_MOST_BYTES", closed_days._MOST_BYTES * share):
        packed = on_disk(folder, auditor, packed=True) - empty
    minutes, daily = (time.process_time() - began) * 24 / share / 60, 24 / share / 1e9
    print(
        f"reference fleet, GB a day: {(on_disk(bare, other) - bare_empty) * daily:.2f} for ratings "
        f"alone, {unpacked * daily:.2f} with inputs, {packed * daily:.3f} packed, "
        f"in {minutes:.0f} minutes of one core"
    )
    agreement(engine, Trail(folder))


def agreement(engine: Engine, trail: Trail) -> None:
    """Ratings drawn at random from the packed trail, and computed again."""
    random, entries = np.random.default_rng(4), list(trail.entries(Kind.RATING, 0, 2 * START))
    matched, errors = 0, []
    for entry in (entries[k] for k in random.integers(len(entries), size=DRAWS)):
        records, inputs = list(entry.records()), trail.inputs_of(entry)
        assert inputs
        record = records[random.integers(len(records))]
        result = compare(engine.fleet, entry.time, record, inputs.evidence())
        matched += result.matches
        errors += abs(result.again - result.published).tolist()
    exact = np.mean(np.equal(errors, 0))
    print(f"{matched} of {DRAWS} match; {exact:.0%} of levels exactly, all to {max(errors):.1f} A")


def cost(folder: Path) -> None:
    """CPU time for the reference fleet, which leaves out waits for the disk."""
    engine = Engine(load_fleet(write_grid(folder / "grid.yaml", GRID)))
    (bare := folder / "bare").mkdir()
    auditor, other = (Auditor(each, 5, lambda *_: None) for each in (folder, bare))
    gate, seconds = PublishFilter(engine.fleet, 0.01, 60, TICK), []
    for now in grid_ticks(engine, 19):
        marks = [time.process_time()]
        batch = gate.batch(engine.tick(now))
        for trail, source in (other, None), (auditor, engine):
            marks.append(time.process_time())
            trail.keep(batch, source)
        seconds.append(np.diff([*marks, time.process_time()]))
    tick, alone, whole = np.mean(seconds[7:], axis=0)
    print(
        f"{GRID:,} facilities: {alone * 1e3:.0f} ms for ratings alone and {whole * 1e3:.0f} ms "
        f"with inputs, which is {alone / tick:.3f} and {whole / tick:.3f} of tick and records"
    )
    auditor.close()
    other.close()


def main() -> None:
    for job in (growth, cost, lambda folder: size(folder, 1), lambda folder: size(folder, 128)):
        with tempfile.TemporaryDirectory() as folder:
            job(Path(folder))


if __name__ == "__main__":
    main()
