"""The output that writes ratings, alarms, health and forecasts to InfluxDB 1, 2 or 3."""

import asyncio
import logging
import time
from collections import deque
from functools import partial
from itertools import chain
from pathlib import Path

from rtrating.base.status import Status
from rtrating.engine.alarms.service import Report
from rtrating.engine.forecast.hourly import Forecast
from rtrating.outputs.forecast_queue import ForecastQueue
from rtrating.outputs.influx.client import InfluxSettings, Writer
from rtrating.outputs.influx.line_columns import forecast_lines, rating_lines
from rtrating.outputs.influx.line_protocol import alarm_line, health_lines
from rtrating.outputs.influx.spool import Chunk, Spool, cut
from rtrating.outputs.output import Backlog, Batch
from rtrating.store.outbox import Outbox

log = logging.getLogger(__name__)

MOST_BATCHES = 32  # waiting to be encoded; past that the oldest go
MOST_ELEMENTS = 1_000_000  # in those, at some 100 bytes each; but two batches may always wait
MOST_REJECTED_BYTES = 16 << 20  # in the file of rejected points, and as much in the one before
EXIT_SECONDS = 3.0  # that a working server gets, at shutdown, to take what is on disk
_FORECASTS = 8  # facilities a request: few, as the event loop waits while they are encoded
_MOST_SPLITS = 64  # of one request, in search of the points that are at fault


def _encode(batch: Batch) -> list[Chunk]:
    """Encode a batch's ratings, temperatures, alarms and health as chunks of line protocol."""
    time = round(batch.snapshot.seen.time * 1000)
    instance = batch.health.instance if batch.health else None
    lines = [alarm_line(event, time, instance) for event in batch.events]
    if batch.health:
        lines += health_lines(batch.health, batch.snapshot, time)
    blocks = chain(rating_lines(batch.snapshot.seen, batch.due), ["\n".join(lines).encode()])
    return [chunk for block in blocks for chunk in cut(block)]


class InfluxOutput:
    """Writes points to InfluxDB, keeping them through outages and setting rejected ones aside."""

    def __init__(self, settings: InfluxSettings, folder: Path, report: Report) -> None:
        """Prepare to write to InfluxDB, keeping undelivered and rejected data in `folder`.

        `report` raises or clears the alarm for a failure of that disk queue.
        """
        self.status = Status("influx", own_alarms=["outbox"])
        self._settings, self._rejected_file = settings, folder / "influx-rejected.txt"
        outbox = Outbox(folder / "outbox.db", settings.outbox_mib * (1 << 20))
        self._spool = Spool(outbox, self.status, report)
        self._batches: deque[Batch] = deque()
        self._backlog, self._forecasts = Backlog(), ForecastQueue()
        self._setting_aside = asyncio.Lock()

    def offer(self, batch: Batch) -> None:
        """Queue one rating cycle's results for InfluxDB, dropping the oldest if too many wait."""
        self._batches.append(batch._replace(payloads=[]))
        self._backlog.add()
        fitting = MOST_ELEMENTS // len(batch.snapshot.seen.fleet.element_ids)
        while len(self._batches) > min(max(fitting, 2), MOST_BATCHES):
            lost = self._batches.popleft()  # Its temperatures go uncounted.
            self.status.drop(len(lost.due) + len(lost.events) + 1, "points")

    def offer_forecast(self, forecast: Forecast) -> None:
        """Queue a rating forecast for writing, in place of any earlier one."""
        self._forecasts.put(forecast)

    async def run(self) -> None:
        """Encode and write the queued batches and forecasts to InfluxDB until cancelled."""
        async with self._settings.client() as client, asyncio.TaskGroup() as tasks:
            writer = Writer(self._settings, client, self.status)
            tasks.create_task(self._encode_batches())
            tasks.create_task(self._spool.run(partial(self._send, writer)))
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
        while True:
            if not self._batches:
                await self._backlog.wait_for_work()
                continue
            try:
                self._spool.add(await asyncio.to_thread(_encode, self._batches.popleft()))
            except Exception as error:
                self.status.crash(error)

    async def _send(self, writer: Writer, lines: bytes) -> None:
        """Write lines to InfluxDB, and set any that it rejects aside in a file."""
        async for part, cause in writer.deliver(lines, _MOST_SPLITS):
            async with self._setting_aside:
                await asyncio.to_thread(self._set_aside, part, cause)

    async def _send_forecasts(self, writer: Writer) -> None:
        """Write queued rating forecasts to InfluxDB until cancelled, and log rejected lines.

        They are not saved in the file of rejected lines: they would crowd out real-time data, and
        the next forecast replaces them.
        """
        refused = 0
        while True:
            lines = forecast_lines(*await self._forecasts.take(_FORECASTS))
            async for part, cause in writer.deliver(lines, most_splits=0):
                before, refused = refused, refused + part.count(b"\n") + 1
                if before.bit_length() != refused.bit_length():
                    log.error("InfluxDB: %s; %d forecast points refused so far", cause, refused)

    def _set_aside(self, lines: bytes, cause: str) -> None:
        """Count rejected lines, and append them with their cause to the file of rejected points."""
        path, before = self._rejected_file, self.status.counts["rejected"]
        self.status.counts["rejected"] = total = before + lines.count(b"\n") + 1
        if before.bit_length() != total.bit_length():  # Ever more rarely.
            log.error("InfluxDB: %s; %d points set aside in %s", cause, total, path)
        try:
            if path.exists() and path.stat().st_size > MOST_REJECTED_BYTES:
                path.replace(path.with_suffix(".old"))
            with path.open("ab") as file:
                file.write(b"\n".join([f"# {cause}".encode(), lines, b""]))
        except OSError as error:
            log.error("InfluxDB: rejected points cannot be kept in %s: %s", path, error.strerror)
