"""The command for commissioning. It publishes no rating and stores nothing."""

import asyncio
import logging
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer
from rich.live import Live

from rtrating.cli import options

if TYPE_CHECKING:
    from rtrating.service.settings import Settings
    from rtrating.study.commissioning import Line

_UNWATCHED_SECONDS = 10.0


def points(
    config: options.Config = None,
    seconds: Annotated[
        float | None,
        typer.Option(min=0, help="Stop after this long. By default at Ctrl-C, or 10 when piped."),
    ] = None,
    match: Annotated[str, typer.Option(help="Only lines with this text.", metavar="TEXT")] = "",
) -> None:
    """Show live which points arrive, their values, and why any is refused or silent."""
    from rtrating.service.settings import load_settings
    from rtrating.study.terminal_tables import points_list

    logging.getLogger("rtrating.base.status").setLevel(logging.ERROR)  # The table shows the faults.
    console = options.console()
    if seconds is None and not console.is_terminal:
        seconds = _UNWATCHED_SECONDS
    with Live(console=console, auto_refresh=False, transient=True) as live:
        lines = asyncio.run(_watch(load_settings(config), seconds, match.casefold(), live))
    console.print(points_list(lines), soft_wrap=not console.is_terminal)
    raise typer.Exit(not lines or any(line.problem for line in lines))


async def _watch(
    settings: "Settings", seconds: float | None, match: str, live: Live
) -> list["Line"]:
    """Run the telemetry feeds, and redraw a table of their incoming values in `live`.

    It ends after `seconds` or at a signal, and returns the table's last lines. Only the lines that
    contain the text `match` are kept.
    """
    from rtrating.engine.engine import Engine
    from rtrating.fleet.loading import load_fleet
    from rtrating.service.feeds import telemetry_feeds
    from rtrating.service.signals import stop_on_signals
    from rtrating.service.workers import Workers
    from rtrating.study.commissioning import Line, WatchedIntake, survey
    from rtrating.study.terminal_tables import points_list

    engine, workers = Engine(load_fleet(settings.fleet)), Workers(lambda *_: None)
    intake = WatchedIntake(engine)
    own, devices = telemetry_feeds(settings, engine.fleet, intake, time.time, lambda *_: None)
    workers.start(own)
    for feed in devices:
        workers.start(feed)
    stop = stop_on_signals()
    if seconds is not None:
        asyncio.get_running_loop().call_later(seconds, stop.set)
    while True:
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), 1)
        lines = survey(engine, intake, devices, time.time())
        lines = [line for line in lines if match in f"{line.quantity} {line.origin}".casefold()]
        if own.status.fault:
            lines.insert(0, Line("mqtt.url", problem=f"silent: {own.status.fault}"))
        lines.sort(key=lambda line: not line.problem)
        if stop.is_set():
            break
        live.update(points_list(lines, live.console.height), refresh=True)
    await workers.stop_all()
    return lines
