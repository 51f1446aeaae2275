"""All cable sections of a fleet, tracked and rated."""

from collections.abc import Callable, Mapping

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.seasons import DAYS
from rtrating.equipment.cable.account import Question, account
from rtrating.equipment.cable.trench import circuits_of, lay
from rtrating.equipment.group import Basis, Conditions, ElementAlarm, Members, Term
from rtrating.equipment.rules import Rules
from rtrating.thermal import cable_fleet as thermal
from rtrating.thermal.cable import RUNAWAY, WIDTH
from rtrating.thermal.cable_ladder import CONDUCTOR
from rtrating.thermal.jit import fill

ALARMS = {
    "thermal_runaway": ElementAlarm("critical", f"is in thermal runaway, past {RUNAWAY:g} °C"),
}
REMARKS = {
    "cable_history_unknown": "has too little history, so its emergency ratings assume that its"
    " trench was fully loaded before",
}

MOST_SOURCES = 3  # in a section; the saved state has room for this many
_STEP_COST, _RATING_COST = 3_000, 100_000  # ns a section


class _Kept:
    """Columns that depend on the soil alone, worked out again only where that has changed."""

    def __init__(self, trench: Ints, work_out: Callable[[Flags, Floats], Floats]) -> None:
        self._trench, self._work_out = trench, work_out
        self._soil = np.full(len(trench), np.nan)
        self._values: Floats = np.array(np.nan)

    def at(self, soil: Floats) -> Floats:
        if (changed := soil != self._soil).any():
            wanted = np.isin(self._trench, self._trench[changed])
            self._values = np.where(wanted, self._work_out(wanted, soil), self._values)
            self._soil = soil
        return self._values


class CableGroup:
    """A section's temperature is that of its hottest conductor."""

    def __init__(self, members: Members, rules: Rules, section: None) -> None:
        self._members, self._count = members, len(members.design)
        self._trenches = lay(members, circuits_of(members))
        self._levels = thermal.Levels(
            members.column(lambda cable, _: rules.limits(cable.limits)),
            np.array([level.duration for level in rules.levels]),
            np.array([level.method == "transient" for level in rules.levels]),
        )
        self._seasons = np.array([c.soil_through_the_year(rules) for c, _ in members.designs])
        # South of the equator the seasons move half a year.
        self._days_ahead = np.where(members.latitude < 0, DAYS // 2, 0)

        trench = self._trenches.first
        self._shares = _Kept(trench, lambda wanted, soil: self._full_load(wanted, soil, False))
        self._assumed = {basis: _Kept(trench, self._assume) for basis in ("aar", "seasonal")}
        self._history = thermal.History(*np.full((2, self._count, MOST_SOURCES, WIDTH), np.nan))
        sources = np.bincount(self._trenches.sources["section"])
        self._vacant = np.arange(MOST_SOURCES) >= sources[:, np.newaxis]
        self._doubt = np.full(self._count, np.inf)
        self.temperature = np.full(self._count, np.nan)
        self.state = {
            "tracked": np.moveaxis(self._history.tracked, 0, -1),
            "bound": np.moveaxis(self._history.bound, 0, -1),
            "last_current": np.full(self._count, np.nan),  # the last that was measured
        }

    def advance(self, conditions: Conditions, current: Floats, seconds: float) -> None:
        history, last = self._history, self.state["last_current"]
        soil, facility = self._soil("dynamic", conditions), self._members.facility
        measured = conditions.current[facility]
        # Until its first reading a section only stands in, fully loaded, for its neighbours' sake.
        begins = (np.isnan(last) & ~np.isnan(measured)) | conditions.settled
        history.tracked[begins] = history.bound[begins] = np.nan
        np.copyto(last, measured, where=~np.isnan(measured))

        share = self._shares.at(soil)
        amps = np.where(np.isnan(current[facility]), share, current[facility])
        unseen = amps if conditions.settled else np.maximum(amps, share)
        arguments = self._trenches, history, soil, amps, unseen, float(seconds)
        self._doubt = fill(thermal.advance, self._count, *arguments, cost=_STEP_COST)
        # A checkpoint may have filled places that the section no longer has.
        hottest = np.where(self._vacant, -np.inf, history.tracked[:, :, CONDUCTOR]).max(axis=1)
        self.temperature = np.where(np.isnan(last), np.nan, hottest)

    def rate(self, basis: Basis, conditions: Conditions) -> Floats:
        return self._rate(basis, conditions) * self._members.ratio

    def headroom(self) -> Floats:
        return np.asarray(self._levels.limits - self.temperature)

    def time_to_limit(self, conditions: Conditions, current: Floats, level: Ints) -> Floats:
        soil = self._soil("dynamic", conditions)
        limits = self._levels.limits[level[self._members.facility], np.arange(self._count)]
        loads = self._shares.at(soil), self._live(current, conditions)
        arguments = self._trenches, self._history, soil, limits, *loads
        return fill(thermal.times_to_limit, self._count, *arguments, cost=_RATING_COST)

    def flagged(self) -> Mapping[str, Flags]:
        return {
            "thermal_runaway": self.temperature > RUNAWAY,
            "cable_history_unknown": (self._doubt > 0) | np.isnan(self.temperature),
        }

    def explain(self, member: int, basis: Basis, conditions: Conditions) -> list[Term]:
        soils, live = self._soil(basis, conditions), basis == "dynamic"
        ratings = self._rate(basis, conditions)
        trench = thermal.trench_of(self._trenches, member)
        sections = trench.sources["section"]
        amps, start = ratings[0], None
        if live:
            amps = self._live(conditions.current, conditions)
            start = thermal.recall(
                trench, self._history.bound, soils[sections], self._shares.at(soils)
            )
        return account(
            Question(
                trench,
                member,
                self._members.ratio[member],
                soils[sections],
                amps[sections],
                self._levels._replace(limits=self._levels.limits[:, sections]),
                ratings[:, member],
                start,
            )
        )

    def _rate(self, basis: Basis, conditions: Conditions) -> Floats:
        """The facility's amperes."""
        soil = self._soil(basis, conditions)
        if basis != "dynamic":
            return self._assumed[basis].at(soil)
        loads = self._shares.at(soil), self._live(conditions.current, conditions)
        arguments = self._trenches, self._history, soil, self._levels, *loads
        return fill(thermal.live_ratings, self._levels.limits.shape, *arguments, cost=_RATING_COST)

    def _soil(self, basis: Basis, conditions: Conditions) -> Floats:
        """The measured temperature. If that is lost it is the season's, or the last if warmer."""
        day = (conditions.day + self._days_ahead) % DAYS
        season: Floats = self._seasons[self._members.design, day]
        if basis == "seasonal":
            return season
        fresh = conditions.fresh["soil_temperature"][self._members.station]
        last = conditions.recent["soil_temperature"][self._members.station]
        return np.where(np.isnan(fresh), np.fmax(last, season), fresh)

    def _live(self, current: Floats, conditions: Conditions) -> Floats:
        """Each section's load. With no reading it is fully loaded, or at its last if higher."""
        amps = current[self._members.facility]
        if (unknown := np.isnan(amps)).any():
            full = self._rate("aar", conditions)[0]
            amps = np.where(unknown, np.fmax(full, self.state["last_current"]), amps)
        return amps

    def _full_load(self, wanted: Flags, soil: Floats, cyclic: bool) -> Floats:
        arguments = self._trenches, wanted, soil, self._levels.limits[0], cyclic
        return fill(thermal.full_loads, self._count, *arguments, cost=_STEP_COST)

    def _assume(self, wanted: Flags, soil: Floats) -> Floats:
        arguments = self._trenches, wanted, soil, self._levels, self._full_load(wanted, soil, True)
        shape = self._levels.limits.shape
        return fill(thermal.assumed_ratings, shape, *arguments, cost=_RATING_COST)
