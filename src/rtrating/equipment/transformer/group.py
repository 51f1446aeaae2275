"""All transformers of a fleet, tracked and rated."""

from collections.abc import Callable

import numpy as np

from rtrating.base.arrays import Floats, Ints, over_ticks
from rtrating.equipment.group import Basis, ElementAlarm, Flagged, Members, Term, in_steps
from rtrating.equipment.rules import Rules
from rtrating.equipment.site import SiteConditions
from rtrating.equipment.transformer.design import Transformer
from rtrating.equipment.transformer.explanation import STANDARDS, explain_constants
from rtrating.equipment.transformer.operating_state import Duty, OperatingState
from rtrating.equipment.transformer.section import TransformerRules
from rtrating.equipment.transformer.tracking import Tracker
from rtrating.thermal import top_oil_probe
from rtrating.thermal import transformer as thermal
from rtrating.thermal.transformer_heat import LAG_ROWS, Unit
from rtrating.thermal.transformer_tracking import Service

ALARMS = {
    "cooling_reduced": ElementAlarm("warning", "has a cooling stage out of service"),
    "top_oil_mismatch": ElementAlarm("warning", "reads a top oil far from its model's"),
    "insulation_aged": ElementAlarm("warning", "has used up its insulation's normal life"),
    "top_oil_hot": ElementAlarm("warning", "stays hotter than its model; check its cooling"),
    "top_oil_lost": ElementAlarm("warning", "has lost its top-oil reading"),
}
_CHECKS = {
    top_oil_probe.STEP: "step: it fell faster than oil can cool",
    top_oil_probe.STUCK: "persistence: it stands still while the model moves",
    top_oil_probe.LOW: "model: it reads too low",
}
REASONS: dict[str, Callable[[int], str]] = {
    "suspect_reading": lambda check: f"has a suspect top_oil_temperature ({_CHECKS[check]})",
    "top_oil_lost": lambda _: "has no fresh top_oil_temperature, so its model goes on alone",
    "top_oil_hot": lambda kelvins: f"is derated for oil about {kelvins} K hotter than its model",
}

_REPORT = "Tie-line report, section VII"


class TransformerGroup:
    """All transformers of a fleet. A transformer's temperature is its winding's hot spot.

    Arrays have the shape (ticks, transformers), with any levels in front. Loads that are per unit
    are shares of the rated current.
    """

    def __init__(self, members: Members, rules: Rules, section: TransformerRules) -> None:
        """Lay out the transformers' constants and limits as arrays, with no thermal history yet.

        `members` are the fleet's transformers, `rules` is the methodology, and `section` is its
        part on transformers.
        """
        self._members, self._levels, self._section = members, rules.levels, section
        count = len(members.design)
        self._operating = OperatingState(members, rules, section)
        self._tracker = Tracker(count, self._operating.rows_of_heat, section)
        self._hot_limits, self._oil_limits = members.column(Transformer.level_limits)
        self._as_normal = (self._hot_limits == self._hot_limits[0]) & (
            self._oil_limits == self._oil_limits[0]
        )
        self._aged_before = members.column(lambda transformer, _: transformer.life_used)
        self.temperature = np.full((1, count), np.nan)
        self.state = self._tracker.state | self._operating.state

    def advance(self, site: SiteConditions, current: Floats, seconds: Floats) -> None:
        """Step oil, hot spot and ageing through ticks of `seconds` each, at `current` amperes."""
        self._operating.remember(site)
        duty = self._operating.duty("dynamic", site)
        load, measured = current * self._members.ratio / duty.rated, current == site.current
        may_begin = measured & self._operating.ambient_is_measured(site)
        untracked = np.isnan(self.state["heat"][0]) | np.isnan(load).any(axis=0)
        normal = self._normal_load(duty) if (may_begin & untracked).any() else load
        top_oil = site.sensed["top_oil_temperature"]
        service = Service(duty.units, duty.ambient, load, measured, may_begin, normal, top_oil)
        self._tracker.advance(service, seconds, site.settled)
        self.temperature = thermal.hot_spot(self._tracker.heat)

    def rate(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return each transformer's rating in its own amperes, by rating level, tick and unit.

        `basis` picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        `site` has the readings at each tick.
        """
        duty = self._duty(basis, site)
        return self._loads(basis, duty) * duty.rated

    def headroom(self) -> Floats:
        """Return the kelvins left under each level's hot-spot or top-oil limit, the nearer one."""
        hot, oil = over_ticks(self._hot_limits, 1), over_ticks(self._oil_limits, 1)
        return np.asarray(np.minimum(hot - self.temperature, oil - self._tracker.heat[0]))

    def time_to_limit(self, site: SiteConditions, current: Floats, level: Ints) -> Floats:
        """Return the seconds until `current` takes each transformer's hot spot or oil to a limit.

        `current` is the amperes of each element's facility, by tick and element. `level` is the
        index of the rating level (0 is normal) whose limit applies to each. The result is 0 where
        the load is over the transformer's current cap.
        """
        duty = self._duty("dynamic", site)
        load = current * self._members.ratio / duty.rated
        own = level, np.arange(load.shape[1])
        limits = self._hot_limits[own], self._oil_limits[own]
        seconds = [
            thermal.time_to_limit(duty.units, duty.ambient, load, start, *limits)
            for start in self._starts("dynamic", duty, self._normal_load(duty))
        ]
        return np.where(load > duty.cap, 0.0, np.min(seconds, axis=0))

    def ceiling(self, basis: Basis, site: SiteConditions) -> Floats | None:
        """Return a cap, A, on the ratings of transformers whose oil stays hotter than modelled.

        It is the ambient-adjusted or seasonal rating, computed with that extra heat, and is
        infinite for the other transformers. The result is None if no oil stays hot, and for the
        `dynamic` basis, which already allows for it.
        """
        stays_hot = self._tracker.stays_hot
        if basis == "dynamic" or not stays_hot.any():
            return None
        duty = self._corrected(self._operating.duty(basis, site), self._tracker.lasting, site)
        return np.where(stays_hot, self._loads(basis, duty) * duty.rated, np.inf)

    def flagged(self, site: SiteConditions, rating: Floats) -> Flagged:
        """Return, by name, where each alarm or remark on cooling, top oil and ageing applies.

        Each value is an array by tick and transformer: flags, or a number for the message that is 0
        where it does not apply. `rating` is unused.
        """
        tracker, reading = self._tracker, site.sensed["top_oil_temperature"]
        silent = np.isnan(reading)
        return {
            "cooling_reduced": self._operating.short_of_cooling(),
            "top_oil_mismatch": abs(reading - tracker.modelled_oil)
            > self._section.top_oil_tolerance,
            "suspect_reading": tracker.failed_check * ~silent,
            "top_oil_lost": tracker.has_probe & silent,
            "top_oil_hot": in_steps(tracker.lasting).clip(min=5) * tracker.stays_hot,
            "insulation_aged": self._aged() > self._section.normal_life,
        }

    def tap_ratio(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return the factor by which each transformer's tap raises the current on its far side.

        The far side is the one away from the facility's meter. The factor is relative to the
        nominal voltage ratio, and never under 1. The `seasonal` basis uses no present tap reading.
        """
        return self._operating.at_tap(basis, site).ratio

    def explain(self, member: int, basis: Basis, site: SiteConditions) -> list[Term]:
        """Return the lines that `explain` prints for the rating of transformer number `member`."""
        duty, section = self._duty(basis, site), self._section
        design, context = self._members.designs[self._members.design[member]]
        stages, standard = design.stages(context), STANDARDS[design.model]
        stage, tap = stages[duty.stages[0, member]], duty.tap[0, member]
        unit, aged = stage.unit, self._aged()[0, member]
        ratio = self.tap_ratio(basis, site)[0, member]
        law = f"doubles every {unit.doubling:g} K" if unit.doubling else "Arrhenius, 15000 K"
        return [
            Term(
                "cooling", f"{stage.cooling}, {duty.stages[0, member]} of {len(stages) - 1} stages"
            ),
            *[Term("tap", "the worst" if np.isnan(tap) else tap, clause=_REPORT)]
            * bool(design.taps),
            *[Term("tap ratio", ratio, clause="is in the rated current below")]
            * bool(ratio > 1 and self._members.ratio[member] != 1),
            Term("rated current, so cooled and tapped", duty.rated[0, member], "A"),
            *explain_constants(stage, standard),
            Term("water" if stage.water_cooled else "air", duty.ambient[0, member], "°C"),
            *self._explain_correction(member, basis),
            Term("hot-spot limit", self._hot_limits[:, member], "°C", _REPORT),
            Term("top-oil limit", self._oil_limits[:, member], "°C", _REPORT),
            Term("cap", duty.cap[0, member] * duty.rated[0, member], "A", _REPORT),
            Term("loss of life allowed", section.loss_of_life, "%", _REPORT),
            Term("ages normally at", unit.normal_ageing, "°C", law),
            *self._explain_levels(member, basis, duty, standard),
            Term("normal life", section.normal_life / 3600, "h", "IEEE C57.91"),
            Term("of which used", aged / 3600, "h"),
        ]

    def _explain_correction(self, member: int, basis: Basis) -> list[Term]:
        """Return the lines on what top-oil readings add to the `dynamic` rating, if anything."""
        added, lost = self._tracker.correction[0, member], self._tracker.lost_cooling[0, member]
        terms = [
            Term("top-oil correction", added, "K", "is in the ambient or the rise above"),
            Term("rise added for lost cooling", 100 * lost, "%", "is in the rated rise above"),
        ]
        return [term for term in terms if term.value and basis == "dynamic"]

    def _explain_levels(self, member: int, basis: Basis, duty: Duty, standard: str) -> list[Term]:
        """Return the lines that explain transformer `member`'s rating at each rating level.

        They give the load, the temperatures at its start and end, the life used and the limit that
        binds. `duty` has each transformer's ambient temperature, cooling and rated current.
        `standard` is the citation to print.
        """
        loads = self._loads(basis, duty)
        starts = [start[:, 0, [member]] for start in self._starts(basis, duty, loads[0])]
        units, ambient, rows = duty.units[0, [member]], duty.ambient[0, [member]], []
        for row, level in enumerate(self._levels):
            load, transient = loads[row, 0, [member]], self._is_transient(basis, row)
            seconds = level.duration if row else 0.0
            outcomes = []
            for start in starts if transient else [thermal.steady(units, ambient, load)]:
                oil, *_, peak, aged = thermal.advance(units, ambient, load, start, seconds)[:, 0]
                margins = {
                    "hot spot": self._hot_limits[row, member] - peak,
                    "top oil": self._oil_limits[row, member] - oil,
                    "loss-of-life cap": 10 * (1 - aged / self._section.emergency_ageing),
                }
                margin, bound = min((margin, name) for name, margin in margins.items())
                if load[0] >= duty.cap[0, member]:
                    bound = "current cap"
                began = (start[0, 0], thermal.hot_spot(start)[0]) if transient else (np.nan,) * 2
                lost = 100 * aged / self._section.normal_life if row else np.nan
                method = "transient" if transient else "steady"
                outcomes.append((margin, method, *began, load[0], oil, peak, lost, bound))
            rows.append(min(outcomes)[1:])
        heads = (
            ("method", ""),
            ("top oil starts from", "°C"),
            ("hot spot starts from", "°C"),
            ("load, K", "per unit"),
            ("top oil at the end", "°C", standard),
            ("hot spot at its peak", "°C", standard),
            ("loss of life", "%"),
            ("bound by", ""),
        )
        pairs = zip(heads, zip(*rows, strict=True), strict=True)
        return [Term(name, list(values), *rest) for (name, *rest), values in pairs]

    def _duty(self, basis: Basis, site: SiteConditions) -> Duty:
        """Return the ambient temperature, cooling and rated current to rate each transformer with.

        `basis` picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        For `dynamic`, oil that reads hotter than the model is assumed to stay so.
        """
        duty = self._operating.duty(basis, site)
        return self._corrected(duty, self._tracker.correction, site) if basis == "dynamic" else duty

    def _corrected(self, duty: Duty, correction: Floats, site: SiteConditions) -> Duty:
        """Return the model's inputs, `duty`, changed to give oil that is `correction` K hotter.

        Lost cooling raises the oil's rise by a share, as its effect grows with the load. The rest
        of the correction counts as hotter air.
        """
        if (lost := self._tracker.lost_cooling).any():
            units = duty.units.copy()
            units[..., Unit._fields.index("oil_rise")] *= 1 + lost
            rise = self._tracker.modelled_oil - self._operating.duty("dynamic", site).ambient
            duty = duty._replace(units=units)
            correction = np.maximum(correction - lost * np.fmax(rise, 0), 0)
        return duty._replace(ambient=duty.ambient + correction)

    def _loads(self, basis: Basis, duty: Duty) -> Floats:
        """Return each transformer's rating at each rating level, per unit of its rated current.

        `basis` picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        `duty` has each transformer's ambient temperature, cooling and rated current.
        """
        loads = np.empty((len(self._levels), *duty.ambient.shape))
        loads[0] = normal = self._normal_load(duty)
        likely, *cautious = self._starts(basis, duty, normal)
        for row in range(1, len(loads)):
            if self._is_transient(basis, row):
                load = duty.cap
                for start in cautious:  # Solving twice from one start would move the last digit.
                    differs = (start != likely).any(axis=0)
                    load = np.where(differs, self._highest_load(duty, start, row, load), load)
                load = self._highest_load(duty, likely, row, load)
            else:
                load = self._highest_load(duty, None, row, duty.cap)
            # What is allowed for ever is allowed for a level with the same limits.
            loads[row] = np.maximum(load, normal * self._as_normal[row])
        return loads

    def _normal_load(self, duty: Duty) -> Floats:
        """Return each transformer's normal (continuous) rating, per unit of its rated current.

        `duty` has each transformer's ambient temperature, cooling and rated current.
        """
        return self._highest_load(duty, None, 0, duty.cap)

    def _highest_load(self, duty: Duty, start: Floats | None, row: int, at_most: Floats) -> Floats:
        """Return the highest per-unit load, up to `at_most`, within the limits of level `row`.

        `start` is the thermal state when that load begins. With None, the rating is a steady one.
        """
        ageing, ticks = self._section.emergency_ageing if row else np.inf, len(at_most)
        hot, oil = (
            over_ticks(self._hot_limits[row], ticks),
            over_ticks(self._oil_limits[row], ticks),
        )
        limits = thermal.Limits(hot, oil, at_most, ageing, self._levels[row].duration)
        heat = np.full((LAG_ROWS, *at_most.shape), np.nan) if start is None else start
        return thermal.rating(duty.units, duty.ambient, heat, limits)

    def _starts(self, basis: Basis, duty: Duty, normal: Floats) -> list[Floats]:
        """Return the thermal states from which an emergency rating must be safe, likeliest first.

        The `dynamic` basis starts from the tracked state, and also from the one that a full load
        before tracking began would have left. The other bases start in steady state at `normal`,
        the per-unit normal rating.
        """
        at_normal = thermal.steady(duty.units, duty.ambient, normal)
        if basis != "dynamic":
            return [at_normal]
        tracked, unseen = self._tracker.heat, self._tracker.unseen_past()
        likely = np.where(np.isnan(tracked[0]), at_normal, tracked)
        if (forgotten := np.isnan(unseen[0])).all():
            return [likely]
        return [likely, np.where(forgotten, likely, unseen)]

    def _is_transient(self, basis: Basis, row: int) -> bool:
        """Return whether rating level number `row` is computed as a transient, not a steady state.

        The normal level, 0, never is. An emergency level is on the `dynamic` basis, or if the
        methodology says so.
        """
        return row > 0 and (basis == "dynamic" or self._levels[row].method == "transient")

    def _aged(self) -> Floats:
        """Return the seconds of the insulation's normal life that are used up."""
        return np.asarray(self._tracker.aged + self._aged_before)
