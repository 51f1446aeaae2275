"""What each protocol provides."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

from rtrating.base.fields import Fields
from rtrating.base.status import Status
from rtrating.feeds.channels import Channel
from rtrating.feeds.points import Point
from rtrating.protocols.mqtt import MqttSettings


class Link(NamedTuple):
    """What a device is given to work with."""

    channels: Sequence[Channel]
    status: Status  # at fault until the device says otherwise
    broker: MqttSettings  # the daemon's own
    now: Callable[[], float]


class Device(Fields):
    """A table under `devices` in the settings. Its key `protocol` chooses the subclass."""

    takes: ClassVar[tuple[str, ...]] = ()  # which of a point's field, time and quality

    @abstractmethod
    def check(self, point: Point) -> None:
        """Raise `ValueError` unless the protocol has such an address."""

    @abstractmethod
    async def receive(self, link: Link) -> None:
        """Feed the channels until cancelled, and connect again whenever need be."""
