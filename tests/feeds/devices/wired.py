"""Channels on a real engine, with no broker."""

from rtrating.engine.engine import Engine
from rtrating.feeds.channels import Channel
from rtrating.feeds.intake import Intake
from rtrating.feeds.points import Point
from tests.service.daemons import NOON

CURRENT = {"facility": "tie", "quantity": "current", "unit": "A"}


class Wired:
    """One point, by default the current of `tie`, on a clock of the test's."""

    def __init__(self, fleet, about=CURRENT, **point):
        self.now, self.engine = NOON, Engine(fleet)
        self.intake = Intake(self.engine)
        self.channel = Channel(Point(device="d", **about, **point), self.intake, lambda: self.now)

    @property
    def current(self):
        """What a tick would see."""
        amps = self.engine.readings.at(self.now).current[0][0]
        return None if amps != amps else amps
