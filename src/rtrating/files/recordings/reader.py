"""From a table in any layout to rows of readings, a chunk at a time."""

import logging
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtrating.base.arrays import Floats
from rtrating.base.errors import InputError, shown, suggestion
from rtrating.base.quantities import NO_VALUE, QUANTITIES, Scope
from rtrating.files.recordings import zones
from rtrating.files.recordings.columns import TIME_NAMES, Headings, Meaning, find
from rtrating.files.recordings.mapping import Layout, fixed_zone
from rtrating.files.recordings.spellings import Spellings, joined
from rtrating.files.tables import numbers, split_heading, with_decimal_points

log = logging.getLogger(__name__)

Cells = NDArray[np.object_]


class Chunk(NamedTuple):
    """Rows of readings, in the order of their table."""

    lines: NDArray[Any]
    times: Floats
    ids: Cells | None
    values: dict[str, Cells]  # a number, None for no reading, or the text that is no number


def nothing_known(source: str, scope: Scope) -> InputError:
    """The error for a table in which no quantity was found."""
    known, fix = ", ".join(QUANTITIES[scope]), "say what its own hold in a --mapping file"
    return InputError(f"{source}: has none of the columns {known}; {fix}")


class Reader:
    """Reads the frames of one table, which have these headings."""

    def __init__(self, source: str, scope: Scope, layout: Layout, header: list[str]) -> None:
        self._source, self._scope, self._layout, self._header = source, scope, layout, header
        self._headings = Headings(source, scope, layout)
        self._spellings = Spellings(source, layout.date_order)
        self._marks = set(layout.decimal_mark or "")
        self._time = self._time_places()
        self._id = None if layout.id else self._place(layout.id_column, scope)
        self._name = self._place(layout.quantity_column, "quantity")
        self._unit = None if self._name is None else self._place(layout.unit_column, "unit")
        self._columns = self._value_columns()
        self._rows, self._timeless, self._first_timeless = 0, 0, ""

    def chunks(self, frames: Iterable[pd.DataFrame]) -> Iterator[Chunk]:
        """A chunk for each frame. A row with no usable time is reported and passed over."""
        held = None
        for frame in frames:
            frame = frame if held is None else pd.concat([held, frame])
            first, last = self._moments(frame)
            # Rows in the repeated hour are placed by those that follow them.
            end = len(frame) - np.logical_and.accumulate((first < last)[::-1]).sum()
            held = frame.iloc[end:] if end < len(frame) else None
            if end:
                yield self._chunk(frame.iloc[:end], first[:end], last[:end])
        if held is not None:
            yield self._chunk(held, *self._moments(held))
        if not self._rows:
            raise InputError(f"{self._source}: has no rows")
        if self._timeless > self._rows / 2:
            raise InputError(self._first_timeless)
        for key in self._headings.unmet:
            log.warning("%s: has nothing that matches the mapping's %s", self._source, shown(key))
        if self._timeless:
            log.warning("%s; %d such rows are passed over", self._first_timeless, self._timeless)

    def _place(self, mapped: str | None, usual: str = "") -> int | None:
        wanted = usual if mapped is None else mapped
        places = find(self._header, wanted)
        if len(places) > 1:
            raise InputError(f'{self._source}: has two columns "{wanted}"; keep one')
        if mapped is not None and not places:
            hint = suggestion(mapped, self._header)
            raise InputError(f'{self._source}: has no column "{mapped}"{hint}')
        return places[0] if places else None

    def _time_places(self) -> dict[str, int]:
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
        """The meaning of each column of numbers, or None where another column tells it."""
        if self._name is not None:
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
            raise nothing_known(self._source, self._scope)
        return columns

    def _fleet_id(self, name: str | None) -> str | None:
        return self._layout.ids.get(name, name) if name is not None else self._layout.id

    def _time_cells(self, frame: pd.DataFrame) -> "pd.Series[Any]":
        parts = {part: frame.iloc[:, place] for part, place in self._time.items()}
        if not self._layout.time and "date" in parts:  # The time may have its own date too.
            of_day = parts["time"].astype(str).str.match(r"\d\d?(?:[:h]|\.\d\d$| ?[AaPp][Mm])")
            return joined(parts) if of_day.any() else parts["time"]
        return joined(parts)

    def _moments(self, frame: pd.DataFrame) -> tuple[Floats, Floats]:
        cells = self._time_cells(frame)
        if pd.api.types.is_datetime64_any_dtype(cells):
            is_aware = cells.dt.tz is not None
            naive = cells.dt.tz_convert(None) if is_aware else cells
            clock = (naive - pd.Timestamp(0)).dt.total_seconds().to_numpy()
            offset = np.full(len(cells), 0.0 if is_aware else np.nan)
        else:
            clock, offset = self._spellings.read(cells)
        first, last = clock - offset, clock - offset
        if (local := np.isnan(offset) & ~np.isnan(clock)).any():
            name, unit = split_heading(self._header[self._time.get("time", 0)])
            stated = "time" in self._time and fixed_zone(unit or name.rpartition("_")[2])
            if not (zone := stated or self._layout.timezone):
                raise InputError(
                    f"{self._source}:{cells.index[local][0]}: time {cells[local].iloc[0]} has no "
                    "zone; add Z or an offset, or name the zone (--timezone, or timezone in the "
                    "mapping; tz_localize in pandas)"
                )
            first[local], last[local] = zones.moments(clock[local], zone)
        return first, last

    def _times(self, frame: pd.DataFrame, first: Floats, last: Floats) -> Floats:
        times = first
        if (first < last).any():
            series = np.zeros(len(frame), np.intp)
            for place in [place for place in (self._id, self._name) if place is not None]:
                codes, distinct = pd.factorize(frame.iloc[:, place].astype(str))
                series = series * (len(distinct) + 1) + codes
            times = zones.by_order(first, last, series)
        times = np.where(times >= 0, times, np.nan)  # The engine's time begins in 1970.
        if len(bad := np.flatnonzero(np.isnan(times))) and not self._timeless:
            row, cell = bad[0], self._time_cells(frame).iloc[bad[0]]
            cause = "is not one moment since 1970; write it like 2026-07-10T18:00:00Z"
            if first[row] < last[row]:
                cause = "occurs twice, and the order of rows does not tell which; add its offset"
            elif re.fullmatch(r"[2-7]\d{4}([.,]\d*)?", str(cell)):
                cause += ", not as a spreadsheet's count of days"
            self._first_timeless = f"{self._source}:{frame.index[row]}: time {shown(cell)} {cause}"
        self._rows, self._timeless = self._rows + len(times), self._timeless + len(bad)
        return times

    def _chunk(self, frame: pd.DataFrame, first: Floats, last: Floats) -> Chunk:
        times = self._times(frame, first, last)
        usable = ~np.isnan(times)
        if self._name is None:
            return self._by_columns(frame[usable], times[usable])
        return self._by_names(frame[usable], times[usable], self._name)

    def _by_columns(self, frame: pd.DataFrame, times: Floats) -> Chunk:
        """A row of the table gives one for each id that its headings name."""
        meanings = [meaning for meaning in self._columns.values() if meaning]
        slots = {name: n for n, name in enumerate(dict.fromkeys(m.id for m in meanings))}
        scale, offset = np.array([(m.scale, m.offset) for m in meanings]).T
        cells = self._readings(frame, scale, offset)
        quantities = dict.fromkeys(meaning.quantity for meaning in meanings)
        values = {quantity: np.full((len(frame), len(slots)), None) for quantity in quantities}
        for column, meaning in enumerate(meanings):
            values[meaning.quantity][:, slots[meaning.id]] = cells[:, column]
        lines = np.repeat(frame.index.to_numpy(), len(slots))
        ids = self._ids(frame, np.tile(np.array(list(slots), object), (len(frame), 1)))
        flat = {quantity: grid.ravel() for quantity, grid in values.items()}
        return Chunk(lines, np.repeat(times, len(slots)), ids, flat)

    def _by_names(self, frame: pd.DataFrame, times: Floats, place: int) -> Chunk:
        """A row of the table holds one value, and names it as a heading would."""
        names = frame.iloc[:, place].astype(str).fillna("")
        if self._unit is not None:
            units = frame.iloc[:, self._unit].fillna("").astype(str)
            names = names.where(units == "", names + " (" + units + ")")
        elif unit := split_heading(self._header[next(iter(self._columns))])[1]:
            names = names + f" ({unit})"
        codes, distinct = pd.factorize(names)
        meanings = [self._headings.meaning(name) or ("", None, 1, 0) for name in distinct]
        quantity, named, scale, offset = np.array(meanings, object).reshape(-1, 4)[codes].T
        used = quantity != ""
        frame, quantity = frame[used], quantity[used]
        factors = (factor[used, None].astype(float) for factor in (scale, offset))
        cells = self._readings(frame, *factors)[:, 0]
        nothing = np.full(len(cells), None)
        values = {name: np.where(quantity == name, cells, nothing) for name in pd.unique(quantity)}
        return Chunk(
            frame.index.to_numpy(), times[used], self._ids(frame, named[used, None]), values
        )

    def _ids(self, frame: pd.DataFrame, named: Cells) -> Cells | None:
        """The id of each row to come: that of its heading, of its table's row, or of the table."""
        if self._id is not None:
            own = frame.iloc[:, self._id].astype(str).fillna("").to_numpy(object)
            named = np.where(pd.isna(named), own[:, None], named)
        codes, distinct = pd.factorize(named.ravel())
        ids = np.array([self._fleet_id(name) for name in (*distinct, None)], object)[codes]
        if not (unnamed := pd.isna(ids)).any():
            return ids
        if not unnamed.all():
            raise InputError(f"{self._source}: only some of its mapped columns have an id")
        return None

    def _readings(self, frame: pd.DataFrame, scale: Floats, offset: Floats) -> Cells:
        columns = frame.iloc[:, list(self._columns)]
        if frame.attrs.get("comma_is_free") or self._layout.decimal_mark == ",":
            try:
                columns = with_decimal_points(columns, self._source, self._marks)
            except InputError as error:
                raise InputError(f"{error}, or set decimal_mark in the --mapping file") from None
        cells = columns.to_numpy(object)
        flat = pd.Series(cells.ravel(), dtype=object)
        raw = numbers(flat.infer_objects()).to_numpy()
        codes = [code for code in self._layout.missing if not isinstance(code, str)]
        empty = (flat.isna() | flat.isin(["", *self._layout.missing])).to_numpy() | np.isin(
            raw, codes
        )
        raw, empty = raw.reshape(cells.shape), empty.reshape(cells.shape)
        # A logger's code for no value stays as it is, so that the engine knows it.
        with np.errstate(over="ignore"):
            values = np.where(np.isin(raw, NO_VALUE), raw, raw * scale + offset)
        readings = values.astype(object)
        text = ~np.isfinite(values) & ~empty
        readings[text], readings[empty] = [str(cell) for cell in cells[text]], None
        return readings
