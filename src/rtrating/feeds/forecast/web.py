"""Forecasts from a web service, asked for station by station."""

import asyncio
import math
from collections.abc import Mapping

from rtrating.base.backoff import Backoff
from rtrating.base.quantities import RefusedError
from rtrating.feeds.forecast import nws, open_meteo
from rtrating.feeds.forecast.cache import ForecastCache
from rtrating.feeds.forecast.client import Client
from rtrating.feeds.forecast.settings import ForecastSettings
from rtrating.feeds.forecast.stations import Site

FIRST_WAIT = 15.0  # s after a failure. It doubles, up to the time between refreshes.
_SERVICES = {"open-meteo": (open_meteo.fetch, open_meteo.parse), "nws": (nws.fetch, nws.parse)}


async def poll(settings: ForecastSettings, sites: Mapping[str, Site], shelf: ForecastCache) -> None:
    """Keep each station's outlook fresh until cancelled."""
    (fetch, parse), refresh = _SERVICES[settings.source], settings.refresh_minutes * 60

    async def follow(station: str, site: Site) -> None:
        backoff = Backoff(FIRST_WAIT, refresh)
        while True:
            try:
                outlook = parse(await fetch(client, site), f"weather forecast for {station}")
                shelf.put(station, site.measured(outlook))
                backoff.reset()
                pause = refresh
            except RefusedError as refusal:
                shelf.refuse(station, str(refusal))
                pause = backoff.next_delay()
            await asyncio.sleep(pause)

    async with Client(settings) as client, asyncio.TaskGroup() as tasks:
        for station, site in sites.items():
            if math.isnan(site.latitude + site.longitude):
                shelf.refuse(station, "the fleet gives it no latitude and longitude")
            else:
                tasks.create_task(follow(station, site))
