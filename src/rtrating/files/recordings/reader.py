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
from rtrating.files.recordings.columns import Headings, Meaning, find, preferred, unit_factors
from rtrating.files.recordings.mapping import RECORDED, Layout
from rtrating.files.recordings.qualifiers import Qualifier, Unusable, faults, is_about, qualifiers
from rtrating.files.recordings.readings import ReadingParser, as_active_power, read_words
from rtrating.files.recordings.times import TimeReader
from rtrating.files.tables import split_heading

log = logging.getLogger(__name__)

_TAG_HEADINGS = "tag", "tagname", "tag_name", "point", "point_name", "parameter", "variable"


class Chunk(NamedTuple):
    """Rows of readings, in the order of their table."""

    lines: Ints  # in the file, or positions in the data frame
    times: Floats  # POSIX seconds
    ids: Coded | None  # None if the rows name nobody
    values: dict[str, Floats]  # by quantity; NaN where a cell is empty or holds no finite number
    texts: dict[str, Objects]  # the text of such a cell, or None; only for quantities that have any


def no_quantity_error(source: str, scope: Scope, advice: str = "") -> InputError:
    """Return the error for a table in which no quantity was found, with any `advice`."""
    known, fix = ", ".join(QUANTITIES[scope]), "say what its own hold in a --mapping file"
    return InputError(f"{source}: has none of the columns {known}; {advice or fix}")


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
        self._parser = ReadingParser(source, layout)
        self._time = TimeReader(source, layout, header, self._place)
        self._id = None if layout.id else self._id_place()
        self._quantity = self._place(layout.quantity_column, "quantity")
        self._has_tags = (
            self._quantity is None and not layout.columns and bool(find(header, "value"))
        )
        if self._has_tags:
            tags = (self._place(None, name) for name in _TAG_HEADINGS)
            self._quantity = next((place for place in tags if place is not None), None)
        self._qualifiers = self._find_qualifiers()
        units = (
            n
            for n, each in self._qualifiers.items()
            if each.is_unit and each.subject in ("", "value")
        )
        self._unit = next(units, None)
        values = find(header, layout.value_column or "value")
        # Then each row's unit tells what its value is.
        by_unit = bool(values) and self._unit is not None and not layout.columns
        self._is_long = self._quantity is not None or by_unit
        self._columns = self._value_columns()
        self._rows, self._timeless, self._first_timeless = 0, 0, ""
        self._has_readings = False

    @property
    def meanings(self) -> dict[str, Meaning | None]:
        """What each heading or name of a quantity so far stands for; None if it is not used."""
        return self._headings.meanings

    @property
    def zone(self) -> tzinfo | None:
        """The zone that was given to times with none of their own, if there have been any."""
        return self._time.zone

    def chunks(self, parts: Iterable[Cells]) -> Iterator[Chunk]:
        """Parse consecutive batches of a table's rows, and yield them as timed readings.

        Rows without a usable time are skipped with a warning. If most rows are such, or there are
        no rows, `InputError` is raised at the end.
        """
        held: Cells | None = None
        for cells in parts:
            cells = cells if held is None else FrameCells.joined(held, cells)
            first, last = self._time.moments(cells)
            # Rows in the repeated hour are placed by those that follow them.
            end = len(first) - np.logical_and.accumulate((first < last)[::-1]).sum()
            held = cells.take(slice(end, None)) if end < len(first) else None
            if end:
                yield self._chunk(cells.take(slice(end)), first[:end], last[:end])
        if held is not None:
            yield self._chunk(held, *self._time.moments(held))
        if not self._rows:
            raise InputError(f"{self._source}: has no rows")
        if self._timeless > self._rows / 2:
            raise InputError(self._first_timeless)
        for key in self._headings.unmatched:
            log.warning("%s: has nothing that matches the mapping's %s", self._source, shown(key))
        if not self._has_readings:
            raise no_quantity_error(self._source, self._scope, self._headings.advice)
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

    def _find_qualifiers(self) -> dict[int, Qualifier]:
        """Return the columns of qualities and of units, by the mapping or by their headings."""
        layout, header = self._layout, self._header
        named = {split_heading(name)[0] for name in (*layout.columns, layout.value_column) if name}
        mapped = [n for n, heading in enumerate(header) if split_heading(heading)[0] in named]
        found = qualifiers(header, {*self._time.places, self._id, self._quantity, *mapped})
        for heading, word in (layout.quality_column, "quality"), (layout.unit_column, "unit"):
            if heading is not None:
                found = {n: each for n, each in found.items() if each.is_unit != (word == "unit")}
            if heading and (place := self._place(heading)) is not None:
                found[place] = Qualifier(word, "")
        return found

    def _value_columns(self) -> dict[int, Meaning | None]:
        """Return the quantity, id and unit conversion of each column of readings, by its index.

        In a table whose rows each name their own quantity, the one value column maps to None. Raise
        `InputError` if no column is usable, or if two hold the same thing.
        """
        if self._is_long:
            value = self._place(self._layout.value_column or "value")
            assert value is not None
            return {value: None}
        names = set(self._header)
        for name in self._layout.columns:
            if "{id}" not in name and name not in names:
                self._place(name)  # A mapped column that is not there would be missed silently.
        taken = {*self._time.places, self._id, *self._qualifiers}
        columns = {
            place: meaning
            for place, heading in enumerate(self._header)
            if place not in taken and (meaning := self._headings.meaning(heading))
        }
        kept = preferred(list(columns.values()))
        columns = dict(compress(columns.items(), kept))
        seen: dict[tuple[str, str | None], str] = {}
        for place, meaning in columns.items():
            if (key := (meaning.quantity, self._fleet_id(meaning.id))) in seen:
                both = f"{shown(seen[key])} and {shown(self._header[place])}"
                fix = "keep one, or name one in a --mapping file"
                raise InputError(f"{self._source}: has two columns {both} of {key[0]}; {fix}")
            seen[key] = self._header[place]
        if not columns:
            raise no_quantity_error(self._source, self._scope, self._headings.advice)
        for place, qualifier in self._qualifiers.items() if not self._layout.columns else ():
            if not any(
                is_about(qualifier, self._header[n], m.quantity) for n, m in columns.items()
            ):
                cause = "is not used, as it speaks of no column that is"
                log.warning("%s: column %s %s", self._source, shown(self._header[place]), cause)
        return dict(columns)

    def _fleet_id(self, name: str | None) -> str | None:
        """Translate a station, facility or element name in the table to its id in the fleet.

        A name that the mapping file does not rename is kept. For None, return the id that the
        mapping gives to the whole table, if any.
        """
        return self._layout.ids.get(name, name) if name is not None else self._layout.id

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
            row, cell = bad[0], self._time.written(cells).iloc[bad[0]]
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
        chunk = (self._long_chunk if self._is_long else self._wide_chunk)(cells, times)
        read_words(chunk.values, chunk.texts)
        as_active_power(chunk.values, chunk.texts)
        self._has_readings |= len(chunk.times) > 0
        return chunk

    def _read(
        self, cells: Cells, quantities: list[str], scale: Floats, offset: Floats
    ) -> tuple[Floats, Objects | None]:
        """Return the numbers and texts of the value columns, as `ReadingParser.read` does.

        `quantities` has that of each column. A value of bad quality, or in a unit that does not
        fit, is replaced by the text that says so.
        """
        shape = len(cells.lines), len(quantities)
        scale, offset = (np.broadcast_to(each, shape).copy() for each in (scale, offset))
        refusals = np.full(shape if self._qualifiers else (0, 0), None)
        for place, qualifier in self._qualifiers.items():
            headings = zip(self._columns, quantities, strict=True)
            about = [
                n
                for n, (own, q) in enumerate(headings)
                if is_about(qualifier, self._header[own], q)
            ]
            if not qualifier.is_unit:
                found = faults(cells, place, self._header[place], qualifier.word, self._layout)
                rows = np.flatnonzero(pd.notna(found))
                refusals[rows[:, None], about] = found[rows, None]
            elif not self._is_long:
                self._take_units(cells.texts(place), about, scale, offset, refusals)
        numbers, words = self._parser.read(cells, list(self._columns), scale, offset)
        if (refused := pd.notna(refusals)).any():
            words = np.full(shape, None) if words is None else words
            refused &= ~np.isnan(numbers) | pd.notna(words)  # An empty cell is no reading.
            numbers[refused], words[refused] = np.nan, refusals[refused]
        return numbers, words

    def _take_units(
        self, units: Coded, about: list[int], scale: Floats, offset: Floats, refusals: Objects
    ) -> None:
        """Convert by each row's unit, in those of the value columns `about` whose quantity it fits.

        The arrays are rows × value columns, and are changed. A unit that fits none of the columns
        refuses the values in all of them.
        """
        meanings = [meaning for meaning in self._columns.values() if meaning]
        for code, unit in enumerate(units.distinct):
            rows = np.flatnonzero(units.codes == code)
            fits = {n: unit_factors(unit, RECORDED[meanings[n].quantity].unit) for n in about}
            if unit and not any(fits.values()):
                refusals[rows[:, None], about] = np.array(
                    Unusable(f"it cannot be in {shown(unit)}"), object
                )
            for n, factors in fits.items():
                if unit and factors:
                    scale[rows, n], offset[rows, n] = (
                        factors[0] * meanings[n].mapped_scale,
                        factors[1],
                    )

    def _wide_chunk(self, cells: Cells, times: Floats) -> Chunk:
        """Parse rows of a wide table, with a column for each quantity, into readings at `times`.

        If the headings name several stations or facilities, each row becomes one row for each.
        """
        meanings = [meaning for meaning in self._columns.values() if meaning]
        slots = {name: n for n, name in enumerate(dict.fromkeys(m.id for m in meanings))}
        scale, offset = np.array([(m.scale, m.offset) for m in meanings]).T
        numbers, words = self._read(cells, [m.quantity for m in meanings], scale, offset)
        values, texts, shape = {}, {}, (len(times), len(slots))
        for quantity in dict.fromkeys(meaning.quantity for meaning in meanings):
            columns = [n for n, meaning in enumerate(meanings) if meaning.quantity == quantity]
            places = [slots[meanings[n].id] for n in columns]
            values[quantity] = _spread(numbers[:, columns], places, shape)
            if words is not None and pd.notna(own := words[:, columns]).any():
                texts[quantity] = _spread(own, places, shape)
        ids = self._ids(cells, list(slots), np.broadcast_to(np.arange(len(slots)), shape))
        return Chunk(cells.lines.repeat(len(slots)), times.repeat(len(slots)), ids, values, texts)

    def _long_chunk(self, cells: Cells, times: Floats) -> Chunk:
        """Parse rows of a long table, with one value in each row, into readings at `times`.

        Rows whose quantity is unknown are dropped.
        """
        codes, names = self._row_headings(cells)
        found = [self._headings.meaning(name, self._has_tags) for name in names]
        used: Flags = np.array([meaning is not None for meaning in found], bool)
        used[used.copy()] = preferred(list(filter(None, found)))
        meanings = list(filter(None, compress(found, used)))
        cells, times = cells.take(used[codes]), times[used[codes]]
        codes = (used.cumsum() - 1)[codes[used[codes]]]
        scale, offset = np.reshape([(m.scale, m.offset) for m in meanings], (-1, 2))[codes].T
        numbers, words = self._read(cells, [""], scale[:, None], offset[:, None])
        values, texts = {}, {}
        for quantity in dict.fromkeys(meaning.quantity for meaning in meanings):
            own = np.array([meaning.quantity == quantity for meaning in meanings])[codes]
            values[quantity] = np.where(own, numbers[:, 0], np.nan)
            if words is not None and pd.notna(words[own]).any():
                texts[quantity] = np.where(own, words[:, 0], np.array(None))
        ids = self._ids(cells, [meaning.id for meaning in meanings], codes[:, None])
        return Chunk(cells.lines, times, ids, values, texts)

    def _row_headings(self, cells: Cells) -> Coded:
        """Return each row's quantity name as "name (unit)", in a table with one value a row.

        The name is in the column of quantities, or else is "value". The unit, if any, comes from
        the unit column or else from the heading of the value column.
        """
        codes, names = np.zeros(len(cells.lines), np.int64), np.array(["value"], object)
        if self._quantity is not None:
            codes, names = cells.texts(self._quantity)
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
