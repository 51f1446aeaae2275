"""The demo's readings and weather forecasts as MQTT messages, as a utility would send them."""

import json
import math
from collections.abc import Iterator

import numpy as np

from rtrating.base.quantities import MEASURES
from rtrating.demo import weather
from rtrating.demo.story import Story
from rtrating.demo.weather import HOUR
from rtrating.feeds.messages import BRANCHES

_FORECAST_HOURS = 9 * 24  # so that the tenth day shows the seasonal rating


def telemetry(story: Story, now: float) -> Iterator[tuple[str, str]]:
    """Yield the topic and the body of a message for each of weather, load and line sensors."""
    fleet = story.fleet
    ids = {
        "station": fleet.station_index,
        "facility": fleet.facility_index,
        "element": fleet.sensor_index,
    }
    branches: dict[str, dict[str, dict[str, float]]] = {}
    for quantity, (values,) in story.readings(np.array([now])).items():
        entries = branches.setdefault(BRANCHES[quantity], {})
        for name, value in zip(ids[MEASURES[quantity].scope], values.tolist(), strict=True):
            if not math.isnan(value):
                entries.setdefault(name, {})[quantity] = value
    for branch, entries in branches.items():
        yield f"rtrating/{branch}", json.dumps([{"id": k, **told} for k, told in entries.items()])


def forecasts(story: Story, now: float) -> Iterator[tuple[str, str]]:
    """Yield the topic and the body of each station's weather forecast, as issued at `now`."""
    times = (now // HOUR + np.arange(_FORECAST_HOURS)) * HOUR
    outlook = weather.forecast(story.fleet.stations, times)
    for station, i in story.fleet.station_index.items():
        hours = [
            {"time": time, **{quantity: round(told[k, i], 1) for quantity, told in outlook.items()}}
            for k, time in enumerate(times)
        ]
        yield f"rtrating/weather-forecast/{station}", json.dumps({"issued": now, "hours": hours})
