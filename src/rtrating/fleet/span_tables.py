"""Tables with a row for each span of a line, as a survey or a line design program exports them."""

import re
from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from rtrating.base.errors import InputError
from rtrating.equipment.overhead import Span as SpanFields
from rtrating.files.tables import split_heading
from rtrating.fleet.cells import NOTES, Cells, Column
from rtrating.fleet.document import Location
from rtrating.fleet.origins import Row, Spot
from rtrating.fleet.problems import Problems
from rtrating.fleet.register import Register, Sheet
from rtrating.fleet.routes import Routes
from rtrating.fleet.schema import Place
from rtrating.fleet.spans import Span, Tower, suffix_between
from rtrating.fleet.types import merge_fields

# What belongs to one span, and so cannot be copied to all that a route or a table makes.
_OF_ONE_SPAN = "length", "survey", "sensor"
REPEAT = re.compile(r" #\d+$")  # ends the id of a span's second row, as for another phase

_NUMBERED = r"( (number|no|name|id))?"
_STRUCTURE = rf"( (structure|str|tower|pole))?{_NUMBERED}"
_TEMPERATURE = r"((wire|conductor|cable) )?temp(erature)?"
# For each field, the headings that others give it, in lower case and without punctuation.
_HEADINGS = {
    "id": rf"span{_NUMBERED}",
    "from": rf"(span )?(from|back|start){_STRUCTURE}",
    "to": rf"(span )?(to|ahead|end){_STRUCTURE}",
    "length": r"(horizontal )?span length|horizontal span",
    "section": rf"(tension )?sec(tion)?{_NUMBERED}",
    "survey.temperature": rf"(survey(ed)? )?{_TEMPERATURE}",
    "survey.sag": r"(survey(ed)? )?(mid ?span )?sag",
    "survey.clearance": r"(survey(ed)? )?((ground|vertical) )?clearance",
    "survey.as_built": r"as built",
    "survey.creep": r"creep",
    "required_clearance": r"req(uired)? ((ground|vertical) )?clearance",
    "clearance_temperature": (
        rf"(max(imum)?|highest) ((allowed|allowable|operating) )?{_TEMPERATURE}|mot"
    ),
}
# `station` is not among these, because a survey means by it the distance along the line.
_KEYS = {*SpanFields.model_fields, *Place.model_fields, "azimuth", "id", "from", "to", *NOTES}
_LIKE_A_KEY = 0.85  # the likeness from which an unknown heading is taken for a misspelling


def refuse_copies(
    element: dict[str, Any], key: str, problems: Problems, where: Location, owner: str
) -> None:
    """Refuse and remove those fields of an `element` that belong to one span only.

    Its `key`, "route" or "spans", would copy them to all. The error names the element, at `where`
    and as `owner`, even if the field comes from a type, which may be right for other elements.
    """
    for field in _OF_ONE_SPAN:
        if element.pop(field, None) is not None:
            cause = (
                f"{field} belongs to one span, and {key} would copy it to all; "
                "give it for each span in a table under spans"
            )
            problems.add((*where, key), owner, cause)


class SpanTables:
    """Reads the tables that overhead elements name under `spans`."""

    def __init__(self, register: Register, routes: Routes, problems: Problems) -> None:
        """Prepare to read tables and `routes`, and to record their errors in `problems`."""
        self._register, self._routes, self._problems = register, routes, problems
        self._counts: dict[str, int] = {}

    def count(self, name: str) -> int:
        """Return the number of rows in the table of spans `name`, or 1 if it gives none."""
        if name not in self._counts:
            cells = self._cells(Sheet.named(self._register.folder, name))
            self._counts[name] = sum(1 for _ in cells.rows()) if cells else 0
        return self._counts[name] or 1

    def expand(
        self, element: dict[str, Any], where: Location, owner: str, near: Tower | None
    ) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield the index and fields of a span for each row of an `element`'s table of `spans`.

        A span has the element's fields, overridden by its row's. The element is at `where` in the
        fleet's tree and is named `owner`. Its route, if it has one, must lie `near` its facility.
        """
        rows = self._rows(element, where, owner)
        shared = {key: value for key, value in element.items() if key not in ("spans", "route")}
        refuse_copies(shared, "spans", self._problems, where, owner)
        if element.get("route") is not None and (
            route := self._routes.spans(element["route"], (*where, "route"), owner, near)
        ):
            self._place(rows, element, route, where, owner)
        # The rows join the tree after the facility's own entries, so that errors find their cells.
        facility = self._problems.tree["facilities"][where[1]]
        first = len(facility["elements"])
        facility["elements"] = [*facility["elements"], *rows]
        for index, row in enumerate(rows, start=first):
            self._problems.parents[*where[:3], index] = where, owner
            if not row.keys() & {"survey", "clearance_temperature", "limits"}:
                cause = "the row has no survey and no highest allowed temperature; add one"
                self._problems.add_at(row.spot(), f"{owner}: {cause}")
            else:
                yield index, merge_fields(shared, row)

    def _rows(self, element: dict[str, Any], where: Location, owner: str) -> list[Row]:
        """Return the rows of an `element`'s table of spans, each with its own fields and full id.

        Errors are recorded at their cells, or else at `where` under the name `owner`.
        """
        if not isinstance(name := element["spans"], str) or element.get("kind") != "overhead":
            cause = "spans must be a CSV or XLSX file, and is only for the kind overhead"
            self._problems.add((*where, "spans"), owner, cause)
            return []
        sheet = Sheet.named(self._register.folder, name)
        if (cells := self._cells(sheet)) is None:
            return []
        for heading in cells.passed_over:
            self._pass_over(sheet, heading, owner)
        rows, seen = [], Counter[str]()
        for row in cells.rows():
            try:
                suffix = _pop_suffix(row)
            except InputError as error:
                self._problems.add_at(row.spot(), f"{owner}: {error}")
                continue
            seen[suffix] += 1
            row["id"] = f"{element.get('id')}{suffix}" + f" #{seen[suffix]}" * (seen[suffix] > 1)
            rows.append(row)
        if not rows:
            self._problems.add((*where, "spans"), owner, f"spans {name} lists no span")
        return rows

    def _cells(self, sheet: Sheet) -> Cells | None:
        """Read a table of spans. Returns None, with the error recorded, if it is unreadable."""
        wanted = 'a column "span", or "from" and "to"'
        return self._register.cells(sheet, _is_header, wanted, _column)

    def _place(
        self,
        rows: list[Row],
        element: dict[str, Any],
        route: list[Span],
        where: Location,
        owner: str,
    ) -> None:
        """Give each of `rows` the place and azimuth of its span on the `element`'s `route`.

        Both must list the same spans, since one that is left out may be the lowest. The element is
        at `where` in the fleet file, and `owner` is its name.
        """
        spans = {f"{element.get('id')}{span.suffix}": span for span in route}
        missing = dict(spans)
        for row in rows:
            if (span := spans.get(key := REPEAT.sub("", row["id"]))) is None:
                cause = f'the route has no span "{key}"; name its towers as the route does'
                self._problems.add_at(row.spot(), f"{owner}: {cause}")
                continue
            missing.pop(key, None)
            at = {"latitude": span.latitude, "longitude": span.longitude, "azimuth": span.azimuth}
            row.update(at | row)
            if span.elevation is not None and element.get("elevation") is None:
                row.setdefault("elevation", f"{span.elevation} m")
        for key in missing:
            self._problems.add((*where, "spans"), owner, f'spans has no row for "{key}"; add one')

    def _pass_over(self, sheet: Sheet, heading: str, owner: str) -> None:
        """Note that a column is not read, or refuse it if it looks like a misspelt field."""
        name = split_heading(heading)[0]
        known = {*_KEYS, *_HEADINGS, *(field.removeprefix("survey.") for field in _HEADINGS)}
        if close := get_close_matches(name, known, 1, _LIKE_A_KEY):
            cause = f'is unknown; did you mean "{close[0]}"? If not, list it under ignore'
            self._problems.add_at(Spot(str(sheet), part=f'column "{heading}"'), cause)
        else:
            self._problems.note(owner, f'column "{heading}" of its spans is not read')


def _column(heading: str) -> Column | None:
    """Return the field and unit of a span table's column, or None if it is no field of a span."""
    column = Column.of(heading)
    words = " ".join(re.findall(r"[a-z0-9]+", split_heading(heading)[0]))
    field = next((key for key, names in _HEADINGS.items() if re.fullmatch(names, words)), None)
    if field == "id" and column.unit:  # "Span (m)"
        field = "length"
    if field:
        column = column._replace(path=tuple(field.split(".")))
    return column if column.path[0] in _KEYS else None


def _is_header(cells: list[str]) -> bool:
    """Return whether a row has the headings of the columns that name a span."""
    fields = {column.path[0] for column in map(_column, cells) if column}
    return "id" in fields or {"from", "to"} <= fields


def _pop_suffix(row: Row) -> str:
    """Remove a row's name and towers, and return what they append to its element's id."""
    name, back, ahead = (row.pop(key, None) for key in ("id", "from", "to"))
    if isinstance(back, str) and isinstance(ahead, str):
        return suffix_between(back, ahead)
    if isinstance(name, str):
        return f":{name}"
    raise InputError("the row names no span; give its name, or both of its towers")
