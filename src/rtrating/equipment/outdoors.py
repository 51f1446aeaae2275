"""The air and sun around a group's elements: measured where known, the season's where not."""

from functools import cached_property

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.base.seasons import DAYS
from rtrating.equipment.group import Basis, Conditions, Members
from rtrating.equipment.rules import Rules, Season
from rtrating.thermal import sun


class Ambient:
    """Turns a station's air and a methodology's seasons into a value for each element."""

    def __init__(self, members: Members, rules: Rules, daily_mean: bool = False) -> None:
        """With `daily_mean`, a season's air is its mean over a day, where it has one."""
        self._members, self._station = members, members.station
        self._southern, self._has_nights = members.latitude < 0, rules.has_nights
        self._air, self._night_air = (
            rules.through_the_year([_air_of(season, daily_mean, night) for season in rules.seasons])
            for night in (False, True)
        )

    @cached_property
    def sites(self) -> sun.Sites:
        """Where the elements stand under the sky."""
        return _sites(self._members, np.zeros_like(self._southern))

    def daylight(self, conditions: Conditions) -> Flags:
        """Where it is day. For an element that has no place, it always is."""
        nowhere: Flags = np.isnan(self.sites.zenith[0])
        if conditions.daylight is not None:
            return nowhere | conditions.daylight
        return nowhere | sun.daylight(self.sites, conditions.time)

    def by_season(self, through_the_year: Floats, conditions: Conditions) -> Floats:
        """Today's value. South of the equator the seasons move half a year."""
        opposite = (conditions.day + DAYS // 2) % DAYS
        south, north = through_the_year[[opposite, conditions.day]]
        return np.where(self._southern, float(south), float(north))

    def design_air(self, conditions: Conditions) -> Floats:
        """The season's air temperature."""
        air = self.by_season(self._air, conditions)
        if self._has_nights:
            by_night = self.by_season(self._night_air, conditions)
            return np.where(self.daylight(conditions), air, by_night)
        return air

    def air(self, basis: Basis, conditions: Conditions) -> Floats:
        """The air temperature. For a lost station it is the season's, or its last if hotter."""
        if basis == "seasonal":
            return self.design_air(conditions)
        air = conditions.fresh["air_temperature"][self._station]
        lost = np.isnan(air)
        if lost.any():
            last = conditions.recent["air_temperature"][self._station]
            air = np.where(lost, np.fmax(last, self.design_air(conditions)), air)
        return air


class Outdoors(Ambient):
    """The same for the sun too."""

    def __init__(self, members: Members, rules: Rules, industrial: Flags) -> None:
        super().__init__(members, rules)
        self.sites = _sites(members, industrial)
        self._flux = rules.through_the_year([s.sun.on_reference_line for s in rules.seasons])

    def sunlit(self, basis: Basis, conditions: Conditions) -> Flags:
        """Where a basis that assumes its sun has it shining."""
        if basis == "seasonal" and not self._has_nights:
            return np.ones_like(self._southern)
        return self.daylight(conditions)

    def design_flux(self, conditions: Conditions) -> Floats:
        """The season's sun in W/m²: the same in every direction, so none gains by its azimuth."""
        return self.by_season(self._flux, conditions) * self.sites.elevation_gain

    def live_flux(self, conditions: Conditions) -> Floats:
        """The sun on a cylinder in W/m²: measured, else that of a clear sky at this moment."""
        irradiance = conditions.fresh["irradiance"]
        measured = None if np.isnan(irradiance).all() else irradiance[self._station]
        return sun.flux(self.sites, conditions.time, measured)


def _air_of(season: Season, daily_mean: bool, night: bool) -> float:
    if daily_mean and season.mean_air_temperature is not None:
        return season.mean_air_temperature
    if night and not daily_mean and season.night_air_temperature is not None:
        return season.night_air_temperature
    return season.air_temperature


def _sites(m: Members, industrial: Flags) -> sun.Sites:
    return sun.sites(m.latitude, m.longitude, m.elevation, m.azimuth, industrial)
