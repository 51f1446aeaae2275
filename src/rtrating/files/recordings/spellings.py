"""Dates and times as people and programs write them."""

import re
from contextlib import suppress
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from rtrating.base.arrays import Floats
from rtrating.base.errors import InputError, shown
from rtrating.files.plain_values import YEARS
from rtrating.files.recordings import zones
from rtrating.files.recordings.mapping import DateOrder
from rtrating.files.tables import numbers

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number for number, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)
}
_MOMENT = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\ )?
    (?: (?P<compact>\d{8})(?=[t\ _]|(?:\d\d){2,3}(?![\d.,]))
      | (?P<a>\d{4}|\d\d?|[a-z]{3,9}) (?:st|nd|rd|th)? (?:[-/\ ]|\.\ ?)
        (?P<b>\d\d?|[a-z]{3,9}) (?:st|nd|rd|th)? (?:[-/\ ]|[.,]\ ?)
        (?P<c>\d{4}|\d\d?) )
    (?: (?:[t_:]|,?\ (?:at\ |-\ )?|(?<=\d{8}))
        (?P<hour>\d\d?) (?: (?:[:.h]|(?<=\d\d)) (?P<minute>\d\d)
                            (?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))? )?
        (?:\ ?(?P<half>[ap])\.?m\.?)?
        (?:\ ?\(?(?P<zone>z|(?:utc|gmt)(?:\ ?[-+][\d:]+)?|[-+]\d\d?(?::?\d\d)?
                          |[a-z]{1,4}[tz]|msk|[a-z]+/[-+/\w]+)\)?
           (?:(?<=\d)(?:\ [a-z]{3,5}|\[[-+/\w]+\]))?  # An offset may be followed by its name.
        )? )?""",
    re.VERBOSE | re.ASCII,
)
# Forms whose parts `_MOMENT` takes in another order, or with more between them.
_REWRITTEN = {
    r"^(?:[a-z]{3} )?([a-z]{3} \d\d?) (\d\d:\S+(?: \S+)?) (\d{4})$": r"\1 \3 \2",  # Unix's date
    r"^(\d\d?:\d\d\S*?(?: [ap]m)?),? (\S+[-/.]\S+)$": r"\2 \1",  # the time of day first
    r"^(\d\d?)([a-z]{3})(\d\d(?:\d\d)?)\b": r"\1-\2-\3",  # 10JUL2026
    r"(?<=\dt\d\d)(?=z?$)": ":00",  # 2026-07-10T18Z
}
_DATE_AND_HOUR = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d[0-2]\d"  # 2026071018
# As epoch times these are 2001 and 2096. A spreadsheet's day count or 20260710 falls outside.
_EPOCH_RANGE = 1e9, 4e9
_LONGEST = 80
# With their offsets. Pandas reads a whole column of one of these much faster.
_USUAL_FORMS = {"%Y-%m-%dT%H:%M:%SZ": 0.0, "%Y-%m-%d %H:%M:%S": np.nan}
_WORDS = "now", "today"  # which it would take for times


class Spellings:
    """Parses one table's times. The order of day and month in its first dates holds for all."""

    def __init__(self, source: str, order: DateOrder | None, zone: tzinfo | None = None) -> None:
        """Prepare to parse the dates and times of one table, which messages call `source`.

        `order` says whether day, month or year comes first. With None it is inferred from the data.
        `zone` settles what an ambiguous name such as CST stands for.
        """
        self._zone = zone
        self._source, self._given, self._order = source, order, order

    def read(self, cells: "pd.Series[Any]") -> tuple[Floats, Floats]:
        """Parse date-time cells into seconds since 1970 as written, and UTC offsets in seconds.

        The time is NaN if it cannot be parsed, and the offset is NaN if no zone is written.
        """
        for form, ahead in _USUAL_FORMS.items():
            with suppress(ValueError):  # Then each cell is looked at.
                moments = pd.to_datetime(cells.astype(str), format=form)
                if moments.dt.year.between(*YEARS).all() and not cells.isin(_WORDS).any():
                    seconds = (moments - pd.Timestamp(0)).dt.total_seconds()
                    return np.asarray(seconds, float), np.full(len(cells), ahead)
        return self._read_each(cells)

    def _read_each(self, cells: "pd.Series[Any]") -> tuple[Floats, Floats]:
        """Parse date-time cells one by one in any supported format, when no fast format fits all.

        Return the times as written, in seconds since 1970 (NaN if invalid), and their UTC offsets
        in seconds (NaN for no zone).
        """
        codes, distinct = pd.factorize(cells.to_numpy(object), use_na_sentinel=False)
        written = [" ".join(str(cell).split())[:_LONGEST] for cell in distinct]
        lines = cells.index[np.unique(codes, return_index=True)[1]]
        found = list(map(_match, _with_minutes(written)))
        nothing = (None,) * _MOMENT.groups
        parts = pd.DataFrame(
            [match.groups() if match else nothing for match in found],
            columns=list(_MOMENT.groupindex),
            dtype=object,
        )
        clock = self._days(parts, pd.Series(written, lines)) * 86_400 + _time_of_day(parts)
        offset = np.full(len(clock), np.nan)
        for name, rows in parts.groupby("zone").indices.items():
            place = f"{self._source}:{lines[rows[0]]}"
            offset[rows] = zones.offsets(str(name), clock[rows], self._zone, place)
        clock[parts["zone"].notna().to_numpy() & np.isnan(offset)] = np.nan
        if len(rest := np.flatnonzero([match is None for match in found])):
            clock[rest], offset[rest] = _epoch(pd.Series(written).iloc[rest]), 0.0
        return clock[codes], offset[codes]

    def _days(self, parts: pd.DataFrame, written: "pd.Series[str]") -> Floats:
        """Return each date as days since 1970, or NaN if invalid, from its regex groups `parts`.

        It infers whether day or month comes first if that was not given, and raises `InputError` if
        it cannot. `written` is the original text, for that message.
        """
        a, b, c = (_map_distinct(parts[name], _number) for name in "abc")
        a_size, c_size = (_map_distinct(parts[name], len) for name in "ac")
        a_named, b_named = (_map_distinct(parts[name], str.isalpha) == 1 for name in "ab")
        year_first = ~a_named & ((a_size == 4) | ((c_size < 4) & (self._given == "year-first")))
        ambiguous = ~(year_first | a_named | b_named | np.isnan(a))
        if self._given is None and (short := ambiguous & (c_size < 4)).any():
            raise self._date_order_error(
                written[short], "has a year of two digits, which may come first"
            )
        if self._given is None:
            self._learn_date_order(a[ambiguous], b[ambiguous], written[ambiguous])
        month_first = a_named | (ambiguous & (self._order == "month-first"))
        year = np.where(year_first, a, np.where(c_size > 1, c, np.nan))
        year += np.where(year < 70, 2000, np.where(year < 100, 1900, 0))
        year[(a_named & b_named) | (ambiguous & (self._order == "year-first"))] = np.nan
        month, day = np.where(month_first, a, b), np.select([year_first, month_first], [c, b], a)
        compact = _map_distinct(parts["compact"], float)
        spelled = days(year, month, day)
        return np.fmax(spelled, days(compact // 10_000, compact // 100 % 100, compact % 100))

    def _learn_date_order(self, a: Floats, b: Floats, written: "pd.Series[str]") -> None:
        """Learn from the first two numbers of dates whether the day or the month comes first.

        Raise `InputError` if the dates contradict each other or leave the order open.
        """
        signs: dict[DateOrder, Any] = {
            "day-first": (a > 12) & (a <= 31) & (b <= 12),
            "month-first": (b > 12) & (b <= 31) & (a <= 12),
        }
        for order, sign in signs.items():
            if sign.any():
                if self._order not in (None, order):
                    raise self._date_order_error(written[sign], f"is {order}, but others are not")
                self._order = order
        if self._order is None and (a != b).any():
            raise self._date_order_error(written[a != b], "may have the day or the month first")

    def _date_order_error(self, written: "pd.Series[str]", cause: str) -> InputError:
        """Return the error that quotes the first of `written` and asks for a `date_order`."""
        return InputError(
            f"{self._source}:{written.index[0]}: date {shown(written.iloc[0])} {cause}; "
            'set date_order = "day-first" or "month-first" in the --mapping file'
        )


def _with_minutes(written: list[str]) -> list[str]:
    """Return times with 00 minutes added if all their numbers are like 2026071018.

    Otherwise such a number is taken to count the seconds since 1970.
    """
    counts = [text for text in written if text.isdecimal()]
    if all(re.fullmatch(_DATE_AND_HOUR, text) for text in counts):
        return [f"{text}00" if text.isdecimal() else text for text in written]
    return written


def _match(text: str) -> re.Match[str] | None:
    """Split a date and time into the groups of `_MOMENT`, or return None if it is none."""
    text = text.lower().removeprefix("'")  # which keeps a spreadsheet from converting the cell
    if not (match := _MOMENT.fullmatch(text)) or (match["hour"] and not match["minute"]):
        for written, meant in _REWRITTEN.items():
            text = re.sub(written, meant, text)
        match = _MOMENT.fullmatch(text)
    return match


def days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Return the days since 1970 of each date, or NaN where there is no such date."""
    real = (year >= YEARS[0]) & (year <= YEARS[1]) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(real, (year - 1970) * 12 + month - 1, 0).astype(int).astype("M8[M]")
    first, next_ = ((months + n).astype("M8[D]").astype(float) for n in (0, 1))
    return np.where(real & (day <= next_ - first), first + day - 1, np.nan)


def joined(parts: dict[str, "pd.Series[Any]"]) -> "pd.Series[Any]":
    """Join the columns of a time's parts, such as "date" and "hour", into one text for each row."""
    if len(parts) == 1:
        return parts["time"]

    def digits(values: "pd.Series[Any]", width: int) -> "pd.Series[str]":
        """Format whole numbers from 0 to 9999 zero-padded to `width`; any other becomes -1."""
        whole = values.where((values % 1 == 0) & values.between(0, 9999), -1)
        return whole.astype(int).astype(str).str.zfill(width)

    def part(name: str, width: int) -> "pd.Series[str] | str":
        """Return the column `name`, such as "hour", padded to `width` digits, or "00" if absent."""
        return digits(numbers(parts[name]), width) if name in parts else "00"

    if "date" in parts:  # A spreadsheet's date comes with a midnight.
        date = parts["date"].astype(str).str.replace(r"[T ]0?0:00(:00)?$", "", regex=True)
    elif "day_of_year" in parts:
        year, day = (np.asarray(numbers(parts[name]), float) for name in ("year", "day_of_year"))
        one = np.ones_like(year)
        count = days(year, one, one) + day - 1
        real = (day >= 1) & (day % 1 == 0) & (count <= days(year, 12 * one, 31 * one))
        dates = np.where(real, count, 0).astype(int).astype("M8[D]").astype(str)
        date = pd.Series(np.where(real, dates, "?").tolist(), parts["year"].index, dtype=str)
    else:
        date = digits(numbers(parts["year"]), 4) + "-" + part("month", 2) + "-" + part("day", 2)
    if "time" in parts:  # An empty cell is not midnight.
        return date + " " + parts["time"].astype(str).replace("", "?")
    if "hhmm" in parts:
        clock = numbers(parts["hhmm"].astype(str).str.replace(":", ""))
        return date + " " + digits(clock, 4)
    return date + " " + part("hour", 2) + ":" + part("minute", 2) + ":" + part("second", 2)


def _time_of_day(parts: pd.DataFrame) -> Floats:
    """Return seconds since midnight from the regex groups hour, minute, second and am/pm.

    A date without a time gives 0, and an impossible time gives NaN.
    """
    hour, minute, second = (
        _map_distinct(parts[name], _number) for name in ("hour", "minute", "second")
    )
    half = _map_distinct(parts["half"], "ap".index)
    real = np.where(np.isnan(half), np.isnan(hour) | ~np.isnan(minute), hour <= 12)
    hour = np.where(np.isnan(half), hour, hour % 12 + 12 * half)
    hour, minute, second = np.nan_to_num([hour, minute, second])
    seconds = hour * 3600 + minute * 60 + second
    return np.where(real & (minute < 60) & (second < 60) & (seconds <= 86_400), seconds, np.nan)


def _epoch(text: "pd.Series[str]") -> Floats:
    """Return POSIX seconds for cells that count from 1970 in s, ms, µs or ns, or else NaN."""
    seconds = numbers(text).to_numpy()
    for _ in range(3):
        seconds = np.where(seconds > _EPOCH_RANGE[1], seconds / 1000, seconds)
    return np.where((seconds >= _EPOCH_RANGE[0]) & (seconds <= _EPOCH_RANGE[1]), seconds, np.nan)


def _map_distinct(cells: "pd.Series[Any]", read: Any) -> Floats:
    """Return `read(cell)` for each cell, and NaN for None. Each distinct cell is read once."""
    codes, distinct = pd.factorize(cells)
    return np.array([*map(read, distinct), np.nan], float)[codes]


def _number(text: str) -> float:
    """Return the value of a part of a date or time: a number, or a month's name (NaN if none)."""
    return _MONTHS.get(text, np.nan) if text.isalpha() else float(text.replace(",", "."))
