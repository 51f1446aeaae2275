"""What spans and bus share: a bare conductor in the weather, tracked and rated."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.fields import Fields, Height, Share, TemperatureRise, WindSpeed
from rtrating.equipment.group import Basis, Conditions, Context, Design, Members, Term
from rtrating.equipment.lifetime import HoursUsed, Lifetime
from rtrating.equipment.outdoors import Outdoors
from rtrating.equipment.rules import Rules
from rtrating.thermal.convection import folded
from rtrating.thermal.overhead import Exposure, SpanModel

_STANDARD = "IEEE 738-2012"


class AdjustedWind(Fields):
    """Lower winds for `aar`, since cool air is often calm air (IEEE 738-2012, G.3)."""

    near_design_air: WindSpeed
    within: TemperatureRise
    beyond: WindSpeed
    night: WindSpeed


class SurfaceAdvice(Fields):
    """The surfaces for which the assumed weather is known to be safe (IEEE 738-2012, G.1)."""

    least_absorptivity: Share
    emissivity_gap: Share


class BareRules(Fields):
    """The weather in a methodology's section on bare conductors."""

    wind_speed: WindSpeed
    sheltered_wind_speed: WindSpeed
    aar_wind: AdjustedWind | None = None
    wind_shear: Annotated[float, Field(ge=0, le=0.5)]
    surface_advice: SurfaceAdvice | None = None


class Bare(Design):
    """The fields of any bare conductor in the open air."""

    bundle: Annotated[int, Field(ge=1, le=12)] = 1
    emissivity: Share | None = None
    absorptivity: Share | None = None
    atmosphere: Literal["clear", "industrial"] = "clear"
    height: Height | None = None
    sheltered: bool = False
    sheltering: Share | None = None
    hours_used: HoursUsed = Field(default_factory=dict)

    def surface(self, context: Context) -> tuple[float, float]:
        """Emissivity and absorptivity."""
        emissivity, absorptivity = self.usual_surface(context)
        return (
            emissivity if self.emissivity is None else self.emissivity,
            absorptivity if self.absorptivity is None else self.absorptivity,
        )

    @abstractmethod
    def usual_surface(self, context: Context) -> tuple[float, float]:
        """The methodology's emissivity and absorptivity."""

    @abstractmethod
    def level_limits(self, context: Context) -> list[float]:
        """The highest temperature for each level."""

    @abstractmethod
    def describe(self, context: Context) -> list[Term]:
        """The conductor itself, as the first lines in the account of its rating."""

    def convection_clause(self) -> str:
        """Where its formula for convection stands."""
        return f"{_STANDARD}, eq. 3 to 5"

    def wind_share(self, rules: BareRules) -> float:
        """How much of the measured wind reaches the conductor."""
        if self.sheltering is not None:
            return self.sheltering
        if self.sheltered and rules.sheltered_wind_speed < rules.wind_speed:
            return rules.sheltered_wind_speed / rules.wind_speed
        return 1.0

    def needs(self, basis: Basis) -> tuple[str, ...]:
        return ("air_temperature", "wind_speed") if basis == "dynamic" else super().needs(basis)

    def uses(self) -> tuple[str, ...]:
        return ("irradiance",)

    def notes_on_place(self, azimuth: float | None, anemometer_height: float | None) -> list[str]:
        notes = ["no azimuth, so wind and sun take their worst direction"] * (azimuth is None)
        if self.height and not anemometer_height:
            notes.append("height has no effect, as its station has no anemometer_height")
        return notes

    def notes_on_limits(self, limits: Mapping[str, float], context: Context) -> list[str]:
        """The levels that are left out of some limits."""
        return [
            f"no limit for {level.name}, which takes that of the level before it"
            for level in context.rules.levels
            if level.name not in limits and level.limit is None
        ]

    def notes(self, context: Context) -> list[str]:
        emissivity, absorptivity = self.surface(context)
        if (advice := context.section.surface_advice) and (
            absorptivity < advice.least_absorptivity
            or round(absorptivity - emissivity, 6) > advice.emissivity_gap
        ):
            return [
                f"the methodology asks for an absorptivity of {advice.least_absorptivity:g} or "
                f"more, and an emissivity at most {advice.emissivity_gap:g} below it"
            ]
        return []


class BareGroup:
    """All spans of a fleet, or all its bus."""

    def __init__(
        self, members: Members, rules: Rules, section: BareRules, model: SpanModel
    ) -> None:
        self._members, self._levels, self._section = members, rules.levels, section
        self._model, column = model, members.column
        industrial = column(lambda bare, _: bare.atmosphere == "industrial", bool)
        self._outdoors = Outdoors(members, rules, industrial)
        higher = column(lambda bare, _: bare.height or np.nan) / members.anemometer_height
        self._wind_share = column(lambda bare, _: bare.wind_share(section)) * (
            np.nan_to_num(higher, nan=1.0) ** section.wind_shear
        )
        sheltered = column(lambda bare, _: bare.sheltered, bool)
        self._most_assumed_wind = np.where(sheltered, section.sheltered_wind_speed, np.inf)
        self._across = self._everywhere(90.0)
        self._design_speed = np.minimum(section.wind_speed, self._most_assumed_wind)
        self._design_wind = model.wind(self._design_speed, self._across)
        self._live: tuple[Conditions, Exposure] | None = None

        self.limits: Floats = column(lambda bare, context: bare.level_limits(context))
        self._lifetime = Lifetime(members, rules, self.limits)
        self.temperature = self._everywhere(np.nan)
        self.state = {"surface": self._everywhere(np.nan), **self._lifetime.state}

    def advance(self, conditions: Conditions, current: Floats, seconds: float) -> None:
        exposure, amps = self._live_exposure(conditions), self._members.carrying(current)
        surface = self.state["surface"]
        surface = self._model.advance(exposure, amps, surface, self._everywhere(seconds))
        if (new := np.isnan(surface)).any():
            # With no history, a conductor starts in steady state at its first readings.
            new &= ~np.isnan(conditions.fresh["air_temperature"][self._members.station])
            first = np.where(new, self._members.carrying(conditions.current), np.nan)
            surface = np.where(new, self._model.steady_temperature(exposure, first), surface)
        self.state["surface"] = surface
        self.temperature = self._model.limited_temperature(amps, surface)
        self._lifetime.count(self.temperature, conditions.current, seconds)

    def rate(self, basis: Basis, conditions: Conditions) -> Floats:
        exposure = self._exposure(basis, conditions)
        ratings = np.empty_like(self.limits)
        ratings[0] = self._model.steady_rating(exposure, self.limits[0])
        start = self._start(basis, exposure, ratings[0])
        for row, level in enumerate(self._levels[1:], start=1):
            limit = self.limits[row]
            if basis == "dynamic" or level.method == "transient":
                seconds = self._everywhere(level.duration)
                ratings[row] = self._model.transient_rating(exposure, start, limit, seconds)
            else:
                ratings[row] = self._model.steady_rating(exposure, limit)
        return ratings

    def headroom(self) -> Floats:
        return self.limits - self.temperature

    def overheating(self, conditions: Conditions, current: Floats) -> Floats:
        """Kelvins over the normal limit that a current ends at, in the weather of `dynamic`."""
        amps = self._members.carrying(current)
        surface = self._model.steady_temperature(self._without_gusts(conditions), amps)
        return np.asarray(self._model.limited_temperature(amps, surface) - self.limits[0])

    def flagged(self) -> Mapping[str, Flags]:
        return self._lifetime.flagged()

    def explain(self, member: int, basis: Basis, conditions: Conditions) -> list[Term]:
        design, context = self._members.designs[self._members.design[member]]
        exposure, model = self._exposure(basis, conditions), self._model
        emissivity, absorptivity = design.surface(context)
        surfaces = [model.surface_at_limit(exposure, limit) for limit in self.limits]
        heat = np.array([model.heat_terms(exposure, at)[:, member] for at in surfaces]).T
        convected, radiated, absorbed, resistance = heat
        holding = [model.steady_rating(exposure, limit) for limit in self.limits]
        start = self._start(basis, exposure, holding[0])[member]
        transient = [basis == "dynamic" or v.method == "transient" for v in self._levels]
        transient[0] = False
        methods = ["transient" if each else "steady" for each in transient]
        return [
            *design.describe(context),
            Term("conductors in parallel", design.bundle),
            Term("emissivity", emissivity),
            Term("absorptivity", absorptivity),
            Term("elevation", self._members.elevation[member], "m"),
            Term("air", exposure.air[member], "°C"),
            *self._explain_wind(member, basis, conditions),
            Term("sun, broadside", exposure.flux[member], "W/m²", f"{_STANDARD}, eq. 9 and 19"),
            Term("limit", self.limits[:, member], "°C"),
            Term("surface at the limit", [at[member] for at in surfaces], "°C"),
            Term("convection", convected, "W/m", design.convection_clause()),
            Term("radiation", radiated, "W/m", f"{_STANDARD}, eq. 7a"),
            Term("solar gain", absorbed, "W/m", f"{_STANDARD}, eq. 8"),
            Term("resistance", resistance * 1e6, "µΩ/m", f"{_STANDARD}, eq. 10"),
            Term("steady rating", [a[member] for a in holding], "A", f"{_STANDARD}, eq. 1b"),
            Term("method", methods, clause=f"{_STANDARD}, eq. 1b or 2b"),
            Term("starts from", np.where(transient, start, np.nan), "°C"),
            *self._lifetime.explain(member),
        ]

    def time_to_limit(self, conditions: Conditions, current: Floats, level: Ints) -> Floats:
        members, exposure = self._members, self._without_gusts(conditions)
        limit = self.limits[level[members.facility], np.arange(self._model.size)]
        start = np.where(np.isnan(self.state["surface"]), self.limits[0], self.state["surface"])
        return self._model.time_to_limit(exposure, members.carrying(current), start, limit)

    def _explain_wind(self, member: int, basis: Basis, conditions: Conditions) -> list[Term]:
        station, share = self._members.station[member], self._wind_share[member]
        assumed = self._assumed_speed("aar" if basis == "dynamic" else basis, conditions)[member]
        terms = []
        if basis != "dynamic" or np.isnan(conditions.fresh["wind_speed"][station]):
            terms.append(Term("assumed wind, across", assumed, "m/s"))
        if basis != "dynamic":
            return terms
        for name, speed, direction in (
            ("latest", conditions.recent["wind_speed"], _latest_direction(conditions)),
            ("mean", conditions.mean_wind_speed, conditions.mean_wind_direction),
        ):
            angle = folded(direction[station] - self._members.azimuth[member])
            terms += [
                Term(f"{name} wind", speed[station] * share, "m/s", "whichever cools less"),
                Term("its angle to the axis", angle, "°"),
            ]
        return terms

    def _exposure(self, basis: Basis, conditions: Conditions) -> Exposure:
        if basis == "dynamic":
            return self._without_gusts(conditions)
        return self._assumed_exposure(basis, conditions)

    def _start(self, basis: Basis, exposure: Exposure, normal: Floats) -> Floats:
        """The surface temperature from which emergency levels start."""
        start = self.state["surface"] if basis == "dynamic" else self._everywhere(np.nan)
        if (untracked := np.isnan(start)).any():
            start = np.where(untracked, self._at_normal_rating(exposure, normal), start)
        return start

    def _at_normal_rating(self, exposure: Exposure, normal: Floats) -> Floats:
        surface = self._model.surface_at_limit(exposure, self.limits[0])
        if (too_hot := normal == 0).any():  # Weather alone takes these past their limit.
            unloaded = self._model.steady_temperature(exposure, np.where(too_hot, 0.0, np.nan))
            surface = np.fmax(surface, unloaded)
        return surface

    def _live_exposure(self, conditions: Conditions) -> Exposure:
        """The latest weather. A lost wind is the methodology's, or the last if that cools less."""
        if self._live is None or self._live[0] is not conditions:
            air = self._outdoors.air("dynamic", conditions)
            lost = np.isnan(conditions.fresh["wind_speed"])
            wind = self._measured_wind(
                conditions.recent["wind_speed"], _latest_direction(conditions)
            )
            if lost.any():
                assumed = self._assumed_exposure("aar", conditions).wind
                assumed = np.where(lost[self._members.station], assumed, np.nan)
                wind = self._model.calmer(wind, assumed, (air + self.limits[0]) / 2)
            self._live = conditions, Exposure(air, self._outdoors.live_flux(conditions), wind)
        return self._live[1]

    def _without_gusts(self, conditions: Conditions) -> Exposure:
        live = self._live_exposure(conditions)
        mean = self._measured_wind(conditions.mean_wind_speed, conditions.mean_wind_direction)
        film = (live.air + self.limits[0]) / 2
        return live._replace(wind=self._model.calmer(live.wind, mean, film))

    def _assumed_exposure(self, basis: Basis, conditions: Conditions) -> Exposure:
        outdoors = self._outdoors
        air, sunlit = outdoors.air(basis, conditions), outdoors.sunlit(basis, conditions)
        wind = self._design_wind
        if basis == "aar" and self._section.aar_wind:
            wind = self._model.wind(self._assumed_speed(basis, conditions), self._across)
        return Exposure(air, outdoors.design_flux(conditions) * sunlit, wind)

    def _measured_wind(self, speed: Floats, direction: Floats) -> Floats:
        station = self._members.station
        angle = direction[station] - self._members.azimuth
        return self._model.wind(speed[station] * self._wind_share, angle)

    def _assumed_speed(self, basis: Basis, conditions: Conditions) -> Floats:
        if basis != "aar" or not self._section.aar_wind:
            return self._design_speed
        outdoors = self._outdoors
        offset = outdoors.air(basis, conditions) - outdoors.design_air(conditions)
        speed = _adjusted(self._section.aar_wind, offset, outdoors.sunlit(basis, conditions))
        return np.minimum(speed, self._most_assumed_wind)

    def _everywhere(self, value: float) -> Floats:
        return np.full(self._model.size, value)


def _latest_direction(conditions: Conditions) -> Floats:
    lost = np.isnan(conditions.fresh["wind_speed"])
    return np.where(lost, conditions.recent["wind_direction"], conditions.fresh["wind_direction"])


def _adjusted(wind: AdjustedWind, from_design_air: Floats, sunlit: Flags) -> Floats:
    by_day = np.where(abs(from_design_air) < wind.within, wind.near_design_air, wind.beyond)
    return np.where(sunlit, by_day, wind.night)
