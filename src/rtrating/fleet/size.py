"""The size of a fleet once its aliases, types, routes and tables of spans are expanded.

It is counted without expanding anything. An alias shares its anchor's object in the parsed tree, so
each object is measured once, however often it is used.
"""

from typing import Any, NamedTuple

from rtrating.fleet.document import MOST_VALUES, VALUE_LENGTH
from rtrating.fleet.origins import child
from rtrating.fleet.problems import Problems
from rtrating.fleet.routes import Routes
from rtrating.fleet.span_tables import SpanTables

MOST_GENERATED = 2_000_000  # elements that are not written out one by one


class _Size(NamedTuple):
    """What one or more entries under `elements` expand to."""

    elements: int
    copied_values: int  # from types, and from an element to each row of its table of spans


class SizeCheck:
    """Refuses a fleet that would expand past the limits, before any element is built."""

    def __init__(self, problems: Problems, routes: Routes, span_tables: SpanTables) -> None:
        """Prepare to measure the fleet in `problems.tree`, with its routes and tables of spans."""
        self._problems, self._routes, self._span_tables = problems, routes, span_tables
        self._values: dict[int, int] = {}  # by the identity of a list or mapping

    def refuse_oversize(self) -> None:
        """Raise `FleetError` at the facility with which the fleet passes a limit, if one does."""
        facilities = self._problems.tree.get("facilities")
        sizes: dict[int, _Size] = {}  # by the identity of a list of elements
        written: set[int] = set()  # the identities of the elements that count as written out
        elements, values = 0, self._problems.document.value_count
        for index, facility in enumerate(facilities if isinstance(facilities, list) else ()):
            if not isinstance(entries := child(facility, "elements"), list):
                continue
            if id(entries) not in sizes:
                each = [self._size(entry) for entry in entries]
                sizes[id(entries)] = _Size(sum(n for n, _ in each), sum(n for _, n in each))
                written.update(map(id, entries))
            elements += sizes[id(entries)].elements
            values += sizes[id(entries)].copied_values
            if elements - len(written) > MOST_GENERATED:
                cause = f"aliases, routes and spans pass the limit of {MOST_GENERATED:,} elements"
            elif values > MOST_VALUES:
                cause = f"aliases, types and spans pass the limit of {MOST_VALUES:,} values"
            else:
                continue
            self._problems.add(("facilities", index), "", f"{cause} here; split the fleet")
            raise self._problems.error()

    def _size(self, entry: Any) -> _Size:
        """Return what one entry under `elements` expands to. A faulty one is reported later."""
        if not isinstance(entry, dict):
            return _Size(1, 0)
        name, types = entry.get("type"), self._problems.tree.get("types")
        from_type = self._count_values(child(types, name)) if isinstance(name, str) else 0
        route = entry.get("route")
        if isinstance(table := entry.get("spans"), str):
            rows = self._span_tables.count(table)
            shared = self._count_values(entry) - self._count_values(route)
            return _Size(rows, rows * (from_type + shared))
        return _Size(1 if route is None else self._routes.count(route), from_type)

    def _count_values(self, value: Any) -> int:
        """Return how many values a part of the tree holds, counted as the YAML reader does."""
        if not isinstance(value, dict | list):
            return 1 + len(value or "") // VALUE_LENGTH
        if id(value) not in self._values:
            inner = (*value, *value.values()) if isinstance(value, dict) else value
            self._values[id(value)] = 1 + sum(map(self._count_values, inner))
        return self._values[id(value)]
