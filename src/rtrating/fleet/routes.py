"""An element's `route`, checked and cut into spans."""

from contextlib import suppress
from functools import cache
from typing import Any

from rtrating.base.errors import InputError, suggestion
from rtrating.base.fields import Elevation, Fields, Latitude, Longitude
from rtrating.fleet.document import Location
from rtrating.fleet.geojson import GeoJson
from rtrating.fleet.origins import Row, Spot
from rtrating.fleet.problems import FleetError, Problems
from rtrating.fleet.register import Register, Sheet
from rtrating.fleet.schema import Name
from rtrating.fleet.spans import Span, Tower, distance, span_between

SHORTEST, LONGEST = 2.0, 100e3  # m, of a span
FARTHEST = 500e3  # m, from the facility's place to the nearest span
_SOUTHMOST = -60.0  # Swapped, a route in eastern North America lies beyond it.
_GEOJSON, _TABLES = (".geojson", ".json"), (".csv", ".tsv", ".xlsx")
_TOO_FEW = "needs two or more towers that stand apart"


class TowerFields(Fields):
    """The fields of a tower, as a YAML list or a table gives them."""

    id: Name | None = None
    latitude: Latitude
    longitude: Longitude
    elevation: Elevation | None = None
    order: float | None = None


class Routes:
    """Reads the routes of one fleet from lists, tables and GeoJSON, and cuts them into spans."""

    def __init__(self, register: Register, problems: Problems) -> None:
        """Prepare to turn the routes of overhead lines (their towers) into spans.

        `register` gives access to the fleet's tables and folder, and `problems` collects errors.
        """
        self._register, self._problems = register, problems
        self._geojson = cache(lambda path: GeoJson(path, register.kept_text(Sheet(path))))
        self._rows = cache(register.rows)
        self._count_named = cache(self._count_spans_of)
        self._used: set[str] = set()

    def spans(self, route: Any, where: Location, owner: str, near: Tower | None) -> list[Span]:
        """Return the spans of an element's `route`, and record its errors at `where`.

        `route` is a list of towers, a file, or a name in the table of towers. `near` is where the
        element's facility stands, if known, and serves to catch swapped coordinates.
        """
        try:
            lines = self._lines(route, where, owner)
            spans = [span for line in lines for span in self._cut_into_spans(line, owner)]
            if spans:
                _check_place(spans, near)
        except FleetError:
            raise
        except InputError as error:
            self._problems.add(where, owner, f"route {error}")
            return []
        return spans

    def count(self, route: Any) -> int:
        """Return the most spans that an element's `route` can have, without making them."""
        if isinstance(route, str):
            return self._count_named(route)
        return max(len(route) - 1, 1) if isinstance(route, list) else 1

    def refuse_unused(self) -> None:
        """Record an error for each route in the table of towers that no element names.

        A tower whose route is misspelt would be missing from the right one, with its span.
        """
        for route, towers in self._register.towers.items():
            if route not in self._used:
                hint = suggestion(route, self._used) or "; name it, or remove its towers"
                cause = f'no element has the route "{route}"{hint}'
                self._problems.add_at(towers[0].spot("route"), cause)

    def _count_spans_of(self, route: str) -> int:
        """Return the most spans of a route in a file or a table, or 1 if it cannot be read."""
        sheet = Sheet.named(self._register.folder, route)
        lines: list[list[Any]] = []
        if route in self._register.towers:
            lines = [self._register.towers[route]]
        elif sheet.path.suffix.lower() in _TABLES:
            lines = [self._rows(sheet)]
        elif sheet.path.suffix.lower() in _GEOJSON:
            with suppress(InputError):  # `spans` reports it, with the element that names it.
                lines = self._geojson(sheet.path).lines(sheet.name)
        return max(sum(len(line) - 1 for line in lines), 1)

    def _lines(self, route: Any, where: Location, owner: str) -> list[list[Tower]]:
        """Return an overhead `route` as lists of consecutive towers, one for each stretch.

        `route` is a list of towers, a name in the table of towers, or a file. A faulty tower is
        recorded as an error of `owner` at `where`; an unusable route raises `InputError`.
        """
        if isinstance(route, list):
            return self._read_towers(route, where, owner)
        if not isinstance(route, str):
            raise InputError("must be a list of towers, a file, or a name in the table of towers")
        if route in self._register.towers:
            self._used.add(route)
            return self._read_towers(self._register.towers[route], where, owner)
        sheet = Sheet.named(self._register.folder, route)
        if (suffix := sheet.path.suffix.lower()) in _GEOJSON:
            file = self._geojson(sheet.path)
            self._register.keep(Sheet(sheet.path), file.text)
            return file.lines(sheet.name)
        if suffix in _TABLES:
            return self._read_towers(self._rows(sheet), where, owner)
        hint = suggestion(route, self._register.towers)
        raise InputError(f'"{route}" is neither a GeoJSON, CSV or XLSX file nor among towers{hint}')

    def _read_towers(self, entries: list[Any], where: Location, owner: str) -> list[list[Tower]]:
        """Validate a list of towers, and return them as one line, sorted by `order` if given.

        Returns no line, with the errors recorded, if any tower is faulty.
        """
        towers, orders = [], []
        for index, raw in enumerate(entries):
            origin = raw if isinstance(raw, Row) else (*where, index)
            if given := self._problems.validate(TowerFields, raw, origin, owner):
                spot = origin.spot() if isinstance(origin, Row) else origin
                towers.append(
                    Tower(given.latitude, given.longitude, given.elevation, given.id, spot)
                )
                orders.append(given.order)
        if len(towers) < len(entries):
            return []
        if not (ordered := {o: t for o, t in zip(orders, towers, strict=True) if o is not None}):
            return [towers]
        if len(ordered) < len(towers):
            raise InputError("needs a different order for every tower, or none for any")
        return [[ordered[order] for order in sorted(ordered)]]

    def _cut_into_spans(self, line: list[Tower], owner: str) -> list[Span]:
        """Return the spans between consecutive towers of a line, skipping repeated points.

        A span that is too short or too long is recorded as an error of `owner`.
        """
        if len(line) < 2:
            raise InputError(_TOO_FEW)
        spans, last, cause = [], line[0], ""
        for tower in line[1:]:
            length = distance(last, tower)
            if length < SHORTEST and (tower.id == last.id or not (tower.id and last.id)):
                continue  # A repeated point has no direction.
            if SHORTEST <= length <= LONGEST:
                spans.append(span_between(last, tower))
            else:
                name = tower.id or f"at latitude {tower.latitude}, longitude {tower.longitude}"
                cause = (
                    f"tower {name} is {length:,.0f} m from the one before; a span has "
                    f"{SHORTEST:g} m to {LONGEST / 1e3:g} km, so check their coordinates and order"
                )
                if isinstance(tower.origin, Spot):
                    self._problems.add_at(tower.origin, f"{owner}: {cause}")
                else:
                    self._problems.add(tower.origin, owner, cause)
            last = tower
        if not spans and not cause:
            raise InputError(_TOO_FEW)
        return spans


def _check_place(spans: list[Span], near: Tower | None) -> None:
    """Raise `InputError` if a route lies far from `near`, or in the Antarctic with no `near`.

    Either suggests swapped coordinates or a lost sign, which would move the sun by hours.
    """
    at = f"lies at latitude {spans[0].latitude:.2f}, longitude {spans[0].longitude:.2f}"
    hint = "are latitude and longitude swapped, or is a sign lost?"
    if near is None and spans[0].latitude < _SOUTHMOST:
        raise InputError(f"{at}, in the Antarctic; {hint} If not, give the facility its place")
    if near and all(distance(Tower(s.latitude, s.longitude), near) > FARTHEST for s in spans):
        far = f"over {FARTHEST / 1e3:g} km from its facility or station"
        raise InputError(f"{at}, {far}; {hint}")
