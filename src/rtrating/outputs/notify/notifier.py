"""The output that hands each tick's alarms to the notification routes."""

import asyncio
import logging
from collections.abc import Iterable
from pathlib import Path

from rtrating.base.errors import InputError
from rtrating.base.status import Status
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.responses import standing
from rtrating.fleet.model import Fleet
from rtrating.outputs.notify.ledger import grade
from rtrating.outputs.notify.route import Route
from rtrating.outputs.notify.settings import Routes
from rtrating.outputs.output import Backlog, Batch
from rtrating.store.notices import NoticeStore

log = logging.getLogger(__name__)


class Notifier:
    """Keeps each route's ledger up to date, and on disk. Each of its `routes` has to be run too."""

    def __init__(self, routes: Routes, directory: Path) -> None:
        self.status, self._store = Status("notify"), NoticeStore(directory)
        kept = self._store.load(routes)
        self.routes = [Route(name, each, kept[name], self._save) for name, each in routes.items()]
        self._backlog = Backlog()
        self._latest: Batch | None = None
        self._fleet: Fleet | None = None
        self._passed: dict[tuple[str | None, str], Alarm] = {}  # the worst, of ticks passed over

    def offer(self, batch: Batch) -> None:
        if passed := self._latest:
            levels = passed.snapshot.seen.fleet.levels
            for event in (event for event in passed.events if event.active):
                worst = self._passed.setdefault((event.facility, event.kind), event)
                if grade(event, levels) > grade(worst, levels):
                    self._passed[event.facility, event.kind] = event
        self._latest = batch
        self._backlog.add()

    async def run(self) -> None:
        while True:
            if not (batch := self._latest):
                await self._backlog.wait_for_work()
                continue
            passed, self._passed, self._latest = self._passed, {}, None
            await asyncio.to_thread(self._follow, batch, passed)
            for route in self.routes:
                route.wake(batch.snapshot.seen.time)

    async def flush(self) -> None:
        await self._backlog.wait_until_idle()
        await asyncio.gather(*(route.flush() for route in self.routes))

    def _follow(self, batch: Batch, passed: dict[tuple[str | None, str], Alarm]) -> None:
        fleet, now = batch.snapshot.seen.fleet, batch.snapshot.seen.time
        if fleet is not self._fleet:
            self._fleet = fleet
            self._check_patterns(fleet.facility_index)
        steps = [batch.standing()]
        if passed:
            alarms = {(each.alarm.facility, each.alarm.kind): each.alarm for each in steps[0]}
            steps.insert(
                0, standing((alarms | passed).values(), batch.responses, fleet.levels, now)
            )
        for route in self.routes:
            for step in steps:
                if dropped := route.ledger.follow(step, fleet.levels, now):
                    route.status.drop(dropped, "ended alarms")
        self._save()

    def _check_patterns(self, facilities: Iterable[str]) -> None:
        for route in self.routes:
            if route.settings.facilities and not any(map(route.settings.matcher(), facilities)):
                log.warning("%s: no facility fits its patterns", route.status.name)

    def _save(self) -> None:
        """A full disk stops no message."""
        try:
            for route in self.routes:
                route.ledger.save(self._store)
        except InputError as error:
            self.status.fail(str(error))
        else:
            self.status.recover()
