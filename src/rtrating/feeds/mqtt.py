"""Telemetry from an MQTT broker."""

import asyncio
from collections.abc import Callable

import aiomqtt

from rtrating.base.status import Status
from rtrating.engine.alarms.service import Report
from rtrating.feeds.intake import Intake
from rtrating.feeds.lag_probe import ALARM, LagProbe
from rtrating.feeds.messages import TOPICS, take_message
from rtrating.protocols.mqtt import UNCONNECTED, MqttSettings, listen_to


class MqttFeed:
    """Subscribes to our own weather, load and equipment topics, and feeds the engine from them."""

    def __init__(
        self, settings: MqttSettings, intake: Intake, now: Callable[[], float], report: Report
    ) -> None:
        """Prepare to receive telemetry from an MQTT broker and pass it to the engine's `intake`.

        `now` is the clock, and `report` raises or clears the alarm for telemetry that lags.
        """
        self.status = Status("mqtt_in", UNCONNECTED, own_alarms=[ALARM])
        self.subscribed, self._lag_probe = asyncio.Event(), LagProbe(self.status, report)
        self._settings, self._intake, self._now = settings, intake, now

    async def run(self) -> None:
        """Receive telemetry from the broker until cancelled, reconnecting as needed."""
        topics = *TOPICS, self._lag_probe.topic
        await listen_to(
            self._settings, self.status, topics, self._on_message, self._while_subscribed
        )

    def _on_message(self, message: aiomqtt.Message) -> None:
        """Pass an MQTT message on as telemetry, unless it is our own message for timing lag."""
        if (topic := message.topic.value) == self._lag_probe.topic:
            self._lag_probe.on_message(message.payload)
        else:
            take_message(self._intake, topic, message.payload, message.retain, self._now())

    async def _while_subscribed(self, client: aiomqtt.Client) -> None:
        """Monitor the delay of one MQTT connection, and keep `subscribed` set while it lasts."""
        self.subscribed.set()
        try:
            await self._lag_probe.watch(client)
        finally:
            self.subscribed.clear()
