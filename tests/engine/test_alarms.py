import json

import pytest

from tests import reference
from tests.engine.bench import NIGHT, WEATHER, Bench, amps
from tests.fleets import facility, span

# Calm air, which no anemometer is suspected of being stuck in. Drake's normal rating is 932 A.
STILL = {"air_temperature": 40, "wind_speed": 0}


@pytest.fixture
def bench(fleet_file):
    return Bench(fleet_file(facility(latitude=80)), NIGHT.replace(month=12))  # The polar night.


def still(bench):
    return bench.case(wind_speed=0, flux=0)


def load_for(bench, temperature):
    return reference.steady_rating(still(bench), temperature)


def test_an_alarm_waits_two_ticks_to_come_and_two_to_go(bench):
    over = load_for(bench, 103)
    seen = [
        "overload" in bench.tick(1, **STILL, current=current)["alarms"]
        for current in (100, over, 100, over, over, 100, over, 100, 100)
    ]
    assert seen == [False, False, False, False, True, True, True, True, False]
    assert [(e.kind, e.active) for e in bench.events] == [("overload", True), ("overload", False)]


def test_an_overload_clears_only_well_under_the_rating(bench):
    rating = amps(bench.tick(**STILL, current=100))
    for share, active in ((0.99, False), (1.01, True), (0.99, True), (0.97, False)):
        assert ("overload" in bench.run(3, 1, current=share * rating)["alarms"]) == active


def test_temperature_alarms_rise_by_level_and_fall_with_hysteresis(bench):
    steps = [(94, None), (96, "near"), (101, "normal"), (99, "normal"), (117, "lte")]
    steps += [(114, "lte"), (97, "near"), (94, "near"), (92, None)]
    for degrees, expected in steps:
        bench.run(4 * 7200, 7200, **STILL, current=load_for(bench, degrees))
        over, near = bench.alarm("over_temperature"), bench.alarm("near_temperature")
        assert (over.level if over else near and "near") == expected, degrees


def test_above_the_last_level_the_time_left_is_the_time_to_its_limit(bench):
    bench.settle(**STILL, current=500)
    record = bench.run(20, 10, current=2500)
    alarm, start = bench.alarm("overload"), record["temperatures"]["span-1"]
    assert (alarm.level, alarm.severity, alarm.element) == ("ste", "critical", "span-1")
    expected = reference.time_to_limit(still(bench), 2500, start, 125)
    assert alarm.seconds_left == pytest.approx(expected, abs=1.5)


@pytest.mark.parametrize("methodology", ["nyto", "pjm"])  # PJM's lte is 24 h, and alarms at 4.
def test_an_emergency_level_is_used_up_after_four_hours_even_across_a_restart(
    fleet_file, methodology
):
    path = fleet_file(facility(latitude=80), methodology=methodology)
    bench = Bench(path, NIGHT.replace(month=12))
    readings = STILL | {"current": load_for(bench, 108)}
    bench.tick(**readings)
    bench.run(3 * 3600, **readings)
    assert bench.alarm("overload").seconds_left == 3600
    bench.tick(60, **STILL, current=100)  # One low reading does not set the clock back.
    bench.restart()
    assert "emergency_expired" not in bench.run(3540, **readings)["alarms"]
    bench.run(120, **readings)
    assert bench.alarm("emergency_expired").level == "lte"
    assert "emergency_expired" not in bench.run(240, **STILL, current=100)["alarms"]


def test_a_lost_current_neither_clears_an_alarm_nor_raises_one(fleet_file):
    bench = Bench(fleet_file(facility("hot"), facility("cool")), NIGHT)
    bench.send(0, current=1300)
    bench.send(1, current=100)
    bench.tick(**STILL)
    bench.run(3600, **STILL)
    hot, cool = (record["alarms"] for record in bench.records)
    assert {"over_temperature", "overload", "stale_load"} <= set(hot)
    assert cool == ["stale_load"]
    assert "nan" not in repr(bench.snapshot.active_alarms(0))


def test_a_stale_station_is_named_and_the_start_is_given_time(bench):
    assert bench.run(300)["alarms"] == []
    assert bench.run(720, current=100)["alarms"] == []
    bench.run(60, current=100)
    assert bench.alarm("stale_weather").station == "hilltop"
    assert bench.run(120, **WEATHER, current=100)["alarms"] == []


def test_a_pinned_facility_alarms_on_what_better_information_says(fleet_file):
    bench = Bench(fleet_file(facility(pinned="seasonal")))
    record = bench.run(120, **STILL, current=950)
    assert amps(record, "dynamic") < 950 < amps(record)
    assert "dynamic allows" in bench.alarm("pinned_overload").message
    assert "pinned_overload" not in bench.run(120, **STILL, current=500)["alarms"]


def test_a_pinned_facility_needs_no_wind(fleet_file):
    bench = Bench(fleet_file(facility(pinned="aar")))
    assert bench.run(3600, air_temperature=20, current=100)["alarms"] == []


def test_a_fault_current_for_an_hour_is_finite_alarmed_and_contained(fleet_file):
    small = facility("small", span(conductor="Raven", limits=None))
    bench = Bench(fleet_file(small, facility("other")), NIGHT)
    bench.tick(**STILL, current=100)
    untouched = bench.records[1]
    for _ in range(60):
        bench.now += 60
        bench.send(0, current=30_000)
        bench.send(1, current=100)
        record = bench.tick(**STILL)
    json.dumps(record, allow_nan=False)
    assert record["temperatures"]["span-1"] == 1100
    assert bench.alarm("over_temperature").level == "ste"
    assert bench.records[1]["temperatures"] == untouched["temperatures"]
    assert bench.records[1]["alarms"] == []
    assert bench.run(1800, **STILL, current=100)["alarms"] == []


def test_a_restart_keeps_an_alarm_and_does_not_raise_it_again(bench):
    bench.run(120, **STILL, current=1300)
    before, told = bench.alarm("over_temperature"), len(bench.events)
    bench.restart()
    bench.tick(10)
    assert bench.alarm("over_temperature").since == before.since
    assert len(bench.events) == told
