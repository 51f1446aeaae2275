"""Arguments that several commands share, and their conversion from text."""

import sys
from collections.abc import Mapping
from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from rtrating.base.errors import InputError

if TYPE_CHECKING:
    from rtrating.base.units import Quantity
    from rtrating.fleet.model import Fleet
    from rtrating.service.settings import Settings

_USUAL_UNITS = {"degC": "degC, degF", "m/s": "m/s, ft/s"}


def _option(text: str, metavar: str = "QUANTITY") -> Any:
    """Return a Typer option with the help `text`, which does not show its default."""
    return typer.Option(help=text, metavar=metavar, show_default=False)


FleetPath = Annotated[
    Path, typer.Argument(metavar="FLEET", help="The fleet: YAML, a workbook or a folder of tables.")
]
Facility = Annotated[str, typer.Argument(metavar="FACILITY", help="Its id.")]
Config = Annotated[
    Path | None, _option("TOML settings, which RTRATING_* variables override.", "FILE")
]
Author = Annotated[str | None, typer.Option(help="Who does this. By default your login name.")]
Reason = Annotated[str, typer.Option(help="Why, for the audit trail.")]
MappingPath = Annotated[
    Path | None, _option("TOML that says what other columns, units and dates mean.", "FILE")
]
FORMATS = "CSV, or by its suffix .tsv, .xlsx, .parquet or .json"  # of any --out
Time = Annotated[str | None, _option("With a zone: 2026-07-10T18:00:00Z. By default now.", "TIME")]
Timezone = Annotated[str | None, _option("Of times that carry none, such as Europe/Paris.", "ZONE")]
AirTemperature = Annotated[str, _option('Such as "35 degC".')]
WindSpeed = Annotated[
    str | None, _option('Such as "2 ft/s". Without it there is no dynamic rating.')
]
WindDirection = Annotated[
    float | None, _option("From north. Without it the wind is along each span.", "DEGREES")
]
Irradiance = Annotated[
    str | None, _option('Global horizontal, such as "800 W/m^2". Without it the sky is clear.')
]
WaterTemperature = Annotated[str | None, _option("For water-cooled transformers.")]
SoilTemperature = Annotated[str | None, _option("At the cables' depth. Without it, the season's.")]
Current = Annotated[str | None, _option('The steady load, such as "800 A".')]


def quantity(flag: str, measure: "Quantity", text: str) -> float:
    """Parse a flag's number and unit into the unit of `measure`, or raise `InputError`."""
    try:
        return measure.parse(text)
    except ValueError as error:
        raise InputError(f"{flag} {error}") from None


def posix_time(text: str | None, flag: str = "--time") -> float:
    """Parse a flag's ISO 8601 time into POSIX seconds; None means now.

    Raises `InputError`, naming `flag`, for a malformed time.
    """
    from rtrating.feeds.intake import parse_time

    if text is None:
        return datetime.now().astimezone().timestamp() // 1
    if ":" not in text:  # As epoch seconds, 20260710 would be a day in 1970.
        raise InputError(f'{flag} "{text}" must be written like 2026-07-10T18:00:00Z')
    try:
        return parse_time(text)
    except ValueError as error:
        raise InputError(f"{flag}{str(error).removeprefix('time')}") from None


def zone(name: str | None) -> tzinfo | None:
    """Return the time zone that `--timezone` names, or None if the flag was not given."""
    from rtrating.files.recordings.mapping import zone_of

    try:
        return zone_of(name) if name else None
    except ValueError as error:
        raise InputError(f"--timezone {error}") from None


def readings(arguments: Mapping[str, Any]) -> dict[str, float]:
    """Return the weather and load among a command's arguments, by quantity and in SI."""
    from rtrating.base.quantities import MEASURES
    from rtrating.base.units import Quantity

    values = {}
    for name in MEASURES:
        value = arguments.get(name)
        if isinstance(value, str):
            _, unit, low, high = MEASURES[name]
            measure = Quantity(unit, _USUAL_UNITS.get(unit, unit), low, high)
            values[name] = quantity(f"--{name.replace('_', '-')}", measure, value)
        elif value is not None:
            values[name] = value
    return values


def facility_index(fleet: "Fleet", name: str) -> int:
    """Return the index of the facility `name`, or raise `InputError` with a suggestion."""
    from rtrating.base.errors import suggestion

    if name not in fleet.facility_index:
        raise InputError(f'no facility "{name}"{suggestion(name, fleet.facility_index)}')
    return fleet.facility_index[name]


def state_of(settings: "Settings") -> Path:
    """Return the settings' state directory, or raise `InputError` if no daemon has run on it.

    An action that was stored in any other directory would silently have no effect. A warning
    names each file that the directory lacks.
    """
    from rtrating.store.inventory import lagging_files, missing_files

    if not (settings.state_dir / "state.db").is_file():
        raise InputError(
            f"{settings.state_dir}: no daemon has run on this state_dir, as it has no state.db; "
            "give the daemon's own --config or RTRATING_STATE_DIR"
        )
    for name, fault in (*missing_files(settings.state_dir), *lagging_files(settings.state_dir)):
        print(f"warning: {settings.state_dir} is incomplete: {name} {fault}", file=sys.stderr)
    return settings.state_dir


def check_outputs(out: Path | None, report: Path | None, inputs: list[Path]) -> None:
    """Raise `InputError` if `--out` and `--report` are one file, or either is an input."""
    if out and report and out.resolve() == report.resolve():
        raise InputError(f"--out and --report are both {out}; name two files")
    for option, path in (("--out", out), ("--report", report)):
        if path and path.resolve() in map(Path.resolve, inputs):
            raise InputError(f"{option} {path} is one of the inputs; name another file")


def console() -> Console:
    """Return a Rich console on standard output, 200 columns wide where that is no terminal."""
    return Console(width=None if sys.stdout.isatty() else 200)
