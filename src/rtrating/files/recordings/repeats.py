"""Rows that have the same time and id, and disagree: the safe side of them is kept."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.quantities import MEASURES, NO_VALUE
from rtrating.files.disk_sort import Columns, joined

_LOWER_IS_SAFE = "wind_speed", "voltage", "cooling_stages", "clearance", "tension"
_NEITHER_IS_SAFE = "wind_direction", "tap"


class Repeats:
    """Leaves one value of each quantity for each time and id, and counts the disagreements."""

    def __init__(self, quantities: list[str]) -> None:
        """Prepare to settle rows that have columns of some of these `quantities`."""
        self._quantities = quantities
        self.count = 0  # of the values that gave way to a different one
        self.first_line: int | None = None  # of a row that disagrees with another

    def settled(self, parts: Iterable[Columns]) -> Iterator[Columns]:
        """Yield rows that are sorted by time, without the values that give way to safer ones."""
        held: list[Columns] = []  # the rows of the last time so far, of which more may come
        for part in parts:
            last = int(part["time"].searchsorted(part["time"][-1]))
            if last or (held and held[0]["time"][0] < part["time"][0]):
                yield self._settled(joined([*held, {n: own[:last] for n, own in part.items()}]))
                held = []
            held.append({name: column[last:] for name, column in part.items()})
        yield self._settled(joined(held))

    def _settled(self, rows: Columns) -> Columns:
        """Return rows with one value of a quantity in each group, and without those it emptied."""
        moments = np.cumsum(np.diff(rows["time"], prepend=rows["time"][0]) > 0)
        ids = rows.get("id", np.zeros(1, np.int64))
        groups, distinct = pd.factorize(moments * (ids.max() + 1) + ids)
        if len(distinct) == len(groups):
            return rows
        quantities = [quantity for quantity in self._quantities if quantity in rows]
        before, rows = rows, dict(rows)
        for quantity in quantities:
            gives_way = self._gives_way(quantity, groups, before)
            rows[quantity] = np.where(gives_way, np.nan, rows[quantity])
        if "wind_speed" in rows and "wind_direction" in rows:
            # A second speed that came without a direction makes the first one's unknown.
            has_speed, has_direction = (
                ~np.isnan(before[q]) for q in ("wind_speed", "wind_direction")
            )
            with_one, without = (
                groups[has_speed & each] for each in (has_direction, ~has_direction)
            )
            rows["wind_direction"][np.isin(groups, np.intersect1d(with_one, without))] = np.nan
        kept = _is_filled(rows) | ~_is_filled(before)
        kept[np.unique(groups, return_index=True)[1]] = True
        return {name: column[kept] for name, column in rows.items()}

    def _gives_way(self, quantity: str, groups: Ints, rows: Columns) -> Flags:
        """Return which values of a quantity give way to another in their group, and count them."""
        values, (_, unit, low, high) = rows[quantity], MEASURES[quantity]
        # An impossible value stays, to be refused and counted, and displaces no other.
        places = np.flatnonzero((values >= low) & (values <= high) & ~np.isin(values, NO_VALUE))
        size: Floats = abs(values) if unit in ("A", "kV", "MW", "Mvar") else values
        risk = size if quantity in _LOWER_IS_SAFE else -size
        gives_way = np.zeros(len(values), bool)
        if np.bincount(groups[places]).max(initial=0) > 1:
            places = places[np.lexsort((risk[places], groups[places]))]
            is_safest = np.diff(groups[places], prepend=-1) != 0
            differs = values[places] != values[places[is_safest]][is_safest.cumsum() - 1]
            gives_way[places[~is_safest]] = True
            if quantity in _NEITHER_IS_SAFE:
                gives_way[places] |= np.isin(groups[places], groups[places[differs]])
            if differs.any() and self.first_line is None:
                self.first_line = int(rows["line"][places[differs]].min())
            self.count += int(differs.sum())
        return gives_way


def _is_filled(rows: Columns) -> Flags:
    """Return which rows have a value or a text."""
    cells = [
        pd.notna(column) for name, column in rows.items() if name not in ("time", "line", "id")
    ]
    return np.asarray(np.any(cells, axis=0))
