"""Weather stations that stand in for others."""

import pytest

from rtrating import load_fleet
from rtrating.fleet.problems import FleetError
from rtrating.service.publish_filter import PublishFilter
from tests import reference
from tests.engine.bench import NIGHT, Bench, amps
from tests.fleets import facility, span

VALLEY = 1
STILL = {"air_temperature": 40, "wind_speed": 0}
MILD = {"air_temperature": 30, "wind_speed": 2, "wind_direction": 0}
COLD = {"air_temperature": 5, "wind_speed": 6, "wind_direction": 0}


def stations(heights=(None, None, None)):
    entries = [{"id": "hilltop", "backups": ["valley", "coast"]}, {"id": "valley"}, {"id": "coast"}]
    return [e | {"anemometer_height": h} if h else e for e, h in zip(entries, heights, strict=True)]


@pytest.fixture
def bench(fleet_file):
    return Bench(fleet_file(stations=stations()), NIGHT)


def tick(bench, after, *weather):
    """Each station's readings in turn, with {} for one that is silent."""
    bench.now += after
    for station, readings in enumerate(weather):
        bench.send(station, **readings)
    return bench.tick()


def rating_in(bench, weather):
    return pytest.approx(reference.steady_rating(bench.case(**weather), 100), rel=1e-3)


def test_backups_stand_in_by_preference_and_each_step_starts_the_hold(bench):
    bench.now -= 3 * 3600  # All of it is at night.
    first = tick(bench, 0, STILL, MILD, COLD)
    assert (first["reason"], amps(first)) == (None, rating_in(bench, STILL))
    record = tick(bench, 901, {}, MILD, COLD)
    assert (record["basis"], record["in_force"]) == ("dynamic", first["in_force"])
    assert amps(record, "dynamic") == rating_in(bench, MILD)
    assert record["reason"].startswith(
        "valley stands in for air_temperature, wind_speed, as air_temperature from hilltop is stale"
    )
    bench.restart()
    assert amps(tick(bench, 2600, {}, MILD, COLD)) == amps(first)
    second = tick(bench, 200, {}, MILD, COLD)
    assert amps(second) == rating_in(bench, MILD)
    assert "held" not in second["reason"]
    record = tick(bench, 901, {}, {}, COLD | {"wind_speed": 7})
    assert amps(record, "dynamic") > amps(record) == amps(second)
    assert record["reason"].startswith("coast stands in")
    record = tick(bench, 10, COLD)
    assert (record["reason"], amps(record)) == (None, rating_in(bench, COLD))


@pytest.mark.parametrize("returns_after", [0, 60])
def test_the_return_of_one_input_does_not_end_the_hold_for_another(bench, returns_after):
    hot, calm = {"air_temperature": 40}, {"wind_speed": 0}
    tick(bench, 0, calm, COLD | hot)
    before = amps(tick(bench, 900, {}, COLD | hot))
    tick(bench, 1, {} if returns_after else hot, COLD | hot)
    bench.restart()
    record = tick(bench, returns_after, hot, COLD)
    assert amps(record, "dynamic") > amps(record) == before
    assert tick(bench, 60, STILL)["reason"] is None


def test_a_backup_with_worse_weather_counts_at_once(bench):
    tick(bench, 0, COLD, STILL)
    assert amps(tick(bench, 901, {}, STILL)) == rating_in(bench, STILL)


def test_the_dead_station_is_alarmed_until_it_is_back(bench):
    tick(bench, 0, MILD, MILD)
    for after in (901, 10, 10):
        tick(bench, after, {}, MILD)
    alarm = bench.alarm("stale_weather")
    assert (alarm.station, alarm.message[:16]) == ("hilltop", "valley stands in")
    for _ in range(2):
        tick(bench, 10, MILD, MILD)
    assert not bench.alarm("stale_weather")


def test_speed_and_direction_come_from_one_station(bench):
    along = MILD | {"wind_direction": 90}
    vane_alone = {"air_temperature": 30, "wind_direction": 0}
    assert amps(tick(bench, 0, vane_alone, COLD | {"wind_direction": 90})) == rating_in(
        bench, along | {"wind_speed": 6}
    )
    record = tick(bench, 901, {"air_temperature": 30, "wind_speed": 2}, COLD)
    assert amps(record) == rating_in(bench, along)


def test_a_backups_gust_sets_no_rating(bench):
    for speed in (1, 1, 1, 5):
        record = tick(bench, 60, {}, MILD | {"wind_speed": speed})
    assert amps(record) == rating_in(bench, MILD)


@pytest.mark.parametrize(
    ("own", "backup", "height", "share"),
    [
        ("3 m", "30 m", None, 0.1**0.143),
        ("30 m", "3 m", None, 1),
        ("3 m", "30 m", "30 m", 1),
    ],
)
def test_wind_is_worth_no_more_at_another_height(fleet_file, own, backup, height, share):
    line = facility("tie", span(height=height))
    bench = Bench(fleet_file(line, stations=stations([own, backup, own])), NIGHT)
    assert amps(tick(bench, 0, {}, MILD)) == rating_in(bench, MILD | {"wind_speed": 2 * share})


def test_a_stuck_or_flagged_anemometer_fails_over(fleet_file):
    checks = {"air_temperature": {"first_agreement_at_night": "99 K"}}
    bench = Bench(
        fleet_file(stations=stations(), checks=checks | {"wind_speed": {"first_agreement": 9}}),
        NIGHT,
    )
    for step in range(8):
        record = tick(bench, 600, COLD, MILD | {"wind_speed": 1 + step % 2})
    assert (
        "valley stands in for wind_speed, as wind_speed from hilltop is suspect" in record["reason"]
    )
    assert amps(record) == rating_in(bench, MILD | {"air_temperature": 5})
    bench.engine.readings.void("wind_speed", VALLEY, "it is invalid")
    assert tick(bench, 1, {}, {}, COLD)["reason"].startswith("coast stands in for wind_speed")


def test_with_every_station_lost_the_last_that_stood_in_is_tracked_on(bench):
    tick(bench, 0, COLD)
    bench.now += 901
    bench.send(current=900)
    before = tick(bench, 0, {}, STILL | {"air_temperature": 45})
    record = bench.run(1800, current=900)
    assert record["basis"] == "seasonal"
    assert "and no backup has it" in record["reason"]
    assert record["temperatures"] == pytest.approx(before["temperatures"], abs=0.1)


def test_a_pinned_facility_is_held_too(fleet_file):
    bench = Bench(fleet_file(facility(pinned="aar"), stations=stations()), NIGHT)
    before = amps(tick(bench, 0, STILL, COLD))
    record = tick(bench, 901, {}, COLD)
    assert amps(record, "aar") > amps(record) == before
    assert "valley stands in for air_temperature, as" in record["reason"]


def test_losing_a_backups_pyranometer_is_a_loss_too(fleet_file):
    bench = Bench(fleet_file(stations=stations()))
    before = amps(tick(bench, 0, STILL, {}, {"irradiance": 1300}))
    record = tick(bench, 901, STILL)
    assert amps(record, "dynamic") > amps(record) == before


def test_a_change_of_station_alone_is_published(bench):
    gate = PublishFilter(bench.engine.fleet, deadband=0.01, heartbeat=3600, tick=10)
    reasons = []
    for weather in (({}, MILD), ({}, MILD), (MILD, MILD)):
        tick(bench, 10, *weather)
        reasons += [bool(record["reason"]) for record in gate.batch(bench.snapshot).records]
    assert reasons == [True, False]


@pytest.mark.parametrize(
    ("first", "told"),
    [
        ({"backups": ["valey"]}, 'no station "valey"; did you mean "valley"'),
        ({"backups": ["hilltop"]}, 'remove "hilltop"'),
        ({"backups": ["valley", "valley"]}, 'remove "valley"'),
        ({"backups": "valley"}, "must be a list"),
        ({"backups": ["valley"], "anemometer_height": "3 m"}, "for both it and its backup"),
    ],
)
def test_faulty_backups_are_refused_at_load(fleet_file, first, told):
    with pytest.raises(FleetError, match=rf"fleet.yaml:\d+: hilltop: .*{told}"):
        load_fleet(fleet_file(stations=[{"id": "hilltop"} | first, {"id": "valley"}]))
