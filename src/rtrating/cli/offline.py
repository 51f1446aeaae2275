"""The first commands for a fleet, which need no daemon and no recording."""

import json
import sys
from typing import Annotated

import typer

from rtrating.base.errors import InputError
from rtrating.cli import options

_VALID_FOR = 3600.0  # s, for a rating that is computed once


def check(fleet: options.FleetPath) -> None:
    """Check a fleet file, and tell everything that is wrong with it."""
    from rtrating.fleet.loading import load_fleet
    from rtrating.fleet.nearest import farthest_elements

    loaded = load_fleet(fleet)
    too_far = f"; that is beyond {loaded.nearest.warn_beyond / 1000:g} km, so add a station nearer"
    for text, is_far in farthest_elements(loaded):
        print(f"{fleet}: {f'warning: {text}{too_far}' if is_far else text}", file=sys.stderr)
    for note in loaded.notes:
        print(f"{fleet}: note: {note}", file=sys.stderr)
    if silent := [f.id for f in loaded.facilities if not (f.confidence or loaded.confidence)]:
        whose = f"{silent[0]}{f' and {len(silent) - 1} more' * (len(silent) > 1)}"
        fix = "add confidence: 0.98 so that the rating in force allows for a drop in the wind"
        print(f"{fleet}: warning: {whose}: no promise is made; {fix}", file=sys.stderr)
    print(f"{fleet}: valid, with {loaded.summary}")


def rate(
    context: typer.Context,
    fleet: options.FleetPath,
    air_temperature: options.AirTemperature,
    time: options.Time = None,
    wind_speed: options.WindSpeed = None,
    wind_direction: options.WindDirection = None,
    irradiance: options.Irradiance = None,
    water_temperature: options.WaterTemperature = None,
    soil_temperature: options.SoilTemperature = None,
    current: options.Current = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the full records.")] = False,
) -> None:
    """Rate every facility once, in the given weather."""
    import numpy as np

    from rtrating.fleet.loading import load_fleet
    from rtrating.study.moment import engine_with, settle
    from rtrating.study.terminal_tables import ratings_table

    now = options.posix_time(time)
    readings = options.readings(context.params)
    loaded = load_fleet(fleet)
    snapshot, _ = settle(engine_with(loaded, now, readings), now)
    records = snapshot.records(np.arange(len(loaded.facilities)), _VALID_FOR)
    if as_json:
        print(json.dumps(records, indent=2))
    else:
        options.console().print(
            ratings_table(records, every_basis=True),
            "Amperes, and the normal rating in MVA. * is in force.",
            sep="",
        )


def preset(
    name: Annotated[str, typer.Argument(metavar="NAME", help="nyto, pjm or cigre299.")],
) -> None:
    """Print a preset methodology, to save and change."""
    from rtrating.base.errors import suggestion
    from rtrating.fleet.methodology import PRESETS, preset_text

    if name not in PRESETS:
        raise InputError(f'no preset "{name}"{suggestion(name, PRESETS)}')
    sys.stdout.buffer.write(preset_text(name).encode())
