"""The folder of limit files that a forecast or a replay writes."""

import logging
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np
import pandas as pd

from rtrating.base.errors import InputError
from rtrating.engine.forecast.hourly import Forecast
from rtrating.engine.forecast.weather import HOUR
from rtrating.fleet.model import Fleet
from rtrating.study.power_flow.cgmes import Hypotheses
from rtrating.study.power_flow.tables import pandapower_tables, pypsa_tables
from rtrating.study.power_flow.writer import LimitWriter, Ratings

log = logging.getLogger(__name__)

Model = Literal["pypsa", "pandapower", "cgmes"]

_WRITERS: dict[Model, Callable[[Fleet, str | None], LimitWriter]] = {
    "pypsa": pypsa_tables,
    "pandapower": pandapower_tables,
    "cgmes": Hypotheses,
}
_MOST_NAMED = 20  # facilities in a warning


class LimitFiles:
    """The files that give one power-flow model a fleet's ratings."""

    def __init__(self, fleet: Fleet, model: Model, level: str | None, folder: Path) -> None:
        """Prepare to write into `folder`, and warn of the facilities with no id in the model.

        `level` is None for the format's default. Raises `InputError` if no facility has an id.
        """
        self.fleet, self._folder, self._writer = fleet, folder, _WRITERS[model](fleet, level)
        key = f'"{model}"' + f" for the level {level}" * bool(level and model == "cgmes")
        if not self._writer.facilities:
            raise InputError(f"no facility states {key}; give each its id in that model")
        left = [f.id for i, f in enumerate(fleet.facilities) if i not in self._writer.facilities]
        if left:
            more = f" and {len(left) - _MOST_NAMED:,} more" * (len(left) > _MOST_NAMED)
            names = ", ".join(left[:_MOST_NAMED]) + more
            log.warning("no limit is written for facilities that state no %s: %s", key, names)

    def write(self, parts: Iterable[Ratings]) -> int:
        """Write the ratings, which come in order of time. Return the facilities × times.

        Files of an earlier run are replaced only once all the new ones are complete.
        """
        times = 0
        try:
            self._folder.mkdir(exist_ok=True)
            with TemporaryDirectory(".partial", ".", self._folder) as drafts:
                for ratings in parts:
                    self._writer.add(ratings, Path(drafts))
                    times += len(ratings.times)
                for draft in sorted(Path(drafts).iterdir()):
                    draft.replace(self._folder / draft.name)
        except OSError as error:
            raise InputError(f"{self._folder}: cannot be written: {error.strerror}") from None
        return times * len(self._writer.facilities)


def write_forecast_limits(forecast: Forecast, files: LimitFiles) -> None:
    """Write a forecast's ratings in force, each under the start of its hour."""
    files.write(
        Ratings(np.array([forecast.start + HOUR * hour]), tenths[np.newaxis] / 10)
        for hour, tenths in enumerate(np.moveaxis(forecast.tenths, -1, 0))
    )


def write_replay_limits(
    chunks: Iterable[pd.DataFrame], files: LimitFiles, basis: str | None
) -> int:
    """Write the ratings of a replay's rows on one basis, and return the number of rows used.

    The rating in force is written if `basis` is None, and wherever the basis lacks its inputs: a
    model would fill a gap with a limit of its own, which may be higher.
    """
    levels, facilities = files.fleet.levels, len(files.fleet.facilities)

    def ratings(rows: pd.DataFrame) -> Ratings:
        """Reshape rows that are ordered by time, and then as the fleet's facilities."""
        asked, in_force = (
            rows[[f"{prefix}_{level}" for level in levels]].to_numpy(float)
            for prefix in (basis or "in_force", "in_force")
        )
        amps = np.where(np.isnan(asked), in_force, asked)
        times = rows["time"].iloc[::facilities].map(pd.Timestamp.timestamp).to_numpy(float)
        return Ratings(times, amps.reshape(-1, facilities, len(levels)))

    return files.write(map(ratings, chunks))
