"""Weather from a model's grid files, at the places of a fleet."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.engine.forecast.grids import GridForecast, GridSeries
from rtrating.feeds.forecast.grid_coverage import check_coverage
from rtrating.files.grids.models import Model, Step, read_models
from rtrating.files.grids.paths import format_of, is_collection
from rtrating.files.grids.sampling import Sampler
from rtrating.files.grids.weather import LazyWeather
from rtrating.fleet.model import Fleet

log = logging.getLogger(__name__)


def is_grid_source(path: Path) -> bool:
    """Return whether a path is a grid file, a folder or a pattern. It needs no optional library."""
    return is_collection(path) or format_of(path) is not None


def read_grid_forecast(
    path: Path, fleet: Fleet, issued_by: float = math.inf, since: float = -math.inf
) -> GridForecast:
    """Read the models in a grid file, a folder or a pattern, or raise `InputError`.

    Each model has its newest run for each valid time, and the finest model comes first. Runs after
    `issued_by` and times before `since` are left out; both are POSIX seconds. An analysis, or a
    file that states no run, counts as issued at each valid time and ignores `issued_by`.

    Fields are decoded on demand, so damage inside a single file's values raises `InputError` then.
    """
    models, places = read_models(path), fleet.places
    series, samplers = [], []
    for model in models:
        if not (steps := model.newest(issued_by, since)):
            continue
        samplers.append((model.name, sampler := Sampler(model.grid, places)))
        if not sampler.inside.any():
            continue
        _warn_of_missing_wind(path, model.name, steps)
        series.append(_series(path, model, sampler, steps))
    if not samplers:
        if ends := [steps[-1]["air"].time for m in models if (steps := m.newest(issued_by))]:
            raise InputError(f"{path}: ends at {timestamp(max(ends))}, before {timestamp(since)}")
        first = min(model.newest()[0]["air"].run or 0 for model in models)
        raise InputError(
            f"{path}: has no run issued by {timestamp(issued_by)}; "
            f"it begins with the run of {timestamp(first)}"
        )
    check_coverage(path, fleet, samplers)
    return GridForecast(tuple(series))


class GridRuns(Mapping[float, GridForecast]):
    """Past model runs: for the POSIX time of each, the forecast that could be had by then.

    A forecast is made when it is asked for, so that the decoded fields of only one are in memory.
    """

    def __init__(self, path: Path, fleet: Fleet) -> None:
        """List the runs in a grid file, a folder or a pattern, or raise `InputError`."""
        models = [m for m in read_models(path) if any(run is not None for run, _ in m.steps)]
        if not models:
            raise InputError(f"{path}: states no time of a model run, so it holds no forecast")
        samplers = [(model, Sampler(model.grid, fleet.places)) for model in models]
        check_coverage(path, fleet, [(model.name, sampler) for model, sampler in samplers])
        self._path, self._models = path, [each for each in samplers if each[1].inside.any()]
        self._runs = {
            run
            for model, _ in self._models
            for (run, time), step in model.steps.items()
            if run is not None and time >= run and "air" in step
        }

    def __getitem__(self, issued: float) -> GridForecast:
        """Return each model's newest weather from `issued` on, of the runs up to that time."""
        newest = [(model, sampler, model.newest(issued, issued)) for model, sampler in self._models]
        return GridForecast(tuple(_series(self._path, *each) for each in newest if each[2]))

    def __iter__(self) -> Iterator[float]:
        """Iterate over the times of the runs, the earliest first."""
        return iter(sorted(self._runs))

    def __len__(self) -> int:
        """Return the number of distinct times at which a model was run."""
        return len(self._runs)


def _series(path: Path, model: Model, sampler: Sampler, steps: list[Step]) -> GridSeries:
    """Return the weather of a model's `steps` at the sampler's places, to be decoded on demand."""
    airs = [step["air"] for step in steps]
    times = np.array([air.time for air in airs])
    issued = np.array([air.time if air.run is None else air.run for air in airs])
    fields = LazyWeather(sampler, steps, strict=not is_collection(path))
    return GridSeries(model.name, model.grid.spacing, times, issued, fields)


def _warn_of_missing_wind(path: Path, model: str, steps: Sequence[Step]) -> None:
    """Log a warning if any of a model's steps lacks a component of the wind."""
    if lacking := [step["air"].time for step in steps if not step.keys() >= {"u", "v"}]:
        count = f"{len(lacking)} of {len(steps)} times"
        first = timestamp(lacking[0])
        log.warning("%s: %s has no wind at 10 m for %s, first at %s", path, model, count, first)
