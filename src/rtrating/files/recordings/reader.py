"""From a table in any layout to rows of readings, a chunk at a time."""

import logging
import re
from collections.abc import Iterable, Iterator
from datetime import tzinfo
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.errors import InputError, shown, suggestion
from rtrating.base.quantities import QUANTITIES, Scope
from rtrating.files.cells import Cells, Coded, FrameCells, Objects
from rtrating.files.recordings import zones
from rtrating.files.recordings.columns import TIME_NAMES, Headings, Meaning, find
from rtrating.files.recordings.mapping import Layout, fixed_zone
from rtrating.files.recordings.readings import ReadingParser
from rtrating.files.recordings.spellings import Spellings, joined
from rtrating.files.tables import split_heading

log = logging.getLogger(__name__)


class Chunk(NamedTuple):
    """Rows of readings, in the order of their table."""

    lines: Ints  # in the file, or positions in the data frame
    times: Floats  # POSIX seconds
    ids: Coded | None  # None if the rows name nobody
    values: dict[str, Floats]  # by quantity; NaN where a cell is empty or holds no finite number
    texts: dict[str, Objects]  # the text of such a cell, or None; only for quantities that have any


def no_quantity_error(source: str, scope: Scope) -> InputError:
    """Return the error for a table in which no quantity was found."""
    known, fix = ", ".join(QUANTITIES[scope]), "say what its own hold in a --mapping file"
    return InputError(f"{source}: has none of the columns {known}; {fix}")


def partly_named_error(source: str) -> InputError:
    """Return the error for a table in which some readings have an id and others have none."""
    return InputError(f"{source}: only some of its mapped columns have an id")


class Reader:
    """Turns the cells of one table into readings, by its header and its layout in the mapping."""

    def __init__(self, source: str, scope: Scope, layout: Layout, header: list[str]) -> None:
        """Find a table's time, id and value columns in `header`, or raise `InputError`.

        `source` names the table in messages, `scope` says whether it is about stations, facilities
        or elements, and `layout` is its section of the user's mapping file.
        """
        self._source, self._scope, self._layout, self._header = source, scope, layout, header
        self._headings = Headings(source, scope, layout)
        self._spellings = Spellings(source, layout.date_order)
        self._parser = ReadingParser(source, layout)
        self._time = self._time_places()
        self._id = None if layout.id else self._id_place()
        self._quantity = self._place(layout.quantity_column, "quantity")
        self._unit = None if self._quantity is None else self._place(layout.unit_column, "unit")
        self._columns = self._value_columns()
        self._rows, self._timeless, self._first_timeless = 0, 0, ""
        self.zone: tzinfo | None = None  # that was given to times with none of their own

    @property
    def meanings(self) -> dict[str, Meaning | None]:
        """What each heading or name of a quantity so far stands for; None if it is not used."""
        return self._headings.meanings

    def chunks(self, parts: Iterable[Cells]) -> Iterator[Chunk]:
        """Parse consecutive batches of a table's rows, and yield them as timed readings.

        Rows without a usable time are skipped with a warning. If most rows are such, or there are
        no rows, `InputError` is raised at the end.
        """
        held: Cells | None = None
        for cells in parts:
            cells = cells if held is None else FrameCells.joined(held, cells)
            first, last = self._moments(cells)
            # Rows in the repeated hour are placed by those that follow them.
            end = len(first) - np.logical_and.accumulate((first < last)[::-1]).sum()
            held = cells.take(slice(end, None)) if end < len(first) else None
            if end:
                yield self._chunk(cells.take(slice(end)), first[:end], last[:end])
        if held is not None:
            yield self._chunk(held, *self._moments(held))
        if not self._rows:
            raise InputError(f"{self._source}: has no rows")
        if self._timeless > self._rows / 2:
            raise InputError(self._first_timeless)
        for key in self._headings.unmatched:
            log.warning("%s: has nothing that matches the mapping's %s", self._source, shown(key))
        if self._timeless:
            log.warning("%s; %d such rows are passed over", self._first_timeless, self._timeless)

    def _place(self, mapped: str | None, usual: str = "") -> int | None:
        """Return the index of the column headed `mapped`, or if that is None, headed `usual`.

        `mapped` comes from the user's mapping file, so its absence raises `InputError`, as does a
        duplicate heading. If the default heading `usual` is absent, return None.
        """
        wanted = usual if mapped is None else mapped
        places = find(self._header, wanted)
        if len(places) > 1:
            raise InputError(f'{self._source}: has two columns "{wanted}"; keep one')
        if mapped is not None and not places:
            hint = suggestion(mapped, self._header)
            raise InputError(f'{self._source}: has no column "{mapped}"{hint}')
        return places[0] if places else None

    def _id_place(self) -> int | None:
        """Return the index of the column that says whose readings a row has, if there is one."""
        place = self._place(self._layout.id_column, self._scope)
        if self._scope != "element" or self._layout.id_column:
            return place
        sensor = self._place(None, "sensor")
        if place is not None and sensor is not None:
            fix = "put the ids of both kinds in one of them"
            raise InputError(f'{self._source}: has the columns "element" and "sensor"; {fix}')
        return sensor if place is None else place

    def _time_places(self) -> dict[str, int]:
        """Return the column of each part of the time, such as "date" and "hour"."""
        if self._layout.time:
            places = {part: self._place(name) for part, name in self._layout.time.parts.items()}
        else:
            usual = (self._place(None, name) for name in TIME_NAMES)
            time, date = next((p for p in usual if p is not None), None), self._place(None, "date")
            if time is None:
                raise InputError(f'{self._source}: has no column "time"')
            places = {"time": time, "date": None if date == time else date}
        return {part: place for part, place in places.items() if place is not None}

    def _value_columns(self) -> dict[int, Meaning | None]:
        """Return the quantity, id and unit conversion of each column of readings, by its index.

        In a table whose rows each name their own quantity, the one value column maps to None. Raise
        `InputError` if no column is usable, or if two hold the same thing.
        """
        if self._quantity is not None:
            value = self._place(self._layout.value_column or "value")
            assert value is not None
            return {value: None}
        names = set(self._header)
        for name in self._layout.columns:
            if "{id}" not in name and name not in names:
                self._place(name)  # A mapped column that is not there would be missed silently.
        taken = {*self._time.values(), self._id}
        columns: dict[int, Meaning | None] = {}
        seen: dict[tuple[str, str | None], str] = {}
        for place, heading in enumerate(self._header):
            if place not in taken and (meaning := self._headings.meaning(heading)):
                if (key := (meaning.quantity, self._fleet_id(meaning.id))) in seen:
                    both = f"{shown(seen[key])} and {shown(heading)}"
                    raise InputError(
                        f"{self._source}: has two columns {both} of {key[0]}; keep one"
                    )
                columns[place], seen[key] = meaning, heading
        if not columns:
            raise no_quantity_error(self._source, self._scope)
        return columns

    def _fleet_id(self, name: str | None) -> str | None:
        """Translate a station, facility or element name in the table to its id in the fleet.

        A name that the mapping file does not rename is kept. For None, return the id that the
        mapping gives to the whole table, if any.
        """
        return self._layout.ids.get(name, name) if name is not None else self._layout.id

    def _time_cells(self, cells: Cells) -> "pd.Series[Any]":
        """Return each row's time as it is written, joined if it fills several columns."""
        parts = {part: cells.column(place) for part, place in self._time.items()}
        if not self._layout.time and "date" in parts:  # The time may have its own date too.
            of_day = parts["time"].astype(str).str.match(r"\d\d?(?:[:h]|\.\d\d$| ?[AaPp][Mm])")
            return joined(parts) if of_day.any() else parts["time"]
        return joined(parts)

    def _clocks(self, cells: Cells) -> tuple[Floats, Floats]:
        """Parse each row's time into seconds since 1970 as written, and its UTC offset in seconds.

        The time is NaN if it cannot be parsed, and the offset is NaN if no zone is written.
        """
        if len(self._time) == 1 and (plain := cells.iso_times(self._time["time"])):
            return plain
        times = self._time_cells(cells)
        if not pd.api.types.is_datetime64_any_dtype(times):
            return self._spellings.read(times)
        is_aware = times.dt.tz is not None
        naive = times.dt.tz_convert(None) if is_aware else times
        clock = np.asarray((naive - pd.Timestamp(0)).dt.total_seconds(), float)
        return clock, np.full(len(times), 0.0 if is_aware else np.nan)

    def _moments(self, cells: Cells) -> tuple[Floats, Floats]:
        """Return the first and last POSIX time that each row can mean, or NaN if it means none.

        The two differ only in the hour that a local clock repeats.
        """
        clock, offset = self._clocks(cells)
        first, last = clock - offset, clock - offset
        if (local := np.isnan(offset) & ~np.isnan(clock)).any():
            name, unit = split_heading(self._header[self._time.get("time", 0)])
            stated = "time" in self._time and fixed_zone(unit or name.rpartition("_")[2])
            if not (zone := stated or self._layout.timezone):
                zoneless = self._time_cells(cells)[local]
                raise InputError(
                    f"{self._source}:{zoneless.index[0]}: time {zoneless.iloc[0]} has no "
                    "zone; add Z or an offset, or name the zone (--timezone, or timezone in the "
                    "mapping; tz_localize in pandas)"
                )
            first[local], last[local] = zones.moments(clock[local], zone)
            self.zone = zone
        return first, last

    def _times(self, cells: Cells, first: Floats, last: Floats) -> Floats:
        """Return each row's POSIX time, or NaN, given its earliest and latest possible time.

        `first` and `last` differ only in the hour repeated when daylight saving ends, where the
        order of rows decides. Rows without a usable time are counted, to be reported later.
        """
        times = first
        if (first < last).any():
            series = np.zeros(len(first), np.intp)
            for place in [place for place in (self._id, self._quantity) if place is not None]:
                codes, distinct = cells.texts(place)
                series = series * (len(distinct) + 1) + codes
            times = zones.by_order(first, last, series)
        times = np.where(times >= 0, times, np.nan)  # The engine's time begins in 1970.
        if len(bad := np.flatnonzero(np.isnan(times))) and not self._timeless:
            row, cell = bad[0], self._time_cells(cells).iloc[bad[0]]
            cause = "is not one moment since 1970; write it like 2026-07-10T18:00:00Z"
            if first[row] < last[row]:
                cause = "occurs twice, and the order of rows does not tell which; add its offset"
            elif re.fullmatch(r"[2-7]\d{4}([.,]\d*)?", str(cell)):
                cause += ", not as a spreadsheet's count of days"
            self._first_timeless = f"{self._source}:{cells.labels[row]}: time {shown(cell)} {cause}"
        self._rows, self._timeless = self._rows + len(times), self._timeless + len(bad)
        return times

    def _chunk(self, cells: Cells, first: Floats, last: Floats) -> Chunk:
        """Parse a batch of table rows into timed readings, dropping rows without a usable time.

        `first` and `last` are each row's earliest and latest possible POSIX time, which differ only
        in the hour repeated when daylight saving ends.
        """
        times = self._times(cells, first, last)
        if not (usable := ~np.isnan(times)).all():
            cells, times = cells.take(usable), times[usable]
        if self._quantity is None:
            return self._wide_chunk(cells, times)
        return self._long_chunk(cells, times, self._quantity)

    def _wide_chunk(self, cells: Cells, times: Floats) -> Chunk:
        """Parse rows of a wide table, with a column for each quantity, into readings at `times`.

        If the headings name several stations or facilities, each row becomes one row for each.
        """
        meanings = [meaning for meaning in self._columns.values() if meaning]
        slots = {name: n for n, name in enumerate(dict.fromkeys(m.id for m in meanings))}
        scale, offset = np.array([(m.scale, m.offset) for m in meanings]).T
        numbers, words = self._parser.read(cells, list(self._columns), scale, offset)
        values, texts, shape = {}, {}, (len(times), len(slots))
        for quantity in dict.fromkeys(meaning.quantity for meaning in meanings):
            columns = [n for n, meaning in enumerate(meanings) if meaning.quantity == quantity]
            places = [slots[meanings[n].id] for n in columns]
            values[quantity] = _spread(numbers[:, columns], places, shape)
            if words is not None and pd.notna(own := words[:, columns]).any():
                texts[quantity] = _spread(own, places, shape)
        ids = self._ids(cells, list(slots), np.broadcast_to(np.arange(len(slots)), shape))
        return Chunk(cells.lines.repeat(len(slots)), times.repeat(len(slots)), ids, values, texts)

    def _long_chunk(self, cells: Cells, times: Floats, place: int) -> Chunk:
        """Parse rows of a long table, with one value in each row, into readings at `times`.

        The column at index `place` names each row's quantity. Rows with unknown names are dropped.
        """
        codes, names = self._row_headings(cells, place)
        found = [self._headings.meaning(name) for name in names]
        used: Flags = np.array([meaning is not None for meaning in found], bool)
        meanings = [meaning for meaning in found if meaning]
        cells, times = cells.take(used[codes]), times[used[codes]]
        codes = (used.cumsum() - 1)[codes[used[codes]]]
        scale, offset = np.reshape([(m.scale, m.offset) for m in meanings], (-1, 2))[codes].T
        numbers, words = self._parser.read(
            cells, list(self._columns), scale[:, None], offset[:, None]
        )
        values, texts = {}, {}
        for quantity in dict.fromkeys(meaning.quantity for meaning in meanings):
            own = np.array([meaning.quantity == quantity for meaning in meanings])[codes]
            values[quantity] = np.where(own, numbers[:, 0], np.nan)
            if words is not None and pd.notna(words[own]).any():
                texts[quantity] = np.where(own, words[:, 0], np.array(None))
        ids = self._ids(cells, [meaning.id for meaning in meanings], codes[:, None])
        return Chunk(cells.lines, times, ids, values, texts)

    def _row_headings(self, cells: Cells, place: int) -> Coded:
        """Return each row's quantity name as "name (unit)", in a table with one value a row.

        The name is in the column at index `place`. The unit, if any, comes from the unit column or
        else from the heading of the value column.
        """
        codes, names = cells.texts(place)
        if self._unit is not None:
            unit_codes, units = cells.texts(self._unit)
            codes, pairs = pd.factorize(codes * len(units) + unit_codes)
            names, units = names[pairs // len(units)], units[pairs % len(units)]
            names = np.where(units == "", names, names + " (" + units + ")")
        elif unit := split_heading(self._header[next(iter(self._columns))])[1]:
            names = names + f" ({unit})"
        return Coded(codes, names)

    def _ids(self, cells: Cells, named: list[str | None], headings: Ints) -> Coded | None:
        """Return the station, facility or element id of each reading, or None if none has one.

        The id in the reading's heading comes first, then its row's id column, then the id of the
        whole table. `named` has each heading's id or None, and `headings` (rows × readings in a
        row) indexes it. Raise `InputError` if only some readings have an id.
        """
        codes = headings
        if self._id is not None:
            own = cells.texts(self._id)
            is_open = np.array([name is None for name in named], bool)
            codes = np.where(is_open[headings], len(named) + own.codes[:, None], headings)
            named = [*named, *own.distinct]
        used = np.bincount(codes.ravel(), minlength=len(named)) > 0
        ids = [self._fleet_id(name) for name in compress(named, used)]
        if None not in ids:
            return Coded((used.cumsum() - 1)[codes.ravel()], np.array(ids, object))
        if any(name is not None for name in ids):
            raise partly_named_error(self._source)
        return None


def _spread(columns: NDArray[Any], places: list[int], shape: tuple[int, int]) -> NDArray[Any]:
    """Put `columns` at the column indices `places` of a grid of `shape`, and flatten it by rows.

    The rest of the grid is NaN, or None if the columns hold objects.
    """
    grid = np.full(shape, None if columns.dtype == object else np.nan)
    grid[:, places] = columns
    return grid.ravel()
