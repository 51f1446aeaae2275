"""Forecasts to an MQTT broker."""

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
    """On a connection of their own: a broker that finds one too large hangs up on its sender."""

    def __init__(self, settings: MqttSettings) -> None:
        self.status = Status("mqtt_forecasts", UNCONNECTED)
        self._settings, self._rounds = settings, ForecastQueue()
        self._fleet: Fleet | None = None

    def keep_to(self, fleet: Fleet) -> None:
        """Of a forecast from before a reload, send no more for facilities that are gone."""
        self._fleet = fleet

    def offer_forecast(self, forecast: Forecast) -> None:
        self._rounds.begin(forecast)

    async def run(self) -> None:
        """Deliver until cancelled."""
        await stay_connected(self._settings, self.status, self._serve)

    async def _serve(self, client: aiomqtt.Client) -> None:
        self._rounds.repeat()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._send(client))
            await anext(client.messages)  # None ever comes: this waits for the disconnection.

    async def _send(self, client: aiomqtt.Client) -> None:
        while True:
            forecast, facilities = await self._rounds.take(_IN_FLIGHT)
            records = [forecast.record(i) for i in facilities]
            if self._fleet:
                records = [r for r in records if r["facility"] in self._fleet.facility_index]
            encoded = ((record["facility"], msgspec.json.encode(record)) for record in records)
            await publish(client, [(f"rtrating/forecast/{f}", body, True) for f, body in encoded])
            self.status.counts["sent"] += len(records)
