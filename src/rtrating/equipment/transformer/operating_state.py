"""How each transformer stands in service: its tap, its cooling, and the air or water around it."""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.equipment.group import Basis, Conditions, Context, Members
from rtrating.equipment.outdoors import Ambient
from rtrating.equipment.rules import Rules
from rtrating.equipment.transformer.design import MOST_STAGES, Stage, Transformer
from rtrating.equipment.transformer.section import TransformerRules

_LAST_SEEN = {"cooling_stages": "stages_last_seen", "tap": "tap_last_seen"}  # names in the state


class Duty(NamedTuple):
    """What the thermal model is given, for each transformer."""

    units: Floats  # a row of `Unit` each
    ambient: Floats
    rated: Floats  # amperes that are 1 per unit
    cap: Floats  # per unit
    stages: Ints  # in service
    tap: Floats  # NaN where it is unknown


class _Cooling(NamedTuple):
    stages: Ints
    units: Floats
    share: Floats
    cap: Floats
    wet: Flags


class OperatingState:
    """Turns readings, or their absence, into each transformer's `Duty`."""

    def __init__(self, members: Members, rules: Rules, section: TransformerRules) -> None:
        self._members, column = members, members.column
        self._air = Ambient(members, rules, daily_mean=True)
        usual = section.design_water_temperature
        self._design_water = column(lambda t, _: _or(t.design_water_temperature, usual))

        stages = [_for_every_count(*design) for design in members.designs]
        self._table = np.array(
            [[(*s.unit, s.share, s.cap, s.water_cooled) for s in row] for row in stages], float
        )
        all_stages = column(lambda t, context: len(t.stages(context)) - 1, int)
        declared = column(lambda t, _: _or(t.stages_in_service, MOST_STAGES))
        self._most_stages = np.minimum(all_stages, declared)
        self._cooling = self._with(self._most_stages.astype(np.int64))
        self.state = {name: np.full(len(members.design), np.nan) for name in _LAST_SEEN.values()}

        self._fixed_tap = column(lambda t, _: _or(t.tap, math.nan))
        # Each design's taps as a run of columns: an unknown one, then every position in turn.
        spans = [
            range(min(t.taps, default=1), max(t.taps, default=0) + 1) for t, _ in members.designs
        ]
        self._taps = np.array(
            [
                transformer.at_tap(position)
                for (transformer, _), span in zip(members.designs, spans, strict=True)
                for position in (math.nan, *span)
            ]
        ).T
        self._unknown_tap = np.cumsum([0, *(len(span) + 1 for span in spans)])[members.design]
        self._lowest_tap = np.array([span.start for span in spans])[members.design]
        self._tap_count = np.array([len(span) for span in spans])[members.design]
        self._without_reading = self._at(self._fixed_tap)

    def remember(self, conditions: Conditions) -> None:
        """Keep the last readings, so that losing one raises nothing."""
        for quantity, name in _LAST_SEEN.items():
            self.state[name] = self._last_seen(quantity, conditions)

    def duty(self, basis: Basis, conditions: Conditions) -> Duty:
        """A seasonal rating must hold wherever a tap changer moves, so it reads no tap."""
        seen = self._last_seen("cooling_stages", conditions)
        stages = np.fmin(seen, self._most_stages).astype(np.int64)
        if (stages != self._cooling.stages).any():
            self._cooling = self._with(stages)
        cooling = self._cooling

        tap, rated, most = self._without_reading
        if self._tap_count.any():
            tap, rated, most = self._at(self._tap(basis, conditions))
        rated = rated * cooling.share

        ambient = self._air.air(basis, conditions)
        if cooling.wet.any():
            ambient = np.where(cooling.wet, self._water(basis, conditions), ambient)
        return Duty(
            cooling.units, ambient, rated, np.minimum(cooling.cap, most / rated), stages, tap
        )

    def ambient_is_measured(self, conditions: Conditions) -> Flags:
        """Where the air, or the water of a water-cooled unit, has a fresh reading."""
        air, water = (
            conditions.fresh[quantity][self._members.station]
            for quantity in ("air_temperature", "water_temperature")
        )
        return np.asarray(~np.isnan(np.where(self._cooling.wet, water, air)))

    def short_of_cooling(self) -> Flags:
        """Where readings show fewer stages in service than the fleet says."""
        return np.asarray(self.state["stages_last_seen"] < self._most_stages)

    def _last_seen(self, quantity: str, conditions: Conditions) -> Floats:
        read = conditions.sensed[quantity][self._members.sensor]
        return np.where(np.isnan(read), self.state[_LAST_SEEN[quantity]], read)

    def _tap(self, basis: Basis, conditions: Conditions) -> Floats:
        """The reading, else the fleet's position, unless the last reading showed another."""
        moved = abs(self._last_seen("tap", conditions) - self._fixed_tap) > 0
        fixed = np.where(moved, np.nan, self._fixed_tap)
        read = conditions.sensed["tap"][self._members.sensor]
        return fixed if basis == "seasonal" else np.where(np.isnan(read), fixed, read)

    def _with(self, stages: Ints) -> _Cooling:
        rows = self._table[self._members.design, stages]
        share, cap, wet = rows[:, -3:].T.copy()
        return _Cooling(stages, rows[:, :-3].copy(), share, cap, wet > 0)

    def _at(self, tap: Floats) -> tuple[Floats, Floats, Floats]:
        """The tap where it is known, its rated current and its cap."""
        place = tap - self._lowest_tap
        known = (place >= 0) & (place <= self._tap_count - 1)
        place = self._unknown_tap + np.where(known, place + 1, 0)
        below, above = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
        rated, most = np.minimum(self._taps[:, below], self._taps[:, above])
        return np.where(known, tap, np.nan), rated, most

    def _water(self, basis: Basis, conditions: Conditions) -> Floats:
        """For a lost reading it is the design value, or the last if that is hotter."""
        if basis == "seasonal":
            return np.asarray(self._design_water)
        fresh, last = (
            readings["water_temperature"][self._members.station]
            for readings in (conditions.fresh, conditions.recent)
        )
        return np.where(np.isnan(fresh), np.fmax(last, self._design_water), fresh)


def _for_every_count(transformer: Transformer, context: Context) -> list[Stage]:
    stages = transformer.stages(context)
    return stages + stages[-1:] * (MOST_STAGES + 1 - len(stages))


def _or(value: float | None, default: float) -> float:
    return default if value is None else value
