"""Spans or bus, tracked and rated as bare conductors in the weather."""

from collections.abc import Mapping

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints, over_ticks
from rtrating.equipment.bare import STANDARD, BareRules
from rtrating.equipment.bare_weather import BareWeather
from rtrating.equipment.group import Basis, Members, Term
from rtrating.equipment.lifetime import Lifetime
from rtrating.equipment.rules import Rules
from rtrating.equipment.site import SiteConditions
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.overhead_loops import Exposure

HEAT = ("surface",)  # the columns of the state that a reset puts back


class BareGroup:
    """All spans of a fleet, or all its bus. `Group` describes the methods."""

    def __init__(
        self, members: Members, rules: Rules, section: BareRules, model: SpanModel
    ) -> None:
        self._members, self._levels, self._model = members, rules.levels, model
        self._limits: Floats = members.column(lambda bare, context: bare.level_limits(context))
        self._weather = BareWeather(members, rules, section, model, self._limits[0])
        self._lifetime = Lifetime(members, rules, self._limits)
        self.state = {"surface": np.full(model.size, np.nan), **self._lifetime.state}
        self._surface = self.temperature = np.full((1, model.size), np.nan)

    def advance(self, site: SiteConditions, current: Floats, seconds: Floats) -> None:
        exposure, ratio = self._weather.latest(site), self._members.ratio
        amps, before = current * ratio, self.state["surface"]
        # With no history, a conductor starts in steady state at its first readings.
        first = np.where(np.isnan(site.fresh["air_temperature"]), np.nan, site.current * ratio)
        self._surface = self._model.track(exposure, amps, first, before, seconds)
        before[:] = self._surface[-1]
        self.temperature = self._model.limited_temperature(amps, self._surface)
        self._lifetime.count(self.temperature, site.current, seconds)

    def rate(self, basis: Basis, site: SiteConditions) -> Floats:
        exposure = self._weather.for_rating(basis, site)
        limits = over_ticks(self._limits, site.ticks)
        ratings = np.empty_like(limits)
        ratings[0] = self._model.steady_rating(exposure, limits[0])
        start = self._emergency_start(basis, exposure, ratings[0])
        for row, level in enumerate(self._levels[1:], start=1):
            if basis == "dynamic" or level.method == "transient":
                seconds = site.full(level.duration)
                ratings[row] = self._model.transient_rating(exposure, start, limits[row], seconds)
            else:
                ratings[row] = self._model.steady_rating(exposure, limits[row])
        return ratings

    def headroom(self) -> Floats:
        return np.asarray(over_ticks(self._limits, 1) - self.temperature)

    def time_to_limit(self, site: SiteConditions, current: Floats, level: Ints) -> Floats:
        exposure = self._weather.for_rating("dynamic", site)
        limit = self._limits[level, np.arange(self._model.size)]
        start = np.where(np.isnan(self._surface), self._limits[0], self._surface)
        return self._model.time_to_limit(exposure, current * self._members.ratio, start, limit)

    def overheating(self, site: SiteConditions, current: Floats) -> Floats:
        """Return the kelvins over its normal limit at which each conductor would settle.

        It carries `current`, its facility's amperes, in the weather of `dynamic`.
        """
        amps = current * self._members.ratio
        surface = self._model.steady_temperature(self._weather.for_rating("dynamic", site), amps)
        return np.asarray(self._model.limited_temperature(amps, surface) - self._limits[0])

    def flagged(self) -> Mapping[str, Flags]:
        return {"lifetime_spent": self._lifetime.spent}

    def explain(self, member: int, basis: Basis, site: SiteConditions) -> list[Term]:
        design, context = self._members.designs[self._members.design[member]]
        exposure, model = self._weather.for_rating(basis, site), self._model
        emissivity, absorptivity = design.surface(context)
        limits = over_ticks(self._limits, 1)
        surfaces = [model.surface_at_limit(exposure, limit) for limit in limits]
        heat = np.array([model.heat_terms(exposure, at)[:, 0, member] for at in surfaces]).T
        convected, radiated, absorbed, resistance = heat
        steady = np.array([model.steady_rating(exposure, limit) for limit in limits])
        start = self._emergency_start(basis, exposure, steady[0])[0, member]
        transient = [basis == "dynamic" or v.method == "transient" for v in self._levels]
        transient[0] = False
        methods = ["transient" if each else "steady" for each in transient]
        return [
            *design.describe(context),
            Term("conductors in parallel", design.bundle),
            Term("emissivity", emissivity),
            Term("absorptivity", absorptivity),
            Term("elevation", self._members.elevation[member], "m"),
            Term("air", exposure.air[0, member], "°C"),
            *self._weather.explain_wind(member, basis, site),
            Term("sun, broadside", exposure.flux[0, member], "W/m²", f"{STANDARD}, eq. 9 and 19"),
            Term("limit", self._limits[:, member], "°C"),
            Term("surface at the limit", [at[0, member] for at in surfaces], "°C"),
            Term("convection", convected, "W/m", design.convection_clause()),
            Term("radiation", radiated, "W/m", f"{STANDARD}, eq. 7a"),
            Term("solar gain", absorbed, "W/m", f"{STANDARD}, eq. 8"),
            Term("resistance", resistance * 1e6, "µΩ/m", f"{STANDARD}, eq. 10"),
            Term("steady rating", steady[:, 0, member], "A", f"{STANDARD}, eq. 1b"),
            Term("method", methods, clause=f"{STANDARD}, eq. 1b or 2b"),
            Term("starts from", np.where(transient, start, np.nan), "°C"),
            *self._lifetime.explain(member),
        ]

    def _emergency_start(self, basis: Basis, exposure: Exposure, normal: Floats) -> Floats:
        """Return the surface temperature from which emergency levels start, °C.

        It is the tracked one for `dynamic`, and otherwise the one at the `normal` rating.
        """
        if basis != "dynamic":
            return self._at_normal_rating(exposure, normal)
        if (untracked := np.isnan(self._surface)).any():
            return np.where(untracked, self._at_normal_rating(exposure, normal), self._surface)
        return self._surface

    def _at_normal_rating(self, exposure: Exposure, normal: Floats) -> Floats:
        """Return the steady surface temperature at the `normal` rating, °C."""
        surface = self._model.surface_at_limit(exposure, over_ticks(self._limits[0], len(normal)))
        if (too_hot := normal == 0).any():  # Weather alone takes these past their limit.
            unloaded = self._model.steady_temperature(exposure, np.where(too_hot, 0.0, np.nan))
            surface = np.fmax(surface, unloaded)
        return surface
