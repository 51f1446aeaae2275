"""One named daemon's status on the broker."""

import asyncio

import aiomqtt

from rtrating.base.status import Status
from rtrating.outputs.mqtt.output import STATUS, publish
from rtrating.outputs.output import Backlog, Batch
from rtrating.protocols.mqtt import UNCONNECTED, MqttSettings, stay_connected


class Presence:
    """On a connection of its own, as each has only one last will."""

    def __init__(self, settings: MqttSettings, name: str) -> None:
        self.status = Status("mqtt_status", UNCONNECTED)
        self._settings, self._topic = settings, f"{STATUS}/{name}"
        self._word, self._backlog = b"online", Backlog()

    def offer(self, batch: Batch) -> None:
        """No tick changes it."""

    async def run(self) -> None:
        will = aiomqtt.Will(self._topic, b"offline", qos=1, retain=True)
        await stay_connected(self._settings, self.status, self._serve, will=will)

    def vouch(self, alive: bool) -> None:
        """Say `online` or `offline` from now on."""
        if (word := b"online" if alive else b"offline") != self._word:
            self._word = word
            self._backlog.add()

    async def flush(self) -> None:
        self.vouch(False)
        await self._backlog.wait_until_idle()

    async def _serve(self, client: aiomqtt.Client) -> None:
        await client.subscribe(self._topic, 1)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._send(client))
            async for message in client.messages:
                if message.payload != self._word == b"online":  # A will can come late.
                    self._backlog.add()

    async def _send(self, client: aiomqtt.Client) -> None:
        while True:
            word = self._word
            await publish(client, [(self._topic, word, True)])
            if word == self._word:
                await self._backlog.wait_for_work()
