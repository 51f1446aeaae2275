"""Days of the year, as seasons count them."""

from datetime import date, datetime, time, timedelta, tzinfo

import numpy as np

from rtrating.base.arrays import Floats, Ints

DAYS = 366
_LEAP_YEAR = 2000


def day_of_year(month: int, day: int) -> int:
    """Return a date's place in a leap year, from 0, so that it is the same in every year."""
    return date(_LEAP_YEAR, month, day).timetuple().tm_yday - 1


def local_days(times: Floats, zone: tzinfo) -> Ints:
    """Return the `day_of_year` that a time zone has at each of some rising POSIX times."""
    first, last = (datetime.fromtimestamp(end, zone).date() for end in times.flat[[0, -1]])
    dates = [first + timedelta(days) for days in range((last - first).days + 1)]
    midnights = [datetime.combine(each, time(), zone).timestamp() for each in dates[1:]]
    days = np.array([day_of_year(each.month, each.day) for each in dates])
    return days[np.searchsorted(midnights, times, side="right")]


def season_shift(latitude: Floats) -> Ints:
    """Return the days by which each place's seasons run ahead of the northern ones.

    A methodology dates its seasons for the north. South of the equator they move half a year.
    """
    return np.where(latitude < 0, DAYS // 2, 0)
