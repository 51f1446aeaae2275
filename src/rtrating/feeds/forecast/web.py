"""Forecasts from a web service, asked for station by station."""

import asyncio
import logging
import math
from collections.abc import Mapping

from rtrating.base.backoff import Backoff
from rtrating.base.quantities import RefusedError
from rtrating.feeds.forecast import nws, open_meteo
from rtrating.feeds.forecast.cache import ForecastCache
from rtrating.feeds.forecast.client import Client
from rtrating.feeds.forecast.limits import daily_limit_warning
from rtrating.feeds.forecast.settings import ForecastSettings
from rtrating.feeds.forecast.stations import Site

log = logging.getLogger(__name__)

FIRST_WAIT = 15.0  # s after a failure. It doubles, up to the time between refreshes.
_SERVICES = {"open-meteo": (open_meteo.fetch, open_meteo.parse), "nws": (nws.fetch, nws.parse)}


async def poll(settings: ForecastSettings, sites: Mapping[str, Site], cache: ForecastCache) -> None:
    """Keep each station's forecast in the cache fresh from a web service, until cancelled."""
    (fetch, parse), refresh = _SERVICES[settings.source], settings.refresh_minutes * 60
    if warning := daily_limit_warning(settings, len(sites)):
        log.warning("%s", warning)

    async def poll_station(station: str, site: Site) -> None:
        """Fetch one station's forecast at each refresh, retrying with back-off on failure."""
        backoff = Backoff(FIRST_WAIT, refresh)
        while True:
            try:
                forecast = parse(await fetch(client, site), f"weather forecast for {station}")
                cache.put(station, site.at_anemometer(forecast))
                backoff.reset()
                pause = refresh
            except RefusedError as refusal:
                cache.refuse(station, str(refusal))
                pause = backoff.next_delay()
            await asyncio.sleep(pause)

    async with Client(settings) as client, asyncio.TaskGroup() as tasks:
        for station, site in sites.items():
            if math.isnan(site.latitude + site.longitude):
                cache.refuse(station, "the fleet gives it no latitude and longitude")
            else:
                tasks.create_task(poll_station(station, site))
