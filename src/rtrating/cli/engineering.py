"""Commands for the rating engineer."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from rtrating.cli import options


def explain(
    context: typer.Context,
    fleet: options.FleetPath,
    facility: options.Facility,
    air_temperature: options.AirTemperature,
    time: options.Time = None,
    wind_speed: options.WindSpeed = None,
    wind_direction: options.WindDirection = None,
    irradiance: options.Irradiance = None,
    water_temperature: options.WaterTemperature = None,
    soil_temperature: options.SoilTemperature = None,
    current: options.Current = None,
    conductor_temperature: Annotated[
        str | None, typer.Option(help='What each line sensor reads, such as "60 degC".')
    ] = None,
    sag: Annotated[str | None, typer.Option(help='The same as a sag, such as "9.3 m".')] = None,
    basis: Annotated[
        Literal["dynamic", "aar", "seasonal"] | None,
        typer.Option(help="By default, the one in force."),
    ] = None,
) -> None:
    """Show how each element's rating comes about, to check it by hand."""
    from rtrating.fleet.loading import load_fleet
    from rtrating.study.explanation import explanation

    now, readings = options.posix_time(time), options.readings(context.params)
    loaded = load_fleet(fleet)
    index = options.facility_index(loaded, facility)
    for part in list(explanation(loaded, index, now, readings, basis)):
        options.console().print(part)


def table(
    fleet: options.FleetPath,
    facility: Annotated[str | None, typer.Option(help="Only this one.")] = None,
    unit: Annotated[Literal["degF", "degC"], typer.Option(help="Of the air.")] = "degF",
    season: Annotated[
        str | None, typer.Option(help="Of the sun and the soil. By default the first: summer.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help=f"The file to write: {options.FORMATS}.")] = None,
) -> None:
    """Tabulate the ambient-adjusted ratings by air temperature, for day and night."""
    from rtrating.fleet.loading import load_fleet
    from rtrating.study.ambient_table import ambient_table, for_terminal
    from rtrating.study.export import writer_for

    options.check_outputs(out, None, [fleet])
    write = writer_for(out) if out else None
    loaded = load_fleet(fleet)
    rows = ambient_table(loaded, unit, season)
    if facility is not None:
        options.facility_index(loaded, facility)
        rows = rows[rows["facility"] == facility]
    if write is None:
        for part in for_terminal(rows, loaded.levels):
            options.console().print(part)
    else:
        write([rows])
