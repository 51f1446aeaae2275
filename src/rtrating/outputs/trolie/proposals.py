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
from rtrating.engine.assessment import Assessment, round_down
from rtrating.engine.fallback.overrides import Override
from rtrating.engine.forecast.hourly import HOUR, HOURS, Forecast
from rtrating.engine.forecast.seasons import seasonal_ratings
from rtrating.fleet.model import Fleet
from rtrating.outputs.trolie.settings import LEVEL_NAME, Kind, Terms

log = logging.getLogger(__name__)

Json = dict[str, Any]

# The bounds of TROLIE's schema.
_LEAST_LIMIT = 1.0
_UNITS = {"A": ("amps", 100_000.0), "MVA": ("mva", 10_000.0)}
_MOST_MINUTES, _MOST_SEASONS = 1440, 240


class Proposal(NamedTuple):
    """A whole fleet's ratings, still packed."""

    kind: Kind
    fleet: Fleet
    issued: float
    periods: list[Json]  # what each says beside its limits
    amps: Callable[[slice], Floats]  # of some facilities, by facility, level and period


def realtime_proposal(seen: Assessment) -> Proposal:
    """The ratings in force."""
    amps = round_down(seen.in_force.value, 1).T[..., np.newaxis]
    return Proposal("realtime", seen.fleet, seen.time, [{}], lambda part: amps[part])


def forecast_proposal(forecast: Forecast) -> Proposal:
    """The ratings of each hour."""
    fleet, tops = forecast.fleet, (forecast.start + HOUR * k for k in range(HOURS + 1))
    hours = [_period(fleet, *ends) for ends in pairwise(tops)]
    return Proposal("forecast", fleet, forecast.issued, hours, lambda p: forecast.tenths[p] / 10)


def seasonal_proposal(fleet: Fleet, now: float, exceptions: Sequence[Override] = ()) -> Proposal:
    """The ratings of each season in the year ahead. It is slow."""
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
    """A whole forecast proposal, from a placeholder provider and in the fleet's own names."""
    terms = Terms(provider="PROVIDER")
    body, raised = body_of(forecast_proposal(forecast), terms, slice(None))
    if raised:
        log.warning("%s", say_raised(raised, terms))
    return body


def body_of(
    proposal: Proposal, terms: Terms, part: slice, pack: Callable[[Json], object] = dict
) -> tuple[Json, list[str]]:
    """The body for some facilities, and those of them with a rating too low for TROLIE.

    Such a rating goes as the least that is valid. Left out, a far higher one would stand in.
    Each facility's ratings go through `pack` as soon as they are made.
    """
    fleet, values = proposal.fleet, proposal.amps(part)
    facilities = fleet.facilities[part]
    key, most = _UNITS[terms.unit]
    if terms.unit == "MVA":
        values = round_down(values * fleet.mva_per_amp[part, np.newaxis, np.newaxis], 2)
    too_low = np.flatnonzero(~(values >= _LEAST_LIMIT).all(axis=(1, 2)))
    raised = [facilities[i].id for i in too_low.tolist()]
    values = np.minimum(np.fmax(values, _LEAST_LIMIT), most)
    ids = _named(list(fleet.facility_index), terms.facilities, "facilities")[part]
    emergencies = _emergencies(fleet, terms)
    ratings = []
    for resource, own in zip(ids, values, strict=True):
        periods = [
            {
                **period,
                "continuous-operating-limit": {key: limits[0]},
                "emergency-operating-limits": [
                    {"duration-name": name, "limit": {key: limits[k]}} for k, name, _ in emergencies
                ],
            }
            for period, limits in zip(proposal.periods, own.T.tolist(), strict=True)
        ]
        rest = periods[0] if proposal.kind == "realtime" else {"periods": periods}
        ratings.append(pack({"resource-id": resource, **rest}))
    header: Json = {
        "source": {"provider": terms.provider, "last-updated": _time(fleet, proposal.issued)},
        "default-emergency-durations": [
            {"name": name, "duration-minutes": minutes} for _, name, minutes in emergencies
        ],
        "power-system-resources": [{"resource-id": resource} for resource in ids],
    }
    if proposal.kind == "forecast":
        header["begins"] = proposal.periods[0]["period-start"]
    return {"proposal-header": header, "ratings": ratings}, raised


def say_raised(facilities: list[str], terms: Terms) -> str:
    """A warning about the facilities that `body_of` has raised."""
    more = f" and {len(facilities) - 5:,} more" if len(facilities) > 5 else ""
    least = f"{_LEAST_LIMIT:g} {terms.unit}"
    return (
        f"{', '.join(facilities[:5])}{more}: a rating under {least} is proposed as {least}, "
        "the least that TROLIE takes; tell the grid operator"
    )


def _emergencies(fleet: Fleet, terms: Terms) -> list[tuple[int, str, int]]:
    """Each emergency level's place, name and minutes. A rating holds for any shorter time."""
    stand_ins = {
        level: f"level-{chr(ord('a') + k)}"
        for k, level in enumerate(fleet.levels[1:])
        if not re.match(LEVEL_NAME, level)
    }
    names = _named(list(fleet.levels[1:]), stand_ins | terms.levels, "levels")
    minutes = (min(int(level.duration // 60), _MOST_MINUTES) for level in fleet.rules.levels[1:])
    levels = list(zip(range(1, len(fleet.levels)), names, minutes, strict=True))
    return levels or [(0, "emergency", _MOST_MINUTES)]  # TROLIE insists on one.


def _named(ours: list[str], theirs: Mapping[str, str], key: str) -> list[str]:
    names = [theirs.get(name, name) for name in ours]
    if len(set(names)) < len(names):  # One's rating would pass for the other's.
        ((twice, _),) = Counter(names).most_common(1)
        raise InputError(f'trolie.{key} leaves two with the name "{twice}"')
    return names


def unknown_names(fleet: Fleet, terms: Terms) -> list[str]:
    """A complaint about the first name in each map that the fleet has no place for."""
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
    return {"period-start": _time(fleet, start), "period-end": _time(fleet, end)}


def _time(fleet: Fleet, time: float) -> str:
    return datetime.fromtimestamp(time, fleet.timezone).isoformat(timespec="seconds")
