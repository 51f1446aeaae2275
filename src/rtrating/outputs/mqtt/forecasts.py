"""Rating forecasts, published to an MQTT broker."""

import asyncio

import aiomqtt
import msgspec

from rtrating.base.status import Status
from rtrating.engine.forecast.hourly import Forecast
from rtrating.fleet.model import Fleet
from rtrating.outputs.forecast_queue import ForecastQueue
from rtrating.outputs.mqtt.output import publish
from rtrating.protocols.mqtt import UNCONNECTED, MqttSettings, stay_connected

_IN_FLIGHT = 4  # few, as the event loop waits while they are encoded


class MqttForecasts:
    """Publishes each facility's rating forecast as a retained message.

    It has a connection of its own, as a broker hangs up on the sender of a message that is too
    large.
    """

    def __init__(self, settings: MqttSettings) -> None:
        """Prepare to publish rating forecasts to the broker, on a connection of their own."""
        self.status = Status("mqtt_forecasts", UNCONNECTED)
        self._settings, self._queue = settings, ForecastQueue()
        self._fleet: Fleet | None = None

    def restrict_to(self, fleet: Fleet) -> None:
        """Publish forecasts only for the facilities of `fleet` from now on, as after a reload."""
        self._fleet = fleet

    def offer_forecast(self, forecast: Forecast) -> None:
        """Queue a rating forecast for publishing, in place of any earlier one."""
        self._queue.put(forecast)

    async def run(self) -> None:
        """Publish rating forecasts until cancelled, reconnecting as needed."""
        await stay_connected(self._settings, self.status, self._serve)

    async def _serve(self, client: aiomqtt.Client) -> None:
        """Publish the whole latest forecast, and later ones, until this connection is lost."""
        self._queue.requeue_all()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._send(client))
            await anext(client.messages)  # None ever comes: this waits for the disconnection.

    async def _send(self, client: aiomqtt.Client) -> None:
        """Publish the queued forecasts a few facilities at a time, until cancelled."""
        while True:
            forecast, facilities = await self._queue.take(_IN_FLIGHT)
            records = [forecast.record(i) for i in facilities]
            if self._fleet:
                records = [r for r in records if r["facility"] in self._fleet.facility_index]
            encoded = ((record["facility"], msgspec.json.encode(record)) for record in records)
            await publish(client, [(f"rtrating/forecast/{f}", body, True) for f, body in encoded])
            self.status.counts["sent"] += len(records)
