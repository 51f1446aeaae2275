"""The command that resets tracked temperatures. A running daemon sees it at its next tick."""

import getpass
import sys
import time
from contextlib import closing
from typing import Annotated

import typer

from rtrating.cli import options


def reset(
    facility: options.Facility,
    reason: options.Reason,
    element: Annotated[str | None, typer.Option(help="Only this element.")] = None,
    author: options.Author = None,
    config: options.Config = None,
) -> None:
    """Forget the tracked temperatures of a facility or one element, and print the reset's id."""
    from rtrating.engine.resets import Reset, check
    from rtrating.fleet.loading import load_fleet
    from rtrating.fleet.shards import part_of
    from rtrating.service.settings import load_settings
    from rtrating.store.actions import Actions, new_id

    settings = load_settings(config)
    fleet = part_of(load_fleet(settings.fleet), settings.shard)
    order = Reset(
        id=new_id(),
        time=time.time() // 1,
        author=author or getpass.getuser(),
        facility=facility,
        element=element,
        reason=reason,
    )
    check(order, fleet)
    with closing(Actions(options.state_of(settings))) as actions:
        actions.add_reset(order)
    what = element or "every element"
    print(f"{facility}: {what} starts with no history at the next tick", file=sys.stderr)
    print(order.id)
