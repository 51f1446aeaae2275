"""Warns before the disk of the state directory is full."""

import logging
import shutil
from collections import deque
from pathlib import Path

from rtrating.engine.alarms.service import Report
from rtrating.engine.forecast.weather import HOUR
from rtrating.store.audit.closed_days import DAY
from rtrating.store.audit.months import month_files

log = logging.getLogger(__name__)

WARNING_DAYS = 14  # of growth, for which there must be room
_LEAST_FREE, _LEAST_SHARE = 1e9, 0.02  # bytes, or share of a small disk, even with no growth
_TO_CLEAR = 1.25  # times the room that raises the alarm
_EVERY, _REMEMBERED = 60, 7 * DAY  # s


class DiskWatch:
    """Compares the free space with the growth of the audit trail, which has no limit of size."""

    def __init__(self, state_dir: Path, report: Report) -> None:
        """Prepare to watch the disk of `state_dir`. `report` raises and clears the alarm."""
        self._state_dir, self._report, self._is_low = state_dir, report, False
        self._sizes: deque[tuple[float, int]] = deque()  # POSIX time, and the trail's bytes

    def look(self, now: float) -> None:
        """Raise or clear the alarm `disk_low`. It looks at the disk once a minute at most."""
        if self._sizes and 0 <= now - self._sizes[-1][0] < _EVERY:
            return
        try:
            disk = shutil.disk_usage(self._state_dir)
            size = sum(path.stat().st_size for path in month_files(self._state_dir))
        except OSError as error:  # The databases raise the alarm for a disk that fails.
            log.debug("the free space cannot be measured: %s", error)
            return
        daily = self._daily_growth(now, size)
        wanted = max(WARNING_DAYS * daily, min(_LEAST_FREE, _LEAST_SHARE * disk.total))
        self._is_low = disk.free < wanted * (_TO_CLEAR if self._is_low else 1)
        message = f"the disk of the state directory has {disk.free / 1e6:,.0f} MB free"
        if daily:
            message += (
                f"; the audit trail grows by {daily / 1e6:,.0f} MB a day, "
                f"and will fill it in about {disk.free / daily:,.1f} days"
            )
        self._report("disk_low", message if self._is_low else None)

    def _daily_growth(self, now: float, size: int) -> float:
        """Note the trail's `size`, and return its bytes a day; 0 until an hour has been seen."""
        sizes = self._sizes
        if sizes and (now < sizes[-1][0] or size < sizes[-1][1]):
            # The clock was set back, or a file was dropped or shrunk. Neither is a rate of growth.
            back, freed = max(sizes[-1][0] - now, 0), max(sizes[-1][1] - size, 0)
            sizes = self._sizes = deque((time - back, then - freed) for time, then in sizes)
        sizes.append((now, size))
        while now - sizes[0][0] > _REMEMBERED:
            sizes.popleft()
        seconds = now - sizes[0][0]
        return (size - sizes[0][1]) / seconds * DAY if seconds >= HOUR else 0.0
