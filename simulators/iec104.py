"""An RTU that speaks IEC 60870-5-104, on loopback.

python -m simulators.iec104 --port 2404
"""

from contextlib import suppress
from typing import Self

from hat.drivers import iec104, net

from simulators.command_line import run_server

Cause, Answer = iec104.DataResCause, iec104.CommandResCause


def quality(*flags: str) -> iec104.MeasurementQuality:
    """Good, but for such flags as `invalid` and `not_topical`."""
    good = iec104.MeasurementQuality(False, False, False, False, False)
    return good._replace(**dict.fromkeys(flags, True))


def floating(value: float, *flags: str) -> iec104.FloatingData:
    """A short floating-point value."""
    return iec104.FloatingData(iec104.FloatingValue(value), quality(*flags))


class Iec104Simulator:
    """It listens within `async with`, and answers interrogations from `points`."""

    def __init__(self, port: int, common_address: int = 1) -> None:
        self.port, self.common_address = port, common_address
        self.points: dict[int, iec104.Data] = {}
        self.buffered: list[iec104.DataMsg] = []  # for the next master, before all else
        self.requests: list[iec104.Msg] = []  # the latest
        self.is_mute = False
        self._masters: set[iec104.Connection] = set()

    def set_example(self) -> None:
        """The points of docs/feeds/iec104.md: 30 °C, 0.6 m/s from the north, 678 A."""
        air = iec104.ScaledData(iec104.ScaledValue(300), quality())
        self.points |= {101: air, 102: floating(0.6), 103: floating(0), 201: floating(678)}

    def message(
        self,
        address: int,
        data: iec104.Data,
        time: iec104.Time | None = None,
        cause: Cause = Cause.SPONTANEOUS,
    ) -> iec104.DataMsg:
        """A value from this station."""
        return iec104.DataMsg(False, 0, self.common_address, address, data, time, cause)

    async def send(self, *messages: iec104.Msg) -> None:
        """Tell every master."""
        for master in list(self._masters):
            await master.send(list(messages))

    async def change(self, address: int, data: iec104.Data) -> None:
        """Set a point, and report it spontaneously."""
        self.points[address] = data
        await self.send(self.message(address, data))

    async def __aenter__(self) -> Self:
        self._server = await iec104.listen(self._attend, net.TcpAddress("127.0.0.1", self.port))
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._server.async_close()

    async def _attend(self, master: iec104.Connection) -> None:
        self._masters.add(master)
        try:
            with suppress(ConnectionError):
                while True:
                    for request in await master.receive():
                        self.requests = [*self.requests[-999:], request]
                        if isinstance(request, iec104.InterrogationMsg) and not self.is_mute:
                            await master.send(self._answer(request))
        finally:
            self._masters.remove(master)

    def _answer(self, request: iec104.InterrogationMsg) -> list[iec104.Msg]:
        if request.asdu_address != self.common_address:
            return [request._replace(cause=Answer.UNKNOWN_ASDU_ADDRESS, is_negative_confirm=True)]
        events, self.buffered = self.buffered, []
        cause = Cause.INTERROGATED_STATION
        return [
            *events,
            request._replace(cause=Answer.ACTIVATION_CONFIRMATION),
            *(self.message(*point, cause=cause) for point in self.points.items()),
            request._replace(cause=Answer.ACTIVATION_TERMINATION),
        ]


if __name__ == "__main__":
    run_server("Serve the points of docs/feeds/iec104.md.", 2404, Iec104Simulator)
