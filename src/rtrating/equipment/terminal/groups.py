"""The group that steps and rates any kind of terminal equipment."""

import math
from collections.abc import Iterator

import numpy as np

from rtrating.base.arrays import Floats, Ints, over_ticks
from rtrating.equipment.group import Basis, ElementAlarm, Flagged, Members, Term
from rtrating.equipment.outdoors import Ambient
from rtrating.equipment.rules import Rules
from rtrating.equipment.site import SiteConditions
from rtrating.equipment.terminal.columns import Columns
from rtrating.equipment.terminal.designs import Heating, Model
from rtrating.equipment.terminal.tables import category, in_words
from rtrating.thermal import terminal
from rtrating.thermal.cells import Constants
from rtrating.thermal.jit import fill
from rtrating.thermal.terminal import AIR, DOUBT, HEAT

REACTOR_ALARMS = {
    "reactor_preload": ElementAlarm(
        "warning", "is hotter than its aar and seasonal emergency ratings assume"
    )
}


class TerminalGroup:
    """All elements of one terminal kind, such as breakers or line traps.

    Arrays have the shape (ticks, elements), with any levels or parts in front.
    """

    def __init__(self, members: Members, rules: Rules, _: object) -> None:
        """Set up the rating of one kind of terminal equipment, such as switches or line traps.

        `members` are the elements, and `rules` is the methodology. No temperature is known until
        `advance` is called.
        """
        self._members, self._levels = members, rules.levels
        self._columns = columns = Columns(members, rules.levels)
        self._outdoors = any(design.needs("aar") for design, _ in members.designs)
        self._hottest, self._mean = Ambient(members, rules), Ambient(members, rules, True)
        self._last_air: tuple[SiteConditions, Floats] | None = None

        kept = np.exp(-columns.periods / columns.lags.time_constant)
        transient = np.array([[level.method == "transient"] for level in rules.levels])
        self._kept, self._kept_by_method = Constants(kept), Constants(kept * transient)
        self._preload, self._full_load = (
            Constants(columns.preload),
            Constants(np.ones(columns.size)),
        )

        no_history = np.full((3, columns.size), np.nan)
        self.state: dict[str, Floats] = {"lag": no_history} if columns.parts else {}
        self._lag = over_ticks(no_history, 1)  # the state at each tick of the last block
        self._parts = over_ticks(np.full_like(columns.lags.rise, np.nan), 1)
        self.temperature = np.full((1, columns.size), np.nan)

    def advance(self, site: SiteConditions, current: Floats, seconds: Floats) -> None:
        """Step the temperatures of terminal equipment through ticks of `seconds` each.

        `site` has the readings at each tick. `current` is the amperes of each element's facility,
        by tick and element. Equipment with no thermal model gets NaN.
        """
        if not self._columns.parts:
            self.temperature = site.full(np.nan)
            self._parts = self.temperature[np.newaxis]
            return
        lags, ratio, air = self._columns.lags, self._members.ratio, self._air("dynamic", site)
        # Tracking starts on measured air and current only.
        first = np.where(np.isnan(site.fresh["air_temperature"]), np.nan, site.current * ratio)
        block = self.state["lag"], air, current * ratio, first, seconds, site.settled
        self._lag = fill(terminal.track, (3, *air.shape), lags, *block, cost=40 * site.ticks)
        self._parts = self._lag[AIR] + self._lag[HEAT] * over_ticks(lags.rise, 1)
        self.temperature = np.fmax.reduce(self._parts)

    def rate(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return each element's rating, A, by rating level (normal or emergency), tick and element.

        It is the lower of what its table allows and what its temperature limits allow. `basis`
        picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        """
        columns, air = self._columns, self._air(basis, site)
        if not columns.parts:
            return columns.caps(air)
        return np.minimum(columns.caps(air), columns.thermal(air, *self._start(basis, air)))

    def headroom(self) -> Floats:
        """Return the kelvins by which each element is under each rating level's temperature limit.

        Of its parts, such as contacts, the one nearest to its limit counts.
        """
        limits = over_ticks(self._columns.lags.limit, 1)
        return np.asarray(np.fmin.reduce(limits - self._parts, axis=1))

    def time_to_limit(self, site: SiteConditions, current: Floats, level: Ints) -> Floats:
        """Return the seconds until `current` takes any part of an element to its temperature limit.

        `current` is the amperes of each element's facility, by tick and element. `level` is the
        index of the rating level (0 is normal) whose limit applies to each. The result is 0 where
        the current is over what the element's table allows.
        """
        columns, air = self._columns, self._air("dynamic", site)
        amps, seconds = current * self._members.ratio, site.full(np.inf)
        if columns.parts:
            by_part = columns.lags.limit.swapaxes(0, 1)[:, level, np.arange(columns.size)]
            begin, _ = self._start("dynamic", air)
            seconds = columns.time_to_limit(air, amps, begin, np.ascontiguousarray(by_part))
        cap = np.take_along_axis(columns.caps(air), level[np.newaxis], axis=0)[0]
        return np.where(amps > cap, 0.0, seconds)

    def ceiling(self, basis: Basis, site: SiteConditions) -> None:
        """Return None: terminal equipment needs no extra cap on the ratings that `rate` gives."""
        return

    def flagged(self, site: SiteConditions, rating: Floats) -> Flagged:
        """Return an empty mapping, as plain terminal equipment raises no alarms of its own."""
        return {}

    def explain(self, member: int, basis: Basis, site: SiteConditions) -> list[Term]:
        """Return the lines that `explain` prints for the rating of element number `member`."""
        model = self._columns.models[self._members.design[member]]
        air = self._air(basis, site)
        terms = [Term("air temperature", air[0, member], "degC")] * self._outdoors
        terms += model.terms
        if model.heating:
            return [*terms, *self._heat_terms(model, model.heating, member, basis, air)]
        return [*terms, *self._table_terms(model, air[0, member])]

    def _air(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return the air temperature to rate each element in, °C; 0 if its kind needs none.

        `basis` picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        `site` has the readings at each tick.
        """
        if not self._outdoors:
            return site.full(0.0)
        if basis != "seasonal" and self._last_air and self._last_air[0] is site:
            return self._last_air[1]
        air = self._hottest.air(basis, site)
        if self._columns.daily_mean.any():
            air = np.where(self._columns.daily_mean, self._mean.air(basis, site), air)
        if basis != "seasonal":
            self._last_air = site, air
        return air

    def _start(self, basis: Basis, air: Floats) -> tuple[Floats, Constants[Floats]]:
        """Return the °C of each element's parts as an emergency load begins, and a decay factor.

        The `dynamic` basis takes the tracked temperatures, and the others an assumed earlier load
        in `air` °C. The factor is e^(-duration / time constant) for each rating level, or 0 for a
        steady rating.
        """
        if basis == "dynamic":
            return self._columns.starts(self._lag, air, self._full_load), self._kept
        no_history = np.full((3, *air.shape), np.nan)
        return self._columns.starts(no_history, air, self._preload), self._kept_by_method

    def _table_terms(self, model: Model, air: float) -> Iterator[Term]:
        """Yield the lines that explain a rating read from `model`'s table, at `air` °C."""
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
        """Yield the lines that explain how element `i`'s rating follows from its temperatures.

        They give the rise, limit and starting temperature of each part in the thermal model
        `heating`, and what limits each rating level. `air` is the °C of one tick.
        """
        columns, lag = self._columns, heating.lag
        starts, memory = self._start(basis, air)
        begin, kept, around = starts[:, 0], memory.columns, max(air[0, i], lag.coldest_air)
        yield Term("rated current", heating.rated, "A")
        if around > air[0, i]:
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
        thermal, caps = columns.thermal(air, starts, memory)[:, 0, i], columns.caps(air)[:, 0, i]
        yield Term("temperature allows", thermal, "A", "rated current × least heat^(1/n)")
        yield Term("cap", caps, "A", model.clause)

        lagged = self._lag[:, 0, i]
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

    def flagged(self, site: SiteConditions, rating: Floats) -> Flagged:
        """Flag the reactors that are hotter than `aar` assumes at the start of an emergency."""
        assumed, _ = self._start("aar", self._lag[AIR])
        hotter = (self._parts > assumed + 0.01).any(axis=0)
        return {"reactor_preload": hotter & (self._columns.preload < 1)}
