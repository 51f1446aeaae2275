"""Which model runs lie in a watched folder, and which of them are whole."""

import math
import time
from dataclasses import dataclass, field
from pathlib import Path

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.files.grids.fields import WEATHER_VARIABLES, Field
from rtrating.files.grids.messages import run_mark
from rtrating.files.grids.models import WORDS, ModelKey, Step, scan_file, sort_into_models
from rtrating.files.grids.paths import (
    Version,
    files_in,
    format_of,
    head_of,
    is_meant_as_grid,
    version_of,
)


@dataclass
class GridFile:
    """What one version of a file in the folder holds."""

    version: Version
    arrived: float  # by the system's clock, when this version was written or first seen
    mark: bytes | None = None  # that the GRIB files of its run share
    is_netcdf: bool = False
    fields: list[Field] = field(default_factory=list)
    fault: str | None = None


@dataclass
class Run:
    """One run of one model. Files that state no run count as one, with the `time` None."""

    model: ModelKey
    name: str  # of the model
    time: float | None
    has_wind: bool  # whether any run of the model has
    steps: list[Step] = field(default_factory=list)
    files: list[GridFile] = field(default_factory=list)  # with the bad ones that belong to it

    @property
    def arrived(self) -> float:
        """When the last of the run's files arrived, by the system's clock."""
        return max(file.arrived for file in self.files)

    @property
    def title(self) -> str:
        """The run's name for messages."""
        return self.name if self.time is None else f"the run {timestamp(self.time)} of {self.name}"

    def flaw(self, steps: list[Step], needs_wind: bool) -> str | None:
        """Say what keeps the run out: a bad file, or a variable that one of `steps` lacks."""
        if faults := [file.fault for file in self.files if file.fault]:
            return faults[0]
        for step in steps:
            for variable in WEATHER_VARIABLES if needs_wind else WEATHER_VARIABLES[:1]:
                if variable not in step:
                    return f"it has no {WORDS[variable]} for {timestamp(valid_time(step))}"
        return None


class GridFolder:
    """Lists the runs in a folder or a pattern. It reads only the files that have changed."""

    def __init__(self, path: Path, max_age: float, settling: float) -> None:
        """Prepare to watch `path`, leaving out files last written over `max_age` seconds ago.

        A bad file that arrives within `settling` seconds of a run's files may belong to that run.
        """
        self.files: dict[Path, GridFile] = {}
        self._path, self._max_age, self._settling = path, max_age, settling
        self._is_first_look = True

    def look(self) -> tuple[list[Run], list[GridFile]]:
        """Return the runs, the newest first, and the bad files that belong to none of them.

        It blocks while it reads. Raises `InputError` if there are too many files.
        """
        files = {}
        for path in files_in(self._path):
            version, known = version_of(path), self.files.get(path)
            if version and time.time() - version.changed <= self._max_age:
                files[path] = (
                    known if known and known.version == version else self._scan(path, version)
                )
        self.files, self._is_first_look = files, False
        runs, strays = self._runs(), []
        for file in files.values():
            if file.fault and not file.fields:
                if not (owners := self._owners(file, runs)):
                    strays.append(file)
                for run in owners:
                    run.files.append(file)
        return runs, strays

    def _scan(self, path: Path, version: Version) -> GridFile:
        """List the air and wind in a new or changed file, or note why that cannot be done."""
        now = time.time()
        file = GridFile(version, min(version.changed, now) if self._is_first_look else now)
        if is_meant_as_grid(path):
            file.mark, file.is_netcdf = run_mark(head_of(path)), format_of(path) == "NetCDF"
            try:
                file.fields = [one for one in scan_file(path) if one.variable in WEATHER_VARIABLES]
            except InputError as error:
                file.fault = str(error)
        return file

    def _runs(self) -> list[Run]:
        """Sort the files' fields into runs. Of two files with the same field, the newer counts."""
        files = sorted(self.files.values(), key=lambda file: file.version.modified)
        runs: list[Run] = []
        for key, model in sort_into_models(one for file in files for one in file.fields).items():
            has_wind, by_time = bool(model.variables & {"u", "v"}), dict[float | None, Run]()
            for (run, _), step in model.steps.items():
                by_time.setdefault(run, Run(key, model.name, run, has_wind)).steps.append(step)
            runs += by_time.values()
        for one in runs:
            paths = {field.path for step in one.steps for field in step.values()}
            one.files = [self.files[path] for path in sorted(paths)]
        return sorted(runs, key=lambda run: -(math.inf if run.time is None else run.time))

    def _owners(self, bad: GridFile, runs: list[Run]) -> list[Run]:
        """Return the runs that a file which cannot be read belongs to.

        The start of a GRIB file tells its run. A file without even that is taken to belong to the
        newest run that was arriving at its time. A NetCDF file is taken to be a run of its own.
        """
        if bad.mark:
            return [run for run in runs if any(file.mark == bad.mark for file in run.files)]
        return [
            run
            for run in runs
            if not bad.is_netcdf
            and any(abs(file.arrived - bad.arrived) <= self._settling for file in run.files)
        ][:1]


def valid_time(step: Step) -> float:
    """Return the time at which a step's fields are valid, in POSIX seconds."""
    return next(iter(step.values())).time
