"""The demo: a broker, a feed, the real daemon and a live table."""

import asyncio
import itertools
import json
import secrets
import socket
import threading
import time
import webbrowser
from pathlib import Path
from tempfile import TemporaryDirectory

import aiomqtt
import numpy as np
from iotcore import Broker
from pydantic import SecretStr
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from rtrating.base.status import Status
from rtrating.demo import story
from rtrating.demo.yesterday import record_yesterday
from rtrating.feeds.forecast import ForecastSettings
from rtrating.fleet.loading import load_fleet
from rtrating.outputs.output import Batch
from rtrating.protocols.mqtt import MqttSettings, stay_connected
from rtrating.service.clock import WallClock
from rtrating.service.daemon import Service
from rtrating.service.settings import Settings
from rtrating.service.signals import stop_on_signals
from rtrating.store.database import open_state
from rtrating.study.terminal_tables import ratings_table
from rtrating.web.settings import HttpSettings

FLEET = Path(__file__).with_name("fleet.yaml")
_LOOPBACK = "127.0.0.1"
_PIPED_EVERY = 10  # ticks between tables, where there is no terminal to redraw
_FORECAST_EVERY = 7200  # turns of the story, each half a second


class _Screen:
    """An output that draws the fleet and its alarms."""

    def __init__(self, live: Live) -> None:
        """Set up the demo's output that draws ratings and alarms in the Rich display `live`."""
        self.status, self._live, self._ticks = Status("screen"), live, 0

    def offer(self, batch: Batch) -> None:
        """Draw the tick's ratings and alarms; without a terminal, print them now and then."""
        snapshot = batch.snapshot
        everyone = np.arange(len(snapshot.seen.basis))
        records = snapshot.records(everyone, 0)
        alarms = [alarm for i in everyone.tolist() for alarm in snapshot.active_alarms(i)]
        view = Group(
            Text(f"{records[0]['time']}, in amperes"),
            ratings_table(records),
            *(Text(f"{r['facility']}: {r['reason']}") for r in records if r["reason"]),
            *(Text(f"ALARM {a.facility}: {a.kind}: {a.message}", "red") for a in alarms),
        )
        if self._live.console.is_terminal:
            self._live.update(view, refresh=True)
        elif batch.events or self._ticks % _PIPED_EVERY == 1:
            self._live.console.print(view)
        self._ticks += 1

    async def run(self) -> None:
        """Wait until cancelled, since the screen is drawn as each batch is offered."""
        await asyncio.Event().wait()  # All is drawn when it is offered.

    async def flush(self) -> None:
        """Redraw the screen a last time."""
        self._live.refresh()


async def run_demo(seconds: float | None, port: int | None, browser: bool) -> None:
    """Run the demo fleet on a broker of its own, for `seconds` or until a signal.

    The console listens on `port`, and is opened if `browser` is true. No file is left behind.
    """
    broker_port, token = _free_port(), secrets.token_hex(12)
    mqtt = MqttSettings(url=SecretStr(f"mqtt://{_LOOPBACK}:{broker_port}"), mqtt5=False)
    http = HttpSettings(
        port=port or _free_port(HttpSettings().port), tokens={"demo": SecretStr(token)}
    )
    address = f"http://{http.host}:{http.port}/#token={token}"
    Console(stderr=True, highlight=False, soft_wrap=True).print(
        f"Console: {address}\nBroker: {mqtt.address}, topics rtrating/#. The first start is slow.\n"
        "Watch mill-line overload and river-line lose its weather station. Ctrl-C stops."
    )
    with (
        Broker(broker_port, listen=_LOOPBACK, max_payload_size=1 << 20),
        TemporaryDirectory(prefix="rtrating-demo-") as folder,
        open_state(Path(folder)) as database,
        Live(auto_refresh=False) as live,
    ):
        # Not validated, so not read from the environment: that may name a real database.
        settings = Settings.model_construct(
            fleet=FLEET,
            state_dir=Path(folder),
            tick_seconds=1.0,
            mqtt=mqtt,
            http=http,
            forecast=ForecastSettings(source="mqtt"),
        )
        fleet, clock = load_fleet(FLEET), WallClock()
        record_yesterday(fleet, database, clock.now)
        service = Service(settings, fleet, database, clock, [_Screen(live)])
        stop = stop_on_signals()
        if seconds is not None:
            asyncio.get_running_loop().call_later(seconds, stop.set)
        beside = [stay_connected(mqtt, Status("demo"), _tell_story)]
        beside += [_open_browser(service, address)] if browser else []
        tasks = list(map(asyncio.create_task, beside))
        try:
            await service.run(stop)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=1)


def _free_port(preferred: int = 0) -> int:
    """Return the loopback port `preferred` if it is free, and otherwise any free port."""
    try:
        with socket.create_server((_LOOPBACK, preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not preferred:
            raise
        return _free_port()


async def _open_browser(service: Service, address: str) -> None:
    """Open the console in a browser, once the daemon listens and has ticked."""
    while not (service.http.url and service.latest):  # noqa: ASYNC110
        await asyncio.sleep(0.2)
    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


async def _tell_story(client: aiomqtt.Client) -> None:
    """Publish the demo's weather, load and weather forecasts over MQTT, until cancelled."""
    start = time.time()
    for turn in itertools.count():
        now = time.time()
        if turn % _FORECAST_EVERY == 0:
            for station, hours in story.forecasts(start, now).items():
                body = json.dumps({"issued": now, "hours": hours})
                await client.publish(f"rtrating/weather-forecast/{station}", body, retain=True)
        await client.publish("rtrating/weather", json.dumps(story.weather(now - start)))
        await client.publish("rtrating/load", json.dumps(story.load(now - start)))
        await asyncio.sleep(0.5)
