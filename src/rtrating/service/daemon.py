"""One running daemon: its parts, its tick loop and its shutdown."""

import asyncio
import logging
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from rtrating.base.status import Health
from rtrating.engine.alarms.service import ServiceAlarms
from rtrating.engine.checkpoint import Checkpoint
from rtrating.engine.engine import Engine
from rtrating.engine.forecast.hourly import Forecast
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.engine.what_if.question import Answer, Question
from rtrating.feeds.forecast import ForecastFeed
from rtrating.feeds.intake import Intake
from rtrating.fleet.model import Fleet
from rtrating.fleet.shards import part_of
from rtrating.outputs.mqtt.forecasts import MqttForecasts
from rtrating.outputs.notify.notifier import Notifier
from rtrating.outputs.output import Batch, ForecastOutput, Output, SavingOutput
from rtrating.service.alarm_memory import AlarmMemory
from rtrating.service.audit_packer import AuditPacker
from rtrating.service.auditor import Auditor
from rtrating.service.clock import Clock
from rtrating.service.feeds import telemetry_feeds
from rtrating.service.forecaster import Forecaster
from rtrating.service.kernel_cache import tolerate_unsaved_kernels
from rtrating.service.outputs import optional_outputs
from rtrating.service.partners import broker_outputs, catch_up_with_peers, peers_of
from rtrating.service.recorder import Recorder
from rtrating.service.reloader import Reloader
from rtrating.service.settings import Settings
from rtrating.service.tick_monitor import TickMonitor
from rtrating.service.ticker import Ticker
from rtrating.service.token_reloader import TokenReloader
from rtrating.service.watchdog import Watchdog
from rtrating.service.what_if import WhatIf
from rtrating.service.workers import Workers
from rtrating.store.actions import Actions
from rtrating.store.recovery import mend_state, resume
from rtrating.web.server import HttpServer

log = logging.getLogger(__name__)

FLUSH_SECONDS = 5.0
_NO_WEATHER: dict[str, WeatherForecast] = {}


class Service:
    """A daemon that rates one fleet, with all of its feeds and outputs.

    Construct it on the event loop, then await `run`.
    """

    def __init__(
        self,
        settings: Settings,
        fleet: Fleet,
        database: sqlite3.Connection,
        clock: Clock,
        extra_outputs: Sequence[Output] = (),
        settings_file: Path | None = None,
    ) -> None:
        """Restore the daemon's saved state and build its feeds and outputs, starting none.

        Call this on the event loop, then await `run`. `database` is the open `state.db`.
        `extra_outputs` get each tick's results, as well as the outputs that `settings` configure.
        The HTTP tokens are reloaded from `settings_file`, if the settings came from one.
        """
        self._settings, self._clock, self.now = settings, clock, clock.now
        self.state_dir, self.alarms = settings.state_dir, ServiceAlarms()
        folder, report = self.state_dir, self.alarms.report
        self.latest: Batch | None = None
        self._started, fleet = clock.now(), part_of(fleet, settings.shard)
        if settings.shard:
            log.info("shard %s is %s", settings.shard, fleet.summary)
        tolerate_unsaved_kernels()
        mend_state(folder, clock.now())
        engine, database = resume(fleet, database, folder, clock.now())
        self.actions, self._auditor = Actions(folder), Auditor(folder, settings.audit_years, report)
        self._ticker = Ticker(engine, settings, self.actions, self._auditor, report)
        self._packer = AuditPacker(folder, report)
        self._tick_monitor, self._workers = (
            TickMonitor(settings.tick_seconds, clock),
            Workers(report),
        )
        self._reloader = Reloader(settings, self._change_to, self.actions, report)
        self._ticking, self._alarm_memory = asyncio.Lock(), AlarmMemory(folder)
        self._what_if = WhatIf(self, self._ticking)

        self.intake = Intake(engine)
        self.feed, self.devices = telemetry_feeds(settings, fleet, self.intake, clock.now, report)
        self.weather, self.peers = self._forecast_feed(), peers_of(settings, self.actions)

        bounds = settings.history_days * 86_400, settings.history_mib << 20
        self.recorder = Recorder(database, folder, *bounds)
        self._notifier = (
            Notifier(settings.notify, folder, settings.name) if settings.notify else None
        )
        self.outputs: list[Output] = [
            *broker_outputs(settings, clock.now),
            self.recorder,
            *optional_outputs(settings, fleet, self._tick_monitor.stall_seconds, report),
            *filter(None, [self._notifier]),
            *extra_outputs,
        ]

        has_forecasts = settings.forecast or settings.trolie
        self._mqtt_forecasts = MqttForecasts(settings.mqtt) if has_forecasts else None
        forecast_outputs = [
            o for o in (*self.outputs, self._mqtt_forecasts) if isinstance(o, ForecastOutput)
        ]
        lead = settings.trolie.forecast_lead if settings.trolie else 0.0
        self.forecaster = Forecaster(self._auditor, forecast_outputs, report, lead)
        self.http = HttpServer(settings.http, self)
        self._tokens: TokenReloader | None = None
        if settings_file and settings_file.is_file():  # A pipe cannot be read again.
            self._tokens = TokenReloader(settings_file, self.http.doorkeeper.take_tokens, report)

    @property
    def engine(self) -> Engine:
        """The engine of the fleet that is running."""
        return self._ticker.engine

    @property
    def fleet(self) -> Fleet:
        """The fleet that is running."""
        return self.engine.fleet

    @property
    def forecast(self) -> Forecast | None:
        """The latest ten-day rating forecast, or None if there is none."""
        return self.forecaster.latest

    def health(self) -> Health:
        """Return the daemon's faults, tick counts and reading counts. Any thread may call this."""
        now, parts, intake = self.now(), self._workers.statuses, self.intake
        faults = [f"{part.name}: {part.fault}" for part in parts if part.fault]
        names, alarms = {part.name for part in parts}, self.alarms.active
        faults += [f"{alarm.kind}: {alarm.message}" for alarm in alarms if alarm.kind not in names]
        if not self.latest:
            faults.insert(0, "the first tick is still to come")
        broken, shard = self._broken(), self._settings.shard
        who = self._settings.name, shard.number if shard else None
        kinds, readings = [alarm.kind for alarm in alarms], (intake.accepted, dict(intake.refused))
        return Health(now, broken, faults, kinds, self._tick_monitor.ticks, parts, *readings, *who)

    async def run(self, stop: asyncio.Event) -> None:
        """Start the feeds and outputs, tick until `stop` is set, then flush the outputs.

        An exception in a tick ends the run, and is raised after the flush.
        """
        async with self._ticking:  # A reload must wait for the peers' state and the parts.
            await self._start()
        self._workers.start(watchdog := Watchdog(self._broken, self.outputs))
        with closing(self.actions), closing(self._auditor), closing(self._packer):
            try:
                while (now := await self._next_tick(stop)) is not None:
                    async with self._ticking:
                        await self._tick(now)
                if self.latest:
                    self.recorder.keep(self.engine.checkpoint())
            finally:
                self._workers.stop(watchdog)
                await asyncio.gather(*map(_flush, self.outputs))
                await self._workers.stop_all()

    async def reload(self, author: str) -> Fleet:
        """Read the tokens and the fleet again, and return the fleet that runs from the next tick.

        Raises `InputError` and keeps the old fleet if the new one is invalid. `author` is recorded
        in the audit trail.
        """
        if self._tokens:
            await self._tokens.reload()
        return await self._reloader.reload(author, self.now())

    async def what_if(self, question: Question) -> Answer:
        """Answer whether a facility can carry a load. Raises `InputError` or `NoAnswerError`."""
        return await self._what_if.ask(question)

    async def state_for(self, shard: str, started_by: float) -> Checkpoint | None:
        """Return a copy of the engine's state, for a peer daemon that is starting up.

        Returns None unless this daemon has ticked, rates the same part of the fleet (`shard`, such
        as "2/4", or "" for all), and had started by the POSIX time `started_by`.
        """
        if (
            not self.latest
            or shard != str(self._settings.shard or "")
            or self._started > started_by
        ):
            return None
        async with self._ticking:
            return self.engine.checkpoint()

    async def _start(self) -> None:
        """Take over the peers' state, if there are peers, then start every feed and output."""
        if self.peers:
            await catch_up_with_peers(self.peers, self.engine, self._settings, self.now())
        web = self.http, self.http.doorkeeper.provider, self._tokens
        parts = *web, self.feed, self.weather, self.forecaster, self._mqtt_forecasts
        routes = self._notifier.routes if self._notifier else []
        for part in filter(None, (*parts, *self.peers, *self.devices, *self.outputs, *routes)):
            self._workers.start(part)

    def _broken(self) -> list[str]:
        """Return the faults that a restart might cure: stalled ticks and crashed tasks."""
        return self._tick_monitor.stall() + self._workers.crashed

    async def _change_to(self, engine: Engine) -> None:
        """Switch the ticker, the feeds and the forecasts to a reloaded fleet's engine."""
        async with self._ticking:  # Nothing in here yields, so no reading goes to the old engine.
            self._ticker.change_to(engine)
            self.intake.attach(engine)
            if self._mqtt_forecasts:
                self._mqtt_forecasts.restrict_to(engine.fleet)
            if self.weather:
                self._workers.stop(self.weather)
            self.weather = self._forecast_feed()
            if self.weather:
                self._workers.start(self.weather)

    def _forecast_feed(self) -> ForecastFeed | None:
        """Build the running fleet's weather forecast feed, if the settings name one."""
        settings, fleet, report = self._settings, self.fleet, self.alarms.report
        if not settings.forecast:
            return None
        return ForecastFeed(
            settings.forecast, fleet, self.state_dir, settings.mqtt, self.now, report
        )

    async def _next_tick(self, stop: asyncio.Event) -> float | None:
        """Wait for the next tick and return its time, or None as soon as `stop` is set."""
        tick = asyncio.create_task(self._clock.next_tick(self._settings.tick_seconds))
        stopping = asyncio.create_task(stop.wait())
        try:
            await asyncio.wait([tick, stopping], return_when=asyncio.FIRST_COMPLETED)
            return None if stop.is_set() else tick.result()
        finally:
            tick.cancel()
            stopping.cancel()

    async def _tick(self, now: float) -> None:
        """Run the tick of time `now` on a thread, publish it, and renew the forecast if due."""
        stepped = self._clock.stepped()
        weather = self.weather.weather_forecasts(now) if self.weather else _NO_WEATHER
        self.engine.readings.forecast.forecasts = weather
        batch, checkpoint = await asyncio.to_thread(self._ticker.tick, now, stepped)
        if checkpoint:
            self.recorder.keep(checkpoint)
        self._workers.raise_alarms()
        events = batch.events + self.alarms.events(now)
        batch = batch._replace(events=events, service_alarms=self.alarms.active)
        self.latest = batch = await asyncio.to_thread(self._alarm_memory.with_returned, batch)
        self._tick_monitor.count_tick(now, stepped)
        await self._publish(batch._replace(health=self.health()))
        self._packer.consider(now)
        if self._mqtt_forecasts:
            self.forecaster.consider(self.engine, weather, batch.snapshot.seen.conditions)

    async def _publish(self, batch: Batch) -> None:
        """Log the batch's alarm changes, and offer the batch to every output.

        Outputs that save it come first, so that a kill loses nothing that the others have sent.
        An output that raises is marked as crashed, and does not affect the others.
        """
        for event in batch.events:
            level = logging.WARNING if event.active else logging.INFO
            log.log(level, "alarm: %s: %s: %s", event.owner, event.kind, event.message)
        for output in sorted(self.outputs, key=lambda each: not isinstance(each, SavingOutput)):
            try:
                output.offer(batch)
                if isinstance(output, SavingOutput):
                    await output.wait_until_saved()
            except Exception as error:
                output.status.crash(error)


async def _flush(output: Output) -> None:
    """Wait up to `FLUSH_SECONDS` for an output to deliver its queue, and warn if it cannot."""
    try:
        await asyncio.wait_for(output.flush(), FLUSH_SECONDS)
    except TimeoutError:
        log.warning("%s could not deliver everything before the exit", output.status.name)
