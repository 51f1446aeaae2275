"""Stand-ins for WeeWX, Telegraf and Kepware's IoT Gateway, as in docs/feeds/mqtt-topics.md.

python -m simulators.mqtt_senders --port 1883
"""

import asyncio
import json
import random
import time
from typing import Any

import aiomqtt

from simulators.command_line import run_publisher

Message = tuple[str, Any]  # topic and body


def weewx(now: float, fahrenheit: float, mph: float, direction: float, sun: float) -> Message:
    """A packet of the weewx-mqtt extension, which sends every number as a string."""
    fields = {"dateTime": int(now), "usUnits": 1, "outTemp_F": fahrenheit, "windSpeed_mph": mph}
    fields |= {"windDir": direction, "radiation_Wpm2": sun}
    return "weather/loop", {key: str(float(value)) for key, value in fields.items()}


def telegraf(now: float, amps: dict[str, float]) -> Message:
    """A batch in Telegraf's JSON, with a metric for each line."""
    common = {"name": "meter", "timestamp": int(now)}
    metrics = [{"fields": {"amps": a}, "tags": {"line": n}, **common} for n, a in amps.items()]
    return "telegraf/meters", {"metrics": metrics}


def kepware(now: float, tags: dict[str, float], good: bool = True) -> Message:
    """A message in the gateway's standard template."""
    stamp = int(now * 1000)
    values = [{"id": tag, "v": value, "q": good, "t": stamp} for tag, value in tags.items()]
    return "iotgateway", {"timestamp": stamp, "values": values}


async def send(port: int, *messages: Message) -> None:
    """Connect to a broker on loopback, publish, and leave."""
    async with aiomqtt.Client("127.0.0.1", port) as client:
        for topic, body in messages:
            await client.publish(topic, json.dumps(body), qos=1)


async def _run(port: int, every: float, bad: bool) -> None:
    while True:
        now, amps = time.time(), round(random.gauss(680, 10), 1)
        weather = weewx(now, 88.7, round(random.uniform(3, 6), 1), 208, 850)
        gateway = kepware(now, {"Sub1.NorthTie.Amps": amps}, good=not bad)
        await send(port, weather, telegraf(now, {"north": amps}), gateway)
        await asyncio.sleep(every)


if __name__ == "__main__":
    run_publisher(
        "Send made-up WeeWX, Telegraf and Kepware data.", "flag the gateway's tag as bad", _run
    )
