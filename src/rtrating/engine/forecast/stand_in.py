"""The forecast of the present moment, as the weather of elements that no station serves."""

from dataclasses import replace
from types import MappingProxyType

import numpy as np

from rtrating.engine.forecast.calibration import Calibration
from rtrating.engine.forecast.coverage import Coverage
from rtrating.engine.forecast.model import ModelWeather
from rtrating.engine.inputs.conditions import Conditions, Modelled
from rtrating.fleet.model import Fleet


class StandIn:
    """Adds forecast weather to the conditions of live ticks, where measured weather is missing."""

    def __init__(self, fleet: Fleet, weather: ModelWeather, calibration: Calibration) -> None:
        """Prepare to stand in with `weather`, under the margins that `calibration` has learnt."""
        self._fleet, self._weather, self._calibration = fleet, weather, calibration
        self._coverage, self._source = Coverage(fleet), fleet.by_element("source")
        self._facility = fleet.by_element("facility")
        self._needed = np.unique(self._source[self._coverage.reads["air_temperature"]])
        self._promises = ~np.isnan(fleet.confidences)[self._facility]

    def fill(self, conditions: Conditions) -> Conditions:
        """Return `conditions` with the forecast of their ticks, if some element's air is missing.

        Each element gets the air of its own place, with the fleet's margins. Only an element with
        no station gets the wind too, because a station that is lost may have been in a calm.
        """
        air_is_lost = np.isnan(conditions.fresh["air_temperature"])
        if conditions.model or not (self._weather.forecasts and air_is_lost[:, self._needed].any()):
            return conditions
        points, at_points = self._weather.points, self._weather.at(conditions.time.reshape(-1))
        air, speed, _, heading, lead = (each[:, points.of_element] for each in at_points)
        air += self._weather.stated_margin(lead)
        speed[:, self._source != self._fleet.no_station] = np.nan
        shares, calibration = np.zeros_like(speed), self._calibration
        ever_lost = np.take(air_is_lost.any(axis=0), self._source)
        if len(promised := np.flatnonzero(self._promises & ever_lost)):
            station, lead = points.station[points.of_element[promised]], lead[:, promised]
            air[:, promised] += calibration.air_margins(lead, station)
            ratio = np.minimum(calibration.wind_ratios()[station], 1)
            expected = np.nan_to_num(speed[:, promised]) * ratio
            share = calibration.wind_shares(self._facility[promised], lead, expected)
            shares[:, promised] = share * ratio
        weather = {"air_temperature": air, "wind_speed": speed, "wind_direction": heading}
        windless = np.isnan(speed) & (self._source == self._fleet.no_station)
        lacks_air = np.isnan(air) & air_is_lost[:, self._source]
        model = Modelled(
            weather,
            MappingProxyType({kind: own.element for kind, own in self._fleet.members.items()}),
            has_air=~self._coverage.any_reads("air_temperature", lacks_air),
            has_wind=~self._coverage.any_reads("wind_speed", windless),
            wind_share=shares,
        )
        return replace(conditions, model=model)
