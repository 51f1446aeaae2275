"""Open-Meteo's hourly forecast."""

from typing import Any

from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.feeds.forecast.client import Client
from rtrating.feeds.forecast.series import Series, outlook_of, require_few, shaped_like
from rtrating.feeds.forecast.stations import Site
from rtrating.feeds.intake import parse_number, parse_time

_VARIABLES = {
    "air_temperature": "temperature_2m",
    "wind_speed": "wind_speed_10m",
    "wind_direction": "wind_direction_10m",
}
_DAYS = 12  # They count from the last midnight, and must still reach ten days ahead tomorrow.


async def fetch(client: Client, site: Site) -> Any:
    """The reply for a place."""
    return await client.get(
        "/v1/forecast",
        latitude=f"{site.latitude:.4f}",
        longitude=f"{site.longitude:.4f}",
        hourly=",".join(_VARIABLES.values()),
        current="temperature_2m",  # Only for its time.
        forecast_days=str(_DAYS),
        timeformat="unixtime",
        wind_speed_unit="ms",
        **({"apikey": client.api_key} if client.api_key else {}),
    )


def parse(reply: Any, place: str) -> WeatherForecast:
    """A reply names no time of issue. It is as old as its `current`, or else as its first hour."""
    with shaped_like("an hourly forecast of Open-Meteo for one place"):
        hourly, units = reply["hourly"], reply["hourly_units"]
        require_few(len(hourly["time"]))
        times = [_moment(time, reply) for time in hourly["time"]]
        series = {
            quantity: Series(times, hourly[name], units[name].replace("mp/h", "mph"))
            for quantity, name in _VARIABLES.items()
            if name in hourly
        }
        issued = _moment(reply["current"]["time"], reply) if "current" in reply else min(times)
        return outlook_of("open-meteo", place, issued, series)


def _moment(time: Any, reply: Any) -> float:
    # Local times keep the reply's one offset, also across a change of the clocks.
    if isinstance(time, str):
        time = parse_time(f"{time}Z") - parse_number(reply["utc_offset_seconds"])
    return parse_time(time)
