"""The task that receives one device's telemetry."""

from collections.abc import Callable

from rtrating.base.status import Status
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.device import Device, Link
from rtrating.feeds.intake import Intake
from rtrating.feeds.points import Point
from rtrating.protocols.mqtt import UNCONNECTED, MqttSettings


class DeviceFeed:
    """The daemon's task that receives the mapped points of one device."""

    def __init__(
        self,
        device: Device,
        points: list[Point],
        intake: Intake,
        broker: MqttSettings,
        now: Callable[[], float],
    ) -> None:
        """Prepare to receive the telemetry `points` of one device and pass them to `intake`.

        `broker` is the daemon's own MQTT broker, which an MQTT device uses unless it names another.
        `now` is the clock, in POSIX seconds.
        """
        self.status = Status(f"device:{points[0].device}", UNCONNECTED)
        self.channels = [Channel(point, intake, now) for point in points]
        self._device, self._link = device, Link(self.channels, self.status, broker, now)

    async def run(self) -> None:
        """Receive the device's telemetry until cancelled, reconnecting as needed."""
        await self._device.receive(self._link)
