"""How each transformer stands in service: its tap, its cooling, and the air or water around it."""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints, carried_forward
from rtrating.equipment.group import Basis, Context, Members
from rtrating.equipment.outdoors import Ambient
from rtrating.equipment.rules import Rules
from rtrating.equipment.site import SiteConditions
from rtrating.equipment.transformer.design import MOST_STAGES, Stage, Transformer
from rtrating.equipment.transformer.section import TransformerRules
from rtrating.thermal.transformer import rows_of_heat
from rtrating.thermal.transformer_annex_g import AnnexG

_LAST_SEEN = {"cooling_stages": "stages_last_seen", "tap": "tap_last_seen"}  # names in the state


class Duty(NamedTuple):
    """What the thermal model is given, for each tick and transformer."""

    units: Floats  # with a `Unit`, and in some fleets an `AnnexG`, on a last axis
    ambient: Floats
    rated: Floats  # amperes that are 1 per unit
    cap: Floats  # per unit
    stages: Ints  # in service
    tap: Floats  # NaN where it is unknown


class AtTap(NamedTuple):
    """Each transformer's tap, NaN if unknown, and what `Transformer.at_tap` gives for it."""

    tap: Floats
    rated: Floats
    most: Floats
    ratio: Floats


class _Cooling(NamedTuple):
    """Each transformer's thermal constants with the cooling stages that it has in service."""

    stages: Ints
    units: Floats
    share: Floats
    cap: Floats
    wet: Flags


class OperatingState:
    """Turns readings, or their absence, into each transformer's `Duty`."""

    def __init__(self, members: Members, rules: Rules, section: TransformerRules) -> None:
        """Tabulate each transformer's constants for every count of cooling stages and every tap."""
        self._members, column = members, members.column
        self._air = Ambient(members, rules, daily_mean=True)
        usual = section.design_water_temperature
        self._design_water = column(lambda t, _: _or(t.design_water_temperature, usual))

        stages = [_for_every_count(*design) for design in members.designs]
        with_annex = any(row[0].annex for row in stages)
        self._table = np.array([[_as_row(s, with_annex) for s in row] for row in stages], float)
        all_stages = column(lambda t, context: len(t.stages(context)) - 1, int)
        declared = column(lambda t, _: _or(t.stages_in_service, MOST_STAGES))
        self._most_stages = np.minimum(all_stages, declared)
        self._cooling = self._cooling_with(self._most_stages.astype(np.int64)[np.newaxis])
        self.state = {name: np.full(len(members.design), np.nan) for name in _LAST_SEEN.values()}

        self._remembered: tuple[SiteConditions | None, dict[str, Floats]] = None, {}

        self._fixed_tap = column(lambda t, _: _or(t.tap, math.nan))
        # Each design's taps as a run of columns: an unknown one, then every position in turn.
        # The runs come twice, the second time for a winding beyond the facility's meter.
        spans = [
            range(min(t.taps, default=1), max(t.taps, default=0) + 1) for t, _ in members.designs
        ]
        self._taps = np.array(
            [
                transformer.at_tap(position, beyond)
                for beyond in (False, True)
                for (transformer, _), span in zip(members.designs, spans, strict=True)
                for position in (math.nan, *span)
            ]
        ).T
        self._unknown_tap = np.cumsum([0, *(len(span) + 1 for span in spans)])[members.design]
        self._unknown_tap += (members.ratio != 1) * (self._taps.shape[1] // 2)
        self._lowest_tap = np.array([span.start for span in spans])[members.design]
        self._tap_count = np.array([len(span) for span in spans])[members.design]
        self._without_reading = self._at_tap(self._fixed_tap[np.newaxis])

    @property
    def rows_of_heat(self) -> int:
        """How many rows the thermal states of these transformers take."""
        return rows_of_heat(self._cooling.units)

    def remember(self, site: SiteConditions) -> None:
        """Store each transformer's latest tap and cooling-stage readings as of each tick in `site`.

        Call it before rating those ticks. The stored values keep a rating from rising when a
        reading is lost.
        """
        self._remembered = (
            site,
            {quantity: self._last_seen(quantity, site) for quantity in _LAST_SEEN},
        )
        for quantity, name in _LAST_SEEN.items():
            self.state[name][:] = self._remembered[1][quantity][-1]

    def duty(self, basis: Basis, site: SiteConditions) -> Duty:
        """Return each transformer's ambient °C, cooling, rated current and load cap at each tick.

        They are the thermal model's inputs. `basis` picks the rating: `dynamic` (live weather),
        `aar` (ambient-adjusted) or `seasonal`. `site` has the readings at each tick.
        """
        seen = self._last_seen("cooling_stages", site)
        stages = np.fmin(seen, self._most_stages).astype(np.int64)
        if not np.array_equal(stages, self._cooling.stages):
            self._cooling = self._cooling_with(stages)
        cooling = self._cooling

        tap, rated, most, _ = self.at_tap(basis, site)
        rated = rated * cooling.share

        ambient = self._air.air(basis, site)
        if cooling.wet.any():
            water = site.ambient(
                "water_temperature", basis == "seasonal", lambda: self._design_water
            )
            ambient = np.where(cooling.wet, water, ambient)
        return Duty(
            cooling.units, ambient, rated, np.minimum(cooling.cap, most / rated), stages, tap
        )

    def at_tap(self, basis: Basis, site: SiteConditions) -> AtTap:
        """Return each transformer's tap position, and the three figures that depend on it.

        They are its rated current, the most current that its tap changer allows, and the factor
        by which the tap scales the current on its other side.

        The position is read from `site`, or else taken from the fleet file. An unknown one takes
        the worst values. A `seasonal` rating must hold wherever a tap changer moves, so it uses no
        present reading.
        """
        if self._tap_count.any():
            return self._at_tap(self._tap(basis, site))
        return self._without_reading

    def ambient_is_measured(self, site: SiteConditions) -> Flags:
        """Return where the air, or the water of a water-cooled unit, has a fresh reading."""
        air, water = site.fresh["air_temperature"], site.fresh["water_temperature"]
        return np.asarray(~np.isnan(np.where(self._cooling.wet, water, air)))

    def short_of_cooling(self) -> Flags:
        """Flag the transformers that report fewer cooling stages than the fleet file expects."""
        return np.asarray(self._remembered[1]["cooling_stages"] < self._most_stages)

    def _last_seen(self, quantity: str, site: SiteConditions) -> Floats:
        """Return the last reading of a quantity up to each tick, however old; NaN if none."""
        if self._remembered[0] is site:
            return self._remembered[1][quantity]
        read = site.sensed[quantity]
        return carried_forward(read, ~np.isnan(read), self.state[_LAST_SEEN[quantity]])

    def _tap(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return each transformer's tap position at each tick, or NaN where it is unknown.

        It is the reading in `site`. With none, or on the `seasonal` basis, it is the fleet file's
        position, unless the last reading differed from that.
        """
        moved = abs(self._last_seen("tap", site) - self._fixed_tap) > 0
        fixed = np.where(moved, np.nan, self._fixed_tap)
        read = site.sensed["tap"]
        return fixed if basis == "seasonal" else np.where(np.isnan(read), fixed, read)

    def _cooling_with(self, stages: Ints) -> _Cooling:
        """Look up each transformer's thermal constants for a count of cooling stages."""
        rows = self._table[self._members.design, stages]
        share, cap, wet = np.moveaxis(rows[..., -3:], -1, 0).copy()
        return _Cooling(stages, rows[..., :-3].copy(), share, cap, wet > 0)

    def _at_tap(self, tap: Floats) -> AtTap:
        """Return each transformer's rated current, current cap and current ratio at position `tap`.

        A position that is NaN or outside its list takes the worst values of all its taps.
        """
        place = tap - self._lowest_tap
        known = (place >= 0) & (place <= self._tap_count - 1)
        place = self._unknown_tap + np.where(known, place + 1, 0)
        below, above = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
        rated, most = np.minimum(self._taps[:2, below], self._taps[:2, above])
        ratio = np.maximum(self._taps[2, below], self._taps[2, above])
        return AtTap(np.where(known, tap, np.nan), rated, most, ratio)


def _for_every_count(transformer: Transformer, context: Context) -> list[Stage]:
    """Return a transformer's thermal constants for 0 to `MOST_STAGES` cooling stages running.

    Counts above the number of stages that it has repeat those of its full cooling.
    """
    stages = transformer.stages(context)
    return stages + stages[-1:] * (MOST_STAGES + 1 - len(stages))


def _as_row(stage: Stage, with_annex: bool) -> tuple[float, ...]:
    """Return a cooling stage as a row of a table, which may have the columns of Annex G."""
    annex = (stage.annex or [math.nan] * len(AnnexG._fields)) if with_annex else ()
    return (*stage.unit, *annex, stage.share, stage.cap, stage.water_cooled)


def _or(value: float | None, default: float) -> float:
    """Return `value`, or `default` if it is None."""
    return default if value is None else value
