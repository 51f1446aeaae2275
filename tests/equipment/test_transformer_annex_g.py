"""The Annex G model in the engine, beside the annex's equations as they are written."""

from copy import copy

import numpy as np
import pytest

from rtrating import FleetError, load_fleet
from rtrating.engine.resets import Reset
from tests.annex_g import Literal, example_at, replayed
from tests.engine.bench import Bench, amps
from tests.equipment.test_transformer import NAMEPLATE, explained
from tests.fleets import facility, write_fleet
from tests.groups import group_of, seconds_to_limit

HOUR = 3600
RATED = {"air_temperature": 30, "current": 1000}
UNITS = [("ONAN", 55, 25), ("ONAF", 55, 25), ("OFAF", 45, 40), ("ODAF", 45, 42)]
every_cooling = pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit[0])


@pytest.fixture
def fleet(tmp_path):
    def write(unit=(), **fields):
        element = {k: v for k, v in (Literal(*unit).fields() | fields).items() if v is not None}
        return write_fleet(tmp_path, facility("bank", element))

    return write


def settled(unit, air, load):
    return Literal(*unit).carry(air, load, 40 * HOUR)


def hot_spot(record):
    return record["temperatures"]["t1"]


def by_half_minute(inputs_at):
    """The literal model through two days of the example, and its hot spot after each step."""
    literal, hot = Literal(), {}
    for second in range(30, 48 * HOUR + 1, 30):
        literal.step(*inputs_at(second), 30)
        hot[second] = literal.hot
    return hot


def test_the_example_is_followed_all_day(tmp_path):
    expected, ours = by_half_minute(example_at), replayed(tmp_path, Literal().fields(), 300)
    assert max(expected.values()) == pytest.approx(130.085, abs=0.002)
    assert ours.to_dict() == pytest.approx({t: expected[t] for t in ours.index}, abs=0.5)


@pytest.mark.parametrize("tick", [900, HOUR])
def test_a_long_tick_adds_no_error_to_that_of_its_sparse_readings(tmp_path, tick):
    expected = by_half_minute(lambda second: example_at(np.ceil(second / tick) * tick))
    ours = replayed(tmp_path, Literal().fields(), tick)
    assert ours.to_dict() == pytest.approx({t: expected[t] for t in ours.index}, abs=0.1)


@every_cooling
@pytest.mark.parametrize(("air", "before", "load"), [(-20, 0.3, 1.5), (35, 1.2, 0.5)])
def test_a_step_of_load_follows_the_equations(fleet, unit, air, before, load):
    bench, literal = Bench(fleet(unit)), settled(unit, air, before)
    record, literal.aged = bench.settle(air_temperature=air, current=1000 * before), 0
    assert hot_spot(record) == pytest.approx(literal.hot, abs=0.06)
    for seconds in 60, 840, 3 * HOUR:
        record = bench.tick(seconds, air_temperature=air, current=1000 * load)
        assert hot_spot(record) == pytest.approx(literal.carry(air, load, seconds).hot, abs=0.2)
    state = group_of(bench.engine, "transformer").state
    assert state["heat"][0, 0] == pytest.approx(literal.top, abs=0.1)
    assert state["aged"][0] == pytest.approx(literal.aged, rel=0.02)


@every_cooling
def test_each_rating_takes_the_equations_to_its_limit(fleet, unit):
    record = Bench(fleet(unit, cap=3)).settle(air_temperature=20, current=700)
    normal, lte, ste = (amps(record, level=level) / 1000 for level in ("normal", "lte", "ste"))
    assert settled(unit, 20, normal).hot == pytest.approx(110, abs=0.05)
    start = settled(unit, 20, 0.7)
    for load, seconds, limit in (lte, 4 * HOUR, 140), (ste, 900, 180):
        end = copy(start).carry(20, load, seconds)
        assert max(end.hot - limit, end.top - 110) == pytest.approx(0, abs=0.2)


def test_the_time_to_limit_is_when_the_equations_reach_it(fleet):
    bench = Bench(fleet())
    bench.settle(air_temperature=30, current=700)
    seconds = seconds_to_limit(bench.engine, bench.engine.readings.at(bench.now), 1400, 1)
    assert settled((), 30, 0.7).carry(30, 1.4, seconds).hot == pytest.approx(140, abs=0.2)


def test_a_lost_stage_and_a_tap_change_the_rated_current(fleet):
    stage = {"rated_current": "600 A", "cooling": "ONAN"}
    bench = Bench(fleet(reduced_cooling=[stage], taps={0: "1000 A", 1: "900 A"}))
    full = amps(bench.settle(**RATED, tap=0))
    assert amps(bench.tick(60, **RATED, tap=1)) == pytest.approx(0.9 * full, abs=0.2)
    assert amps(bench.tick(60, **RATED, tap=0, cooling_stages=0)) == pytest.approx(600, abs=3)
    assert explained(bench)["oil exponent, y"] == 0.8


def test_hot_oil_lowers_the_rating_until_a_reset(fleet):
    bench = Bench(fleet())
    before = bench.settle(**RATED)
    record = bench.run(2 * HOUR, 600, **RATED, top_oil_temperature=97)
    assert hot_spot(record) == pytest.approx(hot_spot(before) + 12, abs=0.5)
    assert amps(record) < 0.93 * amps(before)
    assert 0 < amps(record, level="lte") < amps(before, level="lte")
    assert bench.alarm("top_oil_hot")
    bench.tick(HOUR, **RATED)
    order = Reset(id="r", time=bench.now, author="op", facility="bank", reason="new probe")
    bench.engine.resets.take_up([order])
    record = bench.tick(60, air_temperature=30, current=500)
    assert hot_spot(record) == pytest.approx(settled((), 30, 0.5).hot, abs=0.06)


def test_a_restart_in_an_overload_changes_nothing(fleet):
    steady, restarted = Bench(fleet()), Bench(fleet())
    for bench in steady, restarted:
        bench.tick(air_temperature=30, current=500)
        bench.tick(300, air_temperature=30, current=1400)
    restarted.restart()
    one, other = (b.tick(300, air_temperature=30, current=1400) for b in (steady, restarted))
    assert (one["temperatures"], one["ratings"]) == (other["temperatures"], other["ratings"])


def test_heat_and_ageing_outlive_a_change_of_model(fleet):
    clause_7 = dict.fromkeys(["model", "bottom_oil_rise", "winding_rise", "stray_loss_share"])
    bench = Bench(fleet(**clause_7))
    bench.settle(**RATED)
    bench.tick(HOUR, **RATED)
    for fields in {}, clause_7:
        fleet(**fields)
        bench.restart()
        assert hot_spot(bench.tick(1, air_temperature=30, current=0)) == pytest.approx(110, abs=0.5)
        assert hot_spot(bench.tick(600, **RATED)) == pytest.approx(110, abs=0.5)
        assert explained(bench)["of which used"] > 1


def test_another_transformer_of_the_fleet_keeps_its_results(tmp_path):
    def records(*others):
        bench = Bench(write_fleet(tmp_path, facility("own", NAMEPLATE), *others))
        ticks = [bench.tick(600, air_temperature=25, current=load) for load in (400, 1400, 900)]
        return [(record["temperatures"], record["ratings"]) for record in ticks]

    assert records(facility("bank", Literal().fields())) == records()


@every_cooling
@pytest.mark.parametrize("current", [0, 30_000])
def test_no_load_and_a_fault_current_leave_it_finite(fleet, unit, current):
    bench = Bench(fleet(unit))
    start = bench.settle(**RATED)
    for air in -50, 60, 0:
        assert -50 < hot_spot(bench.tick(HOUR, air_temperature=air, current=current)) < 1e6
    assert hot_spot(bench.run(96 * HOUR, 8 * HOUR, **RATED)) == hot_spot(start)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"bottom_oil_rise": None}, "bottom_oil_rise is missing; model ieee_annex_g needs it"),
        ({"oil_time_constant": None}, "oil_time_constant is missing"),
        ({"model": "iec"}, "bottom_oil_rise is used only by model ieee_annex_g"),
        ({"cooling": "OFWF"}, "does not cover water cooling"),
        ({"bottom_oil_rise": "55 K"}, "must be under the top_oil_rise of 55 K"),
        ({"winding_rise": "40 K"}, "use 41 to 79 K"),
    ],
)
def test_what_the_model_cannot_use_is_refused(fleet, fields, message):
    with pytest.raises(FleetError, match=rf"bank/t1.*{message}"):
        load_fleet(fleet(**fields))
