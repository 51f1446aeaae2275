"""All cable sections of a fleet, tracked and rated."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints, carried_forward, over_ticks, previous
from rtrating.equipment.cable.account import Question, account
from rtrating.equipment.cable.trench import circuits_of, lay
from rtrating.equipment.group import Basis, ElementAlarm, Flagged, Members, Term
from rtrating.equipment.rules import Rules
from rtrating.equipment.site import SiteConditions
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
    "shared_trench": "shares a trench: its dynamic ratings assume the neighbours' present loads, so"
    " only the ratings in force can be used together with theirs",
}
REASONS: dict[str, Callable[[int], str]] = {
    "shared_headroom": lambda _: "shares its trench's headroom with the neighbouring circuits",
}

MOST_SOURCES = 3  # in a section; the saved state has room for this many
_ROUNDING = 0.1  # A by which a rating in force is rounded down
_STEP_COST, _RATING_COST = 3_000, 100_000  # ns a section


class _BySoil:
    """Values that depend on the soil alone, worked out again only where the soil has changed."""

    def __init__(self, trench: Ints, work_out: Callable[[Flags, Floats], Floats]) -> None:
        """Make an empty cache of cable ratings, to be computed again only when the soil changes.

        `trench` identifies the trench of each cable section. `work_out(wanted, soil)` computes the
        ratings where `wanted` is set, from the soil's °C. Both have the shape (ticks, sections).
        """
        self._trench, self._work_out = trench, work_out
        self._soil = np.full((1, len(trench)), np.nan)
        self._values: Floats = np.full((1, len(trench)), np.nan)

    def at(self, soil: Floats) -> Floats:
        """Return the cable ratings, A, for the soil temperatures `soil`, by tick and section.

        They are computed only for trenches whose soil has changed since the tick before, and are
        otherwise reused.
        """
        if not np.array_equal(soil, self._soil):
            ticks, sections = (soil != previous(soil, self._soil[-1])).nonzero()
            changed = np.zeros((len(soil), self._trench.max() + 1), bool)
            changed[ticks, self._trench[sections]] = True
            wanted = np.take(changed, self._trench, axis=1)
            values = self._work_out(wanted, soil)
            before = np.broadcast_to(self._values[..., -1, :], values[..., -1, :].shape)
            self._values = np.ascontiguousarray(carried_forward(values, wanted, before))
            self._soil = soil
        return self._values


class CableGroup:
    """All cable sections of a fleet. A section's temperature is its hottest conductor's.

    Arrays have the shape (ticks, sections), with any levels in front. A trench is *fully loaded*
    when all its circuits together just reach their normal limits.
    """

    def __init__(self, members: Members, rules: Rules, section: None) -> None:
        """Group a fleet's cable sections into trenches, with no temperatures tracked yet.

        `members` are the cable sections, and `rules` is the methodology. `section` is unused, as
        the methodology has no part on cables.
        """
        self._members, self._count = members, len(members.design)
        self._trenches = lay(members, circuits_of(members))
        self._levels = thermal.Levels(
            members.column(lambda cable, _: rules.limits(cable.limits)),
            np.array([level.duration for level in rules.levels]),
            np.array([level.method == "transient" for level in rules.levels]),
        )
        self._seasons = np.array([c.soil.through_the_year(rules) for c, _ in members.designs])

        trench = self._trenches.first
        self._shares = _BySoil(trench, lambda wanted, soil: self._full_load(wanted, soil, False))
        self._assumed = {basis: _BySoil(trench, self._assume) for basis in ("aar", "seasonal")}
        sources = self._trenches.sources
        heads = np.unique(trench)
        lowest, highest = (f.reduceat(sources["facility"], heads) for f in (np.minimum, np.maximum))
        self._shared: Flags = np.isin(trench, heads[lowest < highest])  # with another facility
        self._joint = {basis: _BySoil(trench, self._assume_jointly) for basis in self._assumed}
        self._last_joint: tuple[SiteConditions, Floats] | None = None
        self._history = thermal.History(*np.full((2, self._count, MOST_SOURCES, WIDTH), np.nan))
        self._vacant = np.arange(MOST_SOURCES) >= np.bincount(sources["section"])[:, np.newaxis]
        self.state = {
            "tracked": np.moveaxis(self._history.tracked, 0, -1),
            "bound": np.moveaxis(self._history.bound, 0, -1),
            "last_current": np.full(self._count, np.nan),  # the last that was measured
        }
        # These four hold each tick of the last block.
        self._record = self._new_record(1)
        self._doubt = np.full((1, self._count), np.inf)
        self._last_current = self.temperature = np.full((1, self._count), np.nan)

    def advance(self, site: SiteConditions, current: Floats, seconds: Floats) -> None:
        """Step the temperatures of all buried cables through ticks of `seconds` each.

        `site` has the readings at each tick. `current` is the amperes of each element's facility,
        by tick and element. Where it is NaN, the cable is assumed to carry the load that puts its
        whole trench at the normal limits.
        """
        soil, measured = self._soil("dynamic", site), ~np.isnan(site.current)
        before = self.state["last_current"]
        self._last_current = last = carried_forward(site.current, measured, before)
        # Until its first reading a section only stands in, fully loaded, for its neighbours' sake.
        begins = (np.isnan(previous(last, before)) & measured) | site.settled
        before[:] = last[-1]

        share = self._shares.at(soil)
        amps = np.where(np.isnan(current), share, current)
        loads = thermal.Loads(amps, amps if site.settled else np.maximum(amps, share), begins)
        self._record = self._new_record(site.ticks)
        arguments = self._trenches, self._history, self._record, soil, loads, seconds
        self._doubt = fill(thermal.track, soil.shape, *arguments, cost=_STEP_COST * site.ticks)
        # A checkpoint may have filled places that the section no longer has.
        conductors = np.where(self._vacant, -np.inf, self._record.tracked[..., CONDUCTOR])
        self.temperature = np.where(np.isnan(last), np.nan, conductors.max(axis=-1))

    def rate(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return each cable section's rating in its own amperes, by rating level, tick and section.

        `basis` picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        `site` has the readings at each tick.
        """
        return self._facility_ratings(basis, site) * self._members.ratio

    def headroom(self) -> Floats:
        """Return the kelvins by which each section's conductor is under each level's limit."""
        return np.asarray(over_ticks(self._levels.limits, 1) - self.temperature)

    def time_to_limit(self, site: SiteConditions, current: Floats, level: Ints) -> Floats:
        """Return the seconds until `current` takes each cable section to a temperature limit.

        `current` is the amperes of each element's facility, by tick and element. `level` is the
        index of the rating level (0 is normal) whose limit applies to each. The result is infinite
        where that is -1.
        """
        soil = self._soil("dynamic", site)
        limits = self._levels.limits[level.clip(min=0), np.arange(self._count)]
        loads = self._shares.at(soil), self._present_load(current, site)
        arguments = self._trenches, level >= 0, self._record, soil, limits, *loads
        seconds = fill(thermal.times_to_limit, soil.size, *arguments, cost=_RATING_COST)
        return seconds.reshape(soil.shape)

    def ceiling(self, basis: Basis, site: SiteConditions) -> Floats | None:
        """Return the amperes that all circuits of a shared trench can carry at once, by level.

        They are infinite for a section that shares no trench, and the result is None if none does.
        """
        if not self._shared.any():
            return None
        soil = self._soil(basis, site)
        if basis != "dynamic":
            return self._joint[basis].at(soil) * self._members.ratio
        amps = self._jointly(np.ones(soil.shape, bool), soil, self._shares.at(soil), True)
        self._last_joint = site, amps
        return amps * self._members.ratio

    def flagged(self, site: SiteConditions, rating: Floats) -> Flagged:
        """Return, by name, flags by tick and section for each alarm or remark about cables.

        They mark a shared trench, a rating set by that sharing, thermal runaway and too short a
        history. `rating` is the normal rating in force in A, which shows whether a shared trench
        has set it.
        """
        binds = np.zeros(rating.shape, bool)
        if self._last_joint and self._last_joint[0] is site:
            binds = abs(self._last_joint[1][0] - rating) < _ROUNDING
        return {
            "shared_trench": over_ticks(self._shared, site.ticks),
            "shared_headroom": binds,
            "thermal_runaway": self.temperature > RUNAWAY,
            "cable_history_unknown": (self._doubt > 0) | np.isnan(self.temperature),
        }

    def explain(self, member: int, basis: Basis, site: SiteConditions) -> list[Term]:
        """Return the lines that `explain` prints for the rating of section number `member`."""
        soil, ratings = self._soil(basis, site), self._facility_ratings(basis, site)[:, 0]
        trench = thermal.trench_of(self._trenches, member)
        sections = trench.sources["section"]
        amps, start = ratings[0], None
        if basis == "dynamic":
            amps, shares = self._present_load(site.current, site)[0], self._shares.at(soil)[0]
            start = thermal.recall(trench, self._history.bound, soil[0, sections], shares)
        return account(
            Question(
                trench,
                member,
                self._members.ratio[member],
                soil[0, sections],
                amps[sections],
                self._levels._replace(limits=self._levels.limits[:, sections]),
                ratings[:, member],
                start,
            )
        )

    def _new_record(self, ticks: int) -> thermal.History:
        """Return arrays to hold the sections' thermal state after each of so many ticks.

        For one tick they are views of the state itself, which saves a copy.
        """
        if ticks == 1:
            return thermal.History(*(part[np.newaxis] for part in self._history))
        return thermal.History(*np.empty((2, ticks, *self._history.tracked.shape)))

    def _facility_ratings(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return each cable section's ratings as currents at its facility's meter, A.

        The result is by rating level (normal or emergency), tick and section. `basis` picks the
        rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        """
        soil = self._soil(basis, site)
        if basis != "dynamic":
            return self._assumed[basis].at(soil)
        loads = self._shares.at(soil), self._present_load(site.current, site)
        return self._by_level(thermal.live_ratings, self._record, soil, self._levels, *loads)

    def _soil(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return the undisturbed soil's temperature at each tick and cable section, °C.

        The `seasonal` basis takes the design temperature. The others take the reading in `site`,
        with a cautious stand-in where it is lost.
        """
        return site.ambient(
            "soil_temperature",
            basis == "seasonal",
            lambda: self._seasons[self._members.design, site.season_day],
        )

    def _present_load(self, current: Floats, site: SiteConditions) -> Floats:
        """Return `current`, each cable section's load in A, with a stand-in wherever it is NaN.

        The stand-in is the greater of the last measured current and the normal ambient-adjusted
        rating.
        """
        if (unknown := np.isnan(current)).any():
            full = self._facility_ratings("aar", site)[0]
            return np.where(unknown, np.fmax(full, self._last_current), current)
        return current

    def _full_load(self, wanted: Flags, soil: Floats, cyclic: bool) -> Floats:
        """Return the currents, A, that put all circuits of a trench at their normal limits at once.

        Only the ticks and sections that are `wanted` are computed. `soil` is in °C. With `cyclic`,
        the current is the peak of a daily load cycle, and otherwise it is constant.
        """
        arguments = self._trenches, wanted, soil, self._levels.limits[0], cyclic
        return fill(thermal.full_loads, soil.size, *arguments, cost=_STEP_COST).reshape(soil.shape)

    def _assume(self, wanted: Flags, soil: Floats) -> Floats:
        """Return cables' ambient-adjusted or seasonal ratings, A, by level, tick and section.

        All circuits of a trench are assumed to have long been loaded to their normal limits, in
        soil at `soil` °C. Only the ticks and sections that are `wanted` are computed.
        """
        full = self._full_load(wanted, soil, True)
        return self._by_level(thermal.assumed_ratings, wanted, soil, self._levels, full)

    def _assume_jointly(self, wanted: Flags, soil: Floats) -> Floats:
        """Return the amperes by level that a trench's circuits can carry at once after a full load.

        Only the ticks and sections that are `wanted` are computed. `soil` is in °C.
        """
        return self._jointly(
            wanted, soil, self._full_load(wanted & self._shared, soil, True), False
        )

    def _jointly(self, wanted: Flags, soil: Floats, full: Floats, live: bool) -> Floats:
        """Return the amperes by level that a trench's circuits can carry at once, where `wanted`.

        They start from the tracked state if `live`, and else from the `full` loads. They are
        infinite in a trench that is not shared.
        """
        arguments = wanted & self._shared, self._record, live, soil, self._levels, full
        return np.where(self._shared, self._by_level(thermal.joint_ratings, *arguments), np.inf)

    def _by_level(self, loop: Callable[..., None], *arguments: Any) -> Floats:
        """Run a rating kernel of `cable_fleet`, and return its amperes by (level, tick, section).

        `arguments` follow the trenches in the kernel's call. The last has the shape (ticks,
        sections).
        """
        shape = len(self._levels.seconds), *arguments[-1].shape
        cells = shape[0], arguments[-1].size
        return fill(loop, cells, self._trenches, *arguments, cost=_RATING_COST).reshape(shape)
