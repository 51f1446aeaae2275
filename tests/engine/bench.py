"""An engine with a clock and a feed in the test's hands."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from rtrating import load_fleet
from rtrating.base.quantities import MEASURES
from rtrating.engine.engine import Engine
from rtrating.study.moment import settle
from tests import reference

MORNING = datetime(2023, 6, 10, 11, tzinfo=UTC)  # The moment of IEEE 738-2012, 4.6.1.
NIGHT = MORNING.replace(hour=1)
WEATHER = {"air_temperature": 40.0, "wind_speed": 0.61, "wind_direction": 0.0}


class Bench:
    def __init__(self, path, start=MORNING):
        self.path, self.engine = path, Engine(load_fleet(path))
        self.now = start.timestamp()
        self.events = []

    def send(self, index=None, **readings):
        """Readings for one station or facility, or for all."""
        store = self.engine.readings
        for quantity, value in readings.items():
            everyone = range(len(store.max_age[MEASURES[quantity].scope]))
            for each in everyone if index is None else [index]:
                store.accept(quantity, each, self.now, float(value), self.now)

    def tick(self, after=0.0, **readings):
        """The first facility's record, after some seconds and some readings."""
        self.now += after
        self.send(**readings)
        self.snapshot = self.engine.tick(self.now)
        self.events += self.snapshot.events()
        self.records = self.snapshot.records(np.arange(len(self.engine.fleet.facilities)), 60)
        return self.records[0]

    def settle(self, **readings):
        """The first facility's record, at a load that is known to have stood for ever."""
        self.send(**readings)
        settle(self.engine, self.now)
        return self.tick()

    def run(self, seconds, every=60.0, **readings):
        for _ in range(round(seconds / every)):
            record = self.tick(every, **readings)
        return record

    def restart(self):
        checkpoint = self.engine.checkpoint()
        self.engine = Engine(load_fleet(self.path))
        self.engine.restore(checkpoint)

    def alarm(self, kind):
        return next((a for a in self.snapshot.active_alarms(0) if a.kind == kind), None)

    def case(self, **changes):
        """The literal reference for the default span, at this moment."""
        return replace(reference.Case(time=datetime.fromtimestamp(self.now, UTC)), **changes)


def amps(record, basis=None, level="normal"):
    return (record["ratings"][basis] if basis else record["in_force"])[level]["amps"]
