"""Terminal equipment through a fleet file and the engine. Clauses are the tie-line report's."""

import math

import numpy as np
import pytest

from rtrating import load_fleet
from rtrating.fleet.problems import FleetError
from rtrating.study.moment import settle
from tests.engine.bench import Bench, amps
from tests.fleets import facility, write_fleet
from tests.groups import seconds_to_limit

MAKERS = {
    "0 degC": {"continuous": "1200 A", "1 h": "150 %"},
    "40 degC": {"continuous": "100 %", "1 h": "1300 A"},
}


def element(kind, **fields):
    return {"id": kind, "kind": kind, "rated_current": "1000 A"} | fields


@pytest.fixture
def bench(tmp_path):
    def build(kind, methodology="nyto", **fields):
        line = facility("tie", element(kind, **fields))
        return Bench(write_fleet(tmp_path, line, methodology=methodology))

    return build


def levels(record, basis="aar"):
    return [rating["amps"] for rating in record["ratings"][basis].values()]


def near(values):
    return pytest.approx(values, abs=0.15)


def integrated(temperature, air, load, seconds, rise=65, exponent=1.8, time_constant=1800):
    """A part's heat balance in steps of a tenth of a second."""
    for _ in range(round(seconds * 10)):
        temperature += (air + rise * load**exponent - temperature) / time_constant / 10
    return temperature


def test_a_breaker_follows_its_heat_balance_as_load_and_air_change(bench):
    rig = bench("breaker")
    rig.tick(air_temperature=20, current=500)
    record = rig.run(600, air_temperature=30, current=1400)
    expected = integrated(20 + 65 * 0.5**1.8, 30, 1.4, 600)
    assert record["temperatures"]["breaker"] == pytest.approx(expected, abs=0.1)


def test_the_dynamic_rating_and_time_to_limit_agree_with_the_heat_balance(bench):
    rig = bench("breaker")
    rig.send(air_temperature=25, current=700)
    snapshot, conditions = settle(rig.engine, rig.now)
    ste, start = snapshot.seen.ratings.value[0, 2, 0], 25 + 65 * 0.7**1.8
    assert integrated(start, 25, ste / 1000, 900) == pytest.approx(120, abs=0.05)

    def seconds(current):
        return seconds_to_limit(rig.engine, conditions, current, 2)

    assert integrated(start, 25, 1.5, seconds(1500.0)) == pytest.approx(120, abs=0.05)
    assert seconds(1100.0) == math.inf
    assert seconds(2001.0) == 0  # Past the cap


def test_an_unseen_past_counts_as_the_normal_rating_until_it_is_forgotten(bench):
    rig = bench("breaker")
    first = rig.tick(air_temperature=35, current=0)
    assert amps(first, "dynamic", "ste") == near(amps(first, "aar", "ste"))
    rig.restart()
    later = rig.run(6 * 3600, 600, air_temperature=35, current=0)
    assert amps(later, "dynamic", "ste") == near(1000 * (85 / 65 / -math.expm1(-0.5)) ** (1 / 1.8))


def test_a_breaker_gains_nothing_below_minus_30_and_derates_past_60(bench):
    rig = bench("breaker")
    assert levels(rig.tick(air_temperature=-54)) == levels(rig.tick(1, air_temperature=-30))
    assert amps(rig.tick(1, air_temperature=66)) == near(1000 * (39 / 65) ** (1 / 1.8))


@pytest.mark.parametrize(("air", "factor"), [(20, 90 / 70), (55, 15 / 30)])
def test_the_hottest_class_limits_in_cool_air_and_the_coolest_in_hot(bench, air, factor):
    rig = bench("breaker", components=["copper_contacts", "outer_surfaces", "parts_in_oil"])
    assert amps(rig.tick(air_temperature=air)) == near(1000 * factor ** (1 / 1.8))


def test_air_above_the_limit_leaves_no_current(bench):
    rig = bench("breaker", components=["handled_parts"])
    assert levels(rig.tick(air_temperature=55, current=0), "dynamic") == [0, 0, 0]


@pytest.mark.parametrize(
    ("kind", "fields", "cap"),
    [("switch", {"rise": "30 K"}, 2000), ("switch", {"rise": "53 K"}, 1800), ("breaker", {}, 2000)],
)
def test_a_cold_start_does_not_pass_the_cap(bench, kind, fields, cap):
    record = bench(kind, **fields).run(6 * 3600, 3600, air_temperature=-20, current=0)
    assert amps(record, "dynamic", "ste") == cap


def test_levels_are_matched_by_duration_and_not_by_name(bench):
    trap = bench("line_trap", "pjm").tick(air_temperature=40)
    assert levels(trap) == [1000, 1000, 1200, 1400]
    breaker = bench("breaker", "pjm").tick(air_temperature=40)
    assert levels(breaker)[:3] == near([1000, 1000, 1000 * (80 / 65) ** (1 / 1.8)])


def test_an_sf6_switch_rates_as_a_breaker(bench):
    switch, breaker = bench("switch", insulation="sf6"), bench("breaker")
    assert levels(switch.tick(air_temperature=15)) == levels(breaker.tick(air_temperature=15))


def test_an_unmaintained_switch_gets_half_the_gain_and_all_of_the_loss(bench):
    rig = bench("switch", rise="30 K", maintained=False)
    assert levels(rig.tick(air_temperature=10)) == near([1207.1, 1389.7, 1500])
    assert amps(rig.tick(1, air_temperature=55)) == near(707.1)


def test_a_tested_rise_replaces_the_standard_one(bench):
    rig = bench("switch", rise="53 K", tested_rise="40 K")
    assert amps(rig.tick(air_temperature=35)) == near(1000 * math.sqrt(58 / 40))


@pytest.mark.parametrize(("air", "square"), [(10, 83 / 53), (55, 15 / 30)])
def test_a_switch_of_unknown_class_keeps_within_both(bench, air, square):
    assert amps(bench("switch").tick(air_temperature=air)) == near(1000 * math.sqrt(square))


@pytest.mark.parametrize(
    ("fields", "normal"),
    [
        ({"rating_factor": 1.5}, 1500),
        ({"tap": "500 A"}, 500),
        ({"tap": "100 A", "host": "transformer"}, 200),
        ({"tap": "500 A", "host": "transformer", "rating_factor": 3}, 1500),
        ({"tap": "250 A", "host": "breaker"}, 5 * np.interp(30, [10, 35], [122, 104.3])),
    ],
)
def test_a_current_transformer_by_factor_tap_and_host(bench, fields, normal):
    record = bench("current_transformer", **fields).tick(air_temperature=30)
    assert amps(record) == near(normal)


def test_a_line_trap_gains_nothing_below_its_table_and_derates_above_it(bench):
    rig = bench("line_trap")
    assert levels(rig.tick(air_temperature=-54)) == [1100, 1300, 1600]
    assert amps(rig.tick(1, air_temperature=60)) == near(980 * math.sqrt(0.75))


def test_a_reactor_loaded_past_90_percent_gets_less_and_says_so(bench):
    rig = bench("reactor", rise="55 K")
    at_90 = rig.run(24 * 3600, 3600, air_temperature=30, current=900)
    assert amps(at_90, "dynamic", "ste") == pytest.approx(1210, abs=2)
    assert rig.alarm("reactor_preload") is None
    at_100 = rig.run(24 * 3600, 3600, air_temperature=30, current=1000)
    assert amps(at_100, "dynamic", "ste") == near(1000)
    assert rig.alarm("reactor_preload")


def test_a_makers_table_is_interpolated_and_never_extended_upward(bench):
    rig = bench("overhead", table=MAKERS)
    assert levels(rig.tick(air_temperature=10)) == [1150, 1150, 1450]
    assert levels(rig.tick(1, air_temperature=-54)) == [1200, 1200, 1500]
    assert amps(rig.tick(1, air_temperature=55)) == near(1000 * math.sqrt(0.5))


def test_a_steep_table_keeps_its_slope_down_to_no_current(bench):
    table = {"30 degC": {"continuous": "1000 A"}, "39 degC": {"continuous": "500 A"}}
    assert amps(bench("table", table=table).tick(air_temperature=42)) == 0


def test_fixed_limits_and_capacitors_need_no_station(tmp_path):
    bank = element("series_capacitor", overloads={"8 h": "110 %", "30 min": "1350 A"})
    place = dict.fromkeys(["station", "latitude", "longitude", "elevation"])
    line = facility("tie", bank, element("fixed", rated_current="1300 A"), **place)
    record = Bench(write_fleet(tmp_path, line, stations=None)).tick(current=500)
    assert record["basis"] == "dynamic"
    assert levels(record, "dynamic") == [1000, 1100, 1300]


def test_a_relay_limits_once_cold_air_lifts_the_rest_above_it(tmp_path):
    line = facility("tie", element("breaker"), element("fixed", rated_current="1100 A"))
    rig = Bench(write_fleet(tmp_path, line))
    assert rig.tick(air_temperature=35)["in_force"]["normal"]["limited_by"] == "breaker"
    assert rig.tick(1, air_temperature=0)["in_force"]["normal"]["limited_by"] == "fixed"


def test_a_switch_beyond_a_transformer_is_referred_to_the_facility(tmp_path):
    switch = element("switch", rated_current="2000 A", rise="53 K", voltage="115 kV")
    rig = Bench(write_fleet(tmp_path, facility("tie", switch, voltage="345 kV")))
    assert amps(rig.tick(air_temperature=40)) == 666.6


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        ("switch", {"rise": "40 K"}, "choose from 30 K, 53 K"),
        ("switch", {"tested_rise": "40 K"}, "tested_rise needs rise"),
        ("switch", {"insulation": "sf6", "rise": "30 K"}, "rise does not apply to an SF6"),
        ("breaker", {"components": ["topoil"]}, 'did you mean "top_oil"'),
        ("breaker", {"inspected": "May"}, "inspected must be a valid date"),
        ("current_transformer", {"tap": "1200 A"}, "tap must not be above"),
        ("current_transformer", {"components": ["top_oil"]}, "unless host is breaker"),
        ("fixed", {"overloads": {"1 h": "900 A"}}, "not be lower for 1 h than continuous"),
        ("fixed", {"overloads": {"1 h": "110 %", "60 min": "120 %"}}, "mean the same"),
        ("fixed", {"overloads": {"1 h": 110}}, "has no unit"),
        ("table", {"table": {"0 degC": {"1 h": "900 A"}}}, "needs a value for continuous"),
        ("table", {"table": {"0 degC": {"normal": "900 A"}}}, '"continuous" or a duration'),
        ("table", {"table": MAKERS | {"50 degC": MAKERS["0 degC"]}}, "not rise with the air"),
        ("table", {"table": MAKERS | {"50 degC": {"continuous": "1 A"}}}, "same durations"),
        ("table", {"table": MAKERS, "rated_current": None}, "needs a rated_current"),
    ],
)
def test_bad_fields_are_refused_with_their_cause(tmp_path, kind, fields, message):
    given = {key: value for key, value in element(kind, **fields).items() if value is not None}
    with pytest.raises(FleetError, match=f"tie/{kind}: .*{message}"):
        load_fleet(write_fleet(tmp_path, facility("tie", given)))
