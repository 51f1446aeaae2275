"""The placemarks of a KML or KMZ file (OGC KML 2.2), as GeoJSON features."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser, fromstring

from rtrating.base.errors import InputError, shown
from rtrating.files.compressed import unpacked
from rtrating.fleet.geojson import MOST_BYTES, Feature
from rtrating.fleet.origins import Spot


class _NoDoctype(TreeBuilder):
    """Builds an XML tree, but refuses a document type, whose entities could expand without end."""

    def doctype(self, name: str, pubid: str | None, system: str | None) -> None:
        """Refuse the declaration."""
        raise ValueError("KML has no DOCTYPE; remove it")


def read_placemarks(path: Path) -> list[Feature]:
    """Return a feature for each placemark. One that holds no LineString has no geometry."""
    features = []
    for number, placemark in enumerate(_root(path).iterfind(".//{*}Placemark"), 1):
        spot = Spot(str(path), part=f"placemark {number}")
        lines = [_positions(line, spot) for line in placemark.iterfind(".//{*}LineString")]
        geometry = {"type": "MultiLineString", "coordinates": lines} if lines else None
        features.append(Feature(spot, geometry, properties=_properties(placemark)))
    return features


def _root(path: Path) -> Element:
    """Parse a KML file, or the one KML file in a KMZ archive."""
    try:
        with path.open("rb") as file, unpacked(path, file, suffix=".kml") as content:
            data = content.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path}: is over the limit of {MOST_BYTES >> 20} MiB")
    try:
        return fromstring(data.lstrip(), XMLParser(target=_NoDoctype()))
    except (ParseError, ValueError, LookupError) as error:  # The last is an unknown encoding.
        raise InputError(f"{path}: not KML: {error}") from None


def _positions(line: Element, spot: Spot) -> list[list[float]]:
    """Return the longitude, latitude and perhaps elevation of each vertex of a LineString."""
    # In any other mode, an altitude is ignored or is a height above the ground.
    has_elevations = line.findtext("{*}altitudeMode", "").strip() == "absolute"
    text = ",".join(part.strip() for part in line.findtext("{*}coordinates", "").split(","))
    positions = []
    for vertex in text.split():
        try:
            positions.append([float(x) for x in vertex.split(",")[: 3 if has_elevations else 2]])
        except ValueError:
            raise InputError(f"{spot}: {shown(vertex)} is no longitude,latitude") from None
    return positions


def _properties(placemark: Element) -> dict[str, str]:
    """Return a placemark's name and its extended data, with or without a schema."""
    given: dict[Any, str | None] = {"name": placemark.findtext("{*}name")}
    for data in placemark.iterfind(".//{*}Data"):
        given[data.get("name")] = data.findtext("{*}value")
    for data in placemark.iterfind(".//{*}SimpleData"):
        given[data.get("name")] = data.text
    return {key: value for key, value in given.items() if key and value}
