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
    decode,
    outlook_of,
    require_few,
    shaped_like,
)
from rtrating.feeds.intake import parse_time
from rtrating.protocols.mqtt import MqttSettings, listen_to

log = logging.getLogger(__name__)

TOPIC = "rtrating/weather-forecast/+"
_MOST_STRANGERS = 20  # that are named in the log


def parse(payload: bytes, retained: bool, now: float, place: str) -> WeatherForecast:
    """The outlook in a message, or `RefusedError`."""
    if len(payload) > MOST_BYTES:
        raise RefusedError("oversized", f"the message is over {MOST_BYTES >> 20} MiB")
    with shaped_like("a weather forecast"):
        body = decode(payload)
        if (stamp := body.get("issued")) is None and retained:
            raise RefusedError("undated", 'it is retained with no "issued", so its age is unknown')
        require_few(len(hours := body["hours"]))
        times = [parse_time(hour["time"]) for hour in hours]
        series = {q: Series(times, [hour.get(q) for hour in hours]) for q in FORECAST_QUANTITIES}
        return outlook_of("mqtt", place, now if stamp is None else parse_time(stamp), series)


async def listen(
    settings: MqttSettings,
    status: Status,
    stations: Container[str],
    shelf: ForecastCache,
    now: Callable[[], float],
) -> None:
    """Receive until cancelled."""
    strangers: set[str] = set()

    def take(message: aiomqtt.Message) -> None:
        station = message.topic.value.rpartition("/")[2]
        if station not in stations:
            if station not in strangers and len(strangers) < _MOST_STRANGERS:
                strangers.add(station)
                log.warning("weather forecast for %s: no element needs it", shown(station))
        elif message.payload:  # An empty one only removes a retained message.
            try:
                place = f"weather forecast for {station}"
                shelf.put(station, parse(message.payload, message.retain, now(), place))
            except RefusedError as refusal:
                shelf.refuse(station, str(refusal))

    await listen_to(settings, status, [TOPIC], take)
