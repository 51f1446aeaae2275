"""The daemon's weather from a folder of model runs, sampled at the fleet's places."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtrating.base.errors import InputError
from rtrating.base.status import Status
from rtrating.base.time import CLOCK_SKEW, timestamp
from rtrating.engine.forecast.grids import GridForecast, GridSeries
from rtrating.feeds.forecast.grid_coverage import check_coverage
from rtrating.feeds.forecast.grid_runs import GridFolder, Run, valid_time
from rtrating.files.grids.fields import Singles
from rtrating.files.grids.models import ModelKey, Step
from rtrating.files.grids.paths import Version, version_of
from rtrating.files.grids.sampling import Sampler
from rtrating.files.grids.weather import weather_at
from rtrating.fleet.model import Fleet

log = logging.getLogger(__name__)

LOOK_SECONDS = 5.0
BEHIND_SECONDS, AHEAD_SECONDS = 6 * 3600.0, 246 * 3600.0  # the valid times that are kept


class _Sampled(NamedTuple):
    """One valid time of a run that was taken."""

    issued: float
    weather: Singles  # (3, places)
    sources: frozenset[tuple[Path, Version]]


class _Model(NamedTuple):
    """What is kept of one model."""

    name: str
    sampler: Sampler
    has_wind: bool
    by_time: dict[float, _Sampled]


class GridWatch:
    """Takes each whole run from a folder into memory. Use it on the event loop only."""

    def __init__(
        self,
        path: Path,
        fleet: Fleet,
        max_age: float,
        settling: float,
        status: Status,
        now: Callable[[], float],
    ) -> None:
        """Prepare to watch a folder, a pattern or one file.

        A run is taken once none of its files has changed for `settling` seconds, and is used until
        `max_age` seconds after its issue. Faults go to `status`, and `now` is the daemon's clock.
        """
        self._path, self._fleet, self._max_age, self._settling = path, fleet, max_age, settling
        self._status, self._now = status, now
        self._folder = GridFolder(path, max_age, settling)
        self._models: dict[ModelKey, _Model] = {}
        self._forecast: GridForecast | None = None
        self._is_changed = False
        self._uncovered: str | None = None

    def usable(self, now: float) -> GridForecast | None:
        """Return the weather of the runs in use, or None if there is none.

        The same object is returned until a run is taken, or a run or a valid time grows too old.
        """
        for model in self._models.values():
            for when, one in list(model.by_time.items()):
                if when < now - BEHIND_SECONDS or now - one.issued > self._max_age:
                    del model.by_time[when]
                    self._is_changed = True
        if self._is_changed:
            covering = (m for m in self._models.values() if m.by_time and m.sampler.inside.any())
            series = sorted(map(_series, covering), key=lambda one: one.spacing)
            self._forecast = GridForecast(tuple(series)) if series else None
            self._is_changed = False
        return self._forecast

    async def run(self) -> None:
        """Look at the folder at once and then at intervals, until cancelled."""
        while True:
            try:
                fault = await self.look()
            except InputError as error:
                fault = str(error)
            if fault:
                self._status.fail(fault)
            else:
                self._status.recover()
            await asyncio.sleep(LOOK_SECONDS)

    async def look(self) -> str | None:
        """Take each run that has become whole, the newest first. Return what is wrong, if any."""
        with self._status.working():
            runs, strays = await asyncio.to_thread(self._folder.look)
        faults = [fault for run in runs if (fault := await self._consider(run))]
        faults += [file.fault for file in strays if file.fault and self._has_settled(file.arrived)]
        now = self._now()
        forecast = self.usable(now)
        if faults or self._uncovered:
            return faults[0] if faults else self._uncovered
        if forecast and any(model.times[-1] >= now for model in forecast.models):
            return None
        hours = self._max_age / 3600
        return f"{self._path}: has no whole run of the last {hours:g} h for the time ahead"

    async def _consider(self, run: Run) -> str | None:
        """Take what a run has that is new, if it is whole. Otherwise return why it is kept out."""
        now, kept = self._now(), self._models.get(run.model)
        if not self._has_settled(run.arrived):
            return None
        if run.time is not None and run.time > now + CLOCK_SKEW:
            return f"{self._path}: {run.title} is dated in the future"
        current = [
            step
            for step in run.steps
            if -BEHIND_SECONDS <= valid_time(step) - now <= AHEAD_SECONDS
            and now - self._issued(run, step) <= self._max_age
        ]
        if not current:
            return None
        new = [step for step in current if self._is_new(run, step)]
        needs_wind = run.has_wind or bool(kept and kept.has_wind and kept.by_time)
        if not (flaw := run.flaw(new, needs_wind)) and new:
            flaw = await self._take(run, new, needs_wind)
        taken = kept.by_time.values() if kept else []
        newest = max((one.issued for one in taken), default=-math.inf)
        if not flaw or (run.time is not None and newest > run.time):  # A later run has mended it.
            return None
        return f"{run.title} is not whole: {flaw}"

    async def _take(self, run: Run, steps: list[Step], has_wind: bool) -> str | None:
        """Decode `steps` of a run and put them all in use, or none and return the fault."""
        if kept := self._models.get(run.model):
            sampler = kept.sampler
        else:
            sampler = await asyncio.to_thread(lambda: Sampler(run.model.grid, self._fleet.places))
        sampled = {}
        for step in steps:
            sources, fault = self._sources(step), None
            try:
                with self._status.working():
                    weather = (await asyncio.to_thread(weather_at, sampler, [step]))[0]
            except InputError as error:
                fault = str(error)
            if any(version_of(path) != version for path, version in sources):
                return None  # The next look finds the changed file.
            if fault:
                for path, _ in sources:
                    if fault.startswith(f"{path}:"):  # It is not decoded again until it changes.
                        self._folder.files[path].fault = fault
                return fault
            weather.flags.writeable = False
            sampled[valid_time(step)] = _Sampled(self._issued(run, step), weather, sources)
        by_time = (kept.by_time if kept else {}) | sampled
        self._models[run.model] = _Model(run.name, sampler, has_wind, by_time)
        self._is_changed = True
        self._status.counts["runs"] += 1
        log.info("%s: took %s, to %s", self._path, run.title, timestamp(max(sampled)))
        if not kept:
            if not has_wind:
                log.warning("%s: %s has no wind at 10 m", self._path, run.name)
            await self._check_coverage()
        return None

    async def _check_coverage(self) -> None:
        """Note it as a fault if the models cover no element, and log it if they miss some."""
        samplers = [(model.name, model.sampler) for model in self._models.values()]
        try:
            await asyncio.to_thread(check_coverage, self._path, self._fleet, samplers)
        except InputError as error:
            self._uncovered = str(error)
        else:
            self._uncovered = None

    def _is_new(self, run: Run, step: Step) -> bool:
        """Return whether a step is of a later run than the one in use, or from a new file of it."""
        model = self._models.get(run.model)
        if not model or not (kept := model.by_time.get(valid_time(step))):
            return True
        return self._issued(run, step) >= kept.issued and not self._sources(step) <= kept.sources

    def _issued(self, run: Run, step: Step) -> float:
        """Return a step's time of issue: its run's, or else that at which its file was written."""
        if run.time is not None:
            return run.time
        return min(max(version.modified for _, version in self._sources(step)), self._now())

    def _sources(self, step: Step) -> frozenset[tuple[Path, Version]]:
        """Return the files of a step, each with its version at the last look."""
        return frozenset((one.path, self._folder.files[one.path].version) for one in step.values())

    def _has_settled(self, arrived: float) -> bool:
        """Return whether the settling time has passed since `arrived`, by the system's clock."""
        return abs(time.time() - arrived) >= self._settling


def _series(model: _Model) -> GridSeries:
    """Return what is kept of a model in the form that the engine takes."""
    times = sorted(model.by_time)
    issued, fields, _ = zip(*(model.by_time[when] for when in times), strict=True)
    spacing = model.sampler.grid.spacing
    return GridSeries(model.name, spacing, np.array(times), np.array(issued), fields)
