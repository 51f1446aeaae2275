"""Days of the year, as seasons count them."""

from datetime import date

DAYS = 366
_LEAP_YEAR = 2000


def day_of_year(month: int, day: int) -> int:
    """A date's place in a leap year, from 0, so that it is the same in every year."""
    return date(_LEAP_YEAR, month, day).timetuple().tm_yday - 1
