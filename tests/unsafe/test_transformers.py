"""Transformers: a top-oil probe that fails, lost fans, and a tap off its nominal position."""

import pytest
from scipy.optimize import brentq

from rtrating.engine.resets import Reset
from tests.engine.bench import Bench, amps
from tests.equipment.test_transformer import NAMEPLATE, TAPS, oil_rise
from tests.fleets import facility

HOUR = 3600
RATED = {"air_temperature": 30, "current": 1004}  # The model has 85 °C of oil, and 110 °C.


@pytest.fixture
def bank(fleet_file):
    """A transformer whose first load is known to have stood for ever."""

    def start(*elements, load=RATED, **fields):
        own = facility("bank", *elements or [NAMEPLATE], **fields)
        bench = Bench(fleet_file(own))
        bench.settle(**load)
        return bench

    return start


def hot_spot(record):
    return record["temperatures"]["t1"]


def normal_amps(rise, air=30):
    """By IEEE C57.91, clause 7, for a rated top-oil rise."""
    return 1004 * brentq(lambda k: air + oil_rise(k, rise) + 25 * k**1.6 - 110, 0, 2)


def test_a_probe_that_reads_low_hides_no_heat(bank):
    load = {"air_temperature": 35, "current": 1004}
    bench = bank(load=load)
    blind = bench.tick(60, **load)
    record = bench.run(3 * HOUR, 300, **load, top_oil_temperature=90 - 9.5)
    assert hot_spot(record) == pytest.approx(115, abs=0.05)
    assert record["in_force"] == blind["in_force"]
    assert bench.alarm("over_temperature")
    assert "t1 has a suspect top_oil_temperature (model" in record["reason"]
    assert "top_oil_temperature" in bench.alarm("suspect_reading").message


def test_a_sound_probe_raises_nothing_through_a_change_of_load(bank):
    bench = bank(load={"air_temperature": 30, "current": 900})
    oil = 30 + oil_rise(900 / 1004)
    for current in [300] * 24 + [950] * 24:
        ultimate = 30 + oil_rise(current / 1004)
        oil = ultimate + (oil - ultimate) * 0.92  # a time constant of 3 h, in steps of 15 min
        record = bench.tick(
            900, air_temperature=30, current=current, top_oil_temperature=round(oil)
        )
        assert (record["reason"], record["alarms"]) == (None, [])


def test_a_probe_that_steps_down_takes_no_heat_back_until_it_is_trusted_again(bank):
    bench = bank()
    hot = bench.run(2 * HOUR, 600, **RATED, top_oil_temperature=97)
    record = bench.run(HOUR, 600, **RATED, top_oil_temperature=87.5)
    assert hot_spot(record) == pytest.approx(122, abs=0.05)
    assert amps(record) == amps(hot)
    assert "(step" in record["reason"]
    record = bench.run(6 * HOUR, 300, **RATED, top_oil_temperature=85)
    assert (amps(record), record["reason"]) == (pytest.approx(1004, abs=0.5), None)


def test_a_probe_that_sticks_while_the_load_rises_hides_no_heat(bank):
    load = {"air_temperature": 30, "current": 700}
    bench, reading = bank(load=load), 30 + oil_rise(700 / 1004, 55 * 1.3)
    bench.run(HOUR, 600, **load, top_oil_temperature=reading)
    record = bench.run(1.5 * HOUR, 300, **RATED, top_oil_temperature=reading)
    assert "(persistence" in record["reason"]
    assert amps(record) == pytest.approx(normal_amps(55 * 1.3), rel=0.01)


def test_a_silent_probe_is_reported_and_the_model_goes_on_from_its_last_value(bank):
    bench = bank()
    bench.run(HOUR, 600, **RATED, top_oil_temperature=89)
    bench.restart()
    record = bench.run(1200, 60, **RATED)
    assert 113.8 < hot_spot(record) < 114
    assert "t1 has no fresh top_oil_temperature" in record["reason"]
    assert bench.alarm("top_oil_lost")
    assert bench.run(180, 60, **RATED, top_oil_temperature=89)["reason"] is None
    assert not bench.alarm("top_oil_lost")


def test_a_reset_forgets_a_probe_and_the_lost_cooling_that_it_showed(bank):
    bench = bank()
    bench.run(HOUR, 600, **RATED, top_oil_temperature=97)
    assert amps(bench.run(HOUR, 600, **RATED)) < 950
    reset = Reset(id="1", time=bench.now, author="ana", facility="bank", reason="probe removed")
    bench.engine.resets.take_up([reset])
    record = bench.tick(60, **RATED)
    assert (amps(record), record["reason"]) == (1004, None)


@pytest.mark.parametrize("then", [{"top_oil_temperature": 85}, {}], ids=["sound", "silent"])
def test_one_absurd_sample_is_believed_only_while_it_is_the_latest(bank, then):
    bench = bank()
    before = bench.tick(60, **RATED, top_oil_temperature=85)
    assert amps(bench.tick(60, **RATED, top_oil_temperature=190)) == 0
    assert bench.run(60 if then else 960, 60, **RATED, **then)["in_force"] == before["in_force"]


@pytest.mark.parametrize("pinned", [None, "aar", "seasonal"])
def test_lost_fans_lower_the_rating_on_every_basis_by_what_they_cost_at_full_load(bank, pinned):
    load = {"air_temperature": 30, "current": 600}
    bench = bank(load=load, pinned=pinned)
    reading = 30 + oil_rise(600 / 1004, 55 * 1.3)  # 8 K over the model
    record = bench.run(1.5 * HOUR, 600, **load, top_oil_temperature=reading)
    assert amps(record) == pytest.approx(normal_amps(55 * 1.3), abs=0.2)
    assert bench.alarm("top_oil_hot")
    assert "t1 is derated for oil about 10 K hotter" in record["reason"]
    bench.restart()
    assert amps(bench.run(12 * HOUR, HOUR, **load)) == pytest.approx(amps(record), abs=0.2)


@pytest.mark.parametrize(("tap", "kilovolts"), [(-2, 109.25), (-1, 112.125), (0, 115)])
def test_a_winding_beyond_the_meter_carries_what_the_tap_ratio_gives(bank, tap, kilovolts):
    load = {"air_temperature": 30, "current": 502, "tap": tap}
    record = bank(NAMEPLATE | {"taps": TAPS, "voltage": "115 kV"}, load=load).tick()
    rated = 1004 * 115 / kilovolts
    assert amps(record) == pytest.approx(rated * kilovolts / 230, abs=0.11)
    assert hot_spot(record) == pytest.approx(110, abs=0.05)


@pytest.mark.parametrize(
    ("own", "tap", "ratio"),
    [("115 kV", -2, 1 / 0.95), ("115 kV", 0, 1), ("115 kV", None, 1 / 0.95), (None, 2, 1.05)],
)
def test_other_equipment_beyond_a_tap_follows_it_or_takes_the_worst(bank, own, tap, ratio):
    transformer = NAMEPLATE | {"taps": TAPS} | ({"voltage": own} if own else {})
    relay = {"id": "relay", "kind": "fixed", "rated_current": "600 A", "voltage": "115 kV"}
    load = {"air_temperature": 30, "current": 100} | ({} if tap is None else {"tap": tap})
    record = bank(transformer, relay, load=load).tick()
    assert amps(record) == pytest.approx(600 / (2 * ratio), abs=0.15)
