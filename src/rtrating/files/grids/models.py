"""Sorts the fields of grid files into models, runs and valid times."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rtrating.base.errors import InputError
from rtrating.files.grids import decoder
from rtrating.files.grids.fields import WEATHER_VARIABLES, Field, Grid, Variable
from rtrating.files.grids.paths import files_in, is_collection, is_meant_as_grid
from rtrating.files.grids.sampling import extent_of

log = logging.getLogger(__name__)

WORDS: dict[Variable, str] = {
    "air": "air temperature at 2 m",
    "u": "u wind at 10 m",
    "v": "v wind at 10 m",
    "sun": "sun",
    "direct_sun": "direct sun",
    "diffuse_sun": "diffuse sun",
}

Step = dict[Variable, Field]  # the fields of one run at one valid time


class ModelKey(NamedTuple):
    """What tells two models apart. A centre's process numbers do not: they vary within a run."""

    centre: str
    grid: Grid
    has_runs: bool


@dataclass
class Model:
    """The fields that one centre gives on one grid."""

    name: str
    grid: Grid
    steps: dict[tuple[float | None, float], Step] = field(default_factory=dict)  # by run and time

    @property
    def variables(self) -> set[Variable]:
        """The variables that the model has at any time."""
        return {variable for step in self.steps.values() for variable in step}

    def newest(self, issued_by: float = math.inf, since: float = -math.inf) -> list[Step]:
        """Return, in order of time, the newest run's step for each time that has air temperature.

        Runs after `issued_by` and times before `since` are left out. Both are POSIX seconds.
        """
        chosen = {}
        for run, time in sorted(self.steps, key=lambda key: (key[1], key[0] or 0)):
            step = self.steps[run, time]
            if "air" in step and time >= since and (run is None or run <= issued_by):
                chosen[time] = step
        return list(chosen.values())


def scan_file(path: Path) -> list[Field]:
    """List a file's fields of air, wind and sun, or raise `InputError` if it cannot be used."""
    fields = decoder.scan(path)
    try:
        for grid in {one.grid for one in fields}:
            extent_of(grid)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return fields


def sort_into_models(fields: Iterable[Field]) -> dict[ModelKey, Model]:
    """Group fields by model. Of two for the same step, the later one counts.

    Of an ensemble only the lowest member counts, which is the control.
    """
    models: dict[ModelKey, Model] = {}
    for one in fields:
        key = ModelKey(one.centre, one.grid, one.run is not None)
        if key not in models:
            models[key] = Model(f"{one.model} ({one.grid.spacing / 1000:.3g} km)", one.grid)
        step = models[key].steps.setdefault((one.run, one.time), {})
        if one.member <= step.get(one.variable, one).member:
            step[one.variable] = one
    return models


def read_models(path: Path) -> list[Model]:
    """List the models with air temperature in a file, a folder or a pattern, the finest first.

    A fault of a single file raises `InputError`. In a folder or a pattern a bad file is logged and
    passed over, unless no model is left.
    """
    fields, faults = list[Field](), list[str]()
    files = list(filter(is_meant_as_grid, files_in(path))) if is_collection(path) else [path]
    if not files:
        raise InputError(f"{path}: has no weather grid (GRIB or NetCDF)")
    for file in files:
        try:
            fields += scan_file(file)
        except InputError as error:
            faults.append(str(error))
    models = list(sort_into_models(fields).values())
    if not (usable := [model for model in models if "air" in model.variables]):
        raise InputError(faults[0] if faults else f"{path}: has no {WORDS['air']}")
    for fault in faults[:10]:
        log.warning("%s; the file is passed over", fault)
    if len(faults) > 10:
        log.warning("%s: %d bad files are passed over in all", path, len(faults))
    for model in models:
        if "air" not in model.variables and not model.variables.isdisjoint(WEATHER_VARIABLES):
            log.warning("%s: %s has no %s, and is passed over", path, model.name, WORDS["air"])
    return sorted(usable, key=lambda model: model.grid.spacing)
