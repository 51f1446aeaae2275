"""Tables whose columns are parted by spaces, whether they are aligned or not."""

import re
from collections.abc import Callable, Iterator
from itertools import product

_WORD = r"\S+(?: [(\[][^()\[\]]{1,30}[)\]])?"  # with the unit in brackets that follows it
_TIME = (
    r"(?:\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}|\d{8}) \d\d?:\d\d\S*"
    r"(?: [AaPp][Mm]\b)?(?: (?:UTC|[A-Z]{2,3}T|[-+]\d\d:\d\d)\b)?"
)
_PHRASES = re.compile(r"\S+(?: \S+)*")  # parted by two spaces or more
_WORDS = re.compile(_WORD)
_WORDS_AND_TIMES = re.compile(f"{_TIME}|{_WORD}")
_HAS_NUMBER = re.compile(r"(?:^|\s)[-+]?\d").search
_LINES_TO_FIRST_ROW = 4  # below a header: units, rules and blank lines may come first


class AlignedColumns:
    """Splits the lines under a header into that header's columns."""

    def __init__(self, header: str, heading: re.Pattern[str], cell: re.Pattern[str]) -> None:
        """Note where the headings stand. `heading` and `cell` are patterns that match one each."""
        self._headings, self._cell = list(heading.finditer(header.expandtabs())), cell
        self.header = [match[0] for match in self._headings]

    def cells(self, line: str) -> list[str] | None:
        """Return a line's cells, or None if it cannot be told which belongs to which column."""
        line = line.expandtabs()
        for pattern in _PHRASES, self._cell:
            if len(cells := pattern.findall(line)) == len(self.header):
                return cells
        return self._by_position(line) if "  " in line else None

    def _by_position(self, line: str) -> list[str] | None:
        """Put each phrase of a line under the one heading that it overlaps, and leave the rest."""
        cells = [""] * len(self.header)
        for phrase in _PHRASES.finditer(line):
            under = [
                place
                for place, heading in enumerate(self._headings)
                if heading.start() < phrase.end() and phrase.start() < heading.end()
            ]
            if len(under) != 1 or cells[under[0]]:
                return None
            cells[under[0]] = phrase[0]
        return cells


def find_columns(
    lines: list[str], is_header: Callable[[list[str]], bool]
) -> tuple[int, AlignedColumns] | None:
    """Return the index of the header among the first `lines` of a file, and its columns.

    Any title can be split into words, so a header counts only if a row of numbers below it fits,
    and if no other header stands between the two.
    """
    found = None
    for index, line in enumerate(lines):
        if found and _HAS_NUMBER(line) and found[1].cells(line):
            break
        rows = list(filter(_HAS_NUMBER, lines[index + 1 : index + 1 + _LINES_TO_FIRST_ROW]))
        found = next(((index, each) for each in _fitting(line, rows, is_header)), found)
    return found


def _fitting(
    header: str, rows: list[str], is_header: Callable[[list[str]], bool]
) -> Iterator[AlignedColumns]:
    """Yield each way of splitting `header` that passes `is_header` and fits some of `rows`.

    A way that gives some row all its cells comes first. A date and the time after it are one cell
    if they can be, or else a row with an empty cell would seem to be whole.
    """
    ways = []
    for heading, cell in product((_PHRASES, _WORDS_AND_TIMES, _WORDS), (_WORDS_AND_TIMES, _WORDS)):
        columns = AlignedColumns(header, heading, cell)
        if len(columns.header) > 1 and is_header(columns.header):
            counts = ({len(way.findall(row)) for way in (_PHRASES, cell)} for row in rows)
            whole = any(len(columns.header) in each for each in counts)
            if whole or any(map(columns.cells, rows)):
                ways.append((whole, columns))
    yield from (columns for _, columns in sorted(ways, key=lambda way: not way[0]))
