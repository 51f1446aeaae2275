"""Telemetry from other people's devices, by way of the point map."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated

from pydantic import Field

from rtrating.base.errors import suggestion
from rtrating.base.status import Status
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.device import Device, Link
from rtrating.feeds.devices.dnp3 import Dnp3Device
from rtrating.feeds.devices.iec104 import Iec104Device
from rtrating.feeds.devices.modbus import ModbusDevice
from rtrating.feeds.devices.mqtt import MqttDevice
from rtrating.feeds.devices.sparkplug import SparkplugDevice
from rtrating.feeds.intake import Intake
from rtrating.feeds.points import Point
from rtrating.files.rows import placed_rows, refuse_if_any
from rtrating.fleet.model import Fleet
from rtrating.protocols.mqtt import UNCONNECTED, MqttSettings

AnyDevice = Annotated[
    Dnp3Device | MqttDevice | Iec104Device | ModbusDevice | SparkplugDevice,
    Field(discriminator="protocol"),
]
PointMap = Mapping[str, list[Point]]  # by device


class DeviceFeed:
    """One device, as one of the daemon's tasks."""

    def __init__(
        self,
        device: Device,
        points: list[Point],
        intake: Intake,
        broker: MqttSettings,
        now: Callable[[], float],
    ) -> None:
        self.status = Status(f"device:{points[0].device}", UNCONNECTED)
        self.channels = [Channel(point, intake, now) for point in points]
        self._device, self._link = device, Link(self.channels, self.status, broker, now)

    async def run(self) -> None:
        """Receive until cancelled."""
        await self._device.receive(self._link)


def load_point_map(
    devices: Mapping[str, Device], inline: Iterable[Point], path: Path | None, fleet: Fleet
) -> PointMap:
    """The points of the settings and of their file, or `InputError` with all that is wrong."""
    points: dict[str, list[Point]] = {name: [] for name in devices}
    faults: list[str] = []
    taken: dict[tuple[str, str], str] = {}
    for place, point in placed_rows(Point, "point", inline, path, faults):
        try:
            _check(point, devices, fleet)
        except ValueError as error:
            faults.append(f"{place}: {error}")
            continue
        points[point.device].append(point)
        if (first := taken.setdefault((point.owner, point.quantity), place)) != place:
            faults.append(f"{place}: {point.quantity} of {point.owner} is mapped at {first} too")
    refuse_if_any(
        faults or [f'settings: device "{d}" has no point' for d in points if not points[d]]
    )
    return points


def _check(point: Point, devices: Mapping[str, Device], fleet: Fleet) -> None:
    if (device := devices.get(point.device)) is None:
        raise ValueError(f'no device "{point.device}"{suggestion(point.device, devices)}')
    is_elsewhere = point.scope != "station" and point.owner in fleet.elsewhere
    if point.owner not in (known := fleet.indices[point.scope]) and not is_elsewhere:
        what = "element that takes readings" if point.element else point.scope
        raise ValueError(f'the fleet has no {what} "{point.owner}"{suggestion(point.owner, known)}')
    for key in ("field", "time", "quality"):
        if getattr(point, key) and key not in device.takes:
            raise ValueError(f'the protocol of "{point.device}" has no use for {key}')
    try:
        device.check(point)
    except ValueError as error:
        raise ValueError(f'address "{point.address}" {error}') from None
