"""An engine whose published ticks go into an audit trail, and queries of that trail."""

from contextlib import closing

from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.weather import HOUR
from rtrating.service.auditor import Auditor
from rtrating.service.publish_filter import PublishFilter
from rtrating.store.actions import Actions
from rtrating.store.audit.reader import Trail
from rtrating.study.audit import history, rating_at
from tests.engine.bench import MORNING, Bench


class Audited(Bench):
    """Its records stand for 80 s."""

    def __init__(self, path, start=MORNING, years=5):
        super().__init__(path, start)
        self.folder, self.faults = path.parent, {}
        self.publish_filter = PublishFilter(self.engine.fleet, 0.01, 60, 10)
        self.auditor = Auditor(self.folder, years, self.faults.__setitem__)

    def tick(self, after=0.0, **readings):
        record = super().tick(after, **readings)
        self.batch = self.publish_filter.batch(self.snapshot)
        self.auditor.keep(self.batch, self.engine)
        return record

    def forecast(self, outlooks):
        start = (self.now // HOUR + 1) * HOUR
        return forecast(self.engine.fleet, outlooks, start, self.now, self.engine.overrides)


def ask(folder, time, facility="tie"):
    with closing(Actions(folder)) as actions:
        return rating_at(Trail(folder), actions, facility, time)


def everything(folder, **options):
    with closing(Actions(folder)) as actions:
        return list(history(Trail(folder), actions, 0, 4e9, **options))


def kept(levels):
    """What the trail keeps of a published record's levels."""
    keys = "amps", "mva", "limited_by"
    return {level: {key: each[key] for key in keys} for level, each in levels.items()}
