"""The report's figures for one facility or many. Times are seconds, summed over facilities."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from rtrating.equipment.group import BASES, Basis
from rtrating.study.report.distribution import Distribution, share
from rtrating.study.report.probe import ASSUMED

Rows = Mapping[str, Any]  # columns of arrays, as `Study` weighs them
Period = tuple[int, bool]  # a season's place, and whether it is day


class Risk:
    """When, and how far, an assumed normal rating was above the dynamic one (PJM, section 11)."""

    def __init__(self, basis: str) -> None:
        """Start empty statistics of when the `basis` rating was above the dynamic rating.

        `basis` is "seasonal" or "aar" (ambient-adjusted).
        """
        self._basis = basis
        self.seconds = self.too_high = self.in_calm = self.longest = 0.0
        self.shortfall = Distribution(0.001)  # of the dynamic rating, as a share of the assumed
        self.overheat = Distribution(0.1)  # K over the limit, of spans and bus

    def add(self, rows: Rows) -> None:
        """Count how long and how far the seasonal or aar rating exceeded the dynamic one.

        `rows` holds columns of replay results, with the seconds that each row stands for.
        """
        basis, dynamic = self._basis, rows["dynamic_normal"]
        high = rows[f"{basis}_too_high"] > 0
        seconds, overheat = rows["compared"][high], rows[f"{basis}_overheat"][high]
        self.seconds += rows["compared"].sum()
        self.too_high += seconds.sum()
        self.in_calm += seconds @ rows["calm"][high]
        self.longest = rows[f"{basis}_spell"][high].max(initial=self.longest)
        self.shortfall.add(1 - dynamic[high] / rows[f"{basis}_normal"][high], seconds)
        self.overheat.add(overheat, seconds * (overheat > 0))

    @property
    def time_risk(self) -> float:
        """The fraction of the time that the seasonal or aar rating was above the dynamic one."""
        return share(self.too_high, self.seconds)


class Tally:
    """Time-weighted statistics of the ratings of one facility, or of many pooled.

    Every comparison covers only the time in which all three bases had a rating.
    """

    def __init__(self, levels: tuple[str, ...]) -> None:
        """Start empty rating statistics for the report; `levels` are names such as "normal"."""
        self._levels = levels
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self.amps = {basis: Distribution(1.0) for basis in BASES}
        self.of_seasonal = {basis: Distribution(0.001) for basis in BASES}
        self.risks = {basis: Risk(basis) for basis in ASSUMED}
        self.by_period: dict[Period, dict[Basis, Risk]] = {}
        self._energy: defaultdict[tuple[str, str], float] = defaultdict(float)  # MVA·s
        self._too_high: Counter[tuple[str, str]] = Counter()

    def add(self, rows: Rows) -> None:
        """Add time-weighted replay rows to the distributions, mean ratings and risks."""
        seconds, seasonal = rows["compared"], np.maximum(rows["seasonal_normal"], 1.0)
        self._add_times(rows)
        for basis in BASES:
            self.amps[basis].add(rows[f"{basis}_normal"], seconds)
            self.of_seasonal[basis].add(rows[f"{basis}_normal"] / seasonal, seconds)
            for level in self._levels:
                amps = rows[f"{basis}_{level}"]
                self._energy[basis, level] += np.nansum(amps * rows["mva_per_amp"] * seconds)
                self._too_high[basis, level] += seconds @ (amps > rows[f"dynamic_{level}"])
        for risk in self.risks.values():
            risk.add(rows)
        periods = rows["season"] * 2 + rows["daylight"]
        for code in np.unique(periods[seconds > 0]).tolist():
            fresh = {basis: Risk(basis) for basis in ASSUMED}
            for risk in self.by_period.setdefault((code // 2, bool(code % 2)), fresh).values():
                risk.add(select(rows, periods == code))

    def mean_mva(self, basis: str, level: str = "normal") -> float:
        """Return the mean rating in MVA, over time and facilities, of one method and level.

        `basis` is the rating method: "dynamic", "aar" (ambient-adjusted) or "seasonal".
        """
        return share(self._energy[basis, level], self.seconds["compared"])

    def gain(self, basis: str, level: str = "normal", over: str = "seasonal") -> float:
        """Return how much higher the mean MVA rating is by method `basis` than by method `over`.

        The result is a fraction: 0.1 means 10 % higher.
        """
        return share(self._energy[basis, level], self._energy[over, level]) - 1

    def too_high(self, basis: str, level: str = "normal") -> float:
        """Return the fraction of the time that method `basis` rated above the dynamic rating."""
        return share(self._too_high[basis, level], self.seconds["compared"])

    def share(self, name: str, of: str = "compared") -> float:
        """Return the seconds spent in condition `name`, such as "calm", over those in `of`.

        The default, "compared", is all the time in which every rating method had a value.
        """
        return share(self.seconds[name], self.seconds[of])

    def _add_times(self, rows: Rows) -> None:
        """Add up the seconds that rows spent in each condition, such as calm or overloaded."""
        load, dynamic, seasonal = rows["current"], rows["dynamic_normal"], rows["seasonal_normal"]
        for name in ("elapsed", "covered", "compared"):
            self.seconds[name] += rows[name].sum()
        for name, when in {
            "calm": rows["calm"],
            "gained": dynamic > seasonal,
            "loaded": ~np.isnan(load),
            "relieved": (seasonal < load) & (load <= dynamic),
            "unseen": (dynamic < load) & (load <= seasonal),
            "overloaded": (dynamic < load) & (seasonal < load),
        }.items():
            self.seconds[name] += rows["compared"] @ when


def select(rows: Rows, which: Any) -> Rows:
    """Return the rows that a mask, slice or index array picks from every column."""
    return {name: column[which] for name, column in rows.items()}
