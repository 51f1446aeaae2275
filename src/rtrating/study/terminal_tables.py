"""Ratings, overrides and telemetry points as tables for a terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Column, Table
from rich.text import Text

from rtrating.base.time import timestamp
from rtrating.engine.fallback.overrides import Override
from rtrating.engine.snapshot import Record

_WIDEST_CELL = 40  # A longer one pushes its own row out of line, and no other.


def ratings_table(records: Sequence[Record], every_basis: bool = False) -> Table:
    """Return a terminal table with a row for each facility's published ratings.

    With `every_basis`, it has a row for each rating method (dynamic, aar, seasonal) that could be
    computed, with a star on the one in use. Published ratings that differ from that method's, as
    when lowered to meet a confidence target, then get a row of their own.
    """
    levels = list(records[0]["in_force"])
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("facility", "basis"):
        table.add_column(heading, overflow="fold")
    for heading in ("load", "°C", *levels, "MVA"):
        table.add_column(heading, justify="right", overflow="fold")
    table.add_column("limited by", overflow="fold")
    for record in records:
        known = [degrees for degrees in record["temperatures"].values() if degrees is not None]
        starred, in_force = record["basis"], record["in_force"]
        shown = record["ratings"] if every_basis else {starred: in_force}
        if _amperes(shown.get(starred)) != _amperes(in_force):
            starred, shown = "in force", {"in force": in_force, **shown}
        for basis, ratings in shown.items():
            if ratings is None:
                continue
            cells = (
                record["facility"],
                f"{basis}*" if every_basis and basis == starred else basis,
                "–" if record["current"] is None else f"{record['current']:.0f}",
                f"{max(known):.1f}" if known else "–",
                *(str(int(rating["amps"])) for rating in ratings.values()),
                str(int(ratings["normal"]["mva"])),
                _limiter(ratings["normal"]),
            )
            # `Text`, or a name with square brackets would be read as markup.
            table.add_row(*map(Text, cells), style="bold red" if record["alarms"] else None)
    return table


def _limiter(rating: Record) -> str:
    """Return the element that limits a rating, as "span-7" or "span-7 (clearance)"."""
    kind = rating.get("limit_kind")
    return f"{rating['limited_by']} ({kind})" if kind else str(rating["limited_by"])


def _amperes(ratings: Record | None) -> list[float]:
    """Return the rating in amperes at each level (such as normal), or [] for None."""
    return [rating["amps"] for rating in (ratings or {}).values()]


def overrides_table(overrides: Iterable[Override]) -> Table:
    """Return a terminal table with a row for each override."""
    heads = "id", "facility", "element", "amperes", "as", "start", "end", "author", "reason"
    table = Table(*(Column(head, overflow="fold") for head in heads), box=box.SIMPLE_HEAD)
    for each in overrides:
        cells = (
            *(each.id, each.facility, each.element or ""),
            ", ".join(f"{level} {amps:g}" for level, amps in each.amps.items()),
            each.effect,
            *(timestamp(each.start), "never" if each.end is None else timestamp(each.end)),
            *(each.author, each.reason),
        )
        table.add_row(*map(Text, cells))
    return table


def points_list(lines: Sequence[Sequence[str | None]], most: int | None = None) -> Text:
    """Return the commissioning list as aligned text, with at most `most` of its points.

    The last cell of each line is "state: cause", or None for a good point. A cause gets a row of
    its own.
    """
    rows, causes = [["state", "quantity", "value", "age", "raw", "from"]], [""]
    for *cells, problem in lines[:most]:
        state, _, cause = (problem or "good").partition(": ")
        rows.append([state, *map(str, cells)])
        causes.append(cause)
    widths = [min(max(map(len, column)), _WIDEST_CELL) for column in zip(*rows, strict=True)]
    text = Text(f"{sum(not line[-1] for line in lines):,} of {len(lines):,} are good\n")
    for row, cause in zip(rows, causes, strict=True):
        style = "bold" if row is rows[0] else "yellow" if cause else None
        text.append("\n" + "  ".join(map(str.ljust, row, widths)).rstrip(), style)
        if cause:
            text.append(f"\n{'':{widths[0]}}  └ {cause}")
    return text
