from rtrating import load_fleet
from rtrating.demo import story
from rtrating.demo.show import FLEET
from rtrating.equipment.registry import KINDS
from tests.engine.bench import Bench, amps


def played(seconds):
    bench = Bench(FLEET)
    fleet = bench.engine.fleet
    for elapsed in range(seconds):
        bench.now += 1
        for entry in story.weather(elapsed):
            bench.send(fleet.station_index[entry.pop("id")], **entry)
        for entry in story.load(elapsed):
            bench.send(fleet.facility_index[entry.pop("id")], **entry)
        bench.tick()
    return bench


def test_the_demo_holds_every_kind():
    assert load_fleet(FLEET).members.keys() == KINDS.keys()


def test_its_first_minutes_bring_one_overload_and_one_lost_station():
    bench = played(120)
    raised = {(e.facility, e.kind) for e in bench.events if "temperature" not in e.kind}
    assert raised == {("mill-line", "overload"), ("river-line", "stale_weather")}


def test_the_cable_with_the_lighter_neighbour_has_the_higher_dynamic_rating():
    *_, busy, idle = played(2).records
    assert (busy["facility"], idle["facility"]) == ("city-1", "city-2")
    assert amps(busy, "dynamic") > amps(idle, "dynamic") > amps(idle, "aar")
