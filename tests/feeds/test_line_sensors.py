"""A line sensor's readings reach its span from every feed, and its fleet entry is checked."""

import json

import pandas as pd
import pytest
from pydantic import ValidationError

from rtrating import FleetError, load_fleet, replay
from rtrating.base.errors import InputError
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import take_message
from rtrating.feeds.points import Point
from rtrating.fleet.shards import Shard, part_of
from tests.engine.bench import NIGHT, Bench, amps
from tests.fleets import facility, span

BREEZE = {"air_temperature": 20.0, "wind_speed": 3.0, "wind_direction": 0.0, "current": 900.0}
SURVEYED = {
    "conductor": "Drake",
    "length": "300 m",
    "survey": {"temperature": "70 degC", "sag": "9 m", "clearance": "11 m"},
}
TENSION = 19.97  # kN: w L² / 8 D + w D / 6, for Drake's 15.97 N/m


@pytest.mark.parametrize(
    ("topic", "body"),
    [
        ("rtrating/line/donut-7", {"conductor_temperature": 70}),
        ("rtrating/line", [{"id": "donut-7", "sag": 9}]),
        ("rtrating/line/donut-7", {"clearance": 11}),
        ("rtrating/line/donut-7", {"tension": TENSION}),
        ("rtrating/line/donut-7", {"conductor_temperature": 50, "sag": 9}),
    ],
)
def test_each_quantity_gives_the_temperature_of_the_survey(fleet_file, topic, body):
    bench = Bench(fleet_file(facility("tie", span("a"), span(sensor="donut-7", **SURVEYED))), NIGHT)
    take_message(Intake(bench.engine), topic, json.dumps(body).encode(), False, bench.now)
    bench.tick(**BREEZE)
    assert bench.snapshot.seen.temperatures[1] == pytest.approx(70, abs=0.5)


def test_a_sag_with_no_survey_is_reported_as_giving_no_temperature(fleet_file):
    bench = Bench(fleet_file(facility("tie", span(sensor="donut-7"))), NIGHT)
    assert "that gives a temperature" in bench.tick(**BREEZE, sag=9)["reason"]


def test_a_hot_reading_lowers_emergency_ratings_even_with_no_current(fleet_file):
    bench = Bench(fleet_file(facility("tie", span(sensor="donut-7"))), NIGHT)
    before = amps(bench.tick(air_temperature=20, wind_speed=1), level="ste")
    assert amps(bench.tick(1, conductor_temperature=140), level="ste") < before


def test_the_effective_wind_outlives_a_restart(fleet_file):
    bench = Bench(fleet_file(facility("tie", span(sensor="donut-7"))), NIGHT)
    before = amps(bench.tick(**BREEZE, conductor_temperature=70))
    bench.restart()
    assert amps(bench.tick(60, conductor_temperature=60)) == before


def test_a_point_map_names_the_sensor():
    row = {"device": "rtu", "address": "1", "quantity": "tension", "unit": "lbf"}
    point = Point(**row, sensor="donut-7")
    assert (point.owner, point.factors[0]) == ("donut-7", pytest.approx(4.448222e-3))
    with pytest.raises(ValidationError, match="names just its sensor"):
        Point(**row, facility="tie", element="span-1")


def test_a_sensor_goes_to_the_shard_of_its_span(fleet_file):
    # Each sensor has the id of another facility.
    lines = (facility(f"f{n}", span("a"), span(sensor=f"f{(n + 1) % 8}")) for n in range(8))
    part = part_of(load_fleet(fleet_file(*lines)), Shard(number=1, of=2))
    names, spans = list(part.sensor_index), part.members["overhead"]
    expected = [f"f{(int(name[1]) + 1) % 8}" for name in part.facility_index]
    assert [names[sensor] for sensor in spans.sensor[1::2]] == names == expected
    assert not part.elsewhere.keys() & part.facility_index.keys()


@pytest.mark.parametrize(
    ("elements", "message"),
    [
        ([span("a", sensor="d"), span("b", sensor="d")], 'tie/b: sensor "d" is on tie/a too'),
        ([span(sensor="a/b")], "sensor must have 1 to 100 characters"),
        ([span(sensor="d", azimuth=None, route="r.geojson")], "sensor belongs to one span"),
    ],
)
def test_a_misplaced_sensor_is_refused(fleet_file, elements, message):
    with pytest.raises(FleetError, match=message):
        load_fleet(fleet_file(facility("tie", *elements)))


def test_a_table_has_one_column_of_ids(fleet_file):
    row = pd.DataFrame({"time": [NIGHT], "air_temperature": 20.0})
    readings = pd.DataFrame({"time": [NIGHT], "element": "", "sensor": "d", "sag": 9.0})
    with pytest.raises(InputError, match='has the columns "element" and "sensor"'):
        replay(fleet_file(facility("tie", span(sensor="d"))), row, equipment=readings)
