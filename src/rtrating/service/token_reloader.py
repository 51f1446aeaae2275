"""Reloads the HTTP tokens from the settings file while the daemon runs."""

import asyncio
import logging
from collections.abc import Callable
from pathlib import Path

from rtrating.base.errors import InputError
from rtrating.base.status import Status
from rtrating.engine.alarms.service import Report
from rtrating.service.settings import load_settings
from rtrating.web.settings import HttpSettings

log = logging.getLogger(__name__)

POLL_SECONDS = 1.0
_ALARM = "token_reload_failed"


class TokenReloader:
    """The task that watches the settings file, and hands its tokens to the HTTP server."""

    def __init__(self, path: Path, take: Callable[[HttpSettings], None], report: Report) -> None:
        """Prepare to watch the settings file at `path`; `take` gets its table `http` if valid.

        `report(kind, message)` raises an alarm about the daemon, or clears it given None.
        """
        self.status = Status("tokens", own_alarms=[_ALARM])
        self._path, self._take, self._report = path, take, report
        self._one_at_a_time = asyncio.Lock()

    async def run(self) -> None:
        """Reload whenever the file has changed and then rested for one poll, until cancelled.

        The rest keeps a half-written file from being read. The first reload is unconditional,
        because the file may have changed while the daemon started.
        """
        loaded = seen = None
        while True:
            before, seen = seen, await asyncio.to_thread(self._version)
            if seen == before and seen != loaded:
                loaded = seen
                await self.reload()
            await asyncio.sleep(POLL_SECONDS)

    async def reload(self) -> None:
        """Read the tokens again. If the settings are invalid, keep the old ones and alarm."""
        async with self._one_at_a_time:
            try:
                settings = await asyncio.to_thread(load_settings, self._path)
            except InputError as error:
                log.error("the tokens are not reloaded:\n%s", error)
                first = str(error).partition("\n")[0]
                self._report(_ALARM, f"the old tokens still count: {first}")
            else:
                self._take(settings.http)
                self._report(_ALARM, None)

    def _version(self) -> tuple[int, ...]:
        """Return numbers that change when the file is written or replaced; none if it is gone."""
        try:
            stat = self._path.stat()
        except OSError:
            return ()  # The reload that follows says why.
        return stat.st_ino, stat.st_size, stat.st_ctime_ns
