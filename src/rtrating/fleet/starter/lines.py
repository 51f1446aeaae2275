"""The facilities of a first fleet: each line's values checked, and an id for each circuit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from rtrating.base.errors import shown
from rtrating.base.fields import Elevation, Frequency, Latitude, Longitude, Temperature, Voltage
from rtrating.base.validation import describe
from rtrating.fleet.conductor_names import ConductorNames
from rtrating.fleet.routes import LONGEST, SHORTEST
from rtrating.fleet.schema import Place
from rtrating.fleet.spans import Tower, distance, span_between
from rtrating.fleet.starter.listings import Listing

_HIGHEST_KV = 1200  # No line runs above it, so a larger bare number is in volts.
_LONGEST_ID = 80
_WIRES = {"single": 1, "double": 2, "twin": 2, "triple": 3, "quad": 4, "sixfold": 6, "eightfold": 8}
_BURIED = re.compile(r"underground|underwater|submarine|^cable$", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sum:?", re.IGNORECASE)
_CONDUCTORS = ConductorNames()
_Count = Annotated[int, Field(ge=1, le=12)]


@dataclass(frozen=True)
class Line:
    """One circuit of an overhead line, in SI units. None stands for what nobody has said."""

    id: str
    name: str = ""  # as the file has it
    voltage: float | None = None
    frequency: float | None = None
    conductor: str | None = None
    bundle: int | None = None
    clearance_temperature: float | None = None
    place: tuple[float, float] | None = None  # latitude and longitude
    elevation: float | None = None
    route: list[list[Tower]] = field(default_factory=list)

    @property
    def has_preset_limits(self) -> bool:
        """Whether the preset methodologies have temperature limits for the line's conductor."""
        return not self.conductor or _CONDUCTORS.find(self.conductor).material != "acss"

    @property
    def route_has_elevations(self) -> bool:
        """Whether the line has a route, all of whose towers have an elevation."""
        return bool(self.route) and all(t.elevation is not None for p in self.route for t in p)


def parse_voltage(text: str, bare_unit: str | None = None) -> float:
    """Parse a voltage into V. A bare number is in `bare_unit`, or else in kV if that can be."""
    if re.fullmatch(r"\d+\.?\d*", text):
        text += f" {bare_unit or ('V' if float(text) > _HIGHEST_KV else 'kV')}"
    return float(_parse(Voltage, text))


def parse_conductor(text: str) -> str:
    """Return the name of a conductor unchanged, or raise `ValueError` if the catalog lacks it."""
    _CONDUCTORS.find(text)
    return text


def parse_place(text: str) -> tuple[float, float]:
    """Parse "LAT,LON" into degrees, or raise `ValueError`."""
    if len(parts := text.split(",")) != 2:
        raise ValueError("must be a latitude and a longitude, such as 42.5,-76.1")
    return _parse(Latitude, parts[0].strip()), _parse(Longitude, parts[1].strip())


def plain_id(name: str) -> str:
    """Return `name` as an id that needs no quoting in a shell, a URL or an MQTT topic."""
    hyphenated = re.sub(r"[^\w.]+", "-", unicodedata.normalize("NFKC", name))
    return hyphenated[:_LONGEST_ID].strip("-.")


def lines_of(listings: list[Listing], note: Callable[[str], None]) -> list[Line]:
    """Return a line for each overhead circuit in `listings`, each with an id of its own.

    `note` is told of each listing that is left out, and of each value that cannot be used.
    """
    lines: list[Line] = []
    for number, listing in enumerate(listings, 1):
        if any(_BURIED.search(listing.fields.get(key, "")) for key in ("power", "location")):
            note(f"{listing.spot}: is a cable, and is left out; add it by hand as kind: cable")
        elif _is_footer(listing):
            note(f"{listing.spot}: seems to be a total or a rule, and is left out")
        else:
            lines += _ListingReader(listing, note).circuits(f"line-{number}")
    return list(_with_distinct_ids(lines, note))


def _is_footer(listing: Listing) -> bool:
    """Return whether a spreadsheet's row is a total, or holds nothing but punctuation."""
    names = (listing.fields.get(key, "") for key in ("id", "facility"))
    has_words = any(map(str.isalnum, "".join(listing.fields.values())))
    return not listing.route and (not has_words or any(map(_TOTAL.fullmatch, names)))


class _ListingReader:
    """Checks the values of one listing. A value that cannot be used is noted and left unknown."""

    def __init__(self, listing: Listing, note: Callable[[str], None]) -> None:
        """Prepare to read `listing`, and to tell `note` of its faults."""
        self._listing, self._fields, self._note = listing, listing.fields, note

    def circuits(self, unnamed: str) -> list[Line]:
        """Return a line for each circuit. `unnamed` is the id for a line with no name."""
        given = self._fields.get("id") or self._fields.get("facility", "")
        line = Line(
            id=plain_id(given) or unnamed,
            name=self._fields.get("facility", given),
            frequency=min(self._each("frequency", _parse_frequency), default=None),
            conductor=self._one("conductor", parse_conductor),
            bundle=min(self._each("bundle", _parse_count), default=None),
            clearance_temperature=self._typed("clearance_temperature", Temperature),
            place=self._place(),
            elevation=self._typed("elevation", Elevation),
            route=self._route(),
        )
        bare_unit = "V" if self._fields.get("power") in ("line", "minor_line") else None
        voltages = self._each("voltage", lambda text: parse_voltage(text, bare_unit)) or [None]
        count = self._one("circuits", _parse_count) or len(voltages)
        if len(voltages) == 1:
            voltages *= count
        elif len(voltages) != count:
            cause = f"has {len(voltages)} voltages for {count} circuits; each voltage is a facility"
            self._note(f"{self._listing.spot}: {cause}")
        if len(voltages) == 1:
            return [replace(line, voltage=voltages[0])]
        return [replace(line, id=f"{line.id}-c{n}", voltage=v) for n, v in enumerate(voltages, 1)]

    def _place(self) -> tuple[float, float] | None:
        """Return the middle vertex of the line's route, or else the place that its fields give."""
        if towers := [tower for part in self._listing.route for tower in part]:
            return towers[len(towers) // 2][:2]
        place = self._typed("latitude", Latitude), self._typed("longitude", Longitude)
        return None if None in place else place

    def _route(self) -> list[list[Tower]]:
        """Return the line's route, or none if a fleet could not cut it into spans."""
        route = self._listing.route
        legs = [[leg for leg in pairwise(part) if distance(*leg) >= SHORTEST] for part in route]
        spans = [span_between(*leg).suffix for part in legs for leg in part]
        if not all(legs):
            cause = "a part with no length"
        elif any(distance(*leg) > LONGEST for part in legs for leg in part):
            cause = f"a straight stretch of over {LONGEST / 1e3:g} km"
        elif len(set(spans)) < len(spans):
            cause = "the same span twice"
        else:
            return route
        self._note(f"{self._listing.spot}: its route has {cause}, and is not used")
        return []

    def _typed(self, key: str, annotation: Any) -> Any:
        """Return the field `key` as a fleet file's type `annotation` reads it, or None."""
        return self._one(key, lambda text: _parse(annotation, text))

    def _each(self, key: str, parse: Callable[[str], Any]) -> list[Any]:
        """Return the values of a field that may list one for each circuit, as "380000;110000"."""
        return self._one(key, lambda text: [parse(part.strip()) for part in text.split(";")]) or []

    def _one(self, key: str, parse: Callable[[str], Any]) -> Any:
        """Return the field `key` as `parse` reads it, or None if it is missing or faulty."""
        if (text := self._fields.get(key)) is None:
            return None
        try:
            return parse(text)
        except ValueError as error:
            self._note(f"{self._listing.spot}: {key} {shown(text)} is not used: {error}")
            return None


def _with_distinct_ids(lines: list[Line], note: Callable[[str], None]) -> Iterator[Line]:
    """Yield `lines`, with a number after each id that an earlier line has."""
    taken, uses = {line.id for line in lines}, Counter[str]()
    for line in lines:
        uses[line.id] += 1
        if uses[line.id] == 1:
            yield line
            continue
        while (numbered := f"{line.id}-{uses[line.id]}") in taken:
            uses[line.id] += 1
        taken.add(numbered)
        note(
            f"{numbered}: has the same name as {line.id}; if they are sections of one circuit, "
            "move their elements into one facility, so that the weakest limits it"
        )
        yield replace(line, id=numbered)


def _parse_count(text: str) -> int:
    """Parse a number of circuits or subconductors, such as "2" or "twin"."""
    return int(_parse(_Count, _WIRES.get(text.casefold(), text)))


def _parse_frequency(text: str) -> float:
    """Parse a frequency, which is in Hz if it has no unit."""
    return float(_parse(Frequency, f"{text} Hz" if text[-1:].isdigit() else text))


def _parse(annotation: Any, given: object) -> Any:
    """Validate `given` as a fleet file's type `annotation`, or raise a plain `ValueError`."""
    try:
        return _adapter(annotation).validate_python(given)
    except ValidationError as failure:
        raise ValueError(describe(failure.errors()[0], Place)) from None


@cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    """Return pydantic's validator for a type, which is slow to build."""
    return TypeAdapter(annotation)
