"""The merged cells of a sheet. A workbook stores their value only in the first of them."""

import re
from collections import defaultdict
from typing import Any

_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_BLOCK = 1 << 20  # bytes of a sheet's XML that are searched at once
_LONGEST_TAG = 256


class MergedCells:
    """Gives the value of a merged range to each of its cells, as a reader of the sheet sees it.

    Only cells under a heading are filled, so a merged title or heading stays a single cell.
    """

    def __init__(self, sheet: Any) -> None:
        """Find the merged ranges of a `sheet` that openpyxl has opened read-only."""
        from openpyxl.utils import coordinate_to_tuple

        self._starting: dict[int, list[tuple[range, int]]] = defaultdict(list)  # by first row
        for reference in _references(sheet):
            (top, left), (bottom, right) = map(coordinate_to_tuple, reference.split(":"))
            self._starting[top].append((range(left - 1, right), bottom))
        self._headed: set[int] = set()  # the columns with a cell in an earlier row of several
        self._open: dict[int, tuple[str, int]] = {}  # by column: a range's value and last row

    def filled(self, number: int, cells: list[str]) -> list[str]:
        """Return the `cells` of the row `number` with merged ones filled in. Give rows in order."""
        if not self._starting:
            return cells
        for columns, bottom in self._starting.get(number, ()):
            value = cells[columns.start] if columns.start < len(cells) else ""
            self._open |= {column: (value, bottom) for column in self._headed if column in columns}
        self._open = {column: held for column, held in self._open.items() if held[1] >= number}
        own = [column for column, cell in enumerate(cells) if cell]
        if len(own) > 1:
            self._headed.update(own)
        if not own:  # A spare row within a range is still blank.
            return cells
        row = cells + [""] * (max(self._open, default=0) + 1 - len(cells))
        for column, (value, _) in self._open.items():
            row[column] = row[column] or value
        return row


def _references(sheet: Any) -> set[str]:
    """Return a read-only sheet's merged ranges, such as "A2:A5".

    Openpyxl lists them only for a sheet that it holds whole in memory, so the XML is searched.
    """
    found, tail = set(), b""
    with sheet._get_source() as xml:
        while block := xml.read(_BLOCK):
            if b"mergeCell" in (text := tail + block):
                found.update(_MERGE.findall(text))
            tail = text[-_LONGEST_TAG:]
    return {reference.decode() for reference in found}
