"""What a source of weather files has to say about its files, and the tools for saying it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import chain, islice
from typing import NamedTuple

from rtrating.files.tables import Line, Table, split_heading

VARIABLE = "VRB"  # for a direction that must not be used
FLAG = "\x1f"  # in a cell, between a reading and the doubt that its source has of it


class Field(NamedTuple):
    """A column of a source that holds one of our quantities."""

    quantity: str
    heading: str  # a regular expression, which `places` matches
    unit: str | None = None  # after the scale. By default the one in the heading.
    scale: float = 1.0
    clean: Callable[[str], str] = str  # rewrites a cell that is in a code of the source's own


class Given(NamedTuple):
    """What the user has said of a file."""

    zone: tzinfo | None
    year: int  # to put a typical year in
    has_columns: bool  # whether a mapping chooses the columns, which may be any of the file's


@dataclass(frozen=True)
class Extract:
    """A source's file as a plain table, and what the source's documents say of its columns."""

    table: Table
    time: Sequence[str]  # the headings of the parts of the time, as in `Field`
    fields: Sequence[Field]  # Of those for one quantity, the first that the table has is used.
    zone: tzinfo | None = None  # None leaves it to the user.
    station: str | None = None  # the heading of the source's own station ids, as in `Field`
    missing: Sequence[float | str] = ()
    wind_height: float | None = None  # m, if the source has one for all its files
    respell: Callable[[str], str] = (
        str  # turns those parts, joined by spaces, into an ordinary time
    )


class Origin(NamedTuple):
    """Which source a file is of, and what was made of it."""

    name: str
    headings: dict[str, str]  # the source's own, by quantity
    unused: Sequence[str] = ()  # its other headings
    wind_height: float | None = None  # m
    station: str | None = None  # the fleet's id for the file's one station, if a mapping gives it
    has_own_ids: bool = False  # whether its ids are still the source's, which no mapping translates
    place: tuple[float, float] | None = None  # latitude and longitude, if the file states them


class Source(NamedTuple):
    """A kind of weather file that needs no mapping."""

    name: str
    signature: Sequence[str]  # headings as in `Field`, all of which its header has
    extract: Callable[[Table, Given], Extract]
    confirms: Callable[[Table], bool] = lambda table: True  # where a header is not proof enough

    def is_header(self, cells: list[str]) -> bool:
        """Return whether a row is the header of this source's files."""
        return all(places(cells, heading) for heading in self.signature)


def places(header: list[str], heading: str) -> list[int]:
    """Return the indices of the cells that match the regular expression `heading`.

    A cell is matched in any case, with or without a unit in brackets after it.
    """
    matches = re.compile(rf"(?:{heading})(?: ?[(\[].*[)\]])?", re.IGNORECASE).fullmatch
    return [place for place, cell in enumerate(header) if matches(cell)]


def cell_under(header: list[str], heading: str) -> Callable[[list[str]], str]:
    """Return a function that gives a row's first cell under `heading`, or "" if there is none."""
    found = places(header, heading)
    return lambda cells: cells[found[0]] if found else ""


def with_unit(heading: str, unit: str) -> str:
    """Return a heading followed by `unit` in brackets, unless the unit is blank or is there."""
    return f"{heading} [{unit}]" if unit.strip("-") and "[" not in heading else heading


def unit_of(heading: str) -> str | None:
    """Return the unit in brackets at the end of a heading, if there is one."""
    return (
        heading[heading.rindex("[") + 1 : -1] if heading[-1:] == "]" else split_heading(heading)[1]
    )


def rewritten(table: Table, rows: Iterable[Line], header: list[str] | None = None) -> Table:
    """Return a table of the same file with other rows, and another header if one is given."""
    return replace(table, header=header or table.header, lines=iter(rows))


def sampled(table: Table, count: int) -> tuple[list[list[str]], Table]:
    """Return the cells of a table's first `count` rows, and the table with all still to read."""
    first = list(islice(table.rows, count))
    return [cells for _, cells in first], rewritten(table, chain(first, table.rows))


def stripped(table: Table) -> Iterator[Line]:
    """Yield the rows under a table's header whatever their width, without blank rows or padding."""
    for line, row in table.lines:
        if any(cells := [cell.strip() for cell in row]):
            yield line, cells


def number(cell: str) -> float | None:
    """Return the number in a cell, which may have a decimal comma, or None if it holds none."""
    return float(cell.replace(",", ".")) if re.fullmatch(r"[-+]?\d+([.,]\d*)?", cell) else None


def flagged(cell: str, flag: str) -> str:
    """Return the cell of a reading that is in doubt, with words for its quality."""
    return f"{cell}{FLAG}{flag}"


def zero_is_variable(cell: str) -> str:
    """Rewrite a direction of a service that writes north as 360, and calm or variable as 0."""
    return VARIABLE if number(cell) == 0 else cell
