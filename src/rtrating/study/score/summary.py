"""A scorecard as a table for a terminal, and as JSON."""

import json
import math
from collections.abc import Sequence

from rtrating.study.report.page import number, percent, signed
from rtrating.study.score.scorecard import Score, Scorecard

HEADINGS = (
    *("too high", "p99 excess", "worst excess", "longest run", "of realised"),
    *("over seasonal", "over aar", "hottest", "hourly changes"),
)


def cells(score: Score) -> list[str]:
    """Format one score's statistics, such as how often ratings were too high, as table cells.

    They come in the order of the table's `HEADINGS`.
    """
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
    least, most = score["lead_hours"]
    return f"{least}\N{EN DASH}{most} h" if most else "live"


def score_table(card: Scorecard) -> str:
    """Return the scorecard as a text table of how ratings compared with the later weather.

    It has a line for each facility, rating method, rating level and forecast lead time.
    """
    names = "facility", "basis", "level", "lead"
    headings = [each.rpartition(" ")[::2] for each in (*names, "judged", "allowed", *HEADINGS)]
    rows: list[Sequence[str]] = list(zip(*headings, strict=True))
    for score in card.scores():
        counts = number(score["judged"]), percent(1 - score["confidence"])
        rows.append([*(score[n] for n in names[:-1]), lead_text(score), *counts, *cells(score)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.ljust] * len(names) + [str.rjust] * (len(widths) - len(names))
    return "\n".join(
        "  ".join(
            align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True)
        )
        for row in rows
    )


def score_json(card: Scorecard) -> str:
    """Return the scorecard, of how ratings compared with the later weather, as a JSON list.

    It has an object for each facility, rating method, rating level and forecast lead time.
    """

    def plain(value: object) -> object:
        """Make a value fit for JSON: round a float to six decimals, or give None if not finite."""
        if not isinstance(value, float):
            return value
        return round(value, 6) if math.isfinite(value) else None

    return json.dumps([{k: plain(v) for k, v in each.items()} for each in card.scores()], indent=2)
