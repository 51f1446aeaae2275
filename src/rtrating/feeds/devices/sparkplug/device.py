"""A Sparkplug B host, which only listens and requests rebirths."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated, Literal

import aiomqtt
from pydantic import Field, PositiveFloat

from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.device import Device, Link
from rtrating.feeds.devices.sparkplug.nodes import Node
from rtrating.feeds.devices.sparkplug.payloads import rebirth_request
from rtrating.feeds.devices.sparkplug.sources import Source
from rtrating.feeds.points import Point
from rtrating.protocols.mqtt import MqttSettings, listen_to

_NAMESPACE = "spBv1.0"
_SUPERVISE_SECONDS = 0.25
Nodes = dict[tuple[str, str], Node]  # by group and name


class SparkplugDevice(Device):
    """Sparkplug B edge nodes on a broker.

    A point's address is `group/node` or `group/node/device`, and its field is the name of a metric.
    """

    point_keys = ("field",)

    protocol: Literal["sparkplug"]
    broker: MqttSettings | None = None
    rebirth: bool = True
    quiet_seconds: PositiveFloat = 300.0
    reorder_seconds: Annotated[float, Field(ge=0, le=30)] = 0.0

    def check(self, point: Point) -> None:
        """Raise `ValueError` unless the point names an edge node or device, and a metric."""
        parts = point.address.split("/")
        is_plain = all(parts) and not set(point.address) & set("+#\0")
        if not is_plain or len(parts) not in (2, 3) or parts[0] == _NAMESPACE:
            raise ValueError("must be group/node or group/node/device, with no + or #")
        if not point.field:
            raise ValueError("needs a field: the name of the metric")

    def nodes(self, channels: Iterable[Channel]) -> Nodes:
        """Return a state tracker for each Sparkplug edge node that the channels' points name.

        The keys are (group id, edge node id).
        """
        tree: dict[tuple[str, str], dict[str, list[Channel]]] = defaultdict(dict)
        for channel in channels:
            group, node, *device = channel.point.address.split("/")
            tree[group, node].setdefault("".join(device), []).append(channel)
        timeouts = self.quiet_seconds, self.reorder_seconds
        return {
            key: Node("/".join(key), {d: Source(c) for d, c in devices.items()}, *timeouts)
            for key, devices in tree.items()
        }

    async def receive(self, link: Link) -> None:
        """Subscribe to the configured Sparkplug edge nodes, and read them until cancelled.

        Each metric goes to the one of `link.channels` for its point, which passes it to the engine.
        """
        nodes = self.nodes(link.channels)

        def take(message: aiomqtt.Message) -> None:
            """Hand a Sparkplug message to its edge node, unless it is retained."""
            # Sparkplug retains nothing, and a retained birth may be that of a node long dead.
            if not message.retain:
                _, group, kind, name, *device = message.topic.value.split("/")
                nodes[group, name].take(kind, "/".join(device), message.payload, link.now())

        async def session(client: aiomqtt.Client) -> None:
            """Look after the Sparkplug edge nodes for as long as one broker connection lasts.

            What is known of them is discarded before and after, as messages may have been missed.
            """
            _reset_nodes(nodes)
            try:
                await self._supervise(client, nodes, link)
            finally:
                _reset_nodes(nodes)

        # All of a node's devices, mapped or not, as they share its sequence.
        topics = [f"{_NAMESPACE}/{group}/+/{name}/#" for group, name in nodes]
        await listen_to(self.broker or link.broker, link.status, topics, take, session)

    async def _supervise(self, client: aiomqtt.Client, nodes: Nodes, link: Link) -> None:
        """Do the periodic work for the Sparkplug edge nodes, until cancelled.

        It repeats unchanged values so that they do not go stale, asks nodes to announce their
        metrics again (a rebirth) where needed, and reports the first fault in `link.status`.
        """
        refused_subscription = link.status.fault
        while True:
            for (group, name), node in nodes.items():
                node.renew(now := link.now())
                if self.rebirth and node.claim_rebirth(now):
                    await client.publish(f"{_NAMESPACE}/{group}/NCMD/{name}", rebirth_request(now))
            faults = (refused_subscription, *(node.fault for node in nodes.values()))
            if fault := next(filter(None, faults), None):
                link.status.fail(fault)
            else:
                link.status.recover("every edge node is online")
            await asyncio.sleep(_SUPERVISE_SECONDS)


def _reset_nodes(nodes: Nodes) -> None:
    """Forget all that the Sparkplug edge nodes have announced, when a connection starts or ends."""
    for node in nodes.values():
        node.reset()
