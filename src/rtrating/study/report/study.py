"""Sums up a replay's rows, weighted by time, in memory that does not grow with them."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet
from rtrating.study.report.probe import ASSUMED, PROBED
from rtrating.study.report.tally import Rows, Tally, select

MOST_DETAILED = 10  # facilities, the first of the fleet
_LONGEST_ROW = 3600.0  # s that a reading can stand for


class Study:
    """The statistics that compare dynamic, ambient-adjusted and seasonal ratings in a replay.

    It takes chunks of any size, so long as each facility's rows come in order of time. `every` is
    the seconds between rows, if they are regular.
    """

    def __init__(self, fleet: Fleet, every: float | None = None) -> None:
        """Start empty statistics that compare a replay's dynamic, aar and seasonal ratings.

        `every` is the seconds between the replay's rows, if they are regular.
        """
        self.fleet, self.every, size = fleet, every, len(fleet.facilities)
        self.start, self.end = np.inf, -np.inf
        self.whole = Tally(fleet.levels)
        self.detailed = [Tally(fleet.levels) for _ in range(min(size, MOST_DETAILED))]
        self.limiting = {basis: np.zeros(len(fleet.element_ids)) for basis in BASES}  # s
        # For each facility: seconds, ampere-seconds of the normal ratings, and kelvins.
        self.sums = {name: np.zeros(size) for name in ("elapsed", "compared", "too_high", *BASES)}
        self.overheat = np.full(size, np.nan)
        self._names, self._last = pd.Index(fleet.facility_index), np.full(size, np.nan)
        self._spells = {basis: np.zeros(size) for basis in ASSUMED}

    def watch(self, chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        """Add each chunk of replay rows to the report's statistics, and yield it for output.

        The columns that only the report needs are dropped from what is yielded.
        """
        for chunk in chunks:
            self.add(chunk)
            yield chunk.drop(columns=list(PROBED))

    def add(self, chunk: pd.DataFrame) -> None:
        """Add a chunk of replay rows to the report's statistics for the fleet and each facility.

        The rows must come from a replay with `probed`, which adds the columns needed here.
        """
        rows = self._weighed(chunk)
        owner, seconds = rows["facility"], rows["compared"]
        self.start, self.end = (
            min(self.start, rows["time"].min()),
            max(self.end, rows["time"].max()),
        )
        self.whole.add(rows)
        for place, tally in enumerate(self.detailed):
            tally.add(select(rows, slice(*np.searchsorted(owner, [place, place + 1]))))
        for name in ("elapsed", "compared"):
            np.add.at(self.sums[name], owner, rows[name])
        np.add.at(self.sums["too_high"], owner, rows["seasonal_too_high"])
        for basis in BASES:
            np.add.at(self.sums[basis], owner, np.nan_to_num(rows[f"{basis}_normal"]) * seconds)
            element = self.fleet.first_element[owner] + rows[f"{basis}_limiter"]
            np.add.at(self.limiting[basis], element, seconds)
        hot = (rows["seasonal_too_high"] > 0) & (rows["seasonal_overheat"] > 0)
        np.fmax.at(self.overheat, owner[hot], rows["seasonal_overheat"][hot])

    def _weighed(self, chunk: pd.DataFrame) -> Rows:
        """Return a chunk of replay rows as arrays sorted by facility, with time weights added.

        All weights are seconds. `elapsed` is the time since the facility's previous row, `covered`
        leaves out gaps in the data, and `compared` also needs all three rating methods to have a
        value. For the seasonal and aar ratings, `*_too_high` is the time above the dynamic rating
        and `*_spell` how long that has lasted. Chunks must come in order, as state is carried over.
        """
        ratings = [f"{basis}_{level}" for basis in BASES for level in self.fleet.levels]
        columns = {name: chunk[name].to_numpy() for name in ("current", *ratings, *PROBED)}
        columns["facility"] = self._names.get_indexer(pd.Index(chunk["facility"]))
        columns["time"] = chunk["time"].to_numpy("datetime64[ms]").astype(float) / 1000
        rows = dict(select(columns, np.argsort(columns["facility"], kind="stable")))
        owner, time = rows["facility"], rows["time"]
        first = np.diff(owner, prepend=-1) != 0
        last = np.roll(first, -1)
        before = np.where(first, self._last[owner], np.roll(time, 1))
        self._last[owner[last]] = time[last]
        rows["elapsed"] = np.nan_to_num(time - before)
        rows["covered"] = np.minimum(rows["elapsed"], self.every or _LONGEST_ROW)
        rated = np.isfinite([rows[f"{basis}_normal"] for basis in BASES]).all(axis=0)
        rows["compared"] = rows["covered"] * rated
        rows["mva_per_amp"] = self.fleet.mva_per_amp[owner]
        after_gap = rows["covered"] < rows["elapsed"]
        for basis, carried in self._spells.items():
            high = rows["compared"] * (rows[f"{basis}_normal"] > rows["dynamic_normal"])
            broken = (high == 0) | after_gap
            spell = _running_sum(high + carried[owner] * (first & ~broken), first | broken)
            carried[owner[last]] = spell[last]
            rows[f"{basis}_too_high"], rows[f"{basis}_spell"] = high, spell
        return rows


def _running_sum(values: Floats, restart: Flags) -> Floats:
    """Return the cumulative sum of `values`, begun anew wherever `restart` is true."""
    total = np.cumsum(values)
    began: Ints = np.maximum.accumulate(np.arange(len(values)) * restart)
    return np.asarray(total - total[began] + values[began])
