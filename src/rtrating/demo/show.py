"""The running demo: a broker, a feed, the real daemon and a live table."""

import asyncio
import itertools
import os
import socket
import sqlite3
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import aiomqtt
from iotcore import Broker
from pydantic import SecretStr
from rich.live import Live

from rtrating.base.status import Status
from rtrating.demo import messages
from rtrating.demo.past import Past
from rtrating.demo.screen import Screen
from rtrating.demo.story import FLEET, PROGRAMME, Story
from rtrating.demo.waiting_page import LOOPBACK, WaitingPage
from rtrating.feeds.forecast import ForecastSettings
from rtrating.protocols.mqtt import MqttSettings, stay_connected
from rtrating.service.clock import WallClock
from rtrating.service.daemon import Service
from rtrating.service.settings import Settings
from rtrating.service.signals import stop_on_signals
from rtrating.store import history
from rtrating.store.actions import Actions
from rtrating.store.checkpoints import save_checkpoint
from rtrating.store.database import open_state
from rtrating.store.inventory import Stocktaker
from rtrating.web.settings import HttpSettings

_FORECAST_EVERY = 3600  # turns of the story, each a second


def show(story: Story, past: Past, page: WaitingPage, token: str, seconds: float | None) -> None:
    """Run the daemon on the port of `page`. After `seconds` or a signal, end the process."""
    broker_port = _free_port()
    mqtt = MqttSettings(url=SecretStr(f"mqtt://{LOOPBACK}:{broker_port}"), mqtt5=False)
    print(f"Broker: {mqtt.address}, topics rtrating/#\n{PROGRAMME}\n", file=sys.stderr)

    async def serve() -> None:
        """Hand the port to the daemon, and tell it the story."""
        # From here on there are files to remove, so a signal must not end the process at once.
        stop = stop_on_signals()
        with (
            Broker(broker_port, listen=LOOPBACK, max_payload_size=1 << 20),
            TemporaryDirectory(prefix="rtrating-demo-") as folder,
            open_state(Path(folder)) as database,
            Live(auto_refresh=False) as live,
        ):
            _store(past, database, Path(folder))
            # Not validated, so not read from the environment: that may name a real database.
            settings = Settings.model_construct(
                fleet=FLEET,
                state_dir=Path(folder),
                tick_seconds=1.0,
                mqtt=mqtt,
                http=HttpSettings(port=page.port, tokens={"demo": SecretStr(token)}),
                forecast=ForecastSettings(source="mqtt"),
            )
            service = Service(settings, story.fleet, database, WallClock(), [Screen(live)])
            page.close()
            if seconds is not None:
                asyncio.get_running_loop().call_later(seconds, stop.set)
            feed = asyncio.create_task(stay_connected(mqtt, Status("demo"), partial(_tell, story)))
            try:
                await service.run(stop)
            finally:
                feed.cancel()
                await asyncio.wait([feed], timeout=1)
        # A forecast may be under way on a thread, for which a normal exit would wait seconds.
        sys.stdout.flush()
        os._exit(0)

    asyncio.run(serve())


def _store(past: Past, database: sqlite3.Connection, folder: Path) -> None:
    """Fill a new state directory with the demo's history and its last checkpoint.

    It gets an empty log of actions and an inventory too, or the daemon would find it incomplete.
    """
    Actions(folder).close()
    with database as transaction:
        history.append(transaction, past.ratings, past.alarms)
        save_checkpoint(transaction, past.checkpoint, with_ids=True)
        Stocktaker(folder).save(transaction)


def _free_port() -> int:
    """Return a loopback port that is free."""
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


async def _tell(story: Story, client: aiomqtt.Client) -> None:
    """Publish the story's readings and weather forecasts over MQTT, until cancelled."""
    for turn in itertools.count():
        now = time.time()
        for topic, body in messages.telemetry(story, now):
            await client.publish(topic, body)
        if turn % _FORECAST_EVERY == 0:
            for topic, body in messages.forecasts(story, now):
                await client.publish(topic, body, retain=True)
        await asyncio.sleep(1)
