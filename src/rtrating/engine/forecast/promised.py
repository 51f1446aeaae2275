"""The forecast ratings of the facilities that state a confidence."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.engine.forecast.calibration import Calibration
from rtrating.engine.forecast.defaults import caution_of
from rtrating.engine.forecast.model import PointWeather
from rtrating.engine.forecast.points import Points
from rtrating.engine.forecast.wind import WindRange, wind_cooled, wind_ranges
from rtrating.engine.groups import EquipmentGroups, Rated
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.limiting import limiting

# The figures of the band, each with the share of hours in which the weather allows more.
BAND = {"low": 0.9, "median": 0.5, "high": 0.1}


class Calibrated(NamedTuple):
    """The forecast for the top of one hour, with what has been learnt of its errors."""

    time: float
    weather: PointWeather
    air_margin: Floats  # K, by point
    speed: Floats  # the wind that is expected to arrive, by point
    ranges: dict[str, WindRange]  # by kind of equipment that the wind cools


class PromisedHour(NamedTuple):
    """One hour's calibrated ratings."""

    rated: Rated
    band: Floats  # normal amperes, by figure of `BAND` and facility
    uses_wind: Flags  # by facility


class PromisedHours:
    """Rates the hours of one forecast with the calibrated margins, and notes them for learning."""

    def __init__(
        self, points: Points, equipment: EquipmentGroups, calibration: Calibration, issued: float
    ) -> None:
        """Prepare one forecast's ratings for the facilities that state a confidence.

        The weather is forecast at `points`, and `calibration` has the learnt safety margins and
        wind corrections. `issued` is the POSIX time at which the forecast is made.
        """
        fleet = self._fleet = points.fleet
        self._points, self._equipment, self._calibration = points, equipment, calibration
        self._issued, self._kinds = issued, wind_cooled(fleet)
        self._wind_ratios = calibration.wind_ratios()[points.station]
        self._band_cautions = caution_of(np.array(list(BAND.values())))[:, np.newaxis]
        self._is_cooled = np.zeros(len(fleet.element_ids), bool)
        self._pairs = {}  # by kind: its distinct facilities and points, and each element's pair
        for kind in self._kinds:
            members = fleet.members[kind]
            self._is_cooled[members.element] = True
            pair = members.facility * len(points.station) + points.of_kind[kind]
            distinct, place = np.unique(pair, return_inverse=True)
            self._pairs[kind] = *np.divmod(distinct, len(points.station)), place
        has_cooled = np.logical_or.reduceat(self._is_cooled, fleet.first_element[:-1])
        self._may_use_wind = has_cooled & ~np.isnan(fleet.confidences)

    def calibrate(self, blank: Conditions, weather: PointWeather, air: Floats) -> Calibrated:
        """Apply the learnt margins to one moment's forecast, and rate what the wind cools.

        `blank` is the conditions at that moment with no weather filled in. `air` is the air of
        `weather` with the fleet file's own margin.
        """
        margin = self._calibration.air_margins(weather.lead[0], self._points.station)
        speed = weather.speed * self._wind_ratios
        expected = {"air_temperature": air, "wind_speed": speed, "wind_direction": weather.heading}
        conditions = blank.with_forecast(expected, self._points.of_kind)
        ranges = wind_ranges(self._equipment, self._kinds, conditions, air + margin)
        return Calibrated(blank.time.item(), weather, margin, speed[0], ranges)

    def rate(
        self, start: Calibrated, end: Calibrated, by_rule: Mapping[str, Floats], has_wind: Flags
    ) -> PromisedHour:
        """Rate one forecast hour, counting on only as much wind as each stated confidence allows.

        Returns the ratings, their likely range, and which facilities count on wind. The ratings of
        a future hour are also stored, to be learnt from.

        Args:
            start: The forecast for the hour's start.
            end: That for its end. Of the two, the less favourable counts.
            by_rule: By kind, the ratings in amperes that do not use the forecast wind.
            has_wind: Flags for the facilities whose wind and air are forecast for the whole hour.
        """
        fleet, tables = self._fleet, self._calibration.tables
        uses_wind = has_wind & self._may_use_wind
        lead, speed = start.weather.lead[0], np.nan_to_num(np.minimum(start.speed, end.speed))
        spread = tables.wind_share(self._band_cautions, lead, speed)
        spread[0, lead > tables.leads[-1]] = 0
        amps = dict(by_rule)
        band = {kind: own[:1].repeat(len(BAND), axis=0) for kind, own in by_rule.items()}
        for kind, (facility, point, place) in self._pairs.items():
            own = start.ranges[kind].lower(end.ranges[kind])
            share = self._calibration.wind_shares(facility, lead[point], speed[point])[place]
            windless = np.minimum(own.still, by_rule[kind])
            amps[kind] = np.where(uses_wind[facility[place]], own.at(share), windless)
            band[kind] = WindRange(own.still[0], own.windy[0]).at(spread[:, point[place]])
        rated = Rated(fleet, limiting(fleet, amps, in_amperes=True), amps)
        if start.time > self._issued:
            self._note(start, rated, uses_wind)
        return PromisedHour(rated, limiting(fleet, band, in_amperes=True).value, uses_wind)

    def _note(self, hour: Calibrated, rated: Rated, uses_wind: Flags) -> None:
        """Store a forecast hour's weather and ratings, to be checked against the real weather.

        The weather is that at the stations. Only the ratings of facilities that are flagged in
        `uses_wind` and limited by a wind-cooled element are stored.
        """
        weather, stations = hour.weather, slice(len(self._fleet.stations))
        warm_air, lead = weather.air[0, stations] + hour.air_margin[stations], weather.lead[0]
        speed = weather.speed[0, stations]
        self._calibration.note_weather(hour.time, lead[stations], warm_air, speed)
        limit = rated.least.element[0]
        tried = np.flatnonzero(uses_wind & self._is_cooled[limit])
        lead = lead[self._points.of_element[limit[tried]]]
        self._calibration.note_ratings(hour.time, tried, lead, rated.least.value[0, tried])
