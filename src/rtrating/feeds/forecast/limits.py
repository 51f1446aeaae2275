"""The limits that weather services put on requests, and how long to wait once past one.

Open-Meteo's figures are the defaults in its source, `RateLimiter.swift`.
"""

import math
import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime

from rtrating.feeds.forecast.settings import ForecastSettings

_BUSY_SECONDS, _LONGEST_RETRY_AFTER = 60, 3600
_FREE_CALLS_A_DAY, _MINUTES_A_DAY = 10_000, 1440
# Seconds between the resets of each of Open-Meteo's counts, by the first word of its refusal.
_PERIODS = {"Minutely": 60, "Hourly": 3600, "Daily": 86_400}
_MARGIN_SECONDS = 2.0
_RESET_LAG_SECONDS = 120  # A count is reset by a job that runs once a minute.


def seconds_to_wait(headers: Mapping[str, str], reason: str) -> float:
    """Return how long to leave a service alone after it has answered 429 with this `reason`."""
    if (asked := headers.get("Retry-After", "")).isdecimal():
        return min(float(asked), _LONGEST_RETRY_AFTER)
    if reason.startswith("Too many concurrent"):
        return _MARGIN_SECONDS
    if not (period := _PERIODS.get(reason.partition(" ")[0])):
        return _BUSY_SECONDS
    now = _time_of_service(headers)
    if now % period < _RESET_LAG_SECONDS:  # The reset may be about to come, so look again soon.
        period = _PERIODS["Minutely"]
    return period - now % period + _MARGIN_SECONDS


def daily_limit_warning(settings: ForecastSettings, places: int) -> str | None:
    """Return a warning if forecasts for so many places pass Open-Meteo's free daily limit."""
    calls = places * _MINUTES_A_DAY / settings.refresh_minutes
    if settings.source != "open-meteo" or settings.api_key or calls <= _FREE_CALLS_A_DAY:
        return None
    minutes = math.ceil(places * _MINUTES_A_DAY / _FREE_CALLS_A_DAY)
    slower = f"set refresh_minutes to {minutes} or more, or " if minutes < _MINUTES_A_DAY else ""
    return (
        f"forecasts for {places:,} places take {calls:,.0f} calls a day, and Open-Meteo's free "
        f"service allows {_FREE_CALLS_A_DAY:,} for all daemons at one IP address; "
        f"{slower}give an api_key"
    )


def _time_of_service(headers: Mapping[str, str]) -> float:
    """Return the POSIX seconds in an answer's `Date` header, or our own time if it has none."""
    try:
        return parsedate_to_datetime(headers.get("Date", "")).timestamp()
    except (ValueError, OverflowError):
        return time.time()
