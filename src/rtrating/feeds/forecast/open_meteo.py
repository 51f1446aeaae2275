"""Open-Meteo's hourly forecast."""

from typing import Any

from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.feeds.forecast.client import Client
from rtrating.feeds.forecast.series import (
    Series,
    build_forecast,
    check_time_count,
    refuse_unless_shaped_like,
)
from rtrating.feeds.forecast.stations import Site
from rtrating.feeds.intake import parse_number, parse_time

_VARIABLES = {
    "air_temperature": "temperature_2m",
    "wind_speed": "wind_speed_10m",
    "wind_direction": "wind_direction_10m",
}
_DAYS = 12  # They count from the last midnight, and must still reach ten days ahead tomorrow.


async def fetch(client: Client, site: Site) -> Any:
    """Fetch Open-Meteo's hourly air temperature and wind for a site, as JSON."""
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
    """Parse an Open-Meteo reply into a weather forecast, or raise `RefusedError`.

    A reply has no issue time, so it is dated by its `current` entry, or else by its first hour.
    `place` names the forecast in the log.
    """
    with refuse_unless_shaped_like("an hourly forecast of Open-Meteo for one place"):
        hourly, units = reply["hourly"], reply["hourly_units"]
        check_time_count(len(hourly["time"]))
        times = [_parse_reply_time(time, reply) for time in hourly["time"]]
        series = {
            quantity: Series(times, hourly[name], units[name].replace("mp/h", "mph"))
            for quantity, name in _VARIABLES.items()
            if name in hourly
        }
        issued = (
            _parse_reply_time(reply["current"]["time"], reply) if "current" in reply else min(times)
        )
        return build_forecast("open-meteo", place, issued, series)


def _parse_reply_time(time: Any, reply: Any) -> float:
    """Return POSIX seconds for a time in an Open-Meteo reply, given as epoch or local time."""
    # Local times keep the reply's one offset, also across a change of the clocks.
    if isinstance(time, str):
        time = parse_time(f"{time}Z") - parse_number(reply["utc_offset_seconds"])
    return parse_time(time)
