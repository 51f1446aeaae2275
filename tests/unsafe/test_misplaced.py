"""`check` notes coordinates that are swapped or have the wrong sign, and leaves the right alone."""

import pytest

from rtrating import load_fleet
from tests.fleets import facility, span

SWAPPED, SIGN = "with latitude and longitude swapped", "with the other sign of its longitude"
FLANDERS = [(51.05, 3.72), (51.22, 4.4), (50.85, 4.35), (50.93, 5.34)]


def at(latitude, longitude):
    return {"latitude": latitude, "longitude": longitude}


@pytest.fixture
def notes(fleet_file):
    def notes(zone, *places, station=None):
        lines = [
            facility(f"f{k}", **at(*p)) if isinstance(p, tuple) else p for k, p in enumerate(places)
        ]
        stations = [{"id": "hilltop", **(at(*station) if station else {})}]
        path = fleet_file(*lines, timezone=zone, stations=stations)
        return [note for note in load_fleet(path).notes if " at " in note.partition(":")[0]]

    return notes


@pytest.mark.parametrize(
    ("zone", "place", "advice"),
    [
        ("America/New_York", (42.7, 73.8), SIGN),
        ("America/New_York", (-73.8, 42.7), SWAPPED),
        ("US/Eastern", (42.7, 73.8), SIGN),
        ("Etc/GMT+5", (-73.8, 42.7), SWAPPED),
        ("Europe/Brussels", (3.72, 51.05), SWAPPED),
        ("Europe/Berlin", (52.4, -13.1), SIGN),
        ("Australia/Sydney", (33.9, 151.2), "with the other sign of its latitude"),
        ("Asia/Tokyo", (30.0, 0.0), "check its latitude and longitude"),
    ],
)
def test_a_place_outside_its_time_zone_is_noted(notes, zone, place, advice):
    (note,) = notes(zone, place)
    assert note.startswith(f"f0/span-1 at {place[0]:g}, {place[1]:g}: does not fit the time zone")
    assert note.endswith(advice)


@pytest.mark.parametrize(
    ("zone", "places"),
    [
        ("UTC", [(-33.9, 151.2)]),
        ("Asia/Shanghai", [(39.5, 76.0), (31.2, 121.5), (45.8, 126.5)]),  # Kashgar to Harbin
        ("Etc/GMT-8", [(39.5, 76.0)]),
        ("Europe/Berlin", [(42.9, -8.5)]),  # Galicia keeps the same clock.
        ("Europe/Oslo", [(59.9, 10.8), (60.0, 10.7), (60.1, 11.0), (70.4, 31.1)]),
        ("America/New_York", [(41.9, -87.6), (40.0, -75.2)]),
        ("Pacific/Fiji", [(-16.8, 179.9), (-16.8, -179.9), (-16.4, 179.4)]),
        ("Europe/London", [(51.5, -0.5), (51.5, -0.6), (51.4, -0.5), (51.5, 0.5)]),
        ("Africa/Nairobi", [(-1.3, 36.8), (0.5, 35.3), (-4.0, 39.7)]),
    ],
)
def test_true_places_are_not_noted(notes, zone, places):
    assert notes(zone, *places) == []


@pytest.mark.parametrize(("place", "advice"), [((51.1, -4.0), SIGN), ((4.0, 51.1), SWAPPED)])
def test_a_place_far_from_the_fleet_is_noted_in_utc_too(notes, place, advice):
    (note,) = notes("UTC", *FLANDERS, place)
    assert note.startswith("f4/span-1")
    assert note.endswith(f"lies far from the rest of the fleet; it would fit {advice}")


def test_a_misplaced_station_is_blamed_and_its_elements_are_not(notes):
    (note,) = notes("UTC", *FLANDERS, station=(3.7, 51.0))
    assert note.startswith("station hilltop at 3.7, 51: lies far from the rest of the fleet")


def test_of_two_places_far_apart_both_are_noted(notes):
    (note,) = notes("UTC", (42.7, 73.8), station=(42.6, -73.9))
    assert "and 1 more: lies far from the rest of the fleet" in note


def test_in_a_wide_fleet_an_element_is_held_to_its_facility_and_its_station(notes):
    wide = (40.4, -3.7), (41.9, 12.5), (59.3, 18.1), (52.2, 21.0), (38.7, -9.1)
    spans = [span(f"s{k}", **at(51.0 + k / 100, east)) for k, east in enumerate((3.7, 3.7, -3.7))]
    (note,) = notes("UTC", *wide, facility("tie", *spans))
    assert note.startswith("tie/s2 at 51.02, -3.7: lies far from the rest of its facility")
    found = notes("UTC", *wide, (51.0, -3.7), station=(51.0, 3.7))
    assert f"f5/span-1 at 51, -3.7: lies far from its station; it would fit {SIGN}" in found
