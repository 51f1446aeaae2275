"""The command that lists the conductor catalog."""

from typing import Annotated

import typer

from rtrating.base.errors import InputError
from rtrating.cli import options


def conductors(
    word: Annotated[
        list[str] | None, typer.Argument(help="A name or part of one, a kind or a size.")
    ] = None,
) -> None:
    """List the conductors that a fleet can use by name."""
    from rich import box
    from rich.table import Column, Table

    from rtrating.fleet.conductor_names import hint, search

    text = " ".join(word or ())
    if not (entries := search(text)):
        raise InputError(f'no conductor "{text}"{hint(text)}')
    figures = "size", "wires", "mm²", "Ø mm", "kg/km", "DC Ω/km"
    table = Table(
        Column("name", no_wrap=True),
        "kind",
        *(Column(heading, justify="right", no_wrap=True) for heading in figures),
        Column("source", overflow="fold"),
        box=box.SIMPLE_HEAD,
        collapse_padding=True,
        pad_edge=False,
        caption="Size in kcmil or AWG. Area without the steel. Resistance at 20 °C.",
    )
    for entry in entries:
        conductor = entry.conductor
        table.add_row(
            f"{entry.name}\n{entry.alias}".strip(),
            entry.kind,
            entry.size,
            entry.stranding,
            f"{(conductor.conducting_area or 0) * 1e6:.0f}",
            f"{conductor.diameter * 1e3:.1f}",
            f"{(conductor.mass or 0) * 1e3:.0f}",
            f"{conductor.resistance_at(20, frequency=0) * 1e3:.4f}",
            entry.source,
        )
    options.console().print(table)
