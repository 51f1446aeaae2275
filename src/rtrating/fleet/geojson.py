"""The lines and towers of a GeoJSON file (RFC 7946)."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any

from rtrating.base.errors import InputError, suggestion
from rtrating.files.text import read_text
from rtrating.fleet.document import MOST_DEPTH
from rtrating.fleet.origins import Spot
from rtrating.fleet.spans import Tower

MOST_BYTES = 64 << 20
_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+"?')
_NO_BRACKET = re.compile(r"[^\[\]{}]+")
_LINES = {"LineString": False, "MultiLineString": True}  # whether the geometry has several parts
_POINTS = {"Point": False, "MultiPoint": True}

Feature = tuple[Spot, Any, dict[str, str]]  # with its geometry, and its properties as text


class GeoJson:
    """The features of one GeoJSON file, grouped by the route that they belong to."""

    def __init__(self, path: Path) -> None:
        """Read and parse the GeoJSON file at `path`. Raises `InputError` if it is faulty."""
        self._path, self.text = path, read_text(path, MOST_BYTES)
        brackets = _NO_BRACKET.sub("", _STRING.sub("", self.text))
        if any(d > MOST_DEPTH for d in accumulate(1 if b in "[{" else -1 for b in brackets)):
            raise InputError(f"{path}: is nested more than {MOST_DEPTH} deep")
        try:
            tree = json.loads(self.text, parse_int=_parse_integer)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}:{error.lineno}: not JSON: {error.msg}") from None
        self._all = list(self._features(tree))
        self._routes: dict[str, list[Feature]] = defaultdict(list)
        for feature in self._all:
            names = feature[2]
            is_line = _type(feature[1]) in _LINES
            if name := names.get("route") or (is_line and (names.get("name") or names.get("id"))):
                self._routes[name].append(feature)

    def lines(self, route: str | None) -> list[list[Tower]]:
        """Return the towers of each line of the named `route`, or of the whole file for None.

        A Point feature gives its name to a line's vertex at the same position. Where there are no
        lines, the points in order form one.
        """
        if route is not None and route not in self._routes:
            hint = suggestion(route, self._routes)
            raise InputError(f'{self._path}: has no route "{route}"{hint}')
        lines: list[list[Tower]] = []
        points: list[Tower] = []
        for spot, geometry, names in self._all if route is None else self._routes[route]:
            if (kind := _type(geometry)) not in _LINES | _POINTS:
                raise InputError(f"{spot}: is no LineString, MultiLineString or Point")
            given = geometry.get("coordinates")
            for part in _require_list(given, spot) if (_LINES | _POINTS)[kind] else [given]:
                if kind in _LINES:
                    lines.append(
                        [_parse_tower(position, spot) for position in _require_list(part, spot)]
                    )
                else:
                    name = names.get("id") or names.get("name") if kind == "Point" else None
                    points.append(_parse_tower(part, spot)._replace(id=name))
        if not lines and route is None and len(self._routes) > 1:
            example = f"{self._path.name}[{next(iter(self._routes))}]"
            raise InputError(f"{self._path}: has the towers of several routes; write {example}")
        named = {point[:2]: point.id for point in points}
        lines = [[t._replace(id=named.get(t[:2])) for t in line] for line in lines] or [points]
        if not any(tower.elevation for line in lines for tower in line):  # as a flat export has
            return [[tower._replace(elevation=None) for tower in line] for line in lines]
        return lines

    def _features(self, tree: Any) -> Iterator[Feature]:
        """Yield the place in the file, the geometry and the properties of each GeoJSON feature."""
        whole = Spot(str(self._path))
        several = _type(tree) == "FeatureCollection"
        for number, raw in enumerate(
            _require_list(tree.get("features"), whole) if several else [tree], 1
        ):
            spot = whole._replace(part=f"feature {number}") if several else whole
            if _type(raw) != "Feature":
                yield spot, raw, {}
                continue
            own = raw.get("properties")
            given = {"id": raw.get("id")} | (own if isinstance(own, dict) else {})
            names = {k.casefold(): str(v) for k, v in given.items() if isinstance(v, str | int)}
            yield spot, raw.get("geometry"), names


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
