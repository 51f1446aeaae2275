"""Keeps the daemon's status on MQTT true even when the ticks have stopped."""

import asyncio
from collections.abc import Callable, Iterable, Sequence

from rtrating.base.status import Status
from rtrating.outputs.mqtt.output import MqttOutput
from rtrating.outputs.mqtt.presence import Presence
from rtrating.outputs.output import Output

_EVERY = 0.25  # s


class Watchdog:
    """Tells the MQTT outputs whether the daemon is alive, independently of the ticks.

    If the event loop itself hangs, the broker misses its pings and publishes the last will.
    """

    def __init__(self, broken: Callable[[], Sequence[str]], outputs: Iterable[Output]) -> None:
        """Set up the task that tells the MQTT ones among `outputs` whether the daemon works.

        `broken` returns the daemon's serious faults, such as stalled ticks, or none if all is well.
        """
        self.status, self._broken = Status("watchdog"), broken
        self._mqtt_outputs = [each for each in outputs if isinstance(each, MqttOutput | Presence)]

    async def run(self) -> None:
        """Tell the MQTT outputs four times a second whether the daemon works, until cancelled."""
        while True:
            for output in self._mqtt_outputs:
                output.set_online(not self._broken())
            await asyncio.sleep(_EVERY)
