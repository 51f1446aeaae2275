"""The command that shows what a weather grid holds."""

import math
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtrating.base.errors import InputError, shown
from rtrating.base.time import timestamp

if TYPE_CHECKING:
    from rtrating.files.grids.models import Model


def inspect(
    path: Annotated[
        Path, typer.Argument(metavar="GRID", help="A GRIB or NetCDF file, a folder or a pattern.")
    ],
    at: Annotated[
        str | None,
        typer.Option(metavar="LAT,LON", help="Print the weather at this place, as CSV."),
    ] = None,
) -> None:
    """Describe a weather grid, or print the weather that it gives at a place."""
    from rtrating.files.grids.models import read_models

    place = None if at is None else _place(at)
    models = read_models(path)
    if place:
        print("\n".join(_table(path, models, place)))
    else:
        print("\n\n".join(map(_description, models)))


def _place(text: str) -> tuple[float, float]:
    """Parse `--at` into a latitude and a longitude, or raise `InputError`."""
    try:
        latitude, longitude = map(float, text.split(","))
    except ValueError:
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise InputError(
            f"--at {shown(text)} must be a latitude and a longitude in degrees, like 43.07,-116.75"
        )
    return latitude, longitude


def _table(path: Path, models: list["Model"], place: tuple[float, float]) -> Iterator[str]:
    """Yield the lines of a CSV of the weather at `place`, with a row for each valid time.

    `models` has the finest first. Each row is from the first that has air temperature at its time.
    """
    import numpy as np

    from rtrating.files.grids.paths import is_collection
    from rtrating.files.grids.sampling import Sampler, extent_of
    from rtrating.files.grids.weather import LazyWeather, irradiance_at

    rows: dict[float, list[float]] = {}
    for model in models:
        if not (sampler := Sampler(model.grid, np.array(place)[:, None])).inside.all():
            continue
        steps = model.newest()
        weather = LazyWeather(sampler, steps, strict=not is_collection(path))
        suns = irradiance_at(sampler, model, steps)[:, 0].tolist()
        for step, field, sun in zip(steps, weather, suns, strict=True):
            air, east, north = field[:, 0].tolist()
            if math.isnan(rows.get(time := step["air"].time, [math.nan])[0]):
                bearing = round(math.degrees(math.atan2(east, north)) + 180, 1) % 360
                speed = math.hypot(east, north)
                rows[time] = [air, speed, bearing if speed else math.nan, sun]
    if not rows:
        raise InputError(
            f"{path}: {place[0]:g}, {place[1]:g} lies outside the grid of {models[-1].name} "
            f"with {extent_of(models[-1].grid)}"
        )
    yield "time,air_temperature,wind_speed,wind_direction,irradiance"
    for time in sorted(rows):
        cells = zip(rows[time], (2, 2, 1, 1), strict=True)
        texts = ("" if math.isnan(value) else f"{value:z.{digits}f}" for value, digits in cells)
        yield ",".join([timestamp(time), *texts])


def _description(model: "Model") -> str:
    """Describe a model's grid, runs, times and variables in a few lines."""
    from rtrating.files.grids.models import WORDS
    from rtrating.files.grids.sampling import extent_of

    grid, variables = model.grid, model.variables
    step = [abs(one) for one in grid.step]
    runs = {run for run, _ in model.steps if run is not None}
    lines = {
        "model": model.name,
        "projection": grid.projection,
        "size": f"{grid.columns} × {grid.rows} nodes, {extent_of(grid)}",
        "spacing": f"{step[0]:.5g} × {step[1]:.5g} {'m' if grid.proj else 'degrees'}",
        "runs": _period(runs) if runs else "none stated, as in an analysis",
        "times": _period([one["air"].time for one in model.newest()]),
        "variables": ", ".join(words for name, words in WORDS.items() if name in variables),
    }
    return "\n".join(f"{label:<12}{text}" for label, text in lines.items())


def _period(times: Collection[float]) -> str:
    """Format some POSIX times as their count and range."""
    first, last = timestamp(min(times)), timestamp(max(times))
    return first if len(times) == 1 else f"{len(times):,}, from {first} to {last}"
