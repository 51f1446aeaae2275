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

from rtrating.base.arrays import Flags
from rtrating.base.errors import InputError, suggestion
from rtrating.base.seasons import DAYS
from rtrating.engine.assessment import round_down
from rtrating.engine.engine import Engine
from rtrating.fleet.model import Fleet

Scale = Literal["degF", "degC"]
_STEPS = {"degF": range(-65, 155, 5), "degC": range(-55, 70, 5)}


def ambient_table(fleet: Fleet, scale: Scale, season: str | None) -> pd.DataFrame:
    """The `aar` ratings under one season's sun, by default the methodology's first."""
    seasons = {each.name: each for each in fleet.rules.seasons}
    if season is not None and season not in seasons:
        raise InputError(f'the methodology has no season "{season}"{suggestion(season, seasons)}')
    days = seasons[season or next(iter(seasons))].days
    middle, southern = days[len(days) // 2], _southern(fleet)
    engine = Engine(fleet)
    nothing, names = engine.readings.at(0.0), np.array(fleet.element_ids, dtype=object)
    parts = []
    for degrees, daylight in product(_STEPS[scale], (True, False)):
        air = np.full(len(fleet.stations), degrees if scale == "degC" else (degrees - 32) / 1.8)
        # A water-cooled transformer's ambient is its water.
        fresh = {**nothing.fresh, "air_temperature": air, "water_temperature": air}
        conditions = replace(nothing, fresh=fresh, daylight=daylight)
        north, south = (
            engine.facilities.rate("aar", replace(conditions, day=day % DAYS)).least
            for day in (middle, middle + DAYS // 2)
        )
        amps = round_down(np.where(southern, south.value, north.value), 1)
        limiting = names[np.where(southern, south.element, north.element)]
        columns: dict[str, object] = {
            "facility": list(fleet.facility_index),
            f"air_{scale}": degrees,
            "period": "day" if daylight else "night",
        }
        mva = round_down(amps * fleet.mva_per_amp, 2)
        for suffix, rows in (("amps", amps), ("mva", mva), ("limited_by", limiting)):
            columns |= {f"{v}_{suffix}": row for v, row in zip(fleet.levels, rows, strict=True)}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _southern(fleet: Fleet) -> Flags:
    southern = np.zeros(len(fleet.facilities), bool)
    for members in fleet.members.values():
        southern[members.facility[members.latitude < 0]] = True
    return southern


def for_terminal(rows: pd.DataFrame, levels: tuple[str, ...]) -> Iterator[Table]:
    """A table for each facility, with day and night side by side."""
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
