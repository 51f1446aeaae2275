"""The forecast ratings of the facilities that state a confidence."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.engine.forecast.calibration import Calibration
from rtrating.engine.forecast.defaults import caution_of
from rtrating.engine.forecast.weather import StationWeather
from rtrating.engine.forecast.wind import WindRange, wind_cooled, wind_ranges
from rtrating.engine.groups import EquipmentGroups, Rated
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.limiting import limiting
from rtrating.fleet.model import Fleet

# The figures of the band, each with the share of hours in which the weather allows more.
BAND = {"low": 0.9, "median": 0.5, "high": 0.1}


class PromisedHour(NamedTuple):
    """One hour's calibrated ratings."""

    rated: Rated
    band: Floats  # normal amperes, by figure of `BAND` and facility
    uses_wind: Flags  # by facility


class PromisedHours:
    """Rates the hours of one forecast with the calibrated margins, and notes them for learning."""

    def __init__(
        self,
        fleet: Fleet,
        equipment: EquipmentGroups,
        calibration: Calibration,
        weather: StationWeather,
        issued: float,
    ) -> None:
        """Prepare one forecast's ratings for the facilities that state a confidence.

        The safety margins and wind corrections that `calibration` has learnt are worked out for the
        forecast `weather`. `issued` is the POSIX time at which the forecast is made.
        """
        self._fleet, self._equipment, self._calibration = fleet, equipment, calibration
        self._weather, self._issued, self._kinds = weather, issued, wind_cooled(fleet)
        self.air_margin = calibration.air_margins(weather.lead)  # K, by time and station
        self._speed = weather.values["wind_speed"] * calibration.wind_ratios()
        self._band_cautions = caution_of(np.array(list(BAND.values())))[:, np.newaxis]
        self._station = np.full(len(fleet.element_ids), -1)  # of each element that wind cools
        self._pairs = {}  # by kind: its distinct facilities and stations, and each element's pair
        for kind in self._kinds:
            members = fleet.members[kind]
            self._station[members.element] = members.station
            pair = members.facility * len(fleet.stations) + members.station
            distinct, place = np.unique(pair, return_inverse=True)
            self._pairs[kind] = *np.divmod(distinct, len(fleet.stations)), place
        has_cooled = np.maximum.reduceat(self._station, fleet.first_element[:-1]) >= 0
        self._may_use_wind = has_cooled & ~np.isnan(fleet.confidences)

    def ranges(self, top: int, blank: Conditions) -> dict[str, WindRange]:
        """Return wind-cooled elements' ratings in still air and in the forecast wind, by kind.

        `top` is the index of an hour boundary among the forecast's times. `blank` is the conditions
        at that time with no weather filled in.
        """
        air = self._weather.values["air_temperature"][top] + self._weather.margin[top]
        expected = {
            "air_temperature": air,
            "wind_speed": self._speed[top],
            "wind_direction": self._weather.heading[top],
        }
        conditions = blank.with_weather({q: row[np.newaxis] for q, row in expected.items()})
        return wind_ranges(self._equipment, self._kinds, conditions, air + self.air_margin[top])

    def speeds(self, hour: int) -> Floats:
        """Return each station's expected wind speed, m/s, in the forecast hour of index `hour`.

        It is the lower of those at the hour's start and end, or 0 if either is unknown.
        """
        return np.asarray(np.nan_to_num(self._speed[hour : hour + 2].min(axis=0)))

    def rate(
        self,
        hour: int,
        ranges: Mapping[str, WindRange],
        by_rule: Mapping[str, Floats],
        has_wind: Flags,
    ) -> PromisedHour:
        """Rate one forecast hour, counting on only as much wind as each stated confidence allows.

        Returns the ratings, their likely range, and which facilities count on wind. The ratings of
        a future hour are also stored, to be learnt from.

        Args:
            hour: The index of the hour's start among the forecast's times.
            ranges: By kind of equipment, the ratings in still air and in the forecast wind.
            by_rule: By kind, the ratings in amperes that do not use the forecast wind.
            has_wind: Flags for the facilities whose wind and air are forecast for the whole hour.
        """
        fleet, tables, uses_wind = (
            self._fleet,
            self._calibration.tables,
            has_wind & self._may_use_wind,
        )
        lead, speed = self._weather.lead[hour], self.speeds(hour)
        spread = tables.wind_share(self._band_cautions, lead, speed)
        spread[0, lead > tables.leads[-1]] = 0
        amps = dict(by_rule)
        band = {kind: own[:1].repeat(len(BAND), axis=0) for kind, own in by_rule.items()}
        for kind, own in ranges.items():
            members, (facility, station, place) = fleet.members[kind], self._pairs[kind]
            share = self._calibration.wind_shares(facility, lead[station], speed[station])[place]
            windless = np.minimum(own.still, by_rule[kind])
            amps[kind] = np.where(uses_wind[members.facility], own.at(share), windless)
            band[kind] = WindRange(own.still[0], own.windy[0]).at(spread[:, members.station])
        rated = Rated(fleet, limiting(fleet, amps, in_amperes=True), amps)
        if self._weather.times[hour] > self._issued:
            self._note(hour, rated, uses_wind)
        return PromisedHour(rated, limiting(fleet, band, in_amperes=True).value, uses_wind)

    def _note(self, hour: int, rated: Rated, uses_wind: Flags) -> None:
        """Store a forecast hour's weather and ratings, to be checked against the real weather.

        `hour` is the hour's index. Only the ratings of facilities that are flagged in `uses_wind`
        and limited by a wind-cooled element are stored.
        """
        values, time, lead = (
            self._weather.values,
            self._weather.times[hour],
            self._weather.lead[hour],
        )
        warm_air = values["air_temperature"][hour] + self.air_margin[hour]
        self._calibration.note_weather(time, lead, warm_air, values["wind_speed"][hour])
        station = self._station[rated.least.element[0]]
        tried = np.flatnonzero(uses_wind & (station >= 0))
        amps = rated.least.value[0, tried]
        self._calibration.note_ratings(time, tried, lead[station[tried]], amps)
