"""Telemetry messages, from their bytes to the engine's readings."""

import json
import math
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.base.quantities import MEASURES
from rtrating.engine.engine import Engine
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import MOST_BYTES, take_message
from tests.equipment.test_properties import SAMPLES
from tests.fleets import facility, span, write_fleet

NOW = 1_686_398_400.0  # 2023-06-10T12:00:00Z
WEATHER, LOAD = "weather/hilltop", "load/tie"


class Inbox:
    def __init__(self, fleet):
        self.engine = Engine(fleet)
        self.intake = Intake(self.engine)
        self.refused = self.intake.refused

    def take(self, topic, body, retained=False):
        payload = body if isinstance(body, bytes) else json.dumps(body).encode()
        take_message(self.intake, f"rtrating/{topic}", payload, retained, NOW)

    def __getitem__(self, quantity):
        return self.engine.readings.values[quantity][0]

    def record(self):
        snapshot = self.engine.tick(NOW)
        return snapshot.records(snapshot.seen.basis.argsort(), 0)[0]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return load_fleet(write_fleet(tmp_path_factory.mktemp("fleet")))


@pytest.fixture
def inbox(fleet):
    return Inbox(fleet)


@pytest.mark.parametrize("bad", [math.nan, math.inf, None, -9999, -7999, "n/a", True, [1], 10**400])
def test_one_bad_value_costs_only_itself(inbox, bad):
    inbox.take(WEATHER, {"time": NOW - 10, "air_temperature": 20, "wind_speed": 1})
    inbox.take(LOAD, {"time": NOW - 10, "current": 500})
    inbox.take(WEATHER, {"air_temperature": bad, "wind_speed": 2})
    inbox.take(LOAD, {"current": bad})
    assert (inbox["air_temperature"], inbox["wind_speed"], inbox["current"]) == (20, 2, 500)
    assert inbox.refused.total() == 2
    assert inbox.record()["temperatures"]["span-1"] > 20


def test_a_pyranometer_below_zero_is_no_fault(inbox):
    inbox.take(WEATHER, {"irradiance": -3})
    assert inbox["irradiance"] == 0
    assert not inbox.refused


def test_calm_air_needs_no_direction_and_one_may_come_alone(inbox):
    inbox.take(WEATHER, {"air_temperature": 20, "wind_speed": 0})
    assert inbox.record()["basis"] == "dynamic"
    inbox.take(WEATHER, {"wind_direction": 208})
    assert inbox["wind_direction"] == 208
    assert not inbox.refused


def test_fahrenheit_is_refused_with_a_hint(inbox, caplog):
    inbox.take(WEATHER, {"air_temperature": 95})
    assert inbox.refused == {"implausible": 1}
    assert "hilltop: air_temperature refused" in caplog.text
    assert "°F" in caplog.text


@pytest.mark.parametrize(
    "time", [NOW - 5, (NOW - 5) * 1000, str(NOW - 5), "2023-06-10T07:59:55-04:00"]
)
def test_times_and_numbers_in_any_usual_form(inbox, time):
    inbox.take(LOAD, {"time": time, "current": " 678.5"})
    assert (inbox["current"], inbox.engine.readings.times["current"][0]) == (678.5, NOW - 5)


def test_a_duplicate_is_harmless_and_an_older_reading_never_wins(inbox):
    for age, current in ((10, 500), (10, 500), (20, 100)):
        inbox.take(LOAD, {"time": NOW - age, "current": current})
    assert (inbox["current"], inbox.refused) == (500, {"late": 1})


def test_a_time_a_day_ahead_masks_nothing(inbox):
    inbox.take(LOAD, {"time": NOW + 86_400, "current": 100})
    inbox.take(LOAD, {"time": NOW, "current": 500})
    assert (inbox["current"], inbox.refused) == (500, {"ahead": 1})


def test_bad_entries_do_not_cost_a_list_its_good_ones(inbox):
    inbox.take("load", [{"id": "x", "current": 1}, 7, {"current": 2}, {"id": "tie", "current": 3}])
    assert (inbox["current"], inbox.refused) == (3, {"unknown": 1, "malformed": 2})


@pytest.mark.parametrize(
    ("body", "retained", "cause"),
    [
        ({"current": 1}, True, "undated"),
        ({"time": "2023-06-10T12:00:00", "current": 1}, False, "malformed"),
        ({"amps": 1}, False, "malformed"),
        (b"\xff{", False, "malformed"),
        pytest.param(b" " * (MOST_BYTES + 1), False, "oversized", id="oversized"),
    ],
)
def test_a_refused_message_is_counted_by_cause(inbox, body, retained, cause):
    inbox.take(LOAD, body, retained)
    assert inbox.refused == {cause: 1}
    assert math.isnan(inbox["current"])


def test_a_flood_of_faults_is_counted_but_does_not_flood_the_log(inbox, caplog):
    for number in range(1000):
        inbox.take(f"load/{number}", {"current": 1})
    assert (inbox.refused["unknown"], len(caplog.records)) == (1000, 20)


def test_no_depth_of_nesting_raises(inbox):
    depths = range(1, 2 * sys.getrecursionlimit())
    for depth in depths:
        inbox.take(LOAD, b'{"current": %b%b}' % (b"[" * depth, b"]" * depth))
    assert inbox.refused == {"malformed": len(depths)}


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(st.characters())
    | st.sampled_from(["tie", "hilltop", NOW, "\ud800:", "0001-01-01T00:00+23:59", "1e999"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=3,
)
ENTRIES = st.dictionaries(st.sampled_from(["id", "time", *MEASURES]), VALUES)


@settings(max_examples=200)
@given(
    topic=st.sampled_from([WEATHER, LOAD, "weather", "load", "load/", "weather/other"]),
    body=ENTRIES | st.lists(ENTRIES | VALUES, max_size=3) | st.binary(),
    retained=st.booleans(),
)
def test_no_message_raises_or_leaves_an_implausible_value(fleet, topic, body, retained):
    inbox = Inbox(fleet)
    inbox.take(topic, body, retained)
    for quantity, measure in MEASURES.items():
        if measure.scope != "element":  # This fleet has none that takes readings.
            assert math.isnan(inbox[quantity]) or measure.low <= inbox[quantity] <= measure.high


@pytest.mark.parametrize(
    ("topic", "body"),
    [
        ("rtrating/equipment/tie/t1", {"top_oil_temperature": 71.5}),
        ("rtrating/equipment", [{"id": "tie/t1", "top_oil_temperature": 71.5}]),
    ],
)
def test_a_transformer_takes_readings_of_its_own(fleet_file, topic, body):
    bank = next(e for e in SAMPLES if e["kind"] == "transformer") | {"id": "t1"}
    engine = Engine(load_fleet(fleet_file(facility("tie", span(), bank))))
    take_message(Intake(engine), topic, json.dumps(body).encode(), False, 1e9)
    assert engine.readings.at(1e9).sensed["top_oil_temperature"][0].tolist() == [71.5]
