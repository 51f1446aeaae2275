"""The output that writes ratings, alarms, health and forecasts to InfluxDB 1, 2 or 3."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path

from rtrating.base.status import PROBATION_SECONDS, Status
from rtrating.engine.alarms.service import Report
from rtrating.engine.forecast.hourly import Forecast
from rtrating.outputs.forecast_queue import ForecastQueue
from rtrating.outputs.influx.client import InfluxSettings, post
from rtrating.outputs.influx.line_columns import forecast_lines, rating_lines
from rtrating.outputs.influx.line_protocol import alarm_line, health_lines
from rtrating.outputs.influx.spool import Spool, cut
from rtrating.outputs.influx.writer import Rejected, Writer, count_points
from rtrating.outputs.output import Backlog, Batch
from rtrating.store.layout import create_private
from rtrating.store.outbox import Outbox

log = logging.getLogger(__name__)

MOST_BATCHES = 32  # waiting to be encoded; past that the oldest go
MOST_ELEMENTS = 1_000_000  # in those, at some 100 bytes each; but two batches may always wait
MOST_REJECTED_BYTES = 16 << 20  # in the file of rejected points, and as much in the one before
EXIT_SECONDS = 3.0  # that a working server gets, at shutdown, to take what is on disk
SAVE_SECONDS = 1.0  # for which a tick's publication waits for the disk, at most
_FORECASTS, _FORECAST_REQUESTS = 8, 16  # facilities in a request, and requests at once
_MOST_SPLITS = 64  # of one request, in search of the points that are at fault


def _encode(batch: Batch) -> tuple[list[bytes], int]:
    """Encode a batch's ratings, temperatures, alarms and health as pieces of line protocol.

    Also returns the time of all the points, in POSIX milliseconds.
    """
    time = round(batch.snapshot.seen.time * 1000)
    instance = batch.health.instance if batch.health else None
    lines = [alarm_line(event, time, instance) for event in batch.events]
    if batch.health:
        lines += health_lines(batch.health, batch.snapshot, time)
    blocks = chain(rating_lines(batch.snapshot.seen, batch.due), ["\n".join(lines).encode()])
    return [piece for block in blocks for piece in cut(block)], time


class InfluxOutput:
    """Writes points to InfluxDB, keeping them through outages and setting rejected ones aside."""

    def __init__(self, settings: InfluxSettings, folder: Path, report: Report) -> None:
        """Prepare to write to InfluxDB, keeping undelivered and rejected data in `folder`.

        `report` raises or clears the alarms about that disk queue and about rejected points.
        """
        self.status = Status("influx", own_alarms=["outbox", "influx_rejected"])
        self._settings, self._rejected_file = settings, folder / "influx-rejected.txt"
        outbox = Outbox(folder / "outbox.db", settings.outbox_mib * (1 << 20))
        self._spool = Spool(outbox, self.status, report)
        self._batches: deque[Batch] = deque()
        self._backlog, self._forecasts = Backlog(), ForecastQueue()
        self._setting_aside = asyncio.Lock()
        self._report, self._alarm_until, self._rejected_forecasts = report, 0.0, 0

    def offer(self, batch: Batch) -> None:
        """Queue one rating cycle's results for InfluxDB, dropping the oldest if too many wait."""
        self._batches.append(batch._replace(payloads=[]))
        self._backlog.add()
        fitting = MOST_ELEMENTS // len(batch.snapshot.seen.fleet.element_ids)
        while len(self._batches) > min(max(fitting, 2), MOST_BATCHES):
            lost = self._batches.popleft()  # Its temperatures go uncounted.
            self.status.drop(len(lost.due) + len(lost.events) + 1, "points")

    async def wait_until_saved(self) -> None:
        """Wait until the offered batches are in the outbox, unless the disk fails or is slow."""
        with suppress(TimeoutError):
            async with asyncio.timeout(SAVE_SECONDS):
                await self._backlog.wait_until_idle()
                await self._spool.has_saved.wait()

    def offer_forecast(self, forecast: Forecast) -> None:
        """Queue a rating forecast for writing, in place of any earlier one."""
        if self._settings.forecasts:
            self._forecasts.put(forecast)

    async def run(self) -> None:
        """Encode and write the queued batches and forecasts to InfluxDB until cancelled."""
        async with self._settings.client() as client, asyncio.TaskGroup() as tasks:
            writer = Writer(
                partial(post, self._settings, client), self._settings.address, self.status
            )
            tasks.create_task(self._encode_batches())
            tasks.create_task(
                self._spool.run(partial(self._send, writer), lambda: writer.is_answering)
            )
            tasks.create_task(self._send_forecasts(writer))

    async def flush(self) -> None:
        """Wait until all points are written, or are safe on disk if the server fails or lags."""
        await self._backlog.wait_until_idle()
        spool, began = self._spool, time.monotonic()
        while not spool.is_empty:
            lags = max(spool.waited, time.monotonic() - began) > EXIT_SECONDS
            if spool.is_saved and (self.status.fault or lags):
                log.warning("influx: %d points wait in the outbox", self.status.queued)
                return
            await asyncio.sleep(0.01)

    async def _encode_batches(self) -> None:
        """Turn queued results into InfluxDB lines and queue those for sending, until cancelled.

        The encoding runs on a worker thread.
        """
        await self._spool.has_opened.wait()
        while True:
            if not self._batches:
                await self._backlog.wait_for_work()
                continue
            try:
                self._spool.add(*await asyncio.to_thread(_encode, self._batches.popleft()))
            except Exception as error:
                self.status.crash(error)

    async def _send(self, writer: Writer, lines: bytes, may_give_up: Callable[[], bool]) -> None:
        """Write lines to InfluxDB, and set any that it rejects aside in a file."""
        rejected = await writer.deliver(lines, _MOST_SPLITS, may_give_up)
        self._report_rejections(rejected)
        for part in rejected:
            async with self._setting_aside:
                await asyncio.to_thread(self._set_aside, *part)

    async def _send_forecasts(self, writer: Writer) -> None:
        """Write queued rating forecasts to InfluxDB, several requests at once, until cancelled.

        A round has each facility at most once, and ends before the next begins. So an earlier
        forecast never overwrites a later one.
        """
        while True:
            forecast, due = await self._forecasts.take(_FORECASTS * _FORECAST_REQUESTS)
            async with asyncio.TaskGroup() as requests:
                for first in range(0, len(due), _FORECASTS):
                    facilities = due[first : first + _FORECASTS]
                    lines = await asyncio.to_thread(forecast_lines, forecast, facilities)
                    requests.create_task(self._send_forecast(writer, lines))

    async def _send_forecast(self, writer: Writer, lines: bytes) -> None:
        """Write forecast lines to InfluxDB, and log the number of those that it rejects.

        They are not saved in the file of rejected lines: they would crowd out real-time data, and
        the next forecast replaces them.
        """
        rejected = await writer.deliver(lines, most_splits=0)
        self._report_rejections(rejected)
        for part, cause in rejected:
            before = self._rejected_forecasts
            self._rejected_forecasts = total = before + count_points(part)
            if before.bit_length() != total.bit_length():
                log.error("InfluxDB: %s; %d forecast points refused so far", cause, total)

    def _report_rejections(self, rejected: list[Rejected]) -> None:
        """Raise the alarm for a write's rejected points, or clear it if none were seen lately."""
        if rejected:
            self._alarm_until = time.monotonic() + PROBATION_SECONDS
            self._report("influx_rejected", f"InfluxDB rejects points: {rejected[0].cause}")
        elif time.monotonic() > self._alarm_until:
            self._report("influx_rejected", None)

    def _set_aside(self, lines: bytes, cause: str) -> None:
        """Count rejected lines, and append them with their cause to the file of rejected points."""
        path, before = self._rejected_file, self.status.counts["rejected"]
        self.status.counts["rejected"] = total = before + count_points(lines)
        if before.bit_length() != total.bit_length():  # Ever more rarely.
            log.error("InfluxDB: %s; %d points set aside in %s", cause, total, path)
        try:
            if path.exists() and path.stat().st_size > MOST_REJECTED_BYTES:
                path.replace(path.with_suffix(".old"))
            create_private(path)
            with path.open("ab") as file:
                file.write(b"\n".join([f"# {cause}".encode(), lines, b""]))
        except OSError as error:
            log.error("InfluxDB: rejected points cannot be kept in %s: %s", path, error.strerror)
