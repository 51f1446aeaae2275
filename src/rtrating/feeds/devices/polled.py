"""The base of the devices that we connect to over TCP and poll at intervals."""

import ipaddress
import re
from abc import abstractmethod
from typing import Annotated

from pydantic import Field, field_validator

from rtrating.base.backoff import Backoff
from rtrating.feeds.devices.device import Device, Link
from rtrating.protocols.cancellation import sleep_unless_cancelled
from rtrating.protocols.tcp import Port

Interval = Annotated[float, Field(ge=0.05, le=3600)]

_HOST_NAME = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", re.ASCII)
_FIRST_WAIT, _LONGEST_WAIT = 0.25, 5.0


class PolledDevice(Device):
    """A device that is polled over TCP, and reconnected with back-off when that fails."""

    host: str
    port: Port
    poll_seconds: Interval

    @field_validator("host")
    @classmethod
    def _is_a_host(cls, host: str) -> str:
        """Require a bare host name or IP address."""
        try:
            return host if _HOST_NAME.fullmatch(host) else str(ipaddress.IPv6Address(host))
        except ValueError:
            raise ValueError("must be a name or an IP address, with no scheme or port") from None

    @property
    def endpoint(self) -> str:
        """The device's host and port, as text for messages."""
        return f"{self.host} port {self.port}"

    async def receive(self, link: Link) -> None:
        """Poll the device until cancelled, reporting each lost connection and opening a new one."""
        backoff = Backoff(_FIRST_WAIT, _LONGEST_WAIT)
        while True:
            try:
                await self.run_connection(link)
            except OSError as error:
                if not link.status.fault and link.status.has_settled:
                    backoff.reset()
                fault = "no answer" if isinstance(error, TimeoutError) else str(error)
                link.status.fail(f"{self.endpoint}: {fault or 'the connection was lost'}")
            await sleep_unless_cancelled(backoff.next_delay())

    @abstractmethod
    async def run_connection(self, link: Link) -> None:
        """Open one connection to the device, and pass its values to `link.channels`.

        Runs until the connection fails, and then raises `OSError`, so that the caller reconnects.
        """
