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
        """Build arrays of the rating tables and thermal constants of terminal equipment.

        `members` are the elements of one kind, such as breakers, and `levels` are the rating levels
        (normal and emergency) to rate them at.
        """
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
        """Return the highest current, A, that each element's table allows in air at `air` °C.

        The result is by rating level (normal or emergency), tick and element.
        """
        return fill_cells(
            terminal.look_up, air.shape, self._tables, air, rows=self._levels, cost=20
        )

    def starts(self, state: Floats, air: Floats, preload: Constants[Floats]) -> Floats:
        """Return the °C of each element's parts, such as contacts, as an emergency load begins.

        It comes from the tracked thermal `state`. Where that is NaN, the element is taken as steady
        in `air` °C at `preload`, a share of its normal rating.
        """
        arguments = self._lags, state, air, preload
        return fill_cells(terminal.starts, air.shape, *arguments, rows=len(self.lags.rise), cost=20)

    def thermal(self, air: Floats, begin: Floats, kept: Constants[Floats]) -> Floats:
        """Return the current, A, that takes each element's most limiting part just to its limit.

        The result is by rating level, tick and element. The parts, such as contacts, start at
        `begin` °C in air at `air` °C. `kept` is e^(-duration / time constant) for each level, or 0
        for a steady rating.
        """
        arguments = self._lags, air, begin, kept
        return fill_cells(terminal.ratings, air.shape, *arguments, rows=self._levels, cost=80)

    def time_to_limit(self, air: Floats, amps: Floats, begin: Floats, limit: Floats) -> Floats:
        """Return the seconds until `amps` heat any part of each element from `begin` to `limit` °C.

        The parts are components such as contacts, in air at `air` °C.
        """
        return fill_cells(terminal.time_to_limit, air.shape, self._lags, air, amps, begin, limit)

    def _cap_tables(self, levels: Sequence[Level]) -> terminal.Tables:
        """Lay out each member's table of amperes by air temperature, padded to one length."""
        caps = [model.caps for model in self.models]
        rows = max(len(cap.rows) for cap in caps)

        def padded(values: list[float]) -> list[float]:
            """Pad a rating table's values to the longest table's length, by repeating the last."""
            return values + values[-1:] * (rows - len(values))

        return terminal.Tables(
            air=self._each(caps, lambda cap: padded(sorted(cap.rows))),
            amps=self._each(caps, lambda cap: [padded(row) for row in cap.by_level(levels)]),
            margin=self._each(caps, lambda cap: cap.margin),
        )

    def _thermal_lags(self, heatings: list[Heating], levels: Sequence[Level]) -> terminal.Lags:
        """Return arrays of each element's rated current, time constant, rises and limits.

        `heatings` has the thermal model of each distinct design. An element with fewer parts
        (components with their own limits) than the others is padded with NaN.
        """
        durations: dict[str, float] = {}  # A level that shares another's limits takes its category.
        for level in levels:
            durations[level.name] = durations.get(level.limit or "", level.duration)

        def padded(values: list[float]) -> list[float]:
            """Pad the values of an element's parts with NaN, so that all elements have as many."""
            return values + [math.nan] * (max(self.parts, 1) - len(values))

        def limits(heating: Heating) -> list[list[float]]:
            """Return a design's °C limits: for each rating level, a list with one for each part."""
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
        """Return an array of `value(item)` for each element, with the elements on the last axis.

        `by_design` has an item for each distinct design, which its elements share. If `value`
        returns a sequence, the items become rows.
        """
        table = np.array([value(item) for item in by_design], dtype=float)
        return np.ascontiguousarray(np.moveaxis(table[self._design], 0, -1))


def _period(heating: Heating, level: Level) -> float:
    """Return the load duration, in seconds, to use in computing the rating for `level`.

    It is the level's own duration. If the thermal model `heating` takes whole periods only, it is
    rounded up to one for which the parts have limits.
    """
    if heating.whole_periods:
        return max(category(part.limits, level.duration) for part in heating.parts.values())
    return level.duration
