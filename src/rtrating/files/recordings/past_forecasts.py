"""A file of past weather forecasts: a weather table with the columns `issued` and `station`."""

from pathlib import Path

import numpy as np
import pandas as pd

from rtrating.base.errors import InputError, shown
from rtrating.files.cells import FrameCells
from rtrating.files.recordings import zones
from rtrating.files.recordings.columns import find
from rtrating.files.recordings.mapping import Layout
from rtrating.files.recordings.reader import Reader
from rtrating.files.recordings.spellings import Spellings
from rtrating.files.tables import open_table


def read_past_forecasts(path: Path, layout: Layout) -> pd.DataFrame:
    """Read a file of past weather forecasts, with `issued` and `time` in POSIX seconds.

    There is a column for each quantity, in the engine's units and with NaN for no number, and
    `station` if the file has ids. `layout` says what the file's columns hold.
    """
    table = open_table(
        path, lambda cells: bool(find(cells, "issued")), 'a column "issued"', layout.sheet, False
    )
    place = find(table.header, "issued")[0]
    header = ["" if k == place else name for k, name in enumerate(table.header)]
    parts = [FrameCells.of_file(chunk) for chunk in table.chunks()]
    frames = []
    for chunk in Reader(table.source, "station", layout, header).chunks(parts):
        ids = {} if chunk.ids is None else {"station": chunk.ids.distinct[chunk.ids.codes]}
        frames.append(pd.DataFrame({"time": chunk.times, **ids, **chunk.values}, chunk.lines))
    rows = pd.concat(frames)
    written = pd.concat([cells.column(place) for cells in parts]).loc[rows.index]
    clock, offset = Spellings(table.source, layout.date_order, layout.timezone).read(written)
    issued = clock - offset
    if layout.timezone and (local := np.isnan(offset) & ~np.isnan(clock)).any():
        # In an hour that the clock repeats, the later moment cannot show the future.
        issued[local] = zones.moments(clock[local], layout.timezone)[1]
    if len(bad := np.flatnonzero(~(issued >= 0))):
        raise InputError(
            f"{table.source}:{rows.index[bad[0]]}: issued {shown(written.iloc[bad[0]])} is not "
            "a time with a zone; write it like 2026-07-10T18:00:00Z"
        )
    return rows.assign(issued=issued)
