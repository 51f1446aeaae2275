"""Checks a source's values one by one, and builds a weather forecast from them."""

import json
import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.errors import shown
from rtrating.base.quantities import MEASURES, RefusedError, plausible
from rtrating.base.time import timestamp
from rtrating.base.units import conversion
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.feeds.intake import parse_number

log = logging.getLogger(__name__)

MOST_BYTES = 4 << 20  # in a reply or a message
MOST_TIMES = 2000  # of a quantity in one


class Series(NamedTuple):
    """One quantity's forecast as its source sent it, unchecked. None is a missing value."""

    times: Sequence[float]
    values: Sequence[Any]  # with a `RefusedError` for one that is already known to be unusable
    unit: str | None = None  # where it is not that of telemetry


def decode(payload: bytes | str) -> Any:
    """Parse JSON, or raise `RefusedError`. NaN is allowed, so the values beside it survive."""
    try:
        return json.loads(payload)
    except (RecursionError, ValueError) as error:
        raise RefusedError("malformed", f"it is not JSON: {error}") from None


@contextmanager
def refuse_unless_shaped_like(what: str) -> Iterator[None]:
    """Guard a `with` block that picks values out of JSON whose structure may be wrong.

    A missing key, wrong type or bad value in it becomes a `RefusedError` that says "it is not
    <what>".
    """
    try:
        yield
    except RefusedError:
        raise
    except KeyError as error:
        raise RefusedError("malformed", f"it is not {what}: it has no {error}") from None
    except (AttributeError, OverflowError, TypeError, ValueError) as error:
        raise RefusedError("malformed", f"it is not {what}: {str(error)[:100]}") from None


def check_time_count(count: float) -> None:
    """Raise `RefusedError` if `count`, a forecast's number of time steps, is over `MOST_TIMES`."""
    if count > MOST_TIMES:
        raise RefusedError("oversized", f"it has more than {MOST_TIMES:,} times")


def build_forecast(
    source: str, place: str, issued: float, series: Mapping[str, Series]
) -> WeatherForecast:
    """Merge the time series of each weather quantity into one forecast on shared times.

    `source` names the provider, and `issued` is in POSIX seconds. Implausible values become NaN and
    are logged under the name `place`. Raises `RefusedError` if no air temperature is left.
    """
    times = np.unique(np.array([time for one in series.values() for time in one.times], float))
    columns, refusals = {}, list[str]()
    for quantity, one in series.items():
        values = np.fromiter(_checked_values(quantity, one, refusals), float)
        rows = np.searchsorted(times, one.times)
        low, high = np.full((2, len(times)), np.nan)
        np.fmin.at(low, rows, values)
        np.fmax.at(high, rows, values)
        # Of two values for one time, the one that cools less.
        worse = {"air_temperature": high, "wind_speed": low}
        columns[quantity] = worse.get(quantity, np.where(low == high, low, np.nan))
    if np.isnan(columns.get("air_temperature", np.nan)).all():
        cause = f" ({refusals[0]})" if refusals else ""
        raise RefusedError("missing", f"it has no usable air temperature{cause}")
    if refusals:
        log.warning("%s: %s; %d refused in all", place, refusals[0], len(refusals))
    return WeatherForecast(source, issued, times, columns)


def _checked_values(quantity: str, series: Series, refusals: list[str]) -> Iterator[float]:
    """Yield a series' values in the engine's unit, with NaN for missing or refused ones.

    The reason for each refusal is appended to `refusals`.
    """
    unit = series.unit
    factors = (1.0, 0.0) if unit is None else conversion(unit, MEASURES[quantity].unit)
    for time, value in zip(series.times, series.values, strict=True):
        try:
            if isinstance(value, RefusedError):
                raise value
            if not factors:
                raise RefusedError("malformed", f"it cannot be in {shown(unit)}")
            scale, offset = factors
            yield (
                math.nan
                if value is None
                else plausible(quantity, parse_number(value) * scale + offset)
            )
        except RefusedError as refusal:
            refusals.append(f"{quantity} at {timestamp(time)}: {refusal}")
            yield math.nan
