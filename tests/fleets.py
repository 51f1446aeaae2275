"""Small fleets for tests, and the shared data that some of them read."""

from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parent.parent
EVERY_KIND = ROOT / "tests" / "every_kind.yaml"  # six facilities

# IEEE 738-2012, 4.6.1, which is also the default of `reference.Case`.
DRAKE = {
    "diameter": "28.14 mm",
    "resistance": {"25 degC": "0.07283 ohm/km", "75 degC": "0.08688 ohm/km"},
    "heat_capacity": "1310 J/m/K",
}


def span(name="span-1", **fields):
    """A Drake span from east to west. A field set to None is left out."""
    defaults = {
        "id": name,
        "kind": "overhead",
        "conductor": DRAKE,
        "azimuth": 90,
        "emissivity": 0.8,
        "absorptivity": 0.8,
        "limits": {"normal": "100 degC", "lte": "115 degC", "ste": "125 degC"},
    }
    return _without_none(defaults | fields)


def facility(name="tie", *elements, **fields):
    """A facility at 30° N, 0° E and sea level, where solar time is UTC."""
    defaults = {
        "id": name,
        "voltage": "230 kV",
        "station": "hilltop",
        "latitude": 30,
        "longitude": 0,
        "elevation": "0 m",
        "elements": list(elements) or [span()],
    }
    return _without_none(defaults | fields)


def write_fleet(folder, *facilities, **top):
    """Write `fleet.yaml` into a folder and return its path.

    Most tests hold their readings constant, as no sensor does, so the checks on readings are off
    unless a test passes `checks`. None gives the defaults.
    """
    defaults = {
        "version": 1,
        "methodology": "nyto",
        "timezone": "UTC",
        "checks": {"enabled": False},
        "stations": [{"id": "hilltop"}],
        "facilities": list(facilities) or [facility()],
    }
    path = folder / "fleet.yaml"
    text = yaml.safe_dump(_without_none(defaults | top), sort_keys=False, allow_unicode=True)
    path.write_text(text, encoding="utf-8")
    return path


def shared(name):
    """A file in the folder `shared` beside the project. The test skips where that is absent."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}")
    return path


def _without_none(fields):
    return {key: value for key, value in fields.items() if value is not None}
