"""Transformers in the engine: limits, taps, cooling, top-oil readings and ageing."""

import math

import pytest
from scipy.optimize import brentq

from rtrating import FleetError, load_fleet
from rtrating.study.moment import settle
from tests.engine.bench import Bench, amps
from tests.fleets import facility, write_fleet
from tests.groups import group_of

NAMEPLATE = {
    "id": "t1",
    "kind": "transformer",
    "rated_current": "1004 A",
    "cooling": "ONAF",
    "top_oil_rise": "55 K",
    "hot_spot_gradient": "25 K",
    "loss_ratio": 4.5,
    "oil_time_constant": "3 h",
    "winding_time_constant": "5 min",
}
CLASS_55 = {"rise": "55 K", "top_oil_rise": "45 K", "hot_spot_gradient": "20 K"}
# Tie-line report, section VII: 200 MVA at 115 kV, in steps of 2.5 %.
TAPS = {-2: "1057 A", -1: "1030 A", 0: "1004 A", 1: "980 A", 2: "956 A"}
STAGES = [
    {"rated_current": "600 A", "cooling": "ONAN"},
    {"rated_current": "800 A", "cooling": "ONAF"},
]
USUAL = {"air_temperature": 30, "current": 800}


@pytest.fixture
def fleet(tmp_path):
    def write(methodology="nyto", **fields):
        element = {key: value for key, value in (NAMEPLATE | fields).items() if value is not None}
        return write_fleet(tmp_path, facility("bank", element), methodology=methodology)

    return write


@pytest.fixture
def bank(fleet):
    return lambda **fields: Bench(fleet(**fields))


def explained(bench, basis="dynamic"):
    group = group_of(bench.engine, "transformer")
    terms = group.explain(0, basis, bench.engine.readings.at(bench.now))
    return {term.name: term.value for term in terms}


def oil_rise(load, rated=55):
    return rated * ((load**2 * 4.5 + 1) / 5.5) ** 0.9


def steady_amps(air, hot_spot=110, top_oil=105, rise=55, gradient=25):
    def excess(load):
        oil = air + oil_rise(load, rise)
        return max(oil - top_oil, oil + gradient * load**1.6 - hot_spot)

    return pytest.approx(1004 * brentq(excess, 0, 3), abs=0.11)


@pytest.mark.parametrize("fields", [{}, CLASS_55])
def test_normal_is_the_nameplate_at_a_daily_mean_of_30_degrees(bank, fields):
    record = bank(**fields).tick(**USUAL)
    assert [amps(record, basis) for basis in record["ratings"]] == [1004] * 3


@pytest.mark.parametrize("air", [-10, 45, 66])
def test_steady_levels_meet_the_hot_spot_and_top_oil_limits(bank, air):
    record = bank().tick(air_temperature=air)
    assert amps(record, "aar") == steady_amps(air)
    assert amps(record, "aar", "lte") == steady_amps(air, 140, 110)


def test_the_55_kelvin_class_has_limits_of_its_own(bank):
    bench = bank(**CLASS_55)
    assert amps(bench.tick(**USUAL), "aar", "lte") == steady_amps(30, 140, 100, 45, 20)
    assert list(explained(bench)["hot-spot limit"]) == [95, 140, 150]
    assert explained(bench, "aar")["bound by"] == ["hot spot", "top oil", "current cap"]


def test_no_level_passes_150_percent(bank):
    record = bank().tick(air_temperature=-54, current=0)
    assert [amps(record, level=level) for level in ("normal", "lte", "ste")] == [1506] * 3


def test_levels_take_their_limits_by_duration(bank):
    bench = bank(methodology="pjm")
    bench.tick(**USUAL)
    assert list(explained(bench)["hot-spot limit"]) == [110, 110, 140, 140]


def test_an_emergency_takes_at_most_a_quarter_percent_of_life(bank):
    bench = bank(plain_paper=True, top_oil_rise="40 K", hot_spot_gradient="38 K")
    record = bench.tick(**USUAL)
    assert amps(record, "aar") == steady_amps(30, 98, 105, 40, 38)
    assert amps(record, "aar", "lte") == steady_amps(30, 98 + 6 * math.log2(450 / 4), 110, 40, 38)
    assert explained(bench, "aar")["bound by"][1] == "loss-of-life cap"


def test_air_that_alone_passes_the_limit_gives_no_amperes(bank):
    assert amps(bank(top_oil_limits={"normal": "70 degC"}).tick(air_temperature=66)) == 0


def test_a_constant_load_holds_its_temperature(bank):
    record = bank().run(3600, air_temperature=30, current=1004)
    assert record["temperatures"]["t1"] == pytest.approx(110, abs=0.05)


def test_with_no_history_it_may_just_have_been_unloaded(bank):
    light = {"air_temperature": 30, "current": 200}
    known, unknown = bank(), bank()
    known.send(**light)
    settle(known.engine, known.now)
    cool = amps(known.tick(**light), level="lte")
    at_normal = amps(bank().tick(air_temperature=30, current=1004), level="lte")
    assert amps(unknown.tick(**light), level="lte") == at_normal < cool - 50
    assert amps(unknown.run(48 * 3600, 3600, **light), level="lte") == pytest.approx(cool, abs=0.1)


def test_a_fault_current_leaves_everything_finite(bank):
    bench = bank(plain_paper=True)
    bench.tick(**USUAL)
    record = bench.run(3600, 600, air_temperature=30, current=30_000)
    assert amps(record, level="ste") == 0
    assert math.isfinite(record["temperatures"]["t1"] + explained(bench)["of which used"])
    assert bench.alarm("over_temperature")


def test_a_water_cooled_unit_takes_its_water_and_needs_no_air(bank):
    bench = bank(cooling="OFWF", design_water_temperature="25 degC")
    record = bench.tick(water_temperature=12)
    assert (record["basis"], amps(record)) == ("dynamic", steady_amps(12))
    record = bench.tick(86_400, air_temperature=-20)
    assert (record["basis"], amps(record)) == ("seasonal", steady_amps(25))


@pytest.mark.parametrize(
    ("tap", "expected"), [(-2, 1057), (0, 1004), (2, 956), (-1.5, 1030), (-3, 956), (None, 956)]
)
def test_ratings_follow_the_tap_and_an_unknown_one_is_the_worst(bank, tap, expected):
    record = bank(taps=TAPS).tick(**USUAL, **({} if tap is None else {"tap": tap}))
    assert (amps(record), amps(record, "seasonal")) == (expected, 956)


def test_a_lost_tap_is_the_worst_and_a_fixed_one_needs_no_reading(bank):
    bench = bank(taps=TAPS)
    bench.tick(**USUAL, tap=-2)
    assert amps(bench.tick(7200, **USUAL)) == 956
    assert amps(bank(taps=TAPS, tap=-1).tick(**USUAL), "seasonal") == 1030


def test_a_fixed_tap_that_was_read_elsewhere_is_not_gone_back_to(bank):
    bench = bank(taps=TAPS, tap=-2)
    assert amps(bench.tick(**USUAL, tap=1)) == 980
    bench.restart()
    record = bench.tick(1000, **USUAL)
    assert amps(record) == amps(record, "seasonal") == 956
    bench.tick(10, tap=-2)
    assert amps(bench.tick(1000, **USUAL)) == 1057


def test_a_phase_shifter_between_listed_taps_takes_the_worse(bank):
    taps = {-16: "700 A", -8: "900 A", 0: "1004 A", 8: "900 A", 16: "700 A"}
    assert [amps(bank(taps=taps).tick(**USUAL, tap=t)) for t in (0, 3, -9)] == [1004, 900, 700]


def test_a_reduced_capacity_tap_caps_every_level(bank):
    bench = bank(taps=TAPS, tap_caps={-2: "1030 A"})
    record = bench.tick(**USUAL, tap=-2)
    assert [level["amps"] for level in record["in_force"].values()] == [1030] * 3
    assert amps(bench.tick(10, tap=-1), level="ste") == 1545


def test_a_stage_out_of_service_stays_out_through_a_lost_reading_and_a_restart(bank):
    bench = bank(reduced_cooling=STAGES)
    assert [amps(bench.tick(10, **USUAL, cooling_stages=n)) for n in (2, 0, 1)] == [1004, 600, 800]
    bench.restart()
    record = bench.run(7200, 600, **USUAL)
    assert amps(record, "dynamic") == amps(record, "aar") == 800
    assert bench.alarm("cooling_reduced")
    assert amps(bench.tick(10, **USUAL, cooling_stages=2)) == 1004


def test_no_reading_brings_back_a_stage_that_the_fleet_has_out(bank):
    record = bank(reduced_cooling=STAGES, stages_in_service=0).tick(**USUAL, cooling_stages=2)
    assert amps(record) == amps(record, "seasonal") == 600


@pytest.mark.parametrize(("cooling", "expected"), [("ONAN", 1004), ("ONAF", 602.4), ("ODAF", 0)])
def test_losing_all_cooling_with_no_nameplate_for_it_goes_low(bank, cooling, expected):
    record = bank(cooling=cooling).tick(**USUAL, cooling_stages=0)
    assert amps(record) == pytest.approx(expected, abs=0.11)


@pytest.fixture
def at_rated_load(bank):
    """The model has its top oil at 85 °C and its hot spot at 110 °C."""
    bench = bank()
    record = bench.tick(air_temperature=30, current=1004)
    return bench, amps(record, level="lte"), {"air_temperature": 30, "current": 1004}


def test_hotter_oil_than_the_model_lowers_ratings_at_once_and_fades_when_lost(at_rated_load):
    bench, lte, usual = at_rated_load
    record = bench.tick(10, **usual, top_oil_temperature=93)
    assert record["temperatures"]["t1"] == pytest.approx(118, abs=0.05)
    assert (amps(record), amps(record, "aar")) == (steady_amps(38), 1004)
    assert amps(bench.run(3600, **usual), level="lte") < lte - 40
    assert amps(bench.run(86_400, 3600, **usual), level="lte") == pytest.approx(lte, abs=0.2)


def test_oil_that_reads_cooler_than_the_model_raises_no_rating(at_rated_load):
    bench, lte, usual = at_rated_load
    record = bench.run(4 * 3600, 300, **usual, top_oil_temperature=81)
    assert record["temperatures"]["t1"] == pytest.approx(110, abs=0.05)
    assert (amps(record), amps(record, level="lte"), record["reason"]) == (1004, lte, None)


def test_a_wild_low_reading_raises_an_alarm_and_no_rating(at_rated_load):
    bench, lte, usual = at_rated_load
    assert amps(bench.run(7200, 300, **usual, top_oil_temperature=0), level="lte") == lte
    assert bench.alarm("top_oil_mismatch")


def test_ageing_accumulates_survives_a_restart_and_alarms_when_life_is_spent(bank):
    bench, load = bank(life_used="179990 h"), {"air_temperature": 40, "current": 1004}
    bench.tick(**load)
    bench.run(2 * 3600, 600, **load)
    assert not bench.alarm("insulation_aged")
    bench.restart()
    bench.run(3 * 3600, 60, **load)
    hours = 5 * math.exp(15000 / 383 - 15000 / 393)
    assert explained(bench)["of which used"] - 179_990 == pytest.approx(hours, rel=1e-4)
    assert bench.alarm("insulation_aged")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"rise": "60 K"}, "use 65 K or 55 K"),
        ({"cooling": "KNAN"}, "cooling"),
        ({"oil_time_constant": None}, "oil_time_constant is missing"),
        ({"reduced_cooling": STAGES[::-1]}, "must rise in rated_current"),
        ({"stages_in_service": 2}, "more than the 1 that it has"),
        ({"taps": TAPS, "tap": 3}, "tap has position 3"),
        ({"tap_caps": {1: "900 A"}}, "tap_caps has position 1"),
        ({"hot_spot_limits": {"normal": "110 degC", "let": "130 degC"}}, 'no level "let"'),
    ],
)
def test_bad_fields_are_refused_with_their_cause(fleet, fields, message):
    with pytest.raises(FleetError, match=rf"bank/t1.*{message}"):
        load_fleet(fleet(**fields))
