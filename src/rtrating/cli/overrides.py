"""Commands that set, list and end overrides. A running daemon sees them at its next tick."""

import getpass
import sys
import time
from contextlib import closing
from typing import Annotated

import typer

from rtrating.base.errors import InputError
from rtrating.cli import options

app = typer.Typer(no_args_is_help=True, help="Impose a rating on a facility or an element.")

_RATING_HELP = 'Such as "900 A" for normal, or "lte=1100 A". Repeat it for more levels.'
_CONFIRM_HELP = "Make it a fixed value, which can raise the rating. Otherwise it is a ceiling."


@app.command("set")
def set_(
    facility: options.Facility,
    rating: Annotated[list[str], typer.Option(help=_RATING_HELP, metavar="QUANTITY")],
    reason: options.Reason,
    element: Annotated[str | None, typer.Option(help="Only this element, in its amperes.")] = None,
    start: options.Time = None,
    end: Annotated[
        str | None,
        typer.Option(
            help='A time, a length such as 4h, or "never" for a standing exception.',
            metavar="TIME",
        ),
    ] = None,
    confirm: Annotated[bool, typer.Option("--confirm", help=_CONFIRM_HELP)] = False,
    author: options.Author = None,
    config: options.Config = None,
) -> None:
    """Set a temporary override or a standing exception, and print its id."""
    from rtrating.engine.fallback.overrides import Override, check
    from rtrating.fleet.loading import load_fleet
    from rtrating.fleet.shards import part_of
    from rtrating.service.settings import load_settings
    from rtrating.store.actions import Actions, new_id

    settings, amps = load_settings(config), _amps(rating)
    fleet, now = part_of(load_fleet(settings.fleet), settings.shard), time.time() // 1
    begins = max(options.posix_time(start, "--start"), now)  # The past cannot be changed.
    override = Override(
        id=new_id(),
        time=now,
        author=author or getpass.getuser(),
        facility=facility,
        element=element,
        amps=amps,
        reason=reason,
        start=begins,
        end=_end(end, begins),
        confirmed=confirm,
    )
    check(override, fleet)
    with closing(Actions(options.state_of(settings))) as actions:
        actions.add(override)
    effect = (
        "It replaces the computed rating, whatever the weather does."
        if confirm
        else "It can only lower the computed rating. With --confirm it would be a fixed value."
    )
    print(f"{facility}: {override.text}\n{effect}", file=sys.stderr)
    print(override.id)


@app.command("list")
def list_(config: options.Config = None) -> None:
    """Show the overrides that hold or are still to come."""
    from rtrating.service.settings import load_settings
    from rtrating.store.actions import Actions
    from rtrating.study.terminal_tables import overrides_table

    with closing(Actions(options.state_of(load_settings(config)))) as actions:
        overrides = actions.overrides(time.time())
    if overrides:
        options.console().print(overrides_table(overrides))
    else:
        print("no override holds or is still to come", file=sys.stderr)


@app.command()
def end(
    override: Annotated[str, typer.Argument(metavar="ID", help="As set or list prints it.")],
    author: options.Author = None,
    config: options.Config = None,
) -> None:
    """End an override now."""
    from rtrating.service.settings import load_settings
    from rtrating.store.actions import Actions

    with closing(Actions(options.state_of(load_settings(config)))) as actions:
        ended = actions.withdraw(override, author or getpass.getuser(), time.time())
    print(f"{ended.facility}: override {ended.id} is ended", file=sys.stderr)


def _amps(ratings: list[str]) -> dict[str, float]:
    """Parse `--rating` values such as "900 A" or "lte=1100 A" into amperes by level."""
    from rtrating.base.units import Quantity
    from rtrating.engine.fallback.overrides import MOST_AMPS

    amps, measure = {}, Quantity("A", "A, kA", 0, MOST_AMPS)
    for rating in ratings:
        level, _, text = rating.rpartition("=")
        if (level := level.strip() or "normal") in amps:
            raise InputError(f'--rating gives {level} twice; name each level, as in "lte=1100 A"')
        amps[level] = options.quantity("--rating", measure, text.strip())
    return amps


def _end(text: str | None, start: float) -> float | None:
    """Parse `--end`, a time or a duration from `start`, into POSIX seconds; None for "never"."""
    from rtrating.base.units import Quantity

    if text is None:
        raise InputError('--end is missing; give a time, a length such as 4h, or "never"')
    if text == "never":
        return None
    if ":" in text:
        return options.posix_time(text, "--end")
    return start + options.quantity("--end", Quantity("s", "h, min", 1, 1e9), text)
