"""A table's rows as the mappings that a YAML file would hold."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from rtrating.base.errors import InputError
from rtrating.base.units import conversion
from rtrating.equipment.registry import KINDS
from rtrating.files.tables import plain_number, split_heading
from rtrating.fleet.document import MOST_DEPTH, Document
from rtrating.fleet.origins import NumberedList, Row, Spot
from rtrating.fleet.schema import Element, Facility, Station

if TYPE_CHECKING:
    import pandas as pd

Complain = Callable[[Spot, str], None]

NOTES = "notes", "note", "remarks", "comments"
_NAMES = {"id", "facility", "station", "type", "route", "trench", "methodology", "key"}
_NAMES |= {"spans", "section", "from", "to"}
_ANGLES = {"azimuth", "latitude", "longitude"}
_SHORT_HEADINGS = {
    "latitude": re.compile(r"lat(itude)?(_(deg(rees)?|dd))?"),
    "longitude": re.compile(r"(lon|lng|long(itude)?)(_(deg(rees)?|dd))?"),
}
# The units of an angle that say no more than a bare number does, and those that turn its sign.
_DEGREES = r"(?:(?:dec(?:imal|\.)? )?(?:[°º]|deg(?:rees?|\.)?)|dd|wgs ?84)?[ _]?"
_PLAIN_DEGREES = re.compile(rf"{_DEGREES}(?:n|north|e|east)?", re.IGNORECASE)
_SOUTH_OR_WEST = re.compile(rf"{_DEGREES}(s|south|w|west)", re.IGNORECASE)
_HEMISPHERE = re.compile(r"^[NSEW]|(?:[NSEW]|north|south|east|west)$", re.IGNORECASE)
_MEASURED_IN = "A", "V", "VA", "Hz", "m", "m^2", "degC", "degree", "percent", "s", "ohm/m", "K*m/W"
_ALIAS = re.compile(r"[\[{,:?]\s*\*")
_DOT = re.compile(r"(?<!\d)\.|\.(?!\d)")  # but not that of "0.5 h"
_NUMBER = re.compile(r"([-+\u2212]?(?:\d+|\d*([.,])\d+)(?:[eE][-+]?\d+)?)\s*([^-\d.,/\s].*)?")
_GROUPED = re.compile(
    r"([-+\u2212]?\d+(?:[\s'\u2019]\d+|[.,]\d+(?=[.,]\d))+(?:[.,]\d+)?)(\s*[^-\d.,/\s].*)?"
)
_PERCENT_FORMAT = re.compile(r"-?[\d.]+%")
_FRACTION = re.compile(r"(?:\d+[- ])?[\d.]+(?:/[\d.]+)+")  # as a pipe's size, or 12/16/20 MVA
_PERHAPS_THOUSANDS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")


class Column(NamedTuple):
    """A table's column: its heading, the path of the field that it sets, and its unit if any."""

    heading: str
    path: tuple[str, ...]
    unit: str | None

    @classmethod
    def of(cls, heading: str) -> "Column":
        """Parse a heading such as `Soil.Temperature (degC)` or `resistance.25 degC (ohm/km)`."""
        name, unit = " ".join(heading.split()), split_heading(heading)[1]
        if unit:
            name = name[: name.rindex(unit)].rstrip()[:-1]
        parts = (part.strip() for part in _DOT.split(name.rstrip(". "), MOST_DEPTH))
        path = tuple(_normalise_key(part) for part in parts)
        for field, spellings in _SHORT_HEADINGS.items():
            if spellings.fullmatch(".".join(path)):
                path = (field,)
        if unit and path == ("elev",):
            path = ("elevation",)
        if unit and path[-1] in _ANGLES and _PLAIN_DEGREES.fullmatch(unit):
            unit = None
        return cls(heading, path, unit)


ReadHeading = Callable[[str], Column | None]


def _normalise_key(part: str) -> str:
    """Return one dotted part of a column heading, spelled as the key of a fleet file."""
    if number := _NUMBER.fullmatch(part):
        return _normalise_quantity(number, None)
    return split_heading(part)[0]


def _normalise_quantity(number: re.Match[str], unit: str | None) -> str:
    """Return a matched number as text such as "1.5 kA", with a decimal point.

    `unit` is the column's, and applies if the number has none of its own.
    """
    digits, unit = number[1].replace(",", ".").replace("\u2212", "-"), number[3] or unit
    return f"{digits} {unit}" if unit else digits


def with_units_row(table: "pd.DataFrame") -> "pd.DataFrame":
    """Return a table with the units of its first row, if it holds only units, in its headings."""
    units = [cell.strip("()[] ") for cell in table.iloc[0]] if len(table) else []
    given = [unit for unit in units if unit not in ("", "-")]
    if not units or units[0] in given:  # A first column names its row, and has no unit.
        return table
    if not all(any(conversion(unit, target) for target in _MEASURED_IN) for unit in given):
        return table
    headings = [
        f"{heading} ({unit})" if unit in given and split_heading(heading)[1] != unit else heading
        for heading, unit in zip(table.columns, units, strict=True)
    ]
    return table.iloc[1:].set_axis(headings, axis="columns")


class Cells:
    """Turns the cells of one table into fleet fields. The whole table decides the decimal mark."""

    def __init__(
        self,
        table: "pd.DataFrame",
        ignored: Collection[str],
        complain: Complain,
        column_of: ReadHeading,
    ) -> None:
        """Take a table of text cells, without its columns of notes and those named in `ignored`.

        `complain` is called with the place and the message of each faulty cell. `column_of` says
        what a heading stands for, or gives None for a column that is then `passed_over`.
        """
        self._source: str = table.attrs["source"]
        self._comma_is_free: bool = table.attrs["comma_is_free"]
        self._has_formats: bool = table.attrs["has_formats"]
        self._complain = complain
        columns = {
            index: column_of(heading)
            for index, heading in enumerate(table.columns)
            if Column.of(heading).path[0] not in NOTES and split_heading(heading)[0] not in ignored
        }
        kept = [index for index, column in columns.items() if column]
        self.passed_over = [table.columns[index] for index in columns if not columns[index]]
        self._columns = list(filter(None, columns.values()))
        self._lines, self._cells = table.index.tolist(), table.to_numpy(object)[:, kept]
        self._marks = {
            number[2]
            for column, cells in zip(self._columns, self._cells.T, strict=True)
            if column.path[-1] not in _NAMES
            for cell in set(cells)
            if (number := _NUMBER.fullmatch(cell)) and not _PERHAPS_THOUSANDS.fullmatch(number[1])
        } - {None}
        self._value = cache(self._parse_cell)  # A register repeats a few values.

    def rows(self) -> Iterator[Row]:
        """Yield each row of the table as nested fields, leaving out empty cells and empty rows."""
        headings = {column.path: column.heading for column in self._columns}
        alike = len(headings) < len(self._columns)  # as one in feet and one in metres
        for line, cells in zip(self._lines, self._cells.tolist(), strict=True):
            filled = [pair for pair in zip(self._columns, cells, strict=True) if pair[1]]
            own = headings | {c.path: c.heading for c, _ in filled} if alike else headings
            row = Row(self._source, line, own)
            for column, cell in filled:
                self.put(row, column, cell, Spot(self._source, line))
            if row:
                _convert_numbered_lists(row)
                yield row

    def put(self, fields: dict[str, Any], column: Column, cell: str, row: Spot) -> None:
        """Parse the text of a table cell, and store its value in the nested dict `fields`.

        The keys come from the column's heading, such as `soil.temperature`. A faulty cell raises
        nothing: its error is recorded with the position `row` and the column's name.
        """
        try:
            if not column.heading:
                raise ValueError(f'"{cell[:40]}" is under no heading; add one, such as "notes"')
            for key in column.path[:-1]:
                if not isinstance(fields := fields.setdefault(key, {}), dict):
                    raise ValueError(f"{key} is given whole and in parts; keep one")
            if column.path[-1] in fields:
                raise ValueError(f"{'.'.join(column.path)} is given twice; keep one")
            value, doubt = self._value(column, cell)
            fields[column.path[-1]] = deepcopy(value)  # Another column may add to a mapping.
            if doubt:
                raise ValueError(doubt)
        except ValueError as error:
            part = column.heading and f'column "{column.heading}"'
            self._complain(row._replace(part=part), str(error))

    def _parse_cell(self, column: Column, cell: str) -> tuple[Any, str | None]:
        """Return a cell's value as YAML would hold it, and an error message or None.

        The message is for a doubtful number, such as "1,250", whose mark may separate thousands.
        """
        field, lists, choices = column.path[-1], *_vocabulary()
        if field == "route" and cell[0] == "[":
            return _parse_inline_yaml(cell), None
        if field in _NAMES or column.path[0] == "backups" != field:
            return cell, None
        if cell[0] in "[{":
            return _parse_inline_yaml(cell), None
        if field in lists:
            return [entry.strip() for entry in re.split("[,;]", cell) if entry.strip()], None
        if field in _ANGLES:
            return _angle(cell, column.unit), None
        if column.unit and _FRACTION.fullmatch(cell):
            return f"{cell} {column.unit}", None
        if field == "conductor" or not (number := _NUMBER.fullmatch(_ungrouped(cell))):
            return choices[field].get(split_heading(cell)[0], cell), None
        return self._parse_number(column, cell, number)

    def _parse_number(
        self, column: Column, cell: str, number: re.Match[str]
    ) -> tuple[str, str | None]:
        """Return the `number` that a cell holds with its unit, and an error message or None."""
        value, mark = _normalise_quantity(number, column.unit), number[2]
        in_other_unit = column.unit and not conversion(column.unit, "percent")
        if self._has_formats and in_other_unit and _PERCENT_FORMAT.fullmatch(cell):
            mend = f"format it as a number, and check that it is in {column.unit}"
            return value, f'"{cell}" is in a percent format; {mend}'
        if not _PERHAPS_THOUSANDS.fullmatch(number[1]) or _ungrouped(cell) != cell:
            return value, None
        if self._marks == {mark} or (mark == "." and not self._comma_is_free):
            return value, None
        if len(self._marks) == 1:  # The table's decimal mark is the other one.
            return value.replace(".", "", 1), None
        mend = f"write {number[1].replace(mark, '')}, or {number[1]}0 if it has decimals"
        return value, f'"{cell}" may hold a thousands separator; {mend}'


def _ungrouped(cell: str) -> str:
    """Return a cell such as "1,234.5 ft" or "1 200" without its thousands separators."""
    match = _GROUPED.fullmatch(cell)
    return plain_number(match[1]) + (match[2] or "") if match else cell


def _angle(cell: str, unit: str | None) -> str:
    """Return a cell of latitude, longitude or azimuth with what its column's `unit` adds to it."""
    if (side := _SOUTH_OR_WEST.fullmatch(unit or "")) and not _HEMISPHERE.search(cell):
        return f"{cell} {side[1]}"
    number = _NUMBER.fullmatch(cell)
    return _normalise_quantity(number, unit) if number and not number[3] else cell


def _parse_inline_yaml(cell: str) -> Any:
    """Parse a cell that holds a YAML list or mapping. Raises `ValueError` if it is faulty."""
    if _ALIAS.search(cell):
        raise ValueError("cannot hold a YAML alias; use a type")
    try:
        document = Document(Path("cell"), cell)
        if document.repeated:
            raise ValueError(f'key "{document.repeated[0][1]}" is given twice; keep one')
    except InputError as error:
        raise ValueError(str(error).partition(": ")[2]) from None
    return document.tree


def _convert_numbered_lists(fields: dict[str, Any]) -> None:
    """Replace, in place, each list field that is still a mapping by number with a list.

    Such mappings come from columns like `layers.1.role` and `layers.2.role`.
    """
    for key, value in fields.items():
        if isinstance(value, dict):
            _convert_numbered_lists(value)
            if key in _vocabulary()[0] and all(map(str.isdecimal, value)):
                fields[key] = NumberedList(value)


@cache
def _vocabulary() -> tuple[set[str], dict[str, dict[str, str]]]:
    """Return the names of the fleet fields that hold lists, and each field's allowed words.

    The allowed words map from their lower-case spelling to the exact one, so that a table may write
    them in any case.
    """
    lists: set[str] = set()
    choices = defaultdict(dict[str, str], kind={name: name for name in KINDS})

    def visit(field: str, annotation: Any) -> None:
        """Search the type `annotation` of `field`, and of its nested fields, recursively.

        A field that holds a list is added to the enclosing `lists`, and the words that a `Literal`
        allows to the enclosing `choices`.
        """
        if get_origin(annotation) in (list, tuple):
            lists.add(field)
        if get_origin(annotation) is Literal:
            choices[field] |= {str(word).casefold(): str(word) for word in get_args(annotation)}
        elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
            for name, info in annotation.model_fields.items():
                visit(name, info.annotation)
        for argument in get_args(annotation):
            visit(field, argument)

    for model in (Station, Facility, Element, *(kind.design for kind in KINDS.values())):
        visit("", model)
    return lists, choices
