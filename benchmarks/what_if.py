"""The cost of a what-if beside that of a tick: `python -m benchmarks.what_if [FACILITIES]`."""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from rtrating.engine.engine import Engine
from rtrating.engine.forecast.weather import HOUR, WeatherForecast
from rtrating.engine.what_if.answer import Present, answer
from rtrating.engine.what_if.excerpt import Excerpt
from rtrating.engine.what_if.question import FURTHEST, LONGEST, Question
from rtrating.fleet.loading import load_fleet
from simulators.grid import write_grid

NOON = 1_783_706_400.0  # 10 July 2026 at 18:00 UTC
WEATHER = {"air_temperature": 30.0, "wind_speed": 2.0, "wind_direction": 0.0}


def processor_seconds(work: Callable[[], object]) -> float:
    """The least of three runs, of which the first may compile."""
    seconds = []
    for _ in range(3):
        before = time.process_time()
        work()
        seconds.append(time.process_time() - before)
    return min(seconds)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        size = int(sys.argv[1]) if sys.argv[1:] else 10_000
        fleet = load_fleet(write_grid(Path(folder, "grid.yaml"), size))
    engine, clock = Engine(fleet), count(NOON)
    for quantity, value in (WEATHER | {"current": 300.0}).items():
        for index in range(size if quantity == "current" else len(fleet.stations)):
            engine.readings.accept(quantity, index, NOON, value, NOON)
    hours = NOON + HOUR * np.arange(72)
    steady = {quantity: np.full(len(hours), value) for quantity, value in WEATHER.items()}
    weather = dict.fromkeys(fleet.station_index, WeatherForecast("steady", NOON, hours, steady))

    tick = processor_seconds(lambda: engine.tick(next(clock)))
    seen, name = engine.tick(next(clock)).seen, fleet.facilities[-1].id

    def ask(question: Question) -> None:
        excerpt = Excerpt(fleet, name)
        answer(question, excerpt, Present(seen, engine.state_of(excerpt.chosen), weather, None))

    works: dict[str, Callable[[], object]] = {
        "copying the state": partial(engine.state_of, Excerpt(fleet, name).chosen),
        "40 minutes from now": partial(ask, Question(name, 900, 2400)),
        "a day from a day ahead": partial(ask, Question(name, 900, LONGEST, NOON + FURTHEST)),
    }
    print(f"{fleet.summary}; a tick takes {1000 * tick:.0f} ms of processor time")
    for what, work in works.items():
        seconds = processor_seconds(work)
        print(f"{what:24}{1000 * seconds:8.2f} ms{seconds / tick:8.3f} ticks")


if __name__ == "__main__":
    main()
