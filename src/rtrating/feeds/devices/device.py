"""The interface that each telemetry protocol implements."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

from rtrating.base.fields import Fields
from rtrating.base.status import Status
from rtrating.feeds.channels import Channel
from rtrating.feeds.points import Point
from rtrating.protocols.mqtt import MqttSettings


class Link(NamedTuple):
    """What a device needs at run time: its channels, its status, the broker and the clock."""

    channels: Sequence[Channel]
    status: Status  # at fault until the device says otherwise
    broker: MqttSettings  # the daemon's own
    now: Callable[[], float]


class Device(Fields):
    """The settings of one table under `devices`. The key `protocol` chooses the subclass."""

    point_keys: ClassVar[tuple[str, ...]] = ()  # those of field, time and quality that it uses

    @abstractmethod
    def check(self, point: Point) -> None:
        """Raise `ValueError` unless the point's address is valid in this protocol."""

    @abstractmethod
    async def receive(self, link: Link) -> None:
        """Read the device's telemetry until cancelled, reconnecting as needed.

        Each value goes to the one of `link.channels` for its point, which passes it to the engine.
        """
