"""Measures how far behind the broker we read, by timing a message sent to ourselves."""

import asyncio
import math
import secrets
import time

import aiomqtt

from rtrating.base.status import Status
from rtrating.engine.alarms.service import Report

ALARM = "telemetry_lag"
MOST_LAG, PAUSE, ALARM_SECONDS = 10.0, 1.0, 60.0
_WAITS = 100  # short waits that make up `MOST_LAG`
_TRIES = 2  # connections that may end with no probe ever returned
_REST_SECONDS = 600.0  # s before the first probe of each later connection
_UNKNOWN = "the lag is unknown; does the broker allow rtrating/echo/+?"


class LagProbe:
    """Ends a connection that has fallen too far behind, so that the broker forgets its backlog.

    A flood waits in the socket and the broker, oldest first. Reading is most of a message's cost,
    so reconnecting is the cheapest way to reach the newest messages.
    """

    def __init__(self, status: Status, report: Report) -> None:
        """Prepare to measure MQTT delay by timing messages that we send to ourselves.

        The delay is written to `status`, and `report` raises or clears the alarm about it.
        """
        self.topic = f"rtrating/echo/{secrets.token_hex(7)}"
        self._status, self._report = status, report
        self._awaited, self._heard = b"", asyncio.Event()
        self._ever_heard, self._connections, self._dropped_at = False, 0, -math.inf

    def on_message(self, payload: bytes) -> None:
        """Handle a test message that the MQTT broker has echoed back to us.

        If it is the one last sent, the task that is timing its round trip is woken.
        """
        self._ever_heard = True
        if payload == self._awaited:
            self._heard.set()

    async def watch(self, client: aiomqtt.Client) -> None:
        """Measure the lag of one connection until cancelled, and raise or clear the lag alarm.

        Raises `MqttError`, to end the connection, when the lag passes `MOST_LAG` seconds.
        """
        self._connections += 1
        if self._connections > _TRIES and not self._ever_heard:
            self._report(ALARM, _UNKNOWN)
            await asyncio.sleep(_REST_SECONDS)  # Some brokers hang up at a topic that they forbid.
        while True:
            if await self._probe_returns(client):
                if time.monotonic() - self._dropped_at > ALARM_SECONDS:
                    self._report(ALARM, None)
            elif self._ever_heard:
                self._status.counts["backlogs"] += 1
                self._dropped_at = time.monotonic()
                fault = f"telemetry fell over {MOST_LAG:g} s behind, so its backlog was dropped"
                self._report(ALARM, fault)
                raise aiomqtt.MqttError(fault)
            else:  # A new connection would not help.
                self._report(ALARM, _UNKNOWN)
            await asyncio.sleep(PAUSE)

    async def _probe_returns(self, client: aiomqtt.Client) -> bool:
        """Send ourselves a test message over MQTT, and return whether it is back in time.

        The limit is `MOST_LAG` seconds. The delay is recorded in the feed's status.
        """
        sent, status = time.monotonic(), self._status
        self._awaited = secrets.token_hex(4).encode()
        self._heard.clear()
        # At QoS 1 it waits behind telemetry of either QoS. So does the broker's acknowledgement.
        sending = asyncio.create_task(self._round_trip(client))
        try:
            # Count short waits, not time, so that a suspended process is not taken for lag.
            for _ in range(_WAITS):
                await asyncio.wait([sending], timeout=MOST_LAG / _WAITS)
                if sending.done():
                    sending.result()
                    status.lag = time.monotonic() - sent
                    return True
                status.lag = max(status.lag, time.monotonic() - sent)
            return False
        finally:
            sending.cancel()

    async def _round_trip(self, client: aiomqtt.Client) -> None:
        """Publish the probe message, and wait until the broker has delivered it back to us."""
        await client.publish(self.topic, self._awaited, qos=1, timeout=math.inf)
        await self._heard.wait()
