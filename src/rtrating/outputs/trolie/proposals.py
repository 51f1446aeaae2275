"""Ratings as the bodies of TROLIE's three proposals."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.errors import InputError, suggestion
from rtrating.engine.assessment import Assessment
from rtrating.engine.fallback.overrides import Override
from rtrating.engine.forecast.hourly import HOURS, Forecast
from rtrating.engine.forecast.seasons import seasonal_ratings
from rtrating.engine.forecast.weather import HOUR
from rtrating.engine.rounding import round_down
from rtrating.fleet.model import Fleet
from rtrating.outputs.trolie.settings import LEVEL_NAME, Kind, Terms

log = logging.getLogger(__name__)

Json = dict[str, Any]

# The bounds of TROLIE's schema.
_LEAST_LIMIT = 1.0
_UNITS = {"A": ("amps", 100_000.0), "MVA": ("mva", 10_000.0), "MW": ("mw", 10_000.0)}
_MOST_MINUTES, _MOST_SEASONS = 1440, 240


class Proposal(NamedTuple):
    """A whole fleet's ratings for one proposal, as arrays that are not yet made into JSON."""

    kind: Kind
    fleet: Fleet
    issued: float
    periods: list[Json]  # each period's keys other than its limits
    amps: Callable[[slice], Floats]  # of some facilities, by facility, level and period


def realtime_proposal(seen: Assessment) -> Proposal:
    """Return a real-time proposal of a tick's ratings in force, rounded down to 0.1 A."""
    amps = round_down(seen.in_force.value, 1).T[..., np.newaxis]
    return Proposal("realtime", seen.fleet, seen.time, [{}], lambda part: amps[part])


def forecast_proposal(forecast: Forecast, lead: float = 0.0) -> Proposal:
    """Return a forecast proposal with one period for each of 240 hours of a rating forecast.

    With a `lead`, it begins at the first hour that is over so many seconds after the forecast's
    issue. The forecast must then have been computed for that much longer.
    """
    fleet, amps = forecast.fleet, (forecast.whole or forecast).proposed
    first = int((forecast.issued + lead - forecast.start) // HOUR) + 1 if lead else 0
    tops = (forecast.start + HOUR * k for k in range(first, first + HOURS + 1))
    hours, tenths = (
        [_period(fleet, *ends) for ends in pairwise(tops)],
        amps[..., first:][..., :HOURS],
    )
    return Proposal("forecast", fleet, forecast.issued, hours, lambda part: tenths[part] / 10)


def seasonal_proposal(fleet: Fleet, now: float, exceptions: Sequence[Override] = ()) -> Proposal:
    """Return a TROLIE proposal of every facility's seasonal ratings for the year from `now`.

    `exceptions` are operators' overrides to apply to them. This rates the whole fleet for each
    season, so it is slow.
    """
    seasons = seasonal_ratings(fleet, now, exceptions)[:_MOST_SEASONS]
    periods = [
        _period(fleet, season.start, season.end)
        | {"season-name": season.name}
        | ({} if season.daylight is None else {"day-night": "DAY" if season.daylight else "NIGHT"})
        for season in seasons
    ]
    amps = np.array([season.amps for season in seasons]).T
    return Proposal("seasonal", fleet, now, periods, lambda part: amps[part])


def offline_proposal(forecast: Forecast) -> Json:
    """Return a rating forecast as the JSON of a TROLIE proposal, for use without a server.

    The provider's name is a placeholder, and the facilities keep our own ids.
    """
    terms = Terms(provider="PROVIDER")
    body, raised = body_of(forecast_proposal(forecast), terms, slice(None))
    if raised:
        log.warning("%s", raised_warning(raised, terms))
    return body


def body_of(
    proposal: Proposal, terms: Terms, part: slice, pack: Callable[[Json], object] = dict
) -> tuple[Json, list[str]]:
    """Build the JSON body of a TROLIE rating proposal, for the slice `part` of the facilities.

    Also returns the ids of facilities with a rating under TROLIE's minimum. Such a rating is raised
    to the minimum, as a far higher one would stand in if it were left out. `terms` holds the names
    and unit agreed with the grid operator. `pack` converts each facility's entry as it is built.
    """
    fleet, values = proposal.fleet, proposal.amps(part)
    facilities = fleet.facilities[part]
    key, most = _UNITS[terms.unit]
    if terms.unit != "A":
        mva = values * fleet.mva_per_amp[part, np.newaxis, np.newaxis]
        values = round_down(mva * (terms.power_factor or 1), 2)
    beside = {"pf": terms.power_factor} if terms.power_factor and terms.send_power_factor else {}
    too_low = np.flatnonzero(~(values >= _LEAST_LIMIT).all(axis=(1, 2)))
    raised = [facilities[i].id for i in too_low.tolist()]
    values = np.minimum(np.fmax(values, _LEAST_LIMIT), most)
    ids = _translate_names(list(fleet.facility_index), terms.facilities, "facilities")[part]
    emergencies = _emergencies(fleet, terms)
    ratings = []
    for resource, own in zip(ids, values, strict=True):
        periods = [
            {
                **period,
                "continuous-operating-limit": {key: limits[0], **beside},
                "emergency-operating-limits": [
                    {"duration-name": name, "limit": {key: limits[k], **beside}}
                    for k, name, _ in emergencies
                ],
            }
            for period, limits in zip(proposal.periods, own.T.tolist(), strict=True)
        ]
        rest = periods[0] if proposal.kind == "realtime" else {"periods": periods}
        ratings.append(pack({"resource-id": resource, **rest}))
    header: Json = {
        "source": {"provider": terms.provider, "last-updated": _local_time(fleet, proposal.issued)},
        "default-emergency-durations": [
            {"name": name, "duration-minutes": minutes} for _, name, minutes in emergencies
        ],
        "power-system-resources": [{"resource-id": resource} for resource in ids],
    }
    if proposal.kind == "forecast":
        header["begins"] = proposal.periods[0]["period-start"]
    return {"proposal-header": header, "ratings": ratings}, raised


def raised_warning(facilities: list[str], terms: Terms) -> str:
    """Return a warning that these facilities' ratings were raised to TROLIE's minimum."""
    more = f" and {len(facilities) - 5:,} more" if len(facilities) > 5 else ""
    least = f"{_LEAST_LIMIT:g} {terms.unit}"
    return (
        f"{', '.join(facilities[:5])}{more}: a rating under {least} is proposed as {least}, "
        "the least that TROLIE takes; tell the grid operator"
    )


def _emergencies(fleet: Fleet, terms: Terms) -> list[tuple[int, str, int]]:
    """Return (index, TROLIE name, minutes) for each of the fleet's emergency rating levels.

    Durations are cut to TROLIE's longest, as a rating holds for any shorter time. A fleet with no
    emergency level gets its normal rating as one, since TROLIE requires one.
    """
    stand_ins = {
        level: f"level-{chr(ord('a') + k)}"
        for k, level in enumerate(fleet.levels[1:])
        if not re.match(LEVEL_NAME, level)
    }
    names = _translate_names(list(fleet.levels[1:]), stand_ins | terms.levels, "levels")
    minutes = (min(int(level.duration // 60), _MOST_MINUTES) for level in fleet.rules.levels[1:])
    levels = list(zip(range(1, len(fleet.levels)), names, minutes, strict=True))
    return levels or [(0, "emergency", _MOST_MINUTES)]  # TROLIE insists on one.


def _translate_names(ours: list[str], theirs: Mapping[str, str], key: str) -> list[str]:
    """Translate our names by the map `theirs`, or raise `InputError` if two become the same.

    `key` names the map in the settings, for the error.
    """
    names = [theirs.get(name, name) for name in ours]
    if len(set(names)) < len(names):  # One's rating would pass for the other's.
        ((twice, _),) = Counter(names).most_common(1)
        raise InputError(f'trolie.{key} leaves two with the name "{twice}"')
    return names


def unknown_names(fleet: Fleet, terms: Terms) -> list[str]:
    """Return messages about names in the TROLIE settings (`terms`) that the fleet does not have.

    There is at most one for a facility and one for an emergency rating level.
    """
    maps = (
        ("facilities", terms.facilities, {**fleet.facility_index, **fleet.elsewhere}),
        ("levels", terms.levels, fleet.levels[1:]),
    )
    return [
        f'trolie.{key} names "{name}", which is not among them{suggestion(name, known)}'
        for key, given, known in maps
        for name in sorted(given.keys() - set(known))[:1]
    ]


def _period(fleet: Fleet, start: float, end: float) -> Json:
    """Return a TROLIE period's start and end, from POSIX seconds, in the fleet's time zone."""
    return {"period-start": _local_time(fleet, start), "period-end": _local_time(fleet, end)}


def _local_time(fleet: Fleet, time: float) -> str:
    """Format POSIX seconds as ISO 8601 in the fleet's time zone."""
    return datetime.fromtimestamp(time, fleet.timezone).isoformat(timespec="seconds")
