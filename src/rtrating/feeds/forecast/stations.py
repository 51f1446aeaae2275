"""The stations that need a forecast."""

from typing import NamedTuple

import numpy as np

from rtrating.base.quantities import WEATHER
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.engine.inputs.sites import Sites
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet

_WIND_HEIGHT = 10.0  # m above the ground, of both web services' wind


class Site(NamedTuple):
    """Where to ask a weather service for a station's forecast, and how to scale the wind."""

    latitude: float  # NaN where the fleet does not say
    longitude: float
    wind_share: float  # wind at the anemometer, as a share of the service's

    def at_anemometer(self, forecast: WeatherForecast) -> WeatherForecast:
        """Return a weather service's forecast with its 10 m wind scaled to the anemometer."""
        if "wind_speed" not in forecast.values:
            return forecast
        speed = forecast.values["wind_speed"] * self.wind_share
        return forecast._replace(values={**forecast.values, "wind_speed": speed})


def sites(fleet: Fleet) -> dict[str, Site]:
    """Return the site of each station whose air temperature some element needs, by id.

    A station with no coordinates takes those of such an element.
    """
    uses, found = Sites(fleet).uses(), {}
    in_air = (uses.basis == BASES.index("aar")) & (
        uses.quantity == WEATHER.index("air_temperature")
    )
    places = fleet.coordinates[:, uses.element[in_air]]
    placed_first = np.argsort(np.isnan(places).any(axis=0), kind="stable")
    indices, firsts = np.unique(uses.station[in_air][placed_first], return_index=True)
    for index, place in zip(indices, places.T[placed_first[firsts]].tolist(), strict=True):
        station = fleet.stations[index]
        if station.latitude is not None and station.longitude is not None:
            place = [station.latitude, station.longitude]
        # The engine scales wind up from the anemometer, so it must first come down to it.
        height = min((station.anemometer_height or _WIND_HEIGHT) / _WIND_HEIGHT, 1.0)
        found[station.id] = Site(place[0], place[1], height**fleet.wind_shear)
    return found
