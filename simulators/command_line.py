"""The command lines of the simulators that serve a port or publish to a broker."""

import argparse
import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager, suppress
from typing import Any

import aiomqtt


def run_server(
    description: str,
    default_port: int,
    simulator: Callable[[int], AbstractAsyncContextManager[Any]],
) -> None:
    """Read `--port`, and serve a simulated device's example values there until interrupted."""

    async def serve(port: int) -> None:
        async with simulator(port) as device:
            device.set_example()
            await asyncio.Event().wait()

    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--port", type=int, default=default_port)
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(serve(parser.parse_args().port))
    except (OSError, OverflowError) as error:
        parser.error(str(error))


def run_publisher(
    description: str, bad_help: str, publish: Callable[[int, float, bool], Awaitable[None]]
) -> None:
    """Read `--port`, `--every` and `--bad`, and run `publish` with them until interrupted."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--port", type=int, default=1883, help="of a broker on 127.0.0.1")
    parser.add_argument("--every", type=float, default=2.0, help="seconds between messages")
    parser.add_argument("--bad", action="store_true", help=bad_help)
    arguments = parser.parse_args()
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(publish(arguments.port, arguments.every, arguments.bad))
    except aiomqtt.MqttError as error:
        parser.error(f"the broker on port {arguments.port}: {error}")
