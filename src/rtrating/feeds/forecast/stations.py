"""The stations that need a forecast."""

from typing import NamedTuple

import numpy as np

from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.equipment.bare import BareRules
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
    sections = [section for _, section in fleet.rules]  # All, so that shards agree.
    shear = max((s.wind_shear for s in sections if isinstance(s, BareRules)), default=0.0)
    found: dict[str, Site] = {}
    for members in fleet.members.values():
        in_air = members.column(lambda design, _: "air_temperature" in design.needs("aar"), bool)
        _, firsts = np.unique(members.station[in_air], return_index=True)
        for member in np.flatnonzero(in_air)[firsts]:
            station = fleet.stations[members.station[member]]
            place = float(members.latitude[member]), float(members.longitude[member])
            if station.latitude is not None and station.longitude is not None:
                place = station.latitude, station.longitude
            # The engine scales wind up from the anemometer, so it must first come down to it.
            share = min((station.anemometer_height or _WIND_HEIGHT) / _WIND_HEIGHT, 1.0) ** shear
            if station.id not in found or np.isnan(found[station.id]).any():
                found[station.id] = Site(*place, share)
    return found
