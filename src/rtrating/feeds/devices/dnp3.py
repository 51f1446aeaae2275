"""The analog inputs of a DNP3 outstation, over TCP."""

from collections import defaultdict
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rtrating.base.extras import require_extra
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.device import Link
from rtrating.feeds.devices.polled import Interval, PolledDevice, Port
from rtrating.feeds.points import Point

LinkAddress = Annotated[int, Field(ge=0, lt=0xFFF0)]  # The rest are reserved.

_ONLINE = 0x01
_BAD_FLAGS = {
    0x02: "RESTART",
    0x04: "COMM_LOST",
    0x08: "REMOTE_FORCED",  # A wind that someone has typed in must not raise a rating.
    0x10: "LOCAL_FORCED",
    0x20: "OVER_RANGE",
    0x40: "REFERENCE_ERR",
}


class Dnp3Device(PolledDevice):
    """An address is the index of an analog input."""

    protocol: Literal["dnp3"]
    port: Port = 20000
    outstation_address: LinkAddress
    master_address: LinkAddress = 1
    poll_seconds: Interval = 10.0
    timeout_seconds: Interval = 5.0

    @model_validator(mode="after")
    def _is_installed(self) -> Self:
        require_extra("dnp3", "opendnp3")
        return self

    def check(self, point: Point) -> None:
        if not point.address.isdecimal() or int(point.address) > 0xFFFF:
            raise ValueError("must be the index of an analog input, from 0 to 65535")

    async def converse(self, link: Link) -> None:
        from rtrating.feeds.devices.dnp3_master import Master

        by_index: dict[int, list[Channel]] = defaultdict(list)
        for channel in link.channels:
            by_index[int(channel.point.address)].append(channel)
        async with Master(self, by_index.keys()) as master:
            while True:
                inputs, polled, fault = await master.news()
                for index, (value, flags, time) in inputs.items():
                    for channel in by_index[index]:
                        if why := _why_bad(flags):
                            channel.void(why, value)
                        else:
                            channel.take_event(value, time)
                if fault:
                    raise ConnectionError(fault)
                if polled:
                    link.status.recover(f"connected to {self.place}")
                    for index in by_index.keys() - inputs.keys():
                        for channel in by_index[index]:
                            channel.hint = f"the outstation answers, but with no input {index}"


def _why_bad(flags: int) -> str | None:
    if named := [name for bit, name in _BAD_FLAGS.items() if flags & bit]:
        return f"it is flagged {' and '.join(named)}"
    return None if flags & _ONLINE else "it is not flagged ONLINE"
