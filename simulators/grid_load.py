"""Send the telemetry of a fleet from grid.py to a broker on this machine, until Ctrl-C.

python -m simulators.grid_load 10000 --port 1883
"""

import argparse
import math
import random
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import msgspec
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from simulators.grid import FACILITIES_A_STATION, parse_fleet_arguments

LOAD_EVERY, WEATHER_EVERY = 4.0, 60.0  # s
_PAUSE = 0.01  # s; waking for each message would cost more than sending it

Message = tuple[str, dict[str, float]]  # topic and readings


class Drift:
    """A value that wanders about its mean, and forgets where it was in `memory` steps."""

    def __init__(self, rng: random.Random, mean: float, spread: float, memory: float) -> None:
        self._rng, self._mean, self._kept = rng, mean, math.exp(-1 / memory)
        self._kick = spread * math.sqrt(1 - self._kept**2)
        self._off = rng.gauss(0, spread)

    def step(self) -> float:
        """Its next value, which is never negative."""
        self._off = self._kept * self._off + self._rng.gauss(0, self._kick)
        return round(abs(self._mean + self._off), 1)


class Telemetry:
    """Made-up readings. The same seed gives the same ones."""

    def __init__(self, facilities: int, seed: int = 1) -> None:
        rng = random.Random(seed)
        self._currents = [_current(rng) for _ in range(facilities)]
        self._stations = [_weather(rng) for _ in range(0, facilities, FACILITIES_A_STATION)]

    def load(self, facility: int) -> Message:
        """A facility's next current."""
        return f"rtrating/load/line-{facility}", {"current": self._currents[facility].step()}

    def weather(self, station: int) -> Message:
        """A station's next weather. It has no pyranometer, so the sun is that of a clear sky."""
        readings = {name: drift.step() for name, drift in self._stations[station].items()}
        return f"rtrating/weather/station-{station}", readings

    def schedule(self) -> Iterator[tuple[float, Message]]:
        """Each message after its second: all weather at 0, and from then on evenly spread."""
        facilities, stations = len(self._currents), len(self._stations)
        yield from ((0.0, self.weather(station)) for station in range(stations))
        reports = 0
        for k in count():
            second = k * LOAD_EVERY / facilities
            while (due := (reports + 1) * WEATHER_EVERY / stations) <= second:
                yield due, self.weather(reports % stations)
                reports += 1
            yield second, self.load(k % facilities)


def _current(rng: random.Random) -> Drift:
    """One facility in 100 is heavily loaded, and may pass its rating."""
    amps = rng.uniform(700, 1000) if rng.random() < 0.01 else rng.uniform(150, 500)
    return Drift(rng, amps, 0.08 * amps, 900 / LOAD_EVERY)


def _weather(rng: random.Random) -> dict[str, Drift]:
    minute, wind = 60 / WEATHER_EVERY, rng.uniform(1, 5)
    return {
        "air_temperature": Drift(rng, rng.uniform(10, 32), 1, 120 * minute),
        "wind_speed": Drift(rng, wind, 0.25 * wind, 10 * minute),
        "wind_direction": Drift(rng, rng.uniform(60, 300), 20, 10 * minute),
        "soil_temperature": Drift(rng, rng.uniform(12, 20), 0.2, 1440 * minute),
    }


def paced(telemetry: Telemetry, seconds: float) -> Iterator[Message]:
    """The messages of some seconds, each when it is due."""
    start = time.monotonic()
    for second, message in telemetry.schedule():
        if second >= seconds:
            return
        if (early := start + second - time.monotonic()) > 0:
            time.sleep(max(early, _PAUSE))
        yield message


def connect(port: int) -> Client:
    """A client of the broker on loopback. One that only sends needs no thread."""
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port, keepalive=0)
    return client


def send(client: Client, topic: str, readings: dict[str, float]) -> None:
    """Publish readings with the present time, and wait until they have left."""
    result = client.publish(topic, msgspec.json.encode({"time": time.time(), **readings})).rc
    while result == MQTTErrorCode.MQTT_ERR_SUCCESS and client.want_write():
        result = client.loop()
    if result != MQTTErrorCode.MQTT_ERR_SUCCESS:
        raise ConnectionError("the connection is lost")


def main() -> None:
    """Send until interrupted."""
    parser = argparse.ArgumentParser(description="Send the telemetry of a fleet from grid.py.")
    parser.add_argument("--port", type=int, default=1883)
    arguments = parse_fleet_arguments(parser)
    try:
        client = connect(arguments.port)
        with suppress(KeyboardInterrupt):
            for message in paced(Telemetry(arguments.facilities, arguments.seed), math.inf):
                send(client, *message)
    except OSError as error:
        parser.exit(2, f"the broker on port {arguments.port}: {error}\n")


if __name__ == "__main__":
    main()
