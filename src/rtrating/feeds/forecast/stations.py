"""The places that need a forecast: stations, and cells of the map that have none."""

from typing import NamedTuple

import numpy as np

from rtrating.base.quantities import WEATHER
from rtrating.engine.forecast.points import cells_of, wind_share_at
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.engine.inputs.sites import Sites, station_places
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet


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
    """Return the location and wind scaling of each place that needs a forecast, by id.

    A station needs one if its air temperature is used for an ambient-adjusted rating. One with no
    coordinates takes those of equipment that uses it. Elements with no station need one for each
    cell of the map that they are in.
    """
    uses, (latitude, longitude, _), found = Sites(fleet).uses(), station_places(fleet), {}
    for_aar, of_air = uses.basis == BASES.index("aar"), WEATHER.index("air_temperature")
    sources = np.unique(uses.source[for_aar & (uses.quantity == of_air)])
    # The engine scales wind up from the anemometer, so it must first come down to it.
    heights = np.array([station.anemometer_height for station in fleet.stations], float)
    shares, cells = wind_share_at(heights, fleet.wind_shear), cells_of(fleet)
    for index in np.setdiff1d(fleet.pools.of_sources[:, sources], fleet.no_station).tolist():
        place = float(latitude[index]), float(longitude[index])
        found[fleet.stations[index].id] = Site(*place, float(shares[index]))
    places = zip(cells.ids, cells.places.T.tolist(), strict=True)
    return found | {name: Site(latitude, longitude, 1.0) for name, (latitude, longitude) in places}
