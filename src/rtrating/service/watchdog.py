"""Keeps the status on MQTT true while no tick comes to do so."""

import asyncio
from collections.abc import Callable, Iterable, Sequence

from rtrating.base.status import Status
from rtrating.outputs.mqtt.output import MqttOutput
from rtrating.outputs.mqtt.presence import Presence
from rtrating.outputs.output import Output

_EVERY = 0.25  # s


class Watchdog:
    """Should the event loop itself hang, the broker misses its pings and sends the will."""

    def __init__(self, broken: Callable[[], Sequence[str]], outputs: Iterable[Output]) -> None:
        self.status, self._broken = Status("watchdog"), broken
        self._voices = [each for each in outputs if isinstance(each, MqttOutput | Presence)]

    async def run(self) -> None:
        """Look until cancelled."""
        while True:
            for voice in self._voices:
                voice.set_online(not self._broken())
            await asyncio.sleep(_EVERY)
