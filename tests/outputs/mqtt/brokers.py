"""Stand-ins for other brokers: a real Mosquitto behind a relay that alters what it does."""

import asyncio
from contextlib import suppress

from tests.servers import LOOPBACK

CONNECT, PUBLISH, PUBACK, SUBSCRIBE = 1, 3, 4, 8


class Relay:
    """Passes on each packet that `allows` lets through."""

    def __init__(self, broker):
        self._broker = broker

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, LOOPBACK, 0)
        self.settings = {"url": f"mqtt://{LOOPBACK}:{self._server.sockets[0].getsockname()[1]}"}
        return self

    async def __aexit__(self, *_):
        self._server.close()

    async def _serve(self, reader, client):
        answers, broker = await asyncio.open_connection(LOOPBACK, self._broker.port)
        await asyncio.gather(
            self._pass(reader, broker, client), self._pass(answers, client, client)
        )

    async def _pass(self, reader, writer, client):
        with suppress(ConnectionError, asyncio.IncompleteReadError):
            while True:
                head = await reader.readexactly(2)
                while head[-1] & 0x80:
                    head += await reader.readexactly(1)
                length = sum((byte & 0x7F) << 7 * k for k, byte in enumerate(head[1:]))
                body = await reader.readexactly(length)
                if self.allows(head[0] >> 4, head[0] & 0xF, body, client, writer is client):
                    writer.write(head + body)
        writer.close()


class OldBroker(Relay):
    """It answers a newer version with return code 1 (MQTT 3.1.1, 3.1.2.2)."""

    def allows(self, kind, flags, body, client, is_answer):
        if is_newer := kind == CONNECT and body[6] != 4:
            client.write(b"\x20\x02\x00\x01")
            client.close()
        return not is_newer


class MuteBroker(Relay):
    """It acknowledges no message."""

    def allows(self, kind, flags, body, client, is_answer):
        return kind != PUBACK


class AwsIotCore(Relay):
    """It sends a retained message only for a filter that is its exact topic."""

    def __init__(self, broker):
        super().__init__(broker)
        self._filters = b""

    def allows(self, kind, flags, body, client, is_answer):
        if kind == SUBSCRIBE:
            self._filters += body
        if kind == PUBLISH and is_answer and flags & 1:
            return body[: 2 + int.from_bytes(body[:2])] in self._filters
        return True
