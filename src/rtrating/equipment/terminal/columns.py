"""The models of a group's designs, laid out for the kernels."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.equipment.group import Members
from rtrating.equipment.rules import Level
from rtrating.equipment.terminal.designs import Heating, Model
from rtrating.equipment.terminal.sections import Lag
from rtrating.equipment.terminal.tables import category
from rtrating.thermal import terminal
from rtrating.thermal.jit import fill

# With no parts it limits nothing, whatever these numbers are.
_NO_HEATING = Heating(
    1.0, Lag.model_construct(exponent=1, time_constant=1, coldest_air=0, cap=1), {}
)


class Columns:
    """Rates every member of a group at some levels."""

    def __init__(self, members: Members, levels: Sequence[Level]) -> None:
        self._design = members.design
        self.models: list[Model] = [design.model(context) for design, context in members.designs]
        self.size = len(members.design)
        self.tables = self._tables(levels)

        heatings = [model.heating or _NO_HEATING for model in self.models]
        self.parts = max(len(heating.parts) for heating in heatings)
        self.lags = self._lags(heatings, levels)
        self.preload = self._each(heatings, lambda h: h.preload)
        self.periods = self._each(heatings, lambda h: [_period(h, level) for level in levels])
        self.daily_mean = self._each(self.models, lambda model: model.daily_mean) > 0

    def caps(self, air: Floats) -> Floats:
        """The amperes that tables and caps allow, a row a level."""
        return fill(terminal.look_up, self.periods.shape, self.tables, air, cost=20)

    def starts(self, state: Floats, air: Floats, preload: Floats) -> Floats:
        """Each part's temperature as an emergency begins. `preload` stands in for a NaN state."""
        return fill(terminal.starts, self.lags.rise.shape, self.lags, state, air, preload, cost=20)

    def thermal(self, air: Floats, begin: Floats, kept: Floats) -> Floats:
        """The amperes that temperature allows. `kept` is how much of `begin` each level keeps."""
        return fill(terminal.ratings, kept.shape, self.lags, air, begin, kept, cost=80)

    def _tables(self, levels: Sequence[Level]) -> terminal.Tables:
        caps = [model.caps for model in self.models]
        rows = max(len(cap.rows) for cap in caps)

        def padded(values: list[float]) -> list[float]:
            return values + values[-1:] * (rows - len(values))

        return terminal.Tables(
            air=self._each(caps, lambda cap: padded(sorted(cap.rows))),
            amps=self._each(caps, lambda cap: [padded(row) for row in cap.by_level(levels)]),
            margin=self._each(caps, lambda cap: cap.margin),
        )

    def _lags(self, heatings: list[Heating], levels: Sequence[Level]) -> terminal.Lags:
        durations: dict[str, float] = {}  # A level that shares another's limits takes its category.
        for level in levels:
            durations[level.name] = durations.get(level.limit or "", level.duration)

        def padded(values: list[float]) -> list[float]:
            return values + [math.nan] * (max(self.parts, 1) - len(values))

        def limits(heating: Heating) -> list[list[float]]:
            return [
                padded([p.limits[category(p.limits, duration)] for p in heating.parts.values()])
                for duration in durations.values()
            ]

        return terminal.Lags(
            rated=self._each(heatings, lambda h: h.rated),
            gain=self._each(heatings, lambda h: h.gain),
            exponent=self._each(heatings, lambda h: h.lag.exponent),
            time_constant=self._each(heatings, lambda h: h.lag.time_constant),
            coldest=self._each(heatings, lambda h: h.lag.coldest_air),
            least_preload=self._each(heatings, lambda h: h.least_preload),
            rise=self._each(heatings, lambda h: padded([p.rise for p in h.parts.values()])),
            limit=self._each(heatings, limits),
        )

    def _each(self, by_design: Sequence[Any], value: Callable[[Any], Any]) -> Floats:
        table = np.array([value(item) for item in by_design], dtype=float)
        return np.ascontiguousarray(np.moveaxis(table[self._design], 0, -1))


def _period(heating: Heating, level: Level) -> float:
    """The seconds for which a level is rated."""
    if heating.whole_periods:
        return max(category(part.limits, level.duration) for part in heating.parts.values())
    return level.duration
