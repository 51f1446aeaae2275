"""Terminal equipment of the tie-line ratings report, in percent of 1000 A."""

from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from rtrating import load_fleet
from rtrating.fleet.methodology import preset_text
from rtrating.study.moment import engine_with, settle
from tests.fleets import facility, write_fleet

MONTHS = {"summer": 7, "winter": 1}


@cache
def fleet_of(duration, limit, fields):
    """One element under `nyto`. A duration that it lacks becomes its only emergency level."""
    element = {"id": "it", "rated_current": "1000 A"} | dict(fields)
    with TemporaryDirectory() as name:
        folder, methodology = Path(name), "nyto"
        if duration not in ("continuous", "4 h", "15 min"):
            level = {"name": "own", "duration": duration, "method": "transient"}
            levels = [{"name": "normal"}, level | ({"limit": limit} if limit else {})]
            rules = yaml.load(preset_text("nyto"), yaml.CBaseLoader) | {"levels": levels}
            methodology = "own.yaml"
            text = yaml.dump(rules, Dumper=yaml.CSafeDumper)
            (folder / methodology).write_text(text, encoding="utf-8")
        return load_fleet(write_fleet(folder, facility("tie", element), methodology=methodology))


def solve(air, duration, load=None, limit=None, component=None, **fields):
    """`air` is a season or °C. With a `load`, a share of the rated current, it is `dynamic`."""
    if component:
        fields["components"] = (component,)
    fleet = fleet_of(duration, limit, tuple(fields.items()))
    now = datetime(2026, MONTHS.get(air, 7), 15, tzinfo=UTC).timestamp()
    readings = {} if air in MONTHS else {"air_temperature": air}
    if load:
        readings["current"] = 1000 * load
    engine = engine_with(fleet, now, readings)
    _, conditions = settle(engine, now)
    basis = "dynamic" if load else "aar" if readings else "seasonal"
    row = {"continuous": 0, "4 h": 1}.get(duration, -1)
    return engine.equipment.rate_once(basis, conditions).least.value[row, 0] / 10
