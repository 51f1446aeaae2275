"""A scorecard as a table for a terminal, and as JSON."""

import json
import math

from rich import box
from rich.table import Column, Table
from rich.text import Text

from rtrating.study.report.page import number, percent, signed
from rtrating.study.score.scorecard import Score, Scorecard

HEADINGS = (
    *("too high", "excess, 99th percentile", "worst excess", "longest run", "of realised"),
    *("over seasonal", "over aar", "hottest", "changes an hour"),
)


def cells(score: Score) -> list[str]:
    """Return a score's figures as text, in the order of `HEADINGS`."""
    return [
        *(percent(score[name]) for name in ("too_high", "excess_p99", "excess_worst")),
        number(score["longest_run"]),
        percent(score["mean_rating"] / (score["mean_realised"] or math.nan)),
        *(signed(score[f"gain_over_{basis}"]) for basis in ("seasonal", "aar")),
        number(score["hottest"], "°C"),
        number(score["changes_per_hour"], places=1),
    ]


def lead_text(score: Score) -> str:
    """Return a score's lead time as text, such as "6–12 h", or "live"."""
    least, under = score["lead_hours"]
    return f"{least}\N{EN DASH}{under} h" if under else "live"


def score_table(card: Scorecard) -> Table:
    """Return a terminal table with a row for each facility, basis, level and lead time."""
    names = (Column(name, overflow="fold") for name in ("facility", "basis", "level", "lead"))
    figures = (Column(name, justify="right") for name in ("judged", "allowed", *HEADINGS))
    table = Table(*names, *figures, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for score in card.scores():
        row = score["facility"], score["basis"], score["level"], lead_text(score)
        counts = number(score["judged"]), percent(1 - score["confidence"])
        table.add_row(*map(Text, (*row, *counts, *cells(score))))
    return table


def score_json(card: Scorecard) -> str:
    """Return a JSON list with an object for each facility, basis, level and lead time."""

    def plain(value: object) -> object:
        if not isinstance(value, float):
            return value
        return round(value, 6) if math.isfinite(value) else None

    return json.dumps([{k: plain(v) for k, v in each.items()} for each in card.scores()], indent=2)
