"""Forecasts in our own JSON, from the broker."""

import logging
from collections.abc import Callable, Container
from typing import Any

import aiomqtt

from rtrating.base.compass import VARIABLE_CODES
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
from rtrating.feeds.intake import parse_reading, parse_time
from rtrating.feeds.remarks import Holders, Remarks, holders_of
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
        remarks, top = Remarks(), [(body, "hours")]
        issued = remarks.time(top) if (stamp := body.get("issued")) is None else parse_time(stamp)
        if issued is None and retained:
            raise RefusedError("undated", 'it is retained with no "issued", so its age is unknown')
        check_time_count(len(hours := body["hours"]))
        times = [_hour_time(remarks, hour) for hour in hours]
        series = {
            quantity: Series(times, [_value(remarks, top, hour, quantity) for hour in hours])
            for quantity in FORECAST_QUANTITIES
        }
        return build_forecast("mqtt", place, now if issued is None else issued, series)


def _hour_time(remarks: Remarks, hour: dict[str, Any]) -> float:
    """Return the time of one entry of "hours", which is under "time" or another name for that."""
    return ("time" not in hour and remarks.time([(hour, "")])) or parse_time(hour["time"])


def _value(
    remarks: Remarks, top: Holders, hour: dict[str, Any], quantity: str
) -> float | RefusedError | None:
    """Return an hour's quantity in the engine's unit, or why it is refused; None if it has none."""
    if hour.get(quantity) is None:
        return None
    holders = holders_of(top, hour, quantity)
    holder, key = holders[-1]
    if fault := remarks.fault(holders, quantity):
        return RefusedError("quality", fault)
    try:
        factors = remarks.factors(holders, quantity, [q for q in FORECAST_QUANTITIES if q in hour])
        value = parse_reading(quantity, holder[key], factors or (1.0, 0.0))
    except RefusedError as refusal:
        return refusal
    return None if quantity == "wind_direction" and value in VARIABLE_CODES else value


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
