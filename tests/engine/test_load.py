"""Load as phase currents, or as power and voltage. The facility is at 230 kV."""

import json
import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating import replay
from rtrating.base.quantities import RefusedError
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import take_message
from tests import reference
from tests.engine.bench import MORNING, NIGHT, WEATHER, Bench
from tests.fleets import facility, write_fleet

PHASES = {"current_a": 500, "current_b": -900, "current_c": 700}
POWER = {"active_power": -300, "reactive_power": 400, "voltage": 220}  # 500 MVA


def amperes(mva, kv=230):
    return pytest.approx(mva * 1000 / (math.sqrt(3) * kv))


def without(readings, lost):
    return {name: value for name, value in readings.items() if name != lost}


@pytest.fixture
def bench(fleet_file):
    return Bench(fleet_file(), NIGHT)


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        (PHASES, 900),
        ({"current_c": 700}, 700),
        (POWER, amperes(500, 220)),
        (without(POWER, "voltage"), amperes(500)),
        ({"active_power": 380}, amperes(400)),
        ({"active_power": 380, "reactive_power": 0}, amperes(380)),
        (POWER | {"current": 2000}, 2000),
        (POWER | {"current": 20}, amperes(500, 220)),
        (without(POWER, "active_power"), None),
    ],
)
def test_each_form_gives_its_current(bench, readings, expected):
    assert bench.tick(**readings)["current"] == expected


def test_the_fleet_says_which_power_factor_to_assume(fleet_file):
    bench = Bench(fleet_file(telemetry={"power_factor": 0.8}))
    assert bench.tick(active_power=400)["current"] == amperes(500)


def test_a_dc_line_has_no_phases_and_no_reactive_power(fleet_file):
    bench = Bench(fleet_file(facility(voltage="500 kV", frequency="0 Hz")))
    assert bench.tick(active_power=500)["current"] == pytest.approx(1000)
    assert bench.tick(10, reactive_power=300, voltage=-250)["current"] == pytest.approx(2000)


@pytest.mark.parametrize(("kv", "told"), [(0, "161 to 276"), (133, "to earth"), (400, "to 276")])
def test_an_unbelievable_voltage_gives_way_to_the_nominal(bench, kv, told):
    bench.tick(**POWER | {"voltage": 245})
    with pytest.raises(RefusedError, match=told):
        bench.send(voltage=kv)
    assert bench.tick(10)["current"] == amperes(500)


@pytest.mark.parametrize("flagged", [False, True])
@pytest.mark.parametrize(
    ("readings", "lost", "in_the_end"),
    [
        (PHASES, "current_b", 700),
        (POWER, "reactive_power", amperes(300 / 0.95, 220)),
        (POWER, "voltage", amperes(500)),
    ],
)
def test_a_lost_part_counts_for_the_hold_time(bench, readings, lost, in_the_end, flagged):
    before, rest = bench.tick(**readings)["current"], without(readings, lost)
    if flagged:
        bench.engine.readings.void(lost, 0, "it is invalid")
    assert bench.tick(300, **rest)["current"] == before
    bench.restart()
    assert bench.tick(3600, **rest)["current"] == before
    assert bench.tick(10, **rest)["current"] == in_the_end


@pytest.mark.parametrize(
    ("readings", "voided"),
    [(POWER, ["active_power"]), (PHASES, list(PHASES)), ({"current": 5}, ["current"])],
)
def test_a_voided_load_is_unknown_at_once_and_after_a_restart(bench, readings, voided):
    before = bench.tick(**readings)["current"]
    for quantity in voided:
        assert bench.tick(1)["current"] == before
        bench.engine.readings.void(quantity, 0, "it is invalid")
    assert bench.tick(1)["current"] is None
    bench.restart()
    assert bench.tick(1)["current"] is None
    assert bench.alarm("stale_load")
    assert bench.tick(1, **readings)["current"] == before


def test_voltage_and_reactive_power_keep_no_current_fresh(bench):
    bench.tick(**POWER)
    assert bench.tick(300, **without(POWER, "active_power"))["current"]
    assert bench.tick(1, **without(POWER, "active_power"))["current"] is None


def test_tracking_goes_on_at_the_last_derived_current(bench):
    start = bench.tick(**WEATHER, **POWER)["temperatures"]["span-1"]
    assert start == pytest.approx(reference.steady_temperature(bench.case(), 1312.2), abs=0.1)
    assert bench.run(3000, every=600, **WEATHER)["current"] is None
    assert bench.tick(current=0)["temperatures"]["span-1"] == pytest.approx(start, abs=0.1)


def test_our_own_json_and_recordings_take_the_parts(bench):
    body = json.dumps(POWER).encode()
    take_message(Intake(bench.engine), "rtrating/load/tie", body, False, bench.now)
    assert bench.tick()["current"] == amperes(500, 220)
    weather, load = (pd.DataFrame([{"time": MORNING, **row}]) for row in (WEATHER, PHASES))
    assert replay(bench.path, weather, load)["current"].tolist() == [900]


PARTS = st.fixed_dictionaries(
    {"active_power": st.floats(-900, 900)},
    optional={"reactive_power": st.floats(-900, 900), "voltage": st.floats(170, 270)}
    | dict.fromkeys(["current", *PHASES], st.floats(0, 3000)),
)


@given(PARTS.flatmap(lambda parts: st.permutations(list(parts.items()))))
def test_order_does_not_matter_and_no_loss_lowers_the_current(tmp_path_factory, parts):
    path = write_fleet(tmp_path_factory.getbasetemp())
    one, other = Bench(path), Bench(path)
    one.send(**dict(parts))
    other.send(**dict(sorted(parts)))
    (before,) = one.engine.readings.at(one.now).current[0]
    assert [before] == other.engine.readings.at(one.now).current[0]
    for quantity, _ in parts:
        one.engine.readings.void(quantity, 0, "it is invalid")
        assert not one.engine.readings.at(one.now).current[0][0] < before
    assert one.engine.readings.at(one.now).last_current[0, 0] >= before
