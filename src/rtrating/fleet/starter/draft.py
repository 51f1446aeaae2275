"""The text of a first fleet's files, and the placeholders in it."""

import json
from collections import Counter
from dataclasses import dataclass
from importlib.resources import files
from statistics import median_low
from typing import NamedTuple
from zoneinfo import ZoneInfo

import jinja2

from rtrating.fleet.places import city_of
from rtrating.fleet.starter.lines import Line

FLEET, SETTINGS, ROUTES = "fleet.yaml", "rtrating.toml", "routes.geojson"
METHODOLOGY, STATION = "cigre299", "weather"
_GREENWICH = 51.48, 0.0


class Placeholder(NamedTuple):
    """A value that stands in for one that nobody gave, and why it was chosen."""

    value: str
    reason: str


PLACEHOLDERS = {
    "conductor": Placeholder("Raven", "1/0 ACSR, smaller than on nearly any transmission line"),
    "bundle": Placeholder("1", "one conductor in each phase"),
    "voltage": Placeholder("33 kV", "low, so that ratings in MVA are low"),
    "clearance_temperature": Placeholder(
        "75 degC", "below every preset's limit, but an old line may allow only 50 degC"
    ),
    "elevation": Placeholder("2000 m", "high, where thin air cools less"),
}


@dataclass(frozen=True)
class Draft:
    """All that is known of a first fleet."""

    lines: list[Line]
    timezone: ZoneInfo
    methodology: str = METHODOLOGY
    station: str = STATION
    place: tuple[float, float] | None = None  # of the station

    def texts(self) -> tuple[dict[str, str], Counter[str]]:
        """Return the text of each file by its name, and how many lines have each placeholder."""
        used = Counter[str]()

        def field(key: str, value: object, form: str = "{}") -> str:
            """Return a line of YAML with `value` in the format `form`, or with a placeholder."""
            if value is not None:
                return f"{key}: {form.format(value)}"
            used[key] += 1
            return f"{key}: {PLACEHOLDERS[key].value}  # PLACEHOLDER"

        folder = files("rtrating.fleet.starter")
        templates = jinja2.Environment(trim_blocks=True, lstrip_blocks=True)
        templates.filters.update(quoted=_quoted, printable=_printable)
        fleet = templates.from_string(folder.joinpath("fleet.yaml.j2").read_text("utf-8"))
        texts = {
            FLEET: fleet.render(draft=self, field=field, routes=ROUTES, placeholders=PLACEHOLDERS),
            SETTINGS: folder.joinpath(SETTINGS).read_text("utf-8"),
        }
        if any(line.route for line in self.lines):
            texts[ROUTES] = self._routes()
        return texts, used

    @property
    def station_place(self) -> tuple[float, float]:
        """The station's latitude and longitude, as given or else as `place_guess` says."""
        if self.place:
            return self.place
        if places := [line.place for line in self.lines if line.place]:
            return median_low(p[0] for p in places), median_low(p[1] for p in places)
        city = city_of(self.timezone)
        return _GREENWICH if city is None else (round(city[0, 0], 2), round(city[1, 0], 2))

    @property
    def place_guess(self) -> str | None:
        """Where the station was put for want of its place, or None if that was given."""
        if self.place:
            return None
        if any(line.place for line in self.lines):
            return "the middle of the lines"
        return "Greenwich" if city_of(self.timezone) is None else f"the city of {self.timezone.key}"

    def _routes(self) -> str:
        """Return the GeoJSON of all routes, with each named after its line and on a row."""
        features = [
            {
                "type": "Feature",
                "properties": {"name": line.id},
                "geometry": {"type": "MultiLineString", "coordinates": _positions(line)},
            }
            for line in self.lines
            if line.route
        ]
        rows = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
        return f'{{"type": "FeatureCollection", "features": [\n{rows}\n]}}\n'


def _positions(line: Line) -> list[list[list[float]]]:
    """Return the GeoJSON positions of each stretch of a line's route."""
    return [
        [[x for x in (t.longitude, t.latitude, t.elevation) if x is not None] for t in part]
        for part in line.route
    ]


def _printable(text: str) -> str:
    """Return a user's text on one line and with no control character, for a YAML comment."""
    return "".join(c if c.isprintable() else " " for c in text[:200])


def _quoted(text: str) -> str:
    """Return a user's text as a quoted YAML scalar."""
    return json.dumps(_printable(text), ensure_ascii=False)
