"""A forecast as a table, with a row for each facility and hour."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rtrating.engine.fallback.overrides import IN_FORCE
from rtrating.engine.forecast.hourly import HOURS, UNKNOWN, Forecast
from rtrating.engine.forecast.weather import HOUR

_CHUNK_FACILITIES = 200


def forecast_chunks(forecast: Forecast) -> Iterator[pd.DataFrame]:
    """Yield a rating forecast as data frames with a row for each facility and hour.

    Ratings are in amperes. Each frame holds a bounded number of whole facilities.
    """
    fleet, limiters = forecast.fleet, np.array(forecast.fleet.limiters, object)
    hours = forecast.start + HOUR * np.arange(HOURS)
    for first in range(0, len(fleet.facilities), _CHUNK_FACILITIES):
        part = slice(first, first + _CHUNK_FACILITIES)
        names = [facility.id for facility in fleet.facilities[part]]
        ratings = {
            f"{prefix}_{level}": np.where(row == UNKNOWN, np.nan, row / 10).ravel()
            for prefix, tenths in (("in_force", forecast.tenths), ("dynamic", forecast.dynamic))
            if tenths is not None
            for level, row in zip(fleet.levels, tenths[part].swapaxes(0, 1), strict=True)
        }
        own = forecast.limited_by[part, 0].astype(np.int64)
        element = np.where(own < 0, own, own + fleet.first_element[:-1][part, np.newaxis])
        yield pd.DataFrame(
            {
                "time": pd.to_datetime(np.tile(hours, len(names)), unit="s", utc=True),
                "facility": np.repeat(names, HOURS),
                "basis": np.take(IN_FORCE, forecast.basis[part].ravel()),
                **ratings,
                "limited_by": limiters[element.ravel()],
            }
        )
