"""A weather station and a meter behind Modbus TCP, on loopback.

python -m simulators.modbus --port 5020
"""

import asyncio
import struct
from contextlib import suppress
from typing import Self

from simulators.command_line import run_server

_HEADER = struct.Struct(">HHHB")  # transaction, protocol, length, unit
_TABLES = {3: "holding", 4: "input"}  # by function


class ModbusSimulator:
    """It listens within `async with`. A register that was never set is an illegal address."""

    def __init__(self, port: int, unit_id: int = 1) -> None:
        self.port, self.unit_id = port, unit_id
        self.registers: dict[tuple[str, int], int] = {}
        self.requests: list[tuple[int, int, int]] = []  # the latest: function, start, count
        self.is_mute = False
        self._writers: set[asyncio.StreamWriter] = set()

    def set(self, table: str, start: int, *words: int) -> None:
        """Fill registers, numbered from 0."""
        self.registers |= {(table, start + k): word & 0xFFFF for k, word in enumerate(words)}

    def set_example(self) -> None:
        """The registers of docs/feeds/modbus.md: 30 °C, 0.6 m/s from the north, 678 A, good."""
        self.set("input", 0, 300, 60, 0)
        self.set("holding", 100, *struct.unpack(">2H", struct.pack(">f", 678.0)), 0)

    async def __aenter__(self) -> Self:
        self._server = await asyncio.start_server(self._attend, "127.0.0.1", self.port)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
        for writer in self._writers:
            writer.close()
        await self._server.wait_closed()

    async def _attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._writers.add(writer)
        with suppress(EOFError, OSError, ValueError, struct.error):  # Each ends the connection.
            while True:
                number, _, length, unit = _HEADER.unpack(await reader.readexactly(_HEADER.size))
                request = struct.unpack_from(">BHH", await reader.readexactly(length - 1))
                self.requests = [*self.requests[-999:], request]
                if not self.is_mute:
                    answer = self._answer(unit, *request)
                    writer.write(_HEADER.pack(number, 0, len(answer) + 1, unit) + answer)
        self._writers.remove(writer)
        writer.close()

    def _answer(self, unit: int, function: int, start: int, count: int) -> bytes:
        if unit != self.unit_id:
            exception = 11
        elif function not in _TABLES:
            exception = 1
        elif not 1 <= count <= 125:
            exception = 3
        else:
            words = [self.registers.get((_TABLES[function], start + k)) for k in range(count)]
            if None not in words:
                return struct.pack(f">BB{count}H", function, 2 * count, *words)
            exception = 2
        return bytes([function | 0x80, exception])


if __name__ == "__main__":
    run_server("Serve the points of docs/feeds/modbus.md.", 5020, ModbusSimulator)
