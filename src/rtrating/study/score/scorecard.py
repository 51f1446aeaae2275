"""A fleet's score by facility, basis, level and lead time, and the rows that it comes from."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rtrating.base.arrays import Floats
from rtrating.fleet.model import Fleet
from rtrating.study.score.judge import SCORED, Verdicts
from rtrating.study.score.tally import Rows, Tally

COLUMNS = ["issued", "time", "facility", "level", "rating", "realised"]  # of `score --out`
_LIVE = ((0, 0),)
# Hours from a forecast's issue to its hour: from the first, up to and including the second.
_LEADS = ((0, 6), (6, 12), (12, 24), (24, 48), (48, 120), (120, 240))
_FORECAST_COLUMNS = {"aar": "aar", "seasonal": "seasonal", "in_force": "rating"}

Score = dict[str, Any]


class Scorecard:
    """Sums up either a fleet's live ratings or its forecasts."""

    def __init__(self, fleet: Fleet, of_forecasts: bool) -> None:
        """Start an empty record of how a fleet's ratings compare with the weather that came.

        With `of_forecasts` it scores forecast ratings by lead time, and otherwise real-time ones.
        """
        self.fleet, self.of_forecasts = fleet, of_forecasts
        self.leads = _LEADS if of_forecasts else _LIVE
        self.start, self.end = math.inf, -math.inf  # POSIX seconds of what was judged
        shape = len(self.leads), len(SCORED), len(fleet.levels), len(fleet.facilities)
        self._series = np.arange(math.prod(shape)).reshape(shape)
        self._tally = Tally(self._series.size)
        self._facilities = pd.CategoricalDtype(list(fleet.facility_index))
        self._levels = pd.CategoricalDtype(list(fleet.levels))

    def add_live(self, verdicts: Verdicts) -> pd.DataFrame:
        """Add real-time ratings, checked against the weather that followed, to the scores.

        Return rows for export, which set each published rating beside the amperes that the weather
        allowed.
        """
        times, ratings, realised, temperatures = verdicts
        beside = (ratings[SCORED.index(basis)] for basis in ("seasonal", "aar"))
        columns = self._series[0, :, :, np.newaxis], times[:, np.newaxis], ratings, realised
        flat = (each.flatten() for each in np.broadcast_arrays(*columns, *beside, temperatures))
        self._tally.add(Rows._make(flat))
        tick, facility, level = np.isfinite(realised + ratings[-1]).transpose(1, 2, 0).nonzero()
        self._note_period(times[tick])
        time = pd.to_datetime(np.rint(times[tick] * 1000).astype(np.int64), unit="ms", utc=True)
        values = (
            *(time, time),
            pd.Categorical.from_codes(facility, dtype=self._facilities),
            pd.Categorical.from_codes(level, dtype=self._levels),
            *(each[level, tick, facility] for each in (ratings[-1], realised)),
        )
        return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))

    def add_forecasts(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Add forecast ratings, checked against observed weather, to the scores by lead time.

        `rows` is a frame from `forecast_rows`. Return it with only the columns that are exported.
        """
        issued, time = (
            rows[n].to_numpy("datetime64[ms]").astype(float) / 1000 for n in COLUMNS[:2]
        )
        lead = np.searchsorted([3600 * upto for _, upto in _LEADS[:-1]], time - issued)
        level = self._levels.categories.get_indexer(pd.Index(rows["level"]))
        facility = self._facilities.categories.get_indexer(pd.Index(rows["facility"]))
        for basis, column in _FORECAST_COLUMNS.items():
            amps = (np.array(rows[n], float) for n in (column, "realised", "seasonal", "aar"))
            series = self._series[lead, SCORED.index(basis), level, facility]
            self._tally.add(Rows._make([series, time, *amps, np.full(len(rows), np.nan)]))
        self._note_period(time)
        return rows[COLUMNS].round({"realised": 2})

    def scores(self) -> Iterator[Score]:
        """Yield a dict of statistics for each facility, rating method, level and lead time.

        They say how often and how far ratings were above what the weather allowed. Combinations
        without any checked rating are skipped.
        """
        for place, name in enumerate(self.fleet.facility_index):
            for score in self.pooled([place]):
                promised = self.fleet.confidences[place] if score["basis"] == "in_force" else np.nan
                yield {"facility": name, "confidence": float(promised)} | score

    def pooled(self, facilities: Sequence[int]) -> Iterator[Score]:
        """Yield statistics of rating accuracy, pooled over the facilities with these indices.

        There is a dict for each rating method, level and forecast lead time that has data.
        """
        for basis, level, lead in np.ndindex(len(SCORED), len(self.fleet.levels), len(self.leads)):
            figures = self._tally.figures(self._series[lead, basis, level, list(facilities)])
            if self.of_forecasts:  # Their hours are no one series in time.
                figures |= dict.fromkeys(("changes_per_hour", "longest_run_seconds"), math.nan)
            if figures["judged"]:
                names = {"basis": SCORED[basis], "level": self.fleet.levels[level]}
                yield names | {"lead_hours": self.leads[lead]} | figures

    def in_force(self, facilities: Sequence[int]) -> dict[str, Score]:
        """Return accuracy statistics of the published ratings, by rating level (such as normal).

        They are pooled over all forecast lead times and over the facilities with these indices.
        """
        series = self._series[:, SCORED.index("in_force")][..., list(facilities)]
        levels = enumerate(self.fleet.levels if facilities else ())
        scores = {level: self._tally.figures(series[:, k].ravel()) for k, level in levels}
        return {level: score for level, score in scores.items() if score["judged"]}

    def _note_period(self, times: Floats) -> None:
        """Extend `start` and `end`, the period that was scored, to include these POSIX times."""
        self.start, self.end = times.min(initial=self.start), times.max(initial=self.end)
