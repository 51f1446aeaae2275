"""The stations that need a forecast."""

from typing import NamedTuple

import numpy as np

from rtrating.base.quantities import WEATHER
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.engine.inputs.sites import Sites, station_places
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
    """Return the location and wind scaling of each weather station that needs a forecast, by id.

    A station needs one if its air temperature is used for an ambient-adjusted rating. One with no
    coordinates takes those of equipment that uses it.
    """
    uses, (latitude, longitude, _), found = Sites(fleet).uses(), station_places(fleet), {}
    for_aar, of_air = uses.basis == BASES.index("aar"), WEATHER.index("air_temperature")
    for index in np.unique(uses.station[for_aar & (uses.quantity == of_air)]).tolist():
        station = fleet.stations[index]
        # The engine scales wind up from the anemometer, so it must first come down to it.
        height = min((station.anemometer_height or _WIND_HEIGHT) / _WIND_HEIGHT, 1.0)
        place = float(latitude[index]), float(longitude[index])
        found[station.id] = Site(*place, height**fleet.wind_shear)
    return found
