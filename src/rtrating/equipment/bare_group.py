"""Spans or bus, tracked and rated as bare conductors in the weather."""

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints, over_ticks
from rtrating.equipment.bare import BareRules
from rtrating.equipment.bare_weather import BareWeather
from rtrating.equipment.group import Basis, Flagged, Members, Term
from rtrating.equipment.hot_core import HotCore
from rtrating.equipment.lifetime import Lifetime
from rtrating.equipment.line_sensors import LineSensors
from rtrating.equipment.rules import Rules
from rtrating.equipment.site import SiteConditions
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.overhead_loops import Exposure

_FORGOTTEN = 0.05  # K between two histories at which they count as one
_ROUGH = 0.01  # by which the square of a transient rating in other weather may be too low
HEAT = ("surface", "surface_from_normal")  # the columns of the state that a reset puts back


class BareGroup:
    """All spans of a fleet, or all its bus. `Group` describes the methods."""

    def __init__(
        self,
        members: Members,
        rules: Rules,
        section: BareRules,
        model: SpanModel,
        hot_core: HotCore | None = None,
        clearance_limits: Floats | float = np.inf,
        sensors: LineSensors | None = None,
    ) -> None:
        """Set up the tracking and rating of all spans, or all bus, with no temperatures yet.

        `members` are the conductors, `rules` is the methodology, and `section` is its part on their
        kind. `model` is their heat balance. `hot_core`, if given, finds the spans whose core runs
        far hotter than the surface. `clearance_limits` are the °C at which spans hang too low, by
        level and span. `sensors` are those that hang on spans.
        """
        self._members, self._levels, self.model = members, rules.levels, model
        self.own_limits: Floats = members.column(lambda bare, context: bare.level_limits(context))
        self.limits: Floats = np.minimum(self.own_limits, clearance_limits)
        self.weather = BareWeather(members, rules, section, model, self.limits[0])
        self._lifetime = Lifetime(members, rules, self.own_limits)
        self._hot_core, self.sensors = hot_core, sensors
        self.state = {
            "surface": np.full(model.size, np.nan),
            "surface_from_normal": np.full(model.size, np.nan),  # NaN too once it is forgotten
            **self._lifetime.state,
            **(sensors.state if sensors else {}),
        }
        # These hold each tick of the last block. The first is the hottest that the surface may be.
        self._start = self.temperature = np.full((1, model.size), np.nan)
        self._amps = self._surface = self.temperature
        self._dynamic: tuple[SiteConditions, Exposure] | None = None

    def advance(self, site: SiteConditions, current: Floats, seconds: Floats) -> None:
        """Step each conductor's temperature through ticks of `seconds` each, and count hot hours.

        `site` has the readings at each tick. `current` is the amperes of each element's facility,
        by tick and element. A conductor with no temperature yet starts in steady state at its first
        readings.
        """
        exposure, ratio = self.weather.for_tracking(site), self._members.ratio
        amps, before = current * ratio, self.state["surface"]
        # With no history, a conductor starts in steady state at its first readings.
        first = np.where(np.isnan(site.fresh["air_temperature"]), np.nan, site.current * ratio)
        surface = self._start = self.model.track(exposure, amps, first, before, seconds)
        unseen, begins = (
            self.state["surface_from_normal"],
            np.isnan(before) & ~np.isnan(surface[-1]),
        )
        if site.settled:
            unseen[:] = np.nan
        elif begins.any() or not np.isnan(unseen).all():
            # It may just have been unloaded, so a second history begins at the normal rating.
            if begins.any():
                limit = over_ticks(self.limits[0], site.ticks)
                first = np.maximum(first, self.model.steady_rating(exposure, limit))
            hotter = self.model.track(exposure, amps, first, np.fmax(unseen, before), seconds)
            hotter[np.logical_or.accumulate(hotter - surface < _FORGOTTEN)] = np.nan
            self._start, unseen[:] = np.fmax(surface, hotter), hotter[-1]
        before[:] = surface[-1]
        if self.sensors:
            weather = self.weather.for_rating("dynamic", site)
            self.sensors.advance(site, weather, surface, seconds)
            self._dynamic = site, self.sensors.effective_weather(weather)
            may_be_hotter, surface = self._start > surface, self.sensors.corrected(surface)
            self._start = np.where(may_be_hotter, np.fmax(self._start, surface), surface)
        self.temperature = self.model.limited_temperature(amps, surface)
        self._amps, self._surface = amps, surface
        self._lifetime.count(self.temperature, site.current, seconds)

    def rate(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return each conductor's rating in A, by rating level, tick and conductor.

        `basis` picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        `site` has the readings at each tick.
        """
        exposure = self._rated_weather(basis, site)
        limits = over_ticks(self.limits, site.ticks)
        ratings = np.empty_like(limits)
        ratings[0] = self.model.steady_rating(exposure, limits[0])
        start = self._emergency_start(basis, exposure, ratings[0])
        for row, level in enumerate(self._levels[1:], start=1):
            if basis == "dynamic" or level.method == "transient":
                seconds = site.full(level.duration)
                ratings[row] = self.model.transient_rating(exposure, start, limits[row], seconds)
            else:
                ratings[row] = self.model.steady_rating(exposure, limits[row])
        return ratings

    def rate_in(self, exposure: Exposure, steady: Flags) -> Floats:
        """Return the dynamic ratings, A, that the conductors would have in the weather `exposure`.

        The result is by rating level, tick and conductor. Emergency ratings start from the tracked
        temperature. `steady` flags, by level and conductor, those to compute as steady-state
        ratings instead.
        """
        limits = over_ticks(self.limits, len(exposure.air))
        ratings = np.empty_like(limits)
        for row, level in enumerate(self._levels):
            if steady[row].any():
                ratings[row] = self.model.steady_rating(exposure, limits[row])
            if not steady[row].all():
                start = self._emergency_start("dynamic", exposure, ratings[0])
                seconds = np.full(start.shape, level.duration)
                transient = self.model.transient_rating(
                    exposure, start, limits[row], seconds, _ROUGH
                )
                np.copyto(ratings[row], transient, where=~steady[row])
        return ratings

    def with_steady_levels(self, site: SiteConditions, dynamic: Floats, steady: Flags) -> Floats:
        """Return a copy of the ratings `dynamic`, A, with some replaced by steady-state ratings.

        `steady` flags the emergency ratings to replace, by rating level and conductor. `site` has
        the readings at each tick. The wind is that of the stations, whatever line sensors show.
        """
        if self.sensors:
            return self.rate_in(self.weather.for_rating("dynamic", site), steady)
        ratings, exposure = dynamic.copy(), self._rated_weather("dynamic", site)
        for row in np.flatnonzero(steady[1:].any(axis=1)) + 1:
            for_ever = self.model.steady_rating(exposure, over_ticks(self.limits[row], site.ticks))
            np.copyto(ratings[row], for_ever, where=steady[row])
        return ratings

    def normal_rating_in(self, exposure: Exposure) -> Floats:
        """Return the current, A, that holds each conductor at its normal temperature limit.

        `exposure` is the air, sun and wind at each conductor.
        """
        return self.model.steady_rating(exposure, over_ticks(self.limits[0], len(exposure.air)))

    def emergency_start(self, site: SiteConditions) -> Floats:
        """Return each conductor's surface °C from which its dynamic emergency ratings start."""
        exposure = self._rated_weather("dynamic", site)
        return self._emergency_start("dynamic", exposure, self.normal_rating_in(exposure))

    def mean_temperature(self) -> Floats:
        """Return the mean °C of each conductor's strands, which its sag follows."""
        core = self.model.core_temperature(self._amps, self._surface)
        return np.asarray((self._surface + core) / 2)

    def headroom(self) -> Floats:
        """Return the kelvins by which each conductor is under each rating level's limit."""
        return np.asarray(over_ticks(self.limits, 1) - self.temperature)

    def time_to_limit(self, site: SiteConditions, current: Floats, level: Ints) -> Floats:
        """Return the seconds until `current` takes each conductor to a temperature limit.

        `current` is the amperes of each element's facility, by tick and element. `level` is the
        index of the rating level (0 is normal) whose limit applies to each. The weather is that of
        the dynamic rating, from the readings in `site`.
        """
        exposure = self._rated_weather("dynamic", site)
        limit = self.limits[level, np.arange(self.model.size)]
        start = np.where(np.isnan(self._start), self.limits[0], self._start)
        return self.model.time_to_limit(exposure, current * self._members.ratio, start, limit)

    def overheating(self, site: SiteConditions, current: Floats) -> Floats:
        """Return the kelvins over its normal limit at which each conductor would settle.

        It carries `current`, its facility's amperes, in the weather of `dynamic`.
        """
        amps = current * self._members.ratio
        surface = self.model.steady_temperature(self._rated_weather("dynamic", site), amps)
        return np.asarray(self.model.limited_temperature(amps, surface) - self.limits[0])

    def ceiling(self, basis: Basis, site: SiteConditions) -> None:
        """Return None, as a bare conductor's rating has no cap besides its own heat balance."""

    def flagged(self, site: SiteConditions, rating: Floats) -> Flagged:
        """Return, by name, where conductors have used up their hot hours or have a hot core.

        `lifetime_spent` has flags. `hot_core`, for spans only, has the core's rounded °C, or 0
        where it is not too hot. `rating` is each facility's normal rating in force, A.
        """
        if self._hot_core is None:
            return {"lifetime_spent": self._lifetime.spent}
        exposure, ratio = self._rated_weather("dynamic", site), self._members.ratio
        cores = self._hot_core.figures(exposure, site.current * ratio, rating * ratio)
        of_sensors = self.sensors.flagged() if self.sensors else {}
        return {"lifetime_spent": self._lifetime.spent, "hot_core": cores, **of_sensors}

    def explain(self, member: int, basis: Basis, site: SiteConditions) -> list[Term]:
        """Return the lines that explain the ratings of conductor number `member`.

        They give its properties, weather, heat terms and limits for the one tick in `site`. `basis`
        picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        """
        design, context = self._members.designs[self._members.design[member]]
        exposure, model = self._rated_weather(basis, site), self.model
        emissivity, absorptivity = design.surface(context)
        limits, cited = over_ticks(self.limits, 1), design.clauses()
        surfaces = [model.surface_at_limit(exposure, limit) for limit in limits]
        heat = np.array([model.heat_terms(exposure, at)[:, 0, member] for at in surfaces]).T
        convected, radiated, absorbed, resistance = heat
        steady = np.array([model.steady_rating(exposure, limit) for limit in limits])
        start = self._emergency_start(basis, exposure, steady[0])[0, member]
        transient = [basis == "dynamic" or v.method == "transient" for v in self._levels]
        transient[0] = False
        methods = ["transient" if each else "steady" for each in transient]
        at_limit, watts = [at[0, member] for at in surfaces], convected + radiated - absorbed
        hot_core, own_limits = self._hot_core, self.own_limits[:, member]
        return [
            *design.describe(context),
            Term("conductors in parallel", design.bundle),
            Term("emissivity", emissivity),
            Term("absorptivity", absorptivity),
            Term("elevation", self._members.elevation[member], "m"),
            Term("air", exposure.air[0, member], "°C"),
            *self.weather.explain_wind(member, basis, site),
            *(self.sensors.explain(member) if self.sensors and basis == "dynamic" else ()),
            Term("sun, broadside", exposure.flux[0, member], "W/m²", cited.sun),
            Term("limit", self.limits[:, member], "°C"),
            Term("surface at the limit", at_limit, "°C"),
            *(hot_core.explain(member, at_limit, watts, own_limits) if hot_core else ()),
            Term("convection", convected, "W/m", design.convection_clause()),
            Term("radiation", radiated, "W/m", cited.radiation),
            Term("solar gain", absorbed, "W/m", cited.solar_gain),
            Term("resistance", resistance * 1e6, "µΩ/m", cited.resistance),
            Term("steady rating", steady[:, 0, member], "A", cited.steady),
            Term("method", methods, clause=cited.method),
            Term("starts from", np.where(transient, start, np.nan), "°C"),
            *self._lifetime.explain(member),
        ]

    def _rated_weather(self, basis: Basis, site: SiteConditions) -> Exposure:
        """Return the air, sun and wind in which each conductor is rated.

        `basis` picks the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        The result for `dynamic` is cached until `site`, the readings, is another object.
        """
        if basis != "dynamic":
            return self.weather.for_rating(basis, site)
        if self._dynamic is None or self._dynamic[0] is not site:
            weather = self.weather.for_rating(basis, site)
            self._dynamic = (
                site,
                self.sensors.effective_weather(weather) if self.sensors else weather,
            )
        return self._dynamic[1]

    def _emergency_start(self, basis: Basis, exposure: Exposure, normal: Floats) -> Floats:
        """Return each conductor's surface temperature at the start of an emergency load, °C.

        On the `dynamic` basis it is the hottest that tracking allows. On the others, or with no
        tracked temperature, it is the steady one at `normal`, the normal rating in A, in the
        weather `exposure`.
        """
        if basis != "dynamic":
            return self._at_normal_rating(exposure, normal)
        if (untracked := np.isnan(self._start)).any():
            start = np.where(untracked, self._at_normal_rating(exposure, normal), self._start)
            return self.sensors.no_cooler_than_read(start) if self.sensors else start
        return self._start

    def _at_normal_rating(self, exposure: Exposure, normal: Floats) -> Floats:
        """Return the steady surface temperature at the `normal` rating, °C."""
        surface = self.model.surface_at_limit(exposure, over_ticks(self.limits[0], len(normal)))
        if (too_hot := normal == 0).any():  # Weather alone takes these past their limit.
            unloaded = self.model.steady_temperature(exposure, np.where(too_hot, 0.0, np.nan))
            surface = np.fmax(surface, unloaded)
        return surface
