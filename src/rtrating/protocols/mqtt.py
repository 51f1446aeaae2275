"""A connection to an MQTT broker that reconnects by itself."""

import asyncio
import logging
import math
import secrets
import socket
import time
from collections.abc import Callable, Coroutine, Sequence
from contextlib import AsyncExitStack
from functools import cache
from typing import Annotated, Any, Self
from urllib.parse import SplitResult

import aiomqtt
from pydantic import FilePath, SecretStr, model_validator

from rtrating.base.backoff import Backoff
from rtrating.base.fields import Fields
from rtrating.base.status import Status
from rtrating.protocols.cancellation import sleep_unless_cancelled
from rtrating.protocols.mqtt_client import Client, HangUpError
from rtrating.protocols.tls import check_certificates, client_context
from rtrating.protocols.urls import credentials, origin, split_url, url_validator

log = logging.getLogger(__name__)

ANSWER_SECONDS = 10.0
UNCONNECTED = "not yet connected"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEPALIVE = 15
_TOPICS_AT_ONCE = 8  # Some brokers take no more in one subscription.
_FIRST_WAIT, _LONGEST_WAIT = 0.25, 5.0
_STEADY_SECONDS = 2.0  # After a connection that lasted longer, the wait begins anew.
_UNSUPPORTED_VERSION = 0x84  # a CONNACK's reason code

Session = Callable[[Client], Coroutine[Any, Any, None]]


class MqttSettings(Fields):
    """An MQTT broker's URL, with the credentials and certificates to connect with."""

    url: Annotated[SecretStr, url_validator(tuple(_PORTS))]
    username: str | None = None
    password: SecretStr | None = None
    ca_file: FilePath | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    mqtt5: bool = True  # whether to publish with MQTT 5, where the broker speaks it

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        """Check that the certificates suit the URL and load, and that a password has a user."""
        files = self.ca_file, self.cert_file, self.key_file
        if any(files) and self._parts.scheme != "mqtts":
            raise ValueError("has certificate files, so its url must begin with mqtts://")
        if self.password and not (self.username or self._parts.username):
            raise ValueError("has a password, so it needs a username")
        if any(files):
            check_certificates(*files)
        return self

    @property
    def address(self) -> str:
        """The broker's URL without credentials, for messages."""
        return origin(self._parts)

    def client_options(self) -> dict[str, Any]:
        """Return the keyword arguments that connect an `aiomqtt.Client` to this broker."""
        parts, tls = self._parts, None
        if parts.scheme == "mqtts":
            tls = client_context(self.ca_file, self.cert_file, self.key_file)
        username, password = credentials(parts, self.username, self.password)
        return {
            "hostname": parts.hostname,
            "port": parts.port or _PORTS[parts.scheme],
            "username": username or None,
            "password": password or None,
            "tls_context": tls,
            # Or a message can wait 40 ms for the acknowledgement of the packet before it.
            "socket_options": [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        }

    @property
    def _parts(self) -> SplitResult:
        """The broker's URL, split into its parts."""
        return split_url(self.url, tuple(_PORTS))


async def stay_connected(
    settings: MqttSettings,
    status: Status,
    session: Session,
    refusal: Callable[[], str | None] | None = None,
    **options: Any,
) -> None:
    """Run `session` on a connection to the broker, and again on a new one after each loss.

    Runs until cancelled, and records each failure in `status`. `options` go to `aiomqtt.Client`.

    A publisher passes `refusal`, which says what the broker refuses, if anything. Its connection
    tries MQTT 5 first, as only that can express a refusal, and it ends its own fault in `status`.
    """
    identifier = f"rtrating-{secrets.token_hex(7)}"
    options |= {"identifier": identifier, "keepalive": _KEEPALIVE, "timeout": ANSWER_SECONDS}
    backoff, tries_mqtt5 = Backoff(_FIRST_WAIT, _LONGEST_WAIT), bool(refusal) and settings.mqtt5
    while True:
        connected_at = math.inf
        try:
            async with AsyncExitStack() as stack:
                client = await _connect(stack, settings, tries_mqtt5, options)
                connected_at = time.monotonic()
                if not refusal:
                    status.recover(f"connected to {settings.address}")
                # In a task of its own: in Python 3.11 a task group that fails can leave its
                # task marked as cancelling, which would end this loop for good.
                await asyncio.create_task(session(client))
        except* (aiomqtt.MqttError, OSError) as faults:
            fault = str(error := faults.exceptions[0])
            if connected_at == math.inf and (
                isinstance(error, HangUpError) or "timed out" in fault
            ):
                older = ", or mqtt5 = false" if tries_mqtt5 else ""
                fault += f" (does the broker need mqtts://, or another cert_file{older}?)"
            elif connected_at < math.inf and refusal:
                fault = refusal() or fault
            if time.monotonic() - connected_at > _STEADY_SECONDS:
                backoff.reset()
            status.fail(f"{settings.address}: {fault}")
        await sleep_unless_cancelled(backoff.next_delay())


async def _connect(
    stack: AsyncExitStack, settings: MqttSettings, tries_mqtt5: bool, options: dict[str, Any]
) -> Client:
    """Open a connection that `stack` will close, in MQTT 5 if that is tried and taken, or 3.1.1."""
    options = settings.client_options() | options
    if tries_mqtt5:
        try:
            newer = Client(protocol=aiomqtt.ProtocolVersion.V5, **options)
            return await stack.enter_async_context(newer)
        except aiomqtt.MqttError as error:
            # An older broker should name the version as the cause, but some just hang up.
            if not (
                isinstance(error, HangUpError) or getattr(error, "rc", 0) == _UNSUPPORTED_VERSION
            ):
                raise
    client = await stack.enter_async_context(Client(**options))
    if tries_mqtt5:
        _warn_of_old_version(settings.address)
    return client


@cache
def _warn_of_old_version(address: str) -> None:
    """Log once for each broker that it cannot tell us of a message that it forbids."""
    log.warning(
        "%s speaks only MQTT 3.1.1, so a message that it forbids may count as sent; "
        "mqtt.mqtt5 = false ends this warning",
        address,
    )


async def listen_to(
    settings: MqttSettings,
    status: Status,
    topics: Sequence[str],
    take: Callable[[aiomqtt.Message], None],
    session: Session | None = None,
) -> None:
    """Subscribe to `topics` and hand each message to `take` as it is read, until cancelled.

    `take` must not raise. Any `session` is run on each connection, once it has subscribed.
    """

    class DirectDelivery(asyncio.Queue[aiomqtt.Message]):
        """Stands in for aiomqtt's queue, which has no bound or else drops the newest."""

        def put_nowait(self, item: aiomqtt.Message) -> None:
            """Hand the message straight to the callback, without queueing it."""
            take(item)

    async def subscribe(client: Client) -> None:
        """Subscribe to the MQTT topics on a new connection, and wait until it is lost.

        The caller's optional `session` coroutine runs alongside. A refused topic is recorded as a
        fault.
        """
        for first in range(0, len(topics), _TOPICS_AT_ONCE):
            some = topics[first : first + _TOPICS_AT_ONCE]
            answers = await client.subscribe([(topic, 1) for topic in some])
            for topic, answer in zip(some, answers, strict=False):
                if getattr(answer, "is_failure", False):
                    status.fail(f"the broker does not let us subscribe to {topic}")
        async with asyncio.TaskGroup() as tasks:
            if session:
                tasks.create_task(session(client))
            await anext(client.messages)  # None is ever queued: this waits for the disconnection.

    await stay_connected(settings, status, subscribe, queue_type=DirectDelivery)
