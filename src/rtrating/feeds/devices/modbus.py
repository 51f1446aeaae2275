"""A Modbus TCP client. It uses functions 3 and 4 only, which read."""

import asyncio
import logging
import re
import time
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from rtrating.base.extras import require_extra
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.device import Link
from rtrating.feeds.devices.polled import Interval, PolledDevice
from rtrating.feeds.devices.registers import Cell, blocks, parse_cell, span
from rtrating.feeds.points import Point
from rtrating.protocols.cancellation import sleep_unless_cancelled
from rtrating.protocols.tcp import Port

if TYPE_CHECKING:
    from pymodbus.client import AsyncModbusTcpClient

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # It would log every failed attempt.

_ANSWER_SECONDS = 5.0
_INTEGER = r" *(0|-?[1-9][0-9]*) *"
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    6: "busy",
    10: "the gateway has no path to this unit_id",
    11: "this unit_id does not answer the gateway",
}
_SPLITTABLE_EXCEPTIONS = (2, 3, 4)  # exceptions that a smaller request may avoid

_Found = dict[Cell, float | str]  # a value, or why there is none


class ModbusDevice(PolledDevice):
    """A Modbus TCP device. A point's address and quality each look like `holding/100/float32`."""

    point_keys = ("quality",)

    protocol: Literal["modbus"]
    port: Port = 502
    poll_seconds: Interval = 5.0
    unit_id: Annotated[int, Field(ge=0, le=255)] = 1
    # These two have no default, as a wrong guess gives numbers that look right.
    numbered_from: Annotated[int, Field(ge=0, le=1)]
    word_order: Literal["high_first", "low_first"] | None = None

    @model_validator(mode="after")
    def _is_installed(self) -> Self:
        """Require the library of the `modbus` extra to be installed."""
        require_extra("modbus", "pymodbus.client")
        return self

    def check(self, point: Point) -> None:
        """Raise `ValueError` unless the point's value and quality addresses are valid in Modbus.

        The quality codes that it lists as good must be whole numbers too.
        """
        self._parse_address(point.address)
        if point.quality:
            try:
                self._parse_address(point.quality)
            except ValueError as error:
                raise ValueError(f'has the quality "{point.quality}", which {error}') from None
            if not all(re.fullmatch(_INTEGER, good) for good in (point.good or "").split("|")):
                raise ValueError("needs whole decimal numbers in good, such as 0 or 0|1")

    async def run_connection(self, link: Link) -> None:
        """Connect as a Modbus client, and pass the polled registers to `link.channels`.

        Runs until the connection fails, and then raises `OSError`.
        """
        from pymodbus import ModbusException
        from pymodbus.client import AsyncModbusTcpClient

        client = AsyncModbusTcpClient(
            self.host, port=self.port, timeout=_ANSWER_SECONDS, retries=0, reconnect_delay=0
        )
        try:
            if not await client.connect():
                raise ConnectionError("cannot connect")
            await self._poll(client, link)
        except ModbusException:
            fault = f"no answer from unit_id {self.unit_id}" if client.connected else ""
            raise ConnectionError(fault) from None
        finally:
            client.close()

    def _parse_address(self, text: str) -> Cell:
        """Parse a register address in this device's numbering, or raise `ValueError`."""
        cell = parse_cell(text, self.numbered_from)
        if cell.end - cell.start > 1 and not self.word_order:
            raise ValueError('has 32 bits, so set word_order to "high_first" or "low_first"')
        return cell

    async def _poll(self, client: "AsyncModbusTcpClient", link: Link) -> None:
        """Read the configured registers every `poll_seconds`, and pass their values to the engine.

        Runs until cancelled or disconnected. `link.status` shows a fault while none can be read.
        """
        cells = {
            channel: [
                self._parse_address(at)
                for at in (channel.point.address, channel.point.quality)
                if at
            ]
            for channel in link.channels
        }
        plan = blocks(cell for own in cells.values() for cell in own)
        while True:
            found: _Found = {}
            due = time.monotonic() + self.poll_seconds
            plan = [part for block in plan for part in await self._read_block(client, block, found)]
            for channel, own in cells.items():
                _take_polled(channel, *(found[cell] for cell in own))
            if all(isinstance(value, str) for value in found.values()):
                link.status.fail(f"{self.endpoint}: {found[plan[0][0]]}")
            else:
                link.status.recover(f"connected to {self.endpoint}")
            await sleep_unless_cancelled(due - time.monotonic())

    async def _read_block(
        self, client: "AsyncModbusTcpClient", block: list[Cell], found: _Found
    ) -> list[list[Cell]]:
        """Read a group of adjacent Modbus values, and store each value or error text in `found`.

        If the device refuses the request, the group is split in two and each half is tried. Returns
        the groups as finally requested, for the next poll to use.
        """
        is_input, wanted = block[0].table == "input", span(block)
        read = client.read_input_registers if is_input else client.read_holding_registers
        async with asyncio.timeout(2 * _ANSWER_SECONDS):  # Wrong answers restart its own timer.
            answer = await read(wanted.start, count=len(wanted), device_id=self.unit_id)
        if answer.isError():
            code, half = answer.exception_code, len(block) // 2
            if half and code in _SPLITTABLE_EXCEPTIONS:
                halves = block[:half], block[half:]
                return [
                    part for some in halves for part in await self._read_block(client, some, found)
                ]
            why = f"the device answers with exception {code} ({_EXCEPTIONS.get(code, 'unknown')})"
            found.update(dict.fromkeys(block, why))
        elif len(answer.registers) != len(wanted):
            found.update(dict.fromkeys(block, "the device's answer has the wrong length"))
        else:
            for cell in block:
                words = answer.registers[cell.start - wanted.start : cell.end - wanted.start]
                found[cell] = cell.decode(words, self.word_order == "low_first")
        return [block]


def _take_polled(channel: Channel, value: float | str, quality: float | str | None = None) -> None:
    """Pass a polled Modbus value to the engine through `channel`, if its quality code is good.

    A bad quality withdraws the point's last reading. A string in place of the value or the quality
    says why that register could not be read, and the sample is then counted as refused.
    """
    if isinstance(quality, str):
        channel.refuse("missing", f"its quality cannot be read: {quality}")
    elif quality is not None and not channel.point.is_good(quality):
        channel.void(f"its quality is {quality}", None if isinstance(value, str) else value)
    elif isinstance(value, str):
        channel.refuse("missing", value)
    else:
        channel.take(value)
