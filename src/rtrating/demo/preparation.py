"""The slow part of the demo's start. It writes no file, so it can be cut off at any moment."""

import time

import numpy as np
from numba.core import event

from rtrating.demo import messages, weather
from rtrating.demo.past import Past, make_past, play
from rtrating.demo.progress import Progress
from rtrating.demo.story import FLEET, Story
from rtrating.demo.weather import HOUR, MINUTE
from rtrating.engine.engine import Engine
from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import take_message
from rtrating.fleet.loading import load_fleet
from rtrating.fleet.model import Fleet

_USUAL_KERNELS = 45  # that a first start compiles; it only scales the progress bar


class _KernelCounter(event.Listener):  # type: ignore[misc]
    """Reports each of the package's kernels that Numba begins to compile."""

    def __init__(self, progress: Progress) -> None:
        """Prepare to report to `progress`."""
        self._progress, self._count = progress, 0

    def on_start(self, compiling: event.Event) -> None:
        """Count a kernel, but not the functions that are compiled into it."""
        if compiling.data["dispatcher"].stats.cache_path:
            self._count += 1
            share = 0.15 + 0.65 * min(self._count / _USUAL_KERNELS, 1)
            step = "Compiling the physics, once only"
            self._progress.report(step, share, f"kernel {self._count}")

    def on_end(self, compiled: event.Event) -> None:
        """Do nothing, since a kernel is counted when it begins."""


def prepare(progress: Progress) -> tuple[Story, Past]:
    """Load the fleet, compile its kernels, and return a story that starts now, with its past."""
    progress.report("Reading the grid", 0.1)
    with event.install_listener("numba:compile", _KernelCounter(progress)):
        fleet = load_fleet(FLEET)
        _rehearse(fleet, time.time())
    story = Story(fleet, time.time() // 1)
    return story, make_past(
        story, lambda done: progress.report("Rating the last three days", 0.8 + 0.2 * done)
    )


def _rehearse(fleet: Fleet, now: float) -> None:
    """Rate a block, a live tick and a forecast, so that nothing compiles once the story runs."""
    story, engine = Story(fleet, now), Engine(fleet)
    list(play(engine, story, now + np.arange(-HOUR, 0, 15 * MINUTE)))
    intake = Intake(engine)
    for topic, body in messages.telemetry(story, now):
        take_message(intake, topic, body.encode(), False, now)
    hours = now + HOUR * np.arange(-1, 3)
    outlook = weather.forecast(fleet.stations, hours)
    by_station = {
        station: WeatherForecast("made up", now, hours, {q: outlook[q][:, i] for q in outlook})
        for station, i in fleet.station_index.items()
    }
    engine.readings.forecast.forecasts = by_station
    engine.tick(now)
    forecast(fleet, by_station, now, now, calibration=engine.calibration, hours=2)
