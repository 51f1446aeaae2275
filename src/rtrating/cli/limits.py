"""The options with which `forecast` and `replay` write limits for a power-flow model."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rtrating.base.errors import InputError

if TYPE_CHECKING:
    from rtrating.fleet.model import Fleet
    from rtrating.study.power_flow import LimitFiles, Model

_FILE_SUFFIXES = ".csv", ".json", ".parquet", ".tsv", ".xlsx", ".xml", ".zip"

Format = Annotated[
    Literal["pypsa", "pandapower", "cgmes"] | None,
    typer.Option("--format", help="Write limits for a power flow, into the folder --out."),
]
Level = Annotated[
    str | None, typer.Option(help="The level of the limits. By default normal, or all for cgmes.")
]
Basis = Annotated[
    Literal["aar", "seasonal"] | None,
    typer.Option(help="The basis of the limits. By default they are the rating in force."),
]


def limit_files(
    fleet: "Fleet", model: "Model", out: Path | None, level: str | None
) -> "LimitFiles":
    """Return the files that `--format`, `--out` and `--level` ask for, or raise `InputError`."""
    from rtrating.study.power_flow import LimitFiles

    if out is None or out.is_file() or out.suffix.lower() in _FILE_SUFFIXES:
        raise InputError(f"--format {model} writes a folder; name one, as in --out limits")
    if level not in (None, *fleet.levels):
        raise InputError(f'--level "{level}" must be one of {", ".join(fleet.levels)}')
    return LimitFiles(fleet, model, level, out)


def refuse_options(**options: object) -> None:
    """Raise `InputError` if any of these options was given, although no limits are written."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name} needs --format pypsa, pandapower or cgmes")
