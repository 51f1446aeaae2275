"""Limits for PyPSA and pandapower: CSV tables with a row for each time and a column a branch."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtrating.base.time import timestamp
from rtrating.engine.rounding import round_down
from rtrating.fleet.model import Fleet
from rtrating.study.power_flow.writer import Ratings

_PLACES = 6


class _Column(NamedTuple):
    """One branch of a model, and how its limit follows from a facility's rating."""

    heading: str
    facility: int
    per_amp: float


class Tables:
    """Writes one level of the ratings into CSV files."""

    def __init__(self, files: dict[str, list[_Column]], level: int) -> None:
        """Take the columns of each file by its name, and the index of the level to write."""
        self._files, self._level = files, level
        self.facilities = {column.facility for columns in files.values() for column in columns}

    def add(self, ratings: Ratings, folder: Path) -> None:
        """Append a row for each time to each file, after a header if the file is new."""
        # PyPSA refuses snapshots that have a time zone.
        times = [timestamp(time).removesuffix("Z") for time in ratings.times.tolist()]
        for name, columns in self._files.items():
            amps = ratings.amps[:, [column.facility for column in columns], self._level]
            limits = round_down(amps * np.array([column.per_amp for column in columns]), _PLACES)
            with (folder / name).open("a", encoding="utf-8", newline="") as file:
                table = csv.writer(file)
                if not file.tell():  # The times have no heading, as any could be a branch's name.
                    table.writerow(["", *(column.heading for column in columns)])
                table.writerows([t, *row] for t, row in zip(times, limits.tolist(), strict=True))


def pypsa_tables(fleet: Fleet, level: str | None) -> Tables:
    """Return a writer of `s_max_pu`: the MVA at nominal voltage, as a share of `s_nom`.

    A file with no branch is written too, so that none stays from an earlier run.
    """
    files: dict[str, list[_Column]] = {"lines-s_max_pu.csv": [], "transformers-s_max_pu.csv": []}
    for index, facility in enumerate(fleet.facilities):
        if branch := facility.pypsa:
            column = _Column(branch.id, index, fleet.mva_per_amp[index] / branch.s_nom)
            files[f"{branch.component}s-s_max_pu.csv"].append(column)
    return Tables(files, fleet.levels.index(level or "normal"))


def pandapower_tables(fleet: Fleet, level: str | None) -> Tables:
    """Return a writer of each line's `max_i_ka`."""
    columns = [
        _Column(str(facility.pandapower.index), index, 1e-3)
        for index, facility in enumerate(fleet.facilities)
        if facility.pandapower
    ]
    return Tables({"line-max_i_ka.csv": columns}, fleet.levels.index(level or "normal"))
