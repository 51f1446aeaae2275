"""Reloads the fleet file while the daemon runs."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from rtrating.base.errors import InputError
from rtrating.engine.alarms.service import Report
from rtrating.engine.engine import Engine
from rtrating.fleet.loading import load_fleet
from rtrating.fleet.model import Fleet
from rtrating.fleet.shards import part_of
from rtrating.service.memory import clear_up
from rtrating.service.settings import Settings
from rtrating.store.actions import Actions, Reload, UnwritableError, new_id

log = logging.getLogger(__name__)


class Reloader:
    """Loads and tries out a changed fleet, then passes its engine to `change_to`.

    Every attempt is recorded in the action log.
    """

    def __init__(
        self,
        settings: Settings,
        change_to: Callable[[Engine], Awaitable[None]],
        actions: Actions,
        report: Report,
    ) -> None:
        """Prepare to reload the fleet file that `settings` name, while the daemon runs.

        `change_to` is awaited with the new fleet's engine, and `actions` logs each attempt.
        `report(kind, message)` raises an alarm about the daemon, or clears it given None.
        """
        self._path, self._shard = settings.fleet, settings.shard
        self._change_to, self._actions, self._report = change_to, actions, report
        self._one_at_a_time = asyncio.Lock()

    async def reload(self, author: str, now: float) -> Fleet:
        """Read the fleet file again, switch the daemon to it, and return the new fleet.

        If the fleet is invalid or fails a test tick, the old one stays, and this sets the alarm
        `reload_failed` and raises `InputError`. The attempt is logged under `author` at `now`.
        """
        async with self._one_at_a_time:
            try:
                engine = await asyncio.to_thread(self._warm_engine, now)
            except InputError as error:
                first = str(error).partition("\n")[0]
                log.error("the fleet is not reloaded:\n%s", error)
                self._report("reload_failed", f"the old fleet goes on running: {first}")
                await self._log_attempt(Reload(id=new_id(), time=now, author=author, error=first))
                raise
            await self._change_to(engine)
            self._report("reload_failed", None)
            fleet = engine.fleet
            log.info("reloaded for %s: %s", author, fleet.summary)
            for note in fleet.notes:
                log.info("%s: note: %s", self._path, note)
            await self._log_attempt(
                Reload(id=new_id(), time=now, author=author, fingerprint=fleet.fingerprint)
            )
            return fleet

    def _warm_engine(self, now: float) -> Engine:
        """Load the fleet file and return a fresh engine for it, or raise `InputError`.

        A throwaway engine first ticks once at `now`. That compiles the numeric code that the fleet
        needs, and shows that the fleet can be rated.
        """
        try:
            fleet = part_of(load_fleet(self._path), self._shard)
            Engine(fleet).tick(now)
            clear_up()
            return Engine(fleet)
        except InputError:
            raise
        except Exception as error:
            log.exception("a trial of the new fleet failed")
            raise InputError(f"{self._path}: a trial tick failed: {error!r}") from None

    async def _log_attempt(self, reload: Reload) -> None:
        """Add a reload attempt to the action log; a disk failure is only logged."""
        try:
            await asyncio.to_thread(self._actions.add, reload)
        except UnwritableError as error:
            log.error("the reload is missing from the audit trail: %s", error)
