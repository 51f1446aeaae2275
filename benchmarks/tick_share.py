"""What the checks and the promise cost of a tick: `python -m benchmarks.tick_share`.

Three copies of the reference fleet tick in turn on the same readings: one plain, one with the
checks on readings, and one with the checks and a promise. Times are CPU time on one thread.
"""

import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numba
import numpy as np

from benchmarks.scale import NOON, TICK, report
from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.outputs.influx.line_columns import rating_lines
from rtrating.protocols.mqtt import MqttSettings
from rtrating.service.auditor import Auditor
from rtrating.service.memory import collect_seldom
from rtrating.service.settings import Settings
from rtrating.service.ticker import Ticker
from rtrating.store.actions import Actions
from simulators.grid import write_grid

FACILITIES, TICKS, WARM_UP = 10_000, 42, 6


class TimedEngine(Engine):
    """An engine that notes the seconds of its last tick."""

    def tick(self, now):
        before = time.process_time()
        snapshot = super().tick(now)
        self.seconds = time.process_time() - before
        return snapshot


def ticker_for(fleet, state: Path) -> Ticker:
    """Return the daemon's own ticker, with nothing connected and with a promise fully learnt."""
    state.mkdir()
    engine = TimedEngine(fleet)
    checkpoint = engine.checkpoint()
    for (_, name), column in checkpoint.columns.items():
        if name == "promise.outcomes":
            column[:] = 1000
    engine.restore(checkpoint)
    settings = Settings(fleet=state, state_dir=state, mqtt=MqttSettings(url="mqtt://127.0.0.1"))
    return Ticker(engine, settings, Actions(state), Auditor(state, 1, report), report)


def readings(rng, stations: int):
    """Yield each tick's time and readings. A station reports once a minute."""
    usual = {  # each quantity's values, and its noise
        "air_temperature": (rng.uniform(20, 24, stations), 0.1),
        "wind_speed": (rng.uniform(2, 4, stations), 0.3),
        "wind_direction": (np.full(stations, 200.0), 10),
        "irradiance": (np.full(stations, 700.0), 20),
        "current": (rng.uniform(200, 600, FACILITIES), 3),
    }
    for tick in range(-180, TICKS):  # Half an hour is ticked once a minute, and is not timed.
        if tick >= 0 or tick % 6 == 0:
            due = [
                (quantity, i, value)
                for quantity, (values, noise) in usual.items()
                for i, value in enumerate(rng.normal(values, noise).tolist())
                if quantity == "current" or tick < 0 or i % 6 == tick % 6
            ]
            yield NOON + TICK * tick, due


def main() -> None:
    numba.set_num_threads(1)
    collect_seldom()
    with TemporaryDirectory() as name:
        checked = load_fleet(write_grid(Path(name, "grid.yaml"), FACILITIES))
        fleets = {
            "plain": replace(checked, checks=checked.checks.model_copy(update={"enabled": False})),
            "checks": checked,
            "promise": replace(checked, confidence=0.98),
        }
        tickers = {own: ticker_for(fleet, Path(name, own)) for own, fleet in fleets.items()}
        seconds = {own: [] for own in tickers}
        for now, due in readings(np.random.default_rng(1), len(checked.stations)):
            for own, ticker in tickers.items():
                for quantity, i, value in due:
                    ticker.engine.readings.accept(quantity, i, now, value, now)
                before = time.process_time()
                batch, _ = ticker.tick(now, 0.0)
                sum(map(len, rating_lines(batch.snapshot.seen, batch.due)))
                seconds[own].append((ticker.engine.seconds, time.process_time() - before))
    means = {own: np.mean(each[WARM_UP - TICKS :], axis=0) for own, each in seconds.items()}
    print(f"{'ms a tick':12}{'engine':>8}{'whole':>8}")
    for own, (engine, whole) in means.items():
        print(f"{own:12}{engine * 1e3:8.0f}{whole * 1e3:8.0f}")
    for own, without in ("checks", "plain"), ("promise", "checks"):
        added = means[own][0] - means[without][0]
        engine, whole = added / means[own]
        print(f"{own}: {added * 1e3:.1f} ms, {engine:.1%} of the engine, {whole:.1%} of the whole")


if __name__ == "__main__":
    main()
