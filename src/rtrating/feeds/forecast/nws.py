"""The US National Weather Service's gridpoint forecast."""

import re
from typing import Any
from urllib.parse import quote

from rtrating.base.errors import shown
from rtrating.base.quantities import RefusedError
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.feeds.forecast.client import Client
from rtrating.feeds.forecast.series import (
    Series,
    build_forecast,
    check_time_count,
    refuse_unless_shaped_like,
)
from rtrating.feeds.forecast.stations import Site
from rtrating.feeds.intake import parse_time

_LAYERS = {
    "air_temperature": "temperature",
    "wind_speed": "windSpeed",
    "wind_direction": "windDirection",
}
_UNITS = {"km_h-1": "km/h", "m_s-1": "m/s", "kt": "knot", "degree_(angle)": "degree"}
_DURATION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?")


async def fetch(client: Client, site: Site) -> Any:
    """Fetch the NWS gridpoint forecast for a site, as JSON.

    The site's grid square is looked up each time, as the grids can change.
    """
    # The service takes four decimals at most.
    point = await client.get(
        f"/points/{round(site.latitude, 4):.7g},{round(site.longitude, 4):.7g}"
    )
    with refuse_unless_shaped_like("a point that the NWS forecasts for"):
        grid = point["properties"]
        path = f"/gridpoints/{quote(grid['gridId'], '')}/{grid['gridX']:d},{grid['gridY']:d}"
    return await client.get(path)


def parse(reply: Any, place: str) -> WeatherForecast:
    """Parse an NWS /gridpoints reply, in GeoJSON or JSON-LD, or raise `RefusedError`.

    `place` names the forecast in the log.
    """
    with refuse_unless_shaped_like("a gridpoint forecast of the NWS"):
        layers = reply.get("properties", reply)
        if "periods" in layers:
            raise ValueError("save it from the same address without /forecast")
        series = {
            quantity: _hourly(layers[name])
            for quantity, name in _LAYERS.items()
            if layers.get(name, {}).get("values")
        }
        return build_forecast("nws", place, parse_time(layers["updateTime"]), series)


def _hourly(layer: Any) -> Series:
    """Expand the NWS forecast of one quantity, such as wind speed, to a value for each hour.

    The service sends consecutive hours with the same value as one interval.
    """
    closing: dict[float, Any] = {}
    times, cells = list[float](), []
    for entry in layer["values"]:
        start, seconds = _interval(entry["validTime"])
        hours = range(0, seconds, 3600)
        check_time_count(len(times) + len(hours))
        times += [start + offset for offset in hours]
        cells += [entry["value"]] * len(hours)
        closing[start + seconds] = entry["value"]
    # An interval's value holds to its end, unless another takes over there.
    ends = sorted(closing.keys() - set(times))
    unit = layer["uom"].rpartition(":")[2]
    return Series(times + ends, cells + [closing[end] for end in ends], _UNITS.get(unit, unit))


def _interval(text: str) -> tuple[float, int]:
    """Parse an ISO 8601 `start/duration` into POSIX seconds and a length in seconds."""
    start, _, duration = text.partition("/")
    match = _DURATION.fullmatch(duration)
    if not match or not any(match.groups()):
        raise RefusedError("malformed", f"{shown(text)} is not a start and a duration")
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return parse_time(start), ((days * 24 + hours) * 60 + minutes) * 60 + seconds
