"""Weather or load that was recorded, from a file or a data frame."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rtrating.base.errors import InputError
from rtrating.base.quantities import Scope
from rtrating.files import sources
from rtrating.files.cells import Cells, FrameCells
from rtrating.files.plain_csv import cell_chunks
from rtrating.files.recordings import typical
from rtrating.files.recordings.columns import find
from rtrating.files.recordings.mapping import Layout
from rtrating.files.recordings.reader import Chunk, Reader
from rtrating.files.recordings.recognised import is_open_to_sources, recognise
from rtrating.files.recordings.sorted_recording import Recording, SortedRecording
from rtrating.files.recordings.times import usual_time_places
from rtrating.files.sources.source import Origin
from rtrating.files.tables import NoHeaderError, Table, open_table, split_heading

OWN_LAYOUT = Layout()

_NUMBER = re.compile(r"[-+.,\u2212]?\d")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}|\d{10}|\d\d?:\d\d|.* (19|20)\d\d\b")


class Parsed(NamedTuple):
    """A table that is being read."""

    reader: Reader
    chunks: Iterator[Chunk]
    origin: Origin | None = None  # if the file is of a well-known source


def read_recordings(
    paths: dict[Scope, Path | None],
    layouts: dict[Scope, Layout],
    on_rows: Callable[[Path, int], None] = lambda path, count: None,
) -> list[SortedRecording]:
    """Read files of recorded weather, load or equipment readings, each sorted by time.

    They are returned in the order of `paths`, skipping any None. `layouts` says what their columns
    hold. Typical-year weather (TMY3 or EPW) is dated in the year of the load. `on_rows` is called
    with the path and row count of each chunk read.
    """

    def counted(path: Path, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        """Yield a file's chunks unchanged, reporting the row count of each to `on_rows`."""
        for chunk in chunks:
            yield chunk
            on_rows(path, len(chunk.times))

    recordings = list[SortedRecording]()
    for scope, path in reversed(paths.items()):
        if path:
            parsed = parse_file(path, scope, layouts[scope], recordings[0] if recordings else None)
            parsed = parsed._replace(chunks=counted(path, parsed.chunks))
            recordings.insert(0, sort_parsed(parsed, scope, str(path), layouts[scope]))
            recordings[0].require_readings()
    return recordings


def read_recording(
    path: Path, scope: Scope, layout: Layout = OWN_LAYOUT, stations: Collection[str] = ()
) -> Recording:
    """Return all readings in a short file, in memory and in order of time.

    `stations` are the fleet's ids, to which those of a well-known source are fitted.
    """
    parsed = parse_file(path, scope, layout, streamed=False)
    recording = sort_parsed(parsed, scope, str(path), layout)
    recording.match_stations(stations)
    return recording.whole()


def frame_recording(
    table: pd.DataFrame, scope: Scope, source: str, layout: Layout = OWN_LAYOUT
) -> SortedRecording:
    """Sort the readings in a frame that has a column `time`, or times for its index.

    `source` is what messages call the frame.
    """
    header = list(map(str, table.columns))
    if isinstance(table.index, pd.DatetimeIndex) and not (layout.time or find(header, "time")):
        table, header = table.assign(time=table.index), [*header, "time"]
    cells = FrameCells(table, np.arange(len(table)))
    reader = Reader(source, scope, layout, header)
    return sort_parsed(Parsed(reader, reader.chunks([cells])), scope, source, layout, table.index)


def _open_recording(path: Path, scope: Scope, layout: Layout, streamed: bool) -> Table:
    """Open a recording's table at the first row that names a time column or a mapped column."""
    may_be_source = is_open_to_sources(scope, layout)
    if may_be_source and (table := sources.unseparated_table(path, streamed)):
        return table
    if layout.header:
        return _open_headless(path, layout, streamed)
    times = list(layout.time.parts.values()) if layout.time else []
    # A title is padded with empty cells, so an empty heading tells nothing.
    mapped = [name for name in (*times, *layout.columns) if name and "{id}" not in name]

    def is_header(cells: list[str]) -> bool:
        """Return whether a row is the header: it names a time column or a mapped column."""
        if sum(map(bool, cells)) < (2 if any(times) or not times else 1):
            return False
        if times:
            return any(find(cells, name) for name in mapped) if mapped else not cells[0]
        has_time = usual_time_places(cells) or (may_be_source and sources.is_header(cells))
        # A block about the station may have a row such as "Date,2026-07-10".
        return typical.is_header(cells) or (bool(has_time) and not any(map(_DATE.match, cells)))

    wanted = f'a column "{mapped[0]}"' if times and mapped else 'a column "time"'
    hint = "" if times else "; name its time column in a --mapping file"
    try:
        return open_table(
            path, is_header, wanted + hint, layout.sheet, streamed, percent_signs=True
        )
    except NoHeaderError as error:
        raise _headless_error(path, layout) or error from None


def _is_row(cells: list[str]) -> bool:
    """Return whether cells are a row of readings, with a date or a year and some other number."""
    has_time = any(
        _DATE.match(cell) or re.fullmatch(r"(19|20)\d\d(\d{4})?", cell) for cell in cells
    )
    return has_time and sum(bool(_NUMBER.match(cell)) for cell in cells) > 1


def _open_headless(path: Path, layout: Layout, streamed: bool) -> Table:
    """Open a table at its first row of readings, under the `header` that the mapping gives."""
    width = len(layout.header)
    table = open_table(
        path,
        lambda cells: _is_row(cells) and len(cells) >= width and not any(cells[width:]),
        f"readings in {width} columns, as many as the mapping's header names",
        layout.sheet,
        streamed,
        percent_signs=True,
    )
    first = len(table.above) + 1, table.header[:width]
    return replace(table, header=layout.header).with_row_put_back(first)


def _headless_error(path: Path, layout: Layout) -> InputError | None:
    """Return the error for a table whose readings have no header above them, if this is one."""
    try:
        table = open_table(path, _is_row, "readings", layout.sheet) if path.is_file() else None
    except InputError:
        return None
    if table is None:
        return None
    # A header may leave its first cell empty, as pandas does above an index of times.
    if any(sum(map(bool, row[1:])) >= len(table.header) - 1 for row in table.above):
        return None
    row = ", ".join(table.header)[:200]
    return InputError(
        f"{table.source}:{len(table.above) + 1}: has no header above its first row, {row!r}; name "
        f'its {len(table.header)} columns in a --mapping file, as in header = ["time", ...]'
    )


def parse_file(
    path: Path,
    scope: Scope,
    layout: Layout,
    load: SortedRecording | None = None,
    streamed: bool = True,
) -> Parsed:
    """Open a file, and start to parse it into chunks of timed readings.

    A `streamed` file may be long. Typical-year weather is by default dated in the year of `load`.
    """
    table, origin = _open_recording(path, scope, layout, streamed), None
    year = pd.Timestamp(load.middle, unit="s").year if load and scope == "station" else None
    if scope == "station" and typical.is_typical(table):
        frame = typical.plain_weather(table, layout.year, year)
        reader = Reader(table.source, scope, Layout(id=layout.id), list(frame.columns))
        return Parsed(reader, reader.chunks([FrameCells.of_file(frame)]), typical.origin(table))
    if is_open_to_sources(scope, layout) and (known := recognise(table, layout, year)):
        table, layout, origin = known
    else:
        table = _with_units(table)
    reader = Reader(table.source, scope, layout, table.header)
    split = cell_chunks if streamed and not origin else _careful_chunks
    return Parsed(reader, reader.chunks(split(table)), origin)


def _careful_chunks(table: Table) -> Iterator[Cells]:
    """Return a table's rows in chunks, split by the general reader and not by compiled code.

    This spares the daemon the wait for that code to load when it reads a short file.
    """
    return map(FrameCells.of_file, table.chunks())


def _with_units(table: Table) -> Table:
    """Return the table with a data logger's row of units, if it has one, merged into the header.

    A first row without numbers is taken as units, so that "Temp" above "C" becomes "Temp [C]".
    """
    if (first := next(table.rows, None)) is None:
        return table
    if any(re.search(r"^[-+.,\u2212]?\d|\d\d", cell) for cell in first[1]):
        return table.with_row_put_back(first)
    units = (cell.strip("()[]") for cell in first[1])
    header = [
        f"{name} [{unit}]" if name and unit.strip("-") and not split_heading(name)[1] else name
        for name, unit in zip(table.header, units, strict=True)
    ]
    return replace(table, header=header, lines=table.rows)


def sort_parsed(
    parsed: Parsed,
    scope: Scope,
    source: str,
    layout: Layout,
    labels: "pd.Index[Any] | None" = None,
) -> SortedRecording:
    """Sort chunks of readings by time into a recording that is kept in temporary files.

    Of two values for one time and id, the safe one is kept. `labels` is the index of a source data
    frame.
    """
    recording = SortedRecording(source, scope, parsed.chunks, labels)
    recording.origin = parsed.origin
    recording.settle_repeats(
        may_mix_ids=recording.an_id is None or bool(layout.id and not parsed.origin)
    )
    return recording
