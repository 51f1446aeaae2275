"""Which basis is in force, and the hold that follows a loss."""

from hypothesis import given
from hypothesis import strategies as st

from tests.engine.bench import MORNING, NIGHT, WEATHER, Bench, amps
from tests.fleets import facility, span, write_fleet

STILL = {"air_temperature": 40, "wind_speed": 0}
TWO_STATIONS = [{"id": "hilltop"}, {"id": "valley"}]


def test_it_falls_from_dynamic_to_aar_to_seasonal_and_says_why(fleet_file):
    bench = Bench(fleet_file(telemetry={"hold": "0 h"}))
    assert bench.tick(**WEATHER)["basis"] == "dynamic"
    record = bench.run(960, air_temperature=40)
    assert (record["basis"], record["ratings"]["dynamic"]) == ("aar", None)
    assert record["in_force"] == record["ratings"]["aar"]
    assert (
        record["reason"] == "wind_speed from hilltop is stale, last read at 2023-06-10T11:00:00Z; "
        "span-1 fell back to aar"
    )
    record = bench.run(960)
    assert (record["basis"], record["ratings"]["aar"]) == ("seasonal", None)
    assert record["reason"].startswith("air_temperature from hilltop is stale")


def test_a_low_rating_is_held_for_an_hour_and_through_a_restart(fleet_file):
    bench = Bench(fleet_file())
    bench.tick(**STILL)
    last_good = bench.run(900)["in_force"]
    record = bench.run(1800)
    assert (record["basis"], record["in_force"]) == ("seasonal", last_good)
    assert "until 2023-06-10T12:15:00Z" in record["reason"]
    bench.restart()
    assert bench.run(1800)["in_force"] == last_good
    record = bench.tick(60)
    assert record["in_force"] == record["ratings"]["seasonal"]
    assert amps(record) > last_good["normal"]["amps"]


def test_data_lost_while_the_daemon_was_down_starts_a_hold(fleet_file):
    bench = Bench(fleet_file())
    last_good = amps(bench.tick(**STILL))
    bench.restart()
    assert amps(bench.tick(1800)) == last_good


def test_a_high_rating_is_not_held(fleet_file):
    bench = Bench(fleet_file())
    bench.tick(**WEATHER | {"wind_speed": 8})
    record = bench.run(960)
    assert record["in_force"] == record["ratings"]["seasonal"]


def test_the_hold_ends_when_all_is_back_and_not_before(fleet_file):
    bench = Bench(fleet_file(), NIGHT)
    last_good = amps(bench.tick(**STILL))
    bench.run(960)
    assert amps(bench.tick(60, air_temperature=10)) == last_good
    record = bench.tick(60, air_temperature=10, wind_speed=5)
    assert (record["in_force"], record["reason"]) == (record["ratings"]["dynamic"], None)


def test_losing_the_pyranometer_raises_nothing_at_once(fleet_file):
    bench = Bench(fleet_file())
    bench.tick(**STILL, irradiance=1300)
    last_good = amps(bench.run(900, **STILL))
    record = bench.tick(60, **STILL)
    assert amps(record, "dynamic") > amps(record) == last_good
    assert record["reason"].startswith("irradiance from hilltop is stale")


def test_one_pyranometer_does_not_make_up_for_another(fleet_file):
    line = facility("long", span("a"), span("b", station="valley", conductor="Falcon"))
    bench = Bench(fleet_file(line, stations=TWO_STATIONS))
    bench.send(0, irradiance=1300)
    last_good = amps(bench.run(900, **STILL))
    bench.send(1, irradiance=0)
    record = bench.tick(60, **STILL)
    assert amps(record, "dynamic") > amps(record) == last_good


def test_a_lost_station_touches_only_the_facilities_that_use_it(fleet_file):
    long_line = facility("long", span("a"), span("b", station="valley"))
    bench = Bench(fleet_file(facility("short"), long_line, stations=TWO_STATIONS))
    bench.send(0, **WEATHER)
    bench.tick()
    assert [record["basis"] for record in bench.records] == ["dynamic", "seasonal"]
    assert bench.records[1]["reason"].startswith(
        "air_temperature from valley has not been received;"
    )


def test_a_station_may_have_an_age_limit_of_its_own(fleet_file):
    bench = Bench(fleet_file(stations=[{"id": "hilltop", "max_age": "70 min"}]))
    bench.tick(**WEATHER)
    assert [bench.tick(after)["basis"] for after in (4200, 10)] == ["dynamic", "seasonal"]


def test_a_pinned_facility_keeps_its_basis_and_still_computes_the_others(fleet_file):
    record = Bench(fleet_file(facility(pinned="seasonal"))).tick(**WEATHER)
    assert (record["basis"], record["reason"]) == ("seasonal", "pinned to seasonal")
    assert record["ratings"]["dynamic"] is not None


@given(
    air=st.floats(-30, 50),
    wind=st.floats(0, 10),
    current=st.floats(0, 1500),
    start=st.sampled_from([MORNING, NIGHT]),
    kept=st.sets(st.sampled_from(["air_temperature", "current"])),
)
def test_losing_the_wind_never_raises_a_rating(tmp_path_factory, air, wind, current, start, kept):
    bench = Bench(write_fleet(tmp_path_factory.getbasetemp()), start)
    readings = {"air_temperature": air, "wind_speed": wind, "current": current}
    bench.tick(**readings)
    last_good = bench.tick(900, **{name: readings[name] for name in kept})
    for _ in range(4):
        record = bench.tick(900, **{name: readings[name] for name in kept})
        assert all(amps(record, level=k) <= amps(last_good, level=k) for k in record["in_force"])


def test_a_change_of_levels_does_not_end_the_hold(fleet_file):
    bench = Bench(fleet_file())
    bench.tick(**STILL)
    held = amps(bench.run(1200))
    fleet_file(methodology="pjm")
    bench.restart()
    assert {rating["amps"] for rating in bench.tick(60)["in_force"].values()} == {held}


def test_a_failed_fan_lowers_the_seasonal_rating_within_the_day(fleet_file):
    bank = {"id": "t1", "kind": "transformer", "rated_current": "1000 A", "cooling": "ONAF"}
    bank |= {"top_oil_rise": "55 K", "hot_spot_gradient": "25 K", "loss_ratio": 4.5}
    bank |= {"oil_time_constant": "3 h", "winding_time_constant": "5 min"}
    bench = Bench(fleet_file(facility("bank", bank)))
    assert amps(bench.tick()) > 1.5 * amps(bench.tick(10, cooling_stages=0))
