"""The command that shows how a table, a message or a weather grid is read."""

import logging
import math
import re
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rtrating.base.errors import InputError, shown
from rtrating.base.quantities import Scope
from rtrating.base.time import timestamp
from rtrating.cli import options

if TYPE_CHECKING:
    from rtrating.files.grids.models import Model
    from rtrating.files.recordings.mapping import Layout

_MOST_WARNINGS = 1000


def inspect(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A table, a JSON message, or a GRIB or NetCDF file, folder or pattern.",
        ),
    ],
    at: Annotated[
        str | None,
        typer.Option(metavar="LAT,LON", help="Print a grid's weather at this place, as CSV."),
    ] = None,
    kind: Annotated[
        Literal["weather", "load", "equipment"] | None,
        typer.Option(help="What a table holds. By default the first that fits."),
    ] = None,
    timezone: options.Timezone = None,
    mapping: options.MappingPath = None,
    topic: Annotated[
        str | None, typer.Option(help="A message's MQTT topic. By default one that fits.")
    ] = None,
) -> None:
    """Show how a table, a JSON message or a weather grid will be read."""
    from rtrating.files.grids.paths import head_of, is_collection, is_meant_as_grid

    if at is not None or is_collection(path) or is_meant_as_grid(path):
        _print_grid(path, None if at is None else _place(at))
    elif topic or re.match(rb"(\xef\xbb\xbf)?\s*(\[\s*)?\{", head_of(path)):
        from rtrating.feeds.inspection import describe_message
        from rtrating.feeds.messages import MOST_BYTES
        from rtrating.files.text import read_text

        payload = read_text(path, MOST_BYTES).encode()
        print(_labelled(describe_message(payload, topic, time.time())))
    else:
        from rtrating.files.recordings.mapping import SECTIONS, load_layouts

        layouts = load_layouts(mapping, options.zone(timezone))
        tried = {scope: own for scope, own in layouts.items() if kind in (None, SECTIONS[scope])}
        print(_labelled(_table_lines(path, tried)))


def _table_lines(path: Path, layouts: dict[Scope, "Layout"]) -> list[tuple[str, str]]:
    """Describe a table by the first of `layouts` that reads it, with the reader's warnings.

    If none does, raise the first error that says more than that the table is of another kind.
    """
    from rtrating.files.recordings.inspection import describe_table

    errors = []
    for scope, layout in layouts.items():
        try:
            with _kept_warnings() as records:
                lines = list(describe_table(path, scope, layout))
                return lines + [("warning", record.getMessage()) for record in records]
        except InputError as error:
            errors.append(error)
    telling = (e for e in errors if not re.search("has none of the|has no header", str(e)))
    raise next(telling, errors[0])


@contextmanager
def _kept_warnings() -> Iterator[list[logging.LogRecord]]:
    """Collect what the readers of files log, in place of printing it."""
    log, handler = logging.getLogger("rtrating.files"), BufferingHandler(_MOST_WARNINGS)
    log.addHandler(handler)
    log.propagate = False
    try:
        yield handler.buffer
    finally:
        log.removeHandler(handler)
        log.propagate = True


def _labelled(lines: Iterable[tuple[str, str]]) -> str:
    """Format lines of text with their labels in a column before them."""
    return "\n".join(f"{label:<12}{text}" for label, text in lines)


def _print_grid(path: Path, place: tuple[float, float] | None) -> None:
    """Describe the models in a grid file, or print the weather that they give at `place`."""
    from rtrating.files.grids.models import read_models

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
    return _labelled(lines.items())


def _period(times: Collection[float]) -> str:
    """Format some POSIX times as their count and range."""
    first, last = timestamp(min(times)), timestamp(max(times))
    return first if len(times) == 1 else f"{len(times):,}, from {first} to {last}"
