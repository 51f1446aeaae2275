"""One named daemon's status on the broker."""

import asyncio

import aiomqtt

from rtrating.outputs.mqtt.output import STATUS
from rtrating.outputs.mqtt.publisher import Publisher
from rtrating.outputs.output import Backlog, Batch
from rtrating.protocols.mqtt import MqttSettings
from rtrating.protocols.mqtt_client import Client, Publication


class Presence:
    """Publishes a named daemon's `online` or `offline` on its own status topic.

    It has a connection of its own, as a connection has only one last will.
    """

    def __init__(self, settings: MqttSettings, name: str) -> None:
        """Prepare to publish whether the daemon `name` is online, on `rtrating/status/<name>`."""
        self._publisher = Publisher("mqtt_status", settings)
        self.status, self._topic = self._publisher.status, f"{STATUS}/{name}"
        self._payload, self._backlog = b"online", Backlog()

    def offer(self, batch: Batch) -> None:
        """Offer the status again if the broker has refused it. The batch itself is not used."""
        if self._publisher.retry():
            self._backlog.add()

    async def run(self) -> None:
        """Keep the daemon's status on the broker until cancelled, with a last will of offline."""
        will = aiomqtt.Will(self._topic, b"offline", qos=1, retain=True)
        await self._publisher.run(self._serve, will=will)

    def set_online(self, alive: bool) -> None:
        """Publish the daemon's status as `online` if `alive`, else as `offline`."""
        if (payload := b"online" if alive else b"offline") != self._payload:
            self._payload = payload
            self._backlog.add()

    async def flush(self) -> None:
        """Publish `offline`, and wait until the broker has it."""
        self.set_online(False)
        await self._backlog.wait_until_idle()

    async def _serve(self, client: Client) -> None:
        """Publish the status on one connection, and restore `online` if it is overwritten."""
        await client.subscribe(self._topic, 1)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._send(client))
            async for message in client.messages:
                if message.payload != self._payload == b"online":  # A will can come late.
                    self._backlog.add()

    async def _send(self, client: Client) -> None:
        """Publish the daemon's `online` or `offline` as a retained message, until cancelled.

        It is sent at once, and again whenever it changes or is overwritten on the broker.
        """
        while True:
            payload = self._payload
            await self._publisher.publish(client, [Publication(self._topic, payload)])
            if payload == self._payload:
                await self._backlog.wait_for_work()
