"""The demo's weather and load. Its events repeat every five minutes, from the start on."""

import math
from typing import Any

PERIOD, DAY = 300.0, 86_400.0
# Seconds into each period, and once in the day before the start.
OVERLOAD = (10.0, 150.0), (-0.40 * DAY, -0.39 * DAY)  # mill-line picks up a neighbour's load
LOST_STATION = (20.0, 130.0), (-0.25 * DAY, -0.20 * DAY)  # valley falls silent

_STATIONS = {"hilltop": (29, 1.6, 330), "valley": (31, 2.2, 215)}  # air, wind and its direction
_LOADS = {
    "north-tie": 1900.0,
    "mill-line": 520.0,
    "river-line": 700.0,
    "bank-1": 760.0,
    "city-1": 610.0,
    "city-2": 280.0,
}


def weather(elapsed: float) -> list[dict[str, Any]]:
    """Return each station's weather message, `elapsed` seconds from the demo's start.

    `elapsed` is negative for the day before.
    """
    gusts = 1 + 0.08 * _flutter(elapsed, 47) + 0.03 * _flutter(elapsed, 11)
    reports = [
        {
            "id": station,
            "air_temperature": round(_air(air, elapsed) + 0.2 * _flutter(elapsed, 170), 1),
            "wind_speed": round(wind * gusts * (1 + 0.3 * _wave(elapsed, DAY / 3.3)), 2),
            "wind_direction": round(direction + 6 * _flutter(elapsed, 83)),
            "soil_temperature": 18,
        }
        for station, (air, wind, direction) in _STATIONS.items()
    ]
    return reports[:1] if _during(LOST_STATION, elapsed) else reports


def load(elapsed: float) -> list[dict[str, Any]]:
    """Return each facility's load message in amperes, `elapsed` seconds from the demo's start."""
    swing = (1 + 0.01 * _flutter(elapsed, 67)) * (1 - 0.35 * _night(elapsed))
    loads = {name: amps * swing for name, amps in _LOADS.items()}
    if _during(OVERLOAD, elapsed):
        loads["mill-line"] = (1000 if elapsed > 0 else 720) * (1 + 0.01 * _flutter(elapsed, 67))
    return [{"id": name, "current": round(amps)} for name, amps in loads.items()]


def forecasts(start: float, now: float) -> dict[str, list[dict[str, float]]]:
    """Return each station's hourly air temperature forecast from `now`, in °C.

    `start` is the POSIX time at which the demo began. The forecast covers nine days, so that the
    tenth is rated as seasonal.
    """
    hours = [(now // 3600 + k) * 3600 - start for k in range(9 * 24)]
    return {
        station: [
            {"time": start + hour, "air_temperature": _air(air, hour) + 3 * _wave(hour, 6 * DAY)}
            for hour in hours
        ]
        for station, (air, _, _) in _STATIONS.items()
    }


def _air(warmest: float, elapsed: float) -> float:
    """Return the air temperature in °C, in a daily cycle that peaks at `warmest` at the start."""
    return warmest - 9 * _night(elapsed)


def _night(elapsed: float) -> float:
    """Return the demo's day-night cycle at `elapsed` seconds from its start, from 0 to 1.

    It is 0 at the start, which is the warmest time of day, and 1 twelve hours before or after.
    """
    return _wave(elapsed, 2 * DAY) ** 2


def _wave(elapsed: float, period: float) -> float:
    """Return a sine wave of amplitude 1 and `period` seconds, at `elapsed` seconds."""
    return math.sin(math.tau * elapsed / period)


def _flutter(elapsed: float, period: float) -> float:
    """Return a sine wave from -1 to 1 at `elapsed` seconds, to vary the demo's readings.

    Its period is `period` seconds, or 30 times that for negative `elapsed`. The day before the
    start has a reading a minute, in which a quick wave would look like noise, and a slower one like
    a stuck sensor.
    """
    return _wave(elapsed, period if elapsed > 0 else 30 * period)


def _during(event: tuple[tuple[float, float], ...], elapsed: float) -> bool:
    """Return whether `elapsed` lies in one of an event's (start, end) intervals, in seconds.

    From the demo's start on, the intervals repeat each `PERIOD`.
    """
    return any(
        start <= (elapsed % PERIOD if elapsed > 0 else elapsed) < end for start, end in event
    )
