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
    """Subscribes to weather and load, and hands each message over as it is read."""

    def __init__(
        self, settings: MqttSettings, intake: Intake, now: Callable[[], float], report: Report
    ) -> None:
        self.status = Status("mqtt_in", UNCONNECTED, own_alarms=[ALARM])
        self.subscribed, self._echo = asyncio.Event(), LagProbe(self.status, report)
        self._settings, self._intake, self._now = settings, intake, now

    async def run(self) -> None:
        """Receive until cancelled."""
        topics = *TOPICS, self._echo.topic
        await listen_to(self._settings, self.status, topics, self._take, self._while_subscribed)

    def _take(self, message: aiomqtt.Message) -> None:
        if (topic := message.topic.value) == self._echo.topic:
            self._echo.hear(message.payload)
        else:
            take_message(self._intake, topic, message.payload, message.retain, self._now())

    async def _while_subscribed(self, client: aiomqtt.Client) -> None:
        self.subscribed.set()
        try:
            await self._echo.watch(client)
        finally:
            self.subscribed.clear()
