"""The air and sun around a group's elements: measured where known, the season's where not."""

from functools import cached_property

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.equipment.group import Basis, Members
from rtrating.equipment.rules import Rules, Season
from rtrating.equipment.site import SiteConditions
from rtrating.thermal import sun
from rtrating.thermal.cells import Constants


class Ambient:
    """Gives each element its air temperature, from readings and the methodology's seasons."""

    def __init__(self, members: Members, rules: Rules, daily_mean: bool = False) -> None:
        """Tabulate the methodology's design air temperature, by day and by night, for each date.

        It serves `members` when they have no reading, and in seasonal ratings. With `daily_mean`, a
        season's mean over the day is used where `rules` states one.
        """
        self._members, self._has_nights = members, rules.has_nights
        self._air, self._night_air = (
            rules.through_the_year([_air_of(season, daily_mean, night) for season in rules.seasons])
            for night in (False, True)
        )

    @cached_property
    def sites(self) -> sun.Sites:
        """The elements' places on the globe, in the form that calculations of the sun take."""
        return _sites(self._members, np.zeros(len(self._members.design), bool))

    def daylight(self, site: SiteConditions) -> Flags:
        """Return whether it is daytime at each tick and element; always so with no coordinates."""
        nowhere: Flags = np.isnan(self.sites.zenith[0])
        if site.daylight is not None:
            return np.asarray(nowhere | np.full((site.ticks, 1), site.daylight))
        return nowhere | sun.daylight(self.sites, site.time)

    def design_air(self, site: SiteConditions) -> Floats:
        """Return the season's air temperature, °C."""
        air: Floats = self._air[site.season_day]
        if self._has_nights:
            return np.where(self.daylight(site), air, self._night_air[site.season_day])
        return air

    def air(self, basis: Basis, site: SiteConditions) -> Floats:
        """Return the air temperature to rate each element in at each tick, °C.

        The `seasonal` basis takes the season's design temperature. The others take the reading in
        `site`, with a cautious stand-in where it is lost.
        """
        return site.ambient("air_temperature", basis == "seasonal", lambda: self.design_air(site))


class Outdoors(Ambient):
    """Gives each element its sun as well as its air."""

    def __init__(
        self, members: Members, rules: Rules, industrial: Flags, sky: sun.Sky | None
    ) -> None:
        """Prepare the elements' places and each date's design air and sun, from the methodology.

        `industrial` flags the members in a hazy atmosphere, which weakens the clear-sky sun. `sky`
        is given if any member takes its sun by CIGRE TB 601.
        """
        super().__init__(members, rules)
        self.sites = _sites(members, industrial)._replace(sky=sky)
        self._constant_sites = Constants(self.sites)
        self._flux = rules.through_the_year([s.sun.on_reference_line for s in rules.seasons])

    def sunlit(self, basis: Basis, site: SiteConditions) -> Flags:
        """Return whether an ambient-adjusted or seasonal rating assumes sun, by tick and element.

        It does in daytime. A `seasonal` one always does if the seasons have no night temperature.
        """
        if basis == "seasonal" and not self._has_nights:
            return np.ones(site.season_day.shape, bool)
        return self.daylight(site)

    def design_flux(self, site: SiteConditions) -> Floats:
        """Return the solar flux that the methodology assumes for each tick's season, W/m².

        It is corrected for each element's elevation, but not for its direction.
        """
        return np.asarray(self._flux[site.season_day] * self.sites.elevation_gain)

    def live_flux(self, site: SiteConditions) -> Floats:
        """Return the sun on each conductor, W/m²: measured, or else that of a clear sky.

        A suspect reading still counts where it heats more than a clear sky.
        """
        flux = self.flux_from(site, site.fresh["irradiance"])
        if (doubted := site.doubted["irradiance"]).any():
            suspect = np.where(doubted, site.recent["irradiance"], site.fresh["irradiance"])
            return np.maximum(flux, self.flux_from(site, suspect))
        return flux

    def flux_from(self, site: SiteConditions, irradiance: Floats) -> Floats:
        """Return the solar flux on each conductor at the times in `site`, W/m².

        It is found from `irradiance`, the global horizontal W/m², or for a clear sky where that is
        NaN.
        """
        measured = None if np.isnan(irradiance).all() else irradiance.reshape(-1)
        time = site.time.reshape(-1) if site.ticks > 1 else site.time.item()
        flux = sun.flux(self._constant_sites.for_cells(site.ticks), time, measured)
        return flux.reshape(irradiance.shape)


def _air_of(season: Season, daily_mean: bool, night: bool) -> float:
    """Return the air temperature that a season's ratings assume, °C.

    It is the day's mean with `daily_mean`, or else the night's with `night`. If neither is asked
    for, or the season does not state it, it is the season's `air_temperature`.
    """
    if daily_mean and season.mean_air_temperature is not None:
        return season.mean_air_temperature
    if night and not daily_mean and season.night_air_temperature is not None:
        return season.night_air_temperature
    return season.air_temperature


def _sites(m: Members, industrial: Flags) -> sun.Sites:
    """Return the places of the elements `m`, in the form that calculations of the sun take.

    `industrial` flags those in a hazy atmosphere.
    """
    return sun.sites(m.latitude, m.longitude, m.elevation, m.azimuth, industrial)
