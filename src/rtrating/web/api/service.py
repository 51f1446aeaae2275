"""Routes for the daemon as a whole: its status, and reloading the fleet."""

import asyncio

from fastapi import APIRouter, Response

from rtrating.base.time import timestamp
from rtrating.engine.rounding import or_none
from rtrating.engine.snapshot import Record
from rtrating.fleet.model import Fleet
from rtrating.web.access import Anyone, Author, needs
from rtrating.web.alarm_summary import count_states
from rtrating.web.api import schemas
from rtrating.web.api.alarms import board
from rtrating.web.api.answers import json
from rtrating.web.attention import NEAR_LOADING
from rtrating.web.daemon import LatestIfAny, Running
from rtrating.web.sign_in.callers import Role

router = APIRouter(tags=["service"])


@router.get("/status", response_model=schemas.Status)
def get_status(daemon: Running, latest: LatestIfAny, caller: Anyone) -> Response:
    """Get the daemon's health, its fleet, and counts of bases and alarms."""
    health, none = daemon.health(), dict.fromkeys(schemas.AlarmCounts.model_fields, 0)
    status = {
        "time": timestamp(health.time),
        "last_tick": health.ticks.latest and timestamp(health.ticks.latest),
        "has_forecast": daemon.forecast is not None,
        "tick_seconds": health.ticks.every,
        "alive": not health.broken,
        "problems": [*health.broken, *health.faults],
        "fleet": _fleet_summary(latest.seen.fleet if latest else daemon.fleet),
        "near_loading": NEAR_LOADING,
        "bases": latest and latest.seen.census(),
        "alarms": board(daemon, latest).counts if latest else none,
        "alarm_states": board(daemon, latest).states if latest else count_states([]),
        "caller": {
            "name": caller.name,
            "role": str(caller.role),
            "may_write": caller.has(Role.OPERATOR),
        },
    }
    return json(status)


@router.post("/reload", response_model=schemas.Fleet)
@needs(Role.ADMINISTRATOR)
async def reload_fleet(author: Author, daemon: Running) -> Response:
    """Read the tokens and the fleet again. 422 lists the fleet's faults, and the old one stays."""
    return json(_fleet_summary(await asyncio.shield(daemon.reload(author))))


def _fleet_summary(fleet: Fleet) -> Record:
    """Return a fleet's hash, facility count, time zone and rating levels, for JSON.

    Each level, such as an emergency rating, maps to its duration in seconds, or None if unlimited.
    """
    return {
        "fingerprint": fleet.fingerprint,
        "facilities": len(fleet.facilities),
        "timezone": fleet.timezone.key,
        "levels": {level.name: or_none(level.duration) for level in fleet.rules.levels},
    }
