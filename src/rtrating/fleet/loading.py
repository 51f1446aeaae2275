"""Loading a fleet from its files, with all their errors reported together."""

import math
import pickle
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rtrating.base.errors import InputError, suggestion
from rtrating.base.quantities import MODEL_WIND_HEIGHT
from rtrating.equipment.group import Members
from rtrating.equipment.level_order import order_notes
from rtrating.equipment.registry import KINDS
from rtrating.equipment.rules import Rules
from rtrating.fleet.designs import Designs
from rtrating.fleet.document import Document, Location
from rtrating.fleet.kept import Kept
from rtrating.fleet.manifest import Manifest
from rtrating.fleet.methodology import PRESETS, load_methodology, read_methodology
from rtrating.fleet.model import Fleet
from rtrating.fleet.nearest import NEAREST, WANTS_NEAREST, WANTS_NONE, find_sources, source_notes
from rtrating.fleet.outside_ids import outside_id_faults
from rtrating.fleet.places import place_notes
from rtrating.fleet.pools import Pools
from rtrating.fleet.problems import FleetError, Problems
from rtrating.fleet.register import Register, is_register
from rtrating.fleet.routes import Routes
from rtrating.fleet.schema import LONGEST_NAME, Element, Facility, Heading, Place, Station
from rtrating.fleet.sections import share_ruling_spans
from rtrating.fleet.shards import SHARD_SOURCE, parse_shard, part_of
from rtrating.fleet.size import SizeCheck
from rtrating.fleet.span_tables import SpanTables, refuse_copies
from rtrating.fleet.spans import Span, Tower

Named = TypeVar("Named", Station, Facility, Element)
_Place = dict[str, float | None]

_ELEMENT_KEYS = frozenset(Element.model_fields)
_PLACE_KEYS = tuple(Place.model_fields)
_DOT_SEGMENT = 'browsers and curl drop the id "{0}" from a URL; rename it, or write "+{0}" there'


def load_fleet(path: str | PathLike[str]) -> Fleet:
    """Read and check a fleet: a YAML file, a workbook or a folder of tables.

    Raises `FleetError`, with a line for each problem.
    """
    try:
        return _Loader(Path(path)).load()
    except InputError as error:
        raise FleetError(str(error)) from None


def load_kept_fleet(kept: Kept) -> Fleet:
    """Build a fleet, or its shard, again from the texts that were kept of it. No file is read."""
    shard = kept.texts.get(SHARD_SOURCE)
    fleet = _Loader(Path(kept.manifest.file or ""), kept).load()
    return part_of(fleet, parse_shard(shard) if shard else None)


class _Loader:
    """Reads one fleet. It goes on past each error where it can, so that one run shows them all."""

    def __init__(self, path: Path, kept: Kept | None = None) -> None:
        """Prepare to load the YAML file, workbook or folder of tables at `path`, or else `kept`."""
        self._kept = kept
        if kept:
            self._alone = None if kept.manifest.file else path
            document = Document(path, "" if self._alone else kept.text(path.name))
        else:
            self._alone = path if is_register(path) else None
            document = Document(path, "") if self._alone else Document.read(path)
        self._problems = Problems(document)
        self._texts = {} if self._alone else {path.name: document.text}
        self._register = Register(
            path if path.is_dir() else path.parent, self._problems, self._texts, kept
        )
        self._routes = Routes(self._register, self._problems)
        self._span_tables = SpanTables(self._register, self._routes, self._problems)
        self._entry_of: dict[int, list[int]] = {}  # by facility with many spans: each one's entry
        self._stations: dict[str, tuple[int, Station | None]] = {}
        self._facilities: list[Facility] = []
        self._element_ids: list[str] = []
        self._first_element = [0]
        self._sensors: dict[str, int] = {}
        self._standard: str | None = None  # for spans whose facility names none

    def load(self) -> Fleet:
        """Validate the whole fleet and return it, or raise `InputError` with every problem."""
        tree = self._problems.tree
        if not isinstance(tree, dict) or not (self._alone or self._problems.document.text):
            keys = "version, methodology, timezone, stations and facilities"
            raise InputError(f"{self._problems.document.path}:1: a fleet is a mapping of {keys}")
        if not self._register.read(self._alone):
            raise self._problems.error()  # All that names a row of a lost table would be in error.
        SizeCheck(self._problems, self._routes, self._span_tables).refuse_oversize()
        heading = self._problems.validate(Heading, tree, ())
        self._standard = heading.standard if heading else None
        self._rules = self._methodology(tree.get("methodology"))
        self._designs = Designs(self._problems, self._rules)
        self._read_stations(_entries(tree, "stations"))
        ids: set[str] = set()
        for index, raw in _entries(tree, "facilities"):
            self._read_facility(raw, ("facilities", index), ids)
        self._register.refuse_unread()
        if not self._problems:  # A faulty element has not asked for its route.
            self._routes.refuse_unused()
        if self._problems or heading is None or self._rules is None:
            raise self._problems.error()
        members = {name: kind.members() for name, kind in self._designs.kinds.items()}
        facilities, element_ids = _moved((tuple(self._facilities), tuple(self._element_ids)))
        fleet = Fleet(
            rules=self._rules,
            timezone=heading.timezone,
            telemetry=heading.telemetry,
            nearest=heading.nearest,
            alarms=heading.alarms,
            forecast=heading.forecast,
            checks=heading.checks,
            confidence=heading.confidence,
            response_time=heading.response_time,
            stations=tuple(station for _, station in self._stations.values() if station),
            pools=Pools.none(len(self._stations)),
            facilities=facilities,
            element_ids=element_ids,
            first_element=np.array(self._first_element),
            members=members,
            sensor_index=self._sensors,
            notes=(),
            sources={name: zlib.compress(text.encode(), 1) for name, text in self._texts.items()},
            manifest=Manifest(
                None if self._alone else self._problems.document.path.name,
                self._register.tables,
                self._register.free_commas,
            ),
        )
        fleet = find_sources(fleet)
        self._find_conflicts(fleet.members)
        for index, key, fault in outside_id_faults(fleet):
            self._problems.add(("facilities", index, *key), facilities[index].id, fault)
        if self._problems:
            raise self._problems.error()
        for note in order_notes(self._rules.levels):
            self._problems.note("methodology", note)
        for owner, note in (*place_notes(fleet), *source_notes(fleet)):
            self._problems.note(owner, note)
        return replace(fleet, notes=self._problems.notes())

    def _find_conflicts(self, by_kind: Mapping[str, Members]) -> None:
        """Record errors between elements that are valid alone, such as cables that overlap."""
        for kind, members in by_kind.items():
            pairs = zip(members.facility.tolist(), members.element.tolist(), strict=True)
            names = [f"{self._facilities[f].id}/{self._element_ids[e]}" for f, e in pairs]
            faults = *KINDS[kind].conflicts(members, names), *_unknown_elevations(kind, members)
            for member, message in faults:
                facility, element = int(members.facility[member]), int(members.element[member])
                entry = element - self._first_element[facility]
                entry = self._entry_of[facility][entry] if facility in self._entry_of else entry
                where = "facilities", facility, "elements", entry
                self._problems.add(where, names[member], message)

    def _methodology(self, name: Any) -> Rules | None:
        """Load the rating rules that `name` names: a built-in preset, or a file by the fleet.

        Returns None if `name` is missing. If the rules cannot be used, it records an error and
        returns None.
        """
        if not isinstance(name, str):
            return None
        path = PRESETS.get(name) or self._register.folder / name
        try:
            if not path.is_file():
                path = PRESETS.get(name.casefold(), path)
            if self._kept or path.is_file():
                kept = self._kept
                document = Document(path, kept.text(name)) if kept else read_methodology(path)
                self._texts[name] = document.text
                return load_methodology(document)
            cause = f'"{name}" is neither a preset nor a file{suggestion(name, PRESETS)}'
        except (InputError, OSError) as error:
            cause = f"cannot be used:\n{error}"
        self._problems.add(("methodology",), "", f"methodology {cause}")
        return None

    def _read_stations(self, entries: list[tuple[int, Any]]) -> None:
        """Validate and store the weather stations, then check the backups that they name."""
        ids: set[str] = set()
        for index, raw in entries:
            name = _name(raw, "station", index)
            station = self._named(Station, raw, ("stations", index), name, ids)
            self._stations[name] = index, station
        stations = {name: station for name, (_, station) in self._stations.items()}
        for name, (index, station) in self._stations.items():
            for fault in station.backup_faults(stations) if station else ():
                self._problems.add(("stations", index, "backups"), name, fault)

    def _read_facility(self, raw: Any, where: Location, ids: set[str]) -> None:
        """Validate and store one facility and its elements. `ids` are the facility ids so far."""
        name = _name(raw, "facility", int(where[-1]))
        own = {k: v for k, v in raw.items() if k != "elements"} if isinstance(raw, dict) else raw
        facility = self._named(Facility, own, where, name, ids, also=("elements",))
        if not _entries(raw, "elements"):
            self._problems.add((*where, "elements"), name, "elements must be a list of one or more")
        element_ids: set[str] = set()
        entry_of: list[int] = []
        entries = dict(self._elements(raw, where, name, facility))
        for index, entry in zip(entries, share_ruling_spans([*entries.values()]), strict=True):
            before = len(self._element_ids)
            owner = f"{name}/{_name(entry, 'element', index)}"
            self._read_element(entry, (*where, "elements", index), owner, element_ids, facility)
            entry_of += [index] * (len(self._element_ids) - before)
        if facility:
            if entry_of != list(range(len(entry_of))):
                self._entry_of[len(self._facilities)] = entry_of
            self._facilities.append(facility)
            self._first_element.append(len(self._element_ids))

    def _elements(
        self, raw: Any, where: Location, name: str, facility: Facility | None
    ) -> Iterator[tuple[int, Any]]:
        """Yield the index and fields of each element of the `raw` facility named `name`.

        The fields are filled in from the element's type. An element with a table of `spans` gives
        way to the table's rows.
        """
        for index, entry in _entries(raw, "elements"):
            at, owner = (*where, "elements", index), f"{name}/{_name(entry, 'element', index)}"
            if not isinstance(entry, dict):
                yield index, entry
            elif "type" in entry and (entry := self._designs.typed(entry, at, owner)) is None:
                continue
            elif entry.get("spans") is None:
                yield index, entry
            else:
                station = self._stations.get(str(raw.get("station")), (0, None))[1]
                near = _tower({key: _nearest(key, facility, station) for key in _PLACE_KEYS})
                yield from self._span_tables.expand(entry, at, owner, near)

    def _read_element(
        self, raw: Any, where: Location, owner: str, ids: set[str], facility: Facility | None
    ) -> None:
        """Validate one element of `facility` and store it, or a span for each leg of its route.

        Errors are recorded at `where` under the name `owner`. `ids` are the facility's element ids
        so far. `facility` is None if it is faulty itself.
        """
        if not isinstance(raw, dict):
            self._named(Element, raw, where, owner, ids)
            return
        shared = {key: value for key, value in raw.items() if key in _ELEMENT_KEYS}
        element = self._named(Element, shared, where, owner, ids)
        own = {key: value for key, value in raw.items() if key not in shared}
        if (route := own.pop("route", None)) is not None:
            refuse_copies(own, "route", self._problems, where, owner)
        own.pop("spans", None)
        # Where the facility is at fault any will do, so that the element's errors show too.
        frequency, voltage = (facility.frequency, facility.voltage) if facility else (60.0, 1e5)
        supply = frequency, (element and element.voltage) or voltage
        kind = self._designs.rated_as(raw, where, owner)
        if kind == "overhead" and own.get("standard") is None:
            own.pop("standard", None)
            if inherited := (facility and facility.standard) or self._standard:
                own["standard"] = inherited
        design = self._designs.design(kind, own, where, owner, supply)
        if element is None or facility is None or kind is None:
            return
        name = element.station or facility.station
        station_index, station = self._stations.get(name or "", (WANTS_NEAREST, None))
        if name and station is None and (name != NEAREST or name in self._stations):
            return  # The station's own error is already recorded.
        place = {key: _nearest(key, element, facility, station) for key in _PLACE_KEYS}
        parts = [(element, owner, place)]
        if route is not None:
            spans = self._spans(route, element, place, where, owner, ids)
            parts = [_along(span, element, owner, place) for span in spans]
        fields = None if design is None else self._designs.kinds[kind].designs[design][0]
        needed, height = (
            KINDS[kind].design.needs_place,
            station.anemometer_height if station else None,
        )
        if station is None and fields and not fields.needs("dynamic"):
            station_index = 0  # It reads no weather, so any source will do.
        elif name and station is None:  # Its elevation may come from the station that is found.
            needed = "latitude", "longitude"
        elif station is None and fields:
            station_index, needed = WANTS_NONE, tuple({*needed, "latitude", "longitude"})
        for key in filter(needed.__contains__, _PLACE_KEYS):
            if any(place[key] is None for _, _, place in parts):
                hint = ", or name a station that has it" * (not name)
                self._problems.add(
                    where, owner, f"{key} is missing; give it here or for the facility{hint}"
                )
        if fields is None or self._problems:
            return
        for part, title, place in parts:
            for note in fields.notes_on_place(
                part.azimuth, height if station else MODEL_WIND_HEIGHT
            ):
                self._problems.note(title, note)
            reports_as = fields.sensor_id(title)
            sensor = self._sensors.setdefault(reports_as, len(self._sensors)) if reports_as else 0
            row = (
                *(design, len(self._element_ids), len(self._facilities), station_index, sensor),
                facility.voltage / (part.voltage or facility.voltage),
                *place.values(),
                part.azimuth,
                height,
            )
            self._designs.kinds[kind].rows.fromlist([math.nan if x is None else x for x in row])
            self._element_ids.append(part.id)

    def _spans(
        self,
        route: Any,
        element: Element,
        place: _Place,
        where: Location,
        owner: str,
        ids: set[str],
    ) -> list[Span]:
        """Cut an overhead element's `route` into spans, and add their ids to `ids`.

        Records an error for a repeated or unusable span id, and for fields that conflict with a
        route. The route must lie near the element's `place`.
        """
        if element.kind != "overhead":
            self._problems.add((*where, "route"), owner, "route is only for the kind overhead")
        for key in ("latitude", "longitude", "azimuth"):
            if getattr(element, key) is not None:
                self._problems.add((*where, key), owner, f"{key} comes from the route; remove it")
        spans = self._routes.spans(route, (*where, "route"), owner, _tower(place))
        for name in (element.id + span.suffix for span in spans):
            if name in ids:
                self._problems.add((*where, "route"), owner, f'route has the span "{name}" twice')
            elif len(name) > LONGEST_NAME or "\\" in name or not name.isprintable():
                cause = f"route gives the span id {name!r}; use shorter, plain names for its towers"
                self._problems.add((*where, "route"), owner, cause)
            ids.add(name)
        return spans

    def _named(
        self,
        model: type[Named],
        raw: Any,
        where: Location,
        owner: str,
        ids: set[str],
        also: tuple[str, ...] = (),
    ) -> Named | None:
        """Validate the `raw` fields of a station, facility or element, and return a `model`.

        Returns None if they are invalid. The id is added to `ids`; a repeated id or an unknown
        station is an error too. Errors are recorded at `where` in the file, under the name `owner`.
        `also` are extra keys to suggest for a misspelt one.
        """
        if isinstance(raw, dict):
            if isinstance(name := raw.get("id"), str):
                if name in ids:
                    self._problems.add((*where, "id"), owner, "id is used twice; rename one")
                if name in (".", "..") and model is not Element:
                    self._problems.note(owner, _DOT_SEGMENT.format(name))
                ids.add(name)
            if isinstance(name := raw.get("station"), str) and not (
                name in self._stations or name == NEAREST
            ):
                hint = suggestion(name, [*self._stations, NEAREST]) or "; list it under stations"
                self._problems.add((*where, "station"), owner, f'no station "{name}"{hint}')
        return self._problems.validate(model, raw, where, owner, also=also)


def _along(span: Span, element: Element, owner: str, place: _Place) -> tuple[Element, str, _Place]:
    """Return an overhead element's copy for one span of its route, with a name and a place.

    The copy has the span's id and azimuth. The name, for messages, is `owner` plus the span's
    suffix. The place has the span's coordinates, and its elevation unless the element states one or
    the span has none; then that of `place` is kept.
    """
    own = element.model_copy(update={"id": element.id + span.suffix, "azimuth": span.azimuth})
    is_stated = span.elevation is None or element.elevation is not None
    elevation = place["elevation"] if is_stated else span.elevation
    at = {"latitude": span.latitude, "longitude": span.longitude, "elevation": elevation}
    return own, owner + span.suffix, at


def _tower(place: _Place) -> Tower | None:
    """Return `place` as a point that a route should lie near, or None if it has no coordinates."""
    latitude, longitude = place["latitude"], place["longitude"]
    return None if latitude is None or longitude is None else Tower(latitude, longitude)


def _unknown_elevations(kind: str, members: Members) -> Iterator[tuple[int, str]]:
    """Yield each element that needs an elevation and has got none from its nearest station."""
    if "elevation" in KINDS[kind].design.needs_place:
        for member in np.flatnonzero(np.isnan(members.elevation)).tolist():
            yield member, "elevation is missing; give it here, for the facility or for the station"


def _moved(value: Any) -> Any:
    """Return a deep copy of `value` that shares no strings with the parsed file.

    Each string that was kept from the file's tree would stop a MiB around it from being freed.
    """
    return pickle.loads(pickle.dumps(value))


def _entries(raw: Any, key: str) -> list[tuple[int, Any]]:
    """Return the items of the list `raw[key]` with their indices, or none if there is no list."""
    entries = raw.get(key) if isinstance(raw, dict) else None
    return list(enumerate(entries)) if isinstance(entries, list) else []


def _name(raw: Any, what: str, index: int) -> str:
    """Return an entry's id for messages, or a label such as "station 3" if it has none."""
    name = raw.get("id") if isinstance(raw, dict) else None
    return name if isinstance(name, str) and name else f"{what} {index + 1}"


def _nearest(key: str, *places: Place | None) -> float | None:
    """Return the field `key` of the first of `places` that gives it, or None if none does."""
    for place in places:
        if (value := getattr(place, key, None)) is not None:
            return float(value)
    return None
