"""A polled device at work without a daemon."""

import asyncio
from contextlib import asynccontextmanager, suppress

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.feeds.devices.feed import DeviceFeed
from rtrating.feeds.intake import Intake
from rtrating.feeds.points import Point
from tests.fleets import facility, write_fleet
from tests.service.daemons import NOON


def current(address, k=0, **fields):
    """A point that is the current of the `k`th facility."""
    about = {"facility": f"line-{k}", "quantity": "current", "unit": "A"}
    return Point(device="rtu", address=address, **about, **fields)


def held(channel):
    """The current of the first facility that a tick would see, or None."""
    amps = channel._intake.engine.readings.at(NOON).current[0][0]
    return None if amps != amps else amps


@asynccontextmanager
async def polling(folder, device, *points):
    """Its feed, on a clock that stands at `NOON`. A point may be just its address."""
    points = [p if isinstance(p, Point) else current(p, k) for k, p in enumerate(points)]
    fleet = load_fleet(write_fleet(folder, *(facility(point.facility) for point in points)))
    intake = Intake(engine := Engine(fleet))
    intake.engine = engine  # for `held`
    feed = DeviceFeed(device, points, intake, None, lambda: NOON)
    running = asyncio.create_task(feed.run())
    try:
        yield feed
    finally:
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running
