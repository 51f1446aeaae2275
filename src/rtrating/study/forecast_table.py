"""A forecast as a table, with a row for each facility and hour."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtrating.base.arrays import Floats
from rtrating.engine.fallback.overrides import IN_FORCE
from rtrating.engine.forecast.hourly import HOURS, UNKNOWN, Forecast
from rtrating.engine.forecast.promised import BAND
from rtrating.engine.forecast.weather import HOUR

_CHUNK_FACILITIES = 200


def forecast_chunks(forecast: Forecast) -> Iterator[pd.DataFrame]:
    """Yield a rating forecast as data frames with a row for each facility and hour.

    Ratings are in amperes. Each frame holds a bounded number of whole facilities.
    """
    fleet, limiters = forecast.fleet, np.array(forecast.fleet.limiters, object)
    hours = forecast.start + HOUR * np.arange(HOURS)
    kinds = {"in_force": forecast.tenths, "dynamic": forecast.dynamic, "aar": forecast.aar}
    for first in range(0, len(fleet.facilities), _CHUNK_FACILITIES):
        part = slice(first, first + _CHUNK_FACILITIES)
        names = [facility.id for facility in fleet.facilities[part]]
        ratings = {
            f"{prefix}_{level}": _amps(row)
            for prefix, tenths in kinds.items()
            if tenths is not None
            for level, row in zip(fleet.levels, tenths[part].swapaxes(0, 1), strict=True)
        }
        if forecast.band is not None:
            for figure, row in zip(BAND, forecast.band[part].swapaxes(0, 1), strict=True):
                ratings[f"{figure}_{fleet.levels[0]}"] = _amps(row)
        own = forecast.limited_by[part, 0].astype(np.int64)
        element = np.where(own < 0, own, own + fleet.first_element[:-1][part, np.newaxis])
        yield pd.DataFrame(
            {
                "time": pd.to_datetime(np.tile(hours, len(names)), unit="s", utc=True),
                "facility": np.repeat(names, HOURS),
                "basis": np.take(IN_FORCE, forecast.basis[part].ravel()),
                **ratings,
                "limited_by": limiters[element.ravel()],
                **(
                    {"limit_kind": fleet.limit_kinds[0, element.ravel()]}
                    if fleet.clearances
                    else {}
                ),
            }
        )


def _amps(tenths: NDArray[np.int32]) -> Floats:
    """Convert ratings in tenths of an ampere to a flat array of amperes, NaN where unknown."""
    return np.where(tenths == UNKNOWN, np.nan, tenths / 10).ravel()
