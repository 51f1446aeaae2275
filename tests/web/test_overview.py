"""The routes behind the console's Fleet and Stations pages."""

import pytest

from rtrating import load_fleet
from rtrating.web import geography
from rtrating.web.settings import HttpSettings
from tests.fleets import facility, span
from tests.service.daemons import connected
from tests.web.callers import served


async def test_facilities_come_in_order_of_attention(fleet_file, broker):
    # In this breeze each line's normal rating is near 1,200 A.
    loads = {"light": 200, "heavy": 900, "near": 1150, "over": 1300, "far-over": 1400}
    fleet = fleet_file(*map(facility, [*loads, "unread"]))
    async with connected(broker) as client, served(fleet, broker) as (daemon, api):
        for name, current in loads.items():
            await daemon.tell(client, current, name)
        for _ in range(3):
            await daemon.tick()
        listed, state = await api.get("overview"), await api.get("map/state")
        record = await api.get("facilities/over")
        near = await api.get("overview?standing=near")
    order = ["far-over", "over", "near", "unread", "heavy", "light"]
    assert [each["facility"] for each in listed] == order
    assert state["standing"] == [0, 0, 2, 3, 3, 1]
    assert [each["facility"] for each in near] == ["near"]
    rating, seasonal = record["in_force"]["normal"], record["ratings"]["seasonal"]["normal"]
    assert listed[1]["gain"] == pytest.approx(rating["amps"] / seasonal["amps"] - 1)
    assert listed[1]["loading"] == pytest.approx(1300 / rating["amps"])
    assert 4 * 3600 - 30 <= listed[1]["seconds_left"] <= 4 * 3600


async def test_a_station_shows_its_own_readings_and_not_its_backups(fleet_file, broker):
    stations = [{"id": "hilltop", "backups": ["mast"]}, {"id": "mast"}, {"id": "spare"}]
    fleet = fleet_file(stations=stations, checks=None)
    async with connected(broker) as client, served(fleet, broker) as (daemon, api):
        for air in 20, 5:  # It falls faster than weather does.
            async with daemon.taking(3):
                await client.send("weather/hilltop", {"air_temperature": air})
                await client.send("weather/mast", {"air_temperature": 20, "wind_speed": 2})
            await daemon.tick()
        answer = await api.get("stations")
    found = [(each["station"], each["health"], each["facilities"]) for each in answer["stations"]]
    assert found == [("spare", "silent", 0), ("hilltop", "suspect", 1), ("mast", "good", 0)]
    air, wind = map(answer["stations"][1]["readings"].get, ("air_temperature", "wind_speed"))
    assert (air["value"], air["age"], air["state"]) == (5, 10, "suspect")
    assert (wind["value"], wind["state"], wind["backup"]) == (None, "lost", "mast")


async def test_a_fleet_with_no_station_and_no_place_has_an_empty_map(fleet_file, broker):
    relay = {"id": "relay", "kind": "fixed", "rated_current": "900 A"}
    nowhere = dict.fromkeys(["station", "latitude", "longitude", "elevation"])
    async with served(
        fleet_file(facility("yard", relay, **nowhere), stations=None), broker
    ) as both:
        daemon, api = both
        await daemon.tick()
        assert (await api.get("map"))["routes"] == [[]]
        assert (await api.get("map/state"))["health"] == []
        assert (await api.get("stations"))["total"] == 0


def test_a_thinned_route_keeps_its_ends(fleet_file, monkeypatch):
    spans = (span(f"span-{k}", latitude=30, longitude=k / 100) for k in range(9))
    fleet = load_fleet(fleet_file(facility("tie", *spans)))
    monkeypatch.setattr(geography, "MOST_POINTS", 3)
    assert geography.routes(fleet) == [[30, 0, 30, 0.04, 30, 0.08]]


@pytest.mark.parametrize(
    "url",
    [
        "tiles.example.org/{z}/{x}/{y}",
        "https://tiles.example.org/{z}/{x}",
        "https://{s}.example.org/{z}/{x}/{y}",
        "https://ana:secret@tiles.example.org/{z}/{x}/{y}",
        "https://tiles.example.org; script-src */{z}/{x}/{y}",
    ],
)
def test_a_tile_url_that_the_policy_cannot_hold_is_refused(url):
    with pytest.raises(ValueError, match="must be like"):
        HttpSettings(map_tiles=url)
