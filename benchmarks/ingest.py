"""Time the telemetry feed beside a bare aiomqtt loop: `python -m benchmarks.ingest`.

Both take the same messages from Mosquitto, in turns. Rates are per second of the reader's own CPU.
"""

import asyncio
import socket
import statistics
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import aiomqtt

from rtrating import load_fleet
from rtrating.base.status import Status
from rtrating.base.time import timestamp
from rtrating.engine.engine import Engine
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import TOPICS
from rtrating.feeds.mqtt import MqttFeed
from rtrating.protocols.mqtt import MqttSettings, listen_to
from simulators.grid import write_grid
from tests.servers import LOOPBACK, Mosquitto
from tests.service.daemons import until

FACILITIES, MESSAGES, TURNS, TARGET = 1000, 10_000, 3, 0.7
CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"  # clean, with no id and no keep-alive


def packets(messages, qos):
    """PUBLISH packets of under 128 bytes (MQTT 3.1.1, 3.3). No client sends them fast enough."""
    made = bytearray()
    for k, (topic, payload) in enumerate(messages):
        number = (k % 65_535 + 1).to_bytes(2) if qos else b""
        body = len(topic).to_bytes(2) + topic.encode() + number + payload.encode()
        made += bytes([0x30 | qos << 1, len(body)]) + body
    return made


@contextmanager
def sender(broker):
    """A function that sends packets. The broker's answers are read and forgotten."""

    def forget():
        while connection.recv(1 << 16):
            time.sleep(0.01)

    with socket.create_connection((LOOPBACK, broker.port)) as connection:
        connection.sendall(CONNECT)
        reader = threading.Thread(target=forget)
        reader.start()
        try:
            yield connection.sendall
        finally:
            connection.shutdown(socket.SHUT_WR)
            reader.join()


async def rate(read, send, taken):
    """Messages for each second of this thread's CPU. `read` runs only meanwhile."""
    subscribed = asyncio.Event()
    reading = asyncio.create_task(read(subscribed))
    await subscribed.wait()
    before = time.thread_time()
    await asyncio.to_thread(send)
    await until(lambda: taken() == MESSAGES, patience=120)
    seconds = time.thread_time() - before
    reading.cancel()
    with suppress(asyncio.CancelledError):
        await reading
    return MESSAGES / seconds


async def bare(settings, send):
    count = 0

    async def read(subscribed):
        nonlocal count
        async with aiomqtt.Client(**settings.client_options()) as client:
            await client.subscribe([(topic, 1) for topic in TOPICS])
            subscribed.set()
            async for _ in client.messages:
                count += 1

    return await rate(read, send, lambda: count)


async def unqueued(settings, send):
    """Barer still: without aiomqtt's queue and iterator, which the feed does not use either."""
    count = 0

    def take(_):
        nonlocal count
        count += 1

    async def read(subscribed):
        async def session(_):
            subscribed.set()

        await listen_to(settings, Status("unqueued"), TOPICS, take, session)

    return await rate(read, send, lambda: count)


async def ours(settings, send, fleet):
    engine = Engine(fleet)
    intake = Intake(engine)

    async def read(subscribed):
        feed = MqttFeed(settings, intake, time.time, lambda *_: None)
        feed.subscribed = subscribed
        await feed.run()

    result = await rate(read, send, lambda: intake.accepted)
    if engine.readings.values["current"].tolist() != list(range(MESSAGES - FACILITIES, MESSAGES)):
        sys.exit("the latest readings are not those that were sent last")
    return result


async def compare(broker, fleet, qos):
    settings, stamp = MqttSettings(**broker.settings), timestamp(int(time.time()))
    messages = (
        (f"rtrating/load/line-{k % FACILITIES}", f'{{"time": "{stamp}", "current": {k}}}')
        for k in range(MESSAGES)
    )
    burst = packets(messages, qos)
    with sender(broker) as send:
        sides = settings, lambda: send(burst)
        turns = [
            (await ours(*sides, fleet), await bare(*sides), await unqueued(*sides))
            for _ in range(TURNS)
        ]
    own, loop, floor = map(statistics.median, zip(*turns, strict=True))
    print(f"QoS {qos}: rtrating takes {own:,.0f} messages a second")
    print(f"  {own / loop:.0%} of a bare loop's {loop:,.0f} (target {TARGET:.0%})")
    print(f"  {own / floor:.0%} of the {floor:,.0f} that are read with no loop either", flush=True)


def main():
    with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder)) as broker:
        fleet = load_fleet(write_grid(Path(folder, "grid.yaml"), FACILITIES))
        for qos in (0, 1):
            asyncio.run(compare(broker, fleet, qos))


if __name__ == "__main__":
    main()
