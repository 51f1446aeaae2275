"""Commands that run the daemon."""

import asyncio
import logging
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtrating.base.errors import InputError
from rtrating.cli import options

if TYPE_CHECKING:
    from rtrating.service.settings import Settings

log = logging.getLogger(__name__)


def run(config: options.Config = None) -> None:
    """Run the daemon until SIGTERM or Ctrl-C. SIGHUP reloads the fleet and the tokens."""
    _exit_on_sigterm()
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # The fleet is about to be read anyway.
    from rtrating.service.logs import log_held_back, start_logging
    from rtrating.service.settings import load_settings

    with log_held_back():
        settings = load_settings(config)
        start_logging(settings.log)
    try:
        _serve(settings, config)
    except InputError as error:
        if settings.log.format == "text":
            raise
        log.error("%s", error)  # A collector of JSON would drop a line of plain text.
        raise typer.Exit(2) from None


def _serve(settings: "Settings", config: Path | None) -> None:
    """Load the fleet, and rate it until a signal stops the daemon. `config` is read for tokens."""
    from rtrating.fleet.loading import load_fleet
    from rtrating.service.clock import WallClock
    from rtrating.service.daemon import Service
    from rtrating.service.memory import clear_up, collect_seldom, share_one_heap
    from rtrating.service.signals import reload_on_sighup, stop_on_signals
    from rtrating.store.database import open_state

    share_one_heap()
    collect_seldom()
    fleet = load_fleet(settings.fleet)
    clear_up()
    for note in fleet.notes:
        log.info("%s: note: %s", settings.fleet, note)

    async def serve() -> None:
        """Build the service on the event loop, and run it until a signal stops it."""
        nonlocal fleet
        service = Service(settings, fleet, database, WallClock(), settings_file=config)
        del fleet  # Or all of it stays in memory, beside a shard's part or a reloaded one.
        reloading = asyncio.create_task(reload_on_sighup(service))
        await service.run(stop_on_signals())
        reloading.cancel()

    # Opened outside the loop, which waits for a thread that is still writing before it ends.
    with open_state(settings.state_dir) as database:
        log.info("rating %s every %g s", fleet.summary, settings.tick_seconds)
        asyncio.run(serve())
    log.info("stopped")


def demo(
    seconds: Annotated[
        float | None, typer.Option(min=0, help="Stop after this long. By default, at Ctrl-C.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=65_535,
            envvar="RTRATING_HTTP__PORT",
            help="The console's. By default 8738, or any that is free.",
        ),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the console, on a desktop.")] = True,
) -> None:
    """Show the daemon at work on a made-up grid, with a broker of its own on loopback."""
    from rtrating.demo.launch import launch

    logging.getLogger("rtrating").setLevel(logging.ERROR)  # The table shows the alarms.
    # Without a desktop, a text browser would take over the terminal.
    desktop = sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    launch(seconds, port, browser and bool(desktop) and sys.stdout.isatty())


def _exit_on_sigterm() -> None:
    """Make SIGTERM exit at once with status 0, until the service installs its handler."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
