"""Rating forecasts, published to an MQTT broker."""

import asyncio

import msgspec

from rtrating.engine.forecast.hourly import Forecast
from rtrating.fleet.model import Fleet
from rtrating.outputs.forecast_queue import ForecastQueue
from rtrating.outputs.mqtt.publisher import Publisher
from rtrating.protocols.mqtt import MqttSettings
from rtrating.protocols.mqtt_client import Client, Publication

RETRY_SECONDS = 30.0  # until a forecast that the broker refused is offered again
_BRANCH = "rtrating/forecast/"
_IN_FLIGHT = 4  # few, as the event loop waits while they are encoded


class MqttForecasts:
    """Publishes each facility's rating forecast as a retained message.

    It has a connection of its own, as a broker hangs up on the sender of a message that is too
    large.
    """

    def __init__(self, settings: MqttSettings) -> None:
        """Prepare to publish rating forecasts to the broker, on a connection of their own."""
        self._publisher = Publisher("mqtt_forecasts", settings, may_be_idle=True)
        self.status, self._queue = self._publisher.status, ForecastQueue()
        self._fleet: Fleet | None = None

    def restrict_to(self, fleet: Fleet) -> None:
        """Publish forecasts only for the facilities of `fleet` from now on, as after a reload."""
        self._fleet = fleet

    def offer_forecast(self, forecast: Forecast) -> None:
        """Queue a rating forecast for publishing, in place of any earlier one."""
        self._queue.put(forecast)

    async def run(self) -> None:
        """Publish rating forecasts until cancelled, reconnecting as needed."""
        await self._publisher.run(self._serve)

    async def _serve(self, client: Client) -> None:
        """Publish the whole latest forecast, and later ones, until this connection is lost."""
        self._queue.requeue_all()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._send(client))
            tasks.create_task(self._requeue_refused())
            await anext(client.messages)  # None ever comes: this waits for the disconnection.

    async def _send(self, client: Client) -> None:
        """Publish the queued forecasts a few facilities at a time, until cancelled."""
        while True:
            forecast, facilities = await self._queue.take(_IN_FLIGHT)
            records = [forecast.record(i) for i in facilities]
            records = [record for record in records if self._is_ours(record["facility"])]
            encoded = ((record["facility"], msgspec.json.encode(record)) for record in records)
            await self._publisher.publish(client, [Publication(_BRANCH + f, b) for f, b in encoded])

    async def _requeue_refused(self) -> None:
        """Queue the forecasts that the broker has refused again at intervals, until cancelled."""
        while True:
            await asyncio.sleep(RETRY_SECONDS)
            refused = self._publisher.retry(
                lambda topic: self._is_ours(topic.removeprefix(_BRANCH))
            )
            self._queue.requeue(topic.removeprefix(_BRANCH) for topic in refused)

    def _is_ours(self, facility: str) -> bool:
        """Return whether we still publish a facility's forecast."""
        return not self._fleet or facility in self._fleet.facility_index
