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
from rtrating.outputs.notify.ledger import alarm_rank
from rtrating.outputs.notify.route import Route
from rtrating.outputs.notify.settings import Routes
from rtrating.outputs.output import Backlog, Batch
from rtrating.store.notices import NoticeStore

log = logging.getLogger(__name__)


class Notifier:
    """Keeps each notification route's ledger in step with the alarms, and saved on disk.

    Each of its `routes` must be run as a task too.
    """

    def __init__(self, routes: Routes, directory: Path, instance: str | None = None) -> None:
        """Set up a sender for each notification receiver in `routes`.

        What each had been told before a restart is loaded from `directory`. `instance` is the
        daemon's name, if it has one.
        """
        self.status, self._store = Status("notify"), NoticeStore(directory)
        kept = self._store.load(routes)
        self.routes = [
            Route(name, each, kept[name], self._save, instance) for name, each in routes.items()
        ]
        self._backlog = Backlog()
        self._latest: Batch | None = None
        self._fleet: Fleet | None = None
        self._skipped: dict[tuple[str | None, str], Alarm] = {}  # the worst of skipped ticks

    def offer(self, batch: Batch) -> None:
        """Hand over one rating cycle's results, so that receivers are notified of its alarms.

        Only the latest `batch` waits. If it replaces one that was not yet processed, the worst of
        that one's alarms are kept, so that a brief alarm is still notified.
        """
        if skipped := self._latest:
            levels = skipped.snapshot.seen.fleet.levels
            for event in (event for event in skipped.events if event.active):
                worst = self._skipped.setdefault((event.facility, event.kind), event)
                if alarm_rank(event, levels) > alarm_rank(worst, levels):
                    self._skipped[event.facility, event.kind] = event
        self._latest = batch
        self._backlog.add()

    async def run(self) -> None:
        """After each rating cycle, work out each receiver's alarm notices and wake its sender.

        Runs until cancelled.
        """
        while True:
            if not (batch := self._latest):
                await self._backlog.wait_for_work()
                continue
            skipped, self._skipped, self._latest = self._skipped, {}, None
            await asyncio.to_thread(self._update_ledgers, batch, skipped)
            for route in self.routes:
                route.wake(batch.snapshot.seen.time)

    async def flush(self) -> None:
        """Wait until every route has sent what is due, or has found its receiver down."""
        await self._backlog.wait_until_idle()
        await asyncio.gather(*(route.flush() for route in self.routes))

    def _update_ledgers(self, batch: Batch, skipped: dict[tuple[str | None, str], Alarm]) -> None:
        """Update and save each receiver's alarm notices from the active alarms in `batch`.

        `skipped` holds the alarms of rating cycles that were never processed, by facility and kind,
        so that they are notified too. It runs on a worker thread.
        """
        fleet, now = batch.snapshot.seen.fleet, batch.snapshot.seen.time
        if fleet is not self._fleet:
            self._fleet = fleet
            self._check_patterns(fleet.facility_index)
        steps = [batch.standing()]
        if skipped:
            alarms = {(each.alarm.facility, each.alarm.kind): each.alarm for each in steps[0]}
            steps.insert(
                0, standing((alarms | skipped).values(), batch.responses, fleet.levels, now)
            )
        for route in self.routes:
            for step in steps:
                if dropped := route.ledger.follow(step, fleet.levels, now):
                    route.status.drop(dropped, "ended alarms")
        self._save()

    def _check_patterns(self, facilities: Iterable[str]) -> None:
        """Warn about each route whose facility patterns match none of `facilities`."""
        for route in self.routes:
            if route.settings.facilities and not any(map(route.settings.matcher(), facilities)):
                log.warning("%s: no facility fits its patterns", route.status.name)

    def _save(self) -> None:
        """Save to disk what each notification receiver has been told and is still to be told.

        A failure is recorded in `status`, and stops no notification.
        """
        try:
            for route in self.routes:
                route.ledger.save(self._store)
        except InputError as error:
            self.status.fail(str(error))
        else:
            self.status.recover()
