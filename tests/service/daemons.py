"""Two ways to run the daemon in a test, and a client to talk to it through the broker."""

import asyncio
import json
import os
import subprocess
import sys
import time
from contextlib import asynccontextmanager, contextmanager
from datetime import UTC, datetime

import aiomqtt

from rtrating import load_fleet
from rtrating.base.status import Status
from rtrating.protocols.mqtt import MqttSettings
from rtrating.service.daemon import Service
from rtrating.service.settings import Settings
from rtrating.store.database import open_state
from tests.servers import PATIENCE

NOON = datetime(2023, 6, 10, 12, tzinfo=UTC).timestamp()
ANY_PORT = {"http": {"port": 0}}
BREEZE = {"air_temperature": 30, "wind_speed": 0.6, "wind_direction": 0, "irradiance": 0}


async def until(condition, patience=PATIENCE):
    """Wait for a function to return something true, and return that."""
    deadline, pause = time.monotonic() + patience, 0.0005
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        await asyncio.sleep(pause)
        pause = min(1.5 * pause, 0.05)
    return result


class Client:
    """Sends telemetry, and keeps all that the daemon publishes."""

    def __init__(self, mqtt):
        self.mqtt, self.messages = mqtt, []

    async def send(self, topic, body, retain=False):
        payload = body if isinstance(body, bytes) else json.dumps(body)
        await self.mqtt.publish(f"rtrating/{topic}", payload, qos=1, retain=retain)

    def heard(self, topic, **fields):
        """The bodies that came on a topic and have these fields, oldest first."""
        payloads = [m.payload for m in self.messages if m.topic.value == f"rtrating/{topic}"]
        bodies = [p.decode() if topic == "status" else json.loads(p) for p in payloads]
        return [body for body in bodies if all(body[k] == v for k, v in fields.items())]

    async def hear(self, topic, **fields):
        """Wait for such a body, and return the latest."""
        return (await until(lambda: self.heard(topic, **fields)))[-1]

    async def listen(self):
        async for message in self.mqtt.messages:
            self.messages.append(message)


@asynccontextmanager
async def connected(broker):
    """A new client. What it hears first is what the broker had retained."""
    async with aiomqtt.Client(**MqttSettings(**broker.settings).client_options()) as mqtt:
        client = Client(mqtt)
        topics = "status", "ratings/+", "forecast/+", "alarms/#"
        await mqtt.subscribe([(f"rtrating/{topic}", 1) for topic in topics])
        listening = asyncio.create_task(client.listen())
        try:
            yield client
        finally:
            listening.cancel()


async def retained(broker, topic):
    """What a newcomer finds on a topic."""
    async with connected(broker) as client:
        return await client.hear(topic)


class Driven:
    """The daemon in this process. It is its clock, and one of its outputs."""

    def __init__(self, settings, database, start, settings_file=None):
        self.time, self._every = start, settings.tick_seconds
        self.status, self._stepped = Status("test"), 0.0
        self._ticks, self._batches = asyncio.Queue(), asyncio.Queue()
        fleet = load_fleet(settings.fleet)
        self.service = Service(settings, fleet, database, self, [self], settings_file)

    async def subscribed(self):
        await until(self.service.feed.subscribed.is_set)

    async def tick(self, at=None):
        """Tick at a time, by default one tick on, and return the batch that the outputs got."""
        self.time = self.time + self._every if at is None else at
        self._ticks.put_nowait(self.time)
        return await asyncio.wait_for(self._batches.get(), 4 * PATIENCE)  # It may have to compile.

    @asynccontextmanager
    async def taking(self, readings):
        """On leaving, wait until so many more readings have been accepted or refused."""
        intake = self.service.intake
        goal = intake.accepted + intake.refused.total() + readings
        yield
        await until(lambda: intake.accepted + intake.refused.total() >= goal)

    async def tell(self, client, current, facility="tie", weather=BREEZE):
        """Send weather and a current, and wait until they are in."""
        async with self.taking(len(weather) + 1):
            await client.send("weather/hilltop", weather)
            await client.send(f"load/{facility}", {"current": current})

    def now(self):
        return self.time

    def set_clock(self, by):
        """Step the clock, with no time passing."""
        self.time, self._stepped = self.time + by, self._stepped + by

    def stepped(self):
        return self._stepped

    async def next_tick(self, every):
        return await self._ticks.get()

    def offer(self, batch):
        self._batches.put_nowait(batch)

    async def run(self):
        await asyncio.Event().wait()

    async def flush(self):
        await until(self._ticks.empty)


@asynccontextmanager
async def driven(fleet, broker, start=NOON, subscribed=True, settings_file=None, **settings):
    """Run the service with its state beside the fleet file. Leaving stops it as SIGTERM does."""
    defaults = {"fleet": fleet, "state_dir": fleet.parent / "state", "mqtt": broker.settings}
    settings, stop = Settings(**defaults | ANY_PORT | settings), asyncio.Event()
    with open_state(settings.state_dir) as database:
        daemon = Driven(settings, database, start, settings_file)
        running = asyncio.create_task(daemon.service.run(stop))
        try:
            if subscribed:
                await daemon.subscribed()
            yield daemon
        finally:
            stop.set()
            await running


@contextmanager
def process(fleet, broker, **settings):
    """Run `rtrating run`, with its state and `daemon.log` beside the fleet file."""
    defaults = {"fleet": fleet, "state_dir": fleet.parent / "state", "tick_seconds": 0.1}
    inherited = {key: text for key, text in os.environ.items() if not key.startswith("RTRATING_")}
    ours = variables("RTRATING_", defaults | ANY_PORT | {"mqtt": broker.settings} | settings)
    with (fleet.parent / "daemon.log").open("ab") as log:
        command = [sys.executable, "-m", "rtrating", "run"]
        daemon = subprocess.Popen(command, env=inherited | dict(ours), stderr=log)
    try:
        yield daemon
    finally:
        daemon.kill()
        daemon.wait()


def variables(prefix, table):
    """Settings as the environment has them."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from variables(f"{prefix}{key.upper()}__", value)
        else:
            yield prefix + key.upper(), str(value)
