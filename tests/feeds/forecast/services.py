"""A weather service on loopback, its replies, and a feed to run against it."""

import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from aiohttp import web
from aiohttp.test_utils import RawTestServer

from rtrating.feeds.forecast import ForecastFeed, ForecastSettings
from rtrating.protocols.mqtt import MqttSettings
from tests.servers import LOOPBACK, free_port

NOON = datetime(2026, 7, 10, 12, tzinfo=UTC).timestamp()
HOUR, DAY = 3600, 86_400


def open_meteo_reply(issued=NOON, air=20.0, hours=288):
    return {
        "utc_offset_seconds": 0,
        "current": {"time": issued},
        "hourly_units": {"temperature_2m": "°C", "wind_speed_10m": "m/s"},
        "hourly": {
            "time": [issued + HOUR * hour for hour in range(hours)],
            "temperature_2m": [air] * hours,
            "wind_speed_10m": [4.0] * hours,
        },
    }


def nws_reply(*temperatures, unit="wmoUnit:degC"):
    values = [{"validTime": interval, "value": value} for interval, value in temperatures]
    layers = {"updateTime": "2026-07-10T11:00:00Z", "temperature": {"uom": unit, "values": values}}
    return {"properties": layers}


@asynccontextmanager
async def serving(answer):
    """Gives the URL and the requests so far. `answer` makes a body or a response of a request."""
    requests = []

    async def handle(request):
        requests.append(request)
        reply = answer(request)
        reply = await reply if asyncio.iscoroutine(reply) else reply
        return reply if isinstance(reply, web.Response) else web.json_response(reply)

    async with RawTestServer(handle, host=LOOPBACK) as server:
        yield f"http://{LOOPBACK}:{server.port}", requests


class Rig:
    """A feed on a clock that the test moves. It runs within `async with`."""

    def __init__(self, fleet, folder, now=NOON, broker=None, **settings):
        self.now, self.alarms = now, {}
        mqtt = MqttSettings(url=broker.url if broker else f"mqtt://{LOOPBACK}:{free_port()}")
        self.feed = ForecastFeed(
            ForecastSettings(**settings), fleet, folder, mqtt, lambda: self.now, self._report
        )

    def weather_forecasts(self):
        return self.feed.weather_forecasts(self.now)

    def air(self, station="hilltop"):
        """The first air temperature of a station's forecast, if it has one."""
        forecast = self.weather_forecasts().get(station)
        return forecast and forecast.values["air_temperature"][0]

    def alarm(self):
        return self.alarms.get("weather_forecast") or ""

    def _report(self, kind, message):
        self.alarms[kind] = message

    async def __aenter__(self):
        self._task = asyncio.create_task(self.feed.run())
        return self

    async def __aexit__(self, *_):
        self._task.cancel()
        await asyncio.wait([self._task])
        assert self._task.cancelled(), self._task.exception()
