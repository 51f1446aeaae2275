"""All transformers of a fleet, tracked and rated."""

from collections.abc import Mapping

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.equipment.group import Basis, Conditions, ElementAlarm, Members, Term
from rtrating.equipment.rules import Rules
from rtrating.equipment.transformer.design import Transformer
from rtrating.equipment.transformer.operating_state import Duty, OperatingState
from rtrating.equipment.transformer.section import TransformerRules
from rtrating.equipment.transformer.tracking import Tracker
from rtrating.thermal import transformer as thermal

ALARMS = {
    "cooling_reduced": ElementAlarm("warning", "has a cooling stage out of service"),
    "top_oil_mismatch": ElementAlarm("warning", "reads a top oil far from its model's"),
    "insulation_aged": ElementAlarm("warning", "has used up its insulation's normal life"),
}

_REPORT = "Tie-line report, section VII"
_STANDARDS = {"ieee": "IEEE C57.91, clause 7", "iec": "IEC 60076-7"}


class TransformerGroup:
    """A transformer's temperature is that of its hot spot."""

    def __init__(self, members: Members, rules: Rules, section: TransformerRules) -> None:
        self._members, self._levels, self._section = members, rules.levels, section
        count = len(members.design)
        self._service, self._tracker = (
            OperatingState(members, rules, section),
            Tracker(count, section),
        )
        self._hot_limits, self._oil_limits = members.column(Transformer.level_limits)
        self._as_normal = (self._hot_limits == self._hot_limits[0]) & (
            self._oil_limits == self._oil_limits[0]
        )
        self._aged_before = members.column(lambda transformer, _: transformer.life_used)
        self._steady = np.full((3, count), np.nan)  # in place of a start, for a steady rating
        self.temperature = np.full(count, np.nan)
        self.state = self._tracker.state | self._service.state

    def advance(self, conditions: Conditions, current: Floats, seconds: float) -> None:
        members, service, tracker = self._members, self._service, self._tracker
        service.remember(conditions)
        duty = service.duty("dynamic", conditions)
        load = members.carrying(current) / duty.rated
        measured = (current == conditions.current)[members.facility]
        tracker.advance(duty, load, seconds, measured)
        if (new := np.isnan(tracker.state["heat"][0]) | conditions.settled).any():
            self._begin(
                new & measured & service.ambient_is_measured(conditions), duty, load, conditions
            )
        tracker.correct(conditions.sensed["top_oil_temperature"][members.sensor], duty, seconds)
        self.temperature = thermal.hot_spot(tracker.heat)
        self.state = tracker.state | service.state

    def rate(self, basis: Basis, conditions: Conditions) -> Floats:
        duty = self._duty(basis, conditions)
        return self._loads(basis, duty) * duty.rated

    def headroom(self) -> Floats:
        oil = self._tracker.heat[0]
        return np.asarray(np.minimum(self._hot_limits - self.temperature, self._oil_limits - oil))

    def time_to_limit(self, conditions: Conditions, current: Floats, level: Ints) -> Floats:
        duty = self._duty("dynamic", conditions)
        load = self._members.carrying(current) / duty.rated
        own = level[self._members.facility], np.arange(len(load))
        limits = self._hot_limits[own], self._oil_limits[own]
        seconds = [
            thermal.time_to_limit(duty.units, duty.ambient, load, start, *limits)
            for start in self._starts("dynamic", duty, self._normal(duty))
        ]
        return np.where(load > duty.cap, 0.0, np.min(seconds, axis=0))

    def flagged(self) -> Mapping[str, Flags]:
        return {
            "cooling_reduced": self._service.short_of_cooling(),
            "top_oil_mismatch": self._tracker.mismatch,
            "insulation_aged": self._aged() > self._section.normal_life,
        }

    def explain(self, member: int, basis: Basis, conditions: Conditions) -> list[Term]:
        duty, section = self._duty(basis, conditions), self._section
        design, context = self._members.designs[self._members.design[member]]
        stages, standard = design.stages(context), _STANDARDS[design.model]
        stage, tap = stages[duty.stages[member]], duty.tap[member]
        unit, aged = stage.unit, self._aged()[member]
        law = f"doubles every {unit.doubling:g} K" if unit.doubling else "Arrhenius, 15000 K"
        overshoot = [
            Term("overshoot, k21", unit.overshoot, clause=standard),
            Term("its lag, τo / k22", unit.flow_lag / 60, "min", standard),
        ]
        return [
            Term("cooling", f"{stage.cooling}, {duty.stages[member]} of {len(stages) - 1} stages"),
            *[Term("tap", "the worst" if np.isnan(tap) else tap, clause=_REPORT)]
            * bool(design.taps),
            Term("rated current, so cooled and tapped", duty.rated[member], "A"),
            Term("rated top-oil rise", unit.oil_rise, "K"),
            Term("rated hot-spot gradient", unit.gradient, "K"),
            Term("loss ratio, R", unit.loss_ratio),
            Term("oil exponent", unit.oil_exponent, clause=standard),
            Term("winding exponent", unit.winding_exponent, clause=standard),
            Term("oil lag, k11 τo", unit.oil_lag / 60, "min", standard),
            Term("winding lag, k22 τw", unit.winding_lag / 60, "min", standard),
            *overshoot * (unit.overshoot > 1),
            Term("water" if stage.water_cooled else "air", duty.ambient[member], "°C"),
            *self._explain_correction(member, basis),
            Term("hot-spot limit", self._hot_limits[:, member], "°C", _REPORT),
            Term("top-oil limit", self._oil_limits[:, member], "°C", _REPORT),
            Term("cap", duty.cap[member] * duty.rated[member], "A", _REPORT),
            Term("loss of life allowed", section.loss_of_life, "%", _REPORT),
            Term("ages normally at", unit.normal_ageing, "°C", law),
            *self._explain_levels(member, basis, duty, standard),
            Term("normal life", section.normal_life / 3600, "h", "IEEE C57.91"),
            Term("of which used", aged / 3600, "h"),
        ]

    def _explain_correction(self, member: int, basis: Basis) -> list[Term]:
        correction = self._tracker.state["correction"][member]
        if basis != "dynamic" or correction == 0:
            return []
        how = "is in the ambient above" if correction > 0 else "lowers the start only"
        return [Term("top-oil correction", correction, "K", how)]

    def _explain_levels(self, member: int, basis: Basis, duty: Duty, standard: str) -> list[Term]:
        loads = self._loads(basis, duty)
        starts = [start[:, [member]] for start in self._starts(basis, duty, loads[0])]
        units, ambient, rows = duty.units[[member]], duty.ambient[[member]], []
        for row, level in enumerate(self._levels):
            load, transient = loads[row, [member]], self._is_transient(basis, row)
            seconds = level.duration if row else 0.0
            outcomes = []
            for start in starts if transient else [thermal.steady(units, ambient, load)]:
                oil, _, _, peak, aged = thermal.advance(units, ambient, load, start, seconds)[:, 0]
                margins = {
                    "hot spot": self._hot_limits[row, member] - peak,
                    "top oil": self._oil_limits[row, member] - oil,
                    "loss-of-life cap": 10 * (1 - aged / self._section.emergency_ageing),
                }
                margin, bound = min((margin, name) for name, margin in margins.items())
                if load[0] >= duty.cap[member]:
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

    def _begin(self, where: Flags, duty: Duty, load: Floats, conditions: Conditions) -> None:
        """With no history a transformer is taken to be steady, but may just have been unloaded."""
        if not where.any():
            return
        from_normal: Floats | float = np.nan
        if not conditions.settled:
            at_least_normal = np.maximum(load, self._normal(duty))
            from_normal = thermal.steady(duty.units, duty.ambient, at_least_normal)
        self._tracker.begin(where, thermal.steady(duty.units, duty.ambient, load), from_normal)

    def _duty(self, basis: Basis, conditions: Conditions) -> Duty:
        duty = self._service.duty(basis, conditions)
        if basis != "dynamic":
            return duty
        return duty._replace(ambient=duty.ambient + self._tracker.unexplained)

    def _loads(self, basis: Basis, duty: Duty) -> Floats:
        """The rating per unit, a row a level."""
        loads: Floats = np.empty_like(self._hot_limits)
        loads[0] = normal = self._normal(duty)
        starts = self._starts(basis, duty, normal)
        for row in range(1, len(loads)):
            load = duty.cap
            for start in starts if self._is_transient(basis, row) else [self._steady]:
                load = self._rating(duty, start, row, load)
            # What is allowed for ever is allowed for a level with the same limits.
            loads[row] = np.maximum(load, normal * self._as_normal[row])
        return loads

    def _normal(self, duty: Duty) -> Floats:
        return self._rating(duty, self._steady, 0, duty.cap)

    def _rating(self, duty: Duty, start: Floats, row: int, at_most: Floats) -> Floats:
        ageing = self._section.emergency_ageing if row else np.inf
        hot, oil, seconds = self._hot_limits[row], self._oil_limits[row], self._levels[row].duration
        limits = thermal.Limits(hot, oil, at_most, ageing, seconds)
        return thermal.rating(duty.units, duty.ambient, start, limits)

    def _starts(self, basis: Basis, duty: Duty, normal: Floats) -> list[Floats]:
        """The states from which emergency levels must hold."""
        at_normal = thermal.steady(duty.units, duty.ambient, normal)
        if basis != "dynamic":
            return [at_normal]
        return [np.where(np.isnan(start), at_normal, start) for start in self._tracker.starts()]

    def _is_transient(self, basis: Basis, row: int) -> bool:
        return row > 0 and (basis == "dynamic" or self._levels[row].method == "transient")

    def _aged(self) -> Floats:
        return np.asarray(self._tracker.state["aged"] + self._aged_before)
