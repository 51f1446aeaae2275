"""Forecasts in our own JSON, from the broker."""

import logging
from collections.abc import Callable, Container

import aiomqtt

from rtrating.base.errors import shown
from rtrating.base.quantities import RefusedError
from rtrating.base.status import Status
from rtrating.engine.forecast.weather import FORECAST_QUANTITIES, WeatherForecast
from rtrating.feeds.forecast.cache import ForecastCache
from rtrating.feeds.forecast.series import (
    MOST_BYTES,
    Series,
    build_forecast,
    check_time_count,
    decode,
    refuse_unless_shaped_like,
)
from rtrating.feeds.intake import parse_time
from rtrating.protocols.mqtt import MqttSettings, listen_to

log = logging.getLogger(__name__)

TOPIC = "rtrating/weather-forecast/+"
_MOST_UNKNOWN_STATIONS = 20  # named in the log


def parse(payload: bytes, retained: bool, now: float, place: str) -> WeatherForecast:
    """Parse a weather forecast in our own JSON, or raise `RefusedError`.

    A message with no issue time is dated `now`, unless it is retained. `place` names it in the log.
    """
    if len(payload) > MOST_BYTES:
        raise RefusedError("oversized", f"the message is over {MOST_BYTES >> 20} MiB")
    with refuse_unless_shaped_like("a weather forecast"):
        body = decode(payload)
        if (stamp := body.get("issued")) is None and retained:
            raise RefusedError("undated", 'it is retained with no "issued", so its age is unknown')
        check_time_count(len(hours := body["hours"]))
        times = [parse_time(hour["time"]) for hour in hours]
        series = {q: Series(times, [hour.get(q) for hour in hours]) for q in FORECAST_QUANTITIES}
        return build_forecast("mqtt", place, now if stamp is None else parse_time(stamp), series)


async def listen(
    settings: MqttSettings,
    status: Status,
    stations: Container[str],
    cache: ForecastCache,
    now: Callable[[], float],
) -> None:
    """Put the weather forecasts that arrive over MQTT into the cache, until cancelled."""
    unknown: set[str] = set()

    def take(message: aiomqtt.Message) -> None:
        """Cache the forecast in a message, or log once that its station is unknown."""
        station = message.topic.value.rpartition("/")[2]
        if station not in stations:
            if station not in unknown and len(unknown) < _MOST_UNKNOWN_STATIONS:
                unknown.add(station)
                log.warning("weather forecast for %s: no element needs it", shown(station))
        elif message.payload:  # An empty one only removes a retained message.
            try:
                place = f"weather forecast for {station}"
                cache.put(station, parse(message.payload, message.retain, now(), place))
            except RefusedError as refusal:
                cache.refuse(station, str(refusal))

    await listen_to(settings, status, [TOPIC], take)
