"""The air, sun and wind that each bare conductor meets, on each basis."""

from functools import cached_property

import numpy as np

from rtrating.base.arrays import Flags, Floats, over_ticks
from rtrating.equipment.bare import AdjustedWind, BareRules
from rtrating.equipment.group import Basis, Members, Term
from rtrating.equipment.outdoors import Outdoors
from rtrating.equipment.rules import Rules
from rtrating.equipment.site import SiteConditions
from rtrating.thermal.convection import folded
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.overhead_loops import Exposure

_ACROSS = 90.0  # degrees between a methodology's wind and the conductor


class BareWeather:
    """Turns the conditions at the sites of spans or bus into their `Exposure`."""

    def __init__(
        self, members: Members, rules: Rules, section: BareRules, model: SpanModel, limit: Floats
    ) -> None:
        """Work out each bare conductor's sheltering, height correction and assumed wind.

        `members` are the spans or bus, `rules` is the methodology, `section` is its part on their
        kind, and `model` is their heat balance. `limit` is each conductor's normal limit in °C, at
        which the cooling of two winds is compared.
        """
        self._azimuth, self._adjusted_wind = members.azimuth, section.aar_wind
        self._model, self._limit, column = model, limit, members.column
        industrial = column(lambda bare, _: bare.atmosphere == "industrial", bool)
        self._outdoors = Outdoors(members, rules, industrial, model.sky)
        higher = members.height / members.anemometer_height
        self._wind_share = column(lambda bare, _: bare.wind_share(section)) * (
            np.nan_to_num(higher, nan=1.0) ** section.wind_shear
        )
        sheltered = column(lambda bare, _: bare.sheltered, bool)
        self._most_assumed_wind = np.where(sheltered, section.sheltered_wind_speed, np.inf)
        self._design_speed = np.minimum(section.wind_speed, self._most_assumed_wind)
        self._design_wind = model.wind(self._design_speed, np.full(model.size, _ACROSS))
        self._latest: tuple[SiteConditions, Exposure] | None = None

    @cached_property
    def _no_wind(self) -> Floats:
        """Each conductor's factors of forced convection at a wind speed of zero."""
        return self._model.wind(np.zeros(self._model.size), np.zeros(self._model.size))

    def for_rating(self, basis: Basis, site: SiteConditions) -> Exposure:
        """Return the air, sun and wind in which each conductor is rated.

        `aar` and `seasonal` take the methodology's wind and sun. `dynamic` takes the readings in
        `site`, with whichever of the latest and the mean wind cools less, so that a gust cannot
        raise a rating.
        """
        if basis != "dynamic":
            return self._assumed(basis, site)
        latest = self.latest(site)
        mean = self._measured_wind(site.mean["wind_speed"], site.mean["wind_direction"])
        return latest._replace(wind=self._calmer(latest.wind, mean, latest.air))

    def latest(self, site: SiteConditions) -> Exposure:
        """Return each conductor's air, sun and wind from the latest readings.

        Where the wind reading is lost, the wind assumed for ambient-adjusted ratings stands in, or
        a recently lost reading if that cools less.
        """
        if self._latest is None or self._latest[0] is not site:
            air = self._outdoors.air("dynamic", site)
            wind = self._measured_wind(site.recent["wind_speed"], _latest_direction(site))
            if (lost := np.isnan(site.fresh["wind_speed"])).any():
                assumed = np.where(lost, self._assumed_wind("aar", site), np.nan)
                wind = self._calmer(wind, assumed, air)
            self._latest = site, Exposure(air, self._outdoors.live_flux(site), wind)
        return self._latest[1]

    def for_tracking(self, site: SiteConditions) -> Exposure:
        """Return the weather in which each conductor's temperature is tracked.

        It is the latest, but a weather model's wind counts for no more than the assumed one.
        """
        latest = self.latest(site)
        if not site.modelled["wind_speed"].any():
            return latest
        assumed = np.where(site.modelled["wind_speed"], self._assumed_wind("aar", site), np.nan)
        return latest._replace(wind=self._calmer(latest.wind, assumed, latest.air))

    def still_air(self, site: SiteConditions) -> Exposure:
        """Return each conductor's weather as it would be if the wind stopped and the sky cleared.

        The air temperature is the latest in `site`. A measured sun is kept if it is stronger.
        """
        air, flux, _ = self.latest(site)
        if not np.isnan(site.fresh["irradiance"]).all():
            flux = np.maximum(flux, self._outdoors.flux_from(site, site.full(np.nan)))
        return Exposure(air, flux, over_ticks(self._no_wind, site.ticks))

    def explain_wind(self, member: int, basis: Basis, site: SiteConditions) -> list[Term]:
        """Return the lines on wind speed and angle in the explanation of one conductor's rating.

        `member` is the conductor's index, and `site` has the readings of one tick. `basis` picks
        the rating: `dynamic` (live weather), `aar` (ambient-adjusted) or `seasonal`.
        """
        terms = []
        if basis != "dynamic" or np.isnan(site.fresh["wind_speed"][0, member]):
            assumed = self._assumed_speed("aar" if basis == "dynamic" else basis, site)
            terms.append(Term("assumed wind, across", assumed[0, member], "m/s"))
        if basis != "dynamic":
            return terms
        for name, speed, direction in (
            ("latest", site.recent["wind_speed"], _latest_direction(site)),
            ("mean", site.mean["wind_speed"], site.mean["wind_direction"]),
        ):
            felt = speed[0, member] * self._wind_share[member]
            angle = folded(direction[0, member] - self._azimuth[member])
            terms += [
                Term(f"{name} wind", felt, "m/s", "whichever cools less"),
                Term("its angle to the axis", angle, "°"),
            ]
        return terms

    def _assumed(self, basis: Basis, site: SiteConditions) -> Exposure:
        """Return each conductor's air, sun and wind for an ambient-adjusted or seasonal rating.

        The wind and sun are those that the methodology assumes, not measured ones.
        """
        outdoors = self._outdoors
        flux = outdoors.design_flux(site) * outdoors.sunlit(basis, site)
        return Exposure(outdoors.air(basis, site), flux, self._assumed_wind(basis, site))

    def _assumed_wind(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return each conductor's convection factors in the crosswind that the methodology assumes.

        `basis` is `aar` (ambient-adjusted) or `seasonal`.
        """
        if basis == "aar" and self._adjusted_wind:
            return self._model.wind(self._assumed_speed(basis, site), site.full(_ACROSS))
        return over_ticks(self._design_wind, site.ticks)

    def _assumed_speed(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return the methodology's wind speed for `aar` or `seasonal`, m/s."""
        if basis != "aar" or not self._adjusted_wind:
            return over_ticks(self._design_speed, site.ticks)
        outdoors = self._outdoors
        offset = outdoors.air(basis, site) - outdoors.design_air(site)
        speed = _adjusted_speed(self._adjusted_wind, offset, outdoors.sunlit(basis, site))
        return np.minimum(speed, self._most_assumed_wind)

    def _measured_wind(self, speed: Floats, direction: Floats) -> Floats:
        """Return each conductor's factors of forced convection in a measured wind.

        `speed` is the anemometer's in m/s, and is corrected here for height and sheltering.
        `direction` is in degrees from north.
        """
        return self._model.wind(speed * self._wind_share, direction - self._azimuth)

    def _calmer(self, one: Floats, other: Floats, air: Floats) -> Floats:
        """Return the convection factors of whichever of two winds cools each conductor less.

        They are compared with the conductor at its normal temperature limit, in air at `air` °C.
        """
        return self._model.calmer(one, other, (air + self._limit) / 2)


def _latest_direction(site: SiteConditions) -> Floats:
    """Return the wind direction at each conductor and tick, in degrees from north, or NaN.

    It is the fresh reading. Where the wind speed has no fresh reading, a suspect or recently lost
    direction is accepted too.
    """
    direction = site.fresh["wind_direction"]
    if (lost := np.isnan(site.fresh["wind_speed"])).any():
        return np.where(lost, site.recent["wind_direction"], direction)
    return direction


def _adjusted_speed(wind: AdjustedWind, from_design_air: Floats, sunlit: Flags) -> Floats:
    """Return the wind speed that an ambient-adjusted rating assumes, m/s.

    `wind` has the methodology's three speeds: for night, for a day whose air is near the season's
    design temperature, and for any other day. `from_design_air` is the air's difference from that
    temperature in K, and `sunlit` flags daytime.
    """
    by_day = np.where(abs(from_design_air) < wind.within, wind.near_design_air, wind.beyond)
    return np.where(sunlit, by_day, wind.night)
