"""How far behind the broker we read, told by a message to ourselves."""

import asyncio
import math
import secrets
import time

import aiomqtt

from rtrating.base.status import Status
from rtrating.engine.alarms.service import Report

ALARM = "telemetry_lag"
MOST_LAG, PAUSE, ALARM_SECONDS = 10.0, 1.0, 60.0
_LOOKS = 100
_TRIES, _REST = 2, 600.0  # connections that may end unanswered, and s between later tries
_UNKNOWN = "the lag is unknown; does the broker allow rtrating/echo/+?"


class LagProbe:
    """Ends a connection that has fallen too far behind, so that the broker forgets its backlog.

    A flood waits in the socket and the broker, oldest first. Reading is most of a message's cost,
    so there is no cheaper way past them to the newest.
    """

    def __init__(self, status: Status, report: Report) -> None:
        self.topic = f"rtrating/echo/{secrets.token_hex(7)}"
        self._status, self._report = status, report
        self._awaited, self._heard = b"", asyncio.Event()
        self._ever_heard, self._connections, self._dropped_at = False, 0, -math.inf

    def hear(self, payload: bytes) -> None:
        """Take a message on `topic`."""
        self._ever_heard = True
        if payload == self._awaited:
            self._heard.set()

    async def watch(self, client: aiomqtt.Client) -> None:
        """Measure until cancelled, or raise `MqttError` to end the connection."""
        self._connections += 1
        if self._connections > _TRIES and not self._ever_heard:
            self._report(ALARM, _UNKNOWN)
            await asyncio.sleep(_REST)  # Some brokers hang up at a topic that they forbid.
        while True:
            if await self._comes_back(client):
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

    async def _comes_back(self, client: aiomqtt.Client) -> bool:
        sent, status = time.monotonic(), self._status
        self._awaited = secrets.token_hex(4).encode()
        self._heard.clear()
        # At QoS 1 it waits behind telemetry of either QoS. So does the broker's acknowledgement.
        sending = asyncio.create_task(self._send(client))
        try:
            # In short waits: while the process stands still, time passes but no look is used up.
            for _ in range(_LOOKS):
                await asyncio.wait([sending], timeout=MOST_LAG / _LOOKS)
                if sending.done():
                    sending.result()
                    status.lag = time.monotonic() - sent
                    return True
                status.lag = max(status.lag, time.monotonic() - sent)
            return False
        finally:
            sending.cancel()

    async def _send(self, client: aiomqtt.Client) -> None:
        await client.publish(self.topic, self._awaited, qos=1, timeout=math.inf)
        await self._heard.wait()
