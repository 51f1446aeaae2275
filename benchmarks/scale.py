"""A large fleet beside one a tenth its size: `python -m benchmarks.scale [SMALLER]`.

Each runs in a process of its own, as the daemon does but with nothing connected.
"""

import asyncio
import os
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import msgspec

from rtrating.engine.engine import Engine
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import take_message
from rtrating.fleet.loading import load_fleet
from rtrating.outputs.influx.line_columns import rating_lines
from rtrating.outputs.mqtt.output import MqttOutput
from rtrating.protocols.mqtt import MqttSettings
from rtrating.service.auditor import Auditor
from rtrating.service.memory import clear_up, collect_seldom, share_one_heap
from rtrating.service.recorder import Recorder
from rtrating.service.settings import Settings
from rtrating.service.ticker import Ticker
from rtrating.store.actions import Actions
from rtrating.store.database import open_state
from simulators.grid import write_grid
from simulators.grid_load import Telemetry

NOON, TICK = 1_783_706_400.0, 10  # 10 July 2026 at 18:00 UTC
TICKS, TARGET = 13, 12


def report(kind: str, message: str | None) -> None:
    if message:
        print(f"{kind}: {message}")


async def measure(path: Path) -> dict[str, float]:
    started, state = time.perf_counter(), path.parent / "state"
    share_one_heap()
    collect_seldom()
    fleet = load_fleet(path)
    clear_up()
    settings = Settings(fleet=path, state_dir=state, mqtt=MqttSettings(url="mqtt://127.0.0.1"))
    with open_state(state) as database:
        engine, auditor = Engine(fleet), Auditor(state, settings.audit_years, report)
        ticker = Ticker(engine, settings, Actions(state), auditor, report)
        bounds = settings.history_days * 86_400, settings.history_mib << 20
        mqtt, recorder = MqttOutput(settings.mqtt), Recorder(database, state, *bounds)
        recording = asyncio.create_task(recorder.run())
        loading = time.perf_counter() - started

        intake, schedule = Intake(engine), Telemetry(len(fleet.facilities)).schedule()
        seconds, shares = [], []
        for now in (NOON + TICK * (k + 1) for k in range(TICKS)):
            for second, (topic, readings) in schedule:
                take_message(intake, topic, msgspec.json.encode(readings), False, NOON + second)
                if NOON + second >= now - 0.01:
                    break
            before = time.perf_counter()
            batch, checkpoint = ticker.tick(now, 0.0)
            if checkpoint:
                recorder.keep(checkpoint)
            mqtt.offer(batch)
            recorder.offer(batch)
            sum(map(len, rating_lines(batch.snapshot.seen, batch.due)))
            await recorder.flush()
            seconds.append(time.perf_counter() - before)
            shares.append(len(batch.due) / len(fleet.facilities))
        recording.cancel()
    return {
        "start-up, s": loading + seconds[0],
        "mean tick, s": statistics.mean(seconds[1:]),
        "longest tick, s": max(seconds[1:]),
        "peak memory, MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
        "published a tick, %": 100 * statistics.mean(shares[1:]),
    }


def run(facilities: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = write_grid(Path(folder, "grid.yaml"), facilities)
        return asyncio.run(measure(path)) | {"fleet file, MB": path.stat().st_size / 1e6}


def main() -> None:
    smaller = int(sys.argv[1]) if sys.argv[1:] else 10_000
    sizes = 200, smaller, 10 * smaller  # The first compiles any kernel that is not in the cache.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        _, small, large = pool.map(run, sizes)
    print(f"{'facilities':20}{sizes[1]:10,}{sizes[2]:10,}{'times':>8}")
    for name in small:
        print(f"{name:20}{small[name]:10.2f}{large[name]:10.2f}{large[name] / small[name]:8.1f}")
    print(f"the target is {TARGET} times at most; load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
