"""Telemetry from the analog inputs of a DNP3 outstation, over TCP."""

from collections import defaultdict
from itertools import product

from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.device import Link
from rtrating.feeds.devices.polled import Interval, PolledDevice
from rtrating.feeds.points import Point
from rtrating.protocols.dnp3 import COMM_LOST, ONLINE, Dnp3Settings

_BAD_FLAGS = {
    0x02: "RESTART",
    COMM_LOST: "COMM_LOST",
    0x08: "REMOTE_FORCED",  # A wind that someone has typed in must not raise a rating.
    0x10: "LOCAL_FORCED",
    0x20: "OVER_RANGE",
    0x40: "REFERENCE_ERR",
}


class Dnp3Device(Dnp3Settings, PolledDevice):
    """A DNP3 outstation that we poll. A point's address is the index of an analog input."""

    poll_seconds: Interval = 10.0
    timeout_seconds: Interval = 5.0

    def check(self, point: Point) -> None:
        """Raise `ValueError` unless the point's address is the index of an analog input."""
        if not point.address.isdecimal() or int(point.address) > 0xFFFF:
            raise ValueError("must be the index of an analog input, from 0 to 65535")

    async def run_connection(self, link: Link) -> None:
        """Connect as a DNP3 master, and pass the polled analog inputs to `link.channels`.

        Runs until the connection fails, and then raises `OSError`.
        """
        from rtrating.feeds.devices.dnp3_master import Master

        by_index: dict[int, list[Channel]] = defaultdict(list)
        for channel in link.channels:
            by_index[int(channel.point.address)].append(channel)
        master = Master(self.host, self, self.poll_seconds, self.timeout_seconds, by_index.keys())
        async with master:
            while True:
                inputs, polled, fault = await master.next_update()
                for index, reports in inputs.items():
                    for (value, flags, time), channel in product(reports, by_index[index]):
                        if why := _quality_fault(flags):
                            channel.void(why, value, time)
                        else:
                            channel.take_event(value, time)
                if fault:
                    raise ConnectionError(fault)
                if polled:
                    link.status.recover(f"connected to {self.endpoint}")
                    for index in by_index.keys() - inputs.keys():
                        for channel in by_index[index]:
                            channel.hint = f"the outstation answers, but with no input {index}"


def _quality_fault(flags: int) -> str | None:
    """Return why a DNP3 analog input's quality flags make it unusable, or None if good."""
    if named := [name for bit, name in _BAD_FLAGS.items() if flags & bit]:
        return f"it is flagged {' and '.join(named)}"
    return None if flags & ONLINE else "it is not flagged ONLINE"
