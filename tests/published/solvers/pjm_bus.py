"""Aluminium pipe in PJM's guide to the ratings of outdoor substation conductors."""

from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from rtrating import load_fleet
from rtrating.study.moment import engine_with
from tests.fleets import facility, write_fleet

LEVELS = ("normal", "lte", "ste")


@cache
def fleet_of(size, schedule, alloy, limit):
    pipe = {"id": "bus", "kind": "bus", "shape": "tube", "metal": "aluminium", "azimuth": 90}
    pipe |= {"pipe_size": f"{size} in", "schedule": schedule, "alloy": alloy}
    if limit:
        pipe["limits"] = {"normal": f"{limit} degC"}
    line = facility("bus", pipe, latitude=40, elevation="1000 ft")
    with TemporaryDirectory() as folder:
        return load_fleet(write_fleet(Path(folder), line, methodology="pjm"))


def solve(size, schedule, alloy, air, hour=12, feet_per_second=None, limit=None, level="normal"):
    """With no wind given, the preset's own wind and sun; else that wind and the sun of the hour."""
    now = datetime(2023, 7, 10, hour, tzinfo=UTC).timestamp()
    readings = {"air_temperature": air, "wind_direction": 0}
    readings["wind_speed"] = (feet_per_second or 0) * 0.3048
    engine = engine_with(fleet_of(size, schedule, alloy, limit), now, readings)
    conditions = engine.readings.at(now)
    basis = "aar" if feet_per_second is None else "dynamic"
    return engine.equipment.rate_once(basis, conditions).least.value[LEVELS.index(level), 0]
