"""Renders a study as one self-contained HTML page."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from rtrating.base.arrays import Floats
from rtrating.equipment.group import BASES
from rtrating.study.report import charts
from rtrating.study.report.probe import ASSUMED
from rtrating.study.report.study import Study

MOST_LISTED = 15  # rows in a table of facilities or elements
_YEAR = 365 * 86_400


def templates_of(package: str) -> Environment:
    """Return a package's HTML templates, with the report's own parts, charts and filters."""
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(__package__)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(percent=percent, signed=signed, number=number, hours=_hours)
    templates.globals.update(charts=charts)
    return templates


def render(study: Study, inputs: Sequence[Path]) -> str:
    """Return a study's report as HTML. It names the input files, without their folders."""
    templates = templates_of(__package__)
    fleet, length = study.fleet, study.end - study.start
    templates.globals.update(
        study=study,
        fleet=fleet,
        BASES=BASES,
        ASSUMED=ASSUMED,
        NAMES={"dynamic": "dynamic", "aar": "ambient-adjusted", "seasonal": "seasonal"},
        seasons=[*(season.name for season in fleet.rules.seasons), "between seasons"],
        years=length / _YEAR if length > 0.99 * _YEAR else None,
        limiters=lambda facility: _limiters(study, facility),
    )
    return templates.get_template("page.html").render(
        period=[
            f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d %H:%M}"
            for time in (study.start, study.end)
        ],
        inputs=[path.name for path in inputs],
        rankings=_rankings(study),
        version=version("rtrating"),
    )


def _limiters(study: Study, facility: int | None) -> list[tuple[str, dict[str, float]]]:
    """Return the share of the time that each element limited a facility's normal rating.

    Each row is a name and its share by basis, most limiting first. With `facility` None, the rows
    are the kinds of equipment in the whole fleet.
    """
    fleet = study.fleet
    seconds = np.array([study.limiting[basis] for basis in BASES])
    if facility is None:
        names = list(fleet.members)
        seconds = np.array([seconds[:, m.element].sum(axis=1) for m in fleet.members.values()]).T
    else:
        own = fleet.elements_of(facility)
        names, seconds = list(fleet.element_ids[own]), seconds[:, own]
    shares = seconds / seconds.sum(axis=1, keepdims=True)
    order = [i for i in np.argsort(-shares.sum(axis=0), kind="stable") if shares[:, i].any()]
    rows = [(names[i], shares[:, i]) for i in order[:MOST_LISTED]]
    if rest := order[MOST_LISTED:]:
        rows.append((f"{len(rest):,} more", shares[:, rest].sum(axis=1)))
    return [(name, dict(zip(BASES, row.tolist(), strict=True))) for name, row in rows]


def _rankings(study: Study) -> dict[str, list[dict[str, Any]]]:
    """Return the report's tables of facilities by heading, ranked by gain or by risk.

    A small fleet is listed whole, and a large one by its extremes.
    """
    sums = study.sums
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {
            "gain": sums["dynamic"] / sums["seasonal"] - 1,
            "aar_gain": sums["aar"] / sums["seasonal"] - 1,
            "risk": sums["too_high"] / sums["compared"],
            "unrated": 1 - sums["compared"] / sums["elapsed"],
            "overheat": study.overheat,
        }

    def top(values: Floats) -> list[dict[str, Any]]:
        """Return the table rows of the facilities with the highest `values`, highest first."""
        return [
            {"id": study.fleet.facilities[i].id} | {name: c[i] for name, c in columns.items()}
            for i in np.argsort(-values, kind="stable")[:MOST_LISTED]
        ]

    if len(study.overheat) <= MOST_LISTED:
        return {"Every facility, by gain": top(columns["gain"])}
    return {
        f"The {MOST_LISTED} that gain most": top(columns["gain"]),
        f"The {MOST_LISTED} that gain least": top(-columns["gain"]),
        f"The {MOST_LISTED} whose seasonal rating was most often too high": top(columns["risk"]),
    }


def number(value: float, unit: str = "", places: int = 0) -> str:
    """Format a number and its unit: a dash if unknown, and as "<0.1" if it would round to 0."""
    if not math.isfinite(value):
        return "–"
    least = 10.0**-places
    text = f"<{least:g}" if 1e-9 < value < least / 2 else f"{value:z,.{places}f}"
    return f"{text.replace('-', '−')}\N{NO-BREAK SPACE}{unit}".rstrip()


def percent(share: float) -> str:
    """Format a share of 1 as a percentage with one decimal."""
    return number(share * 100, "%", 1)


def signed(share: float) -> str:
    """Format a share of 1 as a percentage, with a plus sign if it is positive."""
    share = round(share, 3)
    return f"+{percent(share)}" if 0 < share < math.inf else percent(share)


def _hours(seconds: float) -> str:
    """Format seconds as hours, with one decimal if they are under ten and not whole."""
    return number(seconds / 3600, "h", 1 if seconds < 36_000 and seconds % 3600 else 0)
