"""Ratings by air temperature, by day and by night."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd
from rich import box
from rich.table import Table
from rich.text import Text

from rtrating.base.errors import InputError, suggestion
from rtrating.engine.engine import Engine
from rtrating.engine.rounding import round_down
from rtrating.fleet.model import Fleet

Scale = Literal["degF", "degC"]
_STEPS = {"degF": range(-65, 155, 5), "degC": range(-55, 70, 5)}


def ambient_table(fleet: Fleet, scale: Scale, season: str | None) -> pd.DataFrame:
    """Return each facility's ambient-adjusted ratings by air temperature, by day and by night.

    Temperatures go in steps of 5 degrees of `scale`. The sun is that of the middle of `season`,
    which is by default the first season of the fleet's rating methodology.
    """
    seasons = {each.name: each for each in fleet.rules.seasons}
    if season is not None and season not in seasons:
        raise InputError(f'the methodology has no season "{season}"{suggestion(season, seasons)}')
    days = seasons[season or next(iter(seasons))].days
    engine, names = Engine(fleet), np.array(fleet.element_ids, dtype=object)
    nothing, parts = replace(engine.readings.at(0.0), season_day=days[len(days) // 2]), []
    for degrees, daylight in product(_STEPS[scale], (True, False)):
        celsius = degrees if scale == "degC" else (degrees - 32) / 1.8
        air = np.full((1, fleet.pools.source_count), float(celsius))
        # A water-cooled transformer's ambient is its water.
        conditions = nothing.with_weather({"air_temperature": air, "water_temperature": air})
        least = engine.equipment.rate_once("aar", replace(conditions, daylight=daylight)).least
        amps, limiting = round_down(least.value, 1), names[least.element]
        columns: dict[str, object] = {
            "facility": list(fleet.facility_index),
            f"air_{scale}": degrees,
            "period": "day" if daylight else "night",
        }
        mva = round_down(amps * fleet.mva_per_amp, 2)
        by_level = {"amps": amps, "mva": mva, "limited_by": limiting}
        if fleet.clearances:
            by_level["limit_kind"] = np.take_along_axis(fleet.limit_kinds, least.element, axis=1)
        for suffix, rows in by_level.items():
            columns |= {f"{v}_{suffix}": row for v, row in zip(fleet.levels, rows, strict=True)}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def for_terminal(rows: pd.DataFrame, levels: tuple[str, ...]) -> Iterator[Table]:
    """Yield an `ambient_table` for printing: a table a facility, day and night side by side."""
    air, amps = rows.columns[1], [f"{level}_amps" for level in levels]
    for name, own in rows.groupby("facility", sort=False):
        title = Text(f"{name}, in amperes", "bold")
        table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, collapse_padding=True)
        table.add_column(f"°{air[-1]}", justify="right")
        halves = [own[own["period"] == period] for period in ("day", "night")]
        for period in ("day", "night"):
            for level in levels:
                table.add_column(f"{period}\n{level}", justify="right")
            table.add_column("normal\nlimited by", overflow="fold")
        cells = [
            part
            for half in halves
            for part in (half[amps].to_numpy(int), half[["normal_limited_by"]].to_numpy())
        ]
        for row in np.hstack([halves[0][[air]].to_numpy(), *cells]):
            table.add_row(*(Text(str(cell)) for cell in row))
        yield table
