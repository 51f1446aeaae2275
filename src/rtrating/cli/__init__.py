"""The commands. Each imports what it needs when it is run, so that `--help` is quick."""

import logging
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from rtrating.base.errors import InputError
from rtrating.cli import (
    audit,
    backup,
    conductors,
    daemon,
    engineering,
    forecast,
    init,
    inspect,
    offline,
    overrides,
    points,
    replay,
    reset,
    score,
)

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    init.init,
    daemon.demo,
    daemon.run,
    offline.check,
    inspect.inspect,
    points.points,
    offline.rate,
    replay.replay,
    score.score,
    forecast.forecast,
    engineering.explain,
    engineering.table,
    offline.preset,
    conductors.conductors,
    audit.audit,
    reset.reset,
    backup.backup,
    backup.restore,
):
    app.command()(command)
app.add_typer(overrides.app, name="override")


def _show_version(asked: bool) -> None:
    """Print the version and exit, if `--version` was given."""
    if asked:
        print(f"rtrating {version('rtrating')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Thermal ratings of transmission facilities, from weather and load."""


def main() -> None:
    """Run the `rtrating` command line. Bad input exits with status 2 and no traceback."""
    logging.basicConfig(format="%(message)s")
    try:
        app(prog_name="rtrating")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
