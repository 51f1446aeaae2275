"""The command that computes a ten-day rating forecast without a daemon."""

import json
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from rtrating.base.errors import InputError
from rtrating.cli import limits, options

_OLD = 86_400.0  # s, past which a daemon would by default not use a weather forecast


def forecast(
    fleet: options.FleetPath,
    weather: Annotated[
        Path,
        typer.Option(help="Grids or a table as for replay, or a reply of Open-Meteo or the NWS."),
    ],
    start: Annotated[
        str, typer.Option(help="The first hour, with a zone: 2026-07-10T18:00:00Z.", metavar="TIME")
    ],
    form: Annotated[
        Literal["csv", "trolie", "pypsa", "pandapower", "cgmes"],
        typer.Option("--format", help="A table, a TROLIE proposal, or limits for a power flow."),
    ] = "csv",
    out: Annotated[
        Path | None, typer.Option(help="A file for the table, or a folder for limits.")
    ] = None,
    level: limits.Level = None,
    timezone: options.Timezone = None,
    mapping: options.MappingPath = None,
) -> None:
    """Rate every facility for each of 240 hours, in forecast weather."""
    from rtrating.base.time import timestamp
    from rtrating.engine.fallback.overrides import IN_FORCE
    from rtrating.engine.forecast import hourly as engine
    from rtrating.engine.forecast.model import Forecasts
    from rtrating.engine.forecast.weather import HOUR
    from rtrating.feeds.forecast.files import read_weather_forecasts
    from rtrating.feeds.forecast.grids import is_grid_source, read_grid_forecast
    from rtrating.feeds.forecast.stations import sites
    from rtrating.files.recordings.mapping import load_layouts
    from rtrating.fleet.loading import load_fleet
    from rtrating.study.export import print_csv, writer_for
    from rtrating.study.forecast_table import forecast_chunks
    from rtrating.study.power_flow import write_forecast_limits

    asked, zone = options.posix_time(start, "--start"), options.zone(timezone)
    if (first := asked // HOUR * HOUR) != asked:
        print(f"--start is within the hour from {timestamp(first)}", file=sys.stderr)
    loaded = load_fleet(fleet)
    options.check_outputs(out, None, [path for path in (fleet, weather, mapping) if path])
    if form == "trolie" and out:
        raise InputError("--format trolie is printed; leave out --out, and redirect the output")
    if form in ("csv", "trolie"):
        limits.refuse_options(level=level)
        write_table = writer_for(out) if out else print_csv
    else:
        files = limits.limit_files(loaded, form, out, level)
    weather_forecasts: Forecasts
    if is_grid_source(weather):
        # A field before the start may be needed to interpolate the first hours.
        weather_forecasts = grids = read_grid_forecast(weather, loaded, since=first - 5 * HOUR)
        issued = max(model.issued.max() for model in grids.models)
    else:
        layout = load_layouts(mapping, zone)["station"]
        weather_forecasts = tables = read_weather_forecasts(weather, sites(loaded), first, layout)
        issued = min((each.issued for each in tables.values()), default=first)
    if first - issued > _OLD:
        print(f"{weather}: is over a day old at --start, from {timestamp(issued)}", file=sys.stderr)
    made = engine.forecast(loaded, weather_forecasts, first, first)
    if form == "trolie":
        from rtrating.outputs.trolie import offline_proposal

        print(json.dumps(offline_proposal(made)))
    elif form == "csv":
        write_table(forecast_chunks(made))
    else:
        write_forecast_limits(made, files)
    if seasonal := (made.basis == IN_FORCE.index("seasonal")).sum():
        print(f"{seasonal:,} of {made.basis.size:,} facility-hours are seasonal", file=sys.stderr)
