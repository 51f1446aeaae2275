"""An MQTT client that passes on the answers which aiomqtt discards.

This is the only module that uses aiomqtt's private names.
"""

import asyncio
from collections.abc import Sequence
from typing import Any, NamedTuple

import aiomqtt

_MOST_UNANSWERED = 65_535  # unless the broker states less (MQTT 5.0, 3.2.2.3.3)


class Publication(NamedTuple):
    """A message to publish."""

    topic: str
    payload: bytes
    retain: bool = True


class HangUpError(aiomqtt.MqttError):
    """The broker closed a new connection without an answer that can be read."""


class Client(aiomqtt.Client):
    """An aiomqtt client that tells which messages the broker refuses, and when it hangs up."""

    def __init__(self, **options: Any) -> None:
        """Prepare a client for one connection. `options` are those of `aiomqtt.Client`."""
        super().__init__(**options)
        self._answers: dict[int, asyncio.Future[str | None]] = {}  # by packet identifier
        self._quota = asyncio.Semaphore(_MOST_UNANSWERED)
        self._disconnected.add_done_callback(self._on_unreadable_answer)

    async def deliver(self, messages: Sequence[Publication]) -> list[str | None]:
        """Publish messages at QoS 1, and return for each why the broker refused it, or None.

        Only MQTT 5 can express a refusal. Raises `MqttError` if an answer does not come in time.
        """
        answers = []
        try:
            async with asyncio.timeout(self.timeout):
                for topic, payload, retain in messages:
                    await self._quota.acquire()
                    sent = self._client.publish(topic, payload, 1, retain)
                    if sent.rc:
                        raise aiomqtt.MqttCodeError(sent.rc)
                    answers.append(self._loop.create_future())
                    self._answers[sent.mid] = answers[-1]
                return [await answer for answer in answers]
        except TimeoutError:
            raise aiomqtt.MqttError("the broker does not acknowledge our messages") from None

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any
    ) -> None:
        """Hand the reason code of a PUBACK to `deliver`."""
        super()._on_publish(client, userdata, mid, reason_code, properties)
        if answer := self._answers.pop(mid, None):
            self._quota.release()
            if not answer.cancelled():
                answer.set_result(str(reason_code) if reason_code.is_failure else None)

    def _on_connect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        """Note how many unanswered messages the broker allows. It may hang up at one more."""
        self._quota = asyncio.Semaphore(getattr(properties, "ReceiveMaximum", _MOST_UNANSWERED))
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        """Handle the end of the connection, also if the broker has not yet accepted it."""
        self._abandon_connecting()
        super()._on_disconnect(client, userdata, flags, reason_code, properties)

    def _on_unreadable_answer(self, disconnected: asyncio.Future[None]) -> None:
        """Stop waiting for a CONNACK after an error in reading the socket."""
        if not disconnected.cancelled() and disconnected.exception():
            self._abandon_connecting()

    def _abandon_connecting(self) -> None:
        """End any wait for a CONNACK with `HangUpError`. aiomqtt would wait for its timeout."""
        if not self._connected.done():
            self._connected.set_exception(HangUpError("the broker hangs up"))
            self._connected.exception()  # Or asyncio logs it, if the wait is already over.
