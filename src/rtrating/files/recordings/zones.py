"""From a local clock's readings to moments, also when the clock is changed."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtrating.base.arrays import Floats
from rtrating.base.errors import InputError
from rtrating.files.recordings.mapping import fixed_zone

_NEAR = 6 * 3600.0  # s around a repeated hour, in which the rows must be in order
# The hours ahead of UTC that each name stands for. Those with several are in use for each.
_HOURS: dict[str, tuple[float, ...]] = {
    **{"HST": (-10,), "AKST": (-9,), "AKDT": (-8,), "PST": (-8,), "PDT": (-7,), "MST": (-7,)},
    **{"MDT": (-6,), "CDT": (-5,), "EST": (-5,), "EDT": (-4,), "ADT": (-3,), "NST": (-3.5,)},
    **{"NDT": (-2.5,), "UT": (0,), "WET": (0,), "WEST": (1,), "CET": (1,), "CEST": (2,)},
    **{"MEZ": (1,), "MESZ": (2,), "EET": (2,), "EEST": (3,), "MSK": (3,), "SAST": (2,)},
    **{"HKT": (8,), "SGT": (8,), "JST": (9,), "KST": (9,), "AWST": (8,), "ACST": (9.5,)},
    **{"ACDT": (10.5,), "AEST": (10,), "AEDT": (11,), "NZST": (12,), "NZDT": (13,)},
    **{"CST": (-6, -5, 8), "IST": (1, 2, 5.5), "BST": (1, 6), "AST": (-4, 3)},
}
_PREVAILING = {  # North America's names for standard or daylight time, whichever is in force
    f"{letter}{prevailing}T": f"America/{city}"
    for letter, city in zip("ECMP", ("New_York", "Chicago", "Denver", "Los_Angeles"), strict=True)
    for prevailing in ("", "P")
}
_ABBREVIATION = re.compile(r"[A-Z]{1,3}[SD]T")


def is_zone(name: str) -> bool:
    """Return whether text is an offset or a known name of a zone, even an ambiguous one."""
    return bool(name.upper() in _HOURS or _full_zone(name))


def stated_zone(name: str, given: tzinfo | None, place: str) -> tzinfo | None:
    """Return the zone that a table calls `name`, such as EDT, +02:00 or Europe/Paris, or None.

    The zone that the user has `given` settles a name such as CST, if it can go by that name. If it
    does not, `InputError` is raised, which begins with `place`.
    """
    if zone := _full_zone(name):
        return zone
    name = name.upper()
    known = [timedelta(hours=hours) for hours in _HOURS.get(name, ())]
    if not known and not _ABBREVIATION.fullmatch(name):
        return None
    seasons = [datetime(2025, month, 1, tzinfo=given) for month in (1, 7)] if given else []
    for season in seasons:
        ahead = season.utcoffset() or timedelta()
        fits = ahead in known if known else bool(ahead) and isinstance(given, timezone)
        if season.tzname() == name or fits:
            return timezone(ahead)
    if len(known) == 1:
        return timezone(known[0])
    if known:
        options = " or ".join(str(timezone(ahead)).removeprefix("UTC") for ahead in known)
        raise InputError(f"{place}: zone {name} may be {options}; say which with --timezone")
    raise InputError(f"{place}: zone {name} is not known; give its offset with --timezone")


def offsets(name: str, clock: Floats, given: tzinfo | None, place: str) -> Floats:
    """Return the seconds that local times in the zone called `name` are ahead of UTC.

    They are NaN if that is no zone, or where a time is not one moment in it. The other arguments
    are those of `stated_zone`.
    """
    if (zone := stated_zone(name, given, place)) is None:
        return np.full(len(clock), np.nan)
    if (ahead := zone.utcoffset(None)) is not None:
        return np.full(len(clock), ahead.total_seconds())
    first, last = moments(clock, zone)
    return np.where(first == last, np.round(clock - first), np.nan)


def _full_zone(name: str) -> tzinfo | None:
    """Return the zone of an offset, or of a name such as Europe/Paris or ET, in any case."""
    key = _PREVAILING.get(name.upper()) or ("/" in name and _zone_keys().get(name.lower()))
    return ZoneInfo(key) if key else fixed_zone(name)


@cache
def _zone_keys() -> dict[str, str]:
    """Return the name of each IANA zone, by that name in lower case."""
    return {key.lower(): key for key in available_timezones()}


def moments(clock: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """Convert local times in `zone` to the earliest and latest POSIX time that each can mean.

    `clock` is in seconds since 1970 on the local clock. The two results differ only in the hour
    repeated when daylight saving ends. A time that the clocks skipped gives NaN.
    """
    local = pd.DatetimeIndex(pd.to_datetime(np.floor(clock), unit="s"))
    summer, winter = (
        local.tz_localize(zone, ambiguous=np.full(len(local), is_summer), nonexistent="NaT")
        for is_summer in (True, False)
    )
    one, other = (
        (placed - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy() + clock % 1
        for placed in (summer, winter)
    )
    return np.minimum(one, other), np.maximum(one, other)


def by_order(first: Floats, last: Floats, series: NDArray[np.intp]) -> Floats:
    """Return each row's POSIX time, using row order to resolve the hour that clocks repeat.

    `first` and `last` are each row's earliest and latest possible time. Rows with the same number
    in `series`, such as those of one station, are resolved together. A row still in doubt gets NaN.
    """
    twice = first < last
    times = np.where(twice, np.nan, first)
    while twice.any():
        near = np.flatnonzero(abs(first - first[twice.argmax()]) < _NEAR)
        for places in pd.Series(near).groupby(series[near]).indices.values():
            rows = near[places]
            forward = _only_rising(first[rows], last[rows])
            backward = _only_rising(first[rows[::-1]], last[rows[::-1]])
            if forward is not None and backward is None:
                times[rows] = forward
            elif backward is not None and forward is None:
                times[rows] = backward[::-1]
        twice[near] = False
    return times


def _only_rising(first: Floats, last: Floats) -> Floats | None:
    """Resolve local times in the repeated daylight-saving hour so that they strictly rise.

    Rows take their earlier POSIX time, `first`, until the clock goes back, and `last` from then on.
    Return None unless it goes back exactly once and the result rises.
    """
    twice = np.flatnonzero(first < last)
    if len(back := twice[1:][np.diff(first[twice]) <= 0]) != 1:
        return None
    times = np.concatenate([first[: back[0]], last[back[0] :]])
    return times if (np.diff(times) > 0).all() else None
