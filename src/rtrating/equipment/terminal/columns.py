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
from rtrating.thermal.cells import Constants, fill_cells

# With no parts it limits nothing, whatever these numbers are.
_NO_HEATING = Heating(
    1.0, Lag.model_construct(exponent=1, time_constant=1, coldest_air=0, cap=1), {}
)


class Columns:
    """The constants of a terminal group's members, and the kernels that rate them at some levels.

    Arrays that are passed in have the shape (ticks, elements), with any parts in front.
    """

    def __init__(self, members: Members, levels: Sequence[Level]) -> None:
        """Lay out the tables of amperes and the thermal constants of `members`, for each level."""
        self._design = members.design
        self.models: list[Model] = [design.model(context) for design, context in members.designs]
        self.size = len(members.design)
        self._levels, self._tables = len(levels), Constants(self._cap_tables(levels))

        heatings = [model.heating or _NO_HEATING for model in self.models]
        self.parts = max(len(heating.parts) for heating in heatings)
        self.lags = self._thermal_lags(heatings, levels)
        self._lags = Constants(self.lags)
        self.preload = self._each(heatings, lambda h: h.preload)
        self.periods = self._each(heatings, lambda h: [_period(h, level) for level in levels])
        self.daily_mean = self._each(self.models, lambda model: model.daily_mean) > 0

    def caps(self, air: Floats) -> Floats:
        """Return the amperes that tables and caps allow at each level, in air of some °C."""
        return fill_cells(
            terminal.look_up, air.shape, self._tables, air, rows=self._levels, cost=20
        )

    def starts(self, state: Floats, air: Floats, preload: Constants[Floats]) -> Floats:
        """Return each part's °C as an emergency begins.

        Where `state` is NaN, the element is steady at `preload`, a share of its normal rating.
        """
        arguments = self._lags, state, air, preload
        return fill_cells(terminal.starts, air.shape, *arguments, rows=len(self.lags.rise), cost=20)

    def thermal(self, air: Floats, begin: Floats, kept: Constants[Floats]) -> Floats:
        """Return the amperes that the parts' temperatures allow at each level.

        The parts start at `begin`, °C, and `kept` is the share of that left at each level's end.
        """
        arguments = self._lags, air, begin, kept
        return fill_cells(terminal.ratings, air.shape, *arguments, rows=self._levels, cost=80)

    def time_to_limit(self, air: Floats, amps: Floats, begin: Floats, limit: Floats) -> Floats:
        """Return the seconds until `amps` take an element's first part from `begin` to `limit`."""
        return fill_cells(terminal.time_to_limit, air.shape, self._lags, air, amps, begin, limit)

    def _cap_tables(self, levels: Sequence[Level]) -> terminal.Tables:
        """Lay out each member's table of amperes by air temperature, padded to one length."""
        caps = [model.caps for model in self.models]
        rows = max(len(cap.rows) for cap in caps)

        def padded(values: list[float]) -> list[float]:
            return values + values[-1:] * (rows - len(values))

        return terminal.Tables(
            air=self._each(caps, lambda cap: padded(sorted(cap.rows))),
            amps=self._each(caps, lambda cap: [padded(row) for row in cap.by_level(levels)]),
            margin=self._each(caps, lambda cap: cap.margin),
        )

    def _thermal_lags(self, heatings: list[Heating], levels: Sequence[Level]) -> terminal.Lags:
        """Lay out how each member's parts heat, padded with NaN to one number of parts."""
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
        """Return a column with `value` of each member's design. A sequence's items become rows."""
        table = np.array([value(item) for item in by_design], dtype=float)
        return np.ascontiguousarray(np.moveaxis(table[self._design], 0, -1))


def _period(heating: Heating, level: Level) -> float:
    """Return the seconds for which a level is rated, which a standard may round up."""
    if heating.whole_periods:
        return max(category(part.limits, level.duration) for part in heating.parts.values())
    return level.duration
