"""The lines and towers of a GeoJSON file (RFC 7946)."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from rtrating.base.errors import InputError, suggestion
from rtrating.files.text import read_text
from rtrating.fleet.document import MOST_DEPTH
from rtrating.fleet.origins import Spot
from rtrating.fleet.spans import Tower

MOST_BYTES = 64 << 20
_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+"?')
_NO_BRACKET = re.compile(r"[^\[\]{}]+")
_LINES = {"LineString", "MultiLineString"}
_POINTS = {"Point", "MultiPoint"}


class Feature(NamedTuple):
    """A geometry, with its place in the file and what the file calls it."""

    spot: Spot
    geometry: Any
    route: str | None = None
    name: str | None = None
    ids: tuple[str, ...] = ()  # the one among its properties, then the feature's own
    properties: Mapping[str, str] = {}  # those that are text or numbers

    @property
    def is_line(self) -> bool:
        """Whether the geometry is a LineString or a MultiLineString."""
        return _type(self.geometry) in _LINES

    def parts(self) -> list[list[Tower]]:
        """Return the towers of each of the geometry's lines, or one list of all its points."""
        if (kind := _type(self.geometry)) not in _LINES | _POINTS:
            raise InputError(f"{self.spot}: is no LineString, MultiLineString or Point")
        given = self.geometry.get("coordinates")
        if kind == "Point":
            name = self.ids[0] if self.ids else self.name
            return [[_parse_tower(given, self.spot)._replace(id=name)]]
        return [
            [_parse_tower(position, self.spot) for position in _require_list(part, self.spot)]
            for part in (_require_list(given, self.spot) if kind == "MultiLineString" else [given])
        ]


class GeoJson:
    """The features of one GeoJSON file, grouped by the route that they belong to."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        """Parse the GeoJSON file at `path`, or its `text`. Raises `InputError` if it is faulty."""
        self._path, self.text = path, text or read_text(path, MOST_BYTES)
        brackets = _NO_BRACKET.sub("", _STRING.sub("", self.text))
        if any(d > MOST_DEPTH for d in accumulate(1 if b in "[{" else -1 for b in brackets)):
            raise InputError(f"{path}: is nested more than {MOST_DEPTH} deep")
        try:
            tree = json.loads(self.text, parse_int=_parse_integer)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}:{error.lineno}: not JSON: {error.msg}") from None
        self.features = list(self._features(tree))
        self._routes: dict[str, list[Feature]] = defaultdict(list)
        has_lines = any(feature.is_line for feature in self.features)
        for feature in self.features:
            names = [feature.route]
            if feature.is_line:
                names += feature.name, *feature.ids
            elif not has_lines:  # Towers may bear the name of their line.
                names.append(feature.name)
            for name in filter(None, dict.fromkeys(names)):
                self._routes[name].append(feature)

    def lines(self, route: str | None) -> list[list[Tower]]:
        """Return the towers of each line of the named `route`, or of the whole file for None.

        No line is joined to another. A Point feature gives its name to a line's vertex at the same
        position. Where there are no lines, the points in order form one.
        """
        if route is not None and route not in self._routes:
            hint = suggestion(route, self._routes)
            raise InputError(f'{self._path}: has no route "{route}"{hint}')
        features = self.features if route is None else self._routes[route]
        lines = [part for feature in features if feature.is_line for part in feature.parts()]
        points = [part for feature in features if not feature.is_line for part in feature.parts()]
        if lines:
            lines = _with_names(lines, [tower for part in points for tower in part])
        elif route is None and len(routes := _routes_of_points(features)) > 1:
            example = f"{self._path.name}[{routes[0]}]"
            raise InputError(f"{self._path}: has the towers of several routes; write {example}")
        elif points and all(len(part) > 1 for part in points):  # Each is a MultiPoint.
            lines = points
        else:
            lines = [[tower for part in points for tower in part]]
        return [without_false_sea_level(line) for line in lines]

    def _features(self, tree: Any) -> Iterator[Feature]:
        """Yield the place in the file, the geometry and the properties of each GeoJSON feature."""
        whole = Spot(str(self._path))
        several = _type(tree) == "FeatureCollection"
        for number, raw in enumerate(
            _require_list(tree.get("features"), whole) if several else [tree], 1
        ):
            spot = whole._replace(part=f"feature {number}") if several else whole
            if _type(raw) != "Feature":
                yield Feature(spot, raw)
                continue
            own = raw.get("properties")
            given = own.items() if isinstance(own, dict) else ()
            texts = {key: text for key, value in given if (text := _name(value))}
            names = {key.casefold(): text for key, text in texts.items()}
            ids = tuple(filter(None, (names.get("id"), _name(raw.get("id")))))
            route, name = names.get("route"), names.get("name")
            yield Feature(spot, raw.get("geometry"), route, name, ids, texts)


def _name(value: Any) -> str | None:
    """Return a JSON string or number as a name, with 12.0 as "12". Any other value is no name."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value) if isinstance(value, str | int) else None


def _routes_of_points(features: list[Feature]) -> list[str]:
    """Return the routes that points belong to: by `route`, or by runs of points with one `name`."""
    if routes := list(dict.fromkeys(feature.route for feature in features if feature.route)):
        return routes
    runs = [(name, len(list(run))) for name, run in groupby(feature.name for feature in features)]
    names = [name for name, length in runs if name and length > 1]
    return names if len(set(names)) == len(runs) else []


def _with_names(lines: list[list[Tower]], points: list[Tower]) -> list[list[Tower]]:
    """Return `lines` with each vertex named after the point at its position.

    Names that would give two spans one id, as when each line counts from tower 1, are left off.
    """
    names = {point[:2]: point.id for point in points}
    spans = {frozenset((a[:2], b[:2])) for line in lines for a, b in pairwise(line)}
    ids = Counter(frozenset(map(names.get, ends)) for ends in spans if len(ends) == 2)
    clashes = (pair for pair, count in ids.items() if count > 1 and None not in pair)
    shared = {name for pair in clashes for name in pair}
    names = {position: name for position, name in names.items() if name not in shared}
    return [[tower._replace(id=names.get(tower[:2])) for tower in line] for line in lines]


def without_false_sea_level(line: list[Tower]) -> list[Tower]:
    """Return a line without its elevations if they are all 0, as those of a flat export are."""
    if any(tower.elevation for tower in line):
        return line
    return [tower._replace(elevation=None) for tower in line]


def _parse_integer(digits: str) -> float:
    """Parse a JSON integer; from 20 characters on as a float, so that no length raises an error."""
    return int(digits) if len(digits) < 20 else float(digits)


def _type(raw: Any) -> str:
    """Return the "type" of a GeoJSON object, or "" if `raw` is not an object."""
    return str(raw.get("type")) if isinstance(raw, dict) else ""


def _require_list(raw: Any, spot: Spot) -> list[Any]:
    """Return `raw` if it is a list, or else raise `InputError` at `spot` in the GeoJSON file."""
    if not isinstance(raw, list):
        raise InputError(f"{spot}: is not GeoJSON: its features or coordinates must be a list")
    return raw


def _parse_tower(position: Any, spot: Spot) -> Tower:
    """Return the tower at a GeoJSON position: longitude, latitude and perhaps elevation in m.

    Raises `InputError` at `spot` if a value is not a number or is out of range.
    """
    if len(_require_list(position, spot)) < 2 or any(
        type(x) not in (int, float) for x in position[:3]
    ):
        raise InputError(f"{spot}: a position must be numbers: longitude, latitude and elevation")
    longitude, latitude = position[:2]
    elevation = position[2] if position[2:] else None
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        cause = "is not in degrees; export the route in WGS 84 (EPSG:4326)"
        if abs(longitude) <= 90 and abs(latitude) <= 180:
            cause = "seems swapped; GeoJSON has the longitude first"
        raise InputError(f"{spot}: [{longitude}, {latitude}] {cause}")
    if elevation is not None and not -500 <= elevation <= 6000:
        raise InputError(f"{spot}: elevation {elevation} is out of range; use -500 to 6000 m")
    return Tower(latitude, longitude, elevation, origin=spot)
