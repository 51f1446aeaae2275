"""Values that remember which cell or feature they came from, for the errors that name it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rtrating.fleet.document import Location


class Spot(NamedTuple):
    """A position in a file for an error message: the file or sheet, a line, and a part of it."""

    source: str
    line: int = 0
    part: str = ""  # such as a column

    def __str__(self) -> str:
        """Format the position as `file:line: part`, leaving out what is unknown."""
        line = f":{self.line}" if self.line else ""
        return f"{self.source}{line}: {self.part}" if self.part else f"{self.source}{line}"


class Row(dict[str, Any]):
    """The fields in one row of a table, with its file, line and headings for error messages."""

    __slots__ = "headings", "line", "source"

    def __init__(self, source: str, line: int, headings: Mapping[tuple[str, ...], str]) -> None:
        """Start an empty dict for a table row's fields, which remembers where the row is.

        `source` and `line` are its file and line number. `headings` maps each field's path of keys
        to its column's heading, for error messages.
        """
        self.source, self.line, self.headings = source, line, headings

    def spot(self, *path: str) -> Spot:
        """Return the position of the cell with the field at `path`, or else of the whole row."""
        for depth in range(len(path), 0, -1):
            if heading := self.headings.get(path[:depth]):
                return Spot(self.source, self.line, f'column "{heading}"')
        return Spot(self.source, self.line)


class NumberedList(list[Any]):
    """A list built from columns such as `layers.1.role`, which keeps each entry's column number.

    A row may leave some numbers out, so an entry's index does not give its column.
    """

    def __init__(self, entries: Mapping[str, Any]) -> None:
        """Build a list of the values in `entries`, sorted by their keys, such as "1" and "2".

        The keys come from headings like `layers.1.role`, and are kept for error messages.
        """
        self.numbers = sorted(entries, key=lambda number: (len(number), number))
        super().__init__(entries[number] for number in self.numbers)


def find_cell(tree: Any, where: Location) -> Spot | None:
    """Return the table cell or row that gave the value at `where` in a fleet's `tree`.

    Returns None if the value did not come from a table.
    """
    row, path = None, list[str]()
    for step in where:
        inner = child(tree, step)
        numbered = isinstance(tree, NumberedList) and isinstance(step, int) and inner is not None
        path.append(tree.numbers[step] if numbered else str(step))
        if isinstance(tree := inner, Row):
            row, path = tree, []
    return None if row is None else row.spot(*path)


def child(tree: Any, step: str | int) -> Any:
    """Return what a mapping or list holds at the key or index `step`, or None if nothing."""
    if isinstance(tree, list):
        return tree[step] if isinstance(step, int) and step < len(tree) else None
    return tree.get(step) if isinstance(tree, dict) else None
