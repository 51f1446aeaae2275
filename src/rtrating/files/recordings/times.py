"""Which columns of a table hold its times, and the moments that they come to."""

import re
from collections.abc import Callable
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from rtrating.base.arrays import Floats
from rtrating.base.errors import InputError
from rtrating.files.cells import Cells
from rtrating.files.recordings import zones
from rtrating.files.recordings.mapping import Layout
from rtrating.files.recordings.spellings import Spellings, joined
from rtrating.files.tables import numbers, split_heading

# The usual headings of each part, as letters in lower case. Of several, the earlier is preferred.
_HEADINGS = {
    "time": "time timestamp datetime dateandtime validtime obstime observationtime timeofday",
    "date": "date yyyymmdd",
    "year": "year yr yyyy",
    "month": "month mon mo",
    "day": "day dy dayofmonth",
    "day_of_year": "dayofyear doy jday julianday",
    "hhmm": "hhmm hrmn hourminute",
    "hour": "hour hr hh hourending hourbeginning he",
    "minute": "minute min mn",
    "second": "second sec",
}
_ZONE_HEADINGS = "timezone", "tz", "utcoffset"
_DAYS = ("date",), ("year", "month", "day"), ("year", "day_of_year")
_CLOCKS = ("hhmm",), ("hour", "minute", "second"), ("hour", "minute"), ("hour",)
_LAST_WORD = re.compile(r"(.+?)(?:,? |_)((?:utc|gmt) ?[-+][\d:]+|[a-z]+)", re.IGNORECASE)
_FIRST_WORD = re.compile(r"([a-z]+)[ _](.+)", re.IGNORECASE)
_HAS_CLOCK = r"\d[T ](?!0?0:00(?::00)?$)\d\d?:\d\d"  # but not the midnight of a workbook's date
_HAS_DATE = r".*(?:\d[-/.]\w+[-/.]\d|\d{8}|[A-Za-z]{3},? \d)"


def usual_time_places(header: list[str]) -> dict[str, int]:
    """Return the column of each part of the time, such as "date" and "hour", by usual headings.

    The result is empty if the headings do not give a whole time.
    """
    found = _parts(header)
    wholes = [(*day, "time") for day in _DAYS] + [("time",)]
    wholes += [(*day, *clock) for clock in _CLOCKS for day in _DAYS]
    for parts in wholes:
        if found.keys() >= set(parts):
            return {part: found[part] for part in parts}
    return {"time": found["date"]} if "date" in found else {}


def _parts(header: list[str]) -> dict[str, int]:
    """Return the first column with a usual heading of each part of a time. A local one is last."""
    names = [_name_and_zone(heading)[0] for heading in header]
    order = sorted(range(len(header)), key=lambda place: "local" in header[place].casefold())
    found = {}
    for part, usual in _HEADINGS.items():
        if places := [n for name in usual.split() for n in order if names[n] == name]:
            found[part] = places[0]
    if "" in names:  # NREL heads the time of day with its zone.
        found.setdefault("hhmm", names.index(""))
    return found


class TimeReader:
    """Reads the time of each row of one table."""

    def __init__(
        self, source: str, layout: Layout, header: list[str], place_of: Callable[[str], int | None]
    ) -> None:
        """Find the columns of the time in `header`, or raise `InputError`.

        `place_of` returns the index of the one column with a given heading.
        """
        self._source, self._layout, self._header = source, layout, header
        self._spellings = Spellings(source, layout.date_order, layout.timezone)
        usual = usual_time_places(header)
        if layout.time:
            headings = layout.time.parts
        elif not (headings := {part: header[place] for part, place in usual.items()}):
            raise InputError(f'{source}: has no column "time"')
        places = {part: place_of(heading) for part, heading in headings.items()}
        self._time = {part: place for part, place in places.items() if place is not None}
        zoned = (n for n, heading in enumerate(header) if _letters(heading) in _ZONE_HEADINGS)
        self._zone = next(zoned, None)
        self.places = {*self._time.values(), self._zone}
        self.zone: tzinfo | None = None  # that was given to times with none of their own
        self._is_settled = False

    def written(self, cells: Cells) -> "pd.Series[Any]":
        """Return each row's time as it is written, joined if it fills several columns."""
        if not self._is_settled:
            self._settle(cells)
        return joined({part: cells.column(place) for part, place in self._time.items()})

    def _settle(self, cells: Cells) -> None:
        """Learn from a table's first rows what its column of the time of day really holds.

        A "time" beside a date may have a date of its own, or be like 1800. An "hour" may be like
        1800 or 18:00.
        """
        self._is_settled = True
        if "date" in self._time and "time" not in self._time and not self._layout.time:
            dates = cells.column(self._time["date"]).astype(str)
            if dates.str.contains(_HAS_CLOCK).any():  # The hour beside it only repeats a part.
                self._time = {"time": self._time["date"]}
        part = next((part for part in ("time", "hour") if part in self._time), None)
        if part is None or len(self._time) == 1 or "minute" in self._time:
            return
        column = cells.column(self._time[part])
        text, counts = column.astype(str), numbers(column)
        if part == "time" and text.str.match(_HAS_DATE).mean() > 0.5:
            self._time = {"time": self._time["time"]}
        elif counts.between(100, 2400).mean() > 0.25:
            self._time["hhmm"] = self._time.pop(part)
        elif text.str.contains(r":|[AaPp][Mm]").mean() > 0.5:
            self._time["time"] = self._time.pop(part)

    def _clocks(self, cells: Cells) -> tuple[Floats, Floats]:
        """Parse each row's time into seconds since 1970 as written, and its UTC offset in seconds.

        The time is NaN if it cannot be parsed, and the offset is NaN if no zone is written.
        """
        if len(self._time) == 1 and (plain := cells.iso_times(self._time["time"])):
            return plain
        times = self.written(cells)
        if not pd.api.types.is_datetime64_any_dtype(times):
            return self._spellings.read(times)
        is_aware = times.dt.tz is not None
        naive = times.dt.tz_convert(None) if is_aware else times
        clock = np.asarray((naive - pd.Timestamp(0)).dt.total_seconds(), float)
        return clock, np.full(len(times), 0.0 if is_aware else np.nan)

    def moments(self, cells: Cells) -> tuple[Floats, Floats]:
        """Return the first and last POSIX time that each row can mean, or NaN if it means none.

        The two differ only in the hour that a local clock repeats.
        """
        clock, offset = self._clocks(cells)
        if self._zone is not None:
            clock, offset = clock.copy(), offset.copy()
            self._take_row_zones(cells, self._zone, clock, offset)
        first, last = clock - offset, clock - offset
        if (local := np.isnan(offset) & ~np.isnan(clock)).any():
            if not (zone := self._heading_zone() or self._layout.timezone):
                zoneless = self.written(cells)[local]
                raise InputError(
                    f"{self._source}:{zoneless.index[0]}: time {zoneless.iloc[0]} has no "
                    "zone; add Z or an offset, or name the zone (--timezone, or timezone in the "
                    "mapping; tz_localize in pandas)"
                )
            first[local], last[local] = zones.moments(clock[local], zone)
            self.zone = zone
        return first, last

    def _heading_zone(self) -> tzinfo | None:
        """Return the zone that a heading of the time states, as "time (EST)" does, if one does."""
        stated = (_name_and_zone(self._header[place])[1] for place in self._time.values())
        name = next(filter(None, stated), None)
        return zones.stated_zone(name, self._layout.timezone, self._source) if name else None

    def _take_row_zones(self, cells: Cells, place: int, clock: Floats, offset: Floats) -> None:
        """Fill in the `offset` of each time without one from the column of zones at `place`.

        Where that cell holds something other than a zone, the row's `clock` becomes NaN.
        """
        codes, names = cells.texts(place)
        for code, name in enumerate(names):
            if name and (rows := (codes == code) & np.isnan(offset) & ~np.isnan(clock)).any():
                at = f"{self._source}:{cells.labels[rows.argmax()]}"
                name = f"+{name}" if name[0].isdigit() else name
                offset[rows] = zones.offsets(name, clock[rows], self._layout.timezone, at)
                clock[rows & np.isnan(offset)] = np.nan


def _name_and_zone(heading: str) -> tuple[str, str]:
    """Split a heading such as "Date Time, GMT-05:00" into its other letters and its zone or ""."""
    heading = heading.strip()
    name, unit = split_heading(heading)
    if unit and zones.is_zone(unit):
        return _letters(name), unit
    if zones.is_zone(heading):
        return "", heading
    for pattern, zone, rest in (_LAST_WORD, 2, 1), (_FIRST_WORD, 1, 2):
        if (
            len(heading) < 60
            and (match := pattern.fullmatch(heading))
            and zones.is_zone(match[zone])
        ):
            return _letters(match[rest]), match[zone]
    return _letters(name) or "?", ""


def _letters(name: str) -> str:
    """Return a heading's letters and digits in lower case, without the word "local"."""
    return re.sub(r"[\W_]+|local", "", name.casefold())
