"""A connection for publishing, which counts a message as sent only once the broker has taken it."""

from collections.abc import Callable, Sequence
from typing import Any

from rtrating.base.status import Status
from rtrating.protocols.mqtt import UNCONNECTED, MqttSettings, Session, stay_connected
from rtrating.protocols.mqtt_client import Client, Publication


class Publisher:
    """Publishes for one output, whose `status` has a fault while the broker refuses any topic.

    Some brokers also hang up after a refusal. A refused topic is therefore blocked until the output
    calls `retry`, so that the other topics get through.
    """

    def __init__(self, name: str, settings: MqttSettings, may_be_idle: bool = False) -> None:
        """Prepare to publish to a broker. `name` is that of the output's status.

        An output works once the broker has taken a message. One that `may_be_idle` also works
        while it is connected and has had nothing to publish.
        """
        self.status, self._settings = Status(name, UNCONNECTED), settings
        self._may_be_idle = may_be_idle
        self.refused: dict[str, str] = {}  # the broker's reason, by topic
        self._blocked: set[str] = set()
        self._unanswered: set[str] = set()  # topics under way, now or when a connection ended

    async def run(self, session: Session, **options: Any) -> None:
        """Run `session` on each new connection until cancelled. `options` go to the client."""

        async def serve(client: Client) -> None:
            """Run the session. Being connected again ends no fault of delivery."""
            self._blocked = set(self.refused)
            if self._may_be_idle and not (self.refused or self._unanswered):
                self.status.recover(f"connected to {self._settings.address}")
            await session(client)

        await stay_connected(self._settings, self.status, serve, self._refusal, **options)

    async def publish(self, client: Client, messages: Sequence[Publication]) -> list[bool]:
        """Publish messages, except on blocked topics, and return for each whether it was taken."""
        if len(messages) > 1 and any(each.topic in self._unanswered for each in messages):
            # A broker that hangs up in the midst of a burst is heard only if we wait for it.
            return [(await self.publish(client, [each]))[0] for each in messages]
        to_send = {k: each for k, each in enumerate(messages) if each.topic not in self._blocked}
        refusals = await self._deliver(client, list(to_send.values())) if to_send else []
        taken = {k for k, refusal in zip(to_send, refusals, strict=True) if not refusal}
        return [k in taken for k in range(len(messages))]

    def retry(self, is_ours: Callable[[str], bool] = lambda _: True) -> list[str]:
        """Unblock the refused topics, and return them for the output to publish again.

        Those that are no longer ours to publish, as after a reload, are forgotten.
        """
        self.refused = {topic: why for topic, why in self.refused.items() if is_ours(topic)}
        self._blocked.clear()
        self._unanswered = set(filter(is_ours, self._unanswered))
        return list(self.refused)

    async def _deliver(self, client: Client, messages: list[Publication]) -> list[str | None]:
        """Publish messages, record the broker's answers in the status, and return its refusals."""
        self._unanswered.update(each.topic for each in messages)
        refusals = await client.deliver(messages)
        for (topic, *_), refusal in zip(messages, refusals, strict=True):
            self._unanswered.discard(topic)
            if refusal:
                self.refused[topic] = refusal
                self._blocked.add(topic)
            else:
                self.refused.pop(topic, None)
        self.status.counts["sent"] += refusals.count(None)
        if fault := self._refusal():
            self.status.fail(f"{self._settings.address}: {fault}")
        else:
            self.status.recover(f"{self._settings.address} takes our messages")
        return refusals

    def _refusal(self) -> str | None:
        """Return which topic the broker refuses and why, or None if it refuses none."""
        if not self.refused:
            return None
        topic, reason = next(iter(self.refused.items()))
        others = " and other topics" if len(self.refused) > 1 else ""
        return f"the broker refuses {topic}{others}: {reason}"
