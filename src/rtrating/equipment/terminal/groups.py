"""The group that steps and rates any kind of terminal equipment."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.equipment.group import Basis, Conditions, ElementAlarm, Members, Term
from rtrating.equipment.outdoors import Ambient
from rtrating.equipment.rules import Rules
from rtrating.equipment.terminal.columns import Columns
from rtrating.equipment.terminal.designs import Heating, Model
from rtrating.equipment.terminal.tables import category, in_words
from rtrating.thermal import terminal
from rtrating.thermal.jit import fill
from rtrating.thermal.terminal import AIR, DOUBT, HEAT

REACTOR_ALARMS = {
    "reactor_preload": ElementAlarm(
        "warning", "is hotter than its aar and seasonal emergency ratings assume"
    )
}


class TerminalGroup:
    """All elements of one terminal kind."""

    def __init__(self, members: Members, rules: Rules, _: object) -> None:
        self._members, self._levels = members, rules.levels
        self._columns = columns = Columns(members, rules.levels)
        self._outdoors = any(design.needs("aar") for design, _ in members.designs)
        self._hottest, self._mean = Ambient(members, rules), Ambient(members, rules, True)
        self._last_air: tuple[Conditions, Floats] | None = None

        self._kept = np.exp(-columns.periods / columns.lags.time_constant)
        transient = np.array([[level.method == "transient"] for level in rules.levels])
        self._kept_by_method = self._kept * transient
        self._no_history = np.full((3, columns.size), np.nan)
        self._full_load = np.ones(columns.size)

        self.state: dict[str, Floats] = {"lag": self._no_history.copy()} if columns.parts else {}
        self.temperature = np.full(columns.size, np.nan)
        self._parts = np.full_like(columns.lags.rise, np.nan)

    def advance(self, conditions: Conditions, current: Floats, seconds: float) -> None:
        if not self._columns.parts:
            return
        members, lags, before = self._members, self._columns.lags, self.state["lag"]
        air, amps = self._air("dynamic", conditions), members.carrying(current)
        first = amps
        if np.isnan(before[HEAT]).any():  # Tracking starts on measured air and current only.
            unseen = np.isnan(conditions.fresh["air_temperature"][members.station])
            first = np.where(unseen, np.nan, members.carrying(conditions.current))
        step = air, amps, first, float(seconds), conditions.settled
        self.state["lag"] = lag = fill(terminal.advance, before.shape, lags, before, *step, cost=40)
        self._parts = lag[AIR] + lag[HEAT] * lags.rise
        self.temperature = np.fmax.reduce(self._parts)

    def rate(self, basis: Basis, conditions: Conditions) -> Floats:
        columns, air = self._columns, self._air(basis, conditions)
        if not columns.parts:
            return columns.caps(air)
        return np.minimum(columns.caps(air), columns.thermal(air, *self._start(basis, air)))

    def headroom(self) -> Floats:
        return np.asarray(np.fmin.reduce(self._columns.lags.limit - self._parts, axis=1))

    def time_to_limit(self, conditions: Conditions, current: Floats, level: Ints) -> Floats:
        columns, air = self._columns, self._air("dynamic", conditions)
        amps = self._members.carrying(current)
        own, each = level[self._members.facility], np.arange(columns.size)
        seconds = np.full(columns.size, np.inf)
        if columns.parts:
            limit = np.ascontiguousarray(columns.lags.limit[own, :, each].T)
            begin, _ = self._start("dynamic", air)
            seconds = fill(terminal.time_to_limit, len(air), columns.lags, air, amps, begin, limit)
        return np.where(amps > columns.caps(air)[own, each], 0.0, seconds)

    def flagged(self) -> Mapping[str, Flags]:
        return {}

    def explain(self, member: int, basis: Basis, conditions: Conditions) -> list[Term]:
        model = self._columns.models[self._members.design[member]]
        air = self._air(basis, conditions)
        terms = [Term("air temperature", air[member], "degC")] * self._outdoors + list(model.terms)
        if model.heating:
            return [*terms, *self._heat_terms(model, model.heating, member, basis, air)]
        return [*terms, *self._table_terms(model, air[member])]

    def _air(self, basis: Basis, conditions: Conditions) -> Floats:
        if not self._outdoors:
            return np.zeros(self._columns.size)
        if basis != "seasonal" and self._last_air and self._last_air[0] is conditions:
            return self._last_air[1]
        air = self._hottest.air(basis, conditions)
        if self._columns.daily_mean.any():
            air = np.where(self._columns.daily_mean, self._mean.air(basis, conditions), air)
        if basis != "seasonal":
            self._last_air = conditions, air
        return air

    def _start(self, basis: Basis, air: Floats) -> tuple[Floats, Floats]:
        """Where each part starts, and how much of that is left at the end of each level."""
        columns = self._columns
        if basis == "dynamic":
            return columns.starts(self.state["lag"], air, self._full_load), self._kept
        return columns.starts(self._no_history, air, columns.preload), self._kept_by_method

    def _table_terms(self, model: Model, air: float) -> Iterator[Term]:
        rows, amps = sorted(model.caps.rows), model.caps.by_level(self._levels)
        durations = model.caps.rows[rows[0]]
        taken = [in_words(category(durations, level.duration)) for level in self._levels]
        yield Term("entry for", taken, "", model.clause)
        below = max((k for k, row in enumerate(rows) if row <= air), default=0)
        for k in range(below, min(below + 1 + (air > rows[below]), len(rows))):
            name = f"at {rows[k]:g} degC" if self._outdoors else "current"
            yield Term(name, [by_row[k] for by_row in amps], "A", model.clause)
        if self._outdoors and air > rows[-1]:
            rule = "times √(1 - kelvins past the table / margin)"
            yield Term("margin", model.caps.margin, "K", rule)
        yield Term("bound by", ["cap: no temperature is known"] * len(self._levels))

    def _heat_terms(
        self, model: Model, heating: Heating, i: int, basis: Basis, air: Floats
    ) -> Iterator[Term]:
        columns, lag = self._columns, heating.lag
        begin, kept = self._start(basis, air)
        around = max(air[i], lag.coldest_air)
        yield Term("rated current", heating.rated, "A")
        if around > air[i]:
            yield Term("air counts as", around, "degC", model.clause)
        yield Term("exponent n", lag.exponent, "", model.clause)
        yield Term("time constant", lag.time_constant / 60, "min")
        periods = np.where(kept[:, i] > 0, columns.periods[:, i], math.inf)
        yield Term("rated for", periods / 60, "min")
        yield Term("memory m", kept[:, i], "", "exp(-rated for / time constant)")
        heats = []
        for row, (name, part) in enumerate(heating.parts.items()):
            limit = columns.lags.limit[:, row, i]
            final = (limit - begin[row, i] * kept[:, i]) / (1 - kept[:, i])
            heats.append((final - around) / part.rise)
            yield Term(f"{name}: rise", part.rise, "K", model.clause)
            yield Term(f"{name}: limit", limit, "degC", model.clause)
            yield Term(f"{name}: start", begin[row, i], "degC")
            formula = "((limit - m start) / (1 - m) - air) / rise"
            yield Term(f"{name}: heat", heats[-1], "", formula)
        if heating.gain < 1:
            yield Term("share of the gain over rated", heating.gain, "", model.clause)
        thermal, caps = columns.thermal(air, begin, kept)[:, i], columns.caps(air)[:, i]
        yield Term("temperature allows", thermal, "A", "rated current × least heat^(1/n)")
        yield Term("cap", caps, "A", model.clause)

        lagged = self.state["lag"][:, i]
        tracked = lagged[AIR] + (lagged[HEAT] + lagged[DOUBT]) * columns.lags.rise[:, i]
        floored = basis == "dynamic" and (begin[:, i] > tracked + 1e-6).any()
        names, bound = list(heating.parts), []
        for row, level in enumerate(self._levels):
            if caps[row] < thermal[row]:
                bound.append("cap")
            elif columns.periods[row, i] > level.duration:
                bound.append(f"cap: the {in_words(columns.periods[row, i])} rating")
            elif floored and kept[row, i] > 0:
                bound.append("cap: the least preload")
            else:
                bound.append(names[np.argmin(heats, axis=0)[row]])
        yield Term("bound by", bound)


class ReactorGroup(TerminalGroup):
    """Reactors, whose assumed preload is under their normal rating, so a load can pass it."""

    def flagged(self) -> Mapping[str, Flags]:
        columns = self._columns
        assumed = columns.starts(self._no_history, self.state["lag"][AIR], columns.preload)
        hotter = (self._parts > assumed + 0.01).any(axis=0)
        return {"reactor_preload": hotter & (columns.preload < 1)}
